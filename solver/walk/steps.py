"""The walks themselves: take up a child, step until it stops improving, hand back its best."""

import math
from typing import NamedTuple

from solver.analyses.guidance import CLIMB, EXACT, GROW
from solver.arrays import Flags, Floats, Ints
from solver.compiled.kernel import as_bool, as_int, entry, inlined, kernel
from solver.compiled.lanes import LANES, at, every, everywhere, load, some
from solver.compiled.polling import must_hurry, stop_if_cancelled
from solver.compiled.rows import take_up
from solver.walk import guides
from solver.walk.moves import (
    ban,
    draw_noise,
    keep_monjus,
    lift_bans,
    refresh,
    set_option,
    uniform,
    weighted_cost,
)
from solver.walk.ranking import rank_bargains, rank_climbs, rank_free_mends, rank_moves, take_aim
from solver.walk.tables import MEMORY, PATIENCE, Walks

_MOST_WAITS = 60  # rounds that a walk may spend on one solve
_SINGLE_STEPS = 6  # on one side of the boundary, before strides begin to lengthen
_IDLE = -1

# Ranges to draw from. Walks differ, so no one value has to suit the network.
_NOISE = (0.05, 0.5)
_SOFTNESS = (0.1, 3.0)  # m
_BANNED_STEPS = (2.0, 12.0)
_FROZEN_STEPS = (10.0, 30.0)


class Children(NamedTuple):
    """The designs to be walked, each with its weights and its seed."""

    genes: Ints  # (child, gene), replaced by the best design of its walk
    weights: Floats  # (child, objective) of the tables of costs
    term_weights: Floats  # (child, measured term)
    frozen: Ints  # a gene that stays put for a while, or -1
    seeds: Ints
    palettes: Flags  # (child, product)


@inlined
def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] + share * (ends[1] - ends[0])


@kernel
def _begin(walks: Walks, children: Children, child: int, lane: int) -> None:
    tables = walks.tables
    walker = walks.walkers[lane]
    walker.child, walker.random = child, children.seeds[child]
    for objective in range(len(tables.cost)):
        walks.weight[lane, objective] = children.weights[child, objective]
    for term in range(len(walks.aim.term_weight)):
        walks.aim.term_weight[term, lane] = children.term_weights[child, term]
    walker.step = walker.streak = walker.feasible = walker.waited = walker.bans = 0
    walker.deadline = PATIENCE
    walker.best_cost = walker.best_violation = math.inf
    walker.noise = _between(_NOISE, uniform(walker))
    walks.aim.softness[0, lane] = _between(_SOFTNESS, uniform(walker) ** 2)
    walks.tolerance[0, lane] = walks.tables.loose_tolerance
    share = walks.tables.mending_freely
    walks.mends_freely[0, lane] = share > 0.0 and uniform(walker) < share
    for place in range(MEMORY):
        walks.ban_list[place, 1, lane] = 0
    for product in range(walks.palette.shape[1]):
        walks.palette[lane, product] = children.palettes[child, product]
    cost = 0.0
    for position in range(len(tables.gene)):
        gene = tables.gene[position]
        option = as_int(children.genes[child, gene])
        if option != walks.option[gene, lane]:
            set_option(walks, position, lane, option)
        cost += weighted_cost(walks, lane, gene, option)
        walks.noise[position, lane] = draw_noise(walker)
        walks.up.banned_until[position, lane] = walks.down.banned_until[position, lane] = 0
    walker.cost = cost
    if children.frozen[child] >= 0:
        position = as_int(tables.position[children.frozen[child]])
        steps = int(_between(_FROZEN_STEPS, uniform(walker)))
        ban(walks, walks.up, position, lane, steps)
        ban(walks, walks.down, position, lane, steps)
    for position in range(len(tables.gene)):
        refresh(walks, position, lane)
    guides.restart(walks.guides, lane)


