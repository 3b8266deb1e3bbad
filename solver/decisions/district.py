"""The decisions of one district, with every other settled as one design has it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from solver.arrays import Floats, Ints
from solver.decisions.choices import Choices
from solver.decisions.tables import JointAmount
from solver.hydraulics.settings import Attribute, Level, Setting
from solver.hydraulics.system import Variants
from solver.network.as_built import AsBuilt
from solver.network.part import Part


class DistrictChoices(Choices):
    """They serve Atoll's own solver alone: a part has no file for EPANET.

    `genes` are those of the whole, in their order here. All that they set is in the part.
    """

    def __init__(self, whole: Choices, part: Part, design: Ints, genes: Ints) -> None:
        self.whole, self.part, self.design, self.genes = whole, part, design, genes
        self.network, self.maintenance, self.terms = part.network, whole.maintenance, whole.terms
        self.count, self.optional = whole.count[genes], whole.optional[part.links]
        self.gene_at = np.full(len(design) + 1, len(genes))  # for each of the whole
        self.gene_at[genes] = np.arange(len(genes))
        here = enumerate(genes.tolist())
        self.equipment = {k: whole.equipment[gene] for k, gene in here if gene in whole.equipment}
        self.variants, self.size_mm = self._variants(), self._by_link(whole.size_mm)
        listed = np.flatnonzero(
            (part.link_at[whole.pipes] >= 0) & (self.gene_at[whole.gene_of_pipe] < len(genes))
        )
        self.pipes = part.link_at[whole.pipes[listed]]
        self.gene_of_pipe = self.variants.gene[self.pipes]
        self.diameter_mm = whole.diameter_mm[listed]
        self.cost = whole.cost[:, genes]
        self.joint = [*self._joint_amounts()]
        self.homes = part.link_at[whole.homes[genes]]
        self.inside = np.zeros(len(part.node_at), bool)  # (node of the whole) beside its genes
        own = np.r_[np.flatnonzero(self.variants.gene < len(genes)), self.homes]
        self.inside[
            part.nodes[np.r_[self.network.links.start[own], self.network.links.end[own]]]
        ] = True
        self.original = replace(AsBuilt.of(self.network), optional=self.optional)

    def _by_link(self, table: Floats) -> Floats:
        """A link outside the district has its present value for every option."""
        gene, table = self.whole.variants.gene[self.part.links], table[self.part.links]
        present = table[np.arange(len(gene)), np.append(self.design, 0)[gene], None]
        return np.where((self.gene_at[gene] < len(self.genes))[:, None], table, present)

    def _level(self, level: Level) -> Level:
        part = self.part
        return level._replace(
            tank=int(part.node_at[level.tank]), command=part.command(level.command)
        )

    def _settings(self) -> Iterator[Setting]:
        for setting in self.whole.variants.settings:
            places = self.part.real_at if setting.is_of_node else self.part.link_at
            if (element := int(places[setting.element])) < 0:
                continue
            gene, values = int(self.gene_at[setting.gene]), setting.values
            if gene == len(self.genes):
                values = (values[self.design[setting.gene]],)
            if setting.attribute == Attribute.LEVEL:
                values = tuple(map(self._level, values))
            yield Setting(setting.attribute, element, values, gene)

    def _variants(self) -> Variants:
        whole = self.whole.variants
        return Variants(
            self.gene_at[whole.gene[self.part.links]],
            self._by_link(whole.diameter),
            self._by_link(whole.roughness),
            len(self.genes),
            tuple(self._settings()),
            rating=self._by_link(whole.rating),
        )

    def _joint_amounts(self) -> Iterator[JointAmount]:
        """One with a settled gene becomes part of the other gene's own cost."""
        for term, gene, other, extra in self.whole.joint:
            one, two = int(self.gene_at[gene]), int(self.gene_at[other])
            if max(one, two) < len(self.genes):
                yield JointAmount(term, one, two, extra)
            elif one < len(self.genes):
                self.cost[term, one, : len(extra)] += extra[:, self.design[other]]
            elif two < len(self.genes):
                self.cost[term, two, : extra.shape[1]] += extra[self.design[gene]]

    def repair(self, designs: Ints, equipment: Iterable[int] | None = None) -> None:
        """A decision knows the others by their places in the whole."""
        whole = np.tile(self.design, (len(designs), 1))
        whole[:, self.genes] = designs
        self.whole.repair(whole, self.genes[[*self.equipment]].tolist())
        designs[:] = whole[:, self.genes]
