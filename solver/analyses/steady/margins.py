"""Where solved designs stand against their limits, and the weights that follow from that."""

import math

from solver.analyses.bounds import (
    Bounds,
    limited_links,
    share_of_maximum,
    velocity_shortfall,
)
from solver.analyses.guidance import CLIMB, EASE, GROW, Aim, Margins
from solver.analyses.resizing import AT_LIMIT, Resizing, add_pipe_margins
from solver.analyses.steady.batch import SteadyWorkspace
from solver.arrays import Floats
from solver.compiled.kernel import kernel
from solver.compiled.lanes import Lanes, add, every, fma, larger, load, smaller, some, store, where
from solver.hydraulics.topology import Topology


@kernel
def add_margins(
    bounds: Bounds, work: SteadyWorkspace, resizing: Resizing, margins: Margins
) -> None:
    state, scales = work.state, work.scales
    slack, short, over = every(math.inf), every(0.0), every(0.0)
    for node in range(len(bounds.low)):
        head = load(state.head, node)
        spare = head - bounds.low[node]
        slack = smaller(spare, slack)
        short -= smaller(spare, 0.0)
        over += larger(head - bounds.high[node], 0.0)
    usage = every(0.0)
    for link in range(limited_links(scales)):
        share = share_of_maximum(scales, state, link)
        lack = velocity_shortfall(scales, state, link)
        usage = larger(share, usage)
        add_pipe_margins(resizing, link, larger(share - AT_LIMIT, 0.0), lack, margins)
    store(margins.slack, 0, smaller(slack, load(margins.slack, 0)))
    store(margins.usage, 0, larger(usage, load(margins.usage, 0)))
    add(margins.short, 0, short)
    add(margins.over, 0, over)


@kernel
def weigh(
    bounds: Bounds, topology: Topology, work: SteadyWorkspace, aim: Aim, weight: Floats
) -> Lanes:
    """Weight the junctions by their deficit or, in a feasible design, by 1/(slack + τ)².

    A pipe that breaks a limit which its own size cannot mend weights the head across it. Returns
    the gain that would mend every deficit.
    """
    state, scales, mode = work.state, work.scales, load(aim.mode, 0)
    feasible, softness, needed = mode <= CLIMB, load(aim.softness, 0), every(0.0)
    for node in range(len(bounds.low)):
        head = load(state.head, node)
        spare = head - bounds.low[node]
        deficit = larger(-spare, 0.0) - larger(head - bounds.high[node], 0.0)
        eased = spare + softness
        store(weight, node, where(feasible, 1.0 / (eased * eased), deficit))
        needed = fma(deficit, deficit, needed)
    if some((mode == GROW) | (mode == EASE)):
        for link in range(limited_links(scales)):
            too_fast = larger(share_of_maximum(scales, state, link) - AT_LIMIT, 0.0)
            excess = too_fast - velocity_shortfall(scales, state, link)
            if some(abs(excess) > 0.0):
                drop = excess * load(state.loss, link)
                add(weight, topology.start[link], -drop)
                add(weight, topology.end[link], drop)
                needed = fma(drop, drop, needed)
    return needed
