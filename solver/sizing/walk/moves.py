"""For one lane: changing a gene, and keeping its possible moves up to date."""

import math
from typing import Any

import numpy as np

from solver.compiled.kernel import as_int, inlined, kernel
from solver.hydraulics.newton import choose, first_branch, measure_curvature
from solver.hydraulics.pipe_laws import pipe_losses
from solver.sizing.batch import Model
from solver.sizing.walk.terrain import MEMORY, Moves, Terrain, Walks

_SHUTTING = 1e9  # ρ − 1 for a move that shuts a pipe
_CHEAPEST = 1e-9  # price, so that a free move has a finite worth


@inlined
def uniform(walker: Any) -> float:
    """SplitMix64."""
    walker.random += np.uint64(0x9E3779B97F4A7C15)
    z = walker.random
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return as_int(z >> np.uint64(11)) * 2.0**-53


@inlined
def draw_noise(walker: Any) -> float:
    """Nearly log-normal, without the C library, whose last digit depends on the CPU."""
    normal = (uniform(walker) + uniform(walker) - 1.0) * math.sqrt(6.0)
    quarter = 1.0 + walker.noise * normal / 4
    return (quarter * quarter) * (quarter * quarter)


@inlined
def weighted_cost(model: Model, walker: Any, gene: int, option: int) -> float:
    installation = walker.installation_weight * model.cost[0, gene, option]
    return installation + walker.maintenance_weight * model.cost[1, gene, option]


@inlined
def _offer(
    model: Model, terrain: Terrain, moves: Moves, turn: int, lane: int, option: int, target: int
) -> None:
    moves.target[turn, lane] = target
    for k in range(terrain.first[turn], terrain.first[turn + 1]):
        link = terrain.links[k]
        now = terrain.impedance[link, option]
        then = terrain.impedance[link, max(target, 0)]
        if len(moves.diameter):
            moves.diameter[link, lane] = model.resilience.diameter[link, max(target, 0)]
        if target < 0 or now == then:
            moves.change[link, lane] = 0.0
        else:
            moves.change[link, lane] = then if now == math.inf else min(then / now - 1.0, _SHUTTING)


@kernel
def refresh(model: Model, walks: Walks, turn: int, lane: int) -> None:
    """Find the gene's next option each way, passing over those that a larger one undercuts."""
    terrain = walks.terrain
    options = walks.work.state.option
    rule = model.monjus
    walker, gene = walks.walkers[lane], terrain.gene[turn]
    option = as_int(options[gene, lane])
    cost = weighted_cost(model, walker, gene, option)
    up, price = -1, math.inf
    for other in range(option + 1, terrain.options[gene]):
        extra = weighted_cost(model, walker, gene, other) - cost
        if extra < price:
            up, price = other, extra
    down, saving = option - 1, -_CHEAPEST
    for other in range(option - 1, -1, -1):
        less = cost - weighted_cost(model, walker, gene, other)
        if less > 0.0:
            down, saving = other, less
            break
        if other == option - 1:
            saving = min(less, saving)
    for k in range(rule.first_below[gene], rule.first_below[gene + 1]):
        lower = rule.below[k]
        if down >= 0 and rule.width[gene, down] < rule.width[lower, options[lower, lane]]:
            down = -1
    noise = walks.noise[turn, lane]
    can_grow = up >= 0 and walker.step >= walks.up.banned_until[turn, lane]
    can_shrink = down >= 0 and walker.step >= walks.down.banned_until[turn, lane]
    walks.up.worth[turn, lane] = noise / max(price, _CHEAPEST) if can_grow else 0.0
    walks.down.worth[turn, lane] = noise / saving if can_shrink else 0.0
    _offer(model, terrain, walks.up, turn, lane, option, up)
    _offer(model, terrain, walks.down, turn, lane, option, down)
    if len(walks.smaller_gauge):
        for k in range(terrain.first[turn], terrain.first[turn + 1]):
            link = terrain.links[k]
            walks.smaller_gauge[link, lane] = model.bounds.tables.fast[link, max(down, 0)]


@kernel
def set_option(model: Model, walks: Walks, turn: int, lane: int, option: int) -> None:
    """Change a gene and all that the solver derives from it."""
    terrain, state, system = walks.terrain, walks.work.state, model.system
    walker, gene = walks.walkers[lane], terrain.gene[turn]
    walker.cost -= weighted_cost(model, walker, gene, state.option[gene, lane])
    walker.cost += weighted_cost(model, walker, gene, option)
    state.option[gene, lane] = option
    tables, gauges = model.bounds.tables, walks.work.gauges
    for k in range(terrain.first[turn], terrain.first[turn + 1]):
        link = as_int(terrain.links[k])
        choose(system.pipes, state, link, lane, option)
        if link >= first_branch(system.topology):
            pipe_losses(system.topology, system.pipes, state, link, link + 1)
        else:
            edge = as_int(system.topology.edge[link])
            measure_curvature(system.topology, system.pipes, state, edge, edge + 1)
        if len(gauges.fast):
            gauges.fast[link, lane] = tables.fast[link, option]
        if len(gauges.steep):
            gauges.steep[link, lane] = tables.steep[link, option]
        if len(gauges.slow):
            gauges.slow[link, lane] = tables.slow[link, option]


@kernel
def keep_monjus(model: Model, walks: Walks, turn: int, lane: int) -> None:
    """After a move: widen upstream as far as the rule requires, and refresh what that touches."""
    terrain = walks.terrain
    options = walks.work.state.option
    rule = model.monjus
    pending = walks.pending
    pending[0], waiting = terrain.gene[turn], 1
    while waiting:
        waiting -= 1
        gene = pending[waiting]
        for k in range(rule.first_above[gene], rule.first_above[gene + 1]):
            upper = rule.above[k]
            option = as_int(options[upper, lane])
            while rule.width[upper, option] < rule.width[gene, options[gene, lane]]:
                option += 1
            if option != options[upper, lane]:
                set_option(model, walks, as_int(terrain.turn[upper]), lane, option)
                pending[waiting] = upper
                waiting += 1
            refresh(model, walks, as_int(terrain.turn[upper]), lane)


@kernel
def ban(model: Model, walks: Walks, moves: Moves, turn: int, lane: int, steps: int) -> None:
    """Forbid a move for some steps. The oldest ban is lifted early if the list is full."""
    walker = walks.walkers[lane]
    place = walker.bans % MEMORY
    walker.bans += 1
    if walks.ban_list[place, 1, lane] > walker.step:
        oldest = as_int(walks.ban_list[place, 0, lane])
        walks.up.banned_until[oldest, lane] = walks.down.banned_until[oldest, lane] = 0
        refresh(model, walks, oldest, lane)
    until = max(moves.banned_until[turn, lane], walker.step + steps)
    walks.ban_list[place, 0, lane] = turn
    walks.ban_list[place, 1, lane] = moves.banned_until[turn, lane] = until


@kernel
def lift_bans(model: Model, walks: Walks, lane: int) -> None:
    for place in range(MEMORY):
        if walks.ban_list[place, 1, lane] == walks.walkers[lane].step:
            refresh(model, walks, as_int(walks.ban_list[place, 0, lane]), lane)
