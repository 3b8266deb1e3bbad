"""`atoll.optimize`: a search, as a program asks for one."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from islands.strategy import Strategy
from launch.front import Front
from launch.run.interruption import Signals
from launch.run.job import Job
from launch.run.team import join_team
from launch.study.study import Study
from solver.errors import DesignWarning, InfeasibleError, InputError


def optimize(
    study: Study,
    *,
    objectives: str | Sequence[str] | None = None,
    strategy: str | Strategy | None = None,
    islands: int | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    start: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
) -> Front:
    """Search for the best designs, and check them in EPANET.

    The arguments are those of `atoll run`, and override the study's `[search]`. Files are written
    only if `out` is given. Under `mpirun` every rank must make the call, and each gets the front.
    Raises `InfeasibleError`, whose `front` holds the nearest design, if none meets the limits.
    """
    if not isinstance(study, Study):
        raise InputError("study: give a Study, such as atoll.load_study returns")
    if resume and out is None:
        raise InputError("resume: say which run, with `out`")
    own = strategy if isinstance(strategy, Strategy) else None
    options = {
        "objectives": objectives,
        "strategy": None if own else strategy,
        "islands": islands,
        "generations": generations,
        "time_limit": time_limit,
        "seed": seed,
        "start": start and os.fspath(start),
    }
    with Signals() as signals:
        team = join_team()
        job = Job(team, signals, shown=False)
        job.run(lambda: study, lambda: None if out is None else Path(out), resume, options, own)
    record = team.from_root(lambda: job.front._record)
    front = job.front if team.is_root else Front(record, {}, study)
    if not len(front):
        raise InfeasibleError(front.diagnosis, front=front)
    if front.warnings and team.is_root:
        warnings.warn("\n".join(front.warnings), DesignWarning, stacklevel=2)
    return front
