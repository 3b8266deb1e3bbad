"""A main and its duplicate as one pipe, which keeps a branch a branch and a run a run."""

import numpy as np

from solver.arrays import Flags, Floats
from solver.hydraulics.headloss import Friction
from solver.hydraulics.system import Variants
from solver.network.model import Formula, LinkKind, Network


def _pairs(network: Network, variants: Variants, apart: Flags) -> dict[int, int]:
    links, mains, pairs = network.links, {}, {}
    plain = (links.kind == LinkKind.PIPE) & ~apart & ~links.leaky & (links.minor_loss == 0)
    is_optional = (variants.diameter == 0).any(axis=1)
    for link in np.flatnonzero(plain & ~is_optional & ~links.closed).tolist():
        mains[links.start[link], links.end[link], links.length[link]] = link
    for link in np.flatnonzero(plain & is_optional).tolist():
        main = mains.pop((links.start[link], links.end[link], links.length[link]), None)
        if main is not None and variants.gene[main] in (variants.gene[link], variants.genes):
            pairs[link] = main
    return pairs


def merged(network: Network, variants: Variants, friction: Friction, apart: Flags) -> Variants:
    """Exact where head loss is a power of the flow. Links whose own flow matters stay `apart`."""
    if friction.formula == Formula.DARCY_WEISBACH or not (
        pairs := _pairs(network, variants, apart)
    ):
        return variants
    twins, mains = np.array([*pairs]), np.array([*pairs.values()])
    gene, diameter, roughness = (
        variants.gene.copy(),
        variants.diameter.copy(),
        variants.roughness.copy(),
    )

    def conveyance(size: Floats, rough: Floats) -> Floats:
        terms = friction.coefficients(np.ones((1, 1)), size.clip(1e-6), rough, np.zeros((1, 1)))
        return terms.resistance ** (-1 / friction.exponent) * (size > 0)

    of_mains = conveyance(diameter[mains], roughness[mains])
    power = np.log2(conveyance(2 * diameter[mains], roughness[mains]) / of_mains)
    diameter[mains] *= (1 + conveyance(diameter[twins], roughness[twins]) / of_mains) ** (1 / power)
    gene[mains], diameter[twins], roughness[twins] = gene[twins], diameter[mains], roughness[mains]
    return variants._replace(gene=gene, diameter=diameter, roughness=roughness, merged=pairs)
