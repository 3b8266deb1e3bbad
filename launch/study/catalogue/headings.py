"""What a price list's headings mean, in English, Portuguese or Spanish."""

import re
from typing import NamedTuple

from launch.study.prices import basis as bases
from launch.study.prices.basis import MEASURES, Basis, read_basis
from launch.study.prices.roles import COST, PRICES, is_further, names_money, price_basis, price_role
from launch.study.quantities import UNITS, heading_unit
from launch.study.tables import Cell, header_words
from launch.study.unit_words import MONEY, any_of, unit_words
from solver.network.units import FOOT

DIAMETER = any_of("diameter diameters diametro diametros diam dia d di bore size bitola")
INTERNAL = any_of("internal inner inside interno interior int di bore")
EXTERNAL = any_of("external outer outside externo exterior ext od")
NOMINAL = any_of("nominal dn comercial")
REPAIR = any_of("repair repairs reparo reparos reparacao conserto reparacion")
BREAK = any_of(
    "break breaks burst failure quebra quebras ruptura rupturas rotura roturas falha falhas "
    "falla fallas"
)
ROUGHNESS = any_of("roughness rugosidade rugosidad hazen manning")
INCHES = any_of("in inch inches pol polegada polegadas pulg pulgada pulgadas")
FEET = any_of("ft foot feet pe pes pie pies")
_WALL = any_of("wall thickness espessura parede espesor pared")
_RATIO = any_of("sdr dr rde")
CLASS = any_of("pn pfa class classe clase rating pressure pressao presion timbraje")
LENGTH_WORDS = any_of("length comprimento longitud largo")
PIECE_WORDS = any_of(
    "length bar barra stick joint coil roll rolo bobina rollo piece peca pieza each ea un und "
    "unidade unidad tubo tramo vara"
)
_WEIGHT = any_of("weight wt mass peso massa masa kg lb lbs")
_TESTED = any_of("test ensaio teste prueba ensayo")
METRES = {"m": 1.0, "ml": 1.0, "km": 1000.0, "yd": 3 * FOOT, "yard": 3 * FOOT, "mile": 5280 * FOOT}
METRES |= dict.fromkeys(any_of("metre metres meter meters metro metros"), 1.0)
METRES |= dict.fromkeys(FEET | {"lf"}, FOOT)

BORE, OUTSIDE, WALL, RATIO = "diameter_mm", "outside_diameter_mm", "wall_mm", "sdr"
RATING, LENGTH, WEIGHT = "pressure_class_m", "length_m", "weight"
PRICE, SUPPLY, WORKS, TOTAL = PRICES

# The headings that the manual gives.
CANONICAL = (
    BORE,
    "diameter_in",
    PRICE,
    "unit_cost_per_ft",
    "roughness",
    "break_rate",
    "repair_cost",
    "material",
    "nominal",
)


class Column(NamedTuple):
    field: str
    factor: float = 1.0  # to mm, to metres of pressure, or to a price per metre
    sure: bool = True  # False if the heading leaves the unit unsaid
    basis: Basis = Basis()  # of a price or a weight
    is_further: bool = False  # a price that "supply and laying" does not cover

    @property
    def per_piece(self) -> bool:
        """Whether the length of a piece must divide it."""
        return self.basis.per == bases.PIECE


def size_column(words: list[str], field: str = BORE) -> Column:
    if "mm" in words:
        return Column(field)
    if INCHES.intersection(words):
        return Column(field, 25.4)
    for unit, factor in (("cm", 10.0), ("m", 1000.0), ("ft", 1000 * FOOT)):
        if unit in words:
            return Column(field, factor)
    return Column(field, sure=False)


def heading_words(heading: Cell) -> list[str]:
    """With O.D. as one word, and numbers parted from their units."""
    text = re.sub(r"(?i)\b([oid])\.\s?([dei])\b\.?", r"\1\2", str(heading))
    text = re.sub(r"(?<=\d)[.,](?=\d)", "p", re.sub(r"(?<=\d)'", " ft", text))
    return [part for word in header_words(text) for part in re.findall(r"^\d+(?:p\d+)?|.+", word)]


