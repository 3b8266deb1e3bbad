"""One island: a population, an archive, a random generator, and a strategy that drives them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from islands.archive import keep_best, updated
from islands.history import extended, no_history
from islands.population import GENE, Population
from islands.problem import Array, Ints, Problem
from islands.strategy import Strategy


@dataclass(frozen=True)
class SearchSetup:
    """What every island of a run has in common."""

    problem: Problem
    strategy: Strategy
    islands: int
    seed: int
    archive_size: int = 400
    migrate: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.problem, needed := self.strategy.required_problem):
            raise TypeError(f"{type(self.strategy).__name__} needs a {needed.__name__} problem")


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
    """What a `Strategy` works on: one population, with its archive and its random generator.

    Attributes:
        population: The designs of this generation.
        archive: The best designs seen so far, in order of the first objective. It is the result.
        problem: Its `options` give, for each gene, how many options it has.
        rng: The only generator to draw from. It descends from the seed and `number`.
        memory: Arrays that a strategy keeps between generations. Checkpoints hold them.
        number: The island's place in the ring, from 0.
        generation: How many generations have ended.
        evaluations: How many designs have been judged.
        last_generation: The run's limit on generations, if it has one.
        time_share: The share of the time limit that is spent, if that alone ends the run.
    """

    def __init__(self, setup: SearchSetup, number: int, saved: Snapshot | None = None) -> None:
        self.setup, self.problem, self.number = setup, setup.problem, number
        self.rng = np.random.default_rng([setup.seed, number])
        self.generation = self.evaluations = 0
        self.finished, self.remark = False, ""
        self.last_generation: int | None = None
        self.time_share: float | None = None
        self.memory: dict[str, Array] = {}
        self.history = no_history()
        self._overruled = False  # once it is, every design that seems feasible is confirmed
        if saved is None:
            nobody = np.empty((0, len(self.problem.options)), GENE)
            self.population = self.archive = Population(nobody, *self.problem.evaluate(nobody))
            self.population = setup.strategy.start(self)
        else:
            self.population, self.archive = saved.population, saved.archive
            self.history = saved.history
            self.memory = dict(saved.memory)
            self._overruled = saved.counters.get("overruled", False)
            self.rng.bit_generator.state = saved.counters["random"]
            self.generation, self.evaluations, self.finished, self.remark = (
                saved.counters[name] for name in ("generation", "evaluations", "finished", "remark")
            )

    @property
    def charter(self) -> SearchSetup:
        """Another name for `setup`: what every island of the run has in common."""
        return self.setup

    @property
    def islands(self) -> int:
        """How many there are in the ring."""
        return self.setup.islands

    @property
    def archive_size(self) -> int:
        """The most designs that the archive keeps."""
        return self.setup.archive_size

    def random_genes(self, count: int) -> Ints:
        """A (count, gene) array of designs, with every option equally likely."""
        options = self.problem.options
        return self.rng.integers(0, options, (count, len(options))).astype(GENE)

    def evaluate(self, genes: Ints) -> Population:
        """Repair and judge designs, and offer them to the archive.

        Args:
            genes: (design, gene) options, or one design.

        Raises:
            ValueError: If a gene is outside its options.
        """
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
        room = self.setup.archive_size, self.problem.like_costs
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
        """End the search, when a strategy has nothing left to try. Returns `population`.

        The user sees `remark` if no design is feasible.
        """
        self.finished, self.remark = True, remark
        return population

    def emigrants(self) -> Population:
        """The designs to send to the next island; none if the run has no migration."""
        return self.setup.strategy.emigrants(self) if self._migrates else self.population[:0]

    def evolve(self) -> None:
        """Have the strategy make one generation. The search calls this."""
        if not self.finished:
            self._advance(lambda: self.setup.strategy.evolve(self))

    def admit(self, migrants: Population) -> None:
        """Have the strategy take in what the island before it sent. The search calls this."""
        if len(migrants):
            arrivals = self._confirmed(migrants) if self._overruled else migrants
            self._advance(lambda: self.setup.strategy.admit(self, arrivals))

    def end_generation(self, seconds: float) -> None:
        """Count the generation, and record it at this time of the run. The search calls this."""
        self.generation += 1
        self.history = extended(
            self.history, self.generation, seconds, self.evaluations, self.archive
        )

    @property
    def _migrates(self) -> bool:
        setup = self.setup
        return setup.migrate and setup.islands > 1 and not setup.strategy.solitary

    def snapshot(self) -> Snapshot:
        """All that a checkpoint needs of the island."""
        counters = {
            "generation": self.generation,
            "evaluations": self.evaluations,
            "finished": self.finished,
            "remark": self.remark,
            "overruled": self._overruled,
            "random": self.rng.bit_generator.state,
        }
        harvest = self.setup.strategy.harvest(self)
        return Snapshot(
            self.population, self.archive, harvest, self.history, dict(self.memory), counters
        )
