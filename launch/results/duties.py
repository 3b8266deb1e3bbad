"""Each pump's curve, and the points at which a design works it."""

import numpy as np

from launch.jsonish import Json
from launch.results.design import Design
from solver.arrays import Floats, plain_numbers
from solver.hydraulics.devices import FORMULA_PUMP, curve_law
from solver.messages import formatted, message
from solver.network.model import LinkKind, Network, curve_end, rated_flow
from solver.network.units import HEAD_TIMES_FLOW_PER_HP, KW_PER_HP

_POINTS = 25


def _as_epanet_draws(curve: Floats) -> Floats:
    if (law := curve_law(curve))["law"] != FORMULA_PUMP:
        return curve
    flow = np.linspace(0, curve_end(curve), _POINTS)
    drop = law["resistance"] * law["flow"] * (flow / law["flow"]) ** law["exponent"]
    return np.c_[flow, law["lift"] - drop]


def duties(design: Design) -> dict[str, Json]:
    """In L/s and m, in the load cases and at each step of the period, brought to full speed."""
    network, found = design.network, {}
    for link in np.flatnonzero(network.links.kind == LinkKind.PUMP).tolist():
        if link not in network.links.curves:
            continue
        points = np.vstack([x.duty_points(link) for x in design.assessments])
        flow, lift, speed = points[(points[:, 0] > 0) & (points[:, 2] > 0)].T
        duty = np.unique(np.c_[1000 * flow / speed, lift / speed**2].round(2), axis=0)
        curve = _as_epanet_draws(network.links.curves[link]) * (1000, 1)
        found[network.links.ids[link]] = {"curve": plain_numbers(curve, 3), "duty": duty.tolist()}
    return found


def rated_duty(network: Network, pump: int) -> str:
    """Such as "30 L/s at 45 m", at the middle of its curve; or else its power."""
    if (curve := network.links.curves.get(pump)) is None:
        return formatted(
            "{power:.3g} kW", power=KW_PER_HP * network.links.power[pump] / HEAD_TIMES_FLOW_PER_HP
        )
    flow = rated_flow(curve, np.empty((0, 2)))
    return message(
        "{flow:|flow} at {lift:|length}", flow=1000 * flow, lift=np.interp(flow, *curve.T)
    )
