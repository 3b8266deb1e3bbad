"""How a job tells its client what it is doing. The command line and `optimize` each listen."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from islands.island import Island
from islands.stopping import Budget
from launch.run.plan import Plan
from launch.study.model import StudyModel
from solver.arrays import Floats
from solver.terms import Objective


@dataclass(frozen=True)
class Progress:
    """How far a run has come. `optimize` gives these to its `progress` function.

    Attributes:
        stage: "preparing", "searching", "checking" or "writing", in that order.
        generation: Those completed, with any before the run was resumed.
        seconds: Of searching, likewise.
        share: How much of its time or generations the search has used, from 0 to 1. None if it
            has no limit on either.
        front: For each objective, its value in each feasible design of the first island's front.
            EPANET has not checked these designs yet. It is empty until some design is judged.
    """

    stage: Literal["preparing", "searching", "checking", "writing"]
    generation: int = 0
    seconds: float = 0.0
    share: float | None = None
    front: dict[str, Floats] = field(default_factory=dict)


def search_progress(
    island: Island, seconds: float, budget: Budget, objectives: Sequence[Objective]
) -> Progress:
    best = island.archive
    front = {
        objective.total.name: objective.total.sign * np.array(best.objectives[best.feasible, k])
        for k, objective in enumerate(objectives if len(best) else ())
    }
    used = (
        seconds / (budget.seconds or math.inf),
        island.generation / (budget.generations or math.inf),
    )
    share = min(max(used), 1.0) if budget.seconds or budget.generations else None
    return Progress("searching", island.generation, seconds, share, front)


class Listener:
    """A job's client. This one wants to know nothing."""

    def preparing(self) -> AbstractContextManager[None]:
        """On every process, round slow work that has nothing to save and cannot be cancelled."""
        return nullcontext()

    def planned(self, study: StudyModel, plan: Plan, generation: int) -> None:
        """On the root, before the search sets out from that generation."""

    def progressed(self, progress: Progress) -> None:
        """On the root. During a long generation another thread calls it, but never two at once."""


class Callback(Listener):
    """Tells a program's function. If that raises, the run is stopped and the error is kept."""

    def __init__(self, function: Callable[[Progress], object], stop: Callable[[], None]) -> None:
        self._function, self._stop = function, stop
        self.error: Exception | None = None

    def progressed(self, progress: Progress) -> None:
        if self.error is None:
            try:
                self._function(progress)
            except Exception as error:
                self.error = error
                self._stop()


class Teller:
    """Passes progress on to a listener, in order, from whichever thread has it."""

    def __init__(self, listener: Listener) -> None:
        self._listener, self._lock = listener, threading.Lock()
        self.latest = Progress("preparing")

    def tell(self, progress: Callable[[], Progress]) -> None:
        with self._lock:
            self.latest = progress()
            self._listener.progressed(self.latest)