def is_internal(heading: Cell) -> bool:
    return bool((INTERNAL | {"id"}).intersection(heading_words(heading)))


def price_column(role: str, basis: Basis, is_further: bool = False) -> Column:
    is_by_length = basis.per == bases.LENGTH
    factor = 1 / basis.amount if is_by_length else 1.0
    return Column(role, factor, is_by_length, basis, is_further)


def _weight_column(heading: str) -> Column:
    """Its factor is to kg: a metre, or else a piece."""
    words = unit_words(heading)
    stated = [size for kind, size in filter(None, map(MEASURES.get, words)) if kind == bases.WEIGHT]
    rest = (word for word in words if MEASURES.get(word, ("",))[0] != bases.WEIGHT)
    basis = read_basis(" ".join(rest), of_pipes=True)
    is_known = len(stated) == 1 and basis.per in (bases.LENGTH, bases.PIECE) and not basis.scale
    return Column(WEIGHT, stated[0] / basis.amount if is_known else 1.0, is_known, basis)


def _upkeep_column(heading: str, is_cost: bool) -> Column:
    if is_cost:
        basis = price_basis(heading, of_pipes=True)
        if basis.per not in ("", bases.PIECE):
            basis = Basis(doubt="is not the cost of one repair")
        return Column("repair_cost", basis.scale or 1.0, basis=basis)
    try:
        per_year = re.sub(r"(?i)\W*(per|por|/)\s*(year|yr|a[nñ]o)\b", "", heading)
        return Column("break_rate", heading_unit(per_year, "break rate") or 1.0)
    except ValueError:
        return Column("break_rate", basis=Basis(doubt="is not a number of breaks a km a year"))


def rating_column(words: list[str]) -> Column:
    """A PN is in bar. Any other class is numbered differently in each standard."""
    if unit := next((x for x in UNITS["pressure"] if x in words or x == "".join(words[-3:])), ""):
        return Column(RATING, UNITS["pressure"][unit])
    if "kgf" in words or "kg" in words:
        return Column(RATING, 10.0)
    return Column(RATING, UNITS["pressure"]["bar"], sure=bool({"pn", "pfa"} & set(words)))


def recognise(heading: Cell) -> Column | None:
    text, words = str(heading), heading_words(heading)

    def has(vocabulary: frozenset[str]) -> bool:
        return not vocabulary.isdisjoint(words)

    is_priced, further = names_money(text), is_further(text)
    if (has(REPAIR) or has(BREAK)) and not further:
        return _upkeep_column(text, has(REPAIR | COST))
    if has(CLASS) and not has(COST) and MONEY not in unit_words(text):
        return None if has(_TESTED) else rating_column(words)
    if has(_WEIGHT) and not is_priced and not price_role(text.casefold().replace("total", "")):
        return _weight_column(text)
    if (role := price_role(text)) and not (
        "total" in words and has(LENGTH_WORDS) and not is_priced
    ):
        return price_column(role, price_basis(text, of_pipes=True), further)
    return property_column(words)


def property_column(words: list[str]) -> Column | None:
    """One of a pipe's sizes, its roughness or its material."""

    def has(vocabulary: frozenset[str]) -> bool:
        return not vocabulary.isdisjoint(words)

    if has(ROUGHNESS) or words in (["c"], ["coeficiente", "c"]):
        return Column("roughness")
    if has(_RATIO):
        return Column(RATIO)
    if has(_WALL) or words in (["e"], ["e", "mm"], ["en", "mm"], ["t", "mm"]):
        return size_column(words, WALL)
    if has(EXTERNAL) or words[:1] == ["de"]:
        return size_column(words, OUTSIDE)
    if has(NOMINAL | {"nps", "nb"}):
        return Column("nominal")
    if has(DIAMETER) or (words[:1] == ["id"] and size_column(words).sure):
        return size_column(words)
    if has(LENGTH_WORDS) or (has(PIECE_WORDS) and has(frozenset(METRES))):
        return Column(LENGTH, next((METRES[word] for word in words if word in METRES), 1.0))
    return Column("material") if "material" in words else None
