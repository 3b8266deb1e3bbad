"""The monjus rule: going downstream, no pipe is wider than the one before it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints, floats, grouped
from solver.compiled.kernel import entry
from solver.decisions.choices import Choices
from solver.decisions.pipes import PipeDecision
from solver.errors import InfeasibleError
from solver.messages import message
from solver.network.graph import supply_tree
from solver.network.model import Network

Pair = tuple[int, int]  # two links, the upstream one first


class Monjus(NamedTuple):
    """The rule among genes. Those just upstream of gene g are `above[first_above[g]:…]`."""

    first_above: Ints
    above: Ints
    first_below: Ints
    below: Ints
    width: Floats  # (gene, option)

    @classmethod
    def among(cls, choices: Choices, pairs: Sequence[Pair]) -> "Monjus":
        genes = len(choices.count)
        gene = dict(zip(choices.pipes.tolist(), choices.gene_of_pipe.tolist(), strict=True))
        linked = {(gene[a], gene[b]) for a, b in pairs if a in gene and b in gene}
        upper, lower = np.array(sorted(p for p in linked if p[0] != p[1]), int).reshape(-1, 2).T
        width = np.zeros(choices.cost.shape[1:])
        width[choices.gene_of_pipe] = choices.diameter_mm
        return cls(*grouped(lower, upper, genes), *grouped(upper, lower, genes), floats(width))

    def allowed(self, design: Ints, genes: Ints) -> Flags:
        """(gene, option) of some genes, while every other stays as a design has it."""
        lower: Ints = np.repeat(np.arange(len(design)), np.diff(self.first_above))
        is_free = np.isin(np.arange(len(design)), genes)
        width = self.width[range(len(design)), design]
        upper, lower = (side[is_free[self.above] | is_free[lower]] for side in (self.above, lower))
        least, most = np.where(is_free, 0.0, width), np.where(is_free, np.inf, width)
        while (most[upper] < most[lower]).any() or (least[upper] < least[lower]).any():
            np.minimum.at(most, lower, most[upper])
            np.maximum.at(least, upper, least[lower])
        return (self.width[genes] >= least[genes, None]) & (self.width[genes] <= most[genes, None])


def derive_pairs(network: Network, usable: Flags) -> list[Pair]:
    """Each pipe follows the last pipe on the shortest way from a source to its nearer end."""
    links = network.links
    distance, feeder = supply_tree(network, usable)
    nearer = np.where(distance[links.start] <= distance[links.end], links.start, links.end)
    return [
        (int(before), link)
        for link in np.flatnonzero(usable & links.is_pipe).tolist()
        if (before := feeder[nearer[link]]) >= 0 and links.is_pipe[before]
    ]


def trim_decisions(
    network: Network, decisions: Sequence[PipeDecision], pairs: Sequence[Pair]
) -> list[PipeDecision]:
    """Drop the sizes that no design could have, so that widening upstream always mends the rule."""
    ids = network.links.ids
    sizes = [[action.diameter_mm or 0.0 for action in decision.menus[0]] for decision in decisions]
    left = {link: sizes[k] for k, decision in enumerate(decisions) for link in decision.pipes}
    touching = defaultdict(list)
    for pair in pairs:
        for link in pair:
            kept = left.setdefault(link, [round(1000 * float(network.links.diameter[link]), 6)])
            touching[id(kept)].append(pair)
    waiting = list(pairs)
    while waiting:
        a, b = waiting.pop()
        upper, lower = left[a], left[b]
        if upper[-1] < lower[0]:
            raise InfeasibleError(
                message(
                    "No design can meet the monjus rule: pipe {pipe} is at most "
                    "{upper:g|diameter}, and pipe {below}, downstream of it, is at least "
                    "{lower:g|diameter}.",
                    pipe=ids[a],
                    upper=upper[-1],
                    below=ids[b],
                    lower=lower[0],
                )
            )
        if upper[0] < lower[0] or upper[-1] < lower[-1]:
            upper[:] = [size for size in upper if size >= lower[0]]
            lower[:] = [size for size in lower if size <= upper[-1]]
            waiting += touching[id(upper)] + touching[id(lower)]
    return [
        decision
        if len(kept) == len(decision.menus[0])
        else decision.with_options(
            [k for k, x in enumerate(decision.menus[0]) if x.diameter_mm in kept]
        )
        for decision, kept in zip(decisions, sizes, strict=True)
    ]


@entry
def widen_upstream(rule: Monjus, designs: Ints) -> None:
    """Mend each design in place, by the least widening that meets the rule."""
    for design in range(len(designs)):
        changed = len(rule.above) > 0
        while changed:
            changed = False
            for gene in range(designs.shape[1] - 1, -1, -1):
                needed = rule.width[gene, designs[design, gene]]
                for k in range(rule.first_above[gene], rule.first_above[gene + 1]):
                    upper = rule.above[k]
                    while rule.width[upper, designs[design, upper]] < needed:
                        designs[design, upper] += 1
                        changed = True


@entry
def count_widenings(rule: Monjus, designs: Ints, counts: Floats) -> None:
    """Add to each design's count the pipes that are wider than one just upstream."""
    for design in range(len(designs)):
        option, found = designs[design], 0
        for gene in range(len(rule.width)):
            for k in range(rule.first_above[gene], rule.first_above[gene + 1]):
                upper = rule.above[k]
                found += rule.width[upper, option[upper]] < rule.width[gene, option[gene]]
        counts[design] += found
