"""What a price list's headings mean, in English, Portuguese or Spanish."""

import re

from launch.study import measures
from launch.study.columns import Column, Field, marked_field, unit_among
from launch.study.measures import Basis
from launch.study.prices.basis import MEASURES, read_basis
from launch.study.prices.roles import (
    COST,
    PRICE_FIELDS,
    PRICES,
    is_further,
    names_money,
    price_basis,
    price_role,
)
from launch.study.quantities import UNITS, heading_unit
from launch.study.tables import Cell, header_words
from launch.study.unit_words import MONEY, any_of, unit_words
from solver.messages import message
from solver.network.model import ROUGHNESS_RANGES, Formula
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
MATERIAL, NOMINAL_SIZE = "material", "nominal"
PRICE, SUPPLY, WORKS, TOTAL = PRICES

LEAST_DIAMETER, _MOST_DIAMETER = 5.0, 20_000.0  # mm
# A heading gives the first of these that it has a word of.
_PROPERTIES = (
    Field("roughness", ROUGHNESS),
    Field(RATIO, _RATIO, low=3.0, high=200.0),
    Field(WALL, _WALL, "diameter", 0.1, 1000.0),
    Field(OUTSIDE, EXTERNAL, "diameter", LEAST_DIAMETER, _MOST_DIAMETER),
    Field(NOMINAL_SIZE, NOMINAL | {"nps", "nb"}, is_text=True),
    Field(BORE, DIAMETER, "diameter", LEAST_DIAMETER, _MOST_DIAMETER),
    Field(LENGTH, LENGTH_WORDS, "length", 0.1, 10_000.0),
    Field(MATERIAL, any_of("material"), is_text=True),
)
# These share their words with the prices, so `recognise` tells them apart.
_OTHER_FIELDS = (
    Field(RATING, dimension="pressure", low=10.0, high=5000.0),
    Field(WEIGHT, low=0.001, high=1e5),
    Field("break_rate", high=1000.0),
    Field("repair_cost", high=1e15),
)
_SIZE_UNITS = (
    {"mm": 1.0} | dict.fromkeys(INCHES, 25.4) | {"cm": 10.0, "m": 1000.0, "ft": 1000 * FOOT}
)
_LENGTH_UNITS = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": FOOT}  # m
_CLASS_UNITS = UNITS["pressure"] | {"kgf": 10.0, "kg": 10.0}

# The headings that the manual gives.
CANONICAL = (
    BORE,
    "diameter_in",
    PRICE,
    "unit_cost_per_ft",
    "roughness",
    "break_rate",
    "repair_cost",
    MATERIAL,
    NOMINAL_SIZE,
)


def fields_for(formula: Formula) -> list[Field]:
    """All that a price list may give, with the roughness that this formula takes."""
    meaning, low, high = ROUGHNESS_RANGES[formula]
    roughness, *others = _PROPERTIES
    roughness = roughness._replace(low=low, high=high, range_of=meaning)
    return [roughness, *others, *_OTHER_FIELDS, *PRICE_FIELDS]


def size_column(words: list[str], field: str = BORE) -> Column:
    factor = unit_among(words, _SIZE_UNITS)
    return Column(field, factor or 1.0, sure=factor is not None)


def heading_words(heading: Cell) -> list[str]:
    """With O.D. as one word, and numbers parted from their units."""
    text = re.sub(r"(?i)\b([oid])\.\s?([dei])\b\.?", r"\1\2", str(heading))
    text = re.sub(r"(?<=\d)[.,](?=\d)", "p", re.sub(r"(?<=\d)'", " ft", text))
    return [part for word in header_words(text) for part in re.findall(r"^\d+(?:p\d+)?|.+", word)]


def is_internal(heading: Cell) -> bool:
    """Whether it says that a diameter is the inner one."""
    return bool((INTERNAL | {"id"}).intersection(heading_words(heading)))


