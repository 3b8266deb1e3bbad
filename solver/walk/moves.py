"""For one lane: changing a gene, and keeping its possible moves up to date."""

import math

import numpy as np

from solver.arrays import Floats, Record
from solver.compiled.kernel import as_int, inlined, kernel
from solver.walk import guides
from solver.walk.tables import MEMORY, Moves, Walks

_CHEAPEST = 1e-9  # price, so that a free move has a finite worth


@inlined
def uniform(walker: Record) -> float:
    """SplitMix64."""
    walker.random += np.uint64(0x9E3779B97F4A7C15)
    z = walker.random
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return as_int(z >> np.uint64(11)) * 2.0**-53


@inlined
def draw_noise(walker: Record) -> float:
    """Nearly log-normal, without the C library, whose last digit depends on the CPU."""
    normal = (uniform(walker) + uniform(walker) - 1.0) * math.sqrt(6.0)
    quarter = 1.0 + walker.noise * normal / 4
    return (quarter * quarter) * (quarter * quarter)


@inlined
def weighted_cost(walks: Walks, lane: int, gene: int, option: int) -> float:
    cost = walks.weight[lane, 0] * walks.tables.cost[0, gene, option]
    for objective in range(1, len(walks.tables.cost)):
        cost += walks.weight[lane, objective] * walks.tables.cost[objective, gene, option]
    return cost


@inlined
def _weigh_options(walks: Walks, lane: int, gene: int, costs: Floats) -> None:
    """The weighted costs of all a gene's options: faster together than one by one."""
    table, options = walks.tables.cost, walks.tables.options[gene]
    weight = walks.weight[lane, 0]
    for option in range(options):
        costs[option] = weight * table[0, gene, option]
    for objective in range(1, len(table)):
        weight = walks.weight[lane, objective]
        for option in range(options):
            costs[option] += weight * table[objective, gene, option]


@inlined
def _is_offered(walks: Walks, gene: int, option: int, lane: int) -> bool:
    return (
        walks.tables.usable[gene, option] & walks.palette[lane, walks.tables.product[gene, option]]
    )


@kernel
def refresh(walks: Walks, position: int, lane: int) -> None:
    """Find the gene's next option each way, passing over those that a larger one undercuts."""
    tables = walks.tables
    options = walks.option
    rule = walks.tables.monjus
    walker, gene = walks.walkers[lane], tables.gene[position]
    option = as_int(options[gene, lane])
    costs = walks.option_costs
    _weigh_options(walks, lane, gene, costs)
    up, price = -1, math.inf
    for other in range(option + 1, tables.options[gene]):
        extra = costs[other] - costs[option]
        if extra < price and _is_offered(walks, gene, other, lane):
            up, price = other, extra
    down, saving = -1, -_CHEAPEST
    for other in range(option - 1, -1, -1):
        if not _is_offered(walks, gene, other, lane):
            continue
        less = costs[option] - costs[other]
        if less > 0.0:
            down, saving = other, less
            break
        if down < 0:
            down, saving = other, min(less, saving)
    for k in range(rule.first_below[gene], rule.first_below[gene + 1]):
        lower = rule.below[k]
        if down >= 0 and rule.width[gene, down] < rule.width[lower, options[lower, lane]]:
            down = -1
    if tables.held[gene]:
        up = down = -1
    noise = walks.noise[position, lane]
    can_grow = up >= 0 and walker.step >= walks.up.banned_until[position, lane]
    can_shrink = down >= 0 and walker.step >= walks.down.banned_until[position, lane]
    walks.up.worth[position, lane] = noise / max(price, _CHEAPEST) if can_grow else 0.0
    walks.down.worth[position, lane] = noise / saving if can_shrink else 0.0
    walks.up.target[position, lane], walks.down.target[position, lane] = up, down
    # A pipe that is too fast, and may not grow yet, must be relieved by others.
    guides.offer(walks.guides, position, lane, option, down, up if can_grow else -1)


@kernel
def set_option(walks: Walks, position: int, lane: int, option: int) -> None:
    walker, gene = walks.walkers[lane], as_int(walks.tables.gene[position])
    walker.cost -= weighted_cost(walks, lane, gene, walks.option[gene, lane])
    walker.cost += weighted_cost(walks, lane, gene, option)
    walks.option[gene, lane] = option
    guides.choose(walks.guides, position, gene, lane, option)


@kernel
def keep_monjus(walks: Walks, position: int, lane: int) -> None:
    """After a move: widen upstream as far as the rule requires, and refresh what that touches."""
    tables = walks.tables
    options = walks.option
    rule = walks.tables.monjus
    pending = walks.pending
    pending[0], waiting = tables.gene[position], 1
    while waiting:
        waiting -= 1
        gene = pending[waiting]
        for k in range(rule.first_above[gene], rule.first_above[gene + 1]):
            upper = rule.above[k]
            option = as_int(options[upper, lane])
            while rule.width[upper, option] < rule.width[gene, options[gene, lane]]:
                option += 1
            if option != options[upper, lane]:
                set_option(walks, as_int(tables.position[upper]), lane, option)
                pending[waiting] = upper
                waiting += 1
            refresh(walks, as_int(tables.position[upper]), lane)


@kernel
def ban(walks: Walks, moves: Moves, position: int, lane: int, steps: int) -> None:
    """Forbid a move for some steps. The oldest ban is lifted early if the list is full."""
    walker = walks.walkers[lane]
    place = walker.bans % MEMORY
    walker.bans += 1
    if walks.ban_list[place, 1, lane] > walker.step:
        oldest = as_int(walks.ban_list[place, 0, lane])
        walks.up.banned_until[oldest, lane] = walks.down.banned_until[oldest, lane] = 0
        refresh(walks, oldest, lane)
    until = max(moves.banned_until[position, lane], walker.step + steps)
    walks.ban_list[place, 0, lane] = position
    walks.ban_list[place, 1, lane] = moves.banned_until[position, lane] = until


@kernel
def lift_bans(walks: Walks, lane: int) -> None:
    for place in range(MEMORY):
        if walks.ban_list[place, 1, lane] == walks.walkers[lane].step:
            refresh(walks, as_int(walks.ban_list[place, 0, lane]), lane)
