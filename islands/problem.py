"""All that the search knows of what it is searching.

Every problem is a `Problem`. Each further ability is a small protocol, and a strategy names those
that it needs.
"""

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array: TypeAlias = np.ndarray  # of any kind
Floats: TypeAlias = NDArray[np.floating]
Ints: TypeAlias = NDArray[np.integer]
Flags: TypeAlias = NDArray[np.bool_]


@runtime_checkable
class Problem(Protocol):
    """A design is a row of integer genes. It has one or more objectives, all minimised."""

    options: Ints  # gene g runs from 0 to options[g] - 1
    starts: Ints  # (design, gene) designs worth trying first
    like_costs: bool  # whether the objectives are exactly two costs in one currency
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
        """Objectives that the designs cannot beat, without evaluating them; -inf for no bound."""

    def may_be_feasible(self, genes: Ints) -> Flags:
        """False for those designs that it can rule out much faster than it can evaluate them."""


def keeps_near_starts(problem: Problem) -> bool:
    """Whether it says that designs far from its starts are hopeless, and slow to judge."""
    return bool(getattr(problem, "keeps_near_starts", False))


@runtime_checkable
class HasRegions(Problem, Protocol):
    """It knows which genes lie close together."""

    def regions(self, centres: Ints, sizes: Ints) -> Flags:
        """(region, gene) masks of genes that lie close together."""


@runtime_checkable
class HasLocalSearch(Problem, Protocol):
    """It can improve a design by itself."""

    def improve(self, genes: Ints, weights: Floats, frozen: Ints, seeds: Ints) -> tuple[Ints, int]:
        """A local search from each design, on its own weighting of the objectives.

        `weights` is (design, objective), and the first objective's is above zero. `frozen` is a
        gene to leave alone for a while, or -1. Also returns the evaluations spent.
        """


@runtime_checkable
class HasSlack(Problem, Protocol):
    """It can say how far a design is from each of its limits."""

    def point_slack(self, genes: Ints) -> Floats:
        """(design, point of demand): what there is to spare; negative if short."""

    def gene_slack(self, genes: Ints) -> Floats:
        """(design, gene): likewise, against the limits on each gene itself."""


@runtime_checkable
class HasActiveSet(Problem, Protocol):
    """It has too many constraints to test every design against them all, and few of them bind."""

    constraints: int

    def activate(self, constraints: Ints) -> None:
        """From now on, judge and improve designs by these alone. The most pressing come first."""

    def evaluate_fully(self, genes: Ints) -> tuple[Floats, Floats]:
        """The whole violations (design), and those of each constraint (design, constraint)."""

    def binding(self) -> Flags:
        """(constraint) those that have held a design back since this was last asked."""


@runtime_checkable
class HasTunedGenes(Problem, Protocol):
    """Its local search cannot predict what some genes do, so they are changed by trial.

    Designs that differ in them are slow to confirm.
    """

    tuned: Ints
    size: int  # in proportion to the work of judging a design

    @property
    def zones(self) -> Ints:
        """(gene) the pressure zone that it serves."""

    def evaluate_with_spares(self, genes: Ints) -> tuple[Floats, Floats, Floats]:
        """As `evaluate`, and (design, limit) what limits have to spare, as violations count."""

    def promising_moves(self, genes: Ints, weights: Floats) -> list[Ints]:
        """What `varied` needs to know of one design; it serves for designs near it too."""

    def varied(self, genes: Ints, promising: list[Ints], rng: Generator) -> Ints:
        """One design with a small change, to any kind of gene."""


class District(Priced, HasRegions, HasLocalSearch, HasActiveSet, HasTunedGenes, Protocol):
    """Some genes of one design, as a small problem. Its verdicts on other designs are estimates."""

    genes: Ints  # of the whole problem

    def tightest(self, genes: Ints) -> tuple[Ints, Floats]:
        """The constraints likeliest to bind near some designs; and (design) whole violations."""


class SolvedDesign(Protocol):
    """One design, judged against every constraint."""

    objectives: Floats
    violation: float
    missed: Floats  # (gene) the part of the violation that is nearest to each
    work: int  # that it took: steps of a walk × the size of their problem

    @property
    def tour(self) -> Ints:
        """All the genes, in an order that keeps neighbours together."""

    def activate_tightest(self) -> None:
        """Have the problem judge by those of its many constraints that are likeliest to bind."""

    def systems(self) -> Ints:
        """(gene) its system, if there are several with next to no water between; or zeros."""

    def partition(self, rng: Generator, system: Ints) -> Ints:
        """(gene) the number of its district. Its borders vary, but it lies in one `system`."""

    def district(self, chosen: Flags, caution: int = 0, apart: bool = False) -> District | None:
        """Of some genes, and any more that could mend it.

        One with `caution` is for mending: the greater that is, the more it keeps spare. One
        that is `apart` takes no account of its neighbours.
        """

    def windows(self, label: Ints, caution: int) -> Ints:
        """The districts of `label`, with those at fault joined to any that may be the cause."""

    def nearest(self, genes: Ints) -> Ints:
        """(gene) which of these it lies closest to."""

    def second_opinion(self) -> Any:
        """Of the slower judge, on a design that seems feasible."""

    def corrected(self, opinion: Any) -> "SolvedDesign": ...


@runtime_checkable
class HasDistricts(Problem, Protocol):
    """Parts of one design can be searched as small problems."""

    divisible: bool  # whether it has districts, and is so large that they pay
    has_common_choice: bool  # whether some rule makes all districts settle one matter alike

    def share_of_solving(self, design: Ints, number: int, count: int) -> Any:
        """One of `count` shares of the work of `solved`."""

    def solved(self, design: Ints, shares: Sequence[Any]) -> SolvedDesign: ...


@runtime_checkable
class HasExactSolver(Problem, Protocol):
    """It can find a design that is proven best."""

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
