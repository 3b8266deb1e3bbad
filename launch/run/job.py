"""One search, from a study to a checked front."""

import logging
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from operator import and_
from pathlib import Path

from threadpoolctl import threadpool_limits

from islands.island import SearchSetup, Snapshot
from islands.population import Population
from islands.ring import Ring
from islands.search import Search
from islands.stopping import Budget
from islands.strategies.guided import Guided
from islands.strategy import Strategy
from launch.activity import doing
from launch.jsonish import Json
from launch.present.run_folder import write_run
from launch.results.decision_table import DecisionTable
from launch.results.outcome import Outcome
from launch.results.result import Result
from launch.run.checking import Allowance, check_designs
from launch.run.checkpointer import Checkpointer
from launch.run.interruption import Signals, allocation_end, leaving_on_signal
from launch.run.plan import Plan, make_plan
from launch.run.progress import Progress
from launch.run.ranks import Ranks
from launch.run.recording import make_result
from launch.run.timekeeper import Timekeeper
from launch.store.checkpoint import Checkpoint, open_checkpoint
from launch.store.folder import CHECKPOINT, locked
from launch.study.model import StudyModel
from solver.errors import InputError
from solver.sizing.diagnosis import beyond_largest, lost_limits
from solver.sizing.problem import SizingProblem

log = logging.getLogger("atoll")

_FIRST_TICK = 2.0  # s that the first generation may take in silence


def _deadline(plan: Plan) -> float:
    """Early enough to check and write the front before the allocation ends."""
    end = allocation_end()
    links = len(plan.sizing.base.cases) * len(plan.sizing.network.links.ids)
    links += plan.sizing.replay_work // 25
    needed = 30 + links / 200 + (plan.search.islands or 0) / 10
    return end - min(needed, (end - time.time()) / 2)


def _rescue(result: Result) -> str:
    with suppress(InputError, OSError):
        write_run(result, refuge := Path(tempfile.mkdtemp(prefix="atoll-")))
        return f"The front is safe in {refuge}; move it somewhere lasting."
    return "Make room, and --resume from the last checkpoint."


