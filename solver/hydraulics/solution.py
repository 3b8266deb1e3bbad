"""The heads and flows of one design, whichever engine found them."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.system import Places, State
from solver.network.model import Network

_TRICKLE = 1e-6  # m³/s; a regulating valve has a shut link's gradient, but real flow


class Solution(NamedTuple):
    """Each array is (load case, node) or (load case, link), in the network's order."""

    head: Floats
    flow: Floats
    shut: Flags
    converged: bool

    @classmethod
    def from_lane(cls, state: State, places: Places, lane: int, converged: bool) -> "Solution":
        shut = state.gradient[places.link, lane] >= SHUT_GRADIENT
        shut &= np.abs(state.flow[places.link, lane]) < _TRICKLE
        flow = np.where(shut, 0.0, state.flow[places.link, lane] * places.sign)
        return cls(state.head[places.node, lane], flow, shut, converged)

    def to_lane(self, network: Network, state: State, places: Places, lane: int) -> None:
        state.head[places.node, lane] = self.head
        state.flow[places.link, lane] = self.flow * places.sign
        state.loss[places.link, lane] = self.drop(network) * places.sign
        state.gradient[places.link, lane] = self.shut * SHUT_GRADIENT

    def drop(self, network: Network) -> Floats:
        return self.head[:, network.links.start] - self.head[:, network.links.end]

    def pressure(self, network: Network) -> Floats:
        return self.head - network.nodes.elevation

    def velocity(self, diameter: Floats) -> Floats:
        area = np.pi * diameter**2 / 4
        return np.divide(np.abs(self.flow), area, np.zeros_like(self.flow), where=area > 0)

    def headloss_per_km(self, network: Network) -> Floats:
        links = network.links
        drop = 1000 * np.abs(self.drop(network))
        return np.divide(drop, links.length, np.zeros_like(drop), where=links.is_pipe & ~self.shut)
