"""For all lanes at once: where each design stands, and what each of its moves would be worth."""

import math

from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import (
    Lanes,
    Mask,
    add,
    every,
    fma,
    larger,
    load,
    root,
    smaller,
    some,
    store,
    where,
)
from solver.compiled.powers import rough_power
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.sensitivity import adjoint_flow
from solver.hydraulics.system import State
from solver.hydraulics.topology import Topology
from solver.sizing.batch import Workspace
from solver.sizing.bounds import SLACK, Bounds, Gauges, sluggishness, strain
from solver.sizing.walk.terrain import (
    BLOCK,
    EASE,
    GROW,
    SHRINK,
    SLOW_DOWN,
    SPEED_UP,
    Terrain,
    Walks,
)

_OVERSHOOT = 1.5  # no gain counts beyond this many times the deficit
_FULL = 1.0 + SLACK


@kernel
def survey(bounds: Bounds, work: Workspace, walks: Walks, coin: Mask) -> None:
    """Choose each lane's mode. Where either direction might mend a limit, `coin` picks."""
    state, gauges = work.state, work.gauges
    slack, short, over = every(math.inf), every(0.0), every(0.0)
    for node in range(len(bounds.low)):
        head = load(state.head, node)
        spare = head - bounds.low[node]
        slack = smaller(spare, slack)
        short -= smaller(spare, 0.0)
        over += larger(head - bounds.high[node], 0.0)
    most = fast = slow = stuck = every(0.0)
    for link in range(max(len(gauges.fast), len(gauges.steep), len(gauges.slow))):
        share = strain(gauges, state, link)
        lack = sluggishness(gauges, state, link)
        most = larger(share, most)
        if some((share > _FULL) | (lack > 0.0)):
            excess = larger(share - _FULL, 0.0)
            cannot_grow = load(walks.up.change, link) == 0.0
            cannot_shrink = load(walks.down.change, link) == 0.0
            fast += where(cannot_grow, 0.0, excess)
            slow += where(cannot_shrink, 0.0, lack)
            stuck += where(cannot_grow, excess, 0.0) + where(cannot_shrink, lack, 0.0)
    mode = where(short + over + stuck > 0.0, GROW, SHRINK)
    mode = where((over + stuck > 0.0) & coin, EASE, mode)
    mode = where((slow > 0.0) & (coin | (mode == SHRINK)), SPEED_UP, mode)
    store(walks.survey.mode, 0, where(fast > 0.0, SLOW_DOWN, mode))
    store(walks.survey.violation, 0, short + over + fast + slow + stuck)
    store(walks.survey.slack, 0, slack)
    store(walks.survey.strain, 0, most)


@kernel
def weigh(bounds: Bounds, topology: Topology, work: Workspace, walks: Walks) -> None:
    """Weight the junctions by their deficit or, in a feasible design, by 1/(slack + τ)².

    A pipe that breaks a limit which its own size cannot mend weights the head across it.
    """
    state, gauges, weight = work.state, work.gauges, walks.adjoint.weight
    feasible = load(walks.survey.mode, 0) == SHRINK
    softness = load(walks.survey.softness, 0)
    needed = every(0.0)
    for node in range(len(bounds.low)):
        head = load(state.head, node)
        spare = head - bounds.low[node]
        deficit = larger(-spare, 0.0) - larger(head - bounds.high[node], 0.0)
        eased = spare + softness
        store(weight, node, where(feasible, 1.0 / (eased * eased), deficit))
        needed = fma(deficit, deficit, needed)
    mode = load(walks.survey.mode, 0)
    if some((mode == GROW) | (mode == EASE)):
        for link in range(max(len(gauges.fast), len(gauges.steep), len(gauges.slow))):
            too_fast = larger(strain(gauges, state, link) - _FULL, 0.0)
            excess = too_fast - sluggishness(gauges, state, link)
            if some(abs(excess) > 0.0):
                drop = excess * load(state.loss, link)
                add(weight, topology.start[link], -drop)
                add(weight, topology.end[link], drop)
                needed = fma(drop, drop, needed)
    store(walks.survey.enough, 0, where(feasible, math.inf, _OVERSHOOT * needed))


@inlined
def extra_loss(terrain: Terrain, state: State, link: int, loop: Lanes, change: Lanes) -> Lanes:
    """ε, as `sensitivity` defines it. The flow moves too, so the gradient grows by less than ρ."""
    loss = load(state.loss, link)
    gradient = load(state.gradient, link)
    stiffening = rough_power(change + 1.0, 0.8) - 1.0
    if terrain.shuttable[link]:
        opening = (gradient == SHUT_GRADIENT) & (change > 0.0)
        opened = root(change * abs(loss)) / SHUT_GRADIENT - 1.0
        change = where(opening, opened, change)
        stiffening = where(opening, opened, stiffening)
    return loss * change / fma(loop * gradient, stiffening, 1.0)


@inlined
def overloaded(
    gauges: Gauges, state: State, walks: Walks, link: int, loop: Lanes, extra: Lanes
) -> Mask:
    """Whether the move down would make the pipe too fast or too steep."""
    share = every(0.0)
    if len(gauges.fast):
        share = abs(load(state.flow, link) - loop * extra) * load(walks.smaller_gauge, link)
    if len(gauges.steep):
        loss = load(state.loss, link) + extra * (1.0 - loop * load(state.gradient, link))
        share = larger(share, abs(loss) * load(gauges.steep, link))
    return share > _FULL


@kernel
def rank_moves(topology: Topology, terrain: Terrain, work: Workspace, walks: Walks) -> None:
    """Find the best move of each block of genes: the most weighted head for the money."""
    state = work.state
    gauges = work.gauges
    mode = load(walks.survey.mode, 0)
    up, shrinking = (mode == GROW) | (mode == SLOW_DOWN), mode == SHRINK
    direct = mode >= SLOW_DOWN
    enough = load(walks.survey.enough, 0)
    limited = len(gauges.fast) + len(gauges.steep) > 0
    any_direct = some(direct)
    floor = where(shrinking, -math.inf, 0.0)
    for block in range(len(walks.block_score)):
        best, best_turn = floor, every(-1.0)
        for turn in range(block * BLOCK, min((block + 1) * BLOCK, len(terrain.gene))):
            gain = excess = every(0.0)
            for k in range(terrain.first[turn], terrain.first[turn + 1]):
                link = terrain.links[k]
                loop = load(walks.loops, topology.edge[link])
                change = where(up, load(walks.up.change, link), load(walks.down.change, link))
                extra = extra_loss(terrain, state, link, loop, change)
                gain -= adjoint_flow(topology, walks.adjoint, link) * extra
                if limited:
                    vetoed = ~up & overloaded(gauges, state, walks, link, loop, extra)
                    gain = where(vetoed, -math.inf, gain)
                if any_direct:
                    miss = where(
                        up, strain(gauges, state, link) - _FULL, sluggishness(gauges, state, link)
                    )
                    excess = larger(excess, where(change == 0.0, 0.0, miss))
            worth = where(up, load(walks.up.worth, turn), load(walks.down.worth, turn))
            worth = where(shrinking, worth, abs(worth))
            score = where(worth > 0.0, smaller(enough, gain) * worth, -math.inf)
            if any_direct:
                score = where(direct, excess, score)
            better = score > best
            best = where(better, score, best)
            best_turn = where(better, turn, best_turn)
        store(walks.block_score, block, best)
        store(walks.block_turn, block, best_turn)
        store(walks.block_up, block, where(up, 1.0, 0.0))
