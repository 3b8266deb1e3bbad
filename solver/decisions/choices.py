"""The decisions of a study, as tables by gene and option."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.compiled.packed import Unpickled
from solver.decisions.catalogue import Item, MaintenanceModel
from solver.decisions.decision import Action, Decision, Menu
from solver.decisions.equipment.base import Surcharge
from solver.decisions.equipment.plant import Plant
from solver.decisions.mains import Clean
from solver.decisions.pipes import Lay
from solver.hydraulics.fittings import Change, Fit
from solver.hydraulics.system import Variants
from solver.network.as_built import AsBuilt
from solver.network.draft import Draft
from solver.network.inp import InpFile
from solver.network.model import Network, rated_flow
from solver.network.read import read_trusted
from solver.terms import PRICED

GENE = np.int16
_NETWORKS_KEPT = 24
_LEAST_RATING = 1e-3  # m
TOKEN_DIAMETER = 0.001  # m; files mark a pipe that is yet to be sized with such a diameter


class Surge(NamedTuple):
    """What a pipe's class must hold beyond its working pressure."""

    metres: float = 0.0
    share: float = 0.0

    def working(self, rating: Floats) -> Floats:
        return np.maximum((rating - self.metres) / (1 + self.share), _LEAST_RATING)


def _tabulate(menus: Sequence[Menu], maintenance: MaintenanceModel, width: int) -> Floats:
    """(column, menu, option): bore, nominal size, roughness and rating, or NaN; then prices."""

    @cache
    def columns(action: Action) -> list[float | None]:
        prices = action.rates(maintenance), action.lump_sums()
        settings = action.diameter_mm, action.nominal_mm, action.roughness, action.rating
        return [*settings, *(own.get(term.name, 0.0) for own in prices for term in PRICED)]

    rows: dict[int, Floats] = {}  # most links share one menu
    for menu in menus:
        if id(menu) not in rows:
            padded = [columns(menu[min(k, len(menu) - 1)]) for k in range(width)]
            rows[id(menu)] = np.array(padded, float)
    table = np.array([rows[id(menu)] for menu in menus])
    return table.reshape(len(menus), width, 4 + 2 * len(PRICED)).transpose(2, 0, 1)


def _rated(models: Fit) -> Fit:
    flows = (np.nan if curves is None else rated_flow(*curves) for curves in models.values)
    return models._replace(change=Change.RATED_FLOW, values=tuple(flows))


