"""From a study's `[pipes]` table and price lists to the decisions that a design makes."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from launch.study.catalogue import read_catalogue
from launch.study.context import ReadContext
from launch.study.presets import Preset
from solver.decisions.decision import Decision, Menu
from solver.decisions.mains import Clean, Main, existing_main
from solver.decisions.monjus import Pair, derive_pairs
from solver.decisions.pipes import Lay, Omit, new_pipes
from solver.errors import listing
from solver.hydraulics.headloss import Friction
from solver.network.edit import twin_id, with_twins
from solver.network.model import LinkKind, Network
from solver.network.read import read_network

_SAME_MM = 0.01


class _Terms(NamedTuple):
    """What a pipe may be built from."""

    catalogue: str
    least_mm: float
    most_mm: float


def with_duplicates(context: ReadContext) -> Network:
    """The network with a closed pipe beside each existing main that has none drawn."""
    mains = [
        context.one("pipe", stated.pipe, ("pipes", "existing", number, "pipe"))
        for number, stated in enumerate(context.spec.pipes.existing)
        if stated.duplicate is None
    ]
    if not mains:
        return context.network
    return read_network(with_twins(context.network, mains), context.spec.network)


def _existing_mains(context: ReadContext) -> dict[int, Main]:
    """By the duplicate's link."""
    mains: dict[int, Main] = {}
    named: set[int] = set()
    for number, stated in enumerate(context.spec.pipes.existing):
        key = ("pipes", "existing", number)
        main = context.one("pipe", stated.pipe, (*key, "pipe"))
        duplicate = stated.duplicate or twin_id(
            context.network.inp, context.network.links.ids[main]
        )
        twin = context.one("pipe", duplicate, (*key, "duplicate"))
        if main == twin or named & {main, twin}:
            raise context.error(
                key, "a pipe can be named only once among the existing mains and their duplicates"
            )
        named |= {main, twin}
        cleaning = None
        if stated.clean_cost is not None and stated.clean_roughness is not None:
            context.note_if_odd(stated.clean_roughness, (*key, "clean_roughness"))
            cleaning = Clean(stated.clean_cost, stated.clean_roughness)
        mains[twin] = Main(main, twin, stated.duplicate is not None, cleaning)
    return mains


def _sized_pipes(context: ReadContext, twins: dict[int, Main]) -> tuple[set[int], set[int]]:
    """All that are sized, and those of them that may be left unbuilt."""
    stated, links = context.spec.pipes, context.network.links

    def listed(key: str) -> set[int]:
        return set(context.select("pipe", getattr(stated, key), ("pipes", key)))

    kept = listed("keep") | {main.link for main in twins.values()}
    optional = (listed("optional") - kept) | set(twins)
    every_pipe = set(np.flatnonzero(links.is_pipe).tolist())
    sized = (every_pipe if stated.size is None else listed("size")) - kept
    if closed := sorted(link for link in sized - optional if links.closed[link]):
        context.notes.append(
            f"Pipe {listing(links.ids[k] for k in closed)} is closed in the network, so it stays "
            "as it is"
            + "; list it in [pipes] optional to let a design open it"
            * (not links.controlled[closed].all())
            + "."
        )
    self_acting = links.controlled | (links.kind == LinkKind.CHECK_VALVE)
    if awkward := [links.ids[k] for k in sorted(optional) if self_acting[k]]:
        raise context.error(
            ("pipes", "optional"),
            f"pipe {listing(awkward)} has a check valve or a control, so it cannot be optional",
        )
    if not (sized := (sized - set(closed)) | optional):
        raise context.error(("pipes",), "there is no pipe to size")
    return sized, optional


def _terms(context: ReadContext, preset: Preset, sized: set[int]) -> dict[int, _Terms]:
    spec = context.spec
    if (least := spec.limits.min_diameter) is None:
        least = preset.limits.get("min_diameter", 0.0)
    terms = dict.fromkeys(sorted(sized), _Terms(spec.catalogue, least, np.inf))
    for number, rule in enumerate(spec.pipes.rule):
        key = ("pipes", "rule", number, "pipes")
        if not (chosen := sized.intersection(context.select("pipe", rule.pipes, key))):
            raise context.error(key, "none of these pipes is sized")
        for link in chosen:
            terms[link] = _Terms(
                rule.catalogue or terms[link].catalogue,
                terms[link].least_mm if rule.min_diameter is None else rule.min_diameter,
                rule.max_diameter or terms[link].most_mm,
            )
    return terms


