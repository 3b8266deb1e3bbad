"""`[pipes] pin`: pipes whose size is settled, and priced, while the rest are sized."""

from contextlib import suppress

from launch.study.context import ReadContext
from launch.study.quantities import quantity
from solver.decisions.actions import Action
from solver.decisions.mains import Leave
from solver.decisions.pipes import Lay, PipeDecision
from solver.errors import listing
from solver.messages import message
from solver.network.model import fold

_SAME_MM = 0.05


def _matching(menu: tuple[Action, ...], wanted: float | str) -> list[int]:
    """By the name of the option or the product; or else by bore; or else by nominal size."""
    size = None
    with suppress(ValueError):
        size = quantity(wanted, "diameter")
    new = [(k, action) for k, action in enumerate(menu) if not isinstance(action, Leave)]
    named = [
        k
        for k, action in enumerate(menu)
        if fold(str(wanted))
        in (
            fold(str(action)),
            isinstance(action, Lay) and size is None and fold(action.item.product),
        )
    ]
    if named or size is None:
        return named
    by_bore = [k for k, action in new if abs((action.diameter_mm or 0) - size) <= _SAME_MM]
    return by_bore or [k for k, action in new if abs((action.nominal_mm or 0) - size) <= _SAME_MM]


def pinned(context: ReadContext, decisions: list[PipeDecision]) -> list[PipeDecision]:
    """A pin on one pipe of a group or a run holds for them all."""
    gene_of = {link: gene for gene, decision in enumerate(decisions) for link in decision.links}
    decisions, key, ids = list(decisions), ("pipes", "pin"), context.network.links.ids
    for selector, wanted in context.spec.pipes.pin.items():
        for link in context.select("pipe", [selector], key):
            if link not in gene_of:
                raise context.error(
                    key, message("pipe {pipe} is not sized, so it cannot be pinned", pipe=ids[link])
                )
            decision = decisions[gene_of[link]]
            menu = decision.menus[decision.links.index(link)]
            if not (kept := _matching(menu, wanted)):
                offered = dict.fromkeys(
                    x.item.product if isinstance(x, Lay) else str(x) for x in menu
                )
                shown = f"{wanted:g}" if isinstance(wanted, float) else wanted
                raise context.error(
                    key,
                    message(
                        "pipe {pipe} cannot be {shown}; it can be {offered}",
                        pipe=ids[link],
                        shown=shown,
                        offered=listing(offered, 30),
                    ),
                )
            for pipe, whole in zip(decision.links, decision.menus, strict=True):
                context.unnarrowed.setdefault(pipe, whole)
                context.pinned.add(pipe)
            decisions[gene_of[link]] = decision.with_options(kept)
    return decisions
