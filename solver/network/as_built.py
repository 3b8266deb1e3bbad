"""The network as one design would build it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.network.model import Network


@dataclass(frozen=True, eq=False)
class AsBuilt:
    """What EPANET replays and what reports describe. Arrays are by link.

    Every design of a study numbers its elements alike. So its network also has, out of use, the
    pumps and valves that it does not build.
    """

    network: Network  # with the design's equipment, but with the file's sizes of pipes
    diameter: Floats  # m; zero if not built
    roughness: Floats
    size_mm: Floats  # nominal, where the catalogue gives it
    rating: Floats  # m of pressure that it may have, surge allowed for; infinite if unknown
    optional: Flags  # the pipes that are open unless their diameter is zero, whatever the file says
    absent: Flags  # the pumps and valves that are not built
    most_flow: Floats  # m³/s at full speed, of a pump that must stay within its curve; or infinite
    rated_flow: Floats  # likewise, of a pump's chosen model; NaN for any other link
    absent_tanks: tuple[int, ...] = ()  # nodes
    equipment: Mapping[str, str] = field(default_factory=dict)  # options' labels, by decision
    options: tuple[int, ...] | None = None  # of the equipment; None if it is the file's own
    genes: Ints | None = None  # if it is a design that the search could make

    @classmethod
    def of(cls, network: Network) -> "AsBuilt":
        """Just as the file has it."""
        links, count = network.links, len(network.links.ids)
        unlimited, none = np.full(count, np.inf), np.zeros(count, bool)
        return cls(
            network,
            links.diameter,
            links.roughness,
            size_mm=np.round(1000 * links.diameter, 6),
            rating=unlimited,
            optional=none,
            absent=none,
            most_flow=unlimited,
            rated_flow=np.full(count, np.nan),
        )

    def with_pipes(self, diameter: Floats, roughness: Floats) -> "AsBuilt":
        """Of any sizes: they need not be products."""
        size_mm, unrated = np.round(1000 * diameter, 6), np.full(len(diameter), np.inf)
        return replace(
            self,
            diameter=diameter,
            roughness=roughness,
            size_mm=size_mm,
            rating=unrated,
            genes=None,
        )

    @cached_property
    def key(self) -> tuple[object, ...]:
        """The same for designs of a study that are built alike."""
        arrays = self.diameter, self.roughness, self.size_mm, self.rating, self.most_flow
        return *(values.tobytes() for values in arrays), self.options or None

    @property
    def is_built(self) -> Flags:
        return np.where(self.network.links.is_pipe, self.diameter > 0, ~self.absent)

    def has_pipes_of(self, other: "AsBuilt") -> bool:
        """But for the rounding of units."""
        pairs = (self.diameter, other.diameter), (self.roughness, other.roughness)
        return all(np.allclose(ours, theirs, rtol=1e-9, atol=0) for ours, theirs in pairs)
