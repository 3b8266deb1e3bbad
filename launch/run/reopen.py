"""A run folder's front, from its store or from its latest checkpoint."""

import os
from pathlib import Path

from launch.api.front import Front
from launch.atomic import latest_whole
from launch.results.decision_table import DecisionTable
from launch.results.result import Result, study_of
from launch.store.checkpoint import open_checkpoint
from launch.store.folder import CHECKPOINT, FRONT
from launch.store.record import read_record
from solver.errors import InputError
from solver.messages import message


def _from_checkpoint(path: Path, newer_than: int) -> Result | None:
    with open_checkpoint(path) as checkpoint:
        if checkpoint.progress["generations"] <= newer_than:
            return None
        from launch.run.recording import make_result  # `atoll show` rarely needs the solver

        origin, study = checkpoint.origin, study_of(checkpoint.origin)
        outcome = checkpoint.outcome(DecisionTable.of(study.choices), study.sizing.terms)
    return make_result(study, origin, outcome, checkpoint.progress)


def open_result(folder: str | os.PathLike[str]) -> Result:
    folder = Path(folder)
    store = folder if (folder / "zarr.json").exists() else latest_whole(folder / FRONT)
    result = Result(read_record(store)) if store else None
    if (folder / CHECKPOINT).exists():
        stored = -1 if result is None else result.facts["progress"]["generations"]
        try:
            newer = _from_checkpoint(folder / CHECKPOINT, stored)
        except InputError:
            if result is None:
                raise
            newer = None  # a damaged checkpoint takes nothing from a whole front
        result = result if newer is None else newer
    if result is not None:
        return result
    if folder.is_dir():
        raise InputError(
            message("{folder}: there is no front or checkpoint here yet", folder=folder)
        )
    raise InputError(message("{folder}: no such run folder", folder=folder))


def open_run(folder: str | os.PathLike[str]) -> Front:
    """Open a run folder, which any earlier Atoll may have written.

    Of a run that is in progress, or was killed, it gives the front of the latest checkpoint.

    Args:
        folder: The run folder, or a `front.zarr` alone.

    Raises:
        InputError: If there is no run there, or it is damaged, or it is from a later Atoll.
    """
    return Front(open_result(folder))
