"""Links with a law or a status of their own: pumps, valves, check valves, emitters."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints, Records
from solver.hydraulics.headloss import SHUT_GRADIENT, minor_resistance
from solver.hydraulics.outlets import Outlet
from solver.network.conditions import Conditions
from solver.network.model import LinkKind, Network
from solver.network.units import CFS, FOOT

# Laws. The valves' numbers are those of LinkKind; a PCV is a TCV with another way to set it.
CHECK_VALVE, PIPE, FORMULA_PUMP, PRV, PSV, PBV, FCV, TCV, GPV = range(9)
TABLE_PUMP, POWER_PUMP, EMITTER, DEMAND = range(10, 14)

# Statuses: shut for good, shut by the file or a control, shut by the flow, open, and regulating.
OUT_OF_SERVICE, HELD_SHUT, BLOCKED, OPEN, ACTIVE = range(-1, 4)

_FIRST_VELOCITY = FOOT  # m/s, where Newton's method starts in a valve
_FIRST_PRESSURE = 30.0  # m, at an emitter

DEVICE = np.dtype(
    [
        ("law", "i8"),
        ("link", "i8"),
        ("edge", "i8"),
        ("start", "i8"),
        ("end", "i8"),
        ("ground_slot", "i8"),  # of the node that a PRV or PSV holds
        ("status", "i8"),
        ("setting", "f8"),  # speed, head, flow or resistance; NaN if held open or shut
        ("flow", "f8"),  # the first guess
        ("lift", "f8"),  # h = resistance·q·(q / flow)^(exponent − 1) − lift
        ("resistance", "f8"),
        ("exponent", "f8"),
        ("first_point", "i8"),
        ("last_point", "i8"),
        ("leaking_pipe", "i8"),  # the optional pipe whose leak it is, or -1
        ("no_forward", "i8"),  # a full or empty tank forbids flow that way
        ("no_backward", "i8"),
        ("first_model", "i8"),  # if the design chooses a pump, the range of `Devices.models`
        ("last_model", "i8"),
    ]
)
SWITCH = np.dtype(
    [
        ("node", "i8"),
        ("above", "i8"),
        ("head", "f8"),
        ("device", "i8"),
        ("status", "i8"),
        ("setting", "f8"),
    ]
)


class Devices(NamedTuple):
    rows: Records  # of DEVICE
    switches: Records  # of SWITCH
    points: Floats  # (point, 2) of all curves
    models: Records  # of DEVICE


def device_links(network: Network, conditions: Conditions) -> Flags:
    """The links that need a device: all but plain pipes that nothing can shut."""
    links, at_limit = network.links, conditions.full | conditions.empty
    chosen = (links.kind != LinkKind.PIPE) | at_limit[links.start] | at_limit[links.end]
    chosen[[*conditions.timed, *(switch.link for switch in conditions.switches)]] = True
    return chosen


def _pump_law(network: Network, link: int) -> dict[str, float]:
    if (curve := network.links.curves.get(link)) is None:
        return {"law": POWER_PUMP, "resistance": network.links.power[link], "flow": CFS}
    return curve_law(curve)


def curve_law(curve: Floats) -> dict[str, float]:
    """The fields of DEVICE for a pump's curve: a formula where EPANET fits one, else a table."""
    if len(curve) == 1:
        flow, head = curve[0]
        curve = np.array([(0, 1.33334 * head), (flow, head), (2 * flow, 0)])
    if len(curve) != 3 or curve[0, 0]:
        return {"law": TABLE_PUMP, "lift": curve[0, 1], "flow": curve[[0, -1], 0].mean()}
    (_, lift), (q1, h1), (q2, h2) = curve
    exponent = math.log((lift - h2) / (lift - h1)) / math.log(q2 / q1)
    resistance = (lift - h1) / q1
    return {
        "law": FORMULA_PUMP,
        "lift": lift,
        "resistance": resistance,
        "exponent": exponent,
        "flow": q1,
    }


def _part_open_resistance(
    network: Network, link: int, percent: float, open_resistance: float
) -> float:
    """The resistance of a positional control valve that is this far open."""
    most = SHUT_GRADIENT / CFS
    if not 0 < percent < 100:
        return most if percent <= 0 else open_resistance
    curve = network.links.curves.get(link, np.array([(100.0, 100.0)]))
    if percent > curve[-1, 0]:  # EPANET extends the curve through (1, 1), though it is in percent
        last_x, last_y = curve[-1]
        capacity = last_y + (percent - last_x) / (1 - last_x) * (1 - last_y)
    else:
        capacity = np.interp(percent, np.r_[0, curve[:, 0]], np.r_[0, curve[:, 1]])
    return min(open_resistance / np.clip(capacity / 100, 1e-6, 1) ** 2, most)


