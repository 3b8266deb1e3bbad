"""Where and when each limit of a period binds or is missed, as figures and in words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.analyses.breaches import SHOWN, amount
from solver.analyses.limits import CLASS, KINDS
from solver.analyses.period.history import History
from solver.analyses.period.limits import TOLERANCE
from solver.analyses.pump_range import TOO_LITTLE, TOO_MUCH
from solver.errors import at_hour, listing
from solver.network.model import LinkKind, Network
from solver.network.schedule import DAY
from solver.network.units import ABSURD_PRESSURE

LABELS = {name: kind.label for name, kind in KINDS.items()} | {
    "min_tank_level": "minimum tank level",
    "final_tank_level": "final tank level",
    "min_flow": "minimum flow",
    "min_volume": "minimum daily volume",
    TOO_LITTLE: "least flow of the range",
    TOO_MUCH: "greatest flow of the range",
    "pump_curve": "end of the curve",
    "max_starts": "limit on starts a day",
}


def value_reached(limit: str, bound: float, spare: float) -> float:
    """`limit` is one of `LABELS`."""
    return bound + (spare if limit.startswith(("min", "final")) else -spare)


class Margin(NamedTuple):
    limit: str  # its key in a study
    kind: str  # junction, pipe, tank or link
    id: str
    hour: float  # at which there was least to spare
    bound: float
    spare: float
    unit: str
    missed: bool

    @property
    def value(self) -> float:
        return value_reached(self.limit, self.bound, self.spare)


def tightest(network: Network, history: History, name: str) -> Iterator[Margin]:
    """The elements that have this limit, the one with least to spare first."""
    (spare, hour), limits = history.least[name], history.limits
    for k in np.argsort(spare, kind="stable")[: np.isfinite(spare).sum()].tolist():
        scale = 1.0
        if name in KINDS:
            kind, unit = KINDS[name].element, KINDS[name].unit
            label = KINDS[name].ids(network)[k]
            bound = (history.rating if name == CLASS else getattr(limits.general, name))[k]
        elif name.endswith("level"):
            kind, unit, label = "tank", "m", network.nodes.ids[network.tanks[k]]
            bound = (limits.min_level if name == "min_tank_level" else limits.final_level)[k]
        elif name in (TOO_LITTLE, TOO_MUCH):
            allowed = limits.general.pumps
            assert allowed is not None
            kind, unit, label = "pump", "L/s", network.links.ids[k]
            bound = scale = 1000 * (allowed.least if name == TOO_LITTLE else allowed.most)[k]
        elif name in ("pump_curve", "max_starts"):
            link = int(np.flatnonzero(network.links.kind == LinkKind.PUMP)[k])
            kind, label = "pump", network.links.ids[link]
            scale = 1000 * limits.most_flow[link] if name == "pump_curve" else 1.0
            unit, bound = ("L/s", scale) if name == "pump_curve" else ("", limits.most_starts[link])
        else:
            link, _, least, mean = limits.transfers[k]
            kind, label = "link", network.links.ids[link]
            unit, scale = ("L/s", 1000 * least) if name == "min_flow" else ("m³/day", DAY * mean)
            bound = scale
        figures = float(hour[k]), float(bound), float(scale * spare[k])
        yield Margin(name, kind, label, *figures, unit, bool(spare[k] < -TOLERANCE))


def _miss(margin: Margin, timed: bool) -> str:
    when = f" {at_hour(margin.hour)}" * (timed and margin.limit != "min_volume")
    if margin.limit == "max_starts":
        return f"{margin.id} by {-margin.spare:g} on day {margin.hour // 24 + 1:g}"
    if margin.spare < ABSURD_PRESSURE and margin.kind == "junction":
        return f"{margin.id} (no water{when})"
    return f"{margin.id} by {amount(-margin.spare)} {margin.unit}{when}"


def breaches(network: Network, history: History) -> list[str]:
    """Each reads on from "the"."""
    lines = []
    if history.unexcused or not history.complete:
        hour = (history.unexcused or history.hours[-1:])[0]
        lines.append(f"network cannot be balanced by EPANET {at_hour(hour)}")
    for name in sorted(history.least, key=lambda name: not name.endswith("level")):
        missed = [margin for margin in tightest(network, history, name) if margin.missed]
        if missed:
            misses = listing((_miss(margin, history.hours[-1] > 0) for margin in missed), SHOWN)
            lines.append(f"{LABELS[name]} is missed at {missed[0].kind} {misses}")
    return lines
