"""One generation of the islands of a process."""

from collections.abc import Callable, Sequence
from typing import Any

from islands.island import Island
from islands.ring import Ring


def _passed_round(ring: Ring, islands: Sequence[Island], parts: list[Any]) -> list[list[Any]]:
    """For each island, the parts of all. Each goes right round the ring."""
    if not islands[0].migrates:
        return [[part] for part in parts]
    heard = [{island.number: part} for island, part in zip(islands, parts, strict=True)]
    for steps in range(1, ring.size):
        for island, part in zip(islands, parts, strict=True):
            ring.send(island.number, part)
        parts = [ring.receive(island.number) for island in islands]
        for island, part, known in zip(islands, parts, heard, strict=True):
            known[(island.number - steps) % ring.size] = part
    return [[known[number] for number in range(ring.size)] for known in heard]


def _together(ring: Ring, islands: Sequence[Island], prepare: Callable[[Island], None]) -> None:
    works = [island.evolve_together() for island in islands]
    heard: list[Any] = [None] * len(islands)
    while True:
        parts = []
        for island, work, others in zip(islands, works, heard, strict=True):
            prepare(island)
            try:
                parts.append(work.send(others))
            except StopIteration:
                continue
        if not parts:
            return
        heard = _passed_round(ring, islands, parts)


def make_generation(
    ring: Ring, islands: Sequence[Island], prepare: Callable[[Island], None] = lambda _: None
) -> None:
    """Each island sends its best on, evolves, and admits what it was sent; or all work together.

    Sending comes first, so that migrants travel while the islands work. `prepare` is called
    whenever an island is about to work.
    """
    setup = islands[0].setup
    if setup.strategy.works_together(setup.problem):
        _together(ring, islands, prepare)
        return
    for island in islands:
        ring.send(island.number, island.emigrants())
    for island in islands:
        prepare(island)
        island.evolve()
    for island in islands:
        island.admit(ring.receive(island.number))
