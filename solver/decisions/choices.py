"""All the decisions of a study: what a design costs, and what it builds."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.compiled.packed import Unpickled
from solver.decisions.actions import Action, Menu
from solver.decisions.catalogue import Item, MaintenanceModel
from solver.decisions.decision import AS_DRAWN, Decision, PriceBasis
from solver.decisions.estimate import Estimate
from solver.decisions.mains import Clean
from solver.decisions.pipes import Lay, PipeDecision
from solver.decisions.pricing import Pricing
from solver.decisions.tables import Surge, tabulate_amounts, tabulate_settings
from solver.decisions.writing import Taken, written
from solver.hydraulics.settings import Attribute
from solver.network.as_built import AsBuilt
from solver.network.draft import Draft
from solver.network.inp import InpFile
from solver.network.model import Network
from solver.network.read import read_trusted
from solver.terms import BUILT_IN, Terms

GENE = np.int16
TOKEN_DIAMETER = 0.001  # m; files mark a pipe that is yet to be sized with such a diameter
_NETWORKS_KEPT = 24


class Choices(Unpickled):
    """A *design* has an option for each gene, which is a decision's place in `decisions`.

    `network` holds everything that might be built, and `drawn` is that of the user's file. Users
    know some decisions by their `pipes`, and the rest, the `equipment`, by name.
    """

    def __init__(
        self,
        network: Network,
        maintenance: MaintenanceModel,
        decisions: Sequence[Decision],
        drawn: Network | None = None,
        surge: Surge = Surge(),  # noqa: B008
        terms: Terms = BUILT_IN,
        estimate: Estimate = Estimate(),  # noqa: B008
    ) -> None:
        self.network, self.maintenance, self.decisions = network, maintenance, list(decisions)
        self.drawn, self.surge, self.terms = drawn or network, surge, terms
        self.pricing = Pricing(maintenance, terms, estimate)
        self.of_pipes = {k: x for k, x in enumerate(decisions) if isinstance(x, PipeDecision)}
        self.equipment = {k: x for k, x in enumerate(decisions) if k not in self.of_pipes}
        self.menus: dict[int, Menu] = {}  # by link
        for decision in self.of_pipes.values():
            self.menus.update(zip(decision.links, decision.menus, strict=True))
        self.count: Ints = np.array([decision.count for decision in decisions], GENE)

        width = int(self.count.max(initial=1))
        self.variants, stated = tabulate_settings(network, decisions, width, surge)
        diameter_mm, _, nominal_mm, _ = stated.transpose(2, 0, 1)
        bore_mm = np.round(self.variants.diameter * 1000, 6)
        self.size_mm: Floats = np.where(np.isnan(nominal_mm), bore_mm, nominal_mm)  # (link, option)
        self.optional: Flags = (diameter_mm == 0).any(axis=1)  # (link) may be left unbuilt
        # A pin may settle that one is built. It must still be opened.
        self.optional[[k for x in self.of_pipes.values() for k in x.once_optional]] = True
        listed = np.array(sorted(self.menus), int)
        self.pipes: Ints = listed[~np.isnan(diameter_mm[listed, 0])]  # links whose size is chosen
        self.gene_of_pipe: Ints = self.variants.gene[self.pipes]
        self.diameter_mm: Floats = diameter_mm[self.pipes]  # (pipe, option)
        self.cleans: Flags = self._takes(Clean)[self.gene_of_pipe]  # (pipe, option) or lines

        basis = PriceBasis(network, self.pricing, self.variants.diameter)
        # `cost` is (priced term, gene, option), with each joint amount at its least.
        self.cost, self.joint = tabulate_amounts(basis, decisions, self.variants.gene)

    @classmethod
    def none(cls, built: AsBuilt) -> "Choices":
        """Nothing to choose: the network as one design builds it."""
        links = replace(built.network.links, diameter=built.diameter, roughness=built.roughness)
        nothing = cls(replace(built.network, links=links), MaintenanceModel(), [])
        nothing.size_mm = built.size_mm[:, None]
        nothing.variants = nothing.variants._replace(rating=built.rating[:, None])
        return nothing

    def _takes(self, kind: type[Action]) -> Flags:
        """(gene, option) where an action of this kind is taken."""

        @cache
        def row(link: int) -> list[bool]:
            menu = self.menus[link]
            return [isinstance(menu[min(k, len(menu) - 1)], kind) for k in range(width)]

        width = self.variants.width
        taken, alike = np.zeros((len(self.count), width), bool), dict[int, int]()
        for link, menu in self.menus.items():
            taken[self.variants.gene[link]] |= row(alike.setdefault(id(menu), link))
        return taken

    def setting_only(self, attributes: Collection[Attribute]) -> Flags:
        """(gene) those that set some of these attributes, and whose options differ in no other."""
        gene, settings = self.variants.gene, self.variants.settings
        found = np.zeros(len(self.count) + 1, bool)
        found[gene[self.network.links.is_pipe]] = Attribute.PIPE in attributes
        found[[x.gene for x in settings if x.attribute in attributes]] = True
        others = (x for x in settings if x.attribute not in attributes)
        found[[x.gene for x in others if x.varies]] = False
        return found[:-1]

    @property
    def items(self) -> set[Item]:
        """Every pipe that some menu offers."""
        menus = {id(menu): menu for menu in self.menus.values()}  # most pipes share one
        return {a.item for menu in menus.values() for a in menu if isinstance(a, Lay)}

    def amounts(self, design: Ints) -> Floats:
        """(term, gene) what each decision of one design adds."""
        amounts = self.cost[:, np.arange(len(design)), design]
        for joint in self.joint:
            amounts[joint.term, joint.gene] += joint.of(design[None])[0]
        return amounts

    @cached_property
    def homes(self) -> Ints:
        """(gene) a link at or beside it."""
        return np.array([decision.home(self.network) for decision in self.decisions], int)

    def repair(self, designs: Ints, equipment: Iterable[int] | None = None) -> None:
        """Mend, in place, the options that contradict one another: of all, or of some genes."""
        for gene in self.equipment if equipment is None else equipment:
            self.equipment[gene].repair(designs, gene)
        for setting in self.variants.settings_of(
            Attribute.ABSENT
        ):  # such as an unbuilt tank's pipe
            if self.optional[setting.element]:
                absent = np.array(setting.values)[designs[:, setting.gene]]
                designs[absent, self.variants.gene[setting.element]] = 0

    def _with_usual_equipment(self, design: Ints) -> Ints:
        design[[*self.equipment]] = [decision.usual for decision in self.equipment.values()]
        return design.astype(GENE)

    @property
    def largest(self) -> Ints:
        """Every pipe at its largest, with the equipment that is nearest to the file's."""
        return self._with_usual_equipment(self.count - 1)

    def nearest(self, diameter_mm: Floats, cleaned: Flags | None = None) -> Ints:
        """Likewise, with the sized pipes closest to the given diameters."""
        gap = np.abs(self.diameter_mm - diameter_mm[:, None])
        wanted = np.zeros(len(self.pipes), bool) if cleaned is None else cleaned
        gap += 1e6 * (self.cleans != wanted[:, None])
        total = np.zeros(self.cost.shape[1:])
        np.add.at(total, self.gene_of_pipe, gap)
        least = total <= total.min(axis=1, keepdims=True)
        return self._with_usual_equipment(np.where(least, self.cost[0], np.inf).argmin(axis=1))

    def with_pipes_like(self, built: AsBuilt) -> Ints | None:
        """Likewise, the cheapest design that has just these pipes, if any has."""
        variants = self.variants
        same = np.isclose(variants.diameter, built.diameter[:, None])
        same &= np.isclose(variants.roughness, built.roughness[:, None]) | (variants.diameter == 0)
        same &= np.isclose(variants.rating, built.rating[:, None])
        all_same = np.ones((variants.genes + 1, same.shape[1]), bool)
        np.logical_and.at(all_same, variants.gene, same)
        if not all_same.any(axis=1).all():
            return None
        cheapest = np.where(all_same[:-1], self.cost[0], np.inf).argmin(axis=1)
        return self._with_usual_equipment(cheapest)

    def genes_of(self, built: AsBuilt) -> Ints | None:
        """The cheapest design that is built so, if any is."""
        if (genes := self.with_pipes_like(built)) is None:
            return None
        for gene, decision in self.equipment.items():
            if (label := built.equipment[decision.name]) not in decision.labels:
                return None
            genes[gene] = decision.labels.index(label)
        return genes

    @cached_property
    def today(self) -> Ints | None:
        """The design that leaves the network exactly as the file has it, if there is one."""
        return self.genes_of(self.original)

    def by_pipe(self, table: np.ndarray, genes: Ints) -> np.ndarray:
        """A (..., pipe, option) table read at one design or at many."""
        return table[..., np.arange(len(self.pipes)), genes[..., self.gene_of_pipe]]

    def actions(self, genes: Ints) -> Iterator[tuple[int, Action]]:
        """What one design does, and to which pipe."""
        option = np.append(genes, 0)[self.variants.gene].tolist()
        return ((link, self.menus[link][option[link]]) for link in sorted(self.menus))

    def equipment_of(self, built: AsBuilt) -> list[Taken]:
        """Each decision on equipment, with the option that a design takes."""
        options = built.options or [None] * len(self.equipment)
        return [*zip(self.equipment.values(), options, strict=True)]

    @cached_property
    def _equipped(self) -> Callable[[tuple[int, ...] | None], AsBuilt]:
        """From the options of the equipment, or None for the file's own; with the file's pipes.

        EPANET gets equipment as an export has it, so what is checked is what is handed over.
        """

        @lru_cache(_NETWORKS_KEPT)
        def build(options: tuple[int, ...] | None) -> AsBuilt:
            built = replace(AsBuilt.of(self.network), optional=self.optional, options=options)
            if not self.equipment:
                return built
            taken, ids = self.equipment_of(built), self.network.links.ids
            data = written(Draft(self.drawn, keeps_unbuilt=True), taken)
            absent = np.zeros(len(ids), bool)
            absent[[ids.find(name, "") for x, option in taken for name in x.unbuilt(option)]] = True
            return replace(
                built,
                network=read_trusted(InpFile(data, self.network.inp.name)),
                absent=absent,
                equipment={decision.name: _label(decision, option) for decision, option in taken},
            )

        return build

    @cached_property
    def original(self) -> AsBuilt:
        """As the file has it. An optional pipe that is closed or has a token size is not built."""
        drawn = self._equipped(None)
        unbuilt = self.optional & (drawn.network.links.built_diameter < TOKEN_DIAMETER)
        return drawn.with_pipes(np.where(unbuilt, 0.0, drawn.diameter), drawn.roughness)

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
        def chosen(attribute: Attribute) -> dict[int, float]:
            return {
                x.element: x.values[genes[x.gene]] for x in self.variants.settings_of(attribute)
            }

        base = self._equipped(tuple(genes[[*self.equipment]].tolist()))
        most_flow, rated_flow = base.most_flow.copy(), base.rated_flow.copy()
        for flows, attribute in (
            (most_flow, Attribute.MOST_FLOW),
            (rated_flow, Attribute.RATED_FLOW),
        ):
            for pump, flow in chosen(attribute).items():
                flows[pump] = flow
        return replace(
            self.with_pipes_of(genes, base),
            most_flow=most_flow,
            rated_flow=rated_flow,
            absent_tanks=tuple(tank for tank, area in chosen(Attribute.AREA).items() if not area),
            genes=genes,
        )


def _label(decision: Decision, option: int | None) -> str:
    option = decision.as_drawn if option is None else option
    return AS_DRAWN if option is None else decision.labels[option]
