"""What a rule or a limit costs: the same study with and without it, or over a list of values."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from islands.stopping import INTERRUPTED
from launch.jsonish import Json
from launch.present.language import speak
from launch.present.rule_prices import RulePrice, write_prices
from launch.results.made_up import made_up_in_study
from launch.results.result import Result
from launch.run.interruption import Signals
from launch.run.job import Job
from launch.run.plan import make_plan
from launch.run.ranks import join_ranks
from launch.run.starts import designs_of
from launch.run.variants import changed, value_of
from launch.store.folder import default_folder, locked
from launch.study.inputs import Inputs
from launch.study.model import StudyModel, build_study
from launch.study.settings_text import SettingsText
from solver.errors import InfeasibleError, InputError
from solver.messages import message
from solver.network.text import read_bytes
from solver.terms import LIFE_CYCLE


def _variants(settings: Json, without: tuple[str, ...], vary: str | None) -> dict[str, Json]:
    """The first is that which the others are measured against."""
    if vary is None:
        return {message("as it is"): settings} | {
            message("without {key}", key=x): changed(settings, x, None) for x in without
        }
    name, _, values = vary.partition("=")
    if without or not values:
        raise InputError(
            message("give --without, or else --vary with its values, as in min_pressure=20,25,30")
        )
    return {word.strip(): changed(settings, name, value_of(word)) for word in values.split(",")}


def _least(study: StudyModel, results: list[Result], objective: str) -> float:
    """Of the best designs of every run, the cheapest that holds in this study.

    So the luck of a search cannot make a stricter limit seem to cost less.
    """
    sizing = study.sizing
    designs = sizing.repair(np.vstack([designs_of(study, x.record, 1) for x in results if len(x)]))
    designs = designs[sizing.judge(designs).violation == 0]
    costs = sizing.terms.objectives[objective].values(sizing.columns(designs))
    return next(
        (float(costs[k]) for k in np.argsort(costs) if not sizing.confirm(designs[k : k + 1])[0]),
        np.nan,
    )


def price_rules(
    path: Path,
    without: tuple[str, ...],
    vary: str | None,
    seeds: int,
    out: Path | None,
    options: Json,
) -> str:
    """On the root, the table as text."""
    ranks, studies, results = join_ranks(), dict[str, StudyModel | None](), list[Result]()
    options = options | {"objectives": options.get("objectives") or "installation"}
    if options["objectives"] not in ("installation", LIFE_CYCLE):
        raise InputError(
            message(
                "--objectives: a rule is priced by installation, or by {life_cycle}",
                life_cycle=LIFE_CYCLE,
            )
        )

    def prepare() -> tuple[Path, list[str]]:
        text = SettingsText.read(read_bytes(path), str(path))
        for label, settings in _variants(text.parse(), without, vary).items():
            studies[label] = None
            with suppress(InfeasibleError):
                study = build_study(settings, text, Inputs(path.parent))
                speak(study.spec.language, study.units)
                make_plan(study, options, ranks.default_islands, None)
                studies[label] = study
        folder = out or default_folder(path, resume=False, suffix="-compare")
        resources.enter_context(locked(folder))
        return folder, [label for label, study in studies.items() if study]

    with Signals() as signals, ExitStack() as resources:
        folder, possible = ranks.from_root(prepare)
        for seed, label in ((seed, label) for seed in range(1, seeds + 1) for label in possible):
            logging.getLogger("atoll").info(
                message("Seed {seed} of {seeds}: {name}", seed=seed, seeds=seeds, name=label)
            )
            job, study = Job(ranks, signals), partial(studies.get, label)
            ending, _ = job.run(
                cast(Callable[[], StudyModel], study), lambda: None, False, options | {"seed": seed}
            )
            if ending == INTERRUPTED:
                raise KeyboardInterrupt
            results += [Result(job.result.record)] if ranks.is_root else []
        if not ranks.is_root:
            return ""
        any_found = any(map(len, results))
        rows = [
            RulePrice(
                label,
                _least(x, results, options["objectives"]) if x and any_found else np.nan,
                made_up_in_study(x) if x else (),
            )
            for label, x in studies.items()
        ]
        title = next((x.title for x in studies.values() if x), "")
        return write_prices(
            rows, (vary or "").partition("=")[0], options["objectives"], title, folder
        )
