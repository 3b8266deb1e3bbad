"""Demands, heads and speeds, worked out beforehand for every interval of the patterns."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, floats, indices
from solver.compiled.kernel import as_int, kernel
from solver.compiled.lanes import Mask, every, load, store, where
from solver.hydraulics.devices import HELD_SHUT, OPEN, OUT_OF_SERVICE
from solver.hydraulics.newton import solve_branches
from solver.hydraulics.regulation import command
from solver.hydraulics.system import Places, State, System
from solver.network.period import Period
from solver.simulation.numbering import Numbering


class Series(NamedTuple):
    """A value in each interval, for some nodes or devices."""

    place: Ints
    values: Floats  # (interval, place)

    @classmethod
    def of(cls, series: dict[int, Floats], intervals: int) -> "Series":
        values = np.reshape([*series.values()], (len(series), intervals))
        return cls(indices([*series]), floats(values.T))


class Timetable(NamedTuple):
    carried: Floats  # (interval, link) as in `Topology`
    demand: Floats  # (interval, core node)
    head: Series  # of nodes
    raising: Series  # of nodes: what a design adds to the head, as a multiple of that at first
    speed: Series  # of devices
    full_demand: Series  # of devices, where pressure drives it
    outages: Ints  # devices that fail at the end

    @classmethod
    def of(
        cls, period: Period, system: System, places: Places, numbering: Numbering
    ) -> "Timetable":
        topology, schedule, intervals = system.topology, period.schedule, period.intervals
        core, links = len(topology.demand), len(topology.start)
        demand = np.zeros((core + links - len(topology.edge_start), len(intervals)))
        if not period.network.pressure_driven:  # else the demands leave through outlets
            demand[numbering.node] = period.demand.T
        if period.passed_on is not None:
            demand[numbering.node] += period.passed_on.T
        carried = np.zeros((links, len(intervals)))
        for link in np.flatnonzero(topology.end >= core)[::-1].tolist():
            carried[link] = demand[topology.end[link]]
            demand[topology.start[link]] += carried[link]
        elevation = period.network.nodes.elevation
        heads = {
            numbering.node[node]: elevation[node] * schedule.factors(pattern, intervals)
            for node, pattern in schedule.head_pattern.items()
        }
        raising = {node: head / (head[0] or 1.0) for node, head in heads.items()}
        speeds = {
            numbering.device(link): schedule.factors(pattern, intervals)
            for link, pattern in schedule.speed_pattern.items()
        }
        outlets = zip(places.served.tolist(), places.demand_link[0].tolist(), strict=True)
        full = {numbering.devices[link]: period.demand[:, node] for node, link in outlets}
        return cls(
            floats(carried.T),
            floats(demand[:core].T),
            Series.of(heads, len(intervals)),
            Series.of(raising, len(intervals)),
            Series.of(speeds, len(intervals)),
            Series.of(full, len(intervals)),
            indices([numbering.device(link) for link in period.case.out_of_service]),
        )


@kernel
def set_demands(timetable: Timetable, system: System, state: State, interval: int) -> None:
    """In every lane: they share the topology's."""
    topology = system.topology
    for link in range(len(topology.carried)):
        topology.carried[link] = timetable.carried[interval, link]
    for node in range(len(topology.demand)):
        topology.demand[node] = timetable.demand[interval, node]
    for k in range(len(timetable.head.place)):
        node = timetable.head.place[k]
        raised = timetable.raising.values[interval, k] * load(state.raised, node)
        store(state.head, node, timetable.head.values[interval, k] + raised)
    for k in range(len(timetable.full_demand.place)):
        d, full = timetable.full_demand.place[k], timetable.full_demand.values[interval, k]
        edge, before = system.devices.rows[d].edge, load(state.setting, d)
        flow = load(state.edges.flow, edge)
        share = where((before > 0.0) & (flow < before), flow / before, 1.0)
        store(state.edges.flow, edge, share * full)
        store(state.setting, d, full)
    solve_branches(system, state)


@kernel
def set_speeds(
    timetable: Timetable, system: System, state: State, interval: int, lanes: Mask
) -> None:
    """Set the pumps that follow a pattern, and in the last interval begin the outages."""
    for k in range(len(timetable.speed.place)):
        speed = timetable.speed.values[interval, k]
        status = every(OPEN if speed > 0.0 else HELD_SHUT)
        command(system.devices, state, as_int(timetable.speed.place[k]), lanes, status, speed)
    if interval == len(timetable.carried) - 1:
        for d in timetable.outages:
            store(state.status, d, OUT_OF_SERVICE)
