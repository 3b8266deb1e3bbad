"""The actions that account for a design which is given as diameters and roughnesses."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.decisions.choices import Choices
from solver.decisions.decision import Action, Menu
from solver.decisions.mains import REPLACED, Replace
from solver.decisions.pipes import Lay, Omit
from solver.network.edit import product_note

SAME_MM = 0.05


def _laid(menu: Menu, diameter_mm: float, roughness: float, remark: str) -> Action:
    """The catalogue's pipe, or one priced between its neighbours.

    Of several with that bore: the one that the remark names, or has that roughness, or is cheapest.
    """
    sizes = [action for action in menu if isinstance(action, Lay)]
    if not diameter_mm or not sizes:
        return Omit()

    def unlikeness(size: Lay) -> tuple[float, ...]:
        names = f"{product_note(size.item.variant)};", f";{size.item.kind};"
        is_named = any(name in remark for name in names)
        return (
            abs(size.diameter_mm - diameter_mm),
            not is_named,
            not math.isclose(size.roughness or 0, roughness, rel_tol=1e-5, abs_tol=1e-8),
            size.item.unit_cost,
        )

    nearest = min(sizes, key=unlikeness)
    if abs(nearest.diameter_mm - diameter_mm) <= SAME_MM:
        return nearest
    diameters, costs = np.transpose(sorted((x.diameter_mm, x.item.unit_cost) for x in sizes))
    cost = float(np.interp(diameter_mm, diameters, costs))
    unnamed = replace(
        nearest.item,
        material="",
        nominal="",
        roughness=None,
        rating=None,
        pressure_class="",
        variant="",
    )
    return replace(
        nearest, item=replace(unnamed, diameter_mm=round(diameter_mm, 3), unit_cost=cost)
    )


def _given(
    menu: Menu, diameter: float, roughness: float, remark: str, before: tuple[float, float]
) -> Action:
    """An old main of its own size is taken to stay, unless only a new pipe is so smooth."""
    staying, own = [action for action in menu if not isinstance(action, Lay | Omit)], before[1]
    laid = _laid(menu, 1000 * diameter, roughness, remark)
    is_replaced = f";{REPLACED};" in remark or f";{Replace.name};" in remark
    fitting = [x for x in staying if np.isclose(x.roughness or own, roughness)]
    resized = abs(diameter - before[0]) > SAME_MM / 1000
    as_new = not fitting and np.isclose(laid.roughness or own, roughness)
    if not staying or (isinstance(laid, Lay) and (resized or as_new or is_replaced)):
        return laid
    return min(fitting or staying, key=lambda action: action.roughness or 0)


def given_actions(
    choices: Choices, diameter: Floats, roughness: Floats, remarks: Mapping[int, str]
) -> dict[int, Action]:
    """Most pipes of a large network are like some other, and are worked out once."""
    links, actions, known = choices.network.links, {}, dict[tuple[object, ...], Action]()
    for link, menu in choices.menus.items():
        before = links.diameter[link], links.roughness[link]
        facts = diameter[link], roughness[link], remarks.get(link, ""), before
        if (key := (id(menu), *facts)) not in known:
            known[key] = _given(menu, *facts)
        actions[link] = known[key]
    return actions


def in_catalogue(choices: Choices, actions: dict[int, Action]) -> bool:
    laid = ((link, action) for link, action in actions.items() if isinstance(action, Lay))
    return all(any(action is own for own in choices.menus[link]) for link, action in laid)
