"""When a device opens, shuts or starts to regulate. The rules and tolerances are EPANET's."""

import math

from solver.arrays import Record
from solver.compiled.kernel import kernel
from solver.hydraulics.devices import (
    ACTIVE,
    BLOCKED,
    CHECK_VALVE,
    FCV,
    FORMULA_PUMP,
    HELD_SHUT,
    OPEN,
    POWER_PUMP,
    PRV,
    PSV,
    TABLE_PUMP,
)
from solver.network.units import CFS, FOOT

HEAD_TOLERANCE = 0.0005 * FOOT
_FLOW_TOLERANCE = 0.0001 * CFS
_NO_FLOW = 1e-6 * CFS


@kernel
def pressure_valve_status(
    device: Record, status: int, target: float, flow: float, upstream: float, downstream: float
) -> int:
    """A PSV is a PRV in a mirror: it keeps its upstream head up, not its downstream head down."""
    if device.law == PSV:
        target, upstream, downstream = -target, -downstream, -upstream
    if status == BLOCKED:
        if upstream >= target + HEAD_TOLERANCE and downstream < target - HEAD_TOLERANCE:
            return ACTIVE
        return OPEN if target - HEAD_TOLERANCE > upstream > downstream + HEAD_TOLERANCE else BLOCKED
    if flow < -_FLOW_TOLERANCE:
        return BLOCKED
    if status == ACTIVE:
        starved = upstream - device.resistance * flow * flow < target - HEAD_TOLERANCE
        return OPEN if starved else ACTIVE
    return ACTIVE if downstream >= target + HEAD_TOLERANCE else OPEN


@kernel
def is_pressure_valve(device: Record, setting: float) -> bool:
    return (device.law == PRV or device.law == PSV) and not math.isnan(setting)


@kernel
def link_status(device: Record, status: int, setting: float, flow: float, drop: float) -> int:
    """The next status of anything but a regulating PRV or PSV."""
    law = device.law
    backward = drop < -HEAD_TOLERANCE or flow < -_FLOW_TOLERANCE
    if status == HELD_SHUT:
        return status
    is_pump = law == FORMULA_PUMP or TABLE_PUMP <= law <= POWER_PUMP
    least = 0.0 if status == BLOCKED else _FLOW_TOLERANCE
    if (device.no_forward and (is_pump or flow > least)) or (device.no_backward and flow < -least):
        return BLOCKED
    if law == CHECK_VALVE:
        return BLOCKED if backward else OPEN if drop > HEAD_TOLERANCE else status
    if law == POWER_PUMP:
        return BLOCKED if flow < _NO_FLOW else OPEN
    if is_pump:
        return BLOCKED if -drop > setting * setting * device.lift + HEAD_TOLERANCE else OPEN
    if law == FCV and not math.isnan(setting):
        if status == ACTIVE:
            return OPEN if backward or drop < device.resistance * flow * flow else ACTIVE
        return ACTIVE if flow >= setting and not backward else OPEN
    return OPEN
