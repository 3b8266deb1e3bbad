"""The one interface behind which every search method sits."""

from collections.abc import Generator
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from islands.pareto import dominance_count
from islands.population import Population
from islands.problem import Ints, Problem
from islands.view import IslandView

Needs = TypeVar("Needs", bound=Problem)
Result = TypeVar("Result")
# Work that all islands do in step: each yields its part, and gets every island's.
Together: TypeAlias = Generator[Any, list[Any], Result]


class Strategy(BaseModel, Generic[Needs]):
    """A search method. Derive from it, and write `evolve`.

    The fields of a subclass are its settings, and cannot change during a run. All that changes
    lives on the island. Draw random numbers from `island.rng`, have designs judged by
    `island.evaluate`, and keep any other arrays in `island.memory`. Runs then repeat and resume
    exactly.

    Attributes:
        population: How many designs an island holds.
        solitary: Whether more islands would only repeat the first one's work.
        least_cost: Whether it seeks the first objective only.
        most_objectives: How many objectives it can serve, or None for any number.
        patience: Generations without progress before the search may stall.
        required_problem: The protocol that the problem must fit.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    solitary: ClassVar[bool] = False
    least_cost: ClassVar[bool] = False
    most_objectives: ClassVar[int | None] = None
    patience: ClassVar[int] = 300
    required_problem: ClassVar[type] = Problem

    population: int = Field(default=80, ge=4, le=100_000)

    def generations(self) -> int | None:
        """The method's own number of generations, for a run that states no limit.

        With None, such a run stops when its front has stalled.
        """
        return None

    def first_genes(self, island: IslandView[Needs]) -> Ints:
        """The (population, gene) designs to begin with: the problem's own, and random ones."""
        genes = island.random_genes(self.population)
        suggested = island.problem.starts[: len(genes)]
        genes[: len(suggested)] = suggested
        return genes

    def start(self, island: IslandView[Needs]) -> Population:
        """The first population. It is not called when a run is resumed."""
        return island.evaluate(self.first_genes(island))

    def evolve(self, island: IslandView[Needs]) -> Population:
        """Make one generation from `island.population`, and return the next population."""
        raise NotImplementedError

    def emigrants(self, island: IslandView[Needs]) -> Population:
        """The designs to send to the next island: the best, or a random one of the undominated."""
        rank = dominance_count(island.population)
        return island.population[[(rank + island.rng.random(len(rank))).argmin()]]

    def admit(self, island: IslandView[Needs], migrants: Population) -> Population:
        """The population once `migrants` have arrived. The worst designs make room for them."""
        worst = dominance_count(island.population).argsort(kind="stable")[::-1][: len(migrants)]
        return island.population.replaced(worst, migrants[: len(worst)])

    def works_together(self, problem: Needs) -> bool:
        """Whether the islands share out the work on one design, by `evolve_together`."""
        return False

    def evolve_together(self, island: IslandView[Needs]) -> Together[Population]:
        """Make one generation. Every island must yield equally often."""
        raise NotImplementedError

    def harvest(self, island: IslandView[Needs]) -> Population:
        """The island's part of the run's result. It must leave the island as it is."""
        return island.archive