def device_state(network: Network, link: int, shut: bool, setting: float) -> dict[str, float]:
    """A link's status and setting, as its device holds them."""
    links, elevation = network.links, network.nodes.elevation
    kind, diameter = links.kind[link], links.diameter[link]
    if kind <= LinkKind.PIPE or kind == LinkKind.GPV:
        setting = math.nan
    elif kind == LinkKind.PUMP and math.isnan(setting):
        setting = 0.0 if shut else 1.0
    elif kind in (LinkKind.PRV, LinkKind.PSV):
        setting += elevation[links.end[link] if kind == LinkKind.PRV else links.start[link]]
    elif kind == LinkKind.TCV:
        setting = float(minor_resistance(setting, diameter))
    elif kind == LinkKind.PCV and not math.isnan(setting):
        wide_open = float(minor_resistance(links.minor_loss[link], diameter))
        setting = _part_open_resistance(network, link, setting, wide_open)
    regulates = kind in (LinkKind.PRV, LinkKind.PSV, LinkKind.FCV) and not math.isnan(setting)
    return {"status": HELD_SHUT if shut else ACTIVE if regulates else OPEN, "setting": setting}


def _link_device(network: Network, conditions: Conditions, link: int) -> dict[str, float]:
    """The fields of DEVICE for a link of the network."""
    links = network.links
    a, b, kind = links.start[link], links.end[link], links.kind[link]
    row: dict[str, float] = {
        "law": TCV if kind == LinkKind.PCV else kind,
        "flow": _FIRST_VELOCITY * np.pi * links.diameter[link] ** 2 / 4,
        "leaking_pipe": -1,
        "no_forward": conditions.empty[a] or conditions.full[b],
        "no_backward": conditions.full[a] or conditions.empty[b],
    }
    if kind == LinkKind.PUMP:
        row |= _pump_law(network, link)
    elif kind > LinkKind.PUMP:
        row["resistance"] = float(minor_resistance(links.minor_loss[link], links.diameter[link]))
    row |= device_state(network, link, conditions.shut[link], conditions.setting[link])
    if conditions.blocked[link]:  # where statuses allow two solutions, this leads to EPANET's
        row["status"] = BLOCKED
    return row


def _outlet(network: Network, conditions: Conditions, outlet: Outlet) -> dict[str, float]:
    """The fields of DEVICE for an emitter, a leak or a demand that pressure drives."""
    if outlet.is_demand and (law := network.demand_law):
        full = conditions.demand[outlet.node]
        shape = {"lift": law.required - law.least, "exponent": 1 / outlet.exponent}
        return {"law": DEMAND, "status": OPEN, "setting": full, "flow": full} | shape
    flow = outlet.coefficient * _FIRST_PRESSURE**outlet.exponent
    return {
        "law": EMITTER,
        "status": HELD_SHUT if conditions.case.at_rest else OPEN,
        "flow": flow,
        "resistance": _FIRST_PRESSURE / flow,
        "exponent": 1 / outlet.exponent,
        "no_backward": not outlet.takes_in,
    }


def records(rows: list[dict[str, float]], dtype: np.dtype) -> Records:
    """A structured array of the rows, with zero for any field that a row lacks."""
    return np.array([tuple(row.get(name, 0) for name in dtype.names or ()) for row in rows], dtype)


def describe_devices(
    network: Network,
    cases: Sequence[Conditions],
    outlets: list[Outlet],
    node_at: Ints,
    link_at: Ints,
) -> Devices:
    """`node_at` and `link_at` are (case, element); the outlets' links follow the network's."""
    rows: list[dict[str, float]] = []
    switches, curves = [], network.links.curves
    ends = dict(zip(curves, accumulate(map(len, curves.values())), strict=True))
    for conditions, nodes, links in zip(cases, node_at, link_at, strict=True):
        device_of = {}
        for link in np.flatnonzero(device_links(network, conditions)).tolist():
            device_of[link], end = len(rows), ends.get(link, 0)
            place = {
                "link": links[link],
                "first_point": end - len(curves.get(link, ())),
                "last_point": end - 1,
            }
            rows.append(_link_device(network, conditions, link) | place)
        for outlet, link in zip(outlets, links[len(network.links.ids) :], strict=True):
            place = {"link": link, "leaking_pipe": links[outlet.pipe] if outlet.pipe >= 0 else -1}
            rows.append(_outlet(network, conditions, outlet) | place)
        for node, above, head, link, shut, setting in conditions.switches:
            trigger = {"node": nodes[node], "above": above, "head": head, "device": device_of[link]}
            switches.append(trigger | device_state(network, link, shut, setting))
    points = np.concatenate([np.empty((0, 2)), *curves.values()])
    return Devices(records(rows, DEVICE), records(switches, SWITCH), points, records([], DEVICE))
