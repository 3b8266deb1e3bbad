"""Evaluated designs, as arrays."""

from dataclasses import dataclass

import numpy as np

from islands.problem import Flags, Floats, Ints

GENE = np.int16


@dataclass(frozen=True)
class Population:
    """Designs that have been judged. Index it to select some, and add two to join them.

    Attributes:
        genes: (design, gene) the option that each gene takes.
        objectives: (design, objective) all minimised, so resilience is negated.
        violation: (design) how far each is from its limits; zero if it is feasible.
    """

    genes: Ints
    objectives: Floats
    violation: Floats

    def __len__(self) -> int:
        return len(self.violation)

    def __getitem__(self, chosen: object) -> "Population":
        """By slice, mask or list of indices."""
        parts = self.genes, self.objectives, self.violation
        return Population(*(part[chosen] for part in parts))  # type: ignore[call-overload]

    def __add__(self, other: "Population") -> "Population":
        return Population.join([self, other])

    @staticmethod
    def join(parts: "list[Population]") -> "Population":
        """One population of all the designs of `parts`, in their order."""
        return Population(
            np.concatenate([part.genes for part in parts]),
            np.concatenate([part.objectives for part in parts]),
            np.concatenate([part.violation for part in parts]),
        )

    @property
    def feasible(self) -> Flags:
        """(design) whether each meets every limit."""
        return self.violation <= 0

    def order(self, value: Floats | None = None) -> Ints:
        """The indices of the designs, best first.

        Violation decides; then `value`, a number for each design, or else the objectives in turn.
        """
        keys = self.objectives.T[::-1] if value is None else [value]
        return np.lexsort((*keys, self.violation))

    def distinct(self) -> "Population":
        """The first of each set of equal designs."""
        first: dict[bytes, int] = {}
        for index, genes in enumerate(self.genes):
            first.setdefault(genes.tobytes(), index)
        return self[list(first.values())]

    def replaced(self, where: Ints, others: "Population") -> "Population":
        """With the designs at the indices `where` giving way to `others`."""
        chosen = np.arange(len(self))
        chosen[where] = len(self) + np.arange(len(others))
        return (self + others)[chosen]
