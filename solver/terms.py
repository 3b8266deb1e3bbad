"""What a design is scored on: named costs and merits, and the objectives made of them."""

from typing import NamedTuple

import numpy as np


class Term(NamedTuple):
    """A decision's actions price a term by its name, or an analysis measures it."""

    name: str
    is_cost: bool = True  # money, of which less is better; otherwise an index, and more is
    is_measured: bool = False

    @property
    def column(self) -> str:
        """Its name in a store or a table."""
        return f"{self.name}_cost" if self.is_cost else self.name

    @property
    def label(self) -> str:
        return f"{self.name} cost" if self.is_cost else f"network {self.name}"

    @property
    def sign(self) -> int:
        """What it is multiplied by, to be minimised."""
        return 1 if self.is_cost else -1


INSTALLATION = Term("installation")
MAINTENANCE = Term("maintenance")
ENERGY = Term("energy", is_measured=True)
RESILIENCE = Term("resilience", is_cost=False, is_measured=True)

TERMS = (INSTALLATION, MAINTENANCE, ENERGY, RESILIENCE)
PRICED = tuple(term for term in TERMS if not term.is_measured)
MEASURED = tuple(term for term in TERMS if term.is_measured)

LIFE_CYCLE = "life-cycle"

# Each is the sum of its terms. The first is sought alone or with one other; the last, only alone.
OBJECTIVES: dict[str, tuple[Term, ...]] = {
    **{term.name: (term,) for term in TERMS if term != ENERGY},
    "operation": (MAINTENANCE, ENERGY),
    LIFE_CYCLE: tuple(term for term in TERMS if term.is_cost),
}


def is_cost(objective: str) -> bool:
    return all(term.is_cost for term in OBJECTIVES[objective])


def are_two_costs(objectives: list[str] | tuple[str, ...]) -> bool:
    return len(objectives) == 2 and all(map(is_cost, objectives))


def as_term(objective: str) -> Term:
    """To name it as a term is named."""
    return Term(objective, is_cost(objective))


def with_operation(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The energy of designs that have none on record is nothing."""
    maintenance = columns[MAINTENANCE.column]
    energy = columns.get(ENERGY.column, 0.0 * maintenance)
    return columns | {ENERGY.column: energy, as_term("operation").column: maintenance + energy}


def shown_terms(has_energy: bool) -> tuple[Term, ...]:
    return tuple(term for term in TERMS if has_energy or term != ENERGY)
