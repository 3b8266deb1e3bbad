"""Moving designs from rows into lanes."""

from solver.arrays import Ints
from solver.compiled.kernel import kernel
from solver.compiled.lanes import LANES


@kernel
def take_up(designs: Ints, first: int, option: Ints) -> None:
    """Put the designs from `first` on in the lanes; the last fills any lanes left over."""
    for lane in range(LANES):
        design = min(first + lane, len(designs) - 1)
        for gene in range(designs.shape[1]):
            option[gene, lane] = designs[design, gene]
