"""EPANET holds one set of equipment at a time, so each set has analyses of its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self

from solver.arrays import Ints
from solver.compiled.packed import Unpickled
from solver.decisions.choices import Choices


class Refittable(Unpickled, ABC):
    """An analysis that can follow a study's equipment."""

    find_fitted: Callable[[Ints], Any] | None = None  # set by a `Sizing` that has equipment
    choices: Choices

    @abstractmethod
    def refitted(self, choices: Choices) -> Self:
        """The same analysis of a network with other equipment, whose elements number alike."""

    @abstractmethod
    def no_worse_than_today(self) -> Self:
        """With today's value in place of each limit that today's network misses, if it asks so."""

    def as_drawn(self) -> Self:
        """The analysis that has the file's own equipment."""
        return self.refitted(self.choices.fitted(None)) if self.choices.plant else self

    def fitted(self, design: Ints) -> tuple[Self, Ints]:
        """The analysis that has a design's equipment, and the design of its pipes."""
        if self.find_fitted is None:
            return self, design
        return self.find_fitted(design), design[: len(self.choices.decisions)]
