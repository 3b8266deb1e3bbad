"""What a design's settings change in the devices and sources of a system, as tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Records, floats
from solver.hydraulics.devices import (
    DEVICE,
    OUT_OF_SERVICE,
    Devices,
    curve_law,
    device_state,
    records,
)
from solver.hydraulics.settings import Attribute, Setting
from solver.network.conditions import Conditions
from solver.network.model import Network, NodeKind

# What a row changes. A status of NaN leaves the device as it is, and its setting too.
STATE, MODEL, HEAD = range(3)
DEVICE_OPTION = np.dtype([("what", "i8"), ("gene", "i8"), ("place", "i8")])
_AS_IS = {"status": np.nan, "setting": np.nan}


class DeviceOptions(NamedTuple):
    """Later rows override earlier ones."""

    rows: Records  # of DEVICE_OPTION
    values: Floats  # (row, option) a status, a model, or the metres that a head is raised by
    settings: Floats


def _state(network: Network, case: Conditions, setting: Setting, option: int) -> dict[str, float]:
    value = setting.values[min(option, len(setting.values) - 1)]
    if setting.attribute == Attribute.ABSENT:
        return {"status": OUT_OF_SERVICE, "setting": 0.0} if value else _AS_IS
    if setting.element in case.case.out_of_service:
        return _AS_IS
    if setting.attribute == Attribute.SETTING:
        return device_state(network, setting.element, False, value)
    above = case.head[value.tank] - network.nodes.elevation[value.tank] - value.level
    acts = value.bands is None and (above > -1e-9 if value.command.shut else above < 1e-9)
    return device_state(network, *value.command) if acts else _AS_IS


def _opens(setting: Setting) -> bool:
    return setting.attribute == Attribute.LEVEL and not setting.values[0].command.shut


def _with_models(devices: Devices, d: int, setting: Setting) -> tuple[Devices, list[int]]:
    """Also returns the model of each option."""
    distinct = {id(curves): curves for curves in setting.values}
    first, models, points = len(devices.models), devices.rows[[d] * len(distinct)], devices.points
    for model, curves in zip(models, distinct.values(), strict=True):
        if curves is not None:
            span = {"first_point": len(points), "last_point": len(points) + len(curves.head) - 1}
            for name, value in (curve_law(curves.head) | span).items():
                model[name] = value
            points = np.r_[points, curves.head]
    devices.rows["first_model"][d], devices.rows["last_model"][d] = first, first + len(models)
    grown = devices._replace(
        points=floats(points), models=np.concatenate([devices.models, models], dtype=DEVICE)
    )
    return grown, [first + [*distinct].index(id(curves)) for curves in setting.values]


def describe_device_options(
    network: Network,
    cases: Sequence[Conditions],
    settings: Sequence[Setting],
    devices: Devices,
    node_at: Ints,
    link_at: Ints,
    width: int,
) -> tuple[Devices, DeviceOptions]:
    """`node_at` and `link_at` are (case, element)."""
    rows, values, targets = [], [], []
    device_of = {link: d for d, link in enumerate(devices.rows["link"].tolist())}
    # These start open with their chosen settings, which a level that opens them must leave alone.
    set_links = {setting.element for setting in settings if setting.attribute == Attribute.SETTING}
    settings = [
        setting for setting in settings if not (setting.element in set_links and _opens(setting))
    ]
    for case, nodes, links in zip(cases, node_at, link_at, strict=True):
        for setting in sorted(settings, key=lambda setting: setting.attribute == Attribute.ABSENT):
            by_option, states = setting.padded(width), [_AS_IS] * width
            if setting.attribute == Attribute.RAISED:
                what, place, head = (
                    HEAD,
                    nodes[setting.element],
                    network.nodes.elevation[setting.element],
                )
                if network.nodes.kind[setting.element] == NodeKind.RESERVOIR and head:
                    by_option = [
                        x * case.head[setting.element] / head for x in by_option
                    ]  # by its pattern
            elif setting.attribute == Attribute.PUMP:
                what, place = MODEL, device_of[links[setting.element]]
                devices, models = _with_models(devices, place, setting)
                by_option = setting._replace(values=tuple(models)).padded(width)
            elif setting.attribute in (Attribute.ABSENT, Attribute.SETTING, Attribute.LEVEL):
                what, place = STATE, device_of[links[setting.element]]
                states = [_state(network, case, setting, option) for option in range(width)]
                by_option = [state["status"] for state in states]
            else:
                continue
            if not np.isnan(by_option).all():
                rows.append({"what": what, "gene": setting.gene, "place": place})
                values.append(by_option)
                targets.append([state["setting"] for state in states])
    tables = (floats(np.reshape(x, (len(rows), width))) for x in (values, targets))
    return devices, DeviceOptions(records(rows, DEVICE_OPTION), *tables)
