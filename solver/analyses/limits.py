"""The limits of a load case, and a solution's margins against them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from solver.analyses.pump_range import TOO_LITTLE, TOO_MUCH, PumpRange
from solver.arrays import Flags, Floats
from solver.hydraulics.solution import Solution
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.model import Names, Network
from solver.network.part import Part

# In m, m/s and m/km alike.
CHECK_TOLERANCE = 1e-3  # by which EPANET may differ from our solver, and still confirm a design
ROUNDING = 1e-6  # a smaller miss of a limit is none
TODAYS_ROOM = 2 * CHECK_TOLERANCE  # beyond today's value, so that every solver accepts that value


class Kind(NamedTuple):
    """One kind of limit, such as the minimum pressure."""

    label: str
    unit: str
    element: str
    sign: int  # +1 for a lower limit

    def ids(self, network: Network) -> Names:
        return (network.nodes if self.element == "junction" else network.links).ids


CLASS = "pressure_class"
KINDS = {
    "min_pressure": Kind(message("minimum pressure"), "m", "junction", 1),
    "max_pressure": Kind(message("maximum pressure"), "m", "junction", -1),
    "min_velocity": Kind(message("minimum velocity"), "m/s", "pipe", 1),
    "max_velocity": Kind(message("maximum velocity"), "m/s", "pipe", -1),
    "max_headloss": Kind(message("maximum head loss"), "m/km", "pipe", -1),
    CLASS: Kind(message("pressure class"), "m", "pipe", -1),
}
STATED = [name for name in KINDS if name != CLASS]  # those that a study gives a value for
LIMIT_NAMES = {name: kind.label for name, kind in KINDS.items()} | {
    "min_tank_level": message("minimum tank level"),
    "final_tank_level": message("final tank level"),
    "min_flow": message("minimum flow"),
    "min_volume": message("minimum daily volume"),
    TOO_LITTLE: message("least flow of the range"),
    TOO_MUCH: message("greatest flow of the range"),
    "pump_curve": message("end of the curve"),
    "max_starts": message("limit on starts a day"),
    "min_diameter": message("minimum diameter"),
    "pump_range": message("pump range"),
    "balance": message("balance"),
}
_NOTICEABLE = 2.5 * TODAYS_ROOM


def limit_name(key: str) -> str:
    """A limit that Atoll does not know goes by its key."""
    return LIMIT_NAMES.get(key, key)


def moved(now: Floats, stated: Floats) -> Flags:
    """Where today's value has taken the place of a stated limit."""
    return ~np.isclose(now, stated, rtol=0, atol=_NOTICEABLE)


def allowance(spare: Floats) -> Floats:
    """How far a lower limit must move to be met: negative, or zero where it is met already."""
    return np.where(spare < -ROUNDING, spare - TODAYS_ROOM, 0.0)


@dataclass(frozen=True)
class Limits:
    """By node or by link; infinite where there is no limit."""

    min_pressure: Floats
    max_pressure: Floats
    min_velocity: Floats
    max_velocity: Floats
    max_headloss: Floats
    pressure_class: Floats  # zero where it applies: each design's own ratings are added
    headloss_below_mm: float = np.inf  # wider pipes have no limit on head loss
    pumps: PumpRange | None = None
    no_worse: bool = False  # whether today's value is the limit wherever today's network misses one
    stated: "Limits | None" = None  # as they were before that

    @classmethod
    def none(cls, network: Network) -> "Limits":
        count = {"junction": len(network.nodes.ids), "pipe": len(network.links.ids)}
        unlimited: dict[str, Any] = {
            name: np.full(count[kind.element], -kind.sign * np.inf) for name, kind in KINDS.items()
        }
        return cls(**unlimited)

    def loosened(self, spares: dict[str, Floats]) -> "Limits":
        """So that a network with these spares, by kind of limit and by element, meets them."""
        loose: dict[str, Any] = {
            name: getattr(self, name) + KINDS[name].sign * allowance(spares[name])
            for name in STATED
            if name in spares
        }
        if self.pumps and TOO_MUCH in spares:
            loose["pumps"] = self.pumps.loosened(spares, TODAYS_ROOM)
        return replace(self, **loose, stated=self.stated or self)

    def within(self, part: Part, excused: Flags) -> "Limits":
        """Without those of the links that are `excused`."""
        here: dict[str, Any] = {
            name: part.of_real(getattr(self, name), -kind.sign * np.inf)
            if kind.element == "junction"
            else np.where(excused, -kind.sign * np.inf, getattr(self, name))[part.links]
            for name, kind in KINDS.items()
        }
        if pumps := self.pumps:
            pumps = replace(pumps, least=pumps.least[part.links], most=pumps.most[part.links])
        return replace(self, **here, pumps=pumps, stated=None)

    def as_today(self, network: Network) -> Iterator[tuple[str, str]]:
        """Each key and ID at which today's value is the limit."""
        if (stated := self.stated) is None:
            return
        for name in STATED:
            places = np.flatnonzero(moved(getattr(self, name), getattr(stated, name)))
            yield from ((name, KINDS[name].ids(network)[k]) for k in places)
        if self.pumps and stated.pumps:
            wider = (self.pumps.least < stated.pumps.least) | (self.pumps.most > stated.pumps.most)
            yield from (("pump_range", network.links.ids[k]) for k in np.flatnonzero(wider))

    def bound(self, name: str, built: AsBuilt) -> Floats:
        """By element. A design's pipes bring their classes with them."""
        return built.rating if name == CLASS else getattr(self, name)

    def watched(self, draws: Flags) -> Flags:
        """(node) those whose least pressure is reported: not those only kept from suction."""
        is_minor = (self.min_pressure <= 0) & ~draws & (self.min_pressure > 0).any()
        return np.isfinite(self.min_pressure) & ~is_minor

    def headloss_for(self, size_mm: Floats) -> Floats:
        """The limit on head loss, for sizes by (link) or (link, option)."""
        limit = self.max_headloss.reshape(-1, *[1] * (size_mm.ndim - 1))
        return np.where(size_mm < self.headloss_below_mm, limit, np.inf)


def margins(limits: Sequence[Limits], solution: Solution, built: AsBuilt) -> dict[str, Floats]:
    """For each kind of limit, (load case, element): how much there is to spare."""
    network = built.network
    pressure = solution.pressure(network)
    velocity = solution.velocity(built.diameter)
    bound = {name: np.array([getattr(case, name) for case in limits]) for name in KINDS}
    bound["max_headloss"] = np.array([case.headloss_for(built.size_mm) for case in limits])
    value = {
        "pressure": pressure,
        "velocity": velocity,
        "headloss": solution.headloss_per_km(network),
    }
    spare = {
        name: kind.sign * (value[name[4:]] - bound[name])
        for name, kind in KINDS.items()
        if name != CLASS
    }
    for name in (name for name in spare if KINDS[name].element == "pipe"):
        spare[name][solution.shut | ~network.links.is_pipe] = np.inf
    highest = np.maximum(pressure[:, network.links.start], pressure[:, network.links.end])
    return spare | {CLASS: bound[CLASS] + built.rating - highest}
