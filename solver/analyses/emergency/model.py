"""A family of emergencies as the kernels read it, and their room to work in."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.analyses.bounds import SLACK, Bounds, LimitScales
from solver.analyses.emergency.family import FIRE, Family
from solver.arrays import Floats, Ints, Records, floats, indices
from solver.compiled.lanes import LANES, lane_array
from solver.decisions.choices import Choices
from solver.hydraulics.headloss import Friction
from solver.hydraulics.sensitivity import Adjoint
from solver.hydraulics.system import Places, build_system
from solver.simulation.log import Log
from solver.simulation.numbering import Numbering
from solver.simulation.stepping import Run, Simulation, build_simulation, standing_still

NO_LINK = 2**31  # in the places of `Pipes.shuttable` that the lanes' failed pipes take

# Places in the system, or -1.
EVENT = np.dtype(
    [
        ("node", "i8"),
        ("least_head", "f8"),
        ("pipe", "i8"),
        ("device", "i8"),
        ("first_dry", "i8"),
        ("last_dry", "i8"),
    ]
)
JOB = np.dtype(
    [
        ("case", "i8"),
        ("source", "i8"),  # the lane that holds the design
        ("flow", "f8"),  # of the fire
        ("row", "i8"),  # of `EmergencyWorkspace.solved`, or -1
        ("is_warm", "i8"),  # whether that row has a solution to start from
    ]
)


class Border(NamedTuple):
    """How the rest of a network bears on a district, in each case. Empty in a whole network."""

    nodes: Ints
    passed_on: Floats  # (case, one of those)
    low: Floats  # heads, in place of the study's limits


class EmergencyModel(NamedTuple):
    simulation: Simulation
    bounds: Bounds
    events: Records  # of EVENT
    flow: Floats  # (event)
    dry: Ints  # the nodes that events cut off
    starts: Floats
    duration: float
    demand: Floats  # (interval, node) during an event
    outlet: Ints  # (node) the device of its demand, or -1; empty unless pressure drives it
    failed: Ints  # devices that are out of service during every event
    border: Border = Border(indices([]), np.empty((0, 0)), np.empty((0, 0)))


def _simulation(family: Family, choices: Choices, friction: Friction) -> tuple[Simulation, Places]:
    network, start, variants = family.network, family.conditions, choices.variants
    draws = np.count_nonzero(family.demand, axis=0) > 0
    if family.kind == FIRE:
        draws[family.elements[family.elements >= 0]] = True
    if family.period is None:
        system, places = build_system(network, [start], variants, friction, draws)
        return standing_still(system), places
    start = replace(start, timed=family.shared.out_of_service)
    may_empty = np.zeros(len(network.tanks), bool)
    return build_simulation(family.period, start, variants, friction, may_empty, draws)


def _events(family: Family, layout: Numbering) -> tuple[Records, Ints]:
    events = np.zeros(family.events, EVENT)
    events["node"] = events["pipe"] = events["device"] = -1
    here = family.elements >= 0  # in a district, some are beyond its border
    if family.kind == FIRE:
        events["node"][here] = layout.node[family.elements[here]]
        least = [family.least_at_hydrant(event) for event in range(family.events)]
        events["least_head"] = family.network.nodes.elevation[family.elements] + least - SLACK
    else:
        links = layout.link[family.elements[here]].tolist()
        events["device"][here] = [layout.devices.get(link, -1) for link in links]
        events["pipe"][here] = np.where(events["device"][here] < 0, links, -1)
    zones = [family.cut_off.get(event, []) for event in range(family.events)]
    events["last_dry"] = np.cumsum([len(zone) for zone in zones])
    events["first_dry"][1:] = events["last_dry"][:-1]
    return events, indices(layout.node[[node for zone in zones for node in zone]])


def build_model(
    family: Family, choices: Choices, friction: Friction
) -> tuple[EmergencyModel, Places]:
    network = family.network
    simulation, places = _simulation(family, choices, friction)
    system = simulation.system
    shuttable = indices(np.r_[system.pipes.shuttable, [NO_LINK] * LANES])
    system = system._replace(pipes=system.pipes._replace(shuttable=shuttable))
    layout = Numbering.of(network, system, places)
    bounds = Bounds.of(
        network,
        [family.limits],
        choices.variants._replace(settings=()),
        choices.size_mm,
        system,
        places,
    )
    demand = np.zeros((len(family.demand), len(bounds.low)))
    demand[:, layout.node] = family.demand
    outlet = np.full(len(bounds.low) * network.pressure_driven, -1)
    outlet[layout.node[places.served]] = [layout.devices[k] for k in places.demand_link[0].tolist()]
    events, dry = _events(family, layout)
    failed = family.shared.out_of_service if family.period else ()
    model = EmergencyModel(
        simulation._replace(system=system),
        bounds,
        events,
        floats(family.flow),
        dry,
        floats(family.starts),
        float(family.duration),
        demand,
        outlet,
        indices([layout.device(link) for link in failed]),
    )
    return model, places


class Moments(NamedTuple):
    """Normal operation at each start: lane arrays by start and then by element, flattened."""

    flow: Floats
    head: Floats
    status: Floats
    setting: Floats
    no_forward: Floats
    no_backward: Floats
    volume: Floats
    inflow: Floats
    shift: Floats  # m that the tanks have moved since this was cleared; much, if a status has

    @classmethod
    def empty(cls, run: Run, starts: int) -> "Moments":
        state, tanks = run.state, run.storage.volume
        like = (state.edges.flow, state.head, *[state.status] * 4, tanks, tanks, run.progress.time)
        return cls(*(lane_array(starts * len(rows)) for rows in like))


class WorstStep(NamedTuple):
    """One row each: the worst step of the case in each lane."""

    spare: Floats  # m, or what counts as such
    violation: Floats
    usage: Floats  # the greatest share that it takes of any spare in normal operation
    limit: Floats  # which has least to spare: its place in `KINDS`
    element: Floats  # and where

    @classmethod
    def empty(cls) -> "WorstStep":
        return cls(*(lane_array(1) for _ in cls._fields))


class EmergencyWorkspace(NamedTuple):
    normal: Run  # a design in each lane
    moments: Moments
    run: Run  # a case in each lane
    jobs: Records  # (lane) of JOB
    scales: LimitScales
    low: Floats  # (node) heads
    high: Floats
    usual_head: Floats  # in normal operation
    now: WorstStep
    worst: WorstStep
    solved: Floats  # (row, edge + device) flows and statuses, of single precision
    log: Log  # of normal operation

    @classmethod
    def empty(
        cls, model: EmergencyModel, genes: int, rows: int = 0, logged: bool = False
    ) -> "EmergencyWorkspace":
        """It keeps solutions only where time stands still, and as many as fit in 64 MB."""
        normal, run = (Run.empty(model.simulation, genes, by_lane) for by_lane in (False, True))
        run.state.option[:] = -1  # no design yet
        width = len(run.state.edges.flow) + len(run.state.status)
        repeats = not (model.simulation.end or len(model.simulation.system.devices.switches))
        return cls(
            normal,
            Moments.empty(normal, len(model.starts)),
            run,
            np.zeros(LANES, JOB),
            model.bounds.tables.lanes(),
            lane_array(len(model.bounds.low)),
            lane_array(len(model.bounds.low)),
            lane_array(len(model.bounds.low)),
            WorstStep.empty(),
            WorstStep.empty(),
            np.zeros((min(rows * repeats, 16_000_000 // width), width), np.float32),
            Log.empty(normal.state, len(model.simulation.timetable.carried) * logged),
        )


class Readings(NamedTuple):
    """What is kept of each job's last step, at some of the system's nodes and links."""

    nodes: Ints
    links: Ints
    head: Floats  # (job, one of those)
    spare: Floats  # above the least head
    flow: Floats

    @classmethod
    def empty(cls, jobs: int, nodes: Ints, links: Ints) -> "Readings":
        tables = (np.empty((jobs, len(x))) for x in (nodes, nodes, links))
        return cls(indices(nodes), indices(links), *tables)


class CaseSlopes(NamedTuple):
    """How the case in each lane responds to each link, at its worst step. Empty if not wanted."""

    adjoint: Adjoint
    across: Floats  # (slot)
    loops: Floats  # (edge)
    spare: Floats  # one row: that of the limit whose slopes these are
    is_excess: Floats  # one row: 1 if that limit tends to ask for less capacity
    slope: Floats  # (link) φ·h, as `sensitivity` has them
    kept: Floats  # (link) 1 − Y·g
    flow: Floats
    loss: Floats
    bearing: Floats  # (link) how much its size counts

    @classmethod
    def empty(cls, work: EmergencyWorkspace, wanted: bool) -> "CaseSlopes":
        state = work.run.state
        like = (state.factor.share, state.edges.flow, *[work.now.spare] * 2)
        rows = (lane_array(len(array) * wanted) for array in (*like, *[state.flow] * 5))
        return cls(Adjoint.empty(state), *rows)


def unshared(model: EmergencyModel) -> EmergencyModel:
    """For one workspace alone, since it lists the pipes that the workspace must open again."""
    system = model.simulation.system
    system = system._replace(pipes=system.pipes._replace(shuttable=system.pipes.shuttable.copy()))
    return model._replace(simulation=model.simulation._replace(system=system))
