"""Head loss across an open device, and its gradient."""

from solver.arrays import Floats, Record
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, every, larger, smaller, where
from solver.compiled.powers import any_power
from solver.hydraulics.devices import (
    DEMAND,
    EMITTER,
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
_LEAST_SHARE = 1e-3  # of a full demand, below which its law is a straight line


@inlined
def segment(points: Floats, first: int, last: int, x: Lanes) -> tuple[Lanes, Lanes]:
    """Intercept and slope of a curve at x; the end segments run on."""
    intercept = slope = every(0.0)
    for k in range(first, last):
        segment_slope = (points[k + 1, 1] - points[k, 1]) / (points[k + 1, 0] - points[k, 0])
        within = (x > points[k, 0]) if k > first else (slope == 0.0)
        intercept = where(within, points[k, 1] - segment_slope * points[k, 0], intercept)
        slope = where(within, segment_slope, slope)
    return intercept, slope


@inlined
def _demand_loss(device: Record, full: Lanes, flow: Lanes) -> tuple[Lanes, Lanes]:
    """h = lift·(q / full)^n up to the full demand, and beyond its ends as steep as a shut link."""
    share = larger(flow / full, _LEAST_SHARE)
    secant = device.lift * any_power(share, device.exponent - 1.0) / full
    met, dry = (flow >= full) | (full <= 0.0), flow < 0.0
    loss = where(dry, SHUT_GRADIENT * flow, secant * flow)
    gradient = where(share > _LEAST_SHARE, device.exponent * secant, secant)
    return (
        where(met, device.lift + SHUT_GRADIENT * (flow - full), loss),
        where(met | dry, SHUT_GRADIENT, gradient),
    )


@kernel
def device_loss(device: Record, points: Floats, setting: Lanes, flow: Lanes) -> tuple[Lanes, Lanes]:
    """A pump's setting is its relative speed."""
    law, size = device.law, larger(abs(flow), _LEAST_FLOW)
    if law == EMITTER or law == FORMULA_PUMP:  # noqa: SIM109
        speed = setting if law == FORMULA_PUMP else every(1.0)
        relative = any_power(size / (speed * device.flow), device.exponent - 1.0)
        secant = device.resistance * speed * relative
        return secant * flow - speed * speed * device.lift, device.exponent * secant
    if law == DEMAND:
        return _demand_loss(device, setting, flow)
    if law == TABLE_PUMP:
        lift, slope = segment(points, device.first_point, device.last_point, size / setting)
        return -setting * (lift * setting + slope * flow), -slope * setting
    if law == POWER_PUMP:
        lift = device.resistance * setting * setting * setting / size
        return -lift, smaller(lift / size, SHUT_GRADIENT)
    if law == GPV:
        intercept, slope = segment(points, device.first_point, device.last_point, size)
        slope = larger(slope, _OPEN_GRADIENT)
        loss = abs(intercept + slope * size)
        return where(flow < 0.0, -loss, loss), slope
    resistance = every(device.resistance)
    if law == TCV:
        resistance = where(setting == setting, setting, resistance)
    wide_open = resistance == 0.0
    loss = where(wide_open, _OPEN_GRADIENT, resistance * size) * flow
    gradient = where(wide_open, _OPEN_GRADIENT, 2.0 * resistance * size)
    if law == PBV:
        breaking = setting > device.resistance * flow * flow
        return where(breaking, setting, loss), where(breaking, LEAST_GRADIENT, gradient)
    return loss, gradient
