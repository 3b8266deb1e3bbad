"""An island as a strategy sees it."""

from typing import Protocol, TypeVar

import numpy as np

from islands.population import Population
from islands.problem import Ints, Problem

Kind = TypeVar("Kind", bound=Problem, covariant=True)


class IslandView(Protocol[Kind]):
    """`Island` describes each member."""

    number: int
    generation: int
    evaluations: int
    last_generation: int | None
    time_share: float | None
    seconds_left: float
    rng: np.random.Generator
    memory: dict[str, np.ndarray]
    population: Population
    archive: Population

    @property
    def problem(self) -> Kind: ...

    @property
    def islands(self) -> int: ...

    @property
    def migrates(self) -> bool: ...

    @property
    def archive_size(self) -> int: ...

    def random_genes(self, count: int) -> Ints: ...

    def evaluate(self, genes: Ints) -> Population: ...

    def remember(self, designs: Population) -> Population: ...

    def keep(self, designs: Population) -> None: ...

    def finish(self, population: Population, remark: str = "") -> Population: ...
