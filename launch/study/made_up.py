"""The figures that `atoll init` makes up, and how to tell that a study still rests on them."""

import re
from collections.abc import Collection

from solver.decisions.catalogue import Item

REPAIR_COST = 10_000


def made_up_price(diameter_mm: float) -> float:
    return round(8 + 0.025 * diameter_mm**1.5, 2)


def has_made_up_prices(items: Collection[Item]) -> bool:
    return bool(items) and all(
        abs(item.unit_cost - made_up_price(item.diameter_mm)) < 0.011 for item in items
    )


def has_made_up_repair_cost(study_text: str) -> bool:
    """While both the figure and its comment stand."""
    return bool(re.search(rf"(?m)^\s*repair_cost\s*=\s*{REPAIR_COST}\s*#.*MADE UP", study_text))
