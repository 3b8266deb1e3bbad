"""Each limit of a design at its worst: in the load cases, the period and emergencies."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from launch.results.design import Design
from launch.results.emergencies import possible_events
from solver.analyses.limits import CLASS, KINDS, Limits
from solver.analyses.period.margins import LABELS, tightest, value_reached


class Tightest(NamedTuple):
    limit: str
    element: str  # its ID
    kind: str  # of the case: "load case", "period", "fire" or "outage"
    case: str
    hour: float | None
    bound: float
    spare: float
    unit: str

    @property
    def value(self) -> float:
        return value_reached(self.limit, self.bound, self.spare)


def _row(
    design: Design, limits: Limits, name: str, element: int, spare: float, *case: str
) -> Tightest:
    kind = KINDS[name]
    ids = kind.ids(design.network)
    bound = (design.built.rating if name == CLASS else getattr(limits, name))[element]
    return Tightest(
        name, ids[element], case[0], case[1], None, float(bound), float(spare), kind.unit
    )


def tightest_limits(design: Design) -> Iterator[Tightest]:
    study = design.study
    for case, (label, limits) in enumerate(zip(study.load_cases, study.steady.limits, strict=True)):
        for name, margins in design.margins.items():
            if (spare := margins[case]).min() < np.inf and not (case == 0 and study.sizing.period):
                yield _row(
                    design, limits, name, int(spare.argmin()), spare.min(), "load case", label
                )
    if study.sizing.period:
        for name in (name for name in LABELS if name in design.history.least):
            if x := next(tightest(study.network, design.history, name), None):
                yield Tightest(name, x.id, "period", "", x.hour, x.bound, x.spare, x.unit)
    for family in (own.family for own in study.sizing.emergencies):
        found = design.emergencies[family.name]
        possible = np.tile(possible_events(design, family), len(family.starts))
        spares = np.where(possible[:, None] | (found.spare < 0), found.spare, np.inf)
        for name, spare, element in zip(KINDS, spares.T, found.element.T, strict=True):
            if spare[case := int(spare.argmin())] < np.inf:
                event = family.kind, family.element_id(case % family.events)
                row = _row(design, family.limits, name, element[case], spare[case], *event)
                yield row._replace(hour=family.hour(case) if family.period else None)
