"""What no sizing can mend in a load case, found without solving it."""

from collections.abc import Iterator

import numpy as np

from solver.analyses.breaches import worst_first
from solver.analyses.limits import Limits
from solver.arrays import Ints
from solver.errors import listing
from solver.network.conditions import Conditions
from solver.network.model import LinkKind, Network
from solver.network.units import ABSURD_PRESSURE


def _others(network: Network, nodes: Ints) -> str:
    names = listing(network.nodes.ids[k] for k in nodes[1:])
    return f" The same holds for {names}." if names else ""


def beyond_reach(network: Network, case: Conditions, limits: Limits, where: str) -> Iterator[str]:
    nodes, low, high = network.nodes, limits.min_pressure, limits.max_pressure
    if len(clash := np.flatnonzero(low > high)):
        k = clash[0]
        yield (
            f"Junction {nodes.ids[k]} must have at least {low[k]:g} m and at most {high[k]:g} "
            f"m{where}.{_others(network, clash)}"
        )
    is_limited = (case.demand > 0) & (low > ABSURD_PRESSURE)
    if len(dry := np.flatnonzero(~case.supplied(network) & is_limited)):
        names, causes = listing(nodes.ids[k] for k in dry), listing(case.barriers(network, dry[0]))
        yield f"No water can reach junction {names}{where}: {causes}."
    lifts = np.isin(network.links.kind, (LinkKind.PUMP, LinkKind.PBV))
    boosted = lifts.any() or (case.demand < 0).any()
    top = case.head[network.junctions :].max()
    if not boosted and len(worst := worst_first(nodes.elevation + low - top)):
        k = worst[0]
        yield (
            f"No design can give junction {nodes.ids[k]} its {low[k]:g} m{where}: it stands at "
            f"{nodes.elevation[k]:g} m, and the highest source is at {top:g} "
            f"m.{_others(network, worst)}"
        )


def too_high_at_rest(
    network: Network, case: Conditions, limits: Limits, where: str
) -> Iterator[str]:
    """With no demand, and nothing but pipes, no head is below the lowest source's."""
    outflows = network.nodes.emitter.any() or network.links.leaky.any()
    flowing = case.demand.any() or (outflows and not case.case.at_rest)
    if flowing or (network.links.kind != LinkKind.PIPE).any():
        return
    least = case.head[network.junctions :].min() - network.nodes.elevation
    if len(worst := worst_first(least - limits.max_pressure)):
        k = worst[0]
        yield (
            f"No design can keep junction {network.nodes.ids[k]} under "
            f"{limits.max_pressure[k]:.4g} m{where}: "
            f"with no demand it has at least {least[k]:.2f} m.{_others(network, worst)}"
        )
