"""When a device opens, shuts or starts to regulate. The rules and tolerances are EPANET's."""

from solver.arrays import Record
from solver.compiled.kernel import inlined
from solver.compiled.lanes import Lanes, Mask, every, where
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
NO_FLOW = 1e-6 * CFS


@inlined
def is_pressure_valve(device: Record) -> bool:
    return device.law == PRV or device.law == PSV


@inlined
def is_pump(device: Record) -> bool:
    return device.law == FORMULA_PUMP or TABLE_PUMP <= device.law <= POWER_PUMP


@inlined
def pressure_valve_status(
    device: Record, status: Lanes, target: Lanes, flow: Lanes, upstream: Lanes, downstream: Lanes
) -> Lanes:
    """A PSV is a PRV in a mirror: it keeps its upstream head up, not its downstream head down."""
    if device.law == PSV:
        target, upstream, downstream = -target, -downstream, -upstream
    above, below = target + HEAD_TOLERANCE, target - HEAD_TOLERANCE
    passing = (upstream < below) & (upstream > downstream + HEAD_TOLERANCE)
    from_blocked = where(
        (upstream >= above) & (downstream < below), ACTIVE, where(passing, OPEN, BLOCKED)
    )
    from_active = where(upstream - device.resistance * flow * flow < below, OPEN, ACTIVE)
    flowing = where(status == ACTIVE, from_active, where(downstream >= above, ACTIVE, OPEN))
    return where(status == BLOCKED, from_blocked, where(flow < -_FLOW_TOLERANCE, BLOCKED, flowing))


@inlined
def is_barred(device: Record, status: Lanes, flow: Lanes, barred: tuple[Lanes, Lanes]) -> Mask:
    """Whether it would fill a full tank or drain an empty one. `barred` is forward and backward."""
    least = where(status == BLOCKED, 0.0, _FLOW_TOLERANCE)
    forward = (barred[0] > 0.0) if is_pump(device) else (barred[0] > 0.0) & (flow > least)
    return forward | ((barred[1] > 0.0) & (flow < -least))


@inlined
def link_status(
    device: Record, status: Lanes, setting: Lanes, flow: Lanes, drop: Lanes, lift: Lanes
) -> Lanes:
    """The next status of anything but a regulating PRV or PSV, if no tank bars it."""
    law, new = device.law, every(OPEN)
    backward = (drop < -HEAD_TOLERANCE) | (flow < -_FLOW_TOLERANCE)
    if law == CHECK_VALVE:
        new = where(backward, BLOCKED, where(drop > HEAD_TOLERANCE, OPEN, status))
    elif law == POWER_PUMP:
        new = where(flow < NO_FLOW, BLOCKED, OPEN)
    elif is_pump(device):
        new = where(-drop > setting * setting * lift + HEAD_TOLERANCE, BLOCKED, OPEN)
    elif law == FCV:
        starved = drop < device.resistance * flow * flow
        regulates = where(status == ACTIVE, where(starved, 0.0, 1.0), where(flow >= setting, 1, 0))
        new = where((regulates > 0.0) & ~backward & (setting == setting), ACTIVE, OPEN)
    return where(status <= HELD_SHUT, status, new)
