"""How islands talk: the protocol, and the ring within one process."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeVar

Item = TypeVar("Item")


class Ring(Protocol):
    """An island talks to its two neighbours only.

    Anything that needs all of them, such as stopping or saving, happens at a *pause*: any process
    may ask for one, and all halt at the end of the same generation.
    """

    size: int
    local_islands: range  # those of this process; the one that has island 0 is the root

    def send(self, island: int, migrants: Any) -> None:
        """To the next island, without waiting."""

    def receive(self, island: int) -> Any:
        """What the island before it sent next."""

    def request_pause(self) -> None: ...

    def paused(self, generation: int) -> bool:
        """Whether to halt, having finished this many generations. True once for each pause."""

    def await_pause(self, generation: int) -> None:
        """Halt, having finished the last generation, until the others have too."""

    def meet(self) -> None:
        """Begin a pause, once all have halted. Until then, any wait raises `CancelledError` if
        another process has abandoned its generation.
        """

    def abandon_generation(self) -> None:
        """Have every process do the same, drop what is on its way, and begin a pause."""

    def share(self, value: Item) -> Item:
        """The root's value, on every process."""

    def reduce(self, items: Iterable[Item], join: Callable[[Item, Item], Item]) -> Item | None:
        """One item for each island, joined in pairs up a tree. Only the root gets the result.

        The tree is one of islands, so the result is the same on any number of processes.
        """

    def scatter(self, item_of: Callable[[int], Item]) -> list[Item]:
        """The root's `item_of(island)` for each of this process's islands."""


class LocalRing:
    """A `Ring` whose islands are all in this process."""

    def __init__(self, size: int) -> None:
        self.size, self.local_islands = size, range(size)
        self._mail: dict[int, Any] = {}
        self._requested = False

    def send(self, island: int, migrants: Any) -> None:
        self._mail[(island + 1) % self.size] = migrants

    def receive(self, island: int) -> Any:
        return self._mail.pop(island)

    def request_pause(self) -> None:
        self._requested = True

    def paused(self, generation: int) -> bool:
        requested, self._requested = self._requested, False
        return requested

    def await_pause(self, generation: int) -> None:
        self._requested = False

    def meet(self) -> None:
        pass

    def abandon_generation(self) -> None:
        self._mail.clear()

    def share(self, value: Item) -> Item:
        return value

    def _hand_over(self, item: Any, island: int) -> None:
        """To an island of another process, which takes it with `_take_over`."""
        raise NotImplementedError

    def _take_over(self, island: int) -> Any:
        raise NotImplementedError

    def reduce(self, items: Iterable[Item], join: Callable[[Item, Item], Item]) -> Item | None:
        held = dict(zip(self.local_islands, items, strict=True))
        for step in (1 << level for level in range((self.size - 1).bit_length())):
            for island in [k for k in held if k & step and k - step not in self.local_islands]:
                self._hand_over(held.pop(island), island - step)
            for island in [k for k in held if not k & step and k + step < self.size]:
                other = island + step
                theirs = held.pop(other) if other in held else self._take_over(other)
                held[island] = join(held[island], theirs)
        return held.get(0)

    def scatter(self, item_of: Callable[[int], Item]) -> list[Item]:
        return [item_of(island) for island in self.local_islands]
