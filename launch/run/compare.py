"""Several strategies on one study, seed by seed."""

import logging
from contextlib import ExitStack
from pathlib import Path

from islands.stopping import INTERRUPTED
from launch.jsonish import Json
from launch.present.comparison import write_comparison
from launch.results.result import Result
from launch.run.interruption import Signals
from launch.run.job import Job
from launch.run.plan import make_plan
from launch.run.ranks import join_ranks
from launch.store.folder import default_folder, locked
from launch.study.model import StudyModel, read_study
from solver.errors import InputError
from solver.messages import message


def compare_strategies(
    path: Path, names: list[str], seeds: int, out: Path | None, options: Json
) -> str:
    """On the root, the table as text. Every run has the same islands, seeds and stopping rule."""
    ranks = join_ranks()
    studies: list[StudyModel] = []
    fronts: dict[str, list[Result]] = {name: [] for name in names}

    def prepare() -> Path:
        if not names:
            raise InputError(message("--strategies: name at least one"))
        studies.append(read_study(path))
        for name in names:  # so that a mistake in the last is not found an hour later
            make_plan(studies[0], options | {"strategy": name}, ranks.default_islands, None)
        folder = out or default_folder(path, resume=False, suffix="-compare")
        resources.enter_context(locked(folder))
        return folder

    with Signals() as signals, ExitStack() as resources:
        folder = ranks.from_root(prepare)
        for seed in range(1, seeds + 1):
            for name in names:
                logging.getLogger("atoll").info(
                    message("Seed {seed} of {seeds}: {name}", seed=seed, seeds=seeds, name=name)
                )
                job = Job(ranks, signals)
                ending, _ = job.run(
                    lambda: studies[0],
                    lambda: None,
                    False,
                    options | {"strategy": name, "seed": seed},
                )
                if ending == INTERRUPTED:
                    raise KeyboardInterrupt
                if ranks.is_root:
                    fronts[name].append(Result(job.result.record))
        return write_comparison(fronts, folder) if ranks.is_root else ""
