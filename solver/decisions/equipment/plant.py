"""All the equipment of a study: its genes, and the networks that they make."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from solver.arrays import Ints
from solver.decisions.equipment.base import Equipment
from solver.decisions.equipment.operation import operate_alike
from solver.network.draft import Draft
from solver.network.model import Network


class Plant:
    """`drawn` is the network without what the equipment adds. Pumps come before their controls.

    Options are those of its own genes; None leaves everything as it is drawn.
    """

    def __init__(self, drawn: Network, equipment: Sequence[Equipment] = ()) -> None:
        self.drawn, self.equipment = drawn, tuple(equipment)
        own = [piece.genes for piece in equipment]
        self.genes = [gene for genes in own for gene in genes]
        self.first = [0, *accumulate(map(len, own))]
        self.usual: Ints = np.array([gene.usual for gene in self.genes], np.int16)

    def __bool__(self) -> bool:
        return bool(self.equipment)

    def pieces(self, options: Ints | None) -> Iterator[tuple[Equipment, list[int] | None]]:
        for piece, first, last in zip(self.equipment, self.first, self.first[1:], strict=False):
            yield piece, None if options is None else options[first:last].tolist()

    def labels(self, options: Ints) -> dict[str, str]:
        return {gene.name: gene.labels[k] for gene, k in zip(self.genes, options, strict=True)}

    def repair(self, options: Ints) -> None:
        """(design, gene), in place."""
        for piece, first, last in zip(self.equipment, self.first, self.first[1:], strict=False):
            piece.repair(options[:, first:last])

    def spares(self, options: Ints | None) -> list[str]:
        return [link for piece, own in self.pieces(options) for link in piece.spares(own)]

    @staticmethod
    def _finished(draft: Draft) -> bytes:
        for link, follower in draft.followers:
            operate_alike(draft, link, follower)
        return draft.applied()

    def written(self, draft: Draft, options: Ints | None, spares: bool) -> bytes:
        """`draft` is the drawn network's, with any sizes of pipes."""
        for piece, own in self.pieces(options):
            piece.write(draft, own, spares)
        return self._finished(draft)

    def for_search(self) -> bytes:
        draft = Draft(self.drawn)
        for piece in self.equipment:
            piece.write_for_search(draft)
        return self._finished(draft)