class Choices(Unpickled):
    """Tables are padded to one width by repeating each gene's last option.

    The genes of the `decisions` come first, and then those of the `plant`.
    """

    def __init__(
        self,
        network: Network,
        maintenance: MaintenanceModel,
        decisions: Sequence[Decision],
        plant: Plant | None = None,
        surge: Surge = Surge(),  # noqa: B008
    ) -> None:
        self.network, self.maintenance, self.decisions = network, maintenance, list(decisions)
        self.surge = surge
        self.plant = plant = plant or Plant(network)
        counts = [len(d.menus[0]) for d in decisions] + [len(own.labels) for own in plant.genes]
        self.count: Ints = np.array(counts, GENE)
        self.equipment = slice(len(decisions), len(counts))  # of a design
        links, genes, width = network.links, len(counts), int(self.count.max(initial=1))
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

        fits = [
            fit
            for piece, first in zip(plant.equipment, plant.first, strict=False)
            for fit in piece.fits(network, len(decisions) + first)
        ]
        self.variants = Variants(
            gene,
            by_link(links.diameter, table[0] / 1000),
            by_link(links.roughness, table[2]),
            genes,
            (*fits, *(_rated(fit) for fit in fits if fit.change == Change.PUMP)),
            rating=surge.working(by_link(np.full(len(gene), np.inf), table[3])),
        )
        for fit in self.variants.of_kind(Change.MOST_FLOW):
            gene[fit.element] = fit.gene
        self.size_mm = by_link(np.round(links.diameter * 1000, 6), table[1])  # (link, option)
        is_sized = ~np.isnan(table[0, :, 0])
        self.pipes: Ints = decided[is_sized]  # the links whose size is chosen
        self.gene_of_pipe: Ints = gene[self.pipes]
        self.diameter_mm: Floats = table[0, is_sized]  # (pipe, option)
        self.cost: Floats = np.zeros((len(PRICED), genes, width))
        rates, lump_sums = np.split(table[4:], 2)
        costs = rates * links.length[decided, None] + lump_sums
        np.add.at(self.cost.swapaxes(0, 1), gene[decided], costs.swapaxes(0, 1))
        for row, own in zip(self.cost[0, self.equipment], plant.genes, strict=True):
            row[:] = np.pad(own.costs, (0, width - len(own.costs)), "edge")
        self.surcharges = [
            surcharge._replace(gene=len(decisions) + first + surcharge.gene)
            for piece, first in zip(plant.equipment, plant.first, strict=False)
            for surcharge in piece.surcharges(network, self.variants.diameter)
        ]
        self.cleans: Flags = self._takes(Clean)[self.gene_of_pipe]  # (pipe, option) or lines

    @classmethod
    def none(cls, pipes: AsBuilt) -> "Choices":
        """Nothing to choose: the network as one design builds it."""
        network = pipes.network
        links = replace(network.links, diameter=pipes.diameter, roughness=pipes.roughness)
        nothing = cls(replace(network, links=links), MaintenanceModel(), [])
        nothing.size_mm = pipes.size_mm[:, None]
        nothing.variants = nothing.variants._replace(rating=pipes.rating[:, None])
        return nothing

    @cached_property
    def _network_with(self) -> Callable[[tuple[int, ...] | None], Network]:
        """EPANET gets equipment as an export has it, so what is checked is what is handed over."""

        @lru_cache(_NETWORKS_KEPT)
        def read(options: tuple[int, ...] | None) -> Network:
            if not self.plant:
                return self.network
            chosen = None if options is None else np.array(options)
            data = self.plant.written(Draft(self.plant.drawn), chosen, spares=True)
            return read_trusted(InpFile(data, self.network.inp.name))

        return read

    def _absent(self, options: Ints | None) -> Flags:
        absent, ids = np.zeros(len(self.variants.gene), bool), self.network.links.ids
        absent[[ids.find(name, "") for name in self.plant.spares(options)]] = True
        return absent

    def equipment_costs(self, designs: Ints) -> Floats:
        """(design, gene of the equipment) of installation, with any surcharges."""
        genes = np.arange(len(self.count))[self.equipment]
        costs = self.cost[0, genes, designs[:, genes]]
        for surcharge in self.surcharges:
            costs[:, surcharge.gene - genes[0]] += self.surcharge(surcharge, designs)
        return costs

    def surcharge(self, surcharge: Surcharge, designs: Ints) -> Floats:
        gene = self.variants.gene[surcharge.link]
        size = designs[:, gene] if gene < len(self.count) else 0
        return surcharge.costs[designs[:, surcharge.gene], size]

    @property
    def largest(self) -> Ints:
        """Every pipe at its largest, with the equipment that is nearest to the file's."""
        return np.r_[self.count[: len(self.decisions)] - 1, self.plant.usual].astype(GENE)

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

    @cached_property
    def optional(self) -> Flags:
        """(link) the pipes that a design may leave unbuilt."""
        flags = np.zeros(len(self.variants.gene), bool)
        flags[self.pipes] = (self.diameter_mm == 0).any(axis=1)
        return flags

    @cached_property
    def original(self) -> AsBuilt:
        """The file's own pipes. An optional one that is closed or has a token size is not built."""
        network = self._network_with(None)
        unbuilt = self.optional & (network.links.built_diameter < TOKEN_DIAMETER)
        labels = {x.name: x.labels[x.usual] if x.is_drawn else "as drawn" for x in self.plant.genes}
        drawn = replace(
            AsBuilt.of(network), optional=self.optional, absent=self._absent(None), equipment=labels
        )
        return drawn.with_pipes(np.where(unbuilt, 0.0, drawn.diameter), drawn.roughness)

    @cached_property
    def today(self) -> Ints | None:
        """The design that leaves the network exactly as the file has it, if there is one."""
        return self.genes_of(self.original)

    def genes_of(self, built: AsBuilt) -> Ints | None:
        """The cheapest design that is built so, if any is."""
        genes = self.exactly(built)
        chosen = [(gene.labels, built.equipment[gene.name]) for gene in self.plant.genes]
        if genes is None or any(label not in labels for labels, label in chosen):
            return None
        genes[self.equipment] = [labels.index(label) for labels, label in chosen]
        return genes

    def by_pipe(self, table: np.ndarray, genes: Ints) -> np.ndarray:
        """A (..., pipe, option) table read at one design or at many."""
        return table[..., np.arange(len(self.pipes)), genes[..., self.gene_of_pipe]]

    def with_pipes_of(self, genes: Ints, base: AsBuilt) -> AsBuilt:
        """`base` with the pipes of a design."""
        variants = self.variants
        chosen = np.arange(len(variants.gene)), np.append(genes, 0)[variants.gene]
        return replace(
            base,
            diameter=variants.diameter[chosen],
            roughness=variants.roughness[chosen],
            size_mm=self.size_mm[chosen],
            rating=variants.rating[chosen],
        )

    def as_built(self, genes: Ints) -> AsBuilt:
        built = replace(self.with_pipes_of(genes, self.original), genes=genes)
        if not self.plant:
            return built
        options, variants = genes[self.equipment], self.variants
        chosen = np.arange(len(variants.gene)), np.append(genes, 0)[variants.gene]
        tanks = variants.of_kind(Change.AREA)
        return replace(
            built,
            network=self._network_with(tuple(options.tolist())),
            absent=self._absent(options),
            most_flow=variants.most_flow[chosen],
            rated_flow=variants.rated_flow[chosen],
            absent_tanks=tuple(x.element for x in tanks if not x.values[genes[x.gene]]),
            equipment=self.plant.labels(options),
        )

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
        least = total <= total.min(axis=1, keepdims=True)
        genes = np.where(least, self.cost[0], np.inf).argmin(axis=1).astype(GENE)
        genes[self.equipment] = self.plant.usual
        return genes

    def exactly(self, pipes: AsBuilt) -> Ints | None:
        """The cheapest design that gives every link these settings, if any does."""
        variants, diameter, roughness = self.variants, pipes.diameter, pipes.roughness
        fits = np.isclose(variants.diameter, diameter[:, None])
        fits &= np.isclose(variants.roughness, roughness[:, None]) | (variants.diameter == 0)
        fits &= np.isclose(variants.rating, pipes.rating[:, None])
        all_fit = np.ones((variants.genes + 1, fits.shape[1]), bool)
        np.logical_and.at(all_fit, variants.gene, fits)
        cheapest = np.where(all_fit[:-1], self.cost[0], np.inf).argmin(axis=1)
        return cheapest.astype(GENE) if all_fit.any(axis=1).all() else None
