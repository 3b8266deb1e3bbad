"""The walks themselves: take up a child, step until it stops improving, hand back its best."""

import math
from typing import NamedTuple

from solver.arrays import Floats, Ints
from solver.compiled.kernel import as_bool, as_int, entry, inlined, kernel
from solver.compiled.lanes import LANES, at, every, load
from solver.hydraulics.newton import MOST_ITERATIONS, TOLERANCE, converge, start_cold
from solver.hydraulics.regulation import reset_devices
from solver.hydraulics.sensitivity import loop_conductances, solve_adjoint
from solver.sizing.batch import Model, take_up
from solver.sizing.bounds import read_gauges
from solver.sizing.walk.climb import Climb, rank_climbs, weigh_resilience
from solver.sizing.walk.moves import (
    ban,
    draw_noise,
    keep_monjus,
    lift_bans,
    refresh,
    set_option,
    uniform,
    weighted_cost,
)
from solver.sizing.walk.ranking import extra_loss, rank_moves, survey, weigh
from solver.sizing.walk.terrain import CLIMB, MEMORY, Walks

_MOST_WAITS = 60  # rounds that a walk may spend on one solve
_PATIENCE = 30  # steps without a better design that end a walk
_MOST_WORK = 400_000  # steps × links in a walk, so that a generation never takes long
_FEWEST_STEPS = 100  # that this allows
_SINGLE_STEPS = 6  # on one side of the boundary, before strides begin to lengthen
_IDLE = -1

# Ranges to draw from. Walks differ, so no one value has to suit the network.
_NOISE = (0.05, 0.5)
_SOFTNESS = (0.1, 3.0)  # m
_BANNED_STEPS = (2.0, 12.0)
_FROZEN_STEPS = (10.0, 30.0)


class Children(NamedTuple):
    genes: Ints  # (child, gene), replaced by the best design of its walk
    weights: Floats  # (child, 3) of installation, maintenance and resilience
    frozen: Ints  # a gene that stays put for a while, or -1
    seeds: Ints


@inlined
def _loose_tolerance(model: Model) -> float:
    """Enough to choose a move by, in m. The error is a sum, so it grows with the edges."""
    return 0.05 * max(1.0, len(model.system.topology.edge_start) / 1000)


@inlined
def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] + share * (ends[1] - ends[0])


@kernel
def _begin(model: Model, walks: Walks, children: Children, child: int, lane: int) -> None:
    """The lane's last flows stay, as the first guess."""
    terrain = walks.terrain
    state = walks.work.state
    walker = walks.walkers[lane]
    walker.child, walker.random = child, children.seeds[child]
    walker.installation_weight = children.weights[child, 0]
    walker.maintenance_weight = children.weights[child, 1]
    walks.survey.resilience_weight[0, lane] = children.weights[child, 2]
    walker.step = walker.streak = walker.feasible = walker.waited = walker.bans = 0
    walker.deadline = _PATIENCE
    walker.best_cost = walker.best_violation = math.inf
    walker.noise = _between(_NOISE, uniform(walker))
    walks.survey.softness[0, lane] = _between(_SOFTNESS, uniform(walker) ** 2)
    walks.survey.tolerance[0, lane] = _loose_tolerance(model)
    for place in range(MEMORY):
        walks.ban_list[place, 1, lane] = 0
    cost = 0.0
    for turn in range(len(terrain.gene)):
        gene = terrain.gene[turn]
        option = as_int(children.genes[child, gene])
        if option != state.option[gene, lane]:
            set_option(model, walks, turn, lane, option)
        cost += weighted_cost(model, walker, gene, option)
        walks.noise[turn, lane] = draw_noise(walker)
        walks.up.banned_until[turn, lane] = walks.down.banned_until[turn, lane] = 0
    walker.cost = cost
    if children.frozen[child] >= 0:
        turn = as_int(terrain.turn[children.frozen[child]])
        steps = int(_between(_FROZEN_STEPS, uniform(walker)))
        ban(model, walks, walks.up, turn, lane, steps)
        ban(model, walks, walks.down, turn, lane, steps)
    for turn in range(len(terrain.gene)):
        refresh(model, walks, turn, lane)
    reset_devices(model.system.devices, state, lane)


@kernel
def _move(model: Model, walks: Walks, turn: int, lane: int, up: bool) -> None:
    terrain = walks.terrain
    state = walks.work.state
    walker = walks.walkers[lane]
    forward, backward = (walks.up, walks.down) if up else (walks.down, walks.up)
    if forward.target[turn, lane] < 0:
        return
    for k in range(terrain.first[turn], terrain.first[turn + 1]):
        link = terrain.links[k]
        edge = model.system.topology.edge[link]
        loop = load(walks.loops, edge)
        extra = extra_loss(terrain, state, link, loop, load(forward.change, link))
        state.edges.flow[edge, lane] -= at(loop * extra, lane)  # saves Newton an iteration
    set_option(model, walks, turn, lane, as_int(forward.target[turn, lane]))
    walks.noise[turn, lane] = draw_noise(walker)
    ban(model, walks, backward, turn, lane, int(_between(_BANNED_STEPS, uniform(walker))))
    refresh(model, walks, turn, lane)
    if len(model.monjus.above):
        keep_monjus(model, walks, turn, lane)


