"""From a study's `[pipes]` table and price lists to the decisions that a design makes."""

from functools import cache
from itertools import pairwise

import numpy as np

from launch.study.catalogue import read_catalogue
from launch.study.presets import Preset
from launch.study.reading import Reading
from solver.errors import listing
from solver.network.edit import twin_id
from solver.network.model import LinkKind
from solver.sizing.catalogue import NOT_BUILT, Item
from solver.sizing.choices import Cleaning, Decision
from solver.sizing.monjus import Pair, derive_pairs

Menu = tuple[Item, ...]
_SAME_MM = 0.01


def _existing_mains(reading: Reading) -> dict[int, tuple[int, Cleaning | None]]:
    """By the duplicate's link: the main, and what cleaning it would do."""
    mains: dict[int, tuple[int, Cleaning | None]] = {}
    named: set[int] = set()
    for number, stated in enumerate(reading.spec.pipes.existing):
        key = ("pipes", "existing", number)
        main = reading.one("pipe", stated.pipe, (*key, "pipe"))
        twin = reading.one(
            "pipe",
            stated.duplicate or twin_id(reading.network.links.ids[main]),
            (*key, "duplicate"),
        )
        if main == twin or named & {main, twin}:
            raise reading.error(
                key, "a pipe can be named only once among the existing mains and their duplicates"
            )
        named |= {main, twin}
        cleans = stated.clean_cost is not None and stated.clean_roughness is not None
        mains[twin] = (
            main,
            Cleaning(main, stated.clean_cost or 0.0, stated.clean_roughness or 0.0)
            if cleans
            else None,
        )
    return mains


def _sized_pipes(
    reading: Reading, twins: dict[int, tuple[int, Cleaning | None]]
) -> tuple[set[int], set[int]]:
    """All that are sized, and those of them that may be left unbuilt."""
    stated, links = reading.spec.pipes, reading.network.links
    kept = set(reading.select("pipe", stated.keep, ("pipes", "keep"))) | {
        main for main, _ in twins.values()
    }
    optional = set(reading.select("pipe", stated.optional, ("pipes", "optional"))) - kept | set(
        twins
    )
    everything = np.flatnonzero(links.is_pipe).tolist()
    sized = (
        set(
            everything
            if stated.size is None
            else reading.select("pipe", stated.size, ("pipes", "size"))
        )
        - kept
    )
    if closed := sorted(link for link in sized - optional if links.closed[link]):
        reading.notes.append(
            f"Pipe {listing(links.ids[k] for k in closed)} is closed in the network, so it stays "
            "as it is; list it in [pipes] optional to let a design open it."
        )
    if awkward := sorted(
        k for k in optional if links.controlled[k] or links.kind[k] == LinkKind.CHECK_VALVE
    ):
        raise reading.error(
            ("pipes", "optional"),
            f"pipe {listing(links.ids[k] for k in awkward)} has a check valve or a control, so it "
            "cannot be optional",
        )
    if not (sized := sized - set(closed) | optional):
        raise reading.error(("pipes",), "there is no pipe to size")
    return sized, optional


def _menus(
    reading: Reading, preset: Preset, sized: set[int], optional: set[int]
) -> dict[int, Menu]:
    spec, network = reading.spec, reading.network

    @cache
    def price_list(name: str) -> Menu:
        return read_catalogue(reading.inputs.read(name), name, network.formula, reading.notes)

    @cache
    def menu(name: str, least: float, most: float, may_be_unbuilt: bool) -> Menu:
        items = [
            item
            for item in price_list(name)
            if least - _SAME_MM <= item.diameter_mm <= most + _SAME_MM
        ]
        return (NOT_BUILT, *items) if may_be_unbuilt else tuple(items)

    price_list(spec.catalogue)
    least = (
        preset.limits.get("min_diameter", 0.0)
        if spec.limits.min_diameter is None
        else spec.limits.min_diameter
    )
    terms = dict.fromkeys(sized, (spec.catalogue, least, np.inf))
    for number, rule in enumerate(spec.pipes.rule):
        key = ("pipes", "rule", number, "pipes")
        if not (chosen := sized.intersection(reading.select("pipe", rule.pipes, key))):
            raise reading.error(key, "none of these pipes is sized")
        for link in chosen:
            name, low, high = terms[link]
            terms[link] = (
                rule.catalogue or name,
                low if rule.min_diameter is None else rule.min_diameter,
                rule.max_diameter or high,
            )
    menus = {link: menu(*terms[link], link in optional) for link in sorted(sized)}
    for link, items in menus.items():
        if not items:
            name, low, high = terms[link]
            key = ("pipes", "rule") if spec.pipes.rule else ("limits", "min_diameter")  # type: ignore[assignment]
            raise reading.error(
                key,
                f"{name} has no size from {low:g} to {high:g} mm for pipe "
                f"{network.links.ids[link]}",
            )
    return menus


def build_decisions(reading: Reading, preset: Preset) -> tuple[list[Decision], list[int]]:
    """The decisions in the order of their first pipes, and the optional pipes."""
    twins = _existing_mains(reading)
    sized, optional = _sized_pipes(reading, twins)
    menus = _menus(reading, preset, sized, optional)
    ids = reading.network.links.ids
    decisions, key = [], ("pipes", "groups")
    for selectors in reading.spec.pipes.groups:
        group = reading.select("pipe", selectors, key)
        if unfit := [link for link in group if link not in menus or link in twins]:
            raise reading.error(
                key, f"pipe {ids[unfit[0]]} is not sized, is a duplicate, or is in two groups"
            )
        own = [menus.pop(link) for link in group]
        if not own or not (
            shared := set.intersection(*({item.diameter_mm for item in m} for m in own))
        ):
            raise reading.error(
                key, f"the group [{listing(selectors)}] has no size that all its pipes may take"
            )
        decisions.append(
            Decision(
                tuple(group), tuple(tuple(i for i in m if i.diameter_mm in shared) for m in own)
            )
        )
    decisions += [
        Decision((link,), (menu,), twins.get(link, (0, None))[1]) for link, menu in menus.items()
    ]
    return sorted(decisions, key=lambda decision: decision.links), sorted(optional)


def monjus_pairs(reading: Reading, decisions: list[Decision], optional: list[int]) -> list[Pair]:
    routes = reading.spec.limits.monjus
    links = reading.network.links
    key = ("limits", "monjus")
    if routes is True:
        usable = ~links.closed
        usable[optional] = False
        sized = {link for decision in decisions for link in decision.links}
        return [pair for pair in derive_pairs(reading.network, usable) if sized.issuperset(pair)]
    pairs = [
        pair
        for route in routes or []
        for pair in pairwise(reading.one("pipe", name, key) for name in route)
    ]
    cleaned = {decision.links[0] for decision in decisions if decision.cleaning}
    if unfit := sorted(cleaned.intersection(link for pair in pairs for link in pair)):
        raise reading.error(
            key, f"pipe {links.ids[unfit[0]]} is the duplicate of a main that may be cleaned"
        )
    return pairs
