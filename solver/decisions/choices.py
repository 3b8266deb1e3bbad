"""The decisions of a study, as tables by gene and option."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.decisions.catalogue import Item, MaintenanceModel
from solver.decisions.decision import Action, Decision, Menu
from solver.decisions.mains import Clean
from solver.decisions.pipes import Lay
from solver.hydraulics.system import Variants
from solver.network.model import Network
from solver.terms import PRICED

GENE = np.int16
_PLACEHOLDER = 0.001  # m; files mark a pipe that is yet to be sized with such a diameter


class Settings(NamedTuple):
    """What one design makes of the network, by link."""

    diameter: Floats  # m; zero if not built
    roughness: Floats
    size_mm: Floats  # nominal, where the catalogue gives it


def _tabulate(menus: Sequence[Menu], maintenance: MaintenanceModel, width: int) -> Floats:
    """(column, menu, option): bore, nominal size and roughness, or NaN; then each term's rate."""

    @cache
    def columns(action: Action) -> list[float | None]:
        rates = action.rates(maintenance)
        settings = action.diameter_mm, action.nominal_mm, action.roughness
        return [*settings, *(rates.get(term.name, 0.0) for term in PRICED)]

    rows: dict[int, Floats] = {}  # most links share one menu
    for menu in menus:
        if id(menu) not in rows:
            padded = [columns(menu[min(k, len(menu) - 1)]) for k in range(width)]
            rows[id(menu)] = np.array(padded, float)
    table = np.array([rows[id(menu)] for menu in menus])
    return table.reshape(len(menus), width, 3 + len(PRICED)).transpose(2, 0, 1)


class Choices:
    """Tables are padded to one width by repeating each gene's last option."""

    def __init__(
        self, network: Network, maintenance: MaintenanceModel, decisions: Sequence[Decision]
    ) -> None:
        self.network, self.maintenance, self.decisions = network, maintenance, list(decisions)
        self.count: Ints = np.array([len(decision.menus[0]) for decision in decisions], GENE)
        links, genes, width = network.links, len(decisions), int(self.count.max(initial=1))
        gene = np.full(len(links.ids), genes)
        self.menus: dict[int, Menu] = {}  # by link
        for number, decision in enumerate(decisions):
            gene[list(decision.links)] = number
            self.menus.update(zip(decision.links, decision.menus, strict=True))
        decided = np.array(sorted(self.menus), int)
        table = _tabulate([self.menus[link] for link in decided.tolist()], maintenance, width)

        def by_link(own: Floats, chosen: Floats) -> Floats:
            values = np.repeat(own[:, None], width, 1)
            values[decided] = np.where(np.isnan(chosen), values[decided], chosen)
            return values

        self.variants = Variants(
            gene,
            by_link(links.diameter, table[0] / 1000),
            by_link(links.roughness, table[2]),
            genes,
        )
        self.size_mm = by_link(np.round(links.diameter * 1000, 6), table[1])  # (link, option)
        is_sized = ~np.isnan(table[0, :, 0])
        self.pipes: Ints = decided[is_sized]  # the links whose size is chosen
        self.gene_of_pipe: Ints = gene[self.pipes]
        self.diameter_mm: Floats = table[0, is_sized]  # (pipe, option)
        self.cost: Floats = np.zeros((len(PRICED), genes, width))
        costs = table[3:] * links.length[decided, None]
        np.add.at(self.cost.swapaxes(0, 1), gene[decided], costs.swapaxes(0, 1))
        self.cleans: Flags = self._takes(Clean)[self.gene_of_pipe]  # (pipe, option) its main

    def _takes(self, kind: type[Action]) -> Flags:
        """(gene, option) where an action of this kind is taken."""

        @cache
        def row(link: int) -> list[bool]:
            menu = self.menus[link]
            return [isinstance(menu[min(k, len(menu) - 1)], kind) for k in range(width)]

        width = self.cost.shape[2]
        taken, alike = np.zeros(self.cost.shape[1:], bool), dict[int, int]()
        for link, menu in self.menus.items():
            taken[self.variants.gene[link]] |= row(alike.setdefault(id(menu), link))
        return taken

    @property
    def items(self) -> set[Item]:
        """Every pipe that some menu offers."""
        menus = {id(menu): menu for menu in self.menus.values()}  # most pipes share one
        return {a.item for menu in menus.values() for a in menu if isinstance(a, Lay)}

    @property
    def optional(self) -> Flags:
        """(link) the pipes that a design may leave unbuilt."""
        flags = np.zeros(len(self.variants.gene), bool)
        flags[self.pipes] = (self.diameter_mm == 0).any(axis=1)
        return flags

    @property
    def original(self) -> Settings:
        """The file's own pipes. An optional one that is closed or has a token size is not built."""
        links = self.network.links
        unbuilt = self.optional & (links.built_diameter < _PLACEHOLDER)
        diameter = np.where(unbuilt, 0.0, links.diameter)
        return Settings(diameter, links.roughness, np.round(1000 * diameter, 6))

    def by_pipe(self, table: np.ndarray, genes: Ints) -> np.ndarray:
        """A (..., pipe, option) table read at one design or at many."""
        return table[..., np.arange(len(self.pipes)), genes[..., self.gene_of_pipe]]

    def settings(self, genes: Ints) -> Settings:
        variants = self.variants
        chosen = np.arange(len(variants.gene)), np.append(genes, 0)[variants.gene]
        return Settings(variants.diameter[chosen], variants.roughness[chosen], self.size_mm[chosen])

    def actions(self, genes: Ints) -> Iterator[tuple[int, Action]]:
        """What one design does, and to which link."""
        option = np.append(genes, 0)[self.variants.gene].tolist()
        return ((link, self.menus[link][option[link]]) for link in sorted(self.menus))

    def nearest(self, diameter_mm: Floats, cleaned: Flags | None = None) -> Ints:
        """The genes closest to the given diameters of the sized pipes."""
        gap = np.abs(self.diameter_mm - diameter_mm[:, None])
        wanted = np.zeros(len(self.pipes), bool) if cleaned is None else cleaned
        gap += 1e6 * (self.cleans != wanted[:, None])
        total = np.zeros(self.cost.shape[1:])
        np.add.at(total, self.gene_of_pipe, gap)
        return total.argmin(axis=1).astype(GENE)

    def exactly(self, diameter: Floats, roughness: Floats) -> Ints | None:
        """The design that gives every link this diameter and roughness, if there is one."""
        variants = self.variants
        fits = np.isclose(variants.diameter, diameter[:, None])
        fits &= np.isclose(variants.roughness, roughness[:, None]) | (variants.diameter == 0)
        all_fit = np.ones((variants.genes + 1, fits.shape[1]), bool)
        np.logical_and.at(all_fit, variants.gene, fits)
        return all_fit[:-1].argmax(axis=1).astype(GENE) if all_fit.any(axis=1).all() else None
