"""Joining the fronts of several runs of one study."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from islands.population import GENE, Population
from launch.front import Front
from launch.run.changes import study_changes
from launch.run.outcome import Outcome
from launch.run.reopen import open_run
from launch.run.results import make_record
from launch.store.groups import Origin
from launch.store.record import Record
from solver.errors import InputError
from solver.sizing.problem import SizingProblem


def _check_same_study(first: Origin, other: Origin, names: tuple[Path, Path]) -> None:
    changes = study_changes(first, other)
    if first.settings["search"]["objectives"] != other.settings["search"]["objectives"]:
        changes.append("the objectives")
    if changes:
        raise InputError(
            f"{names[1]} is not a run of the same study as {names[0]}: they differ in "
            f"{', '.join(changes)}"
        )


def _fold(outcome: Outcome, problem: SizingProblem, record: Record) -> None:
    nearest = problem.sizing.choices.nearest
    for designs in (record.front, record.alternatives, record.nearest):
        genes = np.array(list(map(nearest, designs["diameter_mm"], designs["cleaned"])), GENE)
        if len(genes):
            proofs = np.c_[designs["installation_cost"], designs["optimality_gap"]]
            proofs = proofs[np.isfinite(proofs[:, 1])]
            outcome.add(Population(genes, *problem.evaluate(genes)), proofs)
    outcome.evaluations += record.facts["progress"]["evaluations"]


def merge_runs(folders: Sequence[Path]) -> Front:
    """One run is in memory at a time. The islands of all are numbered on in the history."""
    first = open_run(folders[0])
    study, origin = first.study, first._record.origin
    search = origin.settings["search"]
    problem = SizingProblem(study._sizing, search["objectives"])
    outcome = Outcome(search["front_size"], problem.like_costs)
    progress: dict[str, Any] = {"generations": 0, "seconds": 0.0, "ending": "merged"}
    histories, islands = [], 0
    for folder in folders:
        record = open_run(folder)._record
        _check_same_study(origin, record.origin, (folders[0], folder))
        _fold(outcome, problem, record)
        histories.append(record.history | {"island": record.history["island"] + islands})
        islands += record.origin.settings["search"]["islands"]
        for measure in ("generations", "seconds"):
            progress[measure] = max(progress[measure], record.facts["progress"][measure])
    progress["runs"] = [str(folder) for folder in folders]
    origin = replace(origin, settings=origin.settings | {"search": search | {"islands": islands}})
    record, solutions = make_record(study, origin, outcome, progress)
    history = {name: np.concatenate([part[name] for part in histories]) for name in histories[0]}
    return Front(replace(record, history=history), solutions, study)
