"""Numbers with units, such as "40 psi", in the study's own: m, mm, L/s, m/s and m/km."""

import re
from functools import cache
from itertools import pairwise

from launch.study.unit_words import MULTIPLES, PER, bracketed_unit, unit_words
from solver.errors import suggest
from solver.messages import message
from solver.network.numerals import both_readings, reads_either_way, with_point
from solver.network.units import FOOT, KW_PER_HP, PSI_PER_FOOT

_KPA = 1 / 9.80665
_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
UNITS = {
    "pressure": {
        "m": 1.0,
        "mca": 1.0,
        "mh2o": 1.0,
        "ft": FOOT,
        "psi": FOOT / PSI_PER_FOOT,
        "kpa": _KPA,
        "bar": 100 * _KPA,
        "mpa": 1000 * _KPA,
    },
    "length": {"m": 1.0, "km": 1000.0, "ft": FOOT},
    "diameter": {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4},
    "flow": {
        "l/s": 1.0,
        "lps": 1.0,
        "l/min": 1 / 60,
        "lpm": 1 / 60,
        "m3/s": 1000.0,
        "m3/h": 1 / 3.6,
        "cmh": 1 / 3.6,
        "m3/d": 1 / 86.4,
        "gpm": 3.785411784 / 60,
        "cfs": 1000 * FOOT**3,
    },
    "volume": {  # a day's
        f"{unit}{per}": cubic_metres
        for unit, cubic_metres in {
            "m3": 1.0,
            "ml": 1e3,
            "gal": 3.785411784e-3,
            "mg": 3785.411784,
        }.items()
        for per in ("", "/d", "/day")
    },
    "time": {"h": 1.0, "hours": 1.0, "min": 1 / 60, "d": 24.0, "day": 24.0, "days": 24.0},
    "capacity": {
        "m3": 1.0,
        "l": 1e-3,
        "ml": 1e3,
        "gal": 3.785411784e-3,
        "mg": 3785.411784,
        "ft3": FOOT**3,
    },
    "number": {"%": 1.0},
    "age": {"years": 1.0, "y": 1.0, "anos": 1.0},
    "break rate": {"/km": 1.0, "/km/year": 1.0, "/100km": 0.01, "/mile": 1 / 1.609344},
    "velocity": {"m/s": 1.0, "ft/s": FOOT, "fps": FOOT},
    "gradient": {"m/km": 1.0, "m/m": 1000.0, "ft/kft": 1.0, "%": 10.0},
    "seconds": _SECONDS,
    "power": {"kw": 1.0, "w": 1e-3, "hp": KW_PER_HP, "cv": 0.73549875},
    "share": {"%": 0.01, "%/year": 0.01, "/year": 1.0},
    "roughness height": {"mm": 1.0, "m": 1000.0, "in": 25.4, "ft": 1000 * FOOT, "millift": FOOT},
}
_GALLON = UNITS["capacity"]["gal"]
VOLUMES = UNITS["capacity"] | {"kl": 1.0, "kgal": 1e3 * _GALLON, "mgal": 1e6 * _GALLON}
_KILOMETRES = {"km": 1.0, "100 km": 100.0, "1000 km": 1e3, "1000 ft": FOOT}
_KILOMETRES |= {"mile": 1.609344, "100 mile": 160.9344}
# Understood too, though no message lists them. In an earlier run's headings they mean nothing.
_FURTHER_UNITS = {
    "pressure": {"kgf/cm2": 10.0, "kg/cm2": 10.0, "psig": UNITS["pressure"]["psi"]},
    "length": {"mm": 1e-3, "cm": 0.01, "in": 0.0254, "mca": 1.0, "masl": 1.0, "msnm": 1.0},
    "diameter": {"ft": 1000 * FOOT},
    "flow": {
        f"{volume}/{time}": 1000 * cubic_metres / seconds
        for volume, cubic_metres in VOLUMES.items()
        for time, seconds in _SECONDS.items()
    }
    | {"mgd": 1e9 * _GALLON / 86400, "mld": 1e6 / 86400, "gph": _GALLON / 3.6, "lph": 1 / 3600},
    "volume": {f"{unit}{per}": size for unit, size in VOLUMES.items() for per in ("", "/d")}
    | {"mgd": 1e6 * _GALLON, "mld": 1e3},
    "time": {"s": 1 / 3600, "h/d": 1.0},
    "capacity": VOLUMES,
    "break rate": {
        f"/{unit}{per}": 1 / length for unit, length in _KILOMETRES.items() for per in ("", "/year")
    },
    "gradient": {"ft/1000 ft": 1.0, "ft/100 ft": 10.0, "m/100 m": 10.0, "ft/ft": 1000.0},
}
_IMPERIAL = {"imp", "imperial", "uk"}  # our gallons are those of the US
_IN_BULK = ("flow", "volume", "capacity")  # these may be counted in thousands
_QUANTITY = re.compile(r"\s*([-+]?[.,]?\d[\d.,]*)\s*(.*?)\s*")


