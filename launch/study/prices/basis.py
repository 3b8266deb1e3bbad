"""Reading the basis of a price from words such as "thousand R$ per km", or "$/ft"."""

import math
import re

from launch.study.measures import BASE_UNITS, ENERGY, LENGTH, PIECE, POWER, VOLUME, WEIGHT, Basis
from launch.study.quantities import UNITS, VOLUMES, written_number
from launch.study.unit_words import MEGA, MONEY, MULTIPLES, PER, any_of, bracketed_unit, unit_words
from solver.messages import message
from solver.network.numerals import both_readings, reads_either_way
from solver.network.units import FOOT

_SIZES = {
    LENGTH: {"m": 1.0, "km": 1000.0, "ft": FOOT, "yd": 3 * FOOT, "mile": 5280 * FOOT},
    WEIGHT: {"kg": 1.0, "t": 1000.0, "tonne": 1000.0, "ton": 1000.0, "lb": 0.45359237},
    VOLUME: VOLUMES,
    POWER: {unit: size for unit, size in UNITS["power"].items() if unit != "w"},
    ENERGY: {"kwh": 1.0, "mwh": 1000.0},
}
MEASURES = {unit: (kind, size) for kind, sizes in _SIZES.items() for unit, size in sizes.items()}
PIECES = any_of(
    "length bar barra stick joint coil roll rolo bobina rollo piece peca pieza each ea un und "
    "unidade unidad tramo vara tira pc pcs pza pz unid ud br"
)
# These name a piece only after "per".
_THINGS = any_of(
    "pipe tube tubo tuberia pump bomba valve valvula tank tanque reservatorio deposito set "
    "conjunto item u cada break burst repair reparo quebra rotura reparacion event failure "
    "falha falla"
)
_NOT_UNDERSTOOD = any_of(
    "% mm cm m2 ft2 yd2 yd3 sf sy cy sqm sqft cwt clf mlf mft kft bundle pallet box dozen fardo "
    "caixa caja duzia docena atado kva mw lps gpm mgd mi monthly mensal mensual"
)
_FILLERS = any_of("linear lineal lin running of de the a")
_UNIT_WORDS = PIECES | _THINGS | _FILLERS | {*MEASURES, *MULTIPLES}
_AMOUNT = re.compile(r"([^\d.,+-]*)([-+]?[.,]?\d[\d.,]*)\s*(.*)")
UNKNOWN_UNIT = message("has a unit that is not understood")
_YEAR = re.compile(r"(19|20)\d\d")


class _BasisReader:
    """It takes a heading's words one by one."""

    def __init__(self, passing: frozenset[str]) -> None:
        self._passing = passing
        self._is_per, self._count = False, 1.0
        self._scales: set[float] = set()
        self._measures: set[tuple[str, float]] = set()
        self._is_piece = False
        self._unknown: list[str] = []

    def _number(self, before: str, word: str, after: str) -> None:
        value = float(word)
        if self._is_per or (after in MEASURES and not _YEAR.fullmatch(word)):
            self._count *= value
        elif value in (1e3, 1e6) or (before == "x" and value and math.log10(value).is_integer()):
            self._scales.add(value)
        elif before == "x" or after in MULTIPLES:
            self._unknown.append(word)

    def _multiple(self, word: str, after: str) -> None:
        if self._is_per:
            self._count *= MULTIPLES[word]
        elif after in MEASURES or after in MULTIPLES:
            self._unknown.append(f"{word} {after}")
        else:
            self._scales.add(MULTIPLES[word])

    def _end_of_unit(self) -> None:
        if self._count != 1:
            self._unknown.append(f"{self._count:g}")
        self._is_per, self._count = False, 1.0

    def take(self, before: str, word: str, after: str) -> None:
        if word == PER or (word == "x" and after[:1].isalpha() and after not in MULTIPLES):
            self._is_per = True
        elif word[0].isdigit():
            self._number(before, word, after)
        elif word in MULTIPLES:
            self._multiple(word, after)
        elif word in MEASURES and (self._is_per or word != "l"):
            kind, size = MEASURES[word]
            self._measures.add((kind, self._count * size))
            self._is_per, self._count = False, 1.0
        elif word in PIECES or (self._is_per and word in _THINGS):
            self._is_piece |= before != "unit"
            self._end_of_unit()
        elif word in (MONEY, "unit") or word in self._passing:
            self._end_of_unit()
        elif word in _NOT_UNDERSTOOD or word == MEGA or (self._is_per and word not in _FILLERS):
            self._unknown.append(word)
        elif word == "in" and before in MEASURES and not after:
            self._unknown.append(word)  # for each inch of diameter

    def basis(self) -> Basis:
        self._end_of_unit()
        scale = max(self._scales, default=None)
        if MEGA in self._unknown:
            return Basis(doubt=message("may be in thousands or in millions"))
        if self._unknown or len(self._scales) > 1 or any(not x for _, x in self._measures):
            return Basis(scale, doubt=UNKNOWN_UNIT)
        if len(self._measures) > 1:
            return Basis(scale, doubt=message("names two units"))
        if self._measures:
            return Basis(scale, *self._measures.pop())
        return Basis(scale, PIECE if self._is_piece else "")


def read_basis(text: str, of_pipes: bool, passing: frozenset[str] = frozenset()) -> Basis:
    """`passing` are words that are no units, even after a stroke, as in "Supply/laying"."""
    words = unit_words(text)
    if (unit := bracketed_unit(text)) and unit in words and unit not in passing:
        words.insert(words.index(unit), PER)
    if of_pipes:  # a "metro lineal", and not a megalitre
        words = ["m" if word == "ml" else word for word in words]
    reader = _BasisReader(passing)
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        reader.take(before, word, after)
    return reader.basis()


def read_amount(text: str, measure: str) -> float:
    """A price such as "$25 /ft" or "R$ 26 mil", for a piece or for the measure's base unit.

    Raises ValueError with the cause; the caller knows the place.
    """
    example = "26 thousand" if measure == PIECE else f"25 /{BASE_UNITS[measure]}"
    if parts := _AMOUNT.fullmatch(text.strip()):
        before, number, after = parts.groups()
        unit = f"{before} {re.sub(r'^[kK](?![a-zA-Z])', 'thousand ', after)}"
        basis = read_basis(unit, of_pipes=True)
        is_known = all(
            word in (PER, MONEY) or word in _UNIT_WORDS or word[0].isdigit()
            for word in unit_words(unit)
        )
        is_clear = not (basis.doubt or after[:1].isdigit())
        is_per = basis.per in ("", PIECE) or PER in unit_words(unit)  # "25 ft" is no price
        if is_known and is_clear and is_per and basis.per in ("", measure):
            if basis.per in ("", PIECE) and reads_either_way(number) and measure != ENERGY:
                raise ValueError(both_readings(number))
            return written_number(number) * (basis.scale or 1.0) / basis.amount
    raise ValueError(
        message(
            '"{text}" is not a price that fits here; write one such as "{example}"',
            text=text,
            example=example,
        )
    )
