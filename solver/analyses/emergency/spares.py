"""What the cases in the lanes have to spare, and how that responds to each link."""

import math

from solver.analyses.bounds import (
    SLACK,
    limited_links,
    share_of_class,
    share_of_maximum,
    velocity_shortfall,
)
from solver.analyses.emergency.model import (
    CaseSlopes,
    EmergencyModel,
    EmergencyWorkspace,
    WorstStep,
)
from solver.analyses.limits import KINDS
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, Mask, add, every, larger, load, smaller, store, where
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.sensitivity import adjoint_flow, loop_conductances, solve_adjoint

TOO_LOW, TOO_HIGH, TOO_SLOW, TOO_FAST, TOO_STEEP, TOO_WEAK = range(len(KINDS))
PIPE_WEIGHT = 10.0  # m of pressure that the whole of a pipe's limit counts for
_SOFTNESS = 0.5  # m
_LEAST_SPARE = 0.01  # m


@inlined
def _at_node(work: EmergencyWorkspace, node: int) -> tuple[Lanes, Mask]:
    """Its spare, and whether that is below a maximum."""
    head = load(work.run.state.head, node)
    above, below = head - load(work.low, node), load(work.high, node) - head
    excess = (below < 0.0) | (above == math.inf)
    return where(excess, below, above), excess


@inlined
def _in_link(model: EmergencyModel, work: EmergencyWorkspace, link: int) -> tuple[Lanes, Mask]:
    """Its spare, and whether it is too slow. A dry node, whose `high` is NaN, excuses it."""
    state, topology = work.run.state, model.simulation.system.topology
    share = share_of_maximum(work.scales, state, link)
    lack = velocity_shortfall(work.scales, state, link)
    ends = load(work.high, topology.start[link]) + load(work.high, topology.end[link])
    spare = PIPE_WEIGHT * where(lack > 0.0, -lack, where(share > 0, 1 + SLACK - share, math.inf))
    return where(ends == ends, spare, math.inf), lack > 0.0


@kernel
def observe(model: EmergencyModel, work: EmergencyWorkspace, now: WorstStep) -> None:
    spare = every(math.inf)
    violation = usage = limit = element = every(0.0)
    for node in range(len(work.low)):
        here, excess = _at_node(work, node)
        violation -= where(here < 0.0, here, 0.0)
        usual = larger(load(work.usual_head, node) - load(work.low, node), _LEAST_SPARE)
        usage = larger(where(excess, 0.0, 1.0 - here / usual), usage)
        worse = here < spare
        spare, element = where(worse, here, spare), where(worse, node, element)
        limit = where(worse, where(excess, TOO_HIGH, TOO_LOW), limit)
    for link in range(limited_links(work.scales)):
        here, slow = _in_link(model, work, link)
        violation -= smaller(here, 0.0) / PIPE_WEIGHT
        usage = larger(where(slow, 0.0, 1.0 - here / PIPE_WEIGHT), usage)
        worse, kind = here < spare, every(TOO_STEEP)
        if len(work.scales.max_velocity):
            speed = abs(load(work.run.state.flow, link)) * load(work.scales.max_velocity, link)
            steeper = share_of_maximum(work.scales, work.run.state, link) > speed
            kind = where(steeper, TOO_STEEP, TOO_FAST)
        if len(work.scales.pressure_class):
            rated = share_of_class(work.scales, work.run.state, link)
            kind = where(
                rated >= share_of_maximum(work.scales, work.run.state, link), TOO_WEAK, kind
            )
        spare, element = where(worse, here, spare), where(worse, link, element)
        limit = where(worse, where(slow, TOO_SLOW, kind), limit)
    store(now.spare, 0, spare)
    store(now.violation, 0, violation)
    store(now.usage, 0, usage)
    store(now.limit, 0, limit)
    store(now.element, 0, element)


@inlined
def _exposure(spare: Lanes, drawdown: Lanes, least: Lanes) -> Lanes:
    """How readily smaller pipes would break a limit. Once one is broken, only those count.

    The limit with least to spare may be one that the emergency does not touch.
    """
    ratio = (larger(drawdown, 0.0) + _SOFTNESS) / (spare - smaller(least, 0.0) + _SOFTNESS)
    ratio = ratio * ratio
    return where((spare < math.inf) & ((spare < 0.0) | (least >= 0.0)), ratio * ratio, 0.0)


@kernel
def _weigh(
    model: EmergencyModel, work: EmergencyWorkspace, slopes: CaseSlopes, lanes: Mask
) -> Lanes:
    """Returns the sum of the weights."""
    state, topology = work.run.state, model.simulation.system.topology
    least, weight = load(work.now.spare, 0), slopes.adjoint.weight
    total = most = is_excess = every(0.0)
    tracked = every(math.inf)
    for node in range(len(work.low)):
        spare, excess = _at_node(work, node)
        drawdown = where(excess, 0.0, load(work.usual_head, node) - load(state.head, node))
        exposure = _exposure(spare, drawdown, least)
        store(weight, node, where(excess, -exposure, exposure))
        leads, total = exposure > most, total + exposure
        most, tracked = where(leads, exposure, most), where(leads, spare, tracked)
        is_excess = where(leads, where(excess, 1.0, 0.0), is_excess)
    for link in range(limited_links(work.scales)):  # each by the head across it
        spare, slow = _in_link(model, work, link)
        used = where(slow, PIPE_WEIGHT, PIPE_WEIGHT - spare)
        exposure, loss = _exposure(spare, used, least), load(state.loss, link)
        pull = where(
            exposure * abs(loss) > 0.0, where(slow, -exposure, exposure) * used / (2.0 * loss), 0.0
        )
        add(weight, topology.start[link], -pull)
        add(weight, topology.end[link], pull)
        leads, total = exposure > most, total + exposure
        most, tracked = where(leads, exposure, most), where(leads, spare, tracked)
        is_excess = where(leads, where(slow, 1.0, 0.0), is_excess)
    store(slopes.spare, 0, where(lanes, tracked, load(slopes.spare, 0)))
    store(slopes.is_excess, 0, where(lanes, is_excess, load(slopes.is_excess, 0)))
    return total


@kernel
def linearise(
    model: EmergencyModel, work: EmergencyWorkspace, slopes: CaseSlopes, lanes: Mask
) -> None:
    """About the solutions in some lanes, which have been observed."""
    system, state = model.simulation.system, work.run.state
    scale = 1.0 / larger(_weigh(model, work, slopes, lanes), 1e-300)
    solve_adjoint(system, state, slopes.adjoint)
    loop_conductances(system, state, slopes.across, slopes.loops)
    for link in range(len(slopes.slope)):
        loss, gradient = load(state.loss, link), load(state.gradient, link)
        slope = scale * adjoint_flow(system.topology, slopes.adjoint, link) * loss
        held_shut = (gradient == SHUT_GRADIENT) & (load(state.pipes.resistance, link) > 0.0)
        kept = larger(1.0 - load(slopes.loops, system.topology.edge[link]) * gradient, 1e-12)
        slope = where(held_shut, 0.0, slope)
        store(slopes.slope, link, where(lanes, slope, load(slopes.slope, link)))
        store(slopes.kept, link, where(lanes, kept, load(slopes.kept, link)))
        store(slopes.loss, link, where(lanes, loss, load(slopes.loss, link)))
        store(slopes.flow, link, where(lanes, load(state.flow, link), load(slopes.flow, link)))
