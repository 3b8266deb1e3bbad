"""All that the search knows of what it is searching.

Every problem is a `Problem`. Each further ability is a small protocol, and a strategy names those
that it needs.
"""

from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = np.ndarray  # of any kind
Floats: TypeAlias = NDArray[np.floating]
Ints: TypeAlias = NDArray[np.integer]
Flags: TypeAlias = NDArray[np.bool_]


@runtime_checkable
class Problem(Protocol):
    """A design is a row of integer genes. Objectives are minimised; there are one or two."""

    options: Ints  # gene g runs from 0 to options[g] - 1
    starts: Ints  # (design, gene) designs worth trying first
    like_costs: bool  # whether the objectives are two costs in one currency
    fallible: bool  # whether `confirm` can overrule `evaluate`

    def repair(self, genes: Ints) -> Ints:
        """The nearest designs that keep the rules among genes."""

    def evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        """Objectives (design, objective), and violations (design): zero if feasible."""

    def confirm(self, genes: Ints) -> Floats:
        """The violations of designs that seem feasible, by a slower judge who has the last word."""


@runtime_checkable
class Priced(Problem, Protocol):
    """Options run from least to most, and costs add up gene by gene."""

    tables: Floats  # (objective, gene, option); zeros for an objective that is not such a sum
    size: int  # in proportion to the work of one evaluation

    def bounds(self, genes: Ints) -> Floats:
        """Objectives that the designs cannot beat, without evaluating them."""


@runtime_checkable
class HasRegions(Problem, Protocol):
    def regions(self, centres: Ints, sizes: Ints) -> Flags:
        """(region, gene) masks of genes that lie close together."""


@runtime_checkable
class HasLocalSearch(Problem, Protocol):
    def improve(self, genes: Ints, weights: Floats, frozen: Ints, seeds: Ints) -> tuple[Ints, int]:
        """A local search from each design, on its own weighting of the objectives.

        `frozen` is a gene to leave alone for a while, or -1. Also returns the evaluations spent.
        """


@runtime_checkable
class HasSlack(Problem, Protocol):
    def point_slack(self, genes: Ints) -> Floats:
        """(design, point of demand): what there is to spare; negative if short."""

    def gene_slack(self, genes: Ints) -> Floats:
        """(design, gene): likewise, against the limits on each gene itself."""


@runtime_checkable
class HasExactSolver(Problem, Protocol):
    def solve_exactly(
        self, objective: int, cap: float, seconds: float
    ) -> tuple[Ints | None, float, float]:
        """The design least in one objective, of those whose second is at most `cap`.

        Also returns its relative gap to the proven bound, and the seconds spent.
        """


@runtime_checkable
class PricedWithSlack(Priced, HasSlack, Protocol):
    pass


@runtime_checkable
class PricedWithRegions(Priced, HasRegions, Protocol):
    pass
