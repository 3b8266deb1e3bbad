"""The decisions of a study, as tables by gene and option.

A gene is one decision: the size of a pipe or of a group of pipes, or what to do with an existing
main. Its options run from the least capacity to the most.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.errors import InputError, listing
from solver.hydraulics.headloss import Friction
from solver.hydraulics.system import Variants
from solver.network.model import Network
from solver.sizing.catalogue import Item, Upkeep

GENE = np.int16
CLEAN = -1  # in a design, in place of a duplicate's size: clean the main beside it instead


@dataclass(frozen=True)
class Cleaning:
    main: int
    unit_cost: float
    roughness: float

    @property
    def item(self) -> Item:
        return Item(0.0, self.unit_cost, break_rate=0.0, material="cleaning")


@dataclass(frozen=True)
class Decision:
    """`menus[i][option]` is what that option lays along `links[i]`."""

    links: tuple[int, ...]
    menus: tuple[tuple[Item, ...], ...]
    cleaning: Cleaning | None = None


def _clean_position(network: Network, friction: Friction, decision: Decision) -> int:
    """Where cleaning ranks among the duplicates, by the flow that it adds."""
    links, cleaning, twin = network.links, decision.cleaning, decision.links[0]
    assert cleaning is not None

    def conveyance(link: int, diameter: float, roughness: float) -> float:
        if not diameter:
            return 0.0
        size = np.array([[diameter]])
        rough = np.array([[roughness]])
        terms = friction.coefficients(links.length[link], size, rough, np.zeros(1))
        return friction.impedance(terms).item() ** (-1 / friction.exponent)

    old, new = (
        conveyance(cleaning.main, links.diameter[cleaning.main], roughness)
        for roughness in (links.roughness[cleaning.main], cleaning.roughness)
    )
    added = (
        conveyance(twin, item.diameter_mm / 1000, item.roughness or links.roughness[twin])
        for item in decision.menus[0]
    )
    return sum(flow <= max(new - old, 0) for flow in added)


class Choices:
    """Tables are padded to one width by repeating each gene's last option."""

    def __init__(
        self, network: Network, friction: Friction, upkeep: Upkeep, decisions: Sequence[Decision]
    ) -> None:
        links = network.links
        self.link_ids = links.ids
        self.count = np.array([len(d.menus[0]) + bool(d.cleaning) for d in decisions], GENE)
        genes = len(decisions)
        width = int(self.count.max(initial=1))
        gene = np.full(len(links.ids), genes)
        self.menus: dict[int, tuple[Item, ...]] = {}
        self.cleanings: dict[int, tuple[int, Cleaning]] = {}  # by duplicate: the option, the work
        for number, decision in enumerate(decisions):
            gene[list(decision.links)] = number
            self.menus.update(zip(decision.links, decision.menus, strict=True))
            if decision.cleaning:
                twin, menu = decision.links[0], decision.menus[0]
                option = _clean_position(network, friction, decision)
                self.menus[twin] = (*menu[:option], decision.cleaning.item, *menu[option:])
                self.cleanings[twin] = option, decision.cleaning
        self.pipes: Ints = np.array(sorted(self.menus), int)
        self.gene_of_pipe: Ints = gene[self.pipes]

        table = self._tabulate(upkeep, width)
        self.diameter_mm, self.nominal_mm, roughness = table[:3]  # (pipe, option)
        self.pipe_cost: Floats = table[3:] * links.length[self.pipes, None]  # (2, pipe, option)
        self.variants = Variants(
            gene,
            np.repeat(links.diameter[:, None], width, 1),
            np.repeat(links.roughness[:, None], width, 1),
            genes,
        )
        self.variants.diameter[self.pipes] = self.diameter_mm / 1000
        self.variants.roughness[self.pipes] = np.where(
            np.isnan(roughness), links.roughness[self.pipes, None], roughness
        )
        self.sizes_mm: Floats = np.unique(self.diameter_mm)
        self.size_index: Ints = np.searchsorted(self.sizes_mm, self.diameter_mm)  # (pipe, option)
        for twin, (option, cleaning) in self.cleanings.items():
            pipe = np.searchsorted(self.pipes, twin)
            last = width if option == self.count[gene[twin]] - 1 else option + 1
            gene[cleaning.main] = gene[twin]
            self.variants.roughness[cleaning.main, option:last] = cleaning.roughness
            self.pipe_cost[0, pipe, option:last] = cleaning.unit_cost * links.length[cleaning.main]
            self.size_index[pipe, option:last] = CLEAN
        self.cost: Floats = np.zeros((2, genes, width))  # installation and maintenance
        np.add.at(self.cost.swapaxes(0, 1), self.gene_of_pipe, self.pipe_cost.swapaxes(0, 1))
        self._plain = genes == len(self.pipes) and bool(
            (self.gene_of_pipe == np.arange(genes)).all()
            and width == len(self.sizes_mm)
            and (self.size_index == np.arange(width)).all()
        )

    def _tabulate(self, upkeep: Upkeep, width: int) -> Floats:
        @cache
        def columns(item: Item) -> tuple[float, ...]:
            return (
                item.diameter_mm,
                item.nominal_mm,
                item.roughness or np.nan,
                item.unit_cost,
                upkeep.per_metre(item),
            )

        rows: dict[int, Floats] = {}  # most pipes share one menu
        for menu in self.menus.values():
            if id(menu) not in rows:
                rows[id(menu)] = np.array(
                    [columns(menu[min(k, len(menu) - 1)]) for k in range(width)]
                )
        table = np.array([rows[id(self.menus[link])] for link in self.pipes.tolist()])
        return table.reshape(len(self.pipes), width, 5).transpose(2, 0, 1)

    @property
    def items(self) -> set[Item]:
        """Every pipe that some menu offers."""
        menus = {id(menu): menu for menu in self.menus.values()}  # most pipes share one
        return {item for menu in menus.values() for item in menu if item.diameter_mm}

    @property
    def optional(self) -> Flags:
        """(link) the pipes that a design may leave unbuilt."""
        flags = np.zeros(len(self.variants.gene), bool)
        flags[self.pipes] = (self.diameter_mm == 0).any(axis=1)
        return flags

    def by_pipe(self, table: Floats, genes: Ints) -> Floats:
        """A (..., pipe, option) table read at one design or at many."""
        return table[..., np.arange(len(self.pipes)), genes[..., self.gene_of_pipe]]

    def links_of(self, genes: Ints) -> tuple[Floats, Floats]:
        """Every link's diameter and roughness under one design."""
        variants = self.variants
        chosen = np.arange(len(variants.gene)), np.append(genes, 0)[variants.gene]
        return variants.diameter[chosen], variants.roughness[chosen]

    def nearest(self, diameter_mm: Floats, cleaned: Flags | None = None) -> Ints:
        """The genes closest to the given diameters of the sized pipes."""
        gap = np.abs(self.diameter_mm - diameter_mm[:, None])
        wanted = np.zeros(len(self.pipes), bool) if cleaned is None else cleaned
        gap += 1e6 * ((self.size_index == CLEAN) != wanted[:, None])
        total = np.zeros(self.cost.shape[1:])
        np.add.at(total, self.gene_of_pipe, gap)
        return total.argmin(axis=1).astype(GENE)

    def exactly(self, diameter: Floats, roughness: Floats) -> Ints | None:
        """The design that gives every link this diameter and roughness, if there is one."""
        cleaned = np.zeros(len(self.pipes), bool)
        for twin, (option, cleaning) in self.cleanings.items():
            relined = np.isclose(roughness[cleaning.main], cleaning.roughness)
            changes = self.variants.roughness[cleaning.main, option - 1] != cleaning.roughness
            cleaned[np.searchsorted(self.pipes, twin)] = relined and changes
        genes = self.nearest(1000 * diameter[self.pipes], cleaned)
        size, rough = self.links_of(genes)
        same = np.isclose(size, diameter) & (np.isclose(rough, roughness) | (size == 0))
        return genes if same.all() else None

    def genes_of(self, designs: Ints) -> Ints:
        """From (design, pipe) indices into `sizes_mm` to (design, gene) options."""
        # Read as unsigned, a negative index is too large, so one pass checks both ends.
        checked = np.where(designs == CLEAN, 0, designs) if self.cleanings else designs
        if checked.view(checked.dtype.str.replace("i", "u")).max(initial=0) >= len(self.sizes_mm):
            raise InputError(
                f"designs: indices into sizes_mm run from 0 to {len(self.sizes_mm) - 1}"
            )
        if self._plain:
            return np.ascontiguousarray(designs, GENE)
        pipes = np.arange(len(self.pipes))
        option_of = np.zeros((len(pipes), len(self.sizes_mm) + 1), GENE)
        for option in range(self.size_index.shape[1])[::-1]:
            option_of[pipes, self.size_index[:, option]] = option
        genes = np.zeros((len(designs), len(self.count)), GENE)
        genes[:, self.gene_of_pipe] = option_of[pipes, designs]
        if (wrong := np.argwhere(self.by_pipe(self.size_index, genes) != designs)).size:
            names = listing(self.link_ids[self.pipes[p]] for d, p in wrong if d == wrong[0, 0])
            raise InputError(
                f"design {wrong[0, 0]}: the size of pipe {names} is outside its bounds or its "
                "price list, or differs from the rest of its group"
            )
        return genes
