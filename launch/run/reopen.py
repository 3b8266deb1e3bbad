"""A run folder's front, from its store or from its latest checkpoint."""

import os
from pathlib import Path

from launch.front import Front, study_of
from launch.run.outcome import Outcome
from launch.store.atomic import latest_whole
from launch.store.checkpoint import open_checkpoint
from launch.store.folder import CHECKPOINT, FRONT
from launch.store.record import read_record
from solver.errors import InputError


def _from_checkpoint(path: Path, newer_than: int) -> Front | None:
    with open_checkpoint(path) as checkpoint:
        if checkpoint.progress["generations"] <= newer_than:
            return None
        origin, progress = checkpoint.origin, checkpoint.progress
        search = origin.settings["search"]
        outcome = Outcome(search["front_size"], "maintenance" in search["objectives"])
        outcome.absorb(checkpoint.islands())
    from launch.run.results import make_record  # `atoll show` rarely needs the solver

    study = study_of(origin)
    return Front(*make_record(study, origin, outcome, progress), study)


def open_run(folder: str | os.PathLike[str]) -> Front:
    """A run folder's front. Of a run in progress, or killed, that of its latest checkpoint."""
    folder = Path(folder)
    store = folder if (folder / "zarr.json").exists() else latest_whole(folder / FRONT)
    front = Front(read_record(store), {}) if store else None
    if (folder / CHECKPOINT).exists():
        stored = -1 if front is None else front._record.facts["progress"]["generations"]
        try:
            newer = _from_checkpoint(folder / CHECKPOINT, stored)
        except InputError:
            if front is None:
                raise
            newer = None  # a damaged checkpoint takes nothing from a whole front
        front = front if newer is None else newer
    if front is not None:
        return front
    if folder.is_dir():
        raise InputError(f"{folder}: there is no front or checkpoint here yet")
    raise InputError(f"{folder}: no such run folder")
