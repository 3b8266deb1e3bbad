"""The power that it takes to lift the water which leaves a source up to its head."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Record, Records
from solver.compiled.kernel import inlined
from solver.compiled.lanes import Lanes, larger, load
from solver.hydraulics.devices import records
from solver.hydraulics.system import Places, State
from solver.network.model import Network
from solver.network.tariff import Lift

OUTLET = np.dtype(
    [("lift", "i8"), ("node", "i8"), ("link", "i8"), ("suction", "f8"), ("kilowatts", "f8")]
)


class _LiftedLink(NamedTuple):
    lift: int
    link: int
    outward: float


def _outlets(network: Network, lifts: Sequence[Lift]) -> list[_LiftedLink]:
    return [
        _LiftedLink(number, link, outward)
        for number, lift in enumerate(lifts)
        for outward, ends in ((1.0, network.links.start), (-1.0, network.links.end))
        for link in np.flatnonzero(ends == lift.node).tolist()
    ]


def describe_lifts(network: Network, lifts: Sequence[Lift], places: Places) -> Records:
    """A row for each link of each source, in the first load case. `kilowatts` has its sign."""
    rows = [
        {
            "lift": number,
            "node": places.node[0, lifts[number].node],
            "link": places.link[0, link],
            "suction": lifts[number].suction,
            "kilowatts": lifts[number].kilowatts * outward * places.sign[0, link],
        }
        for number, link, outward in _outlets(network, lifts)
    ]
    return records(rows, OUTLET)


@inlined
def kilowatts_a_metre(outlet: Record, state: State) -> Lanes:
    """The power for each metre of lift, of the water that leaves a source by one link."""
    return larger(outlet.kilowatts * load(state.flow, outlet.link), 0.0)


@inlined
def lifting_power(outlet: Record, state: State) -> Lanes:
    height = larger(load(state.head, outlet.node) - outlet.suction, 0.0)
    return kilowatts_a_metre(outlet, state) * height


def lifting_powers(network: Network, lifts: Sequence[Lift], head: Floats, flow: Floats) -> Floats:
    """kW for each source, from one solution in the network's order."""
    outflow = np.zeros(len(lifts))
    for number, link, outward in _outlets(network, lifts):
        outflow[number] += max(outward * flow[link], 0.0)
    return outflow * [x.kilowatts * max(head[x.node] - x.suction, 0.0) for x in lifts]
