"""Decisions written into the user's `.inp` file."""

from collections.abc import Iterable

from solver.decisions.decision import Decision
from solver.decisions.operation import operate_alike
from solver.network.draft import Draft
from solver.network.model import Network

Taken = tuple[Decision, int | None]  # with its option; None leaves it as the file draws it


def _finished(draft: Draft) -> bytes:
    for link, follower in draft.followers:
        operate_alike(draft, link, follower)
    return draft.applied()


def written(draft: Draft, taken: Iterable[Taken]) -> bytes:
    """Pipes must come before the valves on them, and pumps before their controls."""
    for decision, option in taken:
        if option is not None:
            decision.write(draft, option)
        elif draft.keeps_unbuilt:
            decision.write_as_drawn(draft)
    return _finished(draft)


def with_candidates(drawn: Network, decisions: Iterable[Decision]) -> bytes:
    """The one network that holds everything that might be built."""
    draft = Draft(drawn, keeps_unbuilt=True)
    for decision in decisions:
        decision.draw_candidates(draft)
    return _finished(draft)
