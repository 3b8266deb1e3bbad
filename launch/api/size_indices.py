"""The public form of a design: for each sized pipe, an index into the study's sizes."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from solver.arrays import Floats, Ints
from solver.decisions.choices import GENE, Choices
from solver.decisions.mains import Clean, Leave, Line
from solver.decisions.pipes import Lay
from solver.errors import InputError, listing
from solver.messages import message

# In place of a size, for an old main. In a duplicate's place, CLEAN cleans the main beside it.
CLEAN, LEAVE, LINE = -1, -2, -3
_WORKS: dict[type, int] = {Clean: CLEAN, Leave: LEAVE, Line: LINE}


class SizeIndices:
    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        work = np.where(choices.cleans, CLEAN, 0)  # (pipe, option)
        for pipe, link in enumerate(choices.pipes.tolist()):
            decision = choices.of_pipes[choices.gene_of_pipe[pipe]]
            if decision.kind == "main" and decision.links[-1] in decision.pipes:
                works = [_WORKS.get(type(action), 0) for action in choices.menus[link]]
                work[pipe] = np.pad(works, (0, work.shape[1] - len(works)), "edge")
        rank = np.zeros(work.shape)  # among the products of one bore
        if variants := sorted(
            {(x.diameter_mm, x.rating or 0, x.variant) for x in choices.items if x.variant}
        ):
            place = {(size, name): k for k, (size, _, name) in enumerate(variants, 1)}
            for works, link in zip(rank, choices.pipes.tolist(), strict=True):
                items = (x.item if isinstance(x, Lay) else None for x in choices.menus[link])
                ranks = [place.get((x.diameter_mm, x.variant), 0) if x else 0 for x in items]
                works[:] = np.pad(ranks, (0, len(works) - len(ranks)), "edge")
        keys = choices.diameter_mm + 1j * rank
        sizes = np.unique(keys[work == 0])
        self.sizes_mm: Floats = sizes.real
        names = {(x.diameter_mm, x.variant): x.product for x in sorted(choices.items, key=repr)}
        kinds = ["", *(name for *_, name in variants)]
        self.products = [names.get((x.real, kinds[int(x.imag)]), "") for x in sizes.tolist()]
        index = np.searchsorted(sizes, keys)
        self._index = np.where(work, work, index)
        self._has_works = work.any()
        self._are_genes = (
            np.array_equal(choices.gene_of_pipe, np.arange(len(choices.count)))
            and index.shape[1] == len(self.sizes_mm)
            and bool((self._index == np.arange(index.shape[1])).all())
        )

    @cached_property
    def _membership(self) -> csr_array:
        """(pipe, gene)."""
        genes = self._choices.gene_of_pipe
        shape = len(genes), len(self._choices.count)
        return csr_array((np.ones(len(genes), np.int32), (np.arange(len(genes)), genes)), shape)

    def of_genes(self, genes: Ints) -> Ints:
        return self._choices.by_pipe(self._index, genes)

    def to_genes(self, designs: Ints) -> Ints:
        """From (design, pipe) indices to (design, gene) options."""
        choices, count = self._choices, len(self.sizes_mm)
        # Read as unsigned, a negative index is too large, so one pass checks both ends.
        checked = (
            np.where((designs < 0) & (designs >= LINE), 0, designs) if self._has_works else designs
        )
        if checked.view(checked.dtype.str.replace("i", "u")).max(initial=0) >= max(count, 1):
            raise InputError(
                message("designs: indices into sizes_mm run from 0 to {count}", count=count - 1)
            )
        if self._are_genes:
            return np.ascontiguousarray(designs, GENE)
        genes = np.zeros((len(designs), len(choices.count)), GENE)
        for option in range(self._index.shape[1])[::-1]:
            misfits = (designs != self._index[:, option]) @ self._membership
            genes[(misfits == 0) & (option < choices.count)] = option
        if (wrong := np.argwhere(self.of_genes(genes) != designs)).size:
            ids = choices.network.links.ids
            names = listing(ids[choices.pipes[p]] for d, p in wrong if d == wrong[0, 0])
            raise InputError(
                message(
                    "design {design}: the size of pipe {pipe} is outside its bounds or its price "
                    "list, differs from the rest of its group, or is one of two works on a main",
                    design=wrong[0, 0],
                    pipe=names,
                )
            )
        return genes
