"""What a column of a table may hold, and how its heading says so."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from launch.study.measures import PIECE, Basis
from launch.study.quantities import UNITS, heading_unit, lacking_unit
from launch.study.tables import Reading, header_words


class Field(NamedTuple):
    """Something that a kind of table may give for each row."""

    name: str  # its heading in the manual
    words: frozenset[str] = frozenset()  # any of which marks it
    dimension: str = ""  # if it may have a unit; bare numbers are in the first of those
    low: float = 0.0
    high: float = 1e12
    is_text: bool = False
    needs_unit: bool = False
    range_of: str = ""  # what the range is that of, if the network decides it


class Column(NamedTuple):
    """How a heading is understood, and where it stands once it is found in a table."""

    field: str  # the name of a `Field`
    factor: float = 1.0  # from the heading's unit to ours
    sure: bool = True  # False if the heading leaves the unit unsaid
    basis: Basis = Basis()  # of a price or a weight
    is_further: bool = False  # a price that "supply and laying" does not cover, such as paving
    at: int = -1
    heading: str = ""

    @property
    def per_piece(self) -> bool:
        """Whether the length of a piece must divide it."""
        return self.basis.per == PIECE


def marked_field(words: Collection[str], fields: Iterable[Field]) -> Field | None:
    """The first field that any of a heading's words marks."""
    return next((field for field in fields if not field.words.isdisjoint(words)), None)


def unit_among(words: Collection[str], units: Mapping[str, float]) -> float | None:
    """The size of the first of these units that is among a heading's words."""
    return next((size for unit, size in units.items() if unit in words), None)


def _unit_at_end(heading: str, dimension: str) -> float | None:
    """All that an earlier run understood."""
    words, units = header_words(heading), UNITS.get(dimension, {})
    spelt = {tuple(header_words(unit)): factor for unit, factor in units.items()}
    endings = (tuple(words[-length:]) for length in (2, 1))
    return next((spelt[ending] for ending in endings if ending and ending in spelt), None)


def unit_factor(heading: str, field: Field, reading: Reading | None) -> float:
    """From a heading such as `min_pressure_psi` or `Vazão (m³/h)`.

    Raises ValueError if the unit is not understood, or is lacking where the field needs one.
    """
    find_unit = _unit_at_end if reading and reading.is_earlier else heading_unit
    factor = find_unit(heading, field.dimension)
    if factor is None and field.needs_unit:
        raise ValueError(lacking_unit(heading, field.dimension))
    return factor or 1.0
