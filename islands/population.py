"""Evaluated designs, as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from islands.problem import Array

GENE = np.int16


@dataclass(frozen=True)
class Population:
    genes: Array  # (design, gene)
    objectives: Array  # (design, objective)
    violation: Array  # (design) zero if feasible

    def __len__(self) -> int:
        return len(self.violation)

    def __getitem__(self, chosen: Any) -> "Population":
        """By slice, mask or list of indices."""
        return Population(self.genes[chosen], self.objectives[chosen], self.violation[chosen])

    def __add__(self, other: "Population") -> "Population":
        return Population.join([self, other])

    @staticmethod
    def join(parts: "list[Population]") -> "Population":
        return Population(
            np.concatenate([part.genes for part in parts]),
            np.concatenate([part.objectives for part in parts]),
            np.concatenate([part.violation for part in parts]),
        )

    @property
    def feasible(self) -> Array:
        return self.violation <= 0

    def order(self, value: Array | None = None) -> Array:
        """Best first: by violation, then by `value` or else the objectives in turn."""
        keys = self.objectives.T[::-1] if value is None else [value]
        return np.lexsort((*keys, self.violation))

    def distinct(self) -> "Population":
        """The first of each set of equal designs."""
        first: dict[bytes, int] = {}
        for index, genes in enumerate(self.genes):
            first.setdefault(genes.tobytes(), index)
        return self[list(first.values())]

    def replaced(self, where: Array, others: "Population") -> "Population":
        """With the designs at the indices `where` giving way to `others`."""
        chosen = np.arange(len(self))
        chosen[where] = len(self) + np.arange(len(others))
        return (self + others)[chosen]
