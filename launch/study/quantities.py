"""Numbers with units, such as "40 psi", in the study's own: m, mm, L/s, m/s and m/km."""

import re

from solver.errors import suggest
from solver.network.numerals import both_readings, reads_either_way, with_point
from solver.network.units import FOOT, PSI_PER_FOOT

_KPA = 1 / 9.80665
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
}
_QUANTITY = re.compile(r"\s*([-+]?[.,]?\d[\d.,]*)\s*(.*?)\s*")


def is_file_name(text: str) -> bool:
    return text.lower().endswith((".csv", ".xlsx", ".txt", ".tsv"))


def quantity(value: object, dimension: str) -> float:
    """Raises ValueError with the cause; the caller knows the place."""
    units = UNITS[dimension]
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    if not (isinstance(value, str) and (parts := _QUANTITY.fullmatch(value))):
        raise ValueError(
            f'{value!r} is not a number; write one, such as 10 or "10 {next(iter(units))}"'
        )
    word = parts[1]
    unit = parts[2].lower().replace("³", "3").replace(".", "").replace(" ", "")
    if "," in word and reads_either_way(word):
        raise ValueError(both_readings(word))
    if (plain := with_point(word, ".") or with_point(word, ",")) is None:
        raise ValueError(f'"{word}" is not a number')
    if unit and unit not in units:
        hint = suggest(unit, units) or f"; use one of {', '.join(units)}"
        raise ValueError(f'"{parts[2]}" is not a unit of {dimension}{hint}')
    return float(plain) * units.get(unit, 1.0)
