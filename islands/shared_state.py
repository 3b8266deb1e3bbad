"""What every island knows of the search by district. Each hears all, so all know the same.

The first design of a niche is its *lead*. The others are a pool of parts: in each district they
hold the survivors of its last visit, and as wholes they are not judged.
"""

from dataclasses import dataclass, fields
from hashlib import blake2b

import numpy as np

from islands.breeding import cheapest_options
from islands.niches import best_first, niche_count, niche_shares, niche_weights
from islands.population import GENE, Population
from islands.problem import Array, PricedWithRegions, keeps_near_starts
from islands.view import IslandView


def first_population(island: IslandView[PricedWithRegions], size: int) -> Population:
    """A pool has the largest and the cheapest options, to walk from both sides."""
    problem, shares = island.problem, niche_shares(island, alike=True)
    genes = cheapest_options(problem, np.c_[1 - shares.sum(axis=1), shares]).repeat(size, axis=0)
    count = len(genes)
    genes[np.arange(count) % size % 2 == 1] = problem.options - 1
    if keeps_near_starts(problem):
        genes = problem.starts[np.arange(count) % len(problem.starts)].astype(GENE)
    unjudged = Population(genes, np.zeros((count, len(problem.tables))), np.full(count, np.inf))
    if len(problem.starts) < 2:
        return unjudged
    tried = island.evaluate(problem.starts)
    leads = [best_first(tried, weights)[:1] for weights in niche_weights(island, shares)]
    return unjudged.replaced(size * np.arange(len(leads)), Population.join(leads))


@dataclass
class SharedState:
    """All but `designs` are kept in an island's memory, under their own names."""

    designs: Population
    seed: Array  # of the draws that all islands make alike
    visits: Array  # (niche, gene)
    gain_rates: Array  # (niche, 2) for their work: of walks of the whole, and of districts
    origin: Array  # (gene) the first lead; -1 until there is one
    system: Array  # (gene) as `SolvedDesign.systems` has it for the origin
    is_apart: Array  # (niche) whether the systems are still searched each alone
    joined: Array  # (niche, gene) the best of each, meanwhile

    @classmethod
    def of(cls, island: IslandView[PricedWithRegions]) -> "SharedState":
        """A copy, so that a generation that is abandoned leaves nothing half done."""
        niches, genes = niche_count(island), len(island.problem.options)
        fresh: dict[str, Array] = {
            "seed": island.rng.integers(2**63, size=1),
            "visits": np.zeros((niches, genes), np.int32),
            "gain_rates": np.full((niches, 2), np.inf),
            "origin": np.full(genes, -1, GENE),
            "system": np.zeros(genes, np.int32),
            "is_apart": np.zeros(niches, bool),
            "joined": np.zeros((niches, genes), GENE),
        }
        memory = {name: island.memory.get(name, array) for name, array in fresh.items()}
        return cls(island.population, **memory).copy()

    @property
    def memory(self) -> dict[str, Array]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    def copy(self) -> "SharedState":
        memory = {name: array.copy() for name, array in self.memory.items()}
        return SharedState(self.designs[np.arange(len(self.designs))], **memory)

    def digest(self) -> bytes:
        """Of enough to tell two states apart."""
        parts = self.leads.genes, self.seed, self.gain_rates, self.is_apart, self.joined
        return blake2b(b"".join(part.tobytes() for part in parts)).digest()

    @property
    def _size(self) -> int:
        return len(self.designs) // len(self.visits)

    @property
    def leads(self) -> Population:
        return self.designs[:: self._size]

    def set_lead(self, niche: int, lead: Population) -> None:
        designs, row = self.designs, niche * self._size
        designs.genes[row], designs.objectives[row] = lead.genes[0], lead.objectives[0]
        designs.violation[row] = lead.violation[0]

    def pool(self, niche: int) -> Array:
        """(design, gene) a view."""
        return self.designs.genes[niche * self._size + 1 : (niche + 1) * self._size]
