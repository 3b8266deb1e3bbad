"""Moving designs and values into lanes, and between them."""

from solver.arrays import Floats, Ints
from solver.compiled.kernel import as_index, kernel
from solver.compiled.lanes import LANES, load, store


@kernel
def take_up(designs: Ints, first: int, option: Ints) -> None:
    """Put the designs from `first` on in the lanes; the last fills any lanes left over."""
    for gene in range(as_index(designs.shape[1])):
        for lane in range(LANES):
            option[gene, lane] = designs[as_index(min(first + lane, len(designs) - 1)), gene]


@kernel
def fill_rows(rows: Floats, value: float) -> None:
    for k in range(len(rows)):
        store(rows, k, value)


@kernel
def keep_rows(rows: Floats, kept: Floats, number: int) -> None:
    """Copy a lane array to its place in `kept`, which holds many, one after another."""
    for k in range(len(rows)):
        store(kept, number * len(rows) + k, load(rows, k))
