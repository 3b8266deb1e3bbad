"""One search, from a study to a checked front."""

import logging
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from islands.island import Charter
from islands.strategies.guided import Guided
from islands.strategy import Strategy
from islands.voyage import Budget, Voyage
from launch.front import Front
from launch.run.interruption import Signals, allocation_end
from launch.run.keeper import Keeper
from launch.run.outcome import Outcome
from launch.run.plan import Plan, make_plan
from launch.run.progress import Progress
from launch.run.results import make_record
from launch.run.team import Solo
from launch.store.checkpoint import Checkpoint, open_checkpoint
from launch.store.folder import CHECKPOINT, held
from launch.study.study import Study
from solver.errors import InputError
from solver.sizing.problem import SizingProblem

log = logging.getLogger("atoll")


def _deadline(plan: Plan) -> float:
    """Early enough to check and write the front before the allocation ends."""
    end = allocation_end()
    links = len(plan.sizing.cases) * len(plan.sizing.network.links.ids)
    needed = 30 + links / 200 + (plan.search.islands or 0) / 10
    return end - min(needed, (end - time.time()) / 2)


def _rescue(front: Front) -> str:
    with suppress(InputError, OSError):
        front._write(refuge := Path(tempfile.mkdtemp(prefix="atoll-")))
        return f"The front is safe in {refuge}; move it somewhere lasting."
    return "Make room, and --resume from the last checkpoint."


class Job:
    """Every process runs the job. Only the root reads, writes, or has `study` and `front`."""

    def __init__(self, team: Solo, signals: Signals, shown: bool) -> None:
        self._team, self._signals, self._shown = team, signals, shown
        self._resources = ExitStack()
        self._checkpoint: Checkpoint | None = None
        self.folder: Path | None = None

    def _prepare(
        self,
        study: Callable[[], Study],
        folder: Callable[[], Path | None],
        resume: bool,
        options: dict[str, Any],
        own: Strategy | None,
    ) -> Plan:
        self.study, self.folder = study(), folder()
        if self.folder and self.folder.exists():
            self._resources.enter_context(held(self.folder, resume))
            if (path := self.folder / CHECKPOINT).exists():
                self._checkpoint = self._resources.enter_context(open_checkpoint(path))
            plan = make_plan(self.study, options, self._team.default_islands, self._checkpoint, own)
        else:  # a folder is made only for a run that can start
            plan = make_plan(self.study, options, self._team.default_islands, None, own)
            if self.folder:
                self._resources.enter_context(held(self.folder))
        if self._shown:
            self._announce(plan)
        return plan

    def _announce(self, plan: Plan) -> None:
        for note in self.study.notes:
            log.info(f"Note: {note}")
        islands = plan.search.islands or 1
        reached = self._checkpoint.progress["generations"] if self._checkpoint else 0
        again = f", from generation {reached:,}" if reached else ""
        log.info(
            f"Sizing {len(self.study.pipes):,} pipes by {plan.search.strategy} search on "
            f"{islands} island{'s' * (islands > 1)}{again}."
        )

    def _search(self, plan: Plan, own: Strategy | None) -> None:
        search = plan.search
        checkpoint = self._checkpoint
        is_root = self._team.is_root
        if (ring := self._team.ring(search.islands or 1)) is None:
            return
        problem = SizingProblem(plan.sizing, search.objectives, plan.starts)
        strategy = own or plan.strategy.build()
        front_size = search.front_size or Charter.archive_size
        problem.compile(walking=isinstance(strategy, Guided))
        charter = Charter(problem, strategy, ring.size, search.seed, front_size, search.migrate)
        budget = Budget(search.generations, search.time_limit)
        progress = Progress(budget, self._shown and is_root)
        saving = (self.folder / CHECKPOINT, plan.origin) if self.folder else None
        deadline = _deadline(plan) if is_root else float("inf")
        outcome = Outcome(front_size, problem.like_costs)
        self._keeper = Keeper(
            self._signals, progress, outcome, saving, search.checkpoint_every, deadline
        )
        saved = checkpoint.island if checkpoint else lambda island: None
        try:
            voyage = Voyage(charter, ring, budget, self._keeper, saved, plan.seconds_before)
            if checkpoint:
                checkpoint.close()  # Windows cannot replace a file that is open
            voyage.run()
        finally:
            progress.close()

    def _finish(self, plan: Plan) -> tuple[str, str]:
        keeper = self._keeper
        record, solutions = make_record(self.study, plan.origin, keeper.outcome, keeper.progress)
        self.front = Front(record, solutions, self.study)
        record.facts["review"] = self.front._review
        try:
            if self.folder:
                self.front._write(self.folder)
            if keeper.failure:
                raise keeper.failure
        except InputError as error:
            raise InputError(f"{error}. {_rescue(self.front)}") from None
        return self.front.ending, self.front.diagnosis

    def run(
        self,
        study: Callable[[], Study],
        folder: Callable[[], Path | None],
        resume: bool,
        options: dict[str, Any],
        own: Strategy | None = None,
    ) -> tuple[str, str]:
        """On every process: why the search ended, and the diagnosis if nothing is feasible."""
        self._signals.listen()
        with self._resources, threadpool_limits(1):
            plan = self._team.from_root(lambda: self._prepare(study, folder, resume, options, own))
            with self._team.failing_together():
                self._search(plan, own)
            return self._team.from_root(lambda: self._finish(plan))
