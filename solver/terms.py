"""What a design is scored on: terms, each with a unit and a direction, and sums of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from solver.messages import message

MONEY = "money"  # as a unit: the study's currency
LIFE_CYCLE = "life-cycle"
_SHORT_LABELS = {
    "installation": message("installation"),
    "maintenance": message("maintenance"),
    "energy": message("energy"),
    "resilience": message("resilience"),
}


@dataclass(frozen=True)
class Term:
    """The options of decisions add up to it, unless an analysis measures it."""

    name: str
    label: str  # in lower case, such as "installation cost"
    unit: str  # such as MONEY or "kg"; empty for an index
    more_is_better: bool = False
    is_measured: bool = False

    @property
    def is_cost(self) -> bool:
        return self.unit == MONEY and not self.more_is_better

    @property
    def sign(self) -> int:
        """What it is multiplied by, to be minimised."""
        return -1 if self.more_is_better else 1

    @property
    def column(self) -> str:
        """Its name in a store or a table."""
        return f"{self.name}_cost" if self.is_cost else self.name

    @property
    def short_label(self) -> str:
        return _SHORT_LABELS.get(self.name, self.name)

    def unit_in(self, currency: str) -> str:
        return currency if self.unit == MONEY else self.unit

    def as_data(self) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(Term)}


INSTALLATION = Term("installation", message("installation cost"), MONEY)
MAINTENANCE = Term("maintenance", message("maintenance cost"), MONEY)
ENERGY = Term("energy", message("energy cost"), MONEY, is_measured=True)
RESILIENCE = Term(
    "resilience", message("network resilience"), "", more_is_better=True, is_measured=True
)
OPERATION = Term("operation", message("operation cost"), MONEY)  # maintenance and energy


class Objective(NamedTuple):
    """A sum of terms of one unit and direction."""

    total: Term  # describes the sum
    terms: tuple[Term, ...]

    def values(self, columns: Mapping[str, np.ndarray]) -> np.ndarray:
        """As they are minimised."""
        return np.sum([term.sign * columns[term.column] for term in self.terms], axis=0)


class Terms:
    """Those of one study: Atoll's own, and then any that it adds."""

    def __init__(self, added: Iterable[Term] = ()) -> None:
        self.added = tuple(added)
        self.all = INSTALLATION, MAINTENANCE, ENERGY, RESILIENCE, *self.added
        self.priced = tuple(term for term in self.all if not term.is_measured)
        self.measured = tuple(term for term in self.all if term.is_measured)
        alone = [Objective(term, (term,)) for term in self.all if term != ENERGY]
        life_cycle = Term(LIFE_CYCLE, message("life-cycle cost"), MONEY)
        sums = [
            Objective(OPERATION, (MAINTENANCE, ENERGY)),
            Objective(life_cycle, tuple(term for term in self.all if term.is_cost)),
        ]
        # Costs come first, so that tables and plots begin with money.
        ordered = sorted(alone + sums, key=lambda objective: not objective.total.is_cost)
        self.objectives = {x.total.name: x for x in ordered}

    def are_two_costs(self, objectives: Sequence[str]) -> bool:
        return len(objectives) == 2 and all(self.objectives[x].total.is_cost for x in objectives)

    def points(self, columns: Mapping[str, np.ndarray], objectives: Sequence[str]) -> np.ndarray:
        """(design, objective) as they are minimised."""
        return np.stack([self.objectives[name].values(columns) for name in objectives], axis=1)

    def shown(self, has_energy: bool) -> tuple[Term, ...]:
        return tuple(term for term in self.all if has_energy or term != ENERGY)


BUILT_IN = Terms()


def with_operation(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The energy of designs that have none on record is nothing."""
    maintenance = columns[MAINTENANCE.column]
    energy = columns.get(ENERGY.column, 0.0 * maintenance)
    return columns | {ENERGY.column: energy, OPERATION.column: maintenance + energy}
