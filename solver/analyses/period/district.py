"""The period of one solved design, and the limits of a district of it.

A district's border has the mean flows of each interval, and its steps are its own. So its limits
are moved, until the design has as much to spare there as in the whole network.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from solver.analyses.bounds import LimitScales
from solver.analyses.period.envelope import DEEPEST, Envelope, PeriodModel
from solver.analyses.period.history import History
from solver.analyses.period.limits import LEVEL_WEIGHT, TOLERANCE, PeriodLimits
from solver.analyses.solved import Caution, Opinion, Solved, at_ends, spare_below
from solver.arrays import Flags, Floats
from solver.hydraulics.system import Places
from solver.network.model import Network
from solver.network.part import Part, renumbered

_MOST_RESCALING = 2.0  # of a limit on a pipe


class Spares(NamedTuple):
    """The least of a period, as `Envelope` counts them; in the network's order."""

    low: Floats  # (node)
    high: Floats
    level: Floats  # (node) infinite but at tanks
    final: Floats
    fast: Floats  # (link)
    slow: Floats
    others: Floats  # (link) of a transfer, or of a pump's starts

    @classmethod
    def of(
        cls, envelope: Envelope, network: Network, places: Places, limits: PeriodLimits
    ) -> "Spares":
        """Of the first lane."""

        def read(spare: Floats, place: np.ndarray) -> Floats:
            return spare[place[0], 0] if len(spare) else np.full(place.shape[1], np.inf)

        level, final = np.full((2, places.node.shape[1]), np.inf)
        level[network.tanks], final[network.tanks] = (
            envelope.level.spare[:, 0],
            envelope.final[:, 0],
        )
        others = np.full(places.link.shape[1], np.inf)
        transfers = [transfer.link for transfer in limits.transfers]
        others[transfers] = np.minimum(envelope.flow.spare, envelope.volume)[:, 0]
        np.minimum.at(others, [*limits.most_starts], envelope.starts.spare[:, 0])
        heads = (read(worst.spare, places.node) for worst in (envelope.low, envelope.high))
        links = (read(worst.spare, places.link) for worst in (envelope.fast, envelope.slow))
        return cls._make(x.clip(-DEEPEST) for x in (*heads, level, final, *links, others))

    @classmethod
    def in_epanet(cls, history: History, network: Network) -> "Spares":
        """With the misses that are within its own error forgiven."""
        general, least = history.limits.general, history.spares
        low, high, level, final = np.full((4, len(network.nodes.ids)), np.inf)
        fast, slow, others = np.full((3, len(network.links.ids)), np.inf)
        for spare, name in ((low, "min_pressure"), (high, "max_pressure")):
            spare[:] = least[name] + TOLERANCE if name in least else np.inf
        for spare, name in ((level, "min_tank_level"), (final, "final_tank_level")):
            spare[network.tanks] = LEVEL_WEIGHT * (least[name] + TOLERANCE)
        with np.errstate(divide="ignore", invalid="ignore"):
            for spare, name in (
                (fast, "max_velocity"),
                (fast, "max_headloss"),
                (slow, "min_velocity"),
            ):
                if name in least:
                    np.fmin(
                        spare, (least[name] + TOLERANCE) / abs(getattr(general, name)), out=spare
                    )
        return cls._make(
            x.clip(-DEEPEST)
            for x in (low, high, level, final, fast, np.where(slow < 0, slow, 0.0), others)
        )

    def missed(self, network: Network) -> Floats:
        at_nodes, in_links = (-np.fmin(part, 0).sum(axis=0) for part in (self[:4], self[4:]))
        return at_nodes + at_ends(network, in_links)


@dataclass(kw_only=True)
class SolvedPeriod(Solved):
    spares: Spares

    def corrected(self, opinion: Opinion) -> Self:
        """The two simulations can part by decimetres, so the stricter counts."""
        other = super().corrected(opinion)
        other.spares = Spares._make(map(np.fmin, self.spares, opinion.spares or self.spares))
        return other


def limits_within(limits: PeriodLimits, part: Part, excused: Flags) -> PeriodLimits:
    """`match_limits` sets those on heads."""
    is_real = part.real_at[part.whole.tanks] >= 0
    transfers = (x._replace(link=int(part.link_at[x.link])) for x in limits.transfers)
    return replace(
        limits,
        general=limits.general.within(part, excused),
        min_level=limits.min_level[is_real],
        final_level=limits.final_level[is_real],
        transfers=[transfer for transfer in transfers if transfer.link >= 0],
        most_starts=renumbered(limits.most_starts, part.link_at),
        stated=None,
    )


def _surplus(here: Floats, wanted: Floats) -> Floats:
    """Zero where there is no limit."""
    return np.subtract(here, wanted, np.zeros(len(here)), where=np.isfinite(here + wanted))


def runs_dry(whole: Spares, here: Spares, part: Part) -> bool:
    """Whether the part's mean flows leave without water a node that the whole network supplies."""
    return bool(((here.low <= -DEEPEST) & (whole.low[part.nodes] > -DEEPEST)).any())


def probing(model: PeriodModel, has_maximum: bool) -> PeriodModel:
    """With limits of zero on every head, so that the spares of a simulation are its extremes."""
    zeros = np.zeros(len(model.bounds.low))
    return model._replace(
        bounds=model.bounds._replace(low=zeros, high=zeros[: len(zeros) * has_maximum])
    )


def match_limits(
    model: PeriodModel,
    places: Places,
    part: Part,
    solved: tuple[SolvedPeriod, Spares],
    caution: Caution,
) -> PeriodModel:
    """`solved` is a design in the whole network, and its spares in the `probing` model."""
    (whole, here), bounds, tanks = solved, model.bounds, part.network.tanks
    there = Spares._make([*map(caution.of_own, whole.spares[:4]), *whole.spares[4:]])
    above, below = (
        caution.applied(spare_below(part, whole.supplies, spare)) for spare in there[:2]
    )
    low, high = np.full(len(bounds.low), -np.inf), np.full(len(bounds.high), np.inf)
    low[places.node[0]] = here.low - above
    if len(high):
        high[places.node[0]] = below - here.high
    level, final = (
        _surplus(ours[tanks], caution.applied(theirs[part.nodes[tanks]])) / LEVEL_WEIGHT
        for ours, theirs in ((here.level, there.level), (here.final, there.final))
    )
    faster, slower = np.ones((2, len(model.simulation.system.topology.start), 1))
    for scale, name in ((faster, "fast"), (slower, "slow")):
        ours, theirs = getattr(here, name), getattr(there, name)[part.links]
        sign = -1 if name == "fast" else 1
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = (1 + sign * (theirs + 1e-6 * (theirs >= 0))) / (1 + sign * ours)
        ratio = np.where(np.isnan(ratio) | (ours == theirs), 1.0, ratio)
        scale[places.link[0], 0] = ratio.clip(1 / _MOST_RESCALING, _MOST_RESCALING)
    tables = bounds.tables
    scales = zip(tables[:4], (faster, faster, slower, faster), strict=True)
    tables = LimitScales._make([*(x * scale[: len(x)] for x, scale in scales), *tables[4:]])
    return model._replace(
        bounds=bounds._replace(low=low, high=high, tables=tables),
        min_head=model.min_head + level,
        final_head=model.final_head + final,
    )
