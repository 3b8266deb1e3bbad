"""Joining the fronts of several runs of one study."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from islands.archive import keep_best
from islands.population import Population
from launch.front import Front, open_run
from launch.run.outcome import Outcome
from launch.run.plan import study_changes
from launch.run.results import make_record
from launch.store.record import Record
from solver.errors import InputError
from solver.sizing.problem import SizingProblem


def _check_same_study(first: Record, other: Record, names: tuple[Path, Path]) -> None:
    changes = study_changes(first.origin, other.origin)
    if (
        first.origin.settings["search"]["objectives"]
        != other.origin.settings["search"]["objectives"]
    ):
        changes.append("the objectives")
    if changes:
        raise InputError(
            f"{names[1]} is not a run of the same study as {names[0]}: they differ in "
            f"{', '.join(changes)}"
        )


def merge_runs(folders: Sequence[Path]) -> Front:
    """One run is in memory at a time. The islands of all are numbered on in the history."""
    first = open_run(folders[0])
    study, origin = first.study, first._record.origin
    search, choices = origin.settings["search"], study._sizing.choices
    problem = SizingProblem(study._sizing, search["objectives"])
    outcome = Outcome(search["front_size"])
    progress: dict[str, Any] = {"generations": 0, "seconds": 0.0, "ending": "merged"}
    histories, islands = [], 0
    for folder in folders:
        record = open_run(folder)._record
        _check_same_study(first._record, record, (folders[0], folder))
        for designs in (record.front, record.alternatives, record.nearest):
            genes = np.array(
                list(map(choices.nearest, designs["diameter_mm"], designs["cleaned"])), np.int16
            )
            if len(genes):
                found = Population(genes, *problem.evaluate(genes))
                outcome.best = keep_best(
                    found if outcome.best is None else outcome.best + found, outcome.size
                )
                outcome.proofs = np.r_[
                    outcome.proofs, np.c_[designs["installation_cost"], designs["optimality_gap"]]
                ]
        histories.append(record.history | {"island": record.history["island"] + islands})
        islands += record.origin.settings["search"]["islands"]
        outcome.evaluations += record.facts["progress"]["evaluations"]
        for measure in ("generations", "seconds"):
            progress[measure] = max(progress[measure], record.facts["progress"][measure])
    origin = replace(origin, settings=origin.settings | {"search": search | {"islands": islands}})
    record, solutions = make_record(
        study, origin, outcome, progress | {"runs": [str(folder) for folder in folders]}
    )
    history = {name: np.concatenate([part[name] for part in histories]) for name in histories[0]}
    return Front(replace(record, history=history), solutions, study)
