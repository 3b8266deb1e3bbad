"""One design in a family of emergencies."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from solver.analyses.assessment import Assessment, Indicator, Profile
from solver.analyses.emergency.events import Event, event_rows, event_table
from solver.analyses.emergency.family import FIRE, Family
from solver.analyses.emergency.fire_flow import available_flows
from solver.analyses.emergency.outcomes import Outcomes
from solver.analyses.emergency.wording import breaches, worst_cases
from solver.analyses.limits import KINDS
from solver.analyses.margin import Margin
from solver.arrays import Floats
from solver.errors import listing
from solver.finding import Finding
from solver.hydraulics.headloss import Friction
from solver.messages import in_context, message
from solver.network.as_built import AsBuilt
from solver.table import Table


def _available(event: Event) -> float:
    """No limit bounds the flow of some."""
    return np.inf if event["available_lps"] is None else event["available_lps"]


class EmergencyAssessment(Assessment):
    """The outage of a link that the design does not build is left out of what it reports."""

    def __init__(
        self, family: Family, friction: Friction, built: AsBuilt, outcomes: Outcomes
    ) -> None:
        self._family, self._friction, self._built, self.outcomes = family, friction, built, outcomes
        self._possible = family.possible_events(built)

    @property
    def violation(self) -> float:
        return float(self.outcomes.violation(self._family.tolerance).sum())

    def breaches(self) -> list[str]:
        return breaches(self._family, self.outcomes, self._family.tolerance)

    @property
    def lowest_pressure(self) -> float:
        return float(np.fmin.reduce(self.outcomes.lowest, initial=np.inf))

    @property
    def least_spare(self) -> Mapping[str, float]:
        return dict(zip(KINDS, self.outcomes.spare.min(axis=0).tolist(), strict=True))

    def event_counts(self) -> Mapping[str, int]:
        return {self._family.kind: int(self._possible.sum())}

    def _margin(self, place: int, case: int) -> Margin:
        """`place` is that of a kind of limit."""
        family, (name, kind) = self._family, [*KINDS.items()][place]
        element = self.outcomes.element[case, place]
        return Margin(
            name,
            kind.element,
            kind.ids(family.network)[element],
            float(family.limits.bound(name, self._built)[element]),
            float(self.outcomes.spare[case, place]),
            kind.unit,
            kind.sign > 0,
            family.event_case(case % family.events),
            family.hour(case) if family.period else None,
            family.tolerance,
        )

    @property
    def _spares(self) -> Floats:
        """(kind of limit, case)."""
        possible, spare = np.tile(self._possible, len(self._family.starts)), self.outcomes.spare
        return np.where(possible[:, None] | (spare < 0), spare, np.inf).T

    def margins(self) -> Iterator[Margin]:
        for place, spare in enumerate(self._spares):
            if spare[case := int(spare.argmin())] < np.inf:
                yield self._margin(place, case)

    def misses(self) -> Iterator[Margin]:
        for place, spare in enumerate(self._spares):
            cases = worst_cases(self._family, spare)
            for case in cases[np.argsort(spare[cases], kind="stable")].tolist():
                if spare[case] < -self._family.tolerance:
                    yield self._margin(place, case)

    def indicators(self) -> Iterator[Indicator]:
        name, missed = self._family.name, sum(bool(event["missed"]) for event in self._events)
        if self._family.kind != FIRE:
            yield Indicator(message('Outages of "{name}" that miss a limit', name=name), missed)
            return
        yield Indicator(message('Fires of "{name}" that miss a limit', name=name), missed)
        worst = min(self._events, key=_available)
        label = message('Least available fire flow in "{name}"', name=name)
        yield Indicator(label, _available(worst), "flow", place=worst["id"])

    def profiles(self) -> Iterator[Profile]:
        if (family := self._family).kind != FIRE:
            return
        events, hydrants = self._events, [event["id"] for event in self._events]
        title = message('Available fire flow in "{name}"', name=family.name)
        required = [event["required_lps"] for event in events]
        yield Profile(title, "flow", hydrants, [*map(_available, events)], required)
        title = message('Pressure at the hydrant in "{name}"', name=family.name)
        least = [max(family.least_at_hydrant(event), 0.0) for event in range(family.events)]
        left = [event["residual_pressure_m"] or 0.0 for event in events]
        yield Profile(title, "pressure", hydrants, left, least)

    def findings(self) -> Iterator[Finding]:
        """EPANET extends a pump's curve beyond its end, where a real pump may not follow."""
        family, outcomes, links = self._family, self.outcomes, self._built.network.links
        for pump in np.unique(outcomes.overrun[outcomes.overrun >= 0]).tolist():
            cases = worst_cases(family, np.where(outcomes.overrun == pump, 0.0, 1.0))
            names = listing(
                map(family.case_name, cases[outcomes.overrun[cases] == pump].tolist()), 3
            )
            yield Finding(
                "pump_beyond_curve",
                "pump",
                links.ids[pump],
                limit=1000 * float(links.curve_end[pump]),
                unit="L/s",
                case=family.name,
                remark=message(
                    "Pump {pump} runs beyond the end of its curve in {names}. The pressures then "
                    "rest on a head that the curve does not give; extend the curve from the "
                    "maker's data, or choose a larger pump.",
                    pump=links.ids[pump],
                    names=names,
                ),
            )

    @cached_property
    def _events(self) -> list[Event]:
        family, available = self._family, None
        if family.kind == FIRE:
            available = available_flows(family, self._friction, self._built)
        return event_rows(family, self.outcomes, available, self._possible)

    def as_data(self) -> dict[str, Any]:
        family = {"kind": self._family.kind, "events": self._events}
        return {"emergencies": {self._family.name: family} if self._events else {}}

    def for_page(self) -> dict[str, Any]:
        families = self.as_data()["emergencies"].items()
        return {"emergencies": [{"name": name} | family for name, family in families]}

    def _titled(self, of_fires: str, of_outages: str) -> list[Table]:
        title = of_fires if self._family.kind == FIRE else of_outages
        return (
            [event_table(self._family, self._events, self._possible, title)] if self._events else []
        )

    def tables(self) -> list[Table]:
        return self._titled(
            message('Each fire of "{name}", in EPANET', name=self._family.name),
            message('Each outage of "{name}", in EPANET', name=self._family.name),
        )

    def sheets(self) -> list[Table]:
        return self._titled(in_context("sheet", "Fires"), in_context("sheet", "Outages"))
