"""The figures that `atoll init` makes up, and how to tell that a study still rests on them."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from launch.study.catalogue.read import PriceList
from launch.study.spec import StudySpec
from solver.decisions.catalogue import Item

REPAIR_COST = 10_000
ENERGY_PRICE = 0.12  # per kWh
FIXED_COST = 1000  # of each job on an old main
LINING_SHARE = 0.5  # of the price of a new pipe

_MARK = "MADE[- ]UP"
# Released starters have one comment above the lining prices and the fixed cost, and none beside.
_OLD_HEADING = "These prices and the age are MADE UP"


class MadeUp(NamedTuple):
    """A made-up figure, or a table of them, that is still in use."""

    kind: str  # "prices", "line_cost", "fixed_cost", "repair_cost" or "energy_price"
    file: str = ""  # the price list
    sizes_mm: tuple[float, ...] = ()  # those left in a table whose other rows are the user's


def _unrounded_price(diameter_mm: float) -> float:
    return 8 + 0.025 * diameter_mm**1.5


def made_up_price(diameter_mm: float) -> float:
    """Per metre."""
    return round(_unrounded_price(diameter_mm), 2)


def _rounds_to(exact: float, written: float, digits: int) -> bool:
    has_no_more_digits = abs(written - round(written, digits)) < 1e-9
    return has_no_more_digits and abs(written - exact) <= 0.5 / 10**digits + 0.0051


def _is_made_up(diameter_mm: float, price: float) -> bool:
    return any(_rounds_to(_unrounded_price(diameter_mm), price, digits) for digits in (1, 2))


def _is_marked(study_text: str, key: str, comment: str = _MARK) -> bool:
    """Whether a line that gives this key still has the starter's comment."""
    return bool(re.search(rf"(?m)^[^#\n]*\b{key}\s*=.*#.*{comment}", study_text))


def _left(sizes: list[float], rows: int) -> tuple[float, ...]:
    """The sizes to name; none if every row of the table is made up."""
    return () if len(sizes) == rows else tuple(sorted(set(sizes)))


def _in_price_list(name: str, items: Collection[Item], is_marked: bool) -> Iterator[MadeUp]:
    """A real list may well share one round price with the starter's, such as 33 for 100 mm."""
    found = [item for item in items if _is_made_up(item.diameter_mm, item.unit_cost)]
    sizes = [item.diameter_mm for item in found]
    has_cents = any(round(100 * item.unit_cost) % 10 for item in found)
    if found and (is_marked or has_cents or len(set(sizes)) > 1):
        yield MadeUp("prices", name, _left(sizes, len(items)))


def _in_lining(prices: Mapping[str, float], is_marked: bool) -> Iterator[MadeUp]:
    """These are whole numbers, so without their comment it takes more of them to be sure."""
    sizes = [
        float(size)
        for size, price in prices.items()
        if any(_rounds_to(LINING_SHARE * made_up_price(float(size)), price, k) for k in (0, 1, 2))
    ]
    if len(sizes) >= (1 if is_marked else 3):
        yield MadeUp("line_cost", sizes_mm=_left(sizes, len(prices)))


def _in_old_mains(spec: StudySpec, text: str) -> Iterator[MadeUp]:
    has_heading = _OLD_HEADING in text
    fixed_is_marked = _is_marked(text, "fixed_cost") or (
        has_heading and _is_marked(text, "fixed_cost", "of each job")
    )
    for entry in spec.pipes.existing:
        if isinstance(entry.line_cost, dict):
            yield from _in_lining(entry.line_cost, has_heading or _is_marked(text, "line_cost"))
        if entry.fixed_cost == FIXED_COST and fixed_is_marked:
            yield MadeUp("fixed_cost")


def made_up_figures(
    spec: StudySpec, text: str, price_lists: Mapping[str, PriceList]
) -> list[MadeUp]:
    """A lone figure is made up while it stands unedited beside its comment in the study's text."""
    found: list[MadeUp] = []
    for name, price_list in price_lists.items():
        is_marked = name == spec.catalogue and _is_marked(text, "catalogue")
        found += _in_price_list(name, price_list.items, is_marked)
    found += _in_old_mains(spec, text)
    items = (item for price_list in price_lists.values() for item in price_list.items)
    is_used = any(item.repair_cost is None for item in items)
    if is_used and spec.maintenance.repair_cost == REPAIR_COST and _is_marked(text, "repair_cost"):
        found.append(MadeUp("repair_cost"))
    if spec.energy.price == ENERGY_PRICE and _is_marked(text, "price"):
        found.append(MadeUp("energy_price"))
    return list(dict.fromkeys(found))
