"""One design as an analysis has solved it: where it fails, and what a district of it needs."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from solver.analyses.limits import ROUNDING
from solver.arrays import Flags, Floats, Ints
from solver.hydraulics.supply import Supply
from solver.network.conditions import Watch
from solver.network.model import Network
from solver.network.part import Part

_LEAST_MISS = 0.005  # m
_MOST_MOMENTS = 6  # whose supplies shape a district


class UnfitPartError(Exception):
    """A part of a network cannot be made to behave as it does in the whole."""


class Caution(NamedTuple):
    """How much stricter a district's limits are, since its model is only close."""

    share: float  # of a miss, added to it
    room: float  # m that a design keeps, up to half of what it has to spare
    own: Flags  # (node of the whole) where a miss must be mended; elsewhere it must not grow

    def of_own(self, spare: Floats, nodes: Ints | slice = slice(None)) -> Floats:
        """(..., node) spares, with no miss that is another district's to mend."""
        return np.where(self.own[nodes], spare, np.maximum(spare, 0.0))

    def excused(self, solved: "Solved") -> Flags:
        """(link of the whole) those beside such a miss, whose own limits are left out."""
        links, nodes = solved.network.links, (solved.missed > 0) & ~self.own
        return (
            (nodes[links.start] | nodes[links.end]) & ~self.own[links.start] & ~self.own[links.end]
        )

    def applied(self, spare: Floats) -> Floats:
        """What a district may take a spare to be."""
        missed = (1 + self.share) * spare - self.share * _LEAST_MISS - self.room
        return np.where(spare < 0, missed, np.maximum(spare - self.room, spare / 2) + ROUNDING)


def at_ends(network: Network, of_links: Floats) -> Floats:
    """(link) values, each shared between its two nodes."""
    count, links = len(network.nodes.ids), network.links
    return (np.bincount(links.start, of_links, count) + np.bincount(links.end, of_links, count)) / 2


def spare_below(part: Part, supplies: Sequence[Supply], spare: Floats) -> Floats:
    """(node of the part) a node may use only what all that it ever feeds can spare too."""
    if not np.isfinite(spare).any():
        return np.full(len(part.nodes), np.inf)
    kept = part.node_at >= 0
    least = np.min([supply.least_below(kept, spare)[part.nodes] for supply in supplies], axis=0)
    return np.where(part.network.is_source, np.inf, least)


class Opinion(NamedTuple):
    """EPANET's, of a design that our solver accepts."""

    violation: float
    missed: Floats  # as in `Solved`
    spares: tuple[Floats, ...] = ()  # for the analysis to read


@dataclass(kw_only=True)
class Solved:
    """Arrays are in the network's order. A *moment* is a load case, or an interval of a period."""

    network: Network
    violation: float  # as `Analysis.judge` has it
    missed: Floats  # (node) more than zero where a limit is missed
    work: int  # that it took, in steps of a walk × `Analysis.size`
    head: Floats  # (moment, node) in normal operation
    flow: Floats  # (moment, link)
    shut: Flags
    measures: Mapping[str, float] = field(default_factory=dict)
    watches: Sequence[Watch] = ()
    spare: Floats = field(default_factory=lambda: np.zeros(0))  # (case) of one with `ManyCases`

    def corrected(self, opinion: Opinion) -> Self:
        other = copy(self)
        other.violation, other.missed = opinion.violation, opinion.missed
        return other

    @property
    def carried(self) -> Floats:
        """(link) its mean flow, in either direction."""
        return np.abs(self.flow).mean(axis=0)

    @cached_property
    def supplies(self) -> list[Supply]:
        """Of a few moments: that with most flow, then each time the least like any before."""
        chosen, unlike = list[int](), np.abs(self.flow).sum(axis=1)
        enough = 0.01 * unlike.max()
        while not chosen or (len(chosen) < _MOST_MOMENTS and unlike.max() > enough):
            chosen.append(int(unlike.argmax()))
            apart = np.abs(self.flow - self.flow[chosen[-1]]).sum(axis=1)
            unlike = np.minimum(unlike, apart) if len(chosen) > 1 else apart
        return [Supply(self.network, self.flow[k], self.shut[k]) for k in chosen]