@inlined
def _further_moves(streak: int, blocks: int, mode: float) -> int:
    """None near the boundary; and the longer that takes to reach, the more."""
    if mode == CLIMB:
        return blocks // 4
    run = max(streak - _SINGLE_STEPS, 0)
    return min((run * run + blocks // 16) * (1 + blocks // 128) // 8, blocks // 2)


@kernel
def _stride(model: Model, walks: Walks, lane: int) -> None:
    """Make the best move of each of the best blocks."""
    walker, mode = walks.walkers[lane], walks.survey.mode[0, lane]
    feasible, blocks = mode <= CLIMB, len(walks.block_score)
    walker.streak = walker.streak + 1 if feasible == walker.feasible else 0
    walker.feasible = feasible
    for taken in range(1 + _further_moves(walker.streak, blocks, mode)):
        best, top = -1, 0.0 if taken and mode == CLIMB else -math.inf
        for block in range(blocks):
            if walks.block_score[block, lane] > top and walks.block_turn[block, lane] >= 0:
                best, top = block, walks.block_score[block, lane]
        if best < 0:
            break
        walks.block_score[best, lane] = -math.inf
        turn = as_int(walks.block_turn[best, lane])
        _move(model, walks, turn, lane, walks.block_up[best, lane] > 0)


@kernel
def _advance(model: Model, walks: Walks, children: Children, lane: int, error: float) -> bool:
    """Take one step of a lane's walk, if its solve is good enough to. False once it is over."""
    walker, standing = walks.walkers[lane], walks.survey
    violation = standing.violation[0, lane]
    value = walker.cost - standing.bonus[0, lane]
    record = violation < walker.best_violation or (violation == 0.0 and value < walker.best_cost)
    slack = abs(standing.slack[0, lane])
    headroom = abs(standing.strain[0, lane] - 1.0)
    too_close_to_call = value < walker.best_cost and (slack < 2.0 * error or headroom < 0.1 * error)
    needed = TOLERANCE if too_close_to_call else max(_loose_tolerance(model), 0.1 * slack)
    if not error <= needed:
        standing.tolerance[0, lane] = needed
        walker.waited += 1
        return walker.waited < _MOST_WAITS and not math.isnan(error)
    standing.tolerance[0, lane] = _loose_tolerance(model)
    walker.waited = 0
    if record:
        for gene in range(children.genes.shape[1]):
            children.genes[walker.child, gene] = walks.work.state.option[gene, lane]
        walker.best_violation = violation
        patience = _PATIENCE // 2 if standing.mode[0, lane] == CLIMB else _PATIENCE
        walker.deadline = max(walker.deadline, walker.step + patience)
        if violation == 0.0:
            walker.best_cost = value - 1e-12 * walker.cost - 1e-6 * standing.bonus[0, lane]
    most_steps = max(_MOST_WORK // len(model.system.topology.start), _FEWEST_STEPS)
    if walker.step >= min(walker.deadline, most_steps):
        return False
    _stride(model, walks, lane)
    walker.step += 1
    lift_bans(model, walks, lane)
    return walker.bans > 0 or violation > 0.0  # a feasible start with nothing to save is the end


@kernel
def _forget_flows(model: Model, walks: Walks, lane: int) -> None:
    """After a solve that failed, so that it cannot spoil the lane's next walk."""
    state = walks.work.state
    for edge in range(len(model.system.topology.edge_start)):
        state.edges.flow[edge, lane] = walks.first_flow[edge, lane]
    for node in range(len(model.system.first_head)):
        state.head[node, lane] = model.system.first_head[node]


@entry
def walk(model: Model, walks: Walks, children: Children, climb: Climb) -> int:
    """Walk every child. Returns the number of designs solved on the way."""
    system, work, state = model.system, walks.work, walks.work.state
    resilient = len(walks.up.diameter) > 0
    if not len(children.genes):
        return 0
    take_up(children.genes, as_int(0), state.option)
    start_cold(system, state)
    read_gauges(model.bounds.tables, system.pipes.gene, state.option, work.gauges)
    converge(system, state, as_bool(True), every(_loose_tolerance(model)), as_int(MOST_ITERATIONS))
    for edge in range(len(system.topology.edge_start)):
        for lane in range(LANES):
            flow = state.edges.flow[edge, lane]
            walks.first_flow[edge, lane] = flow if math.isfinite(flow) else 0.0
    started = busy = rounds = solved = as_int(0)
    for lane in range(LANES):
        walks.walkers[lane].child = _IDLE
    # Statuses change only once the flows settle, so with devices each round solves in full.
    iterations = 30 if len(system.devices.rows) else 2
    while True:
        for lane in range(LANES):
            if walks.walkers[lane].child == _IDLE:
                walks.survey.tolerance[0, lane] = math.inf
                if started < len(children.genes):
                    _begin(model, walks, children, started, lane)
                    started, busy = started + 1, busy + 1
        if not busy:
            return solved
        error = converge(system, state, as_bool(False), load(walks.survey.tolerance, 0), iterations)
        rounds += 1
        survey(model.bounds, work, walks, every(rounds % 2) > 0.0)
        weigh(model.bounds, system.topology, work, walks)
        if resilient:
            weigh_resilience(model, walks, climb)
        solve_adjoint(system, state, walks.adjoint)
        loop_conductances(system, state, walks.across, walks.loops)
        rank_moves(system.topology, walks.terrain, work, walks)
        if resilient:
            rank_climbs(model, walks, climb, walks.up, 1.0)
            rank_climbs(model, walks, climb, walks.down, 0.0)
        for lane in range(LANES):
            walker = walks.walkers[lane]
            if walker.child == _IDLE:
                continue
            if not _advance(model, walks, children, lane, at(error, lane)):
                if walker.waited:
                    _forget_flows(model, walks, lane)
                walker.child, busy, solved = _IDLE, busy - 1, solved + walker.step + 1
