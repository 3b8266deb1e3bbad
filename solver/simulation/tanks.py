"""Tanks: what flows into them, when they fill or empty, and the links that they then bar."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Records, floats
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import (
    Lanes,
    Mask,
    add,
    floor,
    lane_array,
    larger,
    load,
    pick,
    store,
    where,
)
from solver.hydraulics.device_laws import segment
from solver.hydraulics.devices import BLOCKED, records
from solver.hydraulics.settings import Attribute
from solver.hydraulics.status import NO_FLOW
from solver.hydraulics.system import State, System, Variants
from solver.network.schedule import Tank
from solver.simulation.numbering import Numbering

TANK = np.dtype(
    [
        ("node", "i8"),
        ("first_point", "i8"),
        ("last_point", "i8"),
        ("overflows", "i8"),
        ("bottom", "f8"),  # volumes
        ("least", "f8"),  # the same, or -inf if it may be overdrawn
        ("most", "f8"),
        ("initial", "f8"),
        ("gene", "i8"),  # that chooses its area
    ]
)
PORT = np.dtype([("tank", "i8"), ("device", "i8"), ("inward", "f8")])


class Tanks(NamedTuple):
    rows: Records  # of TANK
    ports: Records  # of PORT: each link of each tank
    points: Floats  # (point, 2) volume and head
    area: Floats  # (tank, option) as a multiple of the file's

    @classmethod
    def of(
        cls, tanks: list[Tank], layout: Numbering, overdrawn: Flags, variants: Variants
    ) -> "Tanks":
        """A tank that must not empty anyway may be `overdrawn`, which shows by how much it does."""
        links, elevation = layout.network.links, layout.network.nodes.elevation
        rows, ports, points = [], [], np.empty((0, 2))
        settings = {setting.element: setting for setting in variants.settings_of(Attribute.AREA)}
        area = np.ones((len(tanks), variants.width))
        for number, tank in enumerate(tanks):
            if setting := settings.get(tank.node):
                area[number] = setting.padded(variants.width)
            level, volume = tank.curve.T
            rows.append(
                {
                    "node": layout.node[tank.node],
                    "first_point": len(points),
                    "last_point": len(points) + len(level) - 1,
                    "overflows": tank.overflows,
                    "bottom": tank.volume(tank.lowest),
                    "least": -math.inf if overdrawn[number] else tank.volume(tank.lowest),
                    "most": tank.volume(tank.highest),
                    "initial": tank.volume(tank.initial),
                    "gene": setting.gene if setting else variants.genes,
                }
            )
            points = np.r_[points, np.c_[volume, level + elevation[tank.node]]]
            for inward, ends in ((1.0, links.end), (-1.0, links.start)):
                ports += [
                    {"tank": number, "device": layout.device(link), "inward": inward}
                    for link in np.flatnonzero(ends == tank.node).tolist()
                ]
        return cls(records(rows, TANK), records(ports, PORT), floats(points), area)


class Storage(NamedTuple):
    """Lane arrays, by tank. Volumes and flows are over `area`, as if it had the file's size."""

    volume: Floats
    inflow: Floats
    due: Floats  # seconds until its level brings about an event
    area: Floats  # as in `Tanks`

    @classmethod
    def empty(cls, tanks: Tanks) -> "Storage":
        return cls(*(lane_array(len(tanks.rows)) for _ in cls._fields))


@inlined
def rounded(seconds: Lanes) -> Lanes:
    return floor(seconds + 0.5)


@inlined
def sooner(step: Lanes, event: Lanes) -> Lanes:
    return where((event > 0.0) & (event < step), event, step)


@inlined
def head_at(tanks: Tanks, t: int, state: State, volume: Lanes) -> Lanes:
    return head_and_slope(tanks, t, volume)[0] + load(state.raised, tanks.rows[t].node)


@inlined
def over_area(storage: Storage, t: int, flow: Lanes) -> Lanes:
    area = load(storage.area, t)
    return where(area > 0.0, flow / area, 0.0)


@inlined
def head_and_slope(tanks: Tanks, t: int, volume: Lanes) -> tuple[Lanes, Lanes]:
    tank = tanks.rows[t]
    intercept, slope = segment(tanks.points, tank.first_point, tank.last_point, volume)
    return intercept + slope * volume, slope


@kernel
def size_tanks(tanks: Tanks, storage: Storage, state: State) -> None:
    for t in range(len(tanks.rows)):
        store(storage.area, t, pick(tanks.area, t, state.option, tanks.rows[t].gene))


@kernel
def start_tanks(tanks: Tanks, storage: Storage, state: State) -> None:
    for t in range(len(tanks.rows)):
        store(storage.volume, t, tanks.rows[t].initial)
        store(storage.inflow, t, 0.0)
        store(state.head, tanks.rows[t].node, head_at(tanks, t, state, load(storage.volume, t)))


@kernel
def bar_links(tanks: Tanks, storage: Storage, state: State) -> None:
    for port in tanks.ports:
        store(state.no_forward, port.device, 0.0)
        store(state.no_backward, port.device, 0.0)
    for port in tanks.ports:
        tank, volume = tanks.rows[port.tank], load(storage.volume, port.tank)
        full = where(volume >= tank.most, 1.0 - tank.overflows, 0.0)
        empty = where(volume <= tank.least, 1.0, 0.0)
        add(state.no_forward, port.device, full if port.inward > 0.0 else empty)
        add(state.no_backward, port.device, empty if port.inward > 0.0 else full)


@kernel
def measure_inflows(
    tanks: Tanks, storage: Storage, system: System, state: State, lanes: Mask
) -> None:
    for t in range(len(tanks.rows)):
        store(storage.inflow, t, where(lanes, 0.0, load(storage.inflow, t)))
    for port in tanks.ports:
        flow = port.inward * load(state.edges.flow, system.devices.rows[port.device].edge)
        flowing = lanes & (load(state.status, port.device) > BLOCKED)
        add(storage.inflow, port.tank, where(flowing, over_area(storage, port.tank, flow), 0.0))


@kernel
def until_full_or_empty(tanks: Tanks, storage: Storage, step: Lanes) -> Lanes:
    for t in range(len(tanks.rows)):
        tank, inflow = tanks.rows[t], load(storage.inflow, t)
        room = where(inflow > 0.0, tank.most, tank.least) - load(storage.volume, t)
        due = where(abs(inflow) > NO_FLOW, larger(rounded(room / inflow), 0.0), math.inf)
        store(storage.due, t, where(due > 0.0, due, math.inf))
        step = sooner(step, due)
    return step


@kernel
def fill(tanks: Tanks, storage: Storage, state: State, seconds: Lanes) -> None:
    """Within a second of full counts as full, as in EPANET."""
    for t in range(len(tanks.rows)):
        tank, inflow, before = tanks.rows[t], load(storage.inflow, t), load(storage.volume, t)
        volume = before + inflow * seconds
        emptied = where(volume - inflow <= tank.least, tank.least, volume)
        volume = where(volume + inflow >= tank.most, tank.most, emptied)
        volume = where((abs(inflow) > NO_FLOW) & (seconds > 0.0), volume, before)
        store(storage.volume, t, volume)
        store(state.head, tank.node, head_at(tanks, t, state, volume))
