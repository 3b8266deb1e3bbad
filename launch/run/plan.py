"""Settling what a run will do, from the study, the options and any checkpoint."""

import math
from dataclasses import dataclass
from pathlib import Path

from islands.breeding import ENUMERABLE
from islands.island import SearchSetup
from islands.strategy import Strategy
from launch.jsonish import Json
from launch.results.record import Origin
from launch.run.changes import STOPPING, check_resumable
from launch.run.reopen import open_result
from launch.run.starts import starting_designs
from launch.run.strategies import StrategyPlan, plan_strategy
from launch.store.checkpoint import Checkpoint
from launch.study.inputs import Inputs
from launch.study.model import StudyModel
from launch.study.settings_text import SettingsText
from launch.study.spec import SearchSettings
from solver.arrays import Ints
from solver.errors import InfeasibleError, InputError
from solver.messages import joined, message
from solver.sizing.diagnosis import plain_impossibilities
from solver.sizing.sizing import Sizing
from solver.terms import LIFE_CYCLE

_WHOLE_FRONT = 5000
_GENERATIONS = {100_000: 16, 2000: 48}  # by steps × links
_SMALL_FRONT = 40
_KEPT_SIZES = 1_500_000  # designs × links of a front
_CHECKING = 6_000_000  # steps × links that EPANET may take to check a front: some seconds


@dataclass(frozen=True)
class Plan:
    """What the root hands to every rank."""

    study: StudyModel
    search: SearchSettings
    strategy: StrategyPlan
    starts: Ints
    origin: Origin
    seconds_before: float = 0.0

    @property
    def sizing(self) -> Sizing:
        return self.study.sizing


def _search_settings(
    study: StudyModel, options: Json, checkpoint: Checkpoint | None
) -> SearchSettings:
    stated = study.spec.search.model_dump(exclude_unset=True)
    if stated.get("start"):
        stated["start"] = str(study.inputs.path(stated["start"]))
    given = {name: value for name, value in options.items() if value is not None}
    if ".py:" in given.get("strategy", ""):  # an option's path is not relative to the study
        given["strategy"] = str(Path(given["strategy"]).absolute())
    inherited = checkpoint.origin.search if checkpoint else {}
    settings: Json = {}
    for layer in (inherited, stated, given):
        if any(layer.get(rule) for rule in STOPPING):  # a new stopping rule replaces the old whole
            settings |= dict.fromkeys(STOPPING)
        settings |= layer
    return SettingsText("options").validate(SearchSettings, settings)


def _generations(sizing: Sizing) -> int | None:
    """A search over a long period would take hours to stall."""
    work = sizing.normal.link_solves if sizing.normal.hours else 0
    return next((count for least, count in _GENERATIONS.items() if work > least), None)


def _settled(
    search: SearchSettings, study: StudyModel, name: str, method: Strategy, islands: int
) -> SearchSettings:
    """With the defaults that depend on the study and the strategy."""
    settled: Json = {
        "strategy": name,
        "islands": search.islands or (1 if method.solitary else islands),
        "objectives": study.objectives(search, "options: objectives"),
    }
    if search.front_size is None:
        few = math.prod(study.choices.count.tolist()) <= ENUMERABLE
        room = max(_KEPT_SIZES // len(study.network.links.ids), _SMALL_FRONT)
        settled["front_size"] = _WHOLE_FRONT if few else min(SearchSetup.archive_size, room)
        if work := study.sizing.replay_work:
            settled["front_size"] = min(settled["front_size"], max(_CHECKING // work, _SMALL_FRONT))
    if method.least_cost:
        if "objectives" in search.model_fields_set and search.objectives != ("installation",):
            raise InputError(
                message(
                    "objectives: the {name} strategy seeks least installation cost only", name=name
                )
            )
        settled["objectives"] = ("installation",)
    if (most := method.most_objectives) and len(settled["objectives"]) > most:
        cause = message(
            "objectives: the {name} strategy weighs at most {most}", name=name, most=most
        )
        raise InputError(cause)
    if search.generations is None and search.time_limit is None:
        settled["generations"] = method.generations() or _generations(study.sizing)
    return search.model_copy(update=settled)


def _check_possible(sizing: Sizing, search: SearchSettings) -> None:
    if impossible := plain_impossibilities(sizing):
        raise InfeasibleError(joined("\n", impossible))
    if search.strategy == "exact":
        from solver.sizing.exact import require_fixed_flows  # scipy.optimize is slow to import

        if unfit := [x for x in search.objectives if not sizing.adds_up(x) or x == LIFE_CYCLE]:
            raise InputError(
                message("objectives: the exact strategy cannot weigh {unfit}", unfit=min(unfit))
            )
        for analysis in sizing.analyses[1:]:
            raise InputError(
                message(
                    "strategy: exact cannot weigh {name}; use the default, guided",
                    name=analysis.name,
                )
            )
        require_fixed_flows(sizing)


def make_plan(
    study: StudyModel,
    options: Json,
    default_islands: int,
    checkpoint: Checkpoint | None,
    custom: Strategy | None = None,
) -> Plan:
    """`custom` is a strategy that the caller has built, in place of one named in the settings."""
    search = _search_settings(study, options, checkpoint)
    inputs = Inputs(study.inputs.folder, dict(study.inputs.files))
    if custom is None:
        strategy = plan_strategy(search.strategy, study.spec.strategy, study.text, inputs)
    else:
        strategy = StrategyPlan(type(custom).__name__, custom.model_dump(mode="json"))
    search = _settled(search, study, strategy.name, custom or strategy.build(), default_islands)
    _check_possible(study.sizing, search)
    settings = study.spec.model_dump(mode="json", warnings=False) | {
        "search": search.model_dump(mode="json"),
        "strategy": {strategy.name.rpartition(":")[2]: strategy.settings},
    }
    origin = Origin(settings, inputs.files, study.text.text)
    if checkpoint is None:
        earlier = None if search.start is None else (search.start, open_result(search.start).record)
        return Plan(study, search, strategy, starting_designs(study, earlier), origin)
    check_resumable(checkpoint.origin, origin)
    starts = starting_designs(study, None)
    return Plan(study, search, strategy, starts, origin, checkpoint.progress["seconds"])
