"""From `pump_range` to the flows that each of the file's pumps may have."""

import numpy as np

from launch.study.context import ReadContext
from solver.analyses.pump_range import PumpRange
from solver.arrays import Floats
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import Replay, Scenario
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.model import LinkKind, Network
from solver.network.period import Period

MORE_LIFT = 1.1  # than today's greatest, that a constant-power pump may give


def _least_today(network: Network, hours: float, pumps: list[int]) -> Floats:
    """Each one's least flow at full speed; zero if it never runs."""
    least, replay = (
        np.full(len(pumps), np.inf),
        Replay(Friction(network.formula, network.viscosity)),
    )
    for step in replay.steps(AsBuilt.of(network), Scenario.lasting(hours)):
        flow, speed = step.flow[pumps], step.speed[pumps]
        runs = (flow > 0) & (speed > 0)
        least[runs] = np.minimum(least[runs], flow[runs] / speed[runs])
    return np.where(np.isfinite(least), least, 0.0)


def pump_range(context: ReadContext) -> PumpRange | None:
    """A constant-power pump has no curve. Less flow would give it any lift, for nothing."""
    if (shares := context.spec.limits.pump_range) is None:
        return None
    ids = context.network.links.ids
    if not (context.network.links.kind == LinkKind.PUMP).any():
        context.notes.append(message("The network has no pump, so pump_range has no effect."))
        return None
    drawn = context.drawn
    low, high = shares
    rated = Period.read(drawn, 0).tariff.rated_flows(drawn)
    least, most = np.nan_to_num(low * rated), np.fmin(high * rated, drawn.links.curve_end)
    pumps = np.flatnonzero(drawn.links.kind == LinkKind.PUMP).tolist()
    if by_power := [link for link in pumps if link not in drawn.links.curves]:
        hours = context.period.hours if context.period else 0.0
        least[by_power] = _least_today(drawn, hours, by_power) / MORE_LIFT
    allowed = PumpRange(low, high, np.zeros(len(ids)), np.full(len(ids), np.inf))
    places = [ids.find(drawn.links.ids[link], "") for link in pumps]
    allowed.least[places], allowed.most[places] = least[pumps], most[pumps]
    return allowed
