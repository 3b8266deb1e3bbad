"""What a price or a weight is counted in, and what it is for."""

from typing import NamedTuple

LENGTH, WEIGHT, VOLUME, POWER, ENERGY = "length", "weight", "volume", "power", "energy"
PIECE = "piece"
BASE_UNITS = {LENGTH: "m", WEIGHT: "kg", VOLUME: "m3", POWER: "kW", ENERGY: "kWh"}


class Basis(NamedTuple):
    """Such as thousands for each 1000 m."""

    scale: float | None = None  # 1000 if the figures are in thousands
    per: str = ""  # a kind of measure, or a piece; or nothing, if it is unsaid
    amount: float = 1.0  # of that measure, in its base unit
    doubt: str = ""  # why it cannot be read, in words that follow the heading

    @property
    def wording(self) -> str:
        """As a heading could say it."""
        words = [] if self.scale is None else [f"x {self.scale:.12g}"]
        if self.per == PIECE:
            words.append("per piece")
        elif self.per:
            words.append(f"per {self.amount:.12g} {BASE_UNITS[self.per]}")
        return " ".join(words)
