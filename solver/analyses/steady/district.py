"""The load cases of one solved design, and the limits of a district of it."""

from dataclasses import dataclass

import numpy as np

from solver.analyses.solved import Caution, Solved, spare_below
from solver.analyses.steady.batch import SteadyModel
from solver.analyses.steady.resilience import Resilience
from solver.arrays import Floats, floats, indices
from solver.hydraulics.supply import Supply
from solver.hydraulics.system import Places
from solver.network.model import Network
from solver.network.part import Part


@dataclass(kw_only=True)
class SolvedCases(Solved):
    above_least: Floats  # (load case, node) m to spare
    below_most: Floats
    resilience: Floats  # its numerator and its denominator; empty unless it counts
    counted_demand: Floats  # (node) U·Q, as resilience has them; likewise

    def supply(self, case: int) -> Supply:
        if len(self.flow) == 1:
            return self.supplies[0]
        return Supply(self.network, self.flow[case], self.shut[case])


def counted_demand(network: Network, demand: Floats, diameter: Floats) -> Floats:
    links, count = network.links, len(demand)
    ends, size = np.r_[links.start, links.end], np.tile(diameter * links.is_pipe, 2)
    most = np.zeros(count)
    np.maximum.at(most, ends, size)
    most *= np.bincount(ends, size > 0, count)
    uniformity = np.divide(np.bincount(ends, size, count), most, np.ones(count), where=most > 0)
    return uniformity * demand.clip(0)


def with_those_beyond(
    index: Resilience, whole: SolvedCases, part: Part, places: Places
) -> Resilience:
    """The head at a border node counts for all the demand that it feeds."""
    kept = part.node_at >= 0
    beyond = np.bincount(whole.supply(0).anchors(kept), whole.counted_demand * ~kept, len(kept))
    count = len(part.border)
    return index._replace(
        node=indices(np.r_[places.node[0, part.border], index.node]),
        demand=floats(np.r_[beyond[part.nodes[part.border]], index.demand]),
        least_head=floats(np.r_[np.zeros(count), index.least_head]),
        first=indices(np.r_[np.zeros(count), index.first]),
    )


def match_limits(
    model: SteadyModel,
    places: Places,
    part: Part,
    solved: tuple[SolvedCases, SolvedCases],
    caution: Caution,
) -> None:
    """Change a district's model, so that it judges a design as the whole network does.

    `solved` is that design in the whole, and in the district.
    """
    (whole, district), bounds = solved, model.bounds
    for case, nodes in enumerate(places.node):
        supply, head = [whole.supply(case)], district.head[case]
        above, below = (
            caution.applied(spare_below(part, supply, caution.of_own(spare[case])))
            for spare in (whole.above_least, whole.below_most)
        )
        bounds.low[nodes], bounds.high[nodes] = head - above, head + below
    if len(whole.resilience):
        model.resilience.rest[:] = whole.resilience - district.resilience
