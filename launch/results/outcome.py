"""What some islands found, taken together."""

from dataclasses import dataclass, field

import numpy as np

from islands.archive import keep_best
from islands.island import Snapshot
from islands.population import Population
from solver.arrays import Floats


@dataclass
class Outcome:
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

    def of(self, snapshot: Snapshot) -> "Outcome":
        """That of one island, in as much room as this one."""
        counters = snapshot.counters
        outcome = Outcome(
            self.size,
            self.like_costs,
            histories=[snapshot.history],
            evaluations=counters["evaluations"],
            remark=counters["remark"],
            overruled=counters.get("overruled", False),
        )
        outcome.add(snapshot.harvest, snapshot.memory.get("proofs", outcome.proofs))
        return outcome

    def absorb(self, later: "Outcome") -> "Outcome":
        """Take in that of the next islands."""
        assert later.best is not None
        self.add(later.best, later.proofs)
        self.histories += later.histories
        self.evaluations += later.evaluations
        self.remark = self.remark or later.remark
        self.overruled |= later.overruled
        return self
