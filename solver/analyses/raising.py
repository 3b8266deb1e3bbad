"""What raising a reservoir or a tank would do: it adds as much head along each of its links."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Records, floats
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, Mask, add, every, lane_array, load, where
from solver.hydraulics.device_options import HEAD
from solver.hydraulics.devices import records
from solver.hydraulics.sensitivity import Adjoint, adjoint_flow
from solver.hydraulics.system import System

PORT = np.dtype([("source", "i8"), ("node", "i8"), ("link", "i8"), ("outward", "f8")])


class Raising(NamedTuple):
    """A *source* is a gene that raises a node, in every load case."""

    source: Ints  # (position) or -1
    heights: Floats  # (source, option)
    ports: Records  # of PORT
    up: Floats  # (source) m that its move would add
    down: Floats

    @classmethod
    def of(cls, system: System, order: Ints) -> "Raising":
        rows, topology = system.device_options.rows, system.topology
        raising = np.flatnonzero((rows["what"] == HEAD) & (rows["gene"] < len(order)))
        genes, first, number = np.unique(rows["gene"][raising], True, True)
        source = np.full(len(order), -1)
        source[np.argsort(order)[genes]] = np.arange(len(genes))
        ports = [
            {"source": source, "node": node, "link": link, "outward": outward}
            for source, node in zip(number, rows["place"][raising], strict=True)
            for outward, ends in ((1.0, topology.start), (-1.0, topology.end))
            for link in np.flatnonzero(ends == node)
        ]
        heights = floats(system.device_options.values[raising[first]])
        return cls(
            source, heights, records(ports, PORT), lane_array(len(genes)), lane_array(len(genes))
        )


@inlined
def offer_heights(
    raising: Raising, position: int, lane: int, option: int, down: int, up: int
) -> None:
    source = raising.source[position]
    if source >= 0:
        now = raising.heights[source, option]
        raising.up[source, lane] = raising.heights[source, up] - now if up >= 0 else 0.0
        raising.down[source, lane] = raising.heights[source, down] - now if down >= 0 else 0.0


@kernel
def add_slopes(
    raising: Raising, system: System, adjoint: Adjoint, slopes: Floats, lanes: Mask
) -> None:
    """`slopes` is (source): what a metre adds to the quantity whose adjoint has been solved."""
    for port in raising.ports:
        flow = port.outward * adjoint_flow(system.topology, adjoint, port.link)
        add(slopes, port.source, where(lanes, flow, 0.0))


@inlined
def raising_gain(raising: Raising, slopes: Floats, position: int, up: Mask) -> Lanes:
    if not len(slopes) or raising.source[position] < 0:
        return every(0.0)
    source = raising.source[position]
    return load(slopes, source) * where(up, load(raising.up, source), load(raising.down, source))
