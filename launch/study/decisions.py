"""From a study's `[pipes]` table and price lists to the decisions that a design makes."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from launch.study.context import ReadContext
from launch.study.mains import existing_mains
from launch.study.pins import pinned
from launch.study.presets import Preset
from solver.arrays import Flags
from solver.decisions.actions import Menu
from solver.decisions.choices import TOKEN_DIAMETER
from solver.decisions.mains import Leave, Main, existing_main
from solver.decisions.monjus import Pair, derive_pairs
from solver.decisions.pipes import Lay, Omit, PipeDecision, new_pipes
from solver.errors import listing
from solver.hydraulics.headloss import Friction
from solver.hydraulics.settings import Attribute
from solver.messages import message
from solver.network.graph import unbranched_runs
from solver.network.model import LinkKind

_SAME_MM = 0.01


class _PipeOffer(NamedTuple):
    """What a pipe may be built from."""

    catalogue: str
    least_mm: float
    most_mm: float


def _sized_pipes(context: ReadContext, mains: list[Main]) -> tuple[set[int], set[int]]:
    """All that are sized, and those of them that may be left unbuilt."""
    stated, links = context.spec.pipes, context.network.links

    def listed(key: str) -> set[int]:
        return set(context.select("pipe", getattr(stated, key), ("pipes", key)))

    kept = listed("keep") | {main.link for main in mains}
    optional = (listed("optional") - kept) | {main.twin for main in mains if main.twin is not None}
    every_pipe = set(np.flatnonzero(links.is_pipe).tolist())
    sized = (every_pipe if stated.size is None else listed("size")) - kept
    # Such as those of a tank, which go if it does.
    optional |= sized & {setting.element for setting in context.settings(Attribute.ABSENT)}
    if closed := sorted(link for link in sized - optional if links.closed[link]):
        context.notes.append(
            message(
                "Pipe {pipe} is closed in the network, so it stays as it is",
                pipe=listing(links.ids[k] for k in closed),
            )
            + (
                ""
                if links.controlled[closed].all()
                else message("; list it in [pipes] optional to let a design open it")
            )
            + "."
        )
    self_acting = links.controlled | (links.kind == LinkKind.CHECK_VALVE)
    if awkward := [links.ids[k] for k in sorted(optional) if self_acting[k]]:
        raise context.error(
            ("pipes", "optional"),
            message(
                "pipe {pipe} has a check valve or a control, so it cannot be optional",
                pipe=listing(awkward),
            ),
        )
    return (sized - set(closed)) | optional, optional


def _at_hydrants(context: ReadContext) -> Flags:
    """(link) those that lead to a junction which has a fire."""
    hydrants: set[int] = set()
    for number, fire in enumerate(context.spec.fire):
        flows = context.values("junction", fire.flow, "flow", ("fire", number, "flow"))
        named = fire.hydrants or ["*"]
        chosen = context.select("junction", named, ("fire", number, "hydrants"))
        hydrants.update(node for node in chosen if flows.get(node))
    for number, case in enumerate(context.spec.load_case):
        key = ("load_case", number, "fire_flow")
        hydrants.update(context.values("junction", case.fire_flow, "flow", key))
    links = context.network.links
    return np.isin(links.start, [*hydrants]) | np.isin(links.end, [*hydrants])


def _least_sizes(context: ReadContext, preset: Preset, twins: dict[int, int]) -> list[float]:
    """(link) in mm, before any rule. A duplicate is a new pipe, and has no size today."""
    stated, links = context.spec.limits, context.network.links
    usual = preset.limits.get("min_diameter", 0.0)
    least = np.full(len(links.ids), usual if stated.min_diameter is None else stated.min_diameter)
    if preset.hydrant_main_mm:
        least = np.maximum(least, preset.hydrant_main_mm * _at_hydrants(context))
    if stated.no_worse_than_today:
        today = np.where(links.built_diameter < TOKEN_DIAMETER, np.inf, 1000 * links.diameter)
        today[[*twins.values()]] = np.inf
        least = np.minimum(least, today.round(6))
    return least.tolist()


def _terms(
    context: ReadContext, preset: Preset, sized: set[int], mains: list[Main]
) -> dict[int, _PipeOffer]:
    """A rule on a main holds for its duplicate too."""
    twins = {main.link: main.twin for main in mains if main.twin is not None}
    spec = context.spec
    least_mm = _least_sizes(context, preset, twins)
    terms = {link: _PipeOffer(spec.catalogue, least_mm[link], np.inf) for link in sorted(sized)}
    for number, rule in enumerate(spec.pipes.rule):
        key = ("pipes", "rule", number, "pipes")
        named = context.select("pipe", rule.pipes, key)
        by_main = [twins[link] for link in named if link in twins and link in sized]
        if not (chosen := sized.intersection(named + by_main)):
            raise context.error(key, message("none of these pipes is sized"))
        for link in chosen:
            terms[link] = _PipeOffer(
                rule.catalogue or terms[link].catalogue,
                terms[link].least_mm if rule.min_diameter is None else rule.min_diameter,
                rule.max_diameter or terms[link].most_mm,
            )
    return terms


def _menus(
    context: ReadContext, preset: Preset, sized: set[int], optional: set[int], mains: list[Main]
) -> dict[int, Menu]:
    spec, network = context.spec, context.network

    @cache
    def price_list(name: str) -> tuple[Lay, ...]:
        return tuple(map(Lay, context.price_list(name)))

    @cache
    def menu(terms: _PipeOffer, may_be_unbuilt: bool) -> Menu:
        least, most = terms.least_mm - _SAME_MM, terms.most_mm + _SAME_MM
        items = [item for item in price_list(terms.catalogue) if least <= item.diameter_mm <= most]
        return Menu([Omit(), *items] if may_be_unbuilt else items)

    price_list(spec.catalogue)  # read and kept, even if rules give every pipe another
    menus, of_mains = {}, {link for main in mains for link in (main.link, main.twin)}
    for link, terms in _terms(context, preset, sized, mains).items():
        menus[link] = menu(terms, link in optional)
        whole = menu(_PipeOffer(terms.catalogue, 0.0, np.inf), link in optional)
        if len(menus[link]) < len(whole) and link not in of_mains:
            context.unnarrowed[link] = whole
        if not menus[link]:
            raise context.error(
                ("pipes", "rule") if spec.pipes.rule else ("limits", "min_diameter"),
                message(
                    "{catalogue} has no size from {least_mm:g|bare diameter} to "
                    "{most_mm:g|diameter} for pipe {pipe}",
                    catalogue=terms.catalogue,
                    least_mm=terms.least_mm,
                    most_mm=terms.most_mm,
                    pipe=network.links.ids[link],
                ),
            )
    return menus


def _common(menus: list[Menu]) -> tuple[Menu, ...]:
    """Each with only the options that all have; none if they share none."""
    distinct = {id(menu): menu for menu in menus}
    shared = (
        set.intersection(*({*map(str, menu)} for menu in distinct.values())) if menus else set()
    )
    trimmed = {key: Menu(x for x in menu if str(x) in shared) for key, menu in distinct.items()}
    same = {
        key: distinct[key] if len(menu) == len(distinct[key]) else menu
        for key, menu in trimmed.items()
    }
    return tuple(same[id(menu)] for menu in menus) if shared else ()


def _runs(context: ReadContext, menus: dict[int, Menu]) -> list[PipeDecision]:
    """It takes their pipes out of `menus`. An optional pipe is a run of its own."""
    plain = [link for link, menu in menus.items() if not isinstance(menu[0], Omit)]
    decisions, ids = [], context.network.links.ids
    for run in unbranched_runs(context.network, plain):
        if not (common := _common([menus.pop(link) for link in run])):
            cause = message(
                "pipe {pipe} is one run, but has no size in common",
                pipe=listing(ids[k] for k in run),
            )
            raise context.error(("pipes", "uniform_runs"), cause)
        decisions.append(new_pipes(context.network, run, common))
    return decisions


def _renewal(
    context: ReadContext, friction: Friction, main: Main, menus: dict[int, Menu]
) -> PipeDecision:
    """It takes the main and its duplicate out of `menus`."""
    itself = menus.pop(main.link, Menu())
    beside = Menu() if main.twin is None else menus.pop(main.twin)
    sizes = tuple(size for size in beside or itself if isinstance(size, Lay))
    if main.works.may_replace and not (main.works.new_roughness or all(x.roughness for x in sizes)):
        raise context.error(
            ("pipes", "existing", context.mains[context.network.links.ids[main.link]], "replace"),
            message(
                "a new pipe would be as rough as the old one; give new_roughness here, or a "
                "roughness for every size in the price list"
            ),
        )
    return existing_main(context.network, friction, main, sizes)


def _unpinned(context: ReadContext, preset: Preset, friction: Friction) -> list[PipeDecision]:
    mains = context.old_mains = existing_mains(context)
    sized, optional = _sized_pipes(context, mains)
    renewed = {main.link for main in mains if main.is_sized}
    menus = _menus(context, preset, sized | renewed, optional, mains)
    decisions = [_renewal(context, friction, main, menus) for main in mains]
    ids, key = context.network.links.ids, ("pipes", "groups")
    for selectors in context.spec.pipes.groups:
        group = context.select("pipe", selectors, key)
        if unfit := [link for link in group if link not in menus]:
            raise context.error(
                key,
                message(
                    "pipe {pipe} is not sized, is a duplicate, or is in two groups",
                    pipe=ids[unfit[0]],
                ),
            )
        if not (common := _common([menus.pop(link) for link in group])):
            raise context.error(
                key,
                message(
                    "the group [{selectors}] has no size that all its pipes may take",
                    selectors=listing(selectors),
                ),
            )
        decisions.append(new_pipes(context.network, group, common))
    if context.spec.pipes.uniform_runs:
        decisions += _runs(context, menus)
    return decisions + [new_pipes(context.network, [link], [menu]) for link, menu in menus.items()]


def pipe_decisions(context: ReadContext, preset: Preset, friction: Friction) -> list[PipeDecision]:
    """In the order of their first links."""
    decisions = _unpinned(context, preset, friction)
    if not (decisions or context.equipment):
        raise context.error(("pipes",), message("there is no pipe to size"))
    return sorted(pinned(context, decisions), key=lambda decision: decision.links)


def optional_pipes(context: ReadContext, decisions: list[PipeDecision]) -> list[int]:
    """Those that are open if they are built, whatever the file says."""
    settings = context.settings(Attribute.PIPE)
    others = (x.element for x in settings if any(pipe.diameter_mm == 0 for pipe in x.values))
    return sorted([*(link for decision in decisions for link in decision.optional), *others])


def monjus_pairs(
    context: ReadContext, decisions: list[PipeDecision], optional: list[int]
) -> list[Pair]:
    routes = context.spec.limits.monjus
    links = context.network.links
    key = ("limits", "monjus")
    if routes is True:
        usable = ~links.closed
        usable[optional] = False
        sized = {link for d in decisions if d.kind != "main" for link in d.pipes}
        return [pair for pair in derive_pairs(context.network, usable) if sized.issuperset(pair)]
    pairs = [
        pair
        for route in routes or []
        for pair in pairwise(context.one("pipe", name, key) for name in route)
    ]
    renewed = {
        link
        for decision in decisions
        if any(isinstance(action, Leave) for menu in decision.menus for action in menu)
        for link in decision.pipes
    }
    if unfit := sorted(renewed.intersection(link for pair in pairs for link in pair)):
        raise context.error(
            key,
            message(
                "pipe {pipe} is a main that may be cleaned or renewed, or is the duplicate of one",
                pipe=links.ids[unfit[0]],
            ),
        )
    return pairs
