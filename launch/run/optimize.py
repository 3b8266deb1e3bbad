"""`atoll.optimize`: a search, as a program asks for one."""

import os
import threading
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from islands.strategy import Strategy
from launch.api.front import Front
from launch.api.study import Study, model_of
from launch.results.result import Result
from launch.run.interruption import Signals
from launch.run.job import Job
from launch.run.progress import Callback, Progress
from launch.run.ranks import join_ranks
from launch.study.client_units import errors_in
from solver.errors import DesignWarning, InfeasibleError, InputError
from solver.messages import message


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
    progress: Callable[[Progress], object] | None = None,
    cancel: threading.Event | None = None,
) -> Front:
    """Search for the best designs, and check them in EPANET.

    The arguments override the study's `[search]`. With no limit on time or generations, the search
    stops when its front has stalled. Ctrl-C returns the front so far. Under `mpirun`, every rank
    must make the call, and each gets the front. It gives a `DesignWarning` if `Front.warnings` has
    any.

    Args:
        study: What to design.
        objectives: One or more of "installation", "maintenance", "operation", "resilience" and
            the terms of extensions; or "life-cycle", the sum of all costs.
        strategy: The name of a method, "FILE.py:CLASS", or a `Strategy` of your own.
        islands: Default: one for each MPI rank, or three in one process.
        generations: Stop after so many. Such a run repeats exactly.
        time_limit: Stop after searching for so many seconds.
        seed: Default: 1.
        start: The folder of an earlier run, whose designs are tried first.
        out: A new run folder. Without it, no file is written.
        resume: Continue or extend the run in `out`, or begin it if there is none.
        progress: Called with a `Progress` at each stage, after each generation, and from another
            thread during a long one. Under `mpirun`, only the first rank calls it. If it raises
            an error, the run stops and is saved, and then the error is raised here.
        cancel: Set it, from any thread, to stop as Ctrl-C does. The run can then be resumed.

    Raises:
        InputError: If an argument is at fault, or `out` cannot be used.
        InfeasibleError: If no design meets the limits.
    """
    if not isinstance(study, Study):
        raise InputError(message("study: give a Study, such as atoll.load_study returns"))
    if resume and out is None:
        raise InputError(message("resume: say which run, with `out`"))
    if not (progress is None or callable(progress)):
        raise InputError(message("progress: give a function that takes a Progress"))
    if not (cancel is None or hasattr(cancel, "is_set")):
        raise InputError(message("cancel: give a threading.Event"))
    model = model_of(study)
    custom = strategy if isinstance(strategy, Strategy) else None
    options = {
        "objectives": objectives,
        "strategy": None if custom else strategy,
        "islands": islands,
        "generations": generations,
        "time_limit": time_limit,
        "seed": seed,
        "start": start and os.fspath(start),
    }
    with Signals(cancel) as signals, errors_in(model.units):
        ranks, callback = (
            join_ranks(),
            None if progress is None else Callback(progress, signals.pretend),
        )
        job = Job(ranks, signals, callback)
        job.run(lambda: model, lambda: None if out is None else Path(out), resume, options, custom)
    record = ranks.from_root(lambda: job.result.upgraded())
    if callback and callback.error:
        raise callback.error
    front = Front(job.result if ranks.is_root else Result(record, model), study)
    if not len(front):
        raise InfeasibleError(front.diagnosis, front=front)
    if front.warnings and ranks.is_root:
        warnings.warn("\n".join(front.warnings), DesignWarning, stacklevel=2)
    return front
