"""What differs between two runs, and so bars resuming or merging."""

from collections.abc import Iterable
from dataclasses import replace

from launch.results.record import Origin
from launch.results.result import study_of
from launch.study.spec import AS_FIRST_READ, StudySpec
from solver.decisions.catalogue import Item
from solver.errors import InputError
from solver.messages import joined, message

STOPPING = ("generations", "time_limit")
_FREE_TO_CHANGE = (*STOPPING, "checkpoint_every", "start")
_OF_READING = ("columns", "decimal_mark", "table_reading")
_COSMETIC = (
    "search",
    "strategy",
    "title",
    "currency",
    "language",
    "units",
    "paper",
    "network",
    "catalogue",
    "crs",
    "project",
    *_OF_READING,
)


def _with_defaults(origin: Origin) -> Origin:
    """An older Atoll stored no value for the keys that it did not know."""
    settings = StudySpec.model_validate(origin.settings).model_dump(mode="json", warnings=False)
    return replace(origin, settings=settings)


def _rounded(values: Iterable[float | None]) -> tuple[str, ...]:
    return tuple("" if value is None else f"{value:.9g}" for value in values)


def _figures(item: Item) -> tuple[str, ...]:
    upkeep = item.break_rate, item.repair_cost
    return _rounded((item.diameter_mm, item.unit_cost, item.roughness, item.rating, *upkeep))


def _read_differently(before: Origin, now: Origin) -> bool:
    def reading(origin: Origin) -> list[object]:
        return [(AS_FIRST_READ | origin.settings).get(key) for key in _OF_READING]

    def as_read(origin: Origin) -> tuple[object, ...]:
        study = study_of(origin)
        products = {
            (name == origin.settings["catalogue"] or name, *_figures(item))
            for name, price_list in study.price_lists.items()
            for item in price_list.items
        }
        equipment = [
            (x.labels, _rounded(study.choices.cost[0, gene]))
            for gene, x in study.choices.equipment.items()
        ]
        limits = [_rounded(of_case.min_pressure) for of_case in study.base.case_limits]
        return products, equipment, limits, _rounded(study.base.demand.ravel())

    return reading(before) != reading(now) and as_read(before) != as_read(now)


def study_changes(before: Origin, now: Origin) -> list[str]:
    """The files and the settings, other than those of the search, that differ."""

    def named(origin: Origin) -> dict[str, bytes]:
        """A network or catalogue that has only moved is the same one."""
        roles = {origin.settings[role]: role for role in ("network", "catalogue")}
        return {
            roles.get(name, name): data
            for name, data in origin.files.items()
            if name != origin.search["strategy"].rpartition(":")[0]
        }

    reading = [message("the reading of the price list")] if _read_differently(before, now) else []
    before, now = _with_defaults(before), _with_defaults(now)
    old, new = named(before), named(now)
    files = [now.settings.get(name, name) for name in new if name in old and old[name] != new[name]]
    settings = []
    for table in now.settings.keys() - set(_COSMETIC):
        then, here = before.settings[table], now.settings[table]
        if isinstance(here, dict) and isinstance(then, dict):
            settings += [f"{table}.{key}" for key in here if here[key] != then.get(key)]
        elif here != then:
            settings.append(table)
    return (files or reading) + sorted(settings)


def check_resumable(before: Origin, origin: Origin) -> None:
    then, now = before.settings["search"], origin.search
    changes = study_changes(before, origin)
    for key in then:
        if key not in _FREE_TO_CHANGE and then[key] != now[key]:
            changes.append(
                message(
                    "{key} ({then} before, {now} now)",
                    key=key,
                    then=str(then[key]),
                    now=str(now[key]),
                )
            )
    if then["strategy"] == now["strategy"]:
        if before.settings["strategy"] != origin.settings["strategy"]:
            changes.append(message("the strategy's settings"))
        code = now["strategy"].rpartition(":")[0]
        if before.files.get(code) != origin.files.get(code):
            changes.append(code)
    if changes:
        raise InputError(
            message(
                "This run cannot be resumed, because these have changed: {changes}. Restore them, "
                "or begin a new run with another --out; --start lets it set out from this one's "
                "designs.",
                changes=joined(", ", changes),
            )
        )
