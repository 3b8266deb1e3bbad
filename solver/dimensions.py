"""What a figure measures, and the unit that it has in studies, stores and English messages."""

# Two are in metres: a reader may want pressures in psi, and levels in feet.
BASE_SYMBOLS = {
    "pressure": "m",
    "length": "m",
    "distance": "km",
    "diameter": "mm",
    "flow": "L/s",
    "velocity": "m/s",
    "gradient": "m/km",
    "volume": "m³",
    "capacity": "m3",  # a volume, as the stored names of a tank's options spell it
    "daily volume": "m³/day",
    "roughness height": "mm",
}
_BY_SYMBOL = {symbol: name for name, symbol in reversed(BASE_SYMBOLS.items())} | {"m": "length"}


def dimension_in(unit: str, key: str = "") -> str:
    """Of a figure that has this base unit, and this key, such as "min_pressure".

    It is empty for any other unit.
    """
    return "pressure" if unit == "m" and "pressure" in key else _BY_SYMBOL.get(unit, "")
