"""The public form of a design's equipment: for each decision, an option's name or its index."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Ints
from solver.decisions.choices import GENE
from solver.decisions.equipment.base import Gene
from solver.decisions.equipment.plant import Plant
from solver.errors import InputError, listing, suggest


def _index(gene: Gene, option: object) -> int:
    if option in gene.labels:
        return gene.labels.index(str(option))
    if type(option) is int and 0 <= option < len(gene.labels):
        return option
    known = listing((f'"{label}"' for label in gene.labels), 12)
    raise InputError(f"equipment: {gene.name} has no option {option!r}; it has {known}")


def to_options(plant: Plant, given: Mapping[str, ArrayLike], count: int) -> Ints:
    """(design, gene of the plant). What is not given is as the file draws it."""
    names = [gene.name for gene in plant.genes]
    if unknown := sorted(set(given) - set(names)):
        raise InputError(f'equipment: there is no "{unknown[0]}"{suggest(unknown[0], names)}')
    options = np.empty((count, len(names)), GENE)
    for column, gene in zip(options.T, plant.genes, strict=True):
        if gene.name not in given and not gene.is_drawn:
            raise InputError(
                f'equipment: give "{gene.name}", since the file\'s own is none of its options'
            )
        own = np.ravel(given.get(gene.name, gene.usual)).tolist()
        if len(own) not in (1, count):
            raise InputError(
                f"equipment: give {gene.name} one option, or one for each of the {count} designs"
            )
        indices = {option: _index(gene, option) for option in set(own)}
        column[:] = [indices[option] for option in own]
    plant.repair(mended := options.copy())
    if (wrong := np.argwhere(mended != options)).size:
        raise InputError(
            f"design {wrong[0, 0]}: {names[wrong[0, 1]]} must be below the level at which it shuts"
        )
    return options
