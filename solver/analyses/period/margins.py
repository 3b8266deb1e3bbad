"""Where and when each limit of a period binds or is missed, as figures and in words."""

from collections.abc import Iterator

import numpy as np

from solver.analyses.breaches import SHOWN, amount
from solver.analyses.limits import CLASS, KINDS, LIMIT_NAMES, limit_name
from solver.analyses.margin import Case, Margin
from solver.analyses.period.history import History
from solver.analyses.period.limits import TOLERANCE
from solver.analyses.pump_range import TOO_LITTLE, TOO_MUCH
from solver.errors import at_hour, listing
from solver.messages import message
from solver.network.elements import at_element
from solver.network.model import LinkKind, Network
from solver.network.schedule import DAY
from solver.network.units import ABSURD_PRESSURE

_PERIOD = Case("period", "", message("the period"))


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
        figures = float(bound), float(scale * spare[k]), unit, name.startswith(("min", "final"))
        yield Margin(name, kind, label, *figures, _PERIOD, float(hour[k]), scale * TOLERANCE)


def _miss(margin: Margin, timed: bool) -> str:
    hour = margin.hour or 0.0
    when = " " + at_hour(hour) if timed and margin.limit != "min_volume" else ""
    if margin.limit == "max_starts":
        return message(
            "{id} by {spare:g} on day {day:g}",
            id=margin.id,
            spare=-margin.spare,
            day=hour // 24 + 1,
        )
    if margin.spare < ABSURD_PRESSURE and margin.element == "junction":
        return message("{id} (no water{when})", id=margin.id, when=when)
    return message(
        "{id} by {amount}{when}",
        id=margin.id,
        amount=amount(-margin.spare, margin.unit, margin.limit),
        when=when,
    )


def levels_first(history: History) -> list[str]:
    """The keys of its limits. An empty tank is the cause of much else."""
    return sorted(history.least, key=lambda name: not name.endswith("level"))


def in_usual_order(history: History) -> list[str]:
    return [name for name in LIMIT_NAMES if name in history.least]


def breaches(network: Network, history: History) -> list[str]:
    """Each reads on from "the"."""
    lines = []
    if history.unexcused or not history.complete:
        hour = (history.unexcused or history.hours[-1:])[0]
        lines.append(message("network cannot be balanced by EPANET {when}", when=at_hour(hour)))
    for name in levels_first(history):
        missed = [margin for margin in tightest(network, history, name) if margin.is_missed]
        if missed:
            misses = listing((_miss(margin, history.hours[-1] > 0) for margin in missed), SHOWN)
            lines.append(
                message(
                    "{limit} is missed {place}",
                    limit=limit_name(name),
                    place=at_element(missed[0].element, misses),
                )
            )
    return lines
