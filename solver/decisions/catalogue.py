"""What can be bought, and what a metre of it costs to lay and to keep."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.messages import figure, formatted

_NUMBER_ALONE = re.compile(r"""(?i)(?:DN|DE|OD|NPS|Ø)?\s*(\d+(?:[.,]\d{1,2})?)\s*(?:mm|in|")?""")
# Breaks per km per year by internal diameter in mm, from Pinnto et al. (2016).
BREAK_RATES = {
    54.6: 0.25,
    77.2: 0.22,
    100.0: 0.19,
    156.4: 0.16,
    202.2: 0.13,
    252.0: 0.10,
    299.8: 0.07,
    394.6: 0.04,
    498.4: 0.01,
}


class Quote(NamedTuple):
    """What a price list says of a price, besides its sum."""

    item_number: str = ""  # the supplier's
    description: str = ""
    parts: tuple[tuple[str, float], ...] = ()  # each with its name, if it has several


@dataclass(frozen=True)
class Item:
    """A row of a price list."""

    diameter_mm: float
    unit_cost: float  # per metre
    roughness: float | None = None  # C, millimetres or n
    break_rate: float | None = None  # per km per year
    repair_cost: float | None = None  # per break
    material: str = ""
    nominal: str = ""
    rating: float | None = None  # m of pressure that its class holds
    pressure_class: str = ""  # as the price list names it
    variant: str = ""  # its `kind`, if the price list has other products of its bore
    quote: Quote = Quote()  # noqa: RUF009 (it is a tuple)

    @property
    def kind(self) -> str:
        return " ".join(filter(None, (self.material, self.pressure_class)))

    @property
    def product(self) -> str:
        """Such as "PVC 110 PN 10"."""
        size = self.nominal or f"{self.diameter_mm:.6g}"
        return " ".join(filter(None, (self.material, size, self.pressure_class)))

    @property
    def _stated_size(self) -> tuple[float, str] | None:
        """Its nominal size as a number, with the unit that brings that nearest to its bore."""
        if not (stated := _NUMBER_ALONE.fullmatch(self.nominal)):
            return None
        number = float(stated[1].replace(",", "."))
        return number, "mm" if number > self.diameter_mm / 5 else "in"

    @property
    def size(self) -> str:
        """As documents name it: "110 mm" or "12 in", as its list does; or else by its bore."""
        if stated := self._stated_size:
            return formatted("{number:g} {unit}", number=stated[0], unit=stated[1])
        return self.nominal or figure(self.diameter_mm, "diameter")

    @property
    def trade_mm(self) -> float:
        """Its nominal size, whether that is given in millimetres or in inches."""
        if stated := self._stated_size:
            return stated[0] * (25.4 if stated[1] == "in" else 1.0)
        return self.diameter_mm

    @property
    def nominal_mm(self) -> float:
        """The bore, unless a nominal size is given in millimetres."""
        stated = re.fullmatch(r"\D*(\d+)\s*(mm)?", self.nominal)
        return (
            float(stated[1])
            if stated and float(stated[1]) > self.diameter_mm / 2
            else self.diameter_mm
        )


@dataclass(frozen=True)
class MaintenanceModel:
    years: int = 20
    break_growth: float = 0.0
    discount_rate: float = 0.0
    repair_cost: float | None = None
    repair_length: float = 1000.0

    @property
    def annuity(self) -> float:
        """The present worth of 1 a year."""
        return float(((1.0 + self.discount_rate) ** -np.arange(1.0, self.years + 1)).sum())

    def break_rate(self, item: Item) -> float:
        """Per km per year."""
        if item.break_rate is not None:
            return item.break_rate
        return float(np.interp(item.diameter_mm, list(BREAK_RATES), list(BREAK_RATES.values())))

    def aged_rate(self, diameter_mm: float, age: float, ageing: float) -> float:
        """Per km per year: that of a new pipe of its size, grown by `ageing` a year."""
        return self.break_rate(Item(diameter_mm, 0.0)) * float(np.exp(ageing * age))

    def per_metre(self, item: Item) -> float:
        """break rate × repair cost × Σ_t e^(growth·(t − 1)) / (1 + discount)^t, over the years."""
        stated = self.repair_cost if item.repair_cost is None else item.repair_cost
        repair = self.repair_length * item.unit_cost if stated is None else stated
        year = np.arange(1, self.years + 1)
        lifetime = np.exp(self.break_growth * (year - 1)) / (1.0 + self.discount_rate) ** year
        return self.break_rate(item) / 1000 * repair * float(lifetime.sum())
