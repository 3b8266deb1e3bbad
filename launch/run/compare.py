"""Several strategies on one study, seed by seed."""

import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from islands.voyage import INTERRUPTED
from launch.front import Front
from launch.present.comparison import write_comparison
from launch.run.interruption import Signals
from launch.run.job import Job
from launch.run.plan import make_plan
from launch.run.team import join_team
from launch.store.folder import default_folder, held
from launch.study.study import Study, load_study
from solver.errors import InputError


def compare_strategies(
    path: Path, names: list[str], seeds: int, out: Path | None, options: dict[str, Any]
) -> str:
    """On the root, the table as text. Every run has the same islands, seeds and stopping rule."""
    team = join_team()
    studies: list[Study] = []
    fronts: dict[str, list[Front]] = {name: [] for name in names}

    def prepare() -> Path:
        if not names:
            raise InputError("--strategies: name at least one")
        studies.append(load_study(path))
        for name in names:  # so that a mistake in the last is not found an hour later
            make_plan(studies[0], options | {"strategy": name}, team.default_islands, None)
        folder = out or default_folder(path, resume=False, suffix="-compare")
        resources.enter_context(held(folder))
        return folder

    with Signals() as signals, ExitStack() as resources:
        folder = team.from_root(prepare)
        for seed in range(1, seeds + 1):
            for name in names:
                logging.getLogger("atoll").info(f"Seed {seed} of {seeds}: {name}")
                job = Job(team, signals, shown=False)
                ending, _ = job.run(
                    lambda: studies[0],
                    lambda: None,
                    False,
                    options | {"strategy": name, "seed": seed},
                )
                if ending == INTERRUPTED:
                    raise KeyboardInterrupt
                if team.is_root:
                    fronts[name].append(Front(job.front._record, {}))
        return write_comparison(fronts, folder) if team.is_root else ""