@kernel
def _move(walks: Walks, position: int, lane: int, up: bool) -> None:
    walker = walks.walkers[lane]
    forward, backward = (walks.up, walks.down) if up else (walks.down, walks.up)
    if forward.target[position, lane] < 0:
        return
    guides.anticipate(walks.guides, position, lane, up)
    set_option(walks, position, lane, as_int(forward.target[position, lane]))
    walks.noise[position, lane] = draw_noise(walker)
    ban(walks, backward, position, lane, int(_between(_BANNED_STEPS, uniform(walker))))
    refresh(walks, position, lane)
    if len(walks.tables.monjus.above):
        keep_monjus(walks, position, lane)


@inlined
def _further_moves(streak: int, blocks: int, mode: float) -> int:
    """None near the boundary; and the longer that takes to reach, the more."""
    if mode == CLIMB:
        return blocks // 4
    run = max(streak - _SINGLE_STEPS, 0)
    return min((run * run + blocks // 16) * (1 + blocks // 128) // 8, blocks // 2)


@inlined
def _comes_before(walks: Walks, block: int, other: int, lane: int) -> bool:
    score, rival = walks.best.score[block, lane], walks.best.score[other, lane]
    return score > rival or (score == rival and block < other)


@kernel
def _sift(walks: Walks, lane: int, place: int, count: int) -> None:
    """Restore the heap of blocks below one place."""
    heap = walks.heap
    while 2 * place + 1 < count:
        child = 2 * place + 1
        child += child + 1 < count and _comes_before(walks, heap[child + 1], heap[child], lane)
        if not _comes_before(walks, heap[child], heap[place], lane):
            break
        heap[place], heap[child], place = heap[child], heap[place], child


@kernel
def _stride(walks: Walks, lane: int) -> None:
    """Make the best move of each of the best blocks."""
    walker, mode, heap = walks.walkers[lane], walks.aim.mode[0, lane], walks.heap
    feasible, blocks = mode <= CLIMB, len(walks.best.score)
    walker.streak = walker.streak + 1 if feasible == walker.feasible else 0
    walker.feasible = feasible
    further, count = _further_moves(walker.streak, blocks, mode), as_int(0)
    for block in range(blocks):
        if walks.best.score[block, lane] > -math.inf and walks.best.position[block, lane] >= 0:
            if further or not count:
                heap[count], count = block, count + 1
            elif walks.best.score[block, lane] > walks.best.score[heap[0], lane]:
                heap[0] = block
    for place in range(count // 2 - 1, -1, -1):
        _sift(walks, lane, place, count)
    # A walk that only mends makes no more moves than it seems to need.
    enough = walks.aim.needed[0, lane] if mode == GROW and not walks.tables.patience else math.inf
    for taken in range(min(1 + further, count)):
        best = heap[0]
        if taken and mode == CLIMB and walks.best.score[best, lane] <= 0.0:
            break
        heap[0] = heap[count - taken - 1]
        _sift(walks, lane, as_int(0), count - taken - 1)
        position = as_int(walks.best.position[best, lane])
        if walks.best.up[best, lane]:
            enough -= walks.best.score[best, lane] / max(walks.up.worth[position, lane], 1e-30)
        _move(walks, position, lane, walks.best.up[best, lane] > 0)
        if enough <= 0.0:
            break


@kernel
def _advance(walks: Walks, children: Children, lane: int, error: float) -> bool:
    """Take one step of a lane's walk, if its solve is good enough to. False once it is over."""
    walker, loose = walks.walkers[lane], walks.tables.loose_tolerance
    violation, merit = walks.violation[0, lane], walks.aim.merit[0, lane]
    value = walker.cost - merit
    record = violation < walker.best_violation or (violation == 0.0 and value < walker.best_cost)
    slack = abs(walks.margins.slack[0, lane])
    headroom = abs(walks.margins.usage[0, lane] - 1.0)
    too_close_to_call = value < walker.best_cost and (slack < 2.0 * error or headroom < 0.1 * error)
    needed = EXACT if too_close_to_call else max(loose, 0.1 * slack)
    if not error <= needed:
        walks.tolerance[0, lane] = needed
        walker.waited += 1
        return walker.waited < _MOST_WAITS and not math.isnan(error)
    walks.tolerance[0, lane] = loose
    walker.waited = 0
    if record:
        for gene in range(children.genes.shape[1]):
            children.genes[walker.child, gene] = walks.option[gene, lane]
        walker.best_violation = violation
        patience = PATIENCE // 2 if walks.aim.mode[0, lane] == CLIMB else PATIENCE
        walker.deadline = max(walker.deadline, walker.step + patience)
        if violation == 0.0:
            walker.deadline = min(walker.deadline, walker.step + as_int(walks.tables.patience))
            walker.best_cost = value - 1e-12 * walker.cost - 1e-6 * abs(merit)
    if walker.step >= min(walker.deadline, walks.tables.most_steps) or must_hurry():
        return False
    _stride(walks, lane)
    walker.step += 1
    lift_bans(walks, lane)
    return walker.bans > 0 or violation > 0.0  # a feasible start with nothing to save is the end


@kernel
def _assess(walks: Walks, rounds: int) -> None:
    """From the solved designs to each one's best moves."""
    take_aim(walks, every(rounds % 2) > 0.0)
    guides.differentiate(walks.guides, walks.aim)
    climbs = some(load(walks.aim.mode, 0) == CLIMB)
    if climbs or walks.tables.term_is_cost:
        guides.find_merit_gains(walks.guides, walks.gains)
    rank_moves(walks)
    if walks.tables.term_is_cost and rounds % 2:  # false bargains must not take every step
        rank_bargains(walks)
    if rounds % 2 and some((load(walks.aim.mode, 0) == GROW) & (load(walks.mends_freely, 0) > 0.0)):
        rank_free_mends(walks)
    if climbs:
        rank_climbs(walks, as_bool(True))
        rank_climbs(walks, as_bool(False))


@kernel
def _survey(walks: Walks, children: Children, out: Floats) -> None:
    for lane in range(LANES):
        _begin(walks, children, as_int(0), lane)
    guides.solve(walks.guides, load(walks.tolerance, 0))
    _assess(walks, as_int(0))
    guides.find_merit_gains(walks.guides, walks.gains)
    for direction in range(2):
        moves = walks.up if direction else walks.down
        merit = walks.gains.merit_up if direction else walks.gains.merit_down
        guides.find_gains(walks.guides, walks.gains, everywhere(direction), as_bool(False))
        for position, gene in enumerate(walks.tables.gene):
            out[direction, 0, gene] = moves.target[position, 0]
            out[direction, 1, gene] = walks.gains.margin[position, 0]
            out[direction, 2, gene] = merit[position, 0]


@entry
def walk(walks: Walks, children: Children, survey: Floats) -> int:
    """Walk every child. Returns the number of designs solved on the way.

    If `survey` is not empty, it only finds what each gene's moves would do to the first child. That
    is (direction, figure, gene), down first: the option, its gain in the weighted margins, and its
    gain in merit.
    """
    if not len(children.genes):
        return 0
    take_up(children.genes, as_int(0), walks.option)
    guides.start(walks.guides, walks.option, walks.tables.loose_tolerance)
    if len(survey):
        _survey(walks, children, survey)
        return 1
    started = busy = rounds = solved = as_int(0)
    for lane in range(LANES):
        walks.walkers[lane].child = _IDLE
    while True:
        for lane in range(LANES):
            if walks.walkers[lane].child == _IDLE:
                walks.tolerance[0, lane] = math.inf
                if started < len(children.genes):
                    _begin(walks, children, started, lane)
                    started, busy = started + 1, busy + 1
        if not busy:
            return solved
        stop_if_cancelled()
        error = guides.solve(walks.guides, load(walks.tolerance, 0))
        rounds += 1
        _assess(walks, rounds)
        for lane in range(LANES):
            walker = walks.walkers[lane]
            if walker.child != _IDLE and not _advance(walks, children, lane, at(error, lane)):
                if walker.waited:
                    guides.recover(walks.guides, lane)
                walker.child, busy, solved = _IDLE, busy - 1, solved + walker.step + 1
