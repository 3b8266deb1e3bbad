"""The one interface behind which every search method sits."""

from typing import TYPE_CHECKING, ClassVar

from pydantic import BaseModel, ConfigDict, Field

from islands.pareto import dominance_count
from islands.population import Population
from islands.problem import Array

if TYPE_CHECKING:
    from islands.island import Island


class Strategy(BaseModel):
    """A method and its settings, which are the fields. All that changes lives on the island.

    A subclass writes `evolve`. It draws its random numbers from `island.rng`, has designs judged
    by `island.evaluate`, and keeps any arrays it needs in `island.memory`, so that runs repeat
    and resume exactly.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    solitary: ClassVar[bool] = False  # whether more islands would only repeat the first one's work
    least_cost: ClassVar[bool] = False  # whether it seeks the first objective only
    patience: ClassVar[int] = 300  # generations without progress before the search may stall

    population: int = Field(default=80, ge=4, le=100_000)

    def generations(self) -> int | None:
        """The method's own stopping rule, for a run that states none."""
        return None

    def first_genes(self, island: "Island") -> Array:
        """The problem's own suggestions, and random designs."""
        genes = island.random_genes(self.population)
        suggested = island.problem.starts[: len(genes)]
        genes[: len(suggested)] = suggested
        return genes

    def start(self, island: "Island") -> Population:
        return island.evaluate(self.first_genes(island))

    def evolve(self, island: "Island") -> Population:
        """The next population."""
        raise NotImplementedError

    def emigrants(self, island: "Island") -> Population:
        """A copy of the best design; of several that nothing dominates, one at random."""
        rank = dominance_count(island.population)
        return island.population[[(rank + island.rng.random(len(rank))).argmin()]]

    def admit(self, island: "Island", migrants: Population) -> Population:
        """The worst designs make room."""
        worst = dominance_count(island.population).argsort(kind="stable")[::-1][: len(migrants)]
        return island.population.replaced(worst, migrants[: len(worst)])

    def harvest(self, island: "Island") -> Population:
        """The island's part of the result. It must leave the island as it is."""
        return island.archive
