"""What a price list's headings mean, in English, Portuguese or Spanish."""

import re
from typing import NamedTuple

from launch.study.quantities import UNITS
from launch.study.tables import Cell, header_words
from solver.network.units import FOOT


def any_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


DIAMETER = any_of("diameter diameters diametro diametros diam dia d di bore size bitola")
INTERNAL = any_of("internal inner inside interno interior int di bore")
EXTERNAL = any_of("external outer outside externo exterior ext od")
NOMINAL = any_of("nominal dn comercial")
COST = any_of("cost costs price custo preco valor costo coste precio unitcost")
REPAIR = any_of("repair repairs reparo reparos reparacao conserto reparacion")
BREAK = any_of(
    "break breaks burst failure quebra quebras ruptura rupturas rotura roturas falha falhas "
    "falla fallas"
)
ROUGHNESS = any_of("roughness rugosidade rugosidad hazen manning")
INCHES = any_of("in inch inches pol polegada polegadas pulg pulgada pulgadas")
FEET = any_of("ft foot feet pe pes pie pies")
_PRICE = COST | any_of("rate rates prices precos precios custos importe pvp")
_SUPPLY = any_of("supply material materials pipe fornecimento tubo suministro materiales tuberia")
_WORKS = any_of(
    "laying lay installation install labour labor excavation trench trenching fittings jointing "
    "reinstatement transport freight assentamento instalacao montagem escavacao obra frete "
    "conexoes instalacion colocacion montaje excavacion tendido accesorios"
)
_WALL = any_of("wall thickness espessura parede espesor pared")
_RATIO = any_of("sdr dr rde")
_CLASS = any_of("pn pfa class classe clase rating pressure pressao presion timbraje")
_LENGTH = any_of("length comprimento longitud largo")
_PIECE = any_of(
    "length bar barra stick joint coil roll rolo bobina rollo piece peca pieza each ea un und "
    "unidade unidad tubo tramo vara"
)
_WEIGHT = any_of("kg lb ton tonne t")
_METRES = {"m": 1.0, "ml": 1.0, "km": 1000.0, "yd": 3 * FOOT, "yard": 3 * FOOT, "mile": 5280 * FOOT}
_METRES |= dict.fromkeys(any_of("metre metres meter meters metro metros"), 1.0)
_METRES |= dict.fromkeys(FEET | {"lf"}, FOOT)

BORE, OUTSIDE, WALL, RATIO = "diameter_mm", "outside_diameter_mm", "wall_mm", "sdr"
PRICE, SUPPLY, WORKS, TOTAL = "unit_cost", "supply_cost", "laying_cost", "total_cost"
RATING, LENGTH = "pressure_class_m", "length_m"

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
    per_piece: bool = False  # a price that the length of a piece must divide
    doubt: str = ""  # why it cannot be read as it is


def size_column(words: list[str], field: str = BORE) -> Column:
    if "mm" in words:
        return Column(field)
    if INCHES.intersection(words):
        return Column(field, 25.4)
    for unit, factor in (("cm", 10.0), ("m", 1000.0), ("ft", 1000 * FOOT)):
        if unit in words:
            return Column(field, factor)
    return Column(field, sure=False)


def _words(heading: Cell) -> list[str]:
    """With O.D. as one word, and numbers parted from their units."""
    text = re.sub(r"(?i)\b([oid])\.\s?([dei])\b\.?", r"\1\2", str(heading))
    text = re.sub(r"(?<=\d)[.,](?=\d)", "p", re.sub(r"(?<=\d)'", " ft", text))
    return [part for word in header_words(text) for part in re.findall(r"^\d+(?:p\d+)?|.+", word)]


def is_internal(heading: Cell) -> bool:
    return bool((INTERNAL | {"id"}).intersection(_words(heading)))


def _price(words: list[str], field: str) -> Column:
    """For a stated length, such as 6 m or 100 ft; or for a piece; or else for a metre."""
    lengths = [
        (float(before.replace("p", ".")) if before[:1].isdigit() else 1.0) * _METRES[word]
        for before, word in zip(["", *words], words, strict=False)
        if word in _METRES and not re.fullmatch(r"(19|20)\d\d", before)
    ]
    lengths = lengths or [_METRES[word] for word in words if word in _METRES]
    if len(set(lengths)) > 1 or 0 in lengths:
        return Column(field, doubt="names two lengths")
    if lengths:
        return Column(field, 1 / lengths[0])
    if _WEIGHT.intersection(words):
        return Column(field, doubt="is a price by weight, and not by length")
    is_piece = _PIECE.intersection(words) - ({"tubo"} if "por" not in words else set())
    return Column(field, sure=False, per_piece=bool(is_piece))


def _rating(words: list[str]) -> Column:
    """A PN is in bar. Any other class is numbered differently in each standard."""
    if unit := next((x for x in UNITS["pressure"] if x in words or x == "".join(words[-3:])), ""):
        return Column(RATING, UNITS["pressure"][unit])
    if "kgf" in words or "kg" in words:
        return Column(RATING, 10.0)
    return Column(RATING, UNITS["pressure"]["bar"], sure=bool({"pn", "pfa"} & set(words)))


def recognise(heading: Cell) -> Column | None:
    words = _words(heading)

    def has(vocabulary: frozenset[str]) -> bool:
        return not vocabulary.isdisjoint(words)

    is_priced = has(_PRICE) or bool(re.search(r"[$€£]", str(heading)))
    if has(REPAIR) or (has(COST) and has(BREAK)):
        return Column("repair_cost")
    if has(BREAK):
        return Column("break_rate")
    if has(_CLASS) and not has(COST):
        return _rating(words)
    is_whole = has(_WORKS) and has(_SUPPLY - {"pipe", "tubo", "tuberia"})
    if is_whole or ("total" in words and not has(_LENGTH)):
        return _price(words, TOTAL)
    if has(_WORKS):
        return _price(words, WORKS)
    if is_priced or has(any_of("supply fornecimento suministro")):
        return _price(words, SUPPLY if has(_SUPPLY) else PRICE)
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
    if has(_LENGTH) or (has(_PIECE) and has(frozenset(_METRES))):
        return Column(LENGTH, next((_METRES[word] for word in words if word in _METRES), 1.0))
    return Column("material") if "material" in words else None
