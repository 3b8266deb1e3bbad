"""What the search, the walk and the final check ask of any analysis."""

from collections.abc import Collection
from typing import NamedTuple, Protocol

from solver.arrays import Floats, Ints
from solver.network.as_built import AsBuilt

UNSOLVED = 1e30  # the violation of a design that cannot be solved
EPANET_SLOWER = 20  # about, than our own solver
LINKS_PER_READING = 200  # whose solving takes EPANET as long as it takes to read a solution from it


class Verdicts(NamedTuple):
    """By design."""

    violation: Floats  # zero if every limit holds
    measures: dict[str, Floats]  # terms, and any other figures that were asked for, by name


class Analysis(Protocol):
    """Designs are contiguous (design, gene) arrays of options."""

    size: int  # in proportion to the work of judging one design
    link_solves: int  # links × states that are solved for one design
    loose_tolerance: float  # m, of a solve that is good enough to choose a move by
    fallible: bool  # whether EPANET may reject a design that `judge` accepts

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        """By our own solver. Of the `wanted` measures, it gives those that it knows."""

    def confirm(self, designs: Ints) -> Floats:
        """The violations by EPANET: zero wherever it bears out that a design is feasible."""

    def breaches(self, settings: AsBuilt) -> list[str]:
        """What EPANET shows any design to fail in. Each line reads on from the word "the"."""

    def no_worse_than_today(self) -> "Analysis":
        """With today's value in place of each limit that today's network misses, if it asks so."""

    def guide(self, order: Ints, wanted: Collection[str]) -> tuple[object, ...]:
        """A named tuple for which the kernels of `guidance` are implemented.

        `order` lists the genes by their positions in the walk, and `wanted` the measured terms
        that the walk weighs.
        """
