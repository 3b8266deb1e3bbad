"""Joining the fronts of several runs of one study."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from islands.population import GENE, Population
from launch.jsonish import Json
from launch.results.outcome import Outcome
from launch.results.record import Origin
from launch.results.result import Result
from launch.run.changes import study_changes
from launch.run.recording import make_result
from launch.run.reopen import open_result
from solver.errors import InputError
from solver.messages import joined, message
from solver.sizing.problem import SizingProblem


def _check_same_study(first: Origin, other: Origin, names: tuple[Path, Path]) -> None:
    changes = study_changes(first, other)
    if first.settings["search"]["objectives"] != other.settings["search"]["objectives"]:
        changes.append(message("the objectives"))
    if changes:
        raise InputError(
            message(
                "{name} is not a run of the same study as {first}: they differ in {changes}",
                name=names[1],
                first=names[0],
                changes=joined(", ", changes),
            )
        )


def _fold(outcome: Outcome, problem: SizingProblem, result: Result) -> None:
    for designs, labels in result.groups.values():
        if labels:
            genes = np.array([result.genes(str(label)) for label in labels], GENE)
            proofs = np.c_[designs["installation_cost"], designs["optimality_gap"]]
            proofs = proofs[np.isfinite(proofs[:, 1])]
            outcome.add(Population(genes, *problem.evaluate(genes)), proofs)
    outcome.evaluations += result.facts["progress"]["evaluations"]


def merge_runs(folders: Sequence[Path]) -> Result:
    """One run is in memory at a time. The islands of all are numbered on in the history."""
    first = open_result(folders[0])
    study, origin = first.study, first.record.origin
    search = origin.search
    problem = SizingProblem(study.sizing, search["objectives"])
    outcome = Outcome(search["front_size"], problem.like_costs)
    progress: Json = {"generations": 0, "seconds": 0.0, "ending": "merged"}
    histories, islands = [], 0
    for folder in folders:
        record = open_result(folder).record
        _check_same_study(origin, record.origin, (folders[0], folder))
        _fold(outcome, problem, Result(record, study))
        histories.append(record.history | {"island": record.history["island"] + islands})
        islands += record.origin.search["islands"]
        for measure in ("generations", "seconds"):
            progress[measure] = max(progress[measure], record.facts["progress"][measure])
    progress["runs"] = [str(folder) for folder in folders]
    origin = replace(origin, settings=origin.settings | {"search": search | {"islands": islands}})
    merged = make_result(study, origin, outcome, progress)
    history = {name: np.concatenate([part[name] for part in histories]) for name in histories[0]}
    merged.record.history.update(history)
    return merged