def price_column(role: str, basis: Basis, is_further: bool = False) -> Column:
    """Its factor is to a price per metre, if the price is by length."""
    is_by_length = basis.per == measures.LENGTH
    factor = 1 / basis.amount if is_by_length else 1.0
    return Column(role, factor, is_by_length, basis, is_further)


def _weight_column(heading: str) -> Column:
    """Its factor is to kg: a metre, or else a piece."""
    words = unit_words(heading)
    stated = [
        size for kind, size in filter(None, map(MEASURES.get, words)) if kind == measures.WEIGHT
    ]
    rest = (word for word in words if MEASURES.get(word, ("",))[0] != measures.WEIGHT)
    basis = read_basis(" ".join(rest), of_pipes=True)
    is_known = (
        len(stated) == 1 and basis.per in (measures.LENGTH, measures.PIECE) and not basis.scale
    )
    return Column(WEIGHT, stated[0] / basis.amount if is_known else 1.0, is_known, basis)


def _upkeep_column(heading: str, is_cost: bool) -> Column:
    """The cost of a repair, or else a rate of breaks."""
    if is_cost:
        basis = price_basis(heading, of_pipes=True)
        if basis.per not in ("", measures.PIECE):
            basis = Basis(doubt=message("is not the cost of one repair"))
        return Column("repair_cost", basis.scale or 1.0, basis=basis)
    try:
        per_year = re.sub(r"(?i)\W*(per|por|/)\s*(year|yr|a[nñ]o)\b", "", heading)
        return Column("break_rate", heading_unit(per_year, "break rate") or 1.0)
    except ValueError:
        return Column(
            "break_rate", basis=Basis(doubt=message("is not a number of breaks a km a year"))
        )


def rating_column(words: list[str]) -> Column:
    """A PN is in bar. Any other class is numbered differently in each standard."""
    if factor := unit_among([*words, "".join(words[-3:])], _CLASS_UNITS):  # as in "m.c.a."
        return Column(RATING, factor)
    return Column(RATING, UNITS["pressure"]["bar"], sure=bool({"pn", "pfa"} & set(words)))


def recognise(heading: Cell) -> Column | None:
    """None if the heading is none that a price list has."""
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
    is_total_length = "total" in words and has(LENGTH_WORDS) and not is_priced
    if (role := price_role(text)) and not is_total_length:
        return price_column(role, price_basis(text, of_pipes=True), further)
    return property_column(words)


def recognise_in_any_unit(heading: Cell) -> Column | None:
    """As `recognise`, for a size or a length too that is "in centimetres" or "(mm)"."""
    column = recognise(heading)
    if column is None or column.field not in (BORE, OUTSIDE, WALL, LENGTH):
        return column
    words = unit_words(re.sub(r"(?i)\bin[ _](?=[a-z])", "", str(heading)))
    metres = {_LENGTH_UNITS[word] for word in words if word in _LENGTH_UNITS}
    if len(metres) != 1 or re.search(r"\d", str(heading)):
        return column
    factor = metres.pop() if column.field == LENGTH else round(1000 * metres.pop(), 9)
    return column._replace(factor=factor, sure=True)


def _spelt_out(words: list[str]) -> str:
    """The word that a short form stands for, if the heading is one."""
    if words in (["c"], ["coeficiente", "c"]):
        return "roughness"
    if words in (["e"], ["e", "mm"], ["en", "mm"], ["t", "mm"]):
        return "wall"
    if words[:1] == ["de"]:
        return "outside"
    if words[:1] == ["id"] and size_column(words).sure:
        return "diameter"
    if PIECE_WORDS.intersection(words) and unit_among(words, METRES):
        return "length"
    return ""


def property_column(words: list[str]) -> Column | None:
    """One of a pipe's sizes, its roughness or its material."""
    if (field := marked_field([*words, _spelt_out(words)], _PROPERTIES)) is None:
        return None
    if field.dimension == "diameter":
        return size_column(words, field.name)
    if field.name == LENGTH:
        return Column(LENGTH, next((METRES[word] for word in words if word in METRES), 1.0))
    return Column(field.name)
