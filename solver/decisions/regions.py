"""Connected parts of a network, as sets of genes."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints, grouped, indices
from solver.compiled.kernel import entry
from solver.decisions.choices import Choices


class Adjacency(NamedTuple):
    """Which links meet at each node, and which genes decide them."""

    first: Ints  # (node + 1) into `links` and `onward`
    links: Ints
    onward: Ints
    first_gene: Ints  # (link + 1) into `genes`
    genes: Ints
    home: Ints  # (gene) a link of its own
    ends: Ints  # (link, 2)

    @classmethod
    def of(cls, choices: Choices) -> "Adjacency":
        start, end, home = choices.network.links.start, choices.network.links.end, choices.homes
        gene, equipment = choices.variants.gene, np.array([*choices.equipment], int)
        pipes = np.flatnonzero((gene < len(home)) & ~np.isin(gene, equipment))
        at, genes = np.r_[pipes, home[equipment]], np.r_[gene[pipes], equipment]
        nodes = int(max(start.max(), end.max())) + 1
        first, links = grouped(np.r_[start, end], np.tile(np.arange(len(start)), 2), nodes)
        _, onward = grouped(np.r_[start, end], np.r_[end, start], nodes)
        return cls(
            first,
            links,
            onward,
            *grouped(at, genes, len(start)),
            indices(home),
            indices(np.c_[start, end]),
        )

    def regions(self, centres: Ints, sizes: Ints) -> Flags:
        """(region, gene): the `size` genes fewest links away from each centre."""
        inside = np.zeros((len(centres), len(self.home)), bool)
        nodes = len(self.first) - 1
        _grow(
            self, indices(centres), indices(sizes), inside, np.full(nodes, -1), np.empty(nodes, int)
        )
        return inside


@entry
def _grow(
    adjacency: Adjacency, centres: Ints, sizes: Ints, inside: Flags, seen: Ints, queue: Ints
) -> None:
    for region in range(len(centres)):
        inside[region, centres[region]] = True
        queue[0], queue[1] = adjacency.ends[adjacency.home[centres[region]]]
        seen[queue[0]] = seen[queue[1]] = region
        found, done, queued = 1, 0, 2
        while done < queued and found < sizes[region]:
            node = queue[done]
            done += 1
            for k in range(adjacency.first[node], adjacency.first[node + 1]):
                link, onward = adjacency.links[k], adjacency.onward[k]
                for g in range(adjacency.first_gene[link], adjacency.first_gene[link + 1]):
                    if found < sizes[region] and not inside[region, adjacency.genes[g]]:
                        inside[region, adjacency.genes[g]] = True
                        found += 1
                if seen[onward] != region:
                    seen[onward], queue[queued] = region, onward
                    queued += 1
