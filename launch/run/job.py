"""One search, from a study to a checked front."""

import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from operator import and_
from pathlib import Path

from threadpoolctl import threadpool_limits

from islands.island import Island, SearchSetup, Snapshot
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
from launch.run.interruption import Signals, allocation_end
from launch.run.plan import Plan, make_plan
from launch.run.progress import Listener, Progress, Teller, search_progress
from launch.run.ranks import Ranks
from launch.run.recording import make_result
from launch.run.timekeeper import Timekeeper
from launch.store.checkpoint import Checkpoint, open_checkpoint
from launch.store.folder import CHECKPOINT, locked
from launch.study.model import StudyModel
from solver.errors import InputError
from solver.messages import formatted, message
from solver.sizing.problem import SizingProblem

_FIRST_TICK = 2.0  # s that the first generation may take in silence
_TICK = 0.25  # s between reports during a long generation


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
        return message("The front is safe in {refuge}; move it somewhere lasting.", refuge=refuge)
    return message("Make room, and --resume from the last checkpoint.")


class Job:
    """Every process runs the job. Only the root has `study` and `result`, and writes the front."""

    def __init__(self, ranks: Ranks, signals: Signals, listener: Listener | None = None) -> None:
        self._ranks, self._signals, self._listener = ranks, signals, listener or Listener()
        self._teller = Teller(self._listener if ranks.is_root else Listener())
        self._resources = ExitStack()
        self._checkpoint: Checkpoint | None = None
        self.folder: Path | None = None

    def _prepare(
        self,
        study: Callable[[], StudyModel],
        folder: Callable[[], Path | None],
        resume: bool,
        options: Json,
        custom: Strategy | None,
    ) -> Plan:
        self.study, self.folder = study(), folder()
        # Such a search has time for few generations, which one process should not share out.
        is_slow = self.study.sizing.keeps_near_today
        islands = self._ranks.count if is_slow else self._ranks.default_islands
        if self.folder and self.folder.exists():
            self._resources.enter_context(locked(self.folder, resume))
            if (path := self.folder / CHECKPOINT).exists():
                self._checkpoint = self._resources.enter_context(open_checkpoint(path))
            plan = make_plan(self.study, options, islands, self._checkpoint, custom)
        else:  # a folder is made only for a run that can start
            plan = make_plan(self.study, options, islands, None, custom)
            if self.folder:
                self._resources.enter_context(locked(self.folder))
        reached = self._checkpoint.progress["generations"] if self._checkpoint else 0
        self._listener.planned(self.study, plan, reached)
        return plan

    def _search(self, plan: Plan, custom: Strategy | None) -> None:
        search = plan.search
        is_root = self._ranks.is_root
        if (ring := self._ranks.ring(search.islands or 1)) is None:
            return
        problem = SizingProblem(plan.sizing, search.objectives, plan.starts)
        strategy = custom or plan.strategy.build()
        front_size = search.front_size or SearchSetup.archive_size
        with doing(message("Preparing the solver")), self._listener.preparing():
            problem.compile(walking=isinstance(strategy, Guided))
        setup = SearchSetup(problem, strategy, ring.size, search.seed, front_size, search.migrate)
        budget = Budget(search.generations, search.time_limit)
        objectives = [plan.sizing.terms.objectives[name] for name in search.objectives]

        def observe(island: Island, seconds: float) -> None:
            self._teller.tell(partial(search_progress, island, seconds, budget, objectives))

        path = self.folder / CHECKPOINT if self.folder else None
        shared = ring.share(path and path.absolute())
        path = path if is_root else shared
        timekeeper = Timekeeper(self._signals, budget, ring.share(is_root and _deadline(plan)))
        self._checkpointer = Checkpointer(
            timekeeper,
            Outcome(front_size, problem.like_costs),
            path,
            (plan.origin, DecisionTable.of(plan.sizing.choices)) if is_root and path else None,
            search.checkpoint_every,
            observe,
        )
        saved = self._snapshots(plan, ring, path)
        running = Search(setup, ring, budget, self._checkpointer, saved, plan.seconds_before)

        def tick() -> None:
            told = max(self._teller.latest.seconds + _TICK, plan.seconds_before + _FIRST_TICK)
            if (seconds := running.seconds()) > told:
                observe(running.islands[0], seconds)

        with doing(""), timekeeper.watching(running.seconds, len(ring.local_islands), tick):
            running.run()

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
            raise InputError(
                formatted("{error}. {rescue}", error=error, rescue=_rescue(self.result))
            ) from None
        return self.result.ending, self.result.diagnosis

    def run(
        self,
        study: Callable[[], StudyModel],
        folder: Callable[[], Path | None],
        resume: bool,
        options: Json,
        custom: Strategy | None = None,
    ) -> tuple[str, str]:
        """On every process: why the search ended, and the diagnosis if nothing is feasible."""
        self._signals.listen()
        with self._resources, threadpool_limits(1):
            self._teller.tell(lambda: Progress("preparing"))
            with doing(message("Reading the study")), self._listener.preparing():
                prepare = partial(self._prepare, study, folder, resume, options, custom)
                plan = self._ranks.from_root(prepare)
            with self._ranks.failing_together():
                self._search(plan, custom)
            self._teller.tell(lambda: replace(self._teller.latest, stage="checking"))
            with doing(message("Checking the designs in EPANET")):
                self._check(plan)
            self._teller.tell(lambda: replace(self._teller.latest, stage="writing"))
            with doing(message("Writing the results")):
                return self._ranks.from_root(lambda: self._finish(plan))
