"""The actions that account for a design which is given as diameters and roughnesses."""

import math
from collections.abc import Mapping, Set
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from solver.arrays import Floats
from solver.decisions.actions import Action, Menu
from solver.decisions.catalogue import Quote
from solver.decisions.choices import Choices
from solver.decisions.mains import REPLACED, Replace
from solver.decisions.pipes import Lay, Omit
from solver.errors import listing
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.pipe_rows import product_note

SAME_MM = 0.05
_NONE: Mapping[int, Menu] = MappingProxyType({})


def _is_named(size: Lay, remark: str) -> bool:
    return f"{product_note(size.item.variant)};" in remark or f";{size.item.kind};" in remark


def _laid(menu: Menu, diameter_mm: float, roughness: float, remark: str) -> Action:
    """The catalogue's pipe, or one priced between its neighbours.

    Of several with that bore: the one that the remark names, or has that roughness, or is cheapest.
    """
    sizes = [action for action in menu if isinstance(action, Lay)]
    if not diameter_mm or not sizes:
        return Omit()

    def unlikeness(size: Lay) -> tuple[float, ...]:
        return (
            abs(size.diameter_mm - diameter_mm),
            not _is_named(size, remark),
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
        quote=Quote(),
    )
    return replace(
        nearest, item=replace(unnamed, diameter_mm=round(diameter_mm, 3), unit_cost=cost)
    )


def _given(
    menu: Menu, diameter: float, roughness: float, remark: str, before: tuple[float, float]
) -> Action:
    """An old main of its own size is taken to stay, unless only a new pipe is so smooth."""
    staying, rough_before = (
        [action for action in menu if not isinstance(action, Lay | Omit)],
        before[1],
    )
    laid = _laid(menu, 1000 * diameter, roughness, remark)
    is_replaced = f";{REPLACED};" in remark or f";{Replace.name};" in remark
    fitting = [x for x in staying if np.isclose(x.roughness or rough_before, roughness)]
    resized = abs(diameter - before[0]) > SAME_MM / 1000
    as_new = not fitting and np.isclose(laid.roughness or rough_before, roughness)
    if not staying or (isinstance(laid, Lay) and (resized or as_new or is_replaced)):
        return laid
    return min(fitting or staying, key=lambda action: action.roughness or 0)


def _beyond_menu(
    menu: Menu,
    whole: Menu,
    diameter: float,
    roughness: float,
    remark: str,
    before: tuple[float, float],
) -> Action:
    """For a pipe whose `menu` a pin or a rule has narrowed: what it is, though it may not be so."""
    allowed, free = (_given(x, diameter, roughness, remark, before) for x in (menu, whole))
    if isinstance(allowed, Lay) and isinstance(free, Lay) and type(allowed) is type(free):
        is_named = bool(free.item.variant) and _is_named(free, remark)
        if allowed in menu and allowed.diameter_mm == free.diameter_mm and not is_named:
            return allowed  # nothing tells it from the other products of its bore
    return allowed if allowed == free else free


def given_actions(
    choices: Choices,
    diameter: Floats,
    roughness: Floats,
    remarks: Mapping[int, str],
    unnarrowed: Mapping[int, Menu] = _NONE,
) -> dict[int, Action]:
    """`unnarrowed` are the menus that some links had before their pins and rules.

    Most pipes of a large network are like some other, and are worked out once.
    """
    links, actions, known = choices.network.links, {}, dict[tuple[object, ...], Action]()
    for link, menu in choices.menus.items():
        before, whole = (links.diameter[link], links.roughness[link]), unnarrowed.get(link)
        facts = diameter[link], roughness[link], remarks.get(link, ""), before
        if (key := (id(menu), id(whole), *facts)) not in known:
            known[key] = _beyond_menu(menu, whole, *facts) if whole else _given(menu, *facts)
        actions[link] = known[key]
    return actions


def given_amounts(choices: Choices, built: AsBuilt) -> tuple[Floats, bool]:
    """(priced term, decision on equipment), and whether that is all that the equipment costs.

    What is none of the study's options has no price.
    """
    genes, equipment = choices.nearest(1000 * built.diameter[choices.pipes]), [*choices.equipment]
    if built.options is not None:
        genes[equipment] = built.options
        return choices.amounts(genes)[:, equipment], True
    unpriced = [gene for gene, x in choices.equipment.items() if x.as_drawn is None]
    amounts = choices.amounts(genes)
    amounts[:, unpriced] = 0.0
    return amounts[:, equipment], not choices.cost[:, unpriced].any()


def in_catalogue(
    choices: Choices, actions: dict[int, Action], unnarrowed: Mapping[int, Menu] = _NONE
) -> bool:
    laid = ((link, action) for link, action in actions.items() if isinstance(action, Lay))
    return all(
        any(action is offered for offered in (*choices.menus[link], *unnarrowed.get(link, ())))
        for link, action in laid
    )


def departures(
    choices: Choices, actions: dict[int, Action], unnarrowed: Mapping[int, Menu], pinned: Set[int]
) -> list[str]:
    """Notes on the pipes that are not as their pins or their rules would have them."""
    ids = choices.network.links.ids
    apart = [k for k in sorted(unnarrowed) if str(actions[k]) not in map(str, choices.menus[k])]
    notes = []
    if names := listing(ids[k] for k in apart if k in pinned):
        notes.append(
            message("Pipe {pipe} is not at its pin; it is solved and priced as it is.", pipe=names)
        )
    ruled_out = (k for k in apart if k not in pinned and actions[k] in unnarrowed[k])
    if names := listing(ids[k] for k in ruled_out):
        notes.append(
            message(
                "Pipe {pipe} has a size that the study does not allow it; it is solved and priced "
                "as it is.",
                pipe=names,
            )
        )
    return notes