class NotANumberError(ValueError):
    """Its message ends in what to write instead, so that a caller may add other choices."""


def is_file_name(text: str) -> bool:
    return text.lower().endswith((".csv", ".xlsx", ".txt", ".tsv"))


def written_number(word: str) -> float:
    """With a decimal point or a decimal comma. Raises ValueError with the cause."""
    if "," in word and reads_either_way(word):
        raise ValueError(both_readings(word))
    if (plain := with_point(word, ".") or with_point(word, ",")) is None:
        raise ValueError(message('"{word}" is not a number', word=word))
    return float(plain)


@cache
def _spellings(dimension: str) -> dict[tuple[str, ...], float]:
    units = _FURTHER_UNITS.get(dimension, {}) | UNITS.get(dimension, {})
    return {
        tuple(word for word in unit_words(unit) if word != PER): factor
        for unit, factor in units.items()
    }


def _multiple(word: str) -> float:
    return float(word) if word in ("1000", "1000000") else MULTIPLES.get(word, 1.0)


def named_unit(text: str, dimension: str) -> float | None:
    """The size of a unit that is spelt in any way, such as "litros por segundo"."""
    words = [word for word in unit_words(text) if word not in (PER, "de", "of")]
    scale = _multiple(words[0]) if words and dimension in _IN_BULK else 1.0
    factor = _spellings(dimension).get(tuple(words if scale == 1 else words[1:]))
    return factor and scale * factor


def lacking_unit(heading: str, dimension: str) -> str:
    """What to tell the user of a heading whose unit is missing, or is not understood."""
    units = ", ".join(UNITS[dimension])
    return message('"{heading}" needs one of these units: {units}', heading=heading, units=units)


def _has_foreign_unit(words: list[str]) -> bool:
    """At the end of a heading, or before a stroke."""
    units = {word for dimension in UNITS for spelt in _spellings(dimension) for word in spelt}
    units -= {"h", "d", "year", "min", "100"}  # which are also names
    return any(word in units and after == PER for word, after in pairwise([*words[1:], PER]))


def heading_unit(heading: str, dimension: str) -> float | None:
    """The size of the unit in a heading such as "Volume (1000 gallons)", if it has one.

    Raises ValueError if it has a unit that is not understood.
    """
    if not (spellings := _spellings(dimension)):
        return None
    stated = unit_words(heading)
    places = [at for at, word in enumerate(stated) if word != PER]
    words = [stated[at] for at in places]
    spans = [(start, end) for end in range(len(words), 0, -1) for start in range(end)]
    start, end = next((x for x in spans if tuple(words[x[0] : x[1]]) in spellings), (0, 0))
    if words[start:end] == ["in"] and end < len(words) and not re.search(r"(?i)\Win\)", heading):
        start, end = 0, 0  # as in "Diameter in the file"
    scales = [x for x in map(_multiple, words[:start] + words[end:]) if x != 1]
    if end:
        is_per = PER in stated[places[end - 1] :] or stated[: places[start]][-1:] == [PER]
        is_odd = (is_per and dimension != "break rate") or bool(_IMPERIAL.intersection(words))
    else:
        is_odd = _has_foreign_unit(stated) or bool(bracketed_unit(heading))
    if is_odd or len(scales) > (1 if end and dimension in _IN_BULK else 0):
        raise ValueError(lacking_unit(heading, dimension))
    return spellings[tuple(words[start:end])] * max(scales, default=1.0) if end else None


def quantity(value: object, dimension: str) -> float:
    """Raises ValueError with the cause; the caller knows the place."""
    units = UNITS[dimension]
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    if not (isinstance(value, str) and (parts := _QUANTITY.fullmatch(value))):
        raise NotANumberError(
            message(
                '{value} is not a number; write one, such as 10 or "10 {unit}"',
                value=repr(value),
                unit=next(iter(units)),
            )
        )
    number = written_number(parts[1])
    unit = parts[2].lower().replace("³", "3").replace(".", "").replace(" ", "")
    if not unit:
        return number
    if (factor := units.get(unit) or named_unit(parts[2], dimension)) is None:
        cause = message('"{unit}" is not a unit of {dimension}', unit=parts[2], dimension=dimension)
        hint = suggest(unit, units) or message("; use one of {units}", units=", ".join(units))
        raise ValueError(cause + hint)
    return number * factor
