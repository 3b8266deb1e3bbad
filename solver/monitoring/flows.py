"""The flows that stations are chosen on: snapshots, or a day of EPANET's simulation."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.network.load_case import LoadCase, open_case, simulate
from solver.network.model import Network
from solver.network.toolkit import EN, Project


class Period(NamedTuple):
    flow: Floats  # (link) m³/s
    demand: Floats  # (node) m³/s consumed; negative where water is put in
    duration: float  # s, or any weight


def _period(project: Project, network: Network, duration: float, when: str) -> Period:
    if not project.converged:
        raise network.inp.error(None, f"EPANET cannot balance the network {when}")
    demand = project.nodes(EN.EN_DEMANDFLOW) * network.units.flow
    demand[network.junctions :] = 0
    return Period(project.links(EN.EN_FLOW) * network.units.flow, demand, duration)


def snapshots(network: Network, multipliers: Sequence[float]) -> Iterator[Period]:
    """Time zero under each multiplier of the demands, each lasting as long as the others."""
    for multiplier in multipliers:
        project = open_case(network, LoadCase(multiplier=multiplier))
        project.solve_finely()
        yield _period(project, network, 1.0, f"at {multiplier:g} times its demand")


def simulated(network: Network, hours: float) -> Iterator[Period]:
    """Each of EPANET's time steps, those that controls and tanks cut short included."""
    project, before = Project(network.inp), None
    began = 0
    for time in simulate(project, network, hours):
        if before is not None:
            yield before._replace(duration=time - began)
        if time < round(hours * 3600):
            before, began = _period(project, network, np.nan, f"at hour {time / 3600:g}"), time
