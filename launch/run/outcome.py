"""What the islands found, folded together one island at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from islands.archive import keep_best
from islands.island import Snapshot
from islands.population import Population
from solver.arrays import Floats


@dataclass
class Outcome:
    """Folding in island order makes the result the same on any number of processes."""

    size: int
    like_costs: bool = False
    best: Population | None = None
    histories: list[Floats] = field(default_factory=list)
    proofs: Floats = field(default_factory=lambda: np.empty((0, 2)))  # cost, and gap to the bound
    evaluations: int = 0
    remark: str = ""
    overruled: bool = False  # whether EPANET contradicted our solver during the search

    def add(self, designs: Population, proofs: Floats) -> None:
        designs = designs if self.best is None else self.best + designs
        self.best = keep_best(designs, self.size, self.like_costs)
        self.proofs = np.vstack([self.proofs, proofs])

    def absorbing(self, snapshots: Iterable[Snapshot]) -> Iterator[Snapshot]:
        """Passes each snapshot on, having taken what the result needs."""
        for snapshot in snapshots:
            self.add(snapshot.harvest, snapshot.memory.get("proofs", self.proofs[:0]))
            self.histories.append(snapshot.history)
            self.evaluations += snapshot.counters["evaluations"]
            self.remark = self.remark or snapshot.counters["remark"]
            self.overruled |= snapshot.counters.get("overruled", False)
            yield snapshot

    def absorb(self, snapshots: Iterable[Snapshot]) -> "Outcome":
        for _ in self.absorbing(snapshots):
            pass
        return self
