"""What a job costs beyond its list price: the ground, allowances, and percentages on the whole."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.decisions.actions import Action

NEAR_SIZE = 1.025  # a 152.4 mm main is a 150


class Ground(NamedTuple):
    """What a trench costs more along one pipe."""

    name: str  # of the surface or the street; empty if it has none
    rate: float = 0.0  # for each metre
    factor: float = 1.0  # on the list price


class Allowance(NamedTuple):
    """So many of a fitting for each job, whose places the model does not show."""

    name: str
    prices: tuple[
        tuple[float, float], ...
    ]  # by size in mm, ascending; one size fits all if infinite
    per_metre: float
    per_job: float
    works: frozenset[str]  # the names of the actions that get it
    links: frozenset[int] | None = None  # or else every pipe

    def fits(self, size_mm: float) -> bool:
        return self.prices[-1][0] >= size_mm / NEAR_SIZE

    def price(self, size_mm: float) -> tuple[float, float]:
        """The least size listed that is not smaller, or else the largest; and its price."""
        fitting = (pair for pair in self.prices if pair[0] >= size_mm / NEAR_SIZE)
        return next(fitting, self.prices[-1])


class Site(NamedTuple):
    """All that the extras of a pipe depend on, besides what is done to it. Many pipes share one."""

    grounds: tuple[Ground, ...] = ()
    allowances: tuple[Allowance, ...] = ()


class Extra(NamedTuple):
    """One thing that a job pays for: `per_metre` × length + `per_job` of it, at `rate` each."""

    of: Ground | Allowance
    rate: float
    per_metre: float = 1.0
    per_job: float = 0.0
    size_mm: float = 0.0  # that an allowance is priced by, if it is


@dataclass(frozen=True)
class Estimate:
    """The percentages are shares of the cost of the works, and neither is charged on the other."""

    contingency: float = 0.0
    engineering: float = 0.0
    sites: Mapping[int, Site] = field(default_factory=dict)  # by link, if it has any extra

    @property
    def markup(self) -> float:
        """From the cost of the works to the cost of installation."""
        return 1.0 + self.contingency + self.engineering


def extras(site: Site, action: Action) -> Iterator[Extra]:
    """Only a pipe that is laid needs a trench."""
    if (price := action.unit_price) is None:
        return
    for ground in site.grounds if action.digs else ():
        if rate := ground.rate + (ground.factor - 1) * price:
            yield Extra(ground, rate)
    for allowance in site.allowances:
        if action.name in allowance.works:
            size, rate = allowance.price(action.size_mm)
            yield Extra(allowance, rate, allowance.per_metre, allowance.per_job, size)
