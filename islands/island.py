"""One island: a population, an archive, a random generator, and a strategy that drives them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from islands.archive import keep_best, updated
from islands.history import extended, no_history
from islands.population import GENE, Population
from islands.problem import Array, Problem
from islands.strategy import Strategy


@dataclass(frozen=True)
class Charter:
    """What every island of a run has in common."""

    problem: Problem
    strategy: Strategy
    islands: int
    seed: int
    archive_size: int = 400
    migrate: bool = True


@dataclass
class Snapshot:
    """All that it takes to carry on from the end of a generation."""

    population: Population
    archive: Population
    harvest: Population
    history: Array
    memory: dict[str, Array] = field(default_factory=dict)
    counters: dict[str, Any] = field(default_factory=dict)  # as JSON can hold them


class Island:
    def __init__(self, charter: Charter, number: int, saved: Snapshot | None = None) -> None:
        self.charter, self.problem, self.number = charter, charter.problem, number
        self.rng = np.random.default_rng([charter.seed, number])
        self.generation = self.evaluations = 0
        self.finished, self.remark = False, ""
        self.last_generation: int | None = None
        self.time_share: float | None = None  # of the run's time limit, if that alone ends it
        self.memory: dict[str, Array] = {}
        self.history = no_history()
        self._overruled = False  # once it is, every design that seems feasible is confirmed
        if saved is None:
            nobody = np.empty((0, len(self.problem.options)), GENE)
            self.population = self.archive = Population(nobody, *self.problem.evaluate(nobody))
            self.population = charter.strategy.start(self)
        else:
            self.population, self.archive = saved.population, saved.archive
            self.history = saved.history
            self.memory = dict(saved.memory)
            self._overruled = saved.counters.get("overruled", False)
            self.rng.bit_generator.state = saved.counters["random"]
            self.generation, self.evaluations, self.finished, self.remark = (
                saved.counters[name] for name in ("generation", "evaluations", "finished", "remark")
            )

    def random_genes(self, count: int) -> Array:
        options = self.problem.options
        return self.rng.integers(0, options, (count, len(options))).astype(GENE)

    def evaluate(self, genes: Array) -> Population:
        """Repair and judge designs, and offer them to the archive."""
        genes = np.array(genes, GENE, order="C").reshape(-1, len(self.problem.options))
        if ((genes < 0) | (genes >= self.problem.options)).any():
            raise ValueError("a gene is outside its options")
        genes = self.problem.repair(genes)
        designs = Population(genes, *self.problem.evaluate(genes))
        self.evaluations += len(designs)
        return self.remember(designs)

    def _confirmed(self, designs: Population) -> Population:
        violation = designs.violation.copy()
        violation[designs.feasible] = self.problem.confirm(designs.genes[designs.feasible])
        return replace(designs, violation=violation)

    def _has_false_lead(self, archive: Population) -> bool:
        """Whether a new first design, which is the cheapest, fails when it is confirmed."""
        lead = archive[:1]
        is_new = not np.array_equal(lead.genes, self.archive.genes[:1])
        return bool(is_new and lead.feasible.any() and not self._confirmed(lead).feasible.any())

    def remember(self, designs: Population) -> Population:
        """Offer designs to the archive. Returns them, with any verdict that was overruled."""
        room = self.charter.archive_size, self.problem.like_costs
        if self._overruled:
            designs = self._confirmed(designs)
        archive = updated(self.archive, designs, *room)
        if self.problem.fallible and not self._overruled and self._has_false_lead(archive):
            self._overruled = True
            self.archive = keep_best(self._confirmed(self.archive), *room)
            return self.remember(designs)
        self.archive = archive
        return designs

    def _advance(self, step: Callable[[], Population]) -> None:
        was_overruled = self._overruled
        self.population = step()
        if self._overruled and not was_overruled:
            self.population = self._confirmed(self.population)

    def finish(self, population: Population, remark: str = "") -> Population:
        """For a strategy that has nothing left to try."""
        self.finished, self.remark = True, remark
        return population

    def emigrants(self) -> Population:
        return self.charter.strategy.emigrants(self) if self._migrates else self.population[:0]

    def evolve(self) -> None:
        if not self.finished:
            self._advance(lambda: self.charter.strategy.evolve(self))

    def admit(self, migrants: Population) -> None:
        if len(migrants):
            arrivals = self._confirmed(migrants) if self._overruled else migrants
            self._advance(lambda: self.charter.strategy.admit(self, arrivals))

    def end_generation(self, seconds: float) -> None:
        self.generation += 1
        self.history = extended(
            self.history, self.generation, seconds, self.evaluations, self.archive
        )

    @property
    def _migrates(self) -> bool:
        charter = self.charter
        return charter.migrate and charter.islands > 1 and not charter.strategy.solitary

    def snapshot(self) -> Snapshot:
        counters = {
            "generation": self.generation,
            "evaluations": self.evaluations,
            "finished": self.finished,
            "remark": self.remark,
            "overruled": self._overruled,
            "random": self.rng.bit_generator.state,
        }
        harvest = self.charter.strategy.harvest(self)
        return Snapshot(
            self.population, self.archive, harvest, self.history, dict(self.memory), counters
        )
