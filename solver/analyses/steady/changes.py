"""A resized pipe in the solved load cases: making the change, and predicting its effect."""

from solver.analyses.resizing import AT_LIMIT, Resizing, response
from solver.analyses.steady.batch import SteadyModel, SteadyWorkspace
from solver.compiled.kernel import as_int, inlined, kernel
from solver.compiled.lanes import Lanes, Mask, every, larger, load
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.newton import choose, measure_curvature
from solver.hydraulics.pipe_laws import pipe_losses
from solver.hydraulics.step import first_branch
from solver.hydraulics.system import State


@kernel
def resize(
    model: SteadyModel,
    work: SteadyWorkspace,
    resizing: Resizing,
    position: int,
    lane: int,
    option: int,
) -> None:
    """Change all that the solver derives from a gene."""
    system, state, tables, scales = model.system, work.state, model.bounds.tables, work.scales
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = as_int(resizing.links[k])
        choose(system.pipes, state, link, lane, option)
        if link >= first_branch(system.topology):
            pipe_losses(system.topology, system.pipes, state, link, link + 1)
        else:
            edge = as_int(system.topology.edge[link])
            measure_curvature(system.topology, system.pipes, state, edge, edge + 1)
        if len(scales.max_velocity):
            scales.max_velocity[link, lane] = tables.max_velocity[link, option]
        if len(scales.max_headloss):
            scales.max_headloss[link, lane] = tables.max_headloss[link, option]
        if len(scales.min_velocity):
            scales.min_velocity[link, lane] = tables.min_velocity[link, option]
        if len(scales.pressure_class):
            scales.pressure_class[link, lane] = tables.pressure_class[link, option]


@inlined
def extra_loss(resizing: Resizing, state: State, link: int, loop: Lanes, change: Lanes) -> Lanes:
    """ε, as `sensitivity` defines it."""
    loss, gradient = load(state.loss, link), load(state.gradient, link)
    shut = gradient == SHUT_GRADIENT, loss
    return response(loss, change, loop * gradient, resizing.shuttable[link], shut)


@inlined
def overloaded(
    resizing: Resizing, work: SteadyWorkspace, link: int, loop: Lanes, extra: Lanes
) -> Mask:
    """Whether the move down would make the pipe too fast or too steep."""
    state, scales, share = work.state, work.scales, every(0.0)
    if len(scales.max_velocity):
        share = abs(load(state.flow, link) - loop * extra) * load(resizing.smaller_scale, link)
    if len(scales.max_headloss):
        loss = load(state.loss, link) + extra * (1.0 - loop * load(state.gradient, link))
        share = larger(share, abs(loss) * load(scales.max_headloss, link))
    return share > AT_LIMIT
