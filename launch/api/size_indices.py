"""The public form of a design: for each sized pipe, an index into the study's sizes."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.decisions.choices import GENE, Choices
from solver.errors import InputError, listing

CLEAN = -1  # in place of a duplicate's size: clean the main beside it instead


class SizeIndices:
    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        self.sizes_mm: Floats = np.unique(choices.diameter_mm)
        index = np.searchsorted(self.sizes_mm, choices.diameter_mm)
        self._index = np.where(choices.cleans, CLEAN, index)  # (pipe, option)
        self._may_clean = choices.cleans.any()
        self._are_genes = (
            np.array_equal(choices.gene_of_pipe, np.arange(len(choices.count)))
            and index.shape[1] == len(self.sizes_mm)
            and bool((self._index == np.arange(index.shape[1])).all())
        )

    def of_genes(self, genes: Ints) -> Ints:
        return self._choices.by_pipe(self._index, genes)

    def to_genes(self, designs: Ints) -> Ints:
        """From (design, pipe) indices to (design, gene) options."""
        choices, count = self._choices, len(self.sizes_mm)
        # Read as unsigned, a negative index is too large, so one pass checks both ends.
        checked = np.where(designs == CLEAN, 0, designs) if self._may_clean else designs
        if checked.view(checked.dtype.str.replace("i", "u")).max(initial=0) >= count:
            raise InputError(f"designs: indices into sizes_mm run from 0 to {count - 1}")
        if self._are_genes:
            return np.ascontiguousarray(designs, GENE)
        pipes = np.arange(len(choices.pipes))
        option_of = np.zeros((len(pipes), count + 1), GENE)
        for option in range(self._index.shape[1])[::-1]:
            option_of[pipes, self._index[:, option]] = option
        genes = np.zeros((len(designs), len(choices.count)), GENE)
        genes[:, choices.gene_of_pipe] = option_of[pipes, designs]
        if (wrong := np.argwhere(self.of_genes(genes) != designs)).size:
            ids = choices.network.links.ids
            names = listing(ids[choices.pipes[p]] for d, p in wrong if d == wrong[0, 0])
            raise InputError(
                f"design {wrong[0, 0]}: the size of pipe {names} is outside its bounds or its "
                "price list, or differs from the rest of its group"
            )
        return genes
