"""Parting a network into districts, along the borders that least water crosses."""

import numpy as np
from numpy.random import Generator
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

from solver.arrays import Flags, Floats, Ints, chain_ends
from solver.hydraulics.supply import Supply
from solver.network.model import Network

_DETOUR = 4.0  # the length of a link that feeds no node, where one that does has 1
_NEXT_TO_NONE = 0.01  # of the greatest flow in a zone
_SMALLEST_SYSTEM = 60  # genes
_TRICKLE = 1e-5  # m³/s that any link counts as carrying


def nearest_of(network: Network, nodes: Ints, lengths: Floats | None = None) -> Ints:
    """(node) which of these it is closest to; or itself, if it is joined to none."""
    links, count = network.links, len(network.nodes.ids)
    lengths = np.ones(len(links.start)) if lengths is None else lengths
    used = np.isfinite(lengths)
    ends = links.start[used].astype(np.int32), links.end[used].astype(np.int32)
    graph = coo_array((lengths[used], ends), shape=(count, count)).tocsr()
    found = dijkstra(graph, False, nodes, return_predecessors=True, min_only=True)[2]
    return np.where(found < 0, np.arange(count), found)


def _pieces(
    network: Network, supply: Supply, homes: Ints, size: int, most: int, rng: Generator
) -> Ints:
    """(node) its zone; or, in a zone of more than `most` genes, its cell of about `size`."""
    zone, links = supply.zone, network.links
    is_large = np.bincount(zone[homes], minlength=len(zone))[zone] > most
    if not is_large.any():
        return zone
    toured = homes[is_large[homes]]
    toured = toured[np.argsort(supply.tour[toured], kind="stable")]
    lengths = np.full(len(links.start), _DETOUR)
    lengths[supply.feeder[supply.feeder >= 0]] = 1.0
    lengths[(zone[links.start] != zone[links.end]) | ~is_large[links.start]] = np.inf
    cell = nearest_of(network, toured[rng.integers(size) :: size], lengths)
    return np.where(is_large, cell, zone)


def _merged(
    network: Network, piece: Ints, homes: Ints, carried: Floats, size: int, rng: Generator
) -> Ints:
    """(node) pieces are joined up to `size` genes, first where most water passes between them."""
    ends = np.sort([piece[network.links.start], piece[network.links.end]], axis=0)
    crossing = (ends[0] != ends[1]) & (carried >= 0)
    pairs, pair = np.unique(ends[0, crossing] * len(piece) + ends[1, crossing], return_inverse=True)
    passing = np.bincount(pair, carried[crossing] + _TRICKLE) * rng.uniform(0.5, 1, len(pairs))
    genes, joined = np.bincount(piece[homes], minlength=len(piece)), np.arange(len(piece))

    def first(k: int) -> int:
        while joined[k] != k:
            k = joined[k] = joined[joined[k]]
        return k

    for key in pairs[np.argsort(-passing, kind="stable")].tolist():
        one, other = map(first, divmod(key, len(piece)))
        is_scrap = (
            min(genes[one], genes[other]) < size / 10 and max(genes[one], genes[other]) < 1.3 * size
        )
        if one != other and (genes[one] + genes[other] <= size or is_scrap):
            joined[other], genes[one] = one, genes[one] + genes[other]
    return chain_ends(joined)[piece]


def joined_up_to(most: int, count: int, start: Ints, end: Ints, first: Flags) -> Ints:
    """(district) the number of its group. Neighbours are joined, beginning around the `first`.

    Groups are kept small so that islands can work on them side by side.
    """
    group, size = np.arange(count), np.ones(count, int)
    pairs = np.unique(np.sort([start, end], axis=0), axis=1)
    for pair in pairs.T[np.argsort(-first[pairs].sum(axis=0), kind="stable")]:
        one, other = group[pair]
        if one != other and size[one] + size[other] <= most:
            group[group == other] = one
            size[one] += size[other]
    return np.unique(group, return_inverse=True)[1]


def systems(network: Network, supply: Supply, carried: Floats, homes: Ints, most: int) -> Ints:
    """(gene) the number of its system, if there are several of up to `most` genes; or else zeros.

    A *system* is some zones that exchange next to no water with any other. Small ones count as one.
    """
    zone, links, count = supply.zone, network.links, len(supply.zone)
    start, end = zone[links.start], zone[links.end]
    greatest = np.zeros(count)
    np.maximum.at(greatest, np.r_[start, end], np.tile(carried, 2))
    passing = coo_array(
        (carried + _TRICKLE, (np.minimum(start, end), np.maximum(start, end))), (count, count)
    )
    passing.sum_duplicates()
    joins = passing.data > _NEXT_TO_NONE * np.minimum(greatest[passing.row], greatest[passing.col])
    joined = coo_array(
        (passing.data[joins], (passing.row[joins], passing.col[joins])), passing.shape
    )
    system = connected_components(joined, directed=False)[1][zone]
    if np.bincount(system[homes]).max() > most:
        return np.zeros(len(homes), int)
    system = _merged(network, system, homes, carried, _SMALLEST_SYSTEM, np.random.default_rng(0))
    return np.unique(system[homes], return_inverse=True)[1]


def partition(
    network: Network,
    supply: Supply,
    carried: Floats,
    homes: Ints,
    sizes: tuple[int, int],
    rng: Generator,
    system: Ints,
) -> Ints:
    """(gene) the number of its district.

    `homes` has a node for each gene, and `carried` each link's mean flow. `sizes` are the usual
    genes of a district, and the most of one that is a single zone.
    """
    piece = _pieces(network, supply, homes, *sizes, rng)
    if system.any():
        _, first, number = np.unique(
            system * len(piece) + piece, return_index=True, return_inverse=True
        )
        piece = first[number]
        carried = np.where(system[network.links.start] == system[network.links.end], carried, -1.0)
    return np.unique(
        _merged(network, piece, homes, carried, sizes[0], rng)[homes], return_inverse=True
    )[1]
