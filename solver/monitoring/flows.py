"""The flows that stations are chosen on: snapshots, or a day of EPANET's simulation."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.network.load_case import SharedState, open_state, simulate
from solver.network.model import Network
from solver.network.toolkit import EN, Project


class FlowPattern(NamedTuple):
    flow: Floats  # (link) m³/s
    demand: Floats  # (node) m³/s consumed; negative where water is put in
    duration: float  # s, or any weight


def _period(project: Project, network: Network, duration: float) -> FlowPattern:
    demand = project.nodes(EN.EN_DEMANDFLOW) * network.units.flow
    demand[network.junctions :] = 0
    return FlowPattern(project.links(EN.EN_FLOW) * network.units.flow, demand, duration)


def snapshots(network: Network, multipliers: Sequence[float]) -> Iterator[FlowPattern]:
    """Time zero under each multiplier of the demands, each lasting as long as the others."""
    for multiplier in multipliers:
        project = open_state(network, SharedState(multiplier=multiplier))
        project.solve_finely()
        if not project.converged:
            cause = f"EPANET cannot balance the network at {multiplier:g} times its demand"
            raise network.inp.error(None, cause)
        yield _period(project, network, 1.0)


def simulated(network: Network, hours: float, notes: list[str]) -> Iterator[FlowPattern]:
    """Each of EPANET's time steps, those that controls and tanks cut short included.

    The flows of a step that it cannot balance mean nothing, so that step is left out, and noted.
    """
    project = Project(network.inp)
    began, period = 0, None
    unbalanced: list[range] = []
    for time in simulate(project, network, hours):
        if period is not None:
            yield period._replace(duration=time - began)
        elif time:
            unbalanced.append(range(began, time))
        began = time
        period = _period(project, network, np.nan) if project.converged else None
    lost = sum(map(len, unbalanced))
    if lost == began:
        raise network.inp.error(None, "EPANET cannot balance the network at any time")
    if lost:
        notes.append(
            f"EPANET cannot balance the network for {lost / 3600:.3g} of the {hours:g} hours, "
            f"first at hour {unbalanced[0].start / 3600:.3g}. That time is left out."
        )