def _menus(
    context: ReadContext, preset: Preset, sized: set[int], optional: set[int]
) -> dict[int, Menu]:
    spec, network = context.spec, context.network

    @cache
    def price_list(name: str) -> tuple[Lay, ...]:
        items = read_catalogue(context.inputs.read(name), name, network.formula, context.notes)
        return tuple(map(Lay, items))

    @cache
    def menu(terms: _Terms, may_be_unbuilt: bool) -> Menu:
        least, most = terms.least_mm - _SAME_MM, terms.most_mm + _SAME_MM
        items = [item for item in price_list(terms.catalogue) if least <= item.diameter_mm <= most]
        return (Omit(), *items) if may_be_unbuilt else tuple(items)

    price_list(spec.catalogue)  # read and kept, even if rules give every pipe another
    menus = {}
    for link, terms in _terms(context, preset, sized).items():
        menus[link] = menu(terms, link in optional)
        if not menus[link]:
            raise context.error(
                ("pipes", "rule") if spec.pipes.rule else ("limits", "min_diameter"),
                f"{terms.catalogue} has no size from {terms.least_mm:g} to {terms.most_mm:g} mm "
                f"for pipe {network.links.ids[link]}",
            )
    return menus


def _pipe_decisions(context: ReadContext, preset: Preset, friction: Friction) -> list[Decision]:
    twins = _existing_mains(context)
    sized, optional = _sized_pipes(context, twins)
    menus = _menus(context, preset, sized, optional)
    ids = context.network.links.ids
    decisions, key = [], ("pipes", "groups")
    for selectors in context.spec.pipes.groups:
        group = context.select("pipe", selectors, key)
        if unfit := [link for link in group if link not in menus or link in twins]:
            raise context.error(
                key, f"pipe {ids[unfit[0]]} is not sized, is a duplicate, or is in two groups"
            )
        own = [menus.pop(link) for link in group]
        sizes = [{item.diameter_mm for item in menu} for menu in own]
        if not (shared := set.intersection(*sizes) if sizes else set()):
            raise context.error(
                key, f"the group [{listing(selectors)}] has no size that all its pipes may take"
            )
        common = tuple(tuple(item for item in menu if item.diameter_mm in shared) for menu in own)
        decisions.append(new_pipes(group, common))
    for link, menu in menus.items():
        if link in twins:
            decisions.append(existing_main(context.network, friction, twins[link], menu))
        else:
            decisions.append(new_pipes([link], [menu]))
    return decisions


# Each reads its own table of the study.
DECISIONS: list[Callable[[ReadContext, Preset, Friction], list[Decision]]] = [_pipe_decisions]


def build_decisions(context: ReadContext, preset: Preset, friction: Friction) -> list[Decision]:
    """In the order of their first links."""
    decisions = [decision for read in DECISIONS for decision in read(context, preset, friction)]
    return sorted(decisions, key=lambda decision: decision.links)


def monjus_pairs(
    context: ReadContext, decisions: list[Decision], optional: list[int]
) -> list[Pair]:
    routes = context.spec.limits.monjus
    links = context.network.links
    key = ("limits", "monjus")
    if routes is True:
        usable = ~links.closed
        usable[optional] = False
        sized = {link for decision in decisions for link in decision.pipes}
        return [pair for pair in derive_pairs(context.network, usable) if sized.issuperset(pair)]
    pairs = [
        pair
        for route in routes or []
        for pair in pairwise(context.one("pipe", name, key) for name in route)
    ]
    cleaned = {d.links[0] for d in decisions if d.kind == "main" and len(d.links) > 1}
    if unfit := sorted(cleaned.intersection(link for pair in pairs for link in pair)):
        raise context.error(
            key, f"pipe {links.ids[unfit[0]]} is the duplicate of a main that may be cleaned"
        )
    return pairs
