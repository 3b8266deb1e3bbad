"""For all lanes at once: what each design should do next, and its best moves for that."""

import math

from solver.analyses.guidance import CLIMB, EASE, GROW, SHRINK, SLOW_DOWN, SPEED_UP
from solver.compiled.kernel import as_bool, inlined, kernel
from solver.compiled.lanes import (
    Lanes,
    Mask,
    every,
    everywhere,
    larger,
    load,
    smaller,
    some,
    store,
    where,
)
from solver.walk import guides
from solver.walk.tables import BLOCK, Walks

_LEAST_PRICE = 0.05  # of its listed one, for a move up that pays for itself
_LEAST_LOSS = 1e-9
_OVERSHOOT = 1.5  # no gain counts beyond this many times the deficit


@kernel
def take_aim(walks: Walks, coin: Mask) -> None:
    """Choose each lane's mode. Where either direction might mend a limit, `coin` picks."""
    margins, aim = walks.margins, walks.aim
    store(margins.slack, 0, math.inf)
    for row in (margins.usage, margins.short, margins.over, margins.stuck):
        store(row, 0, 0.0)
    for row in (margins.too_fast, margins.too_slow, aim.needed, aim.merit):
        store(row, 0, 0.0)
    guides.measure(walks.guides, margins)
    short, over, stuck = load(margins.short, 0), load(margins.over, 0), load(margins.stuck, 0)
    fast, slow = load(margins.too_fast, 0), load(margins.too_slow, 0)
    mode = where(short + over + stuck > 0.0, GROW, SHRINK)
    mode = where((over + stuck > 0.0) & coin, EASE, mode)
    mode = where((slow > 0.0) & (coin | (mode == SHRINK)), SPEED_UP, mode)
    mode = where(fast > 0.0, SLOW_DOWN, mode)
    if not walks.tables.term_is_cost:
        for term in range(len(aim.term_weight)):
            mode = where((mode == SHRINK) & (load(aim.term_weight, term) > 0.0), CLIMB, mode)
    store(aim.mode, 0, mode)
    store(walks.violation, 0, short + over + fast + slow + stuck)


@inlined
def _net_worth(walks: Walks, position: int, up: Mask, worth: Lanes) -> Lanes:
    """With the measured cost in the price. A move down that no longer saves has none."""
    noise = load(walks.noise, position)
    listed = noise / worth
    saved = load(walks.gains.merit_up, position)
    price = larger(listed - saved, _LEAST_PRICE * listed)
    saving = listed + load(walks.gains.merit_down, position)
    return where(worth == 0.0, 0.0, noise / where(up, price, saving))


@kernel
def rank_moves(walks: Walks) -> None:
    """Find the best move of each block of genes: the most weighted margin for the money."""
    gains, mode = walks.gains, load(walks.aim.mode, 0)
    up, shrinking = (mode == GROW) | (mode == SLOW_DOWN), mode == SHRINK
    direct = mode >= SLOW_DOWN
    any_direct = some(direct)
    guides.find_gains(walks.guides, gains, up, any_direct)
    enough = where(shrinking, math.inf, _OVERSHOOT * load(walks.aim.needed, 0))
    floor = where(shrinking, -math.inf, 0.0)
    for block in range(len(walks.best.score)):
        best, best_position = floor, every(-1.0)
        for position in range(block * BLOCK, min((block + 1) * BLOCK, len(walks.option))):
            gain = load(gains.margin, position)
            worth = where(up, load(walks.up.worth, position), load(walks.down.worth, position))
            if walks.tables.term_is_cost:
                worth = _net_worth(walks, position, up, worth)
                # A move that saves next to nothing must not come first for the margin that it adds.
                gain = where(shrinking, smaller(gain, -_LEAST_LOSS), gain)
            worth = where(shrinking, worth, abs(worth))
            score = where(worth > 0.0, smaller(enough, gain) * worth, -math.inf)
            if any_direct:
                score = where(direct, load(gains.excess, position), score)
            better = score > best
            best = where(better, score, best)
            best_position = where(better, position, best_position)
        store(walks.best.score, block, best)
        store(walks.best.position, block, best_position)
        store(walks.best.up, block, where(up, 1.0, 0.0))


@kernel
def rank_climbs(walks: Walks, up: bool) -> None:
    """In the lanes that climb, the moves by merit gained less money spent. Up comes first."""
    climbing, moves = load(walks.aim.mode, 0) == CLIMB, walks.up if up else walks.down
    merit = walks.gains.merit_up if up else walks.gains.merit_down
    for block in range(len(walks.best.score)):
        best, best_position = load(walks.best.score, block), load(walks.best.position, block)
        if up:
            best = where(climbing, -math.inf, best)
            best_position = where(climbing, -1.0, best_position)
        direction = load(walks.best.up, block)
        for position in range(block * BLOCK, min((block + 1) * BLOCK, len(walks.option))):
            worth, noise = load(moves.worth, position), load(walks.noise, position)
            net = load(merit, position) + (1.0 - 2.0 * up) * noise / worth
            score = where(net > 0.0, net * noise, net / noise)
            better = climbing & (abs(worth) > 0.0) & (score > best)
            best = where(better, score, best)
            best_position = where(better, position, best_position)
            direction = where(better, 1.0 * up, direction)
        store(walks.best.score, block, best)
        store(walks.best.position, block, best_position)
        store(walks.best.up, block, direction)


@kernel
def rank_bargains(walks: Walks) -> None:
    """In a feasible design, a move up that saves more than its price comes before any move down."""
    shrinking = load(walks.aim.mode, 0) == SHRINK
    for block in range(len(walks.best.score)):
        best, best_position = every(0.0), load(walks.best.position, block)
        for position in range(block * BLOCK, min((block + 1) * BLOCK, len(walks.option))):
            worth, noise = load(walks.up.worth, position), load(walks.noise, position)
            net = load(walks.gains.merit_up, position) - noise / worth
            better = shrinking & (worth > 0.0) & (net * noise > best)
            best = where(better, net * noise, best)
            best_position = where(better, position, best_position)
        found = best > 0.0
        store(walks.best.score, block, where(found, best, load(walks.best.score, block)))
        store(walks.best.position, block, best_position)
        store(walks.best.up, block, where(found, 1.0, load(walks.best.up, block)))


@kernel
def rank_free_mends(walks: Walks) -> None:
    """In a design that falls short, a move down is first if it mends as much as any move up.

    So it can where a narrower pipe keeps a tank from draining.
    """
    gains, best = walks.gains, walks.best
    growing = (load(walks.aim.mode, 0) == GROW) & (load(walks.mends_freely, 0) > 0.0)
    top = rival = every(0.0)
    for position in range(len(walks.option)):
        gain = smaller(load(gains.margin, position), load(walks.aim.needed, 0))
        score = gain * load(walks.up.worth, position)
        rival, top = where(score > top, gain, rival), larger(score, top)
    guides.find_gains(walks.guides, gains, everywhere(0), as_bool(False))
    for block in range(len(best.score)):
        most, its_position = rival, load(best.position, block)
        for position in range(block * BLOCK, min((block + 1) * BLOCK, len(walks.option))):
            gain = load(gains.margin, position) * load(walks.noise, position)
            better = growing & (load(walks.down.worth, position) > 0.0) & (gain > most)
            most, its_position = where(better, gain, most), where(better, position, its_position)
        found = (most > rival) & (top > 0.0)
        store(best.score, block, where(found, 2.0 * top * most / rival, load(best.score, block)))
        store(best.position, block, where(found, its_position, load(best.position, block)))
        store(best.up, block, where(found, 0.0, load(best.up, block)))
