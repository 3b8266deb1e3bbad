"""The best sites and their ties, the fewest that will do, and the curve.

Deadlines are by `time.monotonic`. When one passes, the answer is the best found, with a bound.
"""

import time
from collections.abc import Callable, Iterator

from solver.monitoring.covering import Covering
from solver.monitoring.relaxation import shortlist
from solver.monitoring.siting import TIE, Answer, PartialSiting, Sites, Siting, greedy

_LEAST_CURVE = 10


def exact(siting: Siting, guess: Answer, deadline: float) -> Answer:
    """The best set of as many sites as the guess has."""
    if guess.optimal or time.monotonic() > deadline:
        return guess
    guess, sites = shortlist(siting, guess, deadline)
    if guess.optimal or time.monotonic() > deadline:
        return guess
    found = Covering(siting, sites).solve(len(guess.sites), deadline - time.monotonic())
    if found is None:
        return guess
    best = found if found.value > guess.value + TIE else guess
    return best._replace(bound=max(min(found.bound, guess.bound), best.value))


def optimum(siting: Siting, count: int, deadline: float) -> Answer:
    return exact(siting, greedy(siting, count, deadline), deadline)


def ties(siting: Siting, best: Answer, most: int, deadline: float) -> tuple[list[Sites], bool]:
    """Up to `most` sets that cover as much as the best, and whether those are all.

    Any tie is a few swaps away from one among the sites that no other outdoes.
    """
    count = len(best.sites)
    found = {best.sites: None}
    swapped = 0
    covering = None
    while True:
        while swapped < len(found):
            for sites in PartialSiting(siting, list(found)[swapped]).equal_swaps():
                if sites not in found and len(found) == most:
                    return list(found), False
                found[sites] = None
            swapped += 1
        if count <= 1 or not best.optimal:
            return list(found), best.optimal
        covering = covering or Covering(siting, shortlist(siting, best, deadline).sites)
        other = covering.solve(count, deadline - time.monotonic(), found)
        if other is None or other.value < best.value - TIE:
            return list(found), other is not None and other.bound < best.value - TIE
        if len(found) == most:
            return list(found), False
        found[other.sites] = None


def fewest(
    siting: Siting, target: float, better: Callable[[Answer], Answer], deadline: float
) -> tuple[Answer, bool]:
    """The smallest set found that reaches the target, and whether it is proven that none is less.

    A greedy search finds a count that is enough. `better` then improves on ever smaller guesses.
    """
    draft = PartialSiting(siting)
    while draft.value < target - TIE and len(draft.sites) < len(siting.candidates):
        draft.grow()
    enough = siting.answer(draft.sites)
    while enough.sites:
        fewer = _without_least(siting, enough, deadline)
        if fewer.value < target - TIE:
            fewer = better(fewer)
        if fewer.value < target - TIE:
            return better(enough), fewer.bound < target - TIE
        enough = fewer
    return enough, True


def _without_least(siting: Siting, answer: Answer, deadline: float) -> Answer:
    """A good set with one site fewer."""
    draft = PartialSiting(siting, answer.sites)
    draft.shrink()
    draft.improve(deadline)
    return siting.answer(draft.sites)


def _guesses(siting: Siting, best: Answer, deadline: float) -> Iterator[Answer]:
    """A greedy set of each size, going on from the best where that is better."""
    chosen, draft = len(best.sites), PartialSiting(siting)
    for count in range(1, min(max(2 * chosen, _LEAST_CURVE), len(siting.candidates)) + 1):
        if count > chosen and draft.value >= siting.most - TIE:
            return
        draft.grow()
        draft.improve(deadline)
        if count == chosen and best.value >= draft.value - TIE:
            draft = PartialSiting(siting, best.sites)
            yield best
        else:
            yield siting.answer(draft.sites)


def curve(siting: Siting, best: Answer, deadline: float) -> list[Answer]:
    """From no new station to twice as many as the best has, or until there is nothing to gain."""
    points = [siting.answer(frozenset())]
    for guess in list(_guesses(siting, best, (time.monotonic() + deadline) / 2)):
        if len(points) > len(best.sites) and points[-1].value >= siting.most - TIE:
            break
        if guess.value < points[-1].value:  # a proven point can pass the guesses after it
            spare = next(site for site in sorted(guess.sites) if site not in points[-1].sites)
            guess = siting.answer(points[-1].sites | {spare})
        points.append(guess if guess is best else exact(siting, guess, deadline))
    return points
