"""One design in a family of emergencies."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from solver.analyses.assessment import Assessment
from solver.analyses.emergency.events import Event, event_rows, event_table
from solver.analyses.emergency.family import FIRE, Family
from solver.analyses.emergency.fire_flow import available_flows
from solver.analyses.emergency.outcomes import Outcomes
from solver.analyses.emergency.wording import breaches, worst_cases
from solver.analyses.limits import KINDS
from solver.analyses.margin import Margin
from solver.errors import listing
from solver.finding import Finding
from solver.hydraulics.headloss import Friction
from solver.messages import in_context, message
from solver.network.as_built import AsBuilt
from solver.table import Table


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

    def margins(self) -> Iterator[Margin]:
        family, found = self._family, self.outcomes
        possible = np.tile(self._possible, len(family.starts))
        spares = np.where(possible[:, None] | (found.spare < 0), found.spare, np.inf)
        for (name, kind), spare, element in zip(
            KINDS.items(), spares.T, found.element.T, strict=True
        ):
            if spare[case := int(spare.argmin())] < np.inf:
                yield Margin(
                    name,
                    kind.element,
                    kind.ids(family.network)[element[case]],
                    float(family.limits.bound(name, self._built)[element[case]]),
                    float(spare[case]),
                    kind.unit,
                    kind.sign > 0,
                    family.event_case(case % family.events),
                    family.hour(case) if family.period else None,
                    family.tolerance,
                )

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
