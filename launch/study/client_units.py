"""The units in which a study's reader sees its figures, and how many digits are worth showing."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from launch.study.quantities import UNITS, named_unit
from solver.dimensions import BASE_SYMBOLS
from solver.errors import InfeasibleError, InputError, suggest
from solver.messages import SYMBOL, Message, fields_of, formatted, in_context, message
from solver.network.units import FOOT, Units

SI, US = "SI", "US"
SYSTEMS = SI, US
CHOSEN = "pressure", "flow", "length", "diameter", "velocity", "volume"  # a study may name these
_GALLON = UNITS["capacity"]["gal"]
_MILE = 1.609344  # km
_LEAST_FIGURES = 2  # significant ones, of a small figure in a sentence


class Unit(NamedTuple):
    symbol: str
    size: float  # in the base unit of its dimension
    digits: int  # the decimals that are worth showing

    def rounded(self, value: float) -> float:
        """From the base unit. A small figure keeps two significant digits."""
        value /= self.size
        return half_up(value, _digits_for(value, self.digits))


def _units(dimension: str, digits: Mapping[str, int]) -> dict[str, Unit]:
    sizes = {symbol: named_unit(symbol, dimension) or math.nan for symbol in digits}
    return {symbol: Unit(symbol, sizes[symbol], places) for symbol, places in digits.items()}


OFFERED = {
    "pressure": _units("pressure", {"m": 2, "ft": 1, "psi": 1, "kPa": 0, "bar": 2, "MPa": 3}),
    "flow": _units(
        "flow",
        {"L/s": 2, "L/min": 0, "m³/h": 1, "m³/d": 0, "m³/s": 4, "ML/d": 3}
        | {"gpm": 0, "cfs": 2, "MGD": 3},
    )
    | {
        "IMGD": Unit("IMGD", 4.54609e6 / 86_400, 3),
        "ac-ft/d": Unit("ac-ft/d", 1000 * 43_560 * FOOT**3 / 86_400, 2),
    },
    "length": _units("length", {"m": 2, "ft": 1}),
    "diameter": _units("diameter", {"mm": 1, "in": 2}),
    "velocity": _units("velocity", {"m/s": 2, "ft/s": 1}),
    "volume": _units("capacity", {"m³": 0, "ML": 3, "gal": 0, "MG": 3, "ft³": 0}),
}
_USUAL = {
    SI: dict(zip(CHOSEN, ("m", "L/s", "m", "mm", "m/s", "m³"), strict=True)),
    US: dict(zip(CHOSEN, ("psi", "gpm", "ft", "in", "ft/s", "gal"), strict=True)),
}
_FILE_FLOWS = {"CFS": "cfs", "GPM": "gpm", "AFD": "ac-ft/d", "LPS": "L/s", "LPM": "L/min"}
_FILE_FLOWS |= {"MLD": "ML/d", "CMH": "m³/h", "CMD": "m³/d", "CMS": "m³/s"}


def offered_symbol(written: str, dimension: str) -> str:
    """Of a unit that is spelt in any way. Raises ValueError with the cause."""
    size = named_unit(written, "capacity" if dimension == "volume" else dimension)
    for symbol, unit in OFFERED[dimension].items():
        if written.lower() == symbol.lower() or (size and math.isclose(size, unit.size)):
            return symbol
    choices = message("; use one of {units}", units=", ".join(OFFERED[dimension]))
    cause = message('figures cannot be shown in "{unit}"', unit=written)
    raise ValueError(cause + (suggest(written, OFFERED[dimension]) or choices))


def half_up(value: float, digits: int) -> float:
    """Rounded as a spreadsheet and a browser round it, so that all show the same last digit."""
    if not abs(value) < 1e15:
        return value
    return float(Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-digits), ROUND_HALF_UP)) + 0.0


def _digits_for(value: float, least: int) -> int:
    if not 1e-6 < abs(value) < math.inf:
        return least
    return max(least, _LEAST_FIGURES - 1 - math.floor(math.log10(abs(value))))


class ClientUnits:
    """A unit for each dimension. `symbols` are those that a study may choose."""

    def __init__(self, symbols: Mapping[str, str] = _USUAL[SI]) -> None:
        self.symbols = dict(symbols)
        units = {dimension: OFFERED[dimension][symbols[dimension]] for dimension in CHOSEN}
        self.is_metric, volume = symbols["length"] == "m", units["volume"]
        daily = in_context("unit", "{volume}/day", volume=volume.symbol)
        self._units = units | {
            "capacity": volume,
            "daily volume": volume._replace(symbol=daily),
            "distance": Unit("km", 1.0, 2) if self.is_metric else Unit("mi", _MILE, 2),
            "gradient": Unit("m/km" if self.is_metric else "ft/1000 ft", 1.0, 2),
            "roughness height": Unit("mm", 1.0, 4) if self.is_metric else Unit("millift", FOOT, 4),
        }

    @classmethod
    def of_file(cls, units: Units) -> "ClientUnits":
        pressures = OFFERED["pressure"].values()
        pressure = min(pressures, key=lambda unit: abs(math.log(unit.size / units.pressure)))
        own = {"flow": _FILE_FLOWS.get(units.name, units.name), "pressure": pressure.symbol}
        return cls(_USUAL[SI if units.metric else US] | own)

    def changed(self, stated: str | Mapping[str, str] | None) -> "ClientUnits":
        """As the key `units` says: a whole system, or a table of some units."""
        if isinstance(stated, str):
            return ClientUnits(_USUAL[stated])
        chosen = dict(stated or {})
        return ClientUnits(_USUAL.get(chosen.pop("system", ""), self.symbols) | chosen)

    def __getitem__(self, dimension: str) -> Unit:
        return self._units[dimension]

    def as_data(self) -> dict[str, dict[str, object]]:
        return {dimension: unit._asdict() for dimension, unit in self._units.items()}

    def _figure(self, value: float, spec: str) -> str:
        style, _, dimension = spec.partition("|")
        unit = self[dimension.removeprefix("bare ")]
        symbol = "" if dimension.startswith("bare ") else " " + unit.symbol
        if unit.size == 1 and style.endswith("f"):
            return formatted(f"{{value:{style}}}{{symbol}}", value=value, symbol=symbol)
        rounded = unit.rounded(value)
        number = "{value:g}" if 0 < abs(rounded) < 0.001 else "{value}"
        return formatted(number + "{symbol}", value=rounded, symbol=symbol)

    def converted(self, text: str) -> str:
        """The same message, with each of its figures in these units."""
        if not isinstance(text, Message) or not text.has_units:
            return text
        values = dict(text.values)
        for name, spec in fields_of(text.template.text):
            value = values[name]
            if spec == SYMBOL and value in BASE_SYMBOLS:
                values[name] = formatted("{unit}", unit=self[str(value)].symbol)
            elif isinstance(value, str):
                values[name] = self.converted(value)
            elif "|" in spec and isinstance(value, int | float):
                values[name] = self._figure(value, spec)
        return Message(text.template, values)


@contextmanager
def errors_in(units: ClientUnits) -> Iterator[None]:
    """A program that catches one sees it in these units too."""
    try:
        yield
    except (InputError, InfeasibleError) as error:
        error.args = (units.converted(str(error)),)
        raise
