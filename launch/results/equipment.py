"""A design's equipment: what is chosen, what it costs, and how the chosen file reads back."""

import re
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.decisions.choices import GENE, Choices
from solver.decisions.equipment.plant import Plant
from solver.network.draft import Draft
from solver.network.inp import InpFile

_NOTE = re.compile(r"^;Atoll equipment: ([\d ]+)", re.MULTILINE)


class Installed(NamedTuple):
    plant: Plant
    options: Ints | None  # None if it is as drawn
    costs: Floats  # by gene

    @classmethod
    def of(cls, choices: Choices, design: Ints) -> "Installed":
        return cls(
            choices.plant, design[choices.equipment], choices.equipment_costs(design[None])[0]
        )

    @classmethod
    def as_drawn(cls, choices: Choices) -> "Installed":
        """What is none of the study's options has no price."""
        costs = [gene.costs[gene.usual] * gene.is_drawn for gene in choices.plant.genes]
        return cls(choices.plant, None, np.array(costs))

    @property
    def is_priced(self) -> bool:
        return self.options is not None or all(
            x.is_drawn or not any(x.costs) for x in self.plant.genes
        )

    @property
    def labels(self) -> dict[str, str]:
        if self.options is not None:
            return self.plant.labels(self.options)
        return {x.name: x.labels[x.usual] if x.is_drawn else "as drawn" for x in self.plant.genes}

    @property
    def spares(self) -> list[str]:
        """The links that the design's network has only so that it numbers as the others do."""
        return self.plant.spares(self.options)

    def written(self, draft: Draft) -> bytes:
        """Into a draft that has the design's pipes. A note of the options lets it be read back."""
        if self.options is None or not self.plant:
            return draft.applied()
        inp = InpFile(self.plant.written(draft, self.options, spares=False), "design")
        lines = [line for line in inp.text.lines() if not _NOTE.match(line)]
        ending = re.sub(r"[^\r\n]", "", lines[0]) or "\n"
        parts = (self.options[k : k + 40].tolist() for k in range(0, len(self.options), 40))
        notes = [f";Atoll equipment: {' '.join(map(str, part))}{ending}" for part in parts]
        return inp.text.encode("".join(notes + lines))


def noted_options(plant: Plant, inp: InpFile) -> Ints | None:
    """Those that an export says it has, if they are options of this plant."""
    words = " ".join(_NOTE.findall(inp.text.content.replace("\r", "\n"))).split()
    counts = [len(gene.labels) for gene in plant.genes]
    if len(words) != len(counts) or any(int(k) >= n for k, n in zip(words, counts, strict=True)):
        return None
    return np.array([*map(int, words)], GENE)
