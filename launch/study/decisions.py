"""From a study's `[pipes]` table and price lists to the decisions that a design makes."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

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


class _Main(NamedTuple):
    link: int
    cleaning: Cleaning | None


class _Terms(NamedTuple):
    """What a pipe may be built from."""

    catalogue: str
    least_mm: float
    most_mm: float


def _existing_mains(reading: Reading) -> dict[int, _Main]:
    """By the duplicate's link."""
    mains: dict[int, _Main] = {}
    named: set[int] = set()
    for number, stated in enumerate(reading.spec.pipes.existing):
        key = ("pipes", "existing", number)
        main = reading.one("pipe", stated.pipe, (*key, "pipe"))
        duplicate = stated.duplicate or twin_id(
            reading.network.inp, reading.network.links.ids[main]
        )
        twin = reading.one("pipe", duplicate, (*key, "duplicate"))
        if main == twin or named & {main, twin}:
            raise reading.error(
                key, "a pipe can be named only once among the existing mains and their duplicates"
            )
        named |= {main, twin}
        cleaning = None
        if stated.clean_cost is not None and stated.clean_roughness is not None:
            reading.note_if_odd(stated.clean_roughness, (*key, "clean_roughness"))
            cleaning = Cleaning(main, stated.clean_cost, stated.clean_roughness)
        mains[twin] = _Main(main, cleaning)
    return mains


def _sized_pipes(reading: Reading, twins: dict[int, _Main]) -> tuple[set[int], set[int]]:
    """All that are sized, and those of them that may be left unbuilt."""
    stated, links = reading.spec.pipes, reading.network.links

    def listed(key: str) -> set[int]:
        return set(reading.select("pipe", getattr(stated, key), ("pipes", key)))

    kept = listed("keep") | {main.link for main in twins.values()}
    optional = (listed("optional") - kept) | set(twins)
    every_pipe = set(np.flatnonzero(links.is_pipe).tolist())
    sized = (every_pipe if stated.size is None else listed("size")) - kept
    if closed := sorted(link for link in sized - optional if links.closed[link]):
        reading.notes.append(
            f"Pipe {listing(links.ids[k] for k in closed)} is closed in the network, so it stays "
            "as it is"
            + "; list it in [pipes] optional to let a design open it"
            * (not links.controlled[closed].all())
            + "."
        )
    self_acting = links.controlled | (links.kind == LinkKind.CHECK_VALVE)
    if awkward := [links.ids[k] for k in sorted(optional) if self_acting[k]]:
        raise reading.error(
            ("pipes", "optional"),
            f"pipe {listing(awkward)} has a check valve or a control, so it cannot be optional",
        )
    if not (sized := (sized - set(closed)) | optional):
        raise reading.error(("pipes",), "there is no pipe to size")
    return sized, optional


def _terms(reading: Reading, preset: Preset, sized: set[int]) -> dict[int, _Terms]:
    spec = reading.spec
    if (least := spec.limits.min_diameter) is None:
        least = preset.limits.get("min_diameter", 0.0)
    terms = dict.fromkeys(sorted(sized), _Terms(spec.catalogue, least, np.inf))
    for number, rule in enumerate(spec.pipes.rule):
        key = ("pipes", "rule", number, "pipes")
        if not (chosen := sized.intersection(reading.select("pipe", rule.pipes, key))):
            raise reading.error(key, "none of these pipes is sized")
        for link in chosen:
            terms[link] = _Terms(
                rule.catalogue or terms[link].catalogue,
                terms[link].least_mm if rule.min_diameter is None else rule.min_diameter,
                rule.max_diameter or terms[link].most_mm,
            )
    return terms


def _menus(
    reading: Reading, preset: Preset, sized: set[int], optional: set[int]
) -> dict[int, Menu]:
    spec, network = reading.spec, reading.network

    @cache
    def price_list(name: str) -> Menu:
        return read_catalogue(reading.inputs.read(name), name, network.formula, reading.notes)

    @cache
    def menu(terms: _Terms, may_be_unbuilt: bool) -> Menu:
        least, most = terms.least_mm - _SAME_MM, terms.most_mm + _SAME_MM
        items = [item for item in price_list(terms.catalogue) if least <= item.diameter_mm <= most]
        return (NOT_BUILT, *items) if may_be_unbuilt else tuple(items)

    price_list(spec.catalogue)  # read and kept, even if rules give every pipe another
    menus = {}
    for link, terms in _terms(reading, preset, sized).items():
        menus[link] = menu(terms, link in optional)
        if not menus[link]:
            raise reading.error(
                ("pipes", "rule") if spec.pipes.rule else ("limits", "min_diameter"),
                f"{terms.catalogue} has no size from {terms.least_mm:g} to {terms.most_mm:g} mm "
                f"for pipe {network.links.ids[link]}",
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
        sizes = [{item.diameter_mm for item in menu} for menu in own]
        if not (shared := set.intersection(*sizes) if sizes else set()):
            raise reading.error(
                key, f"the group [{listing(selectors)}] has no size that all its pipes may take"
            )
        common = tuple(tuple(item for item in menu if item.diameter_mm in shared) for menu in own)
        decisions.append(Decision(tuple(group), common))
    for link, menu in menus.items():
        decisions.append(
            Decision((link,), (menu,), twins[link].cleaning if link in twins else None)
        )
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
