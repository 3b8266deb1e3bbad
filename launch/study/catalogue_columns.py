"""What a catalogue's column headings mean, in English, Portuguese or Spanish."""

from typing import NamedTuple

from launch.study.tables import Cell, header_words
from solver.network.units import FOOT


def any_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


_DIAMETER = any_of("diameter diameters diametro diametros diam dia d di bore size bitola")
_INTERNAL = any_of("internal inner inside interno interior int di bore")
_EXTERNAL = any_of("external outer outside externo exterior ext od")
_NOMINAL = any_of("nominal dn comercial")
_COST = any_of("cost costs price custo preco valor costo coste precio unitcost")
_REPAIR = any_of("repair repairs reparo reparos reparacao conserto reparacion")
_BREAK = any_of(
    "break breaks burst failure quebra quebras ruptura rupturas rotura roturas falha falhas "
    "falla fallas"
)
_ROUGHNESS = any_of("roughness rugosidade rugosidad hazen manning")
_INCHES = any_of("in inch inches pol polegada polegadas pulg pulgada pulgadas")
_FEET = any_of("ft foot feet pe pes pie pies")
_OTHER_LENGTHS = any_of("barra bar stick yd yard mile 100m 6m total")

# The headings that the manual gives.
CANONICAL = (
    "diameter_mm",
    "diameter_in",
    "unit_cost",
    "unit_cost_per_ft",
    "roughness",
    "break_rate",
    "repair_cost",
    "material",
    "nominal",
)


class Column(NamedTuple):
    field: str  # of a catalogue item
    factor: float = 1.0
    sure: bool = True  # False if the heading leaves the unit, or which diameter it is, unsaid


def _diameter(words: list[str]) -> Column:
    if "mm" in words:
        return Column("diameter_mm")
    if _INCHES.intersection(words):
        return Column("diameter_mm", 25.4)
    for unit, factor in (("cm", 10.0), ("m", 1000.0), ("ft", 1000 * FOOT)):
        if unit in words:
            return Column("diameter_mm", factor)
    return Column("diameter_mm", sure=False)


def is_internal(heading: Cell) -> bool:
    return bool(_INTERNAL.intersection(header_words(heading)))


def nominal_as_diameter(heading: Cell) -> Column:
    return _diameter(header_words(heading))


def recognise(heading: Cell) -> Column | None:
    words = header_words(heading)

    def has(vocabulary: frozenset[str]) -> bool:
        return not vocabulary.isdisjoint(words)

    if has(_REPAIR) or (has(_COST) and has(_BREAK)):
        return Column("repair_cost")
    if has(_BREAK):
        return Column("break_rate")
    if has(_COST) and not has(_OTHER_LENGTHS):
        return Column("unit_cost", 1 / FOOT if has(_FEET) else 0.001 if "km" in words else 1.0)
    if has(_ROUGHNESS) or words in (["c"], ["coeficiente", "c"]):
        return Column("roughness")
    if has(_NOMINAL):
        return Column("nominal")
    if has(_DIAMETER) and not has(_EXTERNAL):
        return _diameter(words)
    return Column("material") if "material" in words else None
