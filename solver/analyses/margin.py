"""Where a design stands against one limit, and what holds a pipe at its size."""

from typing import Any, NamedTuple

from solver.analyses.limits import ROUNDING, limit_name
from solver.errors import at_hour
from solver.messages import figure_in, joined, message
from solver.network.units import ABSURD_PRESSURE

# What holds a pipe, besides the keys of limits.
SMALLEST, NOTHING, RULE, UNSOLVABLE = "smallest", "nothing", "rule", "unsolvable"


class Case(NamedTuple):
    """One of the scenarios of an analysis."""

    kind: str = ""  # such as "load case" or "fire"; none for the only one
    name: str = ""  # the load case's, or the ID of the hydrant or the link
    words: str = message("the network")

    @classmethod
    def load_case(cls, name: str) -> "Case":
        return cls("load case", name, message('load case "{id}"', id=name))

    @property
    def is_emergency(self) -> bool:
        return self.kind not in ("", "period", "load case")

    def at(self, hour: float | None) -> str:
        return self.words if hour is None else joined(" ", [self.words, at_hour(hour)])


class Margin(NamedTuple):
    """One limit at one element, at its worst."""

    limit: str  # its key in a study
    element: str  # such as "junction" or "tank"
    id: str
    bound: float
    spare: float  # negative if the limit is missed
    unit: str
    is_minimum: bool
    case: Case = Case()
    hour: float | None = None
    tolerance: float = ROUNDING  # a smaller miss is none

    @property
    def value(self) -> float:
        return self.bound + (self.spare if self.is_minimum else -self.spare)

    @property
    def is_missed(self) -> bool:
        return bool(self.spare < -self.tolerance)


class Hold(NamedTuple):
    """The limit that would be missed with one size less."""

    limit: str
    element: str = ""  # its ID
    amount: float | None = None  # by which it is missed; None if no water arrives
    unit: str = ""
    case: Case = Case()
    hour: float | None = None

    @classmethod
    def by(cls, limit: str, element: str, spare: float, unit: str) -> "Hold":
        return cls(limit, element, -spare if spare > ABSURD_PRESSURE else None, unit)

    def as_data(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in self._fields[:4]}
        return figures | {"kind": self.case.kind, "case": self.case.name, "hour": self.hour}

    @property
    def consequence(self) -> str:
        """Such as "the fire at J17 is 1.2 m short at J20"."""
        case, element = self.case.at(self.hour), self.element
        if self.limit == RULE:
            return message("{case} breaks a limit or a rule", case=case)
        if self.limit == UNSOLVABLE:
            return message("{case} cannot be balanced", case=case)
        if self.amount is None:
            return message("{case} has no water at {element}", case=case, element=element)
        amount = figure_in(self.amount, self.unit, self.limit)
        if self.limit == "final_tank_level":
            return message("tank {tank} ends {amount} too low", tank=element, amount=amount)
        if self.limit == "min_pressure" and (self.case.kind, self.case.name) == ("fire", element):
            return message("{case} is {amount} short", case=self.case.words, amount=amount)
        if self.limit == "min_pressure":
            return message(
                "{case} is {amount} short at {element}", case=case, amount=amount, element=element
            )
        return message(
            "{case} misses the {limit} by {amount} at {element}",
            case=case,
            limit=limit_name(self.limit),
            amount=amount,
            element=element,
        )

    @property
    def sentence(self) -> str:
        if self.limit == SMALLEST:
            return message("there is no cheaper size below it")
        if self.limit == NOTHING:
            return message("one size less also meets every limit")
        return message("one size less, and {consequence}", consequence=self.consequence)
