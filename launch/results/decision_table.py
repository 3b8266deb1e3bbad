"""What each gene and option of a stored run stands for, so that their order is free to change."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError

if TYPE_CHECKING:
    from solver.decisions.choices import Choices

EQUIPMENT = "equipment"


@dataclass(frozen=True)
class DecisionTable:
    kinds: list[str]  # by gene
    elements: list[str]  # by gene: the IDs that it acts on, as a JSON list
    menu: list[int]  # by gene: its place in `menus`, since most genes have the same options
    menus: list[list[str]]  # the names of the options

    @classmethod
    def of(cls, choices: "Choices") -> "DecisionTable":
        ids, decisions = choices.network.links.ids, choices.decisions
        samples = {tuple(map(id, decision.menus)): decision for decision in decisions}
        names = {key: tuple(decision.option_names()) for key, decision in samples.items()}
        plant = choices.plant
        menus = [names[tuple(map(id, decision.menus))] for decision in decisions]
        menus += [gene.labels for gene in plant.genes]
        places = {menu: place for place, menu in enumerate(dict.fromkeys(menus))}
        elements = [[ids[k] for k in d.links] for d in decisions] + [[x.name] for x in plant.genes]
        return cls(
            [d.kind for d in decisions] + [EQUIPMENT] * len(plant.genes),
            [json.dumps(own, ensure_ascii=False) for own in elements],
            [places[menu] for menu in menus],
            [list(menu) for menu in places],
        )

    def equipment(self, genes: Ints) -> dict[str, list[str]]:
        """What some (design, gene) designs choose, by the name of each decision on equipment."""
        return {
            json.loads(self.elements[gene])[0]: [
                self.menus[self.menu[gene]][k] for k in genes[:, gene]
            ]
            for gene, kind in enumerate(self.kinds)
            if kind == EQUIPMENT
        }

    def carry(self, genes: Ints, into: "DecisionTable", designs: Ints) -> None:
        """Give the `designs` of another table those options of `genes` that it has too."""
        own = {key: gene for gene, key in enumerate(zip(self.kinds, self.elements, strict=True))}
        for gene, key in enumerate(zip(into.kinds, into.elements, strict=True)):
            if key in own:
                place = {name: option for option, name in enumerate(into.menus[into.menu[gene]])}
                options = np.array([place.get(x, -1) for x in self.menus[self.menu[own[key]]]])[
                    genes[:, own[key]]
                ]
                designs[:, gene] = np.where(options < 0, designs[:, gene], options)

    def translate(self, genes: Ints, into: "DecisionTable") -> Ints:
        """The same (..., gene) designs, by the genes and options of another table."""
        if into == self:
            return genes
        own = {key: gene for gene, key in enumerate(zip(self.kinds, self.elements, strict=True))}
        translated = np.zeros((*genes.shape[:-1], len(into.kinds)), genes.dtype)
        for gene, key in enumerate(zip(into.kinds, into.elements, strict=True)):
            place = {name: option for option, name in enumerate(into.menus[into.menu[gene]])}
            names = self.menus[self.menu[own[key]]] if key in own else []
            if not names or not place.keys() >= set(names):
                raise InputError(f"the run's decision on {key[1]} is not that of its study")
            translated[..., gene] = np.array([place[name] for name in names])[genes[..., own[key]]]
        return translated
