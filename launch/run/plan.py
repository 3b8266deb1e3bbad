"""Settling what a run will do, from the study, the options and any checkpoint."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from islands.breeding import ENUMERABLE
from islands.island import Charter
from islands.strategy import Strategy
from launch.front import open_run
from launch.run.strategies import StrategyPlan, plan_strategy
from launch.store.checkpoint import Checkpoint
from launch.store.groups import Origin
from launch.study.inputs import Inputs
from launch.study.source import Source
from launch.study.spec import Search
from launch.study.study import Study
from solver.arrays import Ints
from solver.errors import InfeasibleError, InputError
from solver.sizing.diagnosis import plain_impossibilities
from solver.sizing.problem import SizingProblem
from solver.sizing.sizing import Sizing

_WHOLE_FRONT = 5000
_STOPPING = ("generations", "time_limit")
_FREE_TO_CHANGE = (*_STOPPING, "checkpoint_every", "start")
_COSMETIC = ("search", "strategy", "title", "currency", "language", "network", "catalogue")


@dataclass(frozen=True)
class Plan:
    """What the root hands to every rank."""

    sizing: Sizing
    search: Search
    strategy: StrategyPlan
    starts: Ints
    origin: Origin
    seconds_before: float = 0.0


def _starts(study: Study, search: Search) -> Ints:
    """The network's own diameters, and the designs of an earlier run."""
    choices = study._sizing.choices
    as_it_came = choices.nearest(study._sizing.network.links.built_diameter[choices.pipes] * 1000)
    if search.start is None:
        return as_it_came[None]
    earlier = open_run(search.start)._record
    column = {pipe: k for k, pipe in enumerate(earlier.pipes)}
    if not (shared := [k for k, pipe in enumerate(study.pipes) if pipe in column]):
        raise InputError(f"{search.start}: that run sized none of this study's pipes")
    theirs = [column[study.pipes[k]] for k in shared]
    starts = []
    for designs in (earlier.front, earlier.alternatives, earlier.nearest):
        for diameters, cleanings in zip(designs["diameter_mm"], designs["cleaned"], strict=True):
            diameter = choices.by_pipe(choices.diameter_mm, as_it_came)
            cleaned = np.zeros(len(study.pipes), bool)
            diameter[shared], cleaned[shared] = diameters[theirs], cleanings[theirs]
            starts.append(choices.nearest(diameter, cleaned))
    return np.array([*starts, as_it_came])


def study_changes(before: Origin, now: Origin) -> list[str]:
    """The files and the settings, other than those of the search, that differ."""

    def named(origin: Origin) -> dict[str, bytes]:
        """A network or catalogue that has only moved is the same one."""
        roles = {origin.settings[role]: role for role in ("network", "catalogue")}
        return {
            roles.get(name, name): data
            for name, data in origin.files.items()
            if not name.endswith(".py")
        }

    old, new = named(before), named(now)
    files = [now.settings.get(name, name) for name in new if name in old and old[name] != new[name]]
    settings = []
    for table in now.settings.keys() & before.settings.keys() - set(_COSMETIC):
        then, here = before.settings[table], now.settings[table]
        if isinstance(here, dict):
            settings += [f"{table}.{key}" for key in here if key in then and here[key] != then[key]]
        elif here != then:
            settings.append(table)
    return files + sorted(settings)


def _check_same_run(checkpoint: Checkpoint, origin: Origin) -> None:
    before = checkpoint.origin
    then, now = before.settings["search"], origin.settings["search"]
    changes = study_changes(before, origin)
    changes += [
        f"{key} ({then[key]} before, {now[key]} now)"
        for key in then
        if key not in _FREE_TO_CHANGE and then[key] != now[key]
    ]
    if then["strategy"] == now["strategy"]:
        changes += ["the strategy's settings"] * (
            before.settings["strategy"] != origin.settings["strategy"]
        )
        changes += [
            name
            for name, data in origin.files.items()
            if name.endswith(".py") and before.files.get(name) != data
        ]
    if changes:
        raise InputError(
            f"This run cannot be resumed, because these have changed: {', '.join(changes)}. "
            "Restore them, or begin a new run with another --out; --start lets it set out from "
            "this one's designs."
        )


def _search_settings(
    study: Study, options: dict[str, Any], checkpoint: Checkpoint | None
) -> Search:
    stated = study._spec.search.model_dump(exclude_unset=True)
    if stated.get("start"):
        stated["start"] = str(study._inputs.path(stated["start"]))
    given = {name: value for name, value in options.items() if value is not None}
    if ".py:" in given.get("strategy", ""):  # an option's path is not relative to the study
        given["strategy"] = str(Path(given["strategy"]).absolute())
    inherited = checkpoint.origin.settings["search"] if checkpoint else {}
    settings: dict[str, Any] = {}
    for layer in (inherited, stated, given):
        if any(layer.get(rule) for rule in _STOPPING):  # a new stopping rule replaces the old whole
            settings |= dict.fromkeys(_STOPPING)
        settings |= layer
    return Source("options").validate(Search, settings)


def make_plan(
    study: Study,
    options: dict[str, Any],
    default_islands: int,
    checkpoint: Checkpoint | None,
    own: Strategy | None = None,
) -> Plan:
    """`own` is a strategy that the caller has built, in place of one named in the settings."""
    search = _search_settings(study, options, checkpoint)
    inputs = Inputs(study._inputs.folder, dict(study._inputs.files))
    if own is None:
        strategy = plan_strategy(search.strategy, study._spec.strategy, study._source, inputs)
    else:
        strategy = StrategyPlan(type(own).__name__, own.model_dump(mode="json"))
    method = own or strategy.build()
    settled: dict[str, Any] = {
        "strategy": strategy.name,
        "islands": search.islands or (1 if method.solitary else default_islands),
    }
    if search.front_size is None:
        few = math.prod(study._sizing.choices.count.tolist()) <= ENUMERABLE
        settled["front_size"] = _WHOLE_FRONT if few else Charter.archive_size
    if method.least_cost:
        if "objectives" in search.model_fields_set and len(search.objectives) > 1:
            raise InputError(
                f"objectives: the {strategy.name} strategy seeks least installation cost only"
            )
        settled["objectives"] = ("installation",)
    if search.generations is None and search.time_limit is None:
        settled["generations"] = method.generations()
    search = search.model_copy(update=settled)
    settings = study._spec.model_dump(mode="json", warnings=False) | {
        "search": search.model_dump(mode="json"),
        "strategy": {strategy.name.rpartition(":")[2]: strategy.settings},
    }
    origin = Origin(settings, inputs.files, study._source.text)
    if impossible := plain_impossibilities(study._sizing):
        raise InfeasibleError("\n".join(impossible))
    if strategy.name == "exact":
        if "resilience" in search.objectives:
            raise InputError("objectives: the exact strategy cannot weigh resilience")
        SizingProblem(study._sizing, search.objectives).programme  # noqa: B018 (it raises, or is exact)
    if checkpoint is None:
        return Plan(study._sizing, search, strategy, _starts(study, search), origin)
    _check_same_run(checkpoint, origin)
    starts = _starts(study, search.model_copy(update={"start": None}))
    return Plan(study._sizing, search, strategy, starts, origin, checkpoint.progress["seconds"])
