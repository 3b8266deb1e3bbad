"""Head loss across a device, and its gradient, for one design."""

import math

from solver.arrays import Floats, Record
from solver.compiled.kernel import kernel
from solver.hydraulics.devices import (
    ACTIVE,
    BLOCKED,
    EMITTER,
    FCV,
    FORMULA_PUMP,
    GPV,
    PBV,
    POWER_PUMP,
    TABLE_PUMP,
    TCV,
)
from solver.hydraulics.headloss import LEAST_GRADIENT, SHUT_GRADIENT

_OPEN_GRADIENT = 10 * LEAST_GRADIENT
_LEAST_FLOW = 1e-9


@kernel
def _segment(device: Record, points: Floats, flow: float) -> tuple[float, float]:
    """Intercept and slope of the device's curve at a flow; the end segments run on."""
    k = device.first_point
    while k + 1 < device.last_point and points[k + 1, 0] < flow:
        k += 1
    slope = (points[k + 1, 1] - points[k, 1]) / (points[k + 1, 0] - points[k, 0])
    return points[k, 1] - slope * points[k, 0], slope


@kernel
def device_loss(
    device: Record, points: Floats, status: int, setting: float, flow: float, drop: float
) -> tuple[float, float]:
    """`drop` is the present difference of heads. A pump's setting is its relative speed."""
    law, size = device.law, max(abs(flow), _LEAST_FLOW)
    if status <= BLOCKED:
        return SHUT_GRADIENT * flow, SHUT_GRADIENT
    if status == ACTIVE:  # a PRV's or PSV's flow comes from the node that it holds
        return SHUT_GRADIENT * (flow - setting) if law == FCV else drop, SHUT_GRADIENT
    if law == EMITTER or law == FORMULA_PUMP:  # noqa: SIM109
        speed = setting if law == FORMULA_PUMP else 1.0
        secant = device.resistance * speed * (size / speed) ** (device.exponent - 1.0)
        return secant * flow - speed * speed * device.lift, device.exponent * secant
    if law == TABLE_PUMP:
        lift, slope = _segment(device, points, size / setting)
        return -setting * (lift * setting + slope * flow), -slope * setting
    if law == POWER_PUMP:
        lift = device.resistance * setting**3 / size
        return -lift, min(lift / size, SHUT_GRADIENT)
    if law == GPV:
        intercept, slope = _segment(device, points, size)
        slope = max(slope, _OPEN_GRADIENT)
        return math.copysign(intercept + slope * size, flow), slope
    if law == PBV and setting > device.resistance * flow * flow:
        return setting, LEAST_GRADIENT
    resistance = setting if law == TCV and not math.isnan(setting) else device.resistance
    if resistance == 0.0:
        return _OPEN_GRADIENT * flow, _OPEN_GRADIENT
    return resistance * size * flow, 2.0 * resistance * size
