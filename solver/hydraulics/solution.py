"""The heads and flows of one design, whichever engine found them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.system import Places, State
from solver.network.graph import cut_off
from solver.network.model import Network

_TRICKLE = 1e-6  # m³/s


class Solution(NamedTuple):
    """Each array is (load case, node) or (load case, link), in the network's order."""

    head: Floats
    flow: Floats
    shut: Flags
    converged: bool
    delivered: Floats | None = None  # the demand that is met, if pressure drives it

    @classmethod
    def from_lane(cls, state: State, places: Places, lane: int, converged: bool) -> "Solution":
        flow, loss = state.flow[places.link, lane], state.loss[places.link, lane]
        # A regulating valve has a shut link's gradient too, but its loss does not follow from it.
        forced = np.isclose(loss, SHUT_GRADIENT * flow, rtol=1e-3, atol=0)
        shut = state.gradient[places.link, lane] >= SHUT_GRADIENT
        shut &= forced | (np.abs(flow) < _TRICKLE)
        flow = np.where(shut, 0.0, flow * places.sign)
        delivered = np.zeros(places.node.shape) if len(places.served) else None
        if delivered is not None:
            delivered[:, places.served] = state.flow[places.demand_link, lane]
        return cls(state.head[places.node, lane], flow, shut, converged, delivered)

    @classmethod
    def stack(cls, cases: Sequence["Solution"]) -> "Solution":
        """The cases of several solutions, one after another."""
        head, flow, shut, converged, delivered = zip(*cases, strict=True)
        met = None if delivered[0] is None else np.vstack(delivered)
        return cls(np.vstack(head), np.vstack(flow), np.vstack(shut), all(converged), met)

    def take_case(self, other: "Solution", case: int) -> None:
        for ours, theirs in zip(self, other, strict=True):
            if isinstance(ours, np.ndarray) and isinstance(theirs, np.ndarray):
                ours[case] = theirs[case]

    def to_lane(self, network: Network, state: State, places: Places, lane: int) -> None:
        state.head[places.node, lane] = self.head
        state.flow[places.link, lane] = self.flow * places.sign
        state.loss[places.link, lane] = self.drop(network) * places.sign
        state.gradient[places.link, lane] = self.shut * SHUT_GRADIENT

    def drop(self, network: Network) -> Floats:
        return self.head[:, network.links.start] - self.head[:, network.links.end]

    def pressure(self, network: Network) -> Floats:
        return self.head - network.nodes.elevation

    def cut_off(self, network: Network, demand: Floats) -> Flags:
        """The nodes whose heads mean nothing, because a demand is drawn through a shut link."""
        return np.array([cut_off(network, *case) for case in zip(self.shut, demand, strict=True)])

    def velocity(self, diameter: Floats) -> Floats:
        area = np.pi * diameter**2 / 4
        return np.divide(np.abs(self.flow), area, np.zeros_like(self.flow), where=area > 0)

    def headloss_per_km(self, network: Network) -> Floats:
        links = network.links
        drop = 1000 * np.abs(self.drop(network))
        return np.divide(drop, links.length, np.zeros_like(drop), where=links.is_pipe & ~self.shut)
