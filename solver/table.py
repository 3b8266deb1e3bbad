"""Results as rows and columns, for whichever file, page or terminal will show them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solver.arrays import Flags, Floats, Ints, plain_numbers

Cell: TypeAlias = Any  # text, a number, or None where there is no value


class Chart(NamedTuple):
    """Some columns of a table against its first."""

    title: str
    columns: range


class MapMarks(NamedTuple):
    """A figure for some nodes, or for some links, to colour them by."""

    name: str
    of_nodes: bool
    places: Ints
    values: Floats
    label: str  # of the scale
    dimension: str = ""
    ringed: Mapping[str, Flags] = {}  # by its words in the legend: the places that get a ring
    crossed: Mapping[str, Flags] = {}
    top: float = 100  # the percentile at which the scale ends


class Table(NamedTuple):
    """A column's name is a message, or else a key that ends in its unit, such as "flow_lps".

    Those named "value", "bound" and "spare" have the unit in their row's "unit".
    """

    columns: list[str]
    rows: list[list[Cell]]
    title: str = ""
    charts: tuple[Chart, ...] = ()
    marks: MapMarks | None = None

    @classmethod
    def of(cls, columns: Sequence[tuple[str, Iterable[Cell]]], title: str = "") -> "Table":
        def cells(values: Iterable[Cell]) -> list[Cell]:
            if isinstance(values, np.ndarray) and values.dtype.kind == "f":
                return plain_numbers(values)
            return list(values)

        names, values = zip(*columns, strict=True)
        rows = [list(row) for row in zip(*map(cells, values), strict=True)]
        return cls(list(names), rows, title)