class Job:
    """Every process runs the job. Only the root has `study` and `result`, and writes the front."""

    def __init__(self, ranks: Ranks, signals: Signals, shown: bool) -> None:
        self._ranks, self._signals, self._shown = ranks, signals, shown
        self._resources = ExitStack()
        self._checkpoint: Checkpoint | None = None
        self.folder: Path | None = None

    @contextmanager
    def _preparing(self, activity: str) -> Iterator[None]:
        """A command, but not a program's call, may end the process while it has nothing to save."""

        def last_words() -> None:
            log.info("Stopped before the search began. Nothing is lost.")

        with doing(activity), ExitStack() as watching:
            if self._shown:
                watching.enter_context(leaving_on_signal(self._signals, last_words))
            yield

    def _prepare(
        self,
        study: Callable[[], StudyModel],
        folder: Callable[[], Path | None],
        resume: bool,
        options: Json,
        own: Strategy | None,
    ) -> Plan:
        self.study, self.folder = study(), folder()
        # Such a search has time for few generations, which one process should not share out.
        is_slow = self.study.sizing.keeps_near_today
        islands = self._ranks.count if is_slow else self._ranks.default_islands
        if self.folder and self.folder.exists():
            self._resources.enter_context(locked(self.folder, resume))
            if (path := self.folder / CHECKPOINT).exists():
                self._checkpoint = self._resources.enter_context(open_checkpoint(path))
            plan = make_plan(self.study, options, islands, self._checkpoint, own)
        else:  # a folder is made only for a run that can start
            plan = make_plan(self.study, options, islands, None, own)
            if self.folder:
                self._resources.enter_context(locked(self.folder))
        if self._shown:
            self._announce(plan)
        return plan

    def _announce(self, plan: Plan) -> None:
        for note in self.study.notes:
            log.info(f"Note: {note}")
        for line in lost_limits(plan.sizing) + beyond_largest(plan.sizing):
            log.info(f"WARNING: {line}")
        islands = plan.search.islands or 1
        reached = self._checkpoint.progress["generations"] if self._checkpoint else 0
        again = f", from generation {reached:,}" if reached else ""
        equipment = (
            f" and {len(x):,} choices of equipment" if (x := plan.sizing.choices.equipment) else ""
        )
        log.info(
            f"Sizing {len(self.study.pipes):,} pipes{equipment} by {plan.search.strategy} search "
            f"on {islands} island{'s' * (islands > 1)}{again}."
        )

    def _search(self, plan: Plan, own: Strategy | None) -> None:
        search = plan.search
        is_root = self._ranks.is_root
        if (ring := self._ranks.ring(search.islands or 1)) is None:
            return
        problem = SizingProblem(plan.sizing, search.objectives, plan.starts)
        strategy = own or plan.strategy.build()
        front_size = search.front_size or SearchSetup.archive_size
        with self._preparing("Preparing the solver"):
            problem.compile(walking=isinstance(strategy, Guided))
        setup = SearchSetup(problem, strategy, ring.size, search.seed, front_size, search.migrate)
        budget = Budget(search.generations, search.time_limit)
        progress = Progress(budget, self._shown and is_root)
        path = self.folder / CHECKPOINT if self.folder else None
        shared = ring.share(path and path.absolute())
        path = path if is_root else shared
        timekeeper = Timekeeper(self._signals, budget, ring.share(is_root and _deadline(plan)))
        self._checkpointer = Checkpointer(
            timekeeper,
            progress,
            Outcome(front_size, problem.like_costs),
            path,
            (plan.origin, DecisionTable.of(plan.sizing.choices)) if is_root and path else None,
            search.checkpoint_every,
        )
        try:
            saved = self._snapshots(plan, ring, path)
            running = Search(setup, ring, budget, self._checkpointer, saved, plan.seconds_before)

            def tick() -> None:
                if (seconds := running.seconds()) > plan.seconds_before + _FIRST_TICK:
                    progress.show(running.islands[0], seconds)

            with doing(""), timekeeper.watching(running.seconds, len(ring.local_islands), tick):
                running.run()
        finally:
            progress.close()

    def _snapshots(self, plan: Plan, ring: Ring, path: Path | None) -> list[Snapshot]:
        """Each rank reads its own, unless some cannot see the root's checkpoint."""
        checkpoint = self._checkpoint
        if not (path and (progress := ring.share(checkpoint and checkpoint.progress))):
            return []
        decisions = DecisionTable.of(plan.sizing.choices)
        with ExitStack() as opened:
            if checkpoint:
                opened.callback(checkpoint.close)  # Windows cannot replace a file that is open
            else:
                with suppress(InputError):
                    checkpoint = opened.enter_context(open_checkpoint(path))

            def read(island: int) -> Snapshot:
                assert checkpoint is not None
                return checkpoint.island(island, decisions)

            is_seen = checkpoint is not None and checkpoint.progress == progress
            all_see = ring.share(ring.reduce([is_seen] * len(ring.local_islands), and_))
            return [*map(read, ring.local_islands)] if all_see else ring.scatter(read)

    def _check(self, plan: Plan) -> None:
        """Every process has EPANET replay a share of the front."""

        def found() -> tuple[Population | None, float]:
            return self._checkpointer.outcome.best, self._checkpointer.progress["seconds"]

        best, seconds = self._ranks.from_root(found)
        assert best is not None
        self._allowance = Allowance.after(seconds, lambda: self._signals.caught)
        like_costs = plan.sizing.terms.are_two_costs(plan.search.objectives)
        self._checked = check_designs(self._ranks, plan.study, best, like_costs, self._allowance)

    def _finish(self, plan: Plan) -> tuple[str, str]:
        checkpointer = self._checkpointer
        ending = checkpointer.outcome, checkpointer.progress
        self.result = make_result(self.study, plan.origin, *ending, self._checked, self._allowance)
        try:
            if self.folder:
                write_run(self.result, self.folder, time.monotonic() + self._allowance.left)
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
            with self._preparing("Reading the study"):
                prepare = partial(self._prepare, study, folder, resume, options, own)
                plan = self._ranks.from_root(prepare)
            with self._ranks.failing_together():
                self._search(plan, own)
            with doing("Checking the designs in EPANET"):
                self._check(plan)
            with doing("Writing the results"):
                return self._ranks.from_root(lambda: self._finish(plan))
