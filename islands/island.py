"""One island: a population, an archive, a random generator, and a strategy that drives them."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from islands.active_set import ActiveSet
from islands.archive import keep_best, updated
from islands.history import extended, no_history
from islands.population import GENE, Population
from islands.problem import Array, HasActiveSet, HasTunedGenes, Ints, Problem, keeps_near_starts
from islands.strategy import Strategy, Together

# Beside the strategy's arrays, in a snapshot's memory.
_ACTIVE_SET, _FIRST_VALUES = "island_active_set", "island_first_values"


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


def _active_set(problem: Problem, saved: Snapshot | None) -> ActiveSet | None:
    if isinstance(problem, HasActiveSet) and problem.constraints:
        return ActiveSet(problem, saved.memory[_ACTIVE_SET] if saved else None)
    return None


def _is_slow_to_confirm(problem: Problem) -> bool:
    is_tuned = isinstance(problem, HasTunedGenes) and len(problem.tuned) > 0
    return is_tuned or keeps_near_starts(problem)


class Island:
    """What a `Strategy` works on: one population, with its archive and its random generator.

    Attributes:
        population: The designs of this generation.
        archive: The best designs seen so far, by the first objective, then the next. The result.
        problem: Its `options` give, for each gene, how many options it has.
        rng: The only generator to draw from. It descends from the seed and `number`.
        memory: Arrays that a strategy keeps between generations. Checkpoints hold them.
        number: The island's place in the ring, from 0.
        generation: How many generations have ended.
        evaluations: How many designs have been judged.
        last_generation: The run's limit on generations, if it has one.
        time_share: The share of the time limit that is spent, if that alone ends the run.
        seconds_left: Until that limit; infinite in any other run.
    """

    def __init__(
        self, setup: SearchSetup, number: int, saved: Snapshot | None = None, *, begin: bool = True
    ) -> None:
        self.setup, self.problem, self.number = setup, setup.problem, number
        self.rng = np.random.default_rng([setup.seed, number])
        self.generation = self.evaluations = 0
        self.finished, self.remark = False, ""
        self.last_generation: int | None = None
        self.time_share: float | None = None
        self.seconds_left = math.inf
        self.memory: dict[str, Array] = {}
        self.history = no_history()
        self._first_values: Array | None = None  # of three or more objectives, for the history
        self._overruled = False  # once it is, every design that seems feasible is confirmed
        self._active = _active_set(self.problem, saved)
        if saved is None:
            nobody = np.empty((0, len(self.problem.options)), GENE)
            self.population = self.archive = Population(nobody, *self.problem.evaluate(nobody))
        else:
            self.population, self.archive = saved.population, saved.archive
            self.history = saved.history
            self.memory = {name: x for name, x in saved.memory.items() if name != _ACTIVE_SET}
            self._first_values = self.memory.pop(_FIRST_VALUES, None)
            self._overruled = saved.counters.get("overruled", False)
            self.rng.bit_generator.state = saved.counters["random"]
            self.generation, self.evaluations, self.finished, self.remark = (
                saved.counters[name] for name in ("generation", "evaluations", "finished", "remark")
            )
        if begin:
            self.begin()

    @property
    def _has_begun(self) -> bool:
        return bool(self.generation or len(self.population))

    def begin(self) -> None:
        """Have the strategy make the first population, if there is none. The search calls this."""
        if not self._has_begun:
            with self._with_active_set():
                self.population = self.setup.strategy.start(self)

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
        """The designs, with the slower judge's verdict on those that seemed feasible."""
        violation = designs.violation.copy()
        violation[designs.feasible] = self.problem.confirm(designs.genes[designs.feasible])
        return replace(designs, violation=violation)

    def _violation_of_new_cheapest(self, archive: Population) -> float:
        """By how much a new first design, which is the cheapest, fails when it is confirmed."""
        lead = archive[:1]
        is_new = not np.array_equal(lead.genes, self.archive.genes[:1])
        return float(self._confirmed(lead).violation[0]) if is_new and lead.feasible.any() else 0.0

    def _without(self, genes: Ints, violation: float, designs: Population) -> Population:
        """Overrule one design alone, in the archive and among these."""
        self.archive = self.archive[(self.archive.genes != genes).any(axis=1)]
        same = (designs.genes == genes).all(axis=1)
        return replace(designs, violation=np.where(same, violation, designs.violation))

    def remember(self, designs: Population) -> Population:
        """Offer designs to the archive. Returns them, with any verdict that was overruled."""
        room = self.setup.archive_size, self.problem.like_costs
        if self._overruled:
            designs = self._confirmed(designs)
        if self._active:
            entering = partial(updated, self.archive, size=room[0], like_costs=room[1])
            designs = self._active.fully_evaluated(designs, self.archive, entering, self.generation)
        archive = updated(self.archive, designs, *room)
        if (
            self.problem.fallible
            and not self._overruled
            and (miss := self._violation_of_new_cheapest(archive))
        ):
            if _is_slow_to_confirm(self.problem):
                return self.remember(self._without(archive.genes[0], miss, designs))
            self.archive = keep_best(self._confirmed(self.archive), *room)
            self._overruled = True
            return self.remember(designs)
        self.archive = archive
        return designs

    def keep(self, designs: Population) -> None:
        """Offer the archive designs whose verdicts are final."""
        self.archive = updated(self.archive, designs, self.archive_size, self.problem.like_costs)

    @contextmanager
    def _with_active_set(self) -> Iterator[None]:
        """Within this, the problem judges by this island's active constraints."""
        if self._active:
            self._active.take_turn(self.generation)
        yield
        if self._active:
            self._active.renew(self.generation)

    def _advance(self, step: Callable[[], Population]) -> None:
        """Replace the population by a strategy's step; confirm it if a verdict was overruled."""
        was_overruled = self._overruled
        with self._with_active_set():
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
        return self.setup.strategy.emigrants(self) if self.migrates else self.population[:0]

    def evolve(self) -> None:
        """Have the strategy make one generation. The search calls this."""
        if not self.finished:
            self._advance(lambda: self.setup.strategy.evolve(self))

    def admit(self, migrants: Population) -> None:
        """Have the strategy take in what the island before it sent. The search calls this."""
        if len(migrants):
            self._advance(
                lambda: self.setup.strategy.admit(
                    self, self._confirmed(migrants) if self._overruled else migrants
                )
            )

    def evolve_together(self) -> Together[None]:
        """In place of `emigrants`, `evolve` and `admit`, where the strategy asks for it."""
        self.population = yield from self.setup.strategy.evolve_together(self)

    def end_generation(self, seconds: float) -> None:
        """Count the generation, and record it at this time of the run. The search calls this."""
        self.generation += 1
        best = self.archive
        if self._first_values is None and best.objectives.shape[1] > 2 and best.feasible.any():
            self._first_values = best.objectives.min(axis=0)
        self.history = extended(
            self.history, self.generation, seconds, self.evaluations, best, self._first_values
        )

    @property
    def migrates(self) -> bool:
        """Whether it hears from any other island."""
        setup = self.setup
        return setup.migrate and setup.islands > 1 and not setup.strategy.solitary

    def snapshot(self, with_harvest: bool = True) -> Snapshot:
        """All that a checkpoint needs of the island. Its harvest can take time to work out."""
        counters = {
            "generation": self.generation,
            "evaluations": self.evaluations,
            "finished": self.finished,
            "remark": self.remark,
            "overruled": self._overruled,
            "random": self.rng.bit_generator.state,
        }
        memory = dict(self.memory)
        if self._first_values is not None:
            memory[_FIRST_VALUES] = self._first_values
        if self._active:
            memory[_ACTIVE_SET] = self._active.expiry.copy()
            self._active.take_turn(self.generation)
        harvest = self.archive
        if with_harvest and self._has_begun:
            harvest = self.setup.strategy.harvest(self)
        return Snapshot(self.population, self.archive, harvest, self.history, memory, counters)
