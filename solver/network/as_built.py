"""The network as one design would build it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats
from solver.network.model import Network


@dataclass(frozen=True, eq=False)
class AsBuilt:
    """What EPANET replays and what reports describe. Arrays are by link."""

    network: Network  # its pipes' sizes are those below
    diameter: Floats  # m; zero if not built
    roughness: Floats
    size_mm: Floats  # nominal, where the catalogue gives it
    rating: Floats  # m of pressure that it may have, surge allowed for; infinite if unknown
    optional: Flags  # the pipes that are open unless their diameter is zero, whatever the file says

    @classmethod
    def of(cls, network: Network) -> "AsBuilt":
        """Just as the file has it."""
        links = network.links
        size_mm, unrated = np.round(1000 * links.diameter, 6), np.full(len(links.ids), np.inf)
        none = np.zeros(len(links.ids), bool)
        return cls(network, links.diameter, links.roughness, size_mm, unrated, none)

    def with_pipes(self, diameter: Floats, roughness: Floats) -> "AsBuilt":
        """Of any sizes: they need not be products."""
        size_mm, unrated = np.round(1000 * diameter, 6), np.full(len(diameter), np.inf)
        return replace(
            self, diameter=diameter, roughness=roughness, size_mm=size_mm, rating=unrated
        )

    @cached_property
    def key(self) -> bytes:
        """The same for designs that are built alike."""
        arrays = self.diameter, self.roughness, self.size_mm, self.rating
        return b"".join(values.tobytes() for values in arrays)

    def has_pipes_of(self, other: "AsBuilt") -> bool:
        """But for the rounding of units."""
        pairs = (self.diameter, other.diameter), (self.roughness, other.roughness)
        return all(np.allclose(ours, theirs, rtol=1e-9, atol=0) for ours, theirs in pairs)
