"""What EPANET makes of one design, in one analysis."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.analyses.breaches import SHOWN, amount
from solver.analyses.limits import limit_name
from solver.analyses.margin import Hold, Margin
from solver.arrays import Floats, plain_numbers
from solver.errors import listing
from solver.finding import Finding
from solver.hydraulics.peaks import Peaks
from solver.hydraulics.solution import Solution
from solver.messages import message
from solver.table import Cell, Table


class Check(NamedTuple):
    """The few figures of an assessment that are kept for every design."""

    violation: float
    measures: Mapping[str, float]
    lowest_pressure: float
    least_spare: Mapping[str, float]


class Frames(NamedTuple):
    """Some moments of normal operation, kept whole."""

    hours: list[float]
    solution: Solution  # a case for each
    demand: Floats  # (moment, node)


class Indicator(NamedTuple):
    """One figure by which two networks are compared. Both give it the same label."""

    label: str
    value: float
    dimension: str = ""
    digits: int = 0  # if it has no dimension
    place: str = ""  # the ID at which it is found


class Profile(NamedTuple):
    """Some figures through time, or by element, by which two networks are compared."""

    title: str
    dimension: str
    along: Sequence[float] | Sequence[str]  # hours, or IDs
    values: Sequence[float]
    least: Sequence[float] = ()  # that is asked for, at each


class Assessment:
    """Most of it follows from `margins`. An analysis overrides what it knows more of."""

    peaks: Peaks | None = None  # of normal operation through time, for the engineer's glance
    seconds: float = 0.0  # that it took

    def margins(self) -> Iterable[Margin]:
        """Each limit where it has least to spare; or, if they are few, at every element."""
        return ()

    @property
    def measures(self) -> Mapping[str, float]:
        """Terms, by name."""
        return {}

    def findings(self) -> Iterable[Finding]:
        """Reasons to doubt a design, though it may meet the limits."""
        return ()

    def tables(self) -> list[Table]:
        """For the terminal and the calculation report."""
        return []

    def sheets(self) -> list[Table]:
        """For the workbook, which has room for more."""
        return self.tables()

    def as_data(self) -> dict[str, Any]:
        """Its part of `atoll evaluate --json`. Lists and dicts of one key are joined."""
        tables = self.tables()
        if not tables:
            return {}
        return {
            "tables": [
                {"title": x.title, "columns": x.columns, "rows": _plain(x.rows)} for x in tables
            ]
        }

    def for_page(self) -> dict[str, Any]:
        """Likewise, its part of a design in the HTML report."""
        return self.as_data()

    def misses(self) -> Iterable[Margin]:
        """Every element that misses a limit, or every emergency in which one does."""
        return self._missed()

    def indicators(self) -> Iterable[Indicator]:
        return ()

    def profiles(self) -> Iterable[Profile]:
        return ()

    def _missed(self) -> list[Margin]:
        return sorted((x for x in self.margins() if x.is_missed), key=lambda x: x.spare)

    @property
    def violation(self) -> float:
        """Zero if every limit holds."""
        return float(sum(-margin.spare for margin in self._missed()))

    def breaches(self) -> Iterable[str]:
        """A line for each limit that is missed. Each reads on from the word "the"."""
        missed = self._missed()
        for limit in dict.fromkeys(margin.limit for margin in missed):
            misses = listing((_miss(margin) for margin in missed if margin.limit == limit), SHOWN)
            yield message("{limit} is missed at {misses}", limit=limit_name(limit), misses=misses)

    def hold(self) -> Hold | None:
        """Its worst miss, if it has one."""
        for margin in self._missed()[:1]:
            hold = Hold.by(margin.limit, margin.id, margin.spare, margin.unit)
            return hold._replace(case=margin.case, hour=margin.hour)
        return None

    @property
    def lowest_pressure(self) -> float:
        """Of those that have a limit."""
        return np.inf

    @property
    def least_spare(self) -> Mapping[str, float]:
        """For those of `KINDS` that it limits."""
        return {}

    def check(self) -> Check:
        return Check(self.violation, self.measures, self.lowest_pressure, self.least_spare)

    def event_counts(self) -> Mapping[str, int]:
        """As `Analysis.events`, but only those that this design can have."""
        return {}

    def frames(self) -> Frames | None:
        return None

    def usual_pressures(self) -> Iterator[Floats]:
        """(node) the lowest in normal operation; NaN where that is not known."""
        return iter(())

    def usual_velocities(self) -> Iterator[Floats]:
        """(link) likewise, the highest."""
        return iter(())

    def duty_points(self, pump: int) -> Floats:
        """(point, 3) the flow, lift and speed of a link in normal operation."""
        return np.empty((0, 3))


def _plain(rows: list[list[Cell]]) -> list[list[Cell]]:
    """As JSON can hold them."""
    return [
        [x if x is None or isinstance(x, str) else plain_numbers(x) for x in row] for row in rows
    ]


def _miss(margin: Margin) -> str:
    return message(
        "{id} by {amount}, in {case}",
        id=margin.id,
        amount=amount(-margin.spare, margin.unit, margin.limit),
        case=margin.case.at(margin.hour),
    )
