"""One search, from a study to a checked front."""

import logging
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from threadpoolctl import threadpool_limits

from islands.island import SearchSetup, Snapshot
from islands.search import Search
from islands.stopping import Budget
from islands.strategies.guided import Guided
from islands.strategy import Strategy
from launch.jsonish import Json
from launch.present.run_folder import write_run
from launch.results.decision_table import DecisionTable
from launch.results.result import Result
from launch.run.checkpointer import Checkpointer
from launch.run.interruption import Signals, allocation_end
from launch.run.outcome import Outcome
from launch.run.plan import Plan, make_plan
from launch.run.progress import Progress
from launch.run.ranks import Ranks
from launch.run.recording import make_result
from launch.store.checkpoint import Checkpoint, open_checkpoint
from launch.store.folder import CHECKPOINT, locked
from launch.study.model import StudyModel
from solver.arrays import Ints
from solver.errors import InputError
from solver.sizing.problem import SizingProblem

log = logging.getLogger("atoll")


def _deadline(plan: Plan) -> float:
    """Early enough to check and write the front before the allocation ends."""
    end = allocation_end()
    links = len(plan.sizing.steady.cases) * len(plan.sizing.network.links.ids)
    links += sum(period.replay_work for period in plan.sizing.periods) // 25
    needed = 30 + links / 200 + (plan.search.islands or 0) / 10
    return end - min(needed, (end - time.time()) / 2)


def _rescue(result: Result) -> str:
    with suppress(InputError, OSError):
        write_run(result, refuge := Path(tempfile.mkdtemp(prefix="atoll-")))
        return f"The front is safe in {refuge}; move it somewhere lasting."
    return "Make room, and --resume from the last checkpoint."


class Job:
    """Every process runs the job. Only the root reads, writes, or has `study` and `result`."""

    def __init__(self, ranks: Ranks, signals: Signals, shown: bool) -> None:
        self._ranks, self._signals, self._shown = ranks, signals, shown
        self._resources = ExitStack()
        self._checkpoint: Checkpoint | None = None
        self.folder: Path | None = None

    def _prepare(
        self,
        study: Callable[[], StudyModel],
        folder: Callable[[], Path | None],
        resume: bool,
        options: Json,
        own: Strategy | None,
    ) -> Plan:
        self.study, self.folder = study(), folder()
        if self.folder and self.folder.exists():
            self._resources.enter_context(locked(self.folder, resume))
            if (path := self.folder / CHECKPOINT).exists():
                self._checkpoint = self._resources.enter_context(open_checkpoint(path))
            plan = make_plan(
                self.study, options, self._ranks.default_islands, self._checkpoint, own
            )
        else:  # a folder is made only for a run that can start
            plan = make_plan(self.study, options, self._ranks.default_islands, None, own)
            if self.folder:
                self._resources.enter_context(locked(self.folder))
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
        is_root = self._ranks.is_root
        if (ring := self._ranks.ring(search.islands or 1)) is None:
            return
        problem = SizingProblem(plan.sizing, search.objectives, plan.starts)
        strategy = own or plan.strategy.build()
        front_size = search.front_size or SearchSetup.archive_size
        problem.compile(walking=isinstance(strategy, Guided))
        setup = SearchSetup(problem, strategy, ring.size, search.seed, front_size, search.migrate)
        budget = Budget(search.generations, search.time_limit)
        progress = Progress(budget, self._shown and is_root)
        decisions = DecisionTable.of(plan.sizing.choices) if is_root else None
        saving = (
            (self.folder / CHECKPOINT, plan.origin, decisions)
            if self.folder and decisions
            else None
        )
        deadline = _deadline(plan) if is_root else float("inf")
        outcome = Outcome(front_size, problem.like_costs)
        self._checkpointer = Checkpointer(
            self._signals, progress, outcome, saving, search.checkpoint_every, deadline
        )

        def saved(island: int) -> Snapshot | None:
            return checkpoint.island(island, decisions) if checkpoint and decisions else None

        try:
            running = Search(setup, ring, budget, self._checkpointer, saved, plan.seconds_before)
            if checkpoint:
                checkpoint.close()  # Windows cannot replace a file that is open
            running.run()
        finally:
            progress.close()

    def _check_together(self, plan: Plan) -> None:
        """EPANET is slow over a period, so every process replays some of the best designs."""

        def best() -> Ints:
            designs = self._checkpointer.outcome.best
            assert designs is not None
            return designs.genes[designs.feasible]

        if (period := plan.sizing.period) is not None:
            verdicts = self._ranks.share(period.by_epanet, best)
            if self._ranks.is_root:
                period.remember(best(), verdicts)

    def _finish(self, plan: Plan) -> tuple[str, str]:
        checkpointer = self._checkpointer
        self.result = make_result(
            self.study, plan.origin, checkpointer.outcome, checkpointer.progress
        )
        try:
            if self.folder:
                write_run(self.result, self.folder)
            if checkpointer.failure:
                raise checkpointer.failure
        except InputError as error:
            raise InputError(f"{error}. {_rescue(self.result)}") from None
        return self.result.ending, self.result.diagnosis

    def run(
        self,
        study: Callable[[], StudyModel],
        folder: Callable[[], Path | None],
        resume: bool,
        options: Json,
        own: Strategy | None = None,
    ) -> tuple[str, str]:
        """On every process: why the search ended, and the diagnosis if nothing is feasible."""
        self._signals.listen()
        with self._resources, threadpool_limits(1):
            plan = self._ranks.from_root(lambda: self._prepare(study, folder, resume, options, own))
            with self._ranks.failing_together():
                self._search(plan, own)
            self._check_together(plan)
            return self._ranks.from_root(lambda: self._finish(plan))
