"""From `[estimate]` to what each pipe costs beyond its list price."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from launch.study.context import Key, ReadContext
from launch.study.equipment.tables import PRICE, VALVE_DIAMETER, read_table
from launch.study.spec_estimate import AllowanceSpec
from launch.study.spec_types import PerElement
from launch.study.surface_table import ground_of, read_surfaces
from solver.decisions.estimate import Allowance, Estimate, Ground, Site
from solver.decisions.pipes import Lay
from solver.errors import listing
from solver.messages import message

_FIELDS = {"surface": "rate", "surface_factor": "factor"}  # of a `Ground`, by the study's key


def _named(selector: str) -> str:
    """A tag is the name of a surface. An ID or a pattern is none."""
    return selector[4:].strip() if selector.lower().startswith("tag:") else ""


def _grounds(context: ReadContext, given: PerElement | None, name: str) -> dict[int, Ground]:
    """By link. In a table, later keys override earlier ones."""
    key, field = ("estimate", name), _FIELDS[name]
    if given is None:
        return {}
    if isinstance(given, str):
        return read_surfaces(context, given, field)
    found = {}
    for selector, value in (given if isinstance(given, dict) else {"*": given}).items():
        ground = ground_of(_named(selector), field, float(value))
        found.update(dict.fromkeys(context.select("pipe", [selector], key), ground))
    return found


def _prices(context: ReadContext, stated: AllowanceSpec, key: Key) -> list[tuple[float, float]]:
    if isinstance(stated.cost, float):
        return [(np.inf, stated.cost)]
    if isinstance(stated.cost, dict):
        prices = sorted((float(size), cost) for size, cost in stated.cost.items())
    else:
        entries = read_table(context, stated.cost, (VALVE_DIAMETER, PRICE))
        prices = sorted((x.values[VALVE_DIAMETER.name], x.values[PRICE.name]) for x in entries)
    if len(dict(prices)) < len(set(prices)):
        raise context.error((*key, "cost"), message("a size is listed twice"))
    return prices


def _allowances(context: ReadContext) -> Iterator[Allowance]:
    for number, stated in enumerate(context.spec.estimate.allowance):
        key = ("estimate", "allowance", number)
        named = stated.pipes and context.select("pipe", stated.pipes, (*key, "pipes"))
        allowance = Allowance(
            stated.name,
            tuple(_prices(context, stated, key)),
            1 / stated.every if stated.every else 0.0,
            stated.per_job,
            frozenset(Lay.name if work == "new" else work for work in stated.works),
            frozenset(named) if named else None,
        )
        items = context.price_list(context.spec.catalogue)
        if wider := [x.size for x in items if not allowance.fits(x.trade_mm)]:
            context.notes.append(
                message(
                    'The allowance "{name}" has no price for {sizes}, so that of its largest size '
                    "is used.",
                    name=stated.name,
                    sizes=listing(dict.fromkeys(wider)),
                )
            )
        yield allowance


def read_estimate(context: ReadContext) -> Estimate:
    """A duplicate that the study says nothing of lies in the same street as its main."""
    stated, grounds = context.spec.estimate, defaultdict(list)
    main_of = {main.twin: main.link for main in context.old_mains if main.twin is not None}
    for name in _FIELDS:
        found = _grounds(context, getattr(stated, name), name)
        for main in context.old_mains:
            has_own = main.twin_is_drawn and main.twin in found
            if main.twin is not None and main.link in found and not has_own:
                found[main.twin] = found[main.link]
        for link, ground in found.items():
            grounds[link].append(ground)
    allowances, shared, sites = [*_allowances(context)], dict[Site, Site](), {}
    for link in (
        np.flatnonzero(context.network.links.is_pipe).tolist() if grounds or allowances else ()
    ):
        names = {link, main_of.get(link, link)}
        own = tuple(x for x in allowances if x.links is None or not x.links.isdisjoint(names))
        site = Site(tuple(grounds.get(link, ())), own)
        sites[link] = shared.setdefault(site, site)
    return Estimate(stated.contingency, stated.engineering, sites)
