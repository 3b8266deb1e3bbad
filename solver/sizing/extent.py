"""How much of a network the model of a district takes in.

It has the district's own links, those near them, and their routes back to the sources. It has the
tanks that they fill, and whatever operates its pumps and valves. Every other flow is frozen.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from solver.analyses.solved import Solved
from solver.arrays import Flags, Ints
from solver.decisions.choices import Choices
from solver.hydraulics.settings import Attribute
from solver.network.conditions import Watch
from solver.network.model import LinkKind, NodeKind
from solver.network.part import Part

_HALO = 3  # links beyond the district
_MOST_AROUND = 1.5  # nodes beyond it, as a multiple of its own
_FEWEST_AROUND = 100  # that this allows
_WIDENINGS = 2  # times that tanks and controls draw in their own routes
_MOST_WATCHED = 16  # nodes that one control may draw in
_TRICKLE = 1e-6  # m³/s


class Extents:
    """For the districts of one design, which every analysis has `solved`."""

    def __init__(self, choices: Choices, solved: Sequence[Solved]) -> None:
        self._network = network = choices.network
        self._start, self._end = network.links.start, network.links.end
        self._head, self._is_tank = solved[0].head[0], network.nodes.kind == NodeKind.TANK
        self._supplies = [supply for x in solved for supply in x.supplies]
        levels = choices.variants.settings_of(Attribute.LEVEL)
        chosen = (Watch(level.element, (level.values[0].tank,)) for level in levels)
        self._watches = [*dict.fromkeys([*chosen, *(watch for x in solved for watch in x.watches)])]
        self._forward = np.max([x.flow.max(axis=0) for x in solved], axis=0)
        self._backward = np.max([-x.flow.min(axis=0) for x in solved], axis=0)
        self._stays_open = ~np.any([x.shut.any(axis=0) for x in solved], axis=0)
        self._stays_open |= self._is_tank[self._start] | self._is_tank[self._end]

    def _graph(self, nodes: Ints, links: Flags) -> csr_array:
        start, end = (
            np.searchsorted(nodes, x[links]).astype(np.int32) for x in (self._start, self._end)
        )
        return csr_array((np.ones(len(start)), (start, end)), shape=(len(nodes),) * 2)

    def _with_neighbours(self, nodes: Flags) -> Flags:
        beside, found = nodes[self._start] | nodes[self._end], nodes.copy()
        found[self._start[beside]] = found[self._end[beside]] = True
        return found

    def with_routes(self, nodes: Flags) -> Flags:
        listed = np.flatnonzero(nodes)
        return np.any([supply.with_routes(listed) for supply in self._supplies], axis=0)

    def _filled_from(self, nodes: Flags) -> Flags:
        found, tanks = np.zeros(len(nodes), bool), self._network.tanks
        for supply in self._supplies if len(tanks) else ():
            found[tanks] |= nodes[supply.anchors(nodes)[supply.above[tanks]]]
        return found

    def _watched_by(self, kept: Flags) -> Flags:
        found = np.zeros(len(kept), bool)
        for link, nodes, links in self._watches:
            if kept[self._start[link]] and kept[self._end[link]] and len(nodes) <= _MOST_WATCHED:
                found[[*nodes, *self._start[[*links]], *self._end[[*links]]]] = True
        return found

    def way_to(self, nodes: Flags) -> Flags:
        return self._supplies[0].with_routes(np.flatnonzero(nodes))

    def _with_supply(self, nodes: Flags) -> Flags:
        """With their routes, and what those need to be operated."""
        kept = self.with_routes(nodes)
        for _ in range(_WIDENINGS):
            more = self._watched_by(kept)
            more |= self._with_neighbours((kept | more) & self._is_tank)
            if (more & ~kept).any():
                kept |= self.with_routes(more & ~kept)
        return kept

    def _nearest(self, around: Flags, inside: Flags, needed: Flags) -> Flags:
        """Those that are `needed`, and as many `around` as a model has room for."""
        kept, count = around | needed, int(inside.sum())
        if kept.sum() > (most := count + max(int(_MOST_AROUND * count), _FEWEST_AROUND)):
            nodes, links = np.flatnonzero(kept), kept[self._start] & kept[self._end]
            apart = dijkstra(
                self._graph(nodes, links), False, np.flatnonzero(inside[nodes]), min_only=True
            )
            kept[nodes[np.argsort(apart, kind="stable")[most:]]] = False
        return kept | needed

    def nodes(self, inside: Flags, apart: bool) -> Flags:
        """Those of the model, given the district's own. A system that is `apart` needs no more."""
        kept = inside
        if not apart:
            for _ in range(_HALO):
                kept = self._with_neighbours(kept)
            needed = self._with_supply(inside | self._filled_from(inside))
            kept = self._nearest(self._with_supply(kept), inside, needed)
        return self._with_neighbours(kept & self._is_tank) | kept

    def _links(self, kept: Flags, held: Flags) -> Flags:
        """All between the nodes, but for those that the model could not operate."""
        start, end, kind = self._start, self._end, self._network.links.kind
        links = kept[start] & kept[end] & ~(held[start] & held[end])
        links &= ~(((kind == LinkKind.PRV) & held[end]) | ((kind == LinkKind.PSV) & held[start]))
        real, watches = kept & ~held, [watch for watch in self._watches if links[watch.link]]
        while blind := [
            link
            for link, nodes, others in watches
            if links[link] and not (real[[*nodes]].all() and links[[*others]].all())
        ]:
            links[blind] = False
        return links

    def _unfed(self, kept: Flags, links: Flags, is_fed: Flags) -> list[Ints]:
        """The nodes of each piece that no source reaches by these links."""
        nodes = np.flatnonzero(kept)
        count, piece = connected_components(self._graph(nodes, links), directed=False)
        return [
            nodes[piece == k] for k in np.flatnonzero(np.bincount(piece, is_fed[nodes], count) == 0)
        ]

    def part(self, kept: Flags, inside: Flags) -> Part:
        """A piece with no sure source is left out; or, if `inside`, held where water enters."""
        kept, held = kept.copy(), np.zeros(len(kept), bool)
        while True:
            links = self._links(kept, held)
            cut = np.flatnonzero(~links & (kept[self._start] | kept[self._end]))
            ends, inflow = np.r_[self._start[cut], self._end[cut]], np.zeros(len(kept))
            np.maximum.at(inflow, ends, np.r_[self._backward[cut], self._forward[cut]])
            is_fed = held | self._network.is_source
            # A tank that has lost a link cannot be followed through time.
            pieces = [*ends[self._is_tank[ends] & kept[ends] & ~held[ends], None]]
            at_times = self._unfed(kept, links & self._stays_open, is_fed)
            pieces = pieces or [piece for piece in at_times if inflow[piece].max() > _TRICKLE]
            if not (pieces := pieces or self._unfed(kept, links, is_fed)):
                return Part(self._network, links, held, self._head)
            for piece in pieces:
                if inside[piece].any():
                    held[piece[inflow[piece].argmax()]] = True
                else:
                    kept[piece] = False
