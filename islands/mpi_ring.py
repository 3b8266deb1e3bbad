"""The ring across MPI ranks. Each rank holds a run of neighbouring islands.

Between pauses there is no collective call. A pause begins with a notice from the root to each
rank; each answers with the generation it must finish, and all go on to the greatest.

A rank that abandons its generation tells the root, which tells the rest. No pause begins until the
root has heard from every rank, so none is left half done.
"""

import os
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, Any

from islands.ring import Item, LocalRing

if TYPE_CHECKING:
    from mpi4py import MPI

_MIGRANTS, _REQUEST, _NOTICE, _ITEM, FAILURE, _HERE, _ABANDON = range(1, 8)
_EAGER_POLLS = 200
_LONGEST_NAP = 0.005  # s


class RemoteError(Exception):
    """Another rank has failed. The arguments are its exit status and its message."""


def wait_until(ready: Callable[[], object]) -> None:
    """MPI's own waits spin, which starves the working ranks when there are more than cores."""
    polls = 0
    while not ready():
        polls += 1
        if polls > _EAGER_POLLS:
            time.sleep(min(polls * 1e-6, _LONGEST_NAP))
        elif hasattr(os, "sched_yield"):
            os.sched_yield()


class MpiRing(LocalRing):
    """`ranks` is a communicator of at most `size` ranks; failures are reported on `world`."""

    def __init__(self, size: int, ranks: "MPI.Comm", world: "MPI.Comm") -> None:
        super().__init__(size)
        self._ranks = ranks
        self._world = world
        self._rank = ranks.rank
        self._count = ranks.size
        self.local_islands = self._islands_of(self._rank)
        self._sending: deque[MPI.Request] = deque()
        self._generation = 0
        self._halt_at: int | None = None
        self._is_pausing = True  # as it is until the first generation
        self._on_their_way = 0  # messages sent, less those received

    def _islands_of(self, rank: int) -> range:
        return range(-(-rank * self.size // self._count), -(-(rank + 1) * self.size // self._count))

    def _wait(self, ready: Callable[[], object]) -> None:
        """Until `ready`, unless another rank fails or abandons its generation first."""

        def poll() -> object:
            if self._rank == 0 and (failure := self._world.improbe(tag=FAILURE)):
                raise RemoteError(*failure.recv())
            if not self._is_pausing and self._ranks.iprobe(tag=_ABANDON):
                raise CancelledError
            return ready()

        wait_until(poll)

    def _post(self, value: object, rank: int, tag: int) -> None:
        """Send without waiting."""
        while self._sending and self._sending[0].Test():
            self._sending.popleft()
        self._sending.append(self._ranks.isend(value, rank, tag))
        self._on_their_way += 1

    def _opened(self, message: "MPI.Message") -> Any:
        """The content of a message, which is then counted as received."""
        self._on_their_way -= 1
        return message.recv()

    def _take(self, rank: int, tag: int) -> Any:
        """Wait for a message, and return its content."""
        self._wait(lambda: self._ranks.iprobe(rank, tag))
        return self._opened(self._ranks.mprobe(rank, tag))

    def _flush(self) -> None:
        """Wait until all that was posted has gone."""
        self._wait(lambda: all(request.Test() for request in self._sending))

    def send(self, island: int, migrants: Any) -> None:
        if island == self.local_islands[-1]:
            self._post(migrants, (self._rank + 1) % self._count, _MIGRANTS)
        else:
            super().send(island, migrants)

    def receive(self, island: int) -> Any:
        if island != self.local_islands[0]:
            return super().receive(island)
        before = (self._rank - 1) % self._count

        def arrived() -> bool:
            self._agree_on_pause(self._generation + 1)  # the sender may be waiting for our answer
            return self._ranks.iprobe(before, _MIGRANTS)

        self._wait(arrived)
        return self._opened(self._ranks.mprobe(before, _MIGRANTS))

    def request_pause(self) -> None:
        if self._rank and not self._requested and self._halt_at is None:
            self._post(None, 0, _REQUEST)
        self._requested = True

    def _hear_requests(self) -> None:
        while request := self._ranks.improbe(tag=_REQUEST):
            self._opened(request)
            self._requested = True

    def _agree_on_pause(self, generation: int) -> None:
        """If a pause has been called, agree on its generation."""
        if self._halt_at is not None:
            return
        if self._rank == 0:
            self._hear_requests()
            if not self._requested:
                return
            others = range(1, self._count)
            for rank in others:
                self._post(None, rank, _NOTICE)
            self._halt_at = max([generation, *(self._take(rank, _NOTICE) for rank in others)])
            self._hear_requests()  # those that crossed the notice
            for rank in others:
                self._post(self._halt_at, rank, _NOTICE)
        elif notice := self._ranks.improbe(0, _NOTICE):
            self._opened(notice)
            self._post(generation, 0, _NOTICE)
            self._halt_at = self._take(0, _NOTICE)

    def paused(self, generation: int) -> bool:
        self._generation, self._is_pausing = generation, False
        self._wait(lambda: True)
        self._agree_on_pause(generation)
        if self._halt_at is None or generation < self._halt_at:
            return False
        self._halt_at, self._requested = None, False
        return True

    def await_pause(self, generation: int) -> None:
        self._requested |= self._rank == 0
        self._wait(lambda: self.paused(generation))

    def meet(self) -> None:
        if self._rank:
            self._post(None, 0, _HERE)
            self._take(0, _HERE)
        else:
            for rank in range(1, self._count):
                self._take(rank, _HERE)
            for rank in range(1, self._count):
                self._post(None, rank, _HERE)
        self._is_pausing = True

    def _discard_mail(self) -> None:
        while message := self._ranks.improbe():
            self._opened(message)

    def abandon_generation(self) -> None:
        super().abandon_generation()
        self._is_pausing = True
        for rank in [0] if self._rank else range(1, self._count):
            self._post(None, rank, _ABANDON)
        barrier = self._ranks.Ibarrier()

        def all_here() -> bool:
            self._discard_mail()
            return barrier.Test()

        self._wait(all_here)
        while self._ranks.allreduce(self._on_their_way):
            self._discard_mail()
        self._flush()

    def share(self, value: Item) -> Item:
        self._wait(self._ranks.Ibarrier().Test)
        self._flush()
        return self._ranks.bcast(value)

    def _rank_of(self, island: int) -> int:
        return island * self._count // self.size

    def _hand_over(self, item: Any, island: int) -> None:
        self._post(item, self._rank_of(island), _ITEM)
        self._flush()

    def _take_over(self, island: int) -> Any:
        return self._take(self._rank_of(island), _ITEM)

    def scatter(self, item_of: Callable[[int], Item]) -> list[Item]:
        if self._rank:
            return [self._take(0, _ITEM) for _ in self.local_islands]
        for rank in range(1, self._count):
            for island in self._islands_of(rank):
                self._post(item_of(island), rank, _ITEM)
            self._flush()
        return super().scatter(item_of)
