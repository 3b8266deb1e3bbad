"""All that the search knows of what it is searching."""

from typing import Any, Protocol, TypeAlias, runtime_checkable

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


class Problem(Protocol):
    """A design is a row of integer genes. Objectives are minimised; there are one or two."""

    options: Array  # gene g runs from 0 to options[g] - 1
    starts: Array  # (design, gene) designs worth trying first
    like_costs: bool  # whether the objectives are two costs in one currency
    fallible: bool  # whether `confirm` can overrule `evaluate`

    def repair(self, genes: Array) -> Array:
        """The nearest designs that keep the rules among genes."""

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        """Objectives (design, objective), and violations (design): zero if feasible."""

    def confirm(self, genes: Array) -> Array:
        """The violations of designs that seem feasible, by a slower judge who has the last word."""


@runtime_checkable
class Graded(Problem, Protocol):
    """A problem whose options run from least to most, and whose costs add up gene by gene."""

    tables: Array  # (objective, gene, option); zeros for an objective that is not such a sum
    size: int  # in proportion to the work of one evaluation

    def bounds(self, genes: Array) -> Array:
        """Objectives that the designs cannot beat, without evaluating them."""

    def regions(self, centres: Array, sizes: Array) -> Array:
        """(region, gene) masks of genes that lie close together."""

    def improve(
        self, genes: Array, weights: Array, frozen: Array, seeds: Array
    ) -> tuple[Array, int]:
        """A local search from each design, on its own weighting of the objectives.

        `frozen` is a gene to leave alone for a while, or -1. Also returns the evaluations spent.
        """

    def point_slack(self, genes: Array) -> Array:
        """(design, point of demand): what there is to spare; negative if short."""

    def gene_slack(self, genes: Array) -> Array:
        """(design, gene): likewise, against the limits on each gene itself."""

    def solve_exactly(
        self, objective: int, cap: float, seconds: float
    ) -> tuple[Array | None, float, float]:
        """The design least in one objective, of those whose second is at most `cap`.

        Also returns its relative gap to the proven bound, and the seconds spent.
        """
