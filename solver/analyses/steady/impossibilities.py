"""What no sizing can mend in a load case, found without solving it."""

from collections.abc import Iterator

import numpy as np

from solver.analyses.breaches import worst_first
from solver.analyses.limits import Limits
from solver.arrays import Ints
from solver.errors import listing
from solver.messages import message
from solver.network.conditions import Conditions
from solver.network.model import LinkKind, Network
from solver.network.units import ABSURD_PRESSURE


def _others(network: Network, nodes: Ints) -> str:
    names = listing(network.nodes.ids[k] for k in nodes[1:])
    return message(" The same holds for {names}.", names=names) if names else ""


def beyond_reach(network: Network, case: Conditions, limits: Limits, where: str) -> Iterator[str]:
    nodes, low, high = network.nodes, limits.min_pressure, limits.max_pressure
    if len(clash := np.flatnonzero(low > high)):
        k = clash[0]
        yield message(
            "Junction {junction} must have at least {low:g|pressure} and at most "
            "{high:g|pressure}{where}.{others}",
            junction=nodes.ids[k],
            low=low[k],
            high=high[k],
            where=where,
            others=_others(network, clash),
        )
    is_limited = (case.demand > 0) & (low > ABSURD_PRESSURE)
    if len(dry := np.flatnonzero(~case.supplied(network) & is_limited)):
        names, causes = listing(nodes.ids[k] for k in dry), listing(case.barriers(network, dry[0]))
        yield message(
            "No water can reach junction {junction}{where}: {causes}.",
            junction=names,
            where=where,
            causes=causes,
        )
    lifts = np.isin(network.links.kind, (LinkKind.PUMP, LinkKind.PBV))
    boosted = lifts.any() or (case.demand < 0).any()
    top = case.head[network.junctions :].max()
    if not boosted and len(worst := worst_first(nodes.elevation + low - top)):
        k = worst[0]
        yield message(
            "No design can give junction {junction} its {low:g|pressure}{where}: it stands at "
            "{elevation:g|length}, and the highest source is at {top:g|length}.{others}",
            junction=nodes.ids[k],
            low=low[k],
            where=where,
            elevation=nodes.elevation[k],
            top=top,
            others=_others(network, worst),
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
        yield message(
            "No design can keep junction {junction} under {max_pressure:.4g|pressure}{where}: "
            "with no demand it has at least {least:.2f|pressure}.{others}",
            junction=network.nodes.ids[k],
            max_pressure=limits.max_pressure[k],
            where=where,
            least=least[k],
            others=_others(network, worst),
        )
