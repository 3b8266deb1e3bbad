"""What each gene and option of a stored run stands for, so that their order is free to change."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError
from solver.messages import message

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
        ids, shared = choices.network.links.ids, dict[object, tuple[str, ...]]()
        kinds, elements, menus = [], [], []
        for gene, decision in enumerate(choices.decisions):
            pipes = choices.of_pipes.get(gene)
            kinds.append(pipes.kind if pipes else EQUIPMENT)
            elements.append([ids[k] for k in pipes.links] if pipes else [decision.name])
            key = tuple(map(id, pipes.menus)) if pipes else gene  # most pipes share their menus
            menus.append(shared.get(key) or shared.setdefault(key, tuple(decision.labels)))
        places = {menu: place for place, menu in enumerate(dict.fromkeys(menus))}
        return cls(
            kinds,
            [json.dumps(names, ensure_ascii=False) for names in elements],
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
        gene_of = {
            key: gene for gene, key in enumerate(zip(self.kinds, self.elements, strict=True))
        }
        for gene, key in enumerate(zip(into.kinds, into.elements, strict=True)):
            if key in gene_of:
                place = {name: option for option, name in enumerate(into.menus[into.menu[gene]])}
                options = np.array([place.get(x, -1) for x in self.menus[self.menu[gene_of[key]]]])[
                    genes[:, gene_of[key]]
                ]
                designs[:, gene] = np.where(options < 0, designs[:, gene], options)

    def translate(self, genes: Ints, into: "DecisionTable") -> Ints:
        """The same (..., gene) designs, by the genes and options of another table."""
        if into == self:
            return genes
        gene_of = {
            key: gene for gene, key in enumerate(zip(self.kinds, self.elements, strict=True))
        }
        translated = np.zeros((*genes.shape[:-1], len(into.kinds)), genes.dtype)
        for gene, key in enumerate(zip(into.kinds, into.elements, strict=True)):
            place = {name: option for option, name in enumerate(into.menus[into.menu[gene]])}
            names = self.menus[self.menu[gene_of[key]]] if key in gene_of else []
            if not names or not place.keys() >= set(names):
                raise InputError(
                    message("the run's decision on {key} is not that of its study", key=key[1])
                )
            translated[..., gene] = np.array([place[name] for name in names])[
                genes[..., gene_of[key]]
            ]
        return translated
