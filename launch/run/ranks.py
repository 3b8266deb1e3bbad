"""The processes of one job: a single one, or the ranks of an MPI launch."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import distributions
from typing import TYPE_CHECKING, Any, TypeVar

from islands.mpi_ring import FAILURE, MpiRing, RemoteError, wait_until
from islands.ring import LocalRing, Ring
from launch import exits
from launch.launcher import is_only_copy, launched
from solver.arrays import Ints
from solver.errors import InfeasibleError, InputError
from solver.messages import message

if TYPE_CHECKING:
    from mpi4py import MPI

Value = TypeVar("Value")

DEFAULT_ISLANDS = 3
_ROOT_PATIENCE = 8.0  # s that a failed rank gives the root to speak for it


class Ranks:
    """The ranks of a job: here, one process."""

    is_root, count = True, 1

    def __init__(self, default_islands: int = DEFAULT_ISLANDS) -> None:
        self.default_islands = default_islands

    def from_root(self, work: Callable[[], Value]) -> Value:
        """Done on the root alone; all get its result, or its error."""
        return work()

    def share(
        self, work: Callable[[Ints], Iterable[Value]], rows: Callable[[], Ints]
    ) -> list[Value]:
        """The root has the rows, and deals them out. It gets the results, in no set order."""
        return [*work(rows())]

    def ring(self, islands: int) -> Ring | None:
        """None on a process that has no island."""
        return LocalRing(islands)

    @contextmanager
    def failing_together(self) -> Iterator[None]:
        """An error within ends every process, with one message."""
        yield


class MpiRanks(Ranks):
    def __init__(self, world: "MPI.Intracomm") -> None:
        super().__init__(world.size)
        self._world = world
        self.is_root, self.count = world.rank == 0, world.size

    def from_root(self, work: Callable[[], Value]) -> Value:
        value: Any = None
        failure: BaseException | None = None
        with self.failing_together():
            if self.is_root:
                try:
                    value = work()
                except (InputError, InfeasibleError) as error:
                    failure = error
            self._meet()
            shared = self._world.bcast((value, failure))
        value, failure = (value, failure) if self.is_root else shared
        if failure is not None:
            raise failure
        return value

    def share(
        self, work: Callable[[Ints], Iterable[Value]], rows: Callable[[], Ints]
    ) -> list[Value]:
        world = self._world
        share = self.from_root(rows)[world.rank :: world.size]
        with self.failing_together():
            done = [*work(share)]
            self._meet()
            return [result for results in world.gather(done) or () for result in results]

    def _meet(self) -> None:
        barrier = self._world.Ibarrier()

        def all_here() -> bool:
            if self.is_root and (report := self._world.improbe(tag=FAILURE)):
                raise RemoteError(*report.recv())
            return barrier.Test()

        wait_until(all_here)

    def ring(self, islands: int) -> Ring | None:
        world = self._world
        members = world.Split(world.rank >= islands)
        return MpiRing(islands, members, world) if world.rank < islands else None

    @contextmanager
    def failing_together(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            status, cause = error.args if isinstance(error, RemoteError) else exits.describe(error)
            if not self.is_root:
                cause = f"Rank {self._world.rank}: {cause}"
                report = self._world.isend((status, cause), 0, FAILURE)
                deadline = time.monotonic() + _ROOT_PATIENCE
                wait_until(lambda: (report.Test(), time.monotonic() > deadline)[1])
            print(cause, file=sys.stderr, flush=True)
            time.sleep(0.2)  # for the launcher to pass the message on
            self._world.Abort(status)
            os._exit(status)  # MPICH's Abort can return before its launcher has ended us


def _mismatch(copies: int | None, vendor: str) -> InputError:
    return InputError(
        message(
            "The launcher started {copies} copies of Atoll, but it is not one that Atoll's MPI "
            "({vendor}) can work with, so they would all write the same run. Use that MPI's own "
            "mpirun, or under SLURM another `srun --mpi` (pmi2 for MPICH, pmix for Open MPI).",
            copies=copies,
            vendor=vendor,
        )
    )


def join_ranks() -> Ranks:
    """MPI is loaded only under a launcher, so one process needs none."""
    if (launch := launched()) is None:
        return Ranks()
    if is_only_copy():
        return Ranks(default_islands=1)
    if "SLURM_STEP_NUM_TASKS" in os.environ and next(iter(distributions(name="mpich")), None):
        # The wheel's default, UCX, has addresses that now and then overflow SLURM's PMI buffer.
        os.environ.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            message(
                "Atoll was started by an MPI launcher, but cannot load MPI: {cause}. Install "
                'it with its "mpi" extra.',
                cause=str(error).splitlines()[0],
            )
        ) from None
    copies, vendor = launch[0], MPI.get_vendor()[0]
    if not MPI.Is_initialized():
        if vendor == "MPICH" and "OMPI_COMM_WORLD_SIZE" in os.environ:  # it would abort unexplained
            raise _mismatch(copies, vendor)
        MPI.Init_thread(MPI.THREAD_FUNNELED)
    if copies not in (None, MPI.COMM_WORLD.size):
        raise _mismatch(copies, vendor)
    return MpiRanks(MPI.COMM_WORLD)
