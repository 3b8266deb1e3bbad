"""The sizes of pipe that a first study offers."""

import numpy as np

from solver.arrays import Flags, Floats
from solver.network.model import Network

_METRIC = np.r_[50, 75, 100:400:50, 400:800:100, 800, 1000, 1200, 1500:3000:500, 3000:6001:1000]
_INCHES = np.r_[2, 3, 4:22:2, 24:72:6, 72:241:24]
_VELOCITY = 1.5  # m/s, at which the largest size must carry the whole demand
_NEAR = 0.08  # a usual size so close to one of the file's adds nothing
_MOST_DRAWN = 200  # sizes of the file's, beyond which they are no list of products
_LEAST_MAIN = 50.0  # mm; a smaller pipe is a service
_COMMON = 0.05  # of the length of the mains
_DIGITS = 9  # enough for a size to be the very one that the file has
_LEAST_REAL = 0.01  # m; a smaller pipe is a token, or stands for an orifice
_MOST_REAL = 20.0  # m, as in a price list


def real_pipes(network: Network) -> Flags:
    """Open pipes of a size that could be laid."""
    diameter = network.links.built_diameter
    return network.links.is_pipe & (diameter >= _LEAST_REAL) & (diameter <= _MOST_REAL)


def token_pipes(network: Network) -> Flags:
    """Open pipes that are too small to be real."""
    links = network.links
    return links.is_pipe & ~links.closed & (links.diameter < _LEAST_REAL)


def drawn_sizes(network: Network) -> Floats:
    """Those of the file's real pipes, in mm, as they will be written."""
    return np.unique((1000 * network.links.diameter[real_pipes(network)]).round(_DIGITS))


def offered_sizes(network: Network, peak_demand: float) -> Floats:
    """The file's own, so that today's network is among the designs, and the usual ones between."""
    usual = (_METRIC if network.units.metric else 25.4 * _INCHES).round(_DIGITS)
    drawn = drawn_sizes(network)
    needed = max(drawn.max(initial=0), 1000 * np.sqrt(4 * peak_demand / (np.pi * _VELOCITY)))
    usual = usual[: max(int(np.searchsorted(usual, needed)) + 2, 6)]
    if len(drawn) > _MOST_DRAWN:
        return np.union1d(usual, drawn[-1:])
    is_new = (np.abs(usual[:, None] / drawn - 1) > _NEAR).all(axis=1)
    return np.union1d(drawn, usual[is_new])


def smallest_common_main(network: Network) -> tuple[float, float] | None:
    """Its size in mm, and the share of the length that is no larger; None if there is no pipe."""
    real = real_pipes(network)
    size, length = (1000 * network.links.diameter[real]).round(_DIGITS), network.links.length[real]
    if length[size >= _LEAST_MAIN].sum() > length.sum() / 2:
        size, length = size[size >= _LEAST_MAIN], length[size >= _LEAST_MAIN]
    if not len(size):
        return None
    sizes, number = np.unique(size, return_inverse=True)
    share = np.cumsum(np.bincount(number, length)) / length.sum()
    first = int(np.searchsorted(share, _COMMON))
    return float(sizes[first]), float(share[first])
