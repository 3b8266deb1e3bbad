"""EPANET's verdicts on designs, remembered, for analyses that it is slow to replay."""

from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from solver.analyses.limits import KINDS, Limits, margins
from solver.arrays import Floats, Ints
from solver.decisions.choices import GENE
from solver.hydraulics.replay import Step
from solver.network.as_built import AsBuilt

_REMEMBERED = 20_000


class Check(NamedTuple):
    violation: float
    energy_cost: float
    lowest: float  # the lowest pressure that has a limit
    spare: Sequence[float]  # the least for each of `KINDS`


def _key(design: Ints) -> bytes:
    return blake2b(design.astype(GENE).tobytes(), digest_size=16).digest()


class Checks:
    def __init__(self, replay: Callable[[Ints], Check]) -> None:
        self._replay, self._known = replay, dict[bytes, Floats]()

    def remember(self, designs: Ints, rows: Floats) -> None:
        """What `rows` gave, here or in another process."""
        if len(self._known) > _REMEMBERED:
            self._known.clear()
        self._known.update(zip(map(_key, designs), rows, strict=True))

    def rows(self, designs: Ints) -> Floats:
        found = np.empty((len(designs), 3 + len(KINDS)))
        for row, design in zip(found, designs, strict=True):
            known = self._known.get(_key(design))
            row[:] = np.hstack(self._replay(design)) if known is None else known
        self.remember(designs, found)
        return found

    def violation(self, designs: Ints) -> Floats:
        return self.rows(designs)[:, 0]

    def energy_cost(self, designs: Ints) -> Floats:
        return self.rows(designs)[:, 1]

    def extremes(self, designs: Ints) -> tuple[Floats, dict[str, Floats]]:
        lowest, *spare = self.rows(designs).T[2:]
        return lowest, dict(zip(KINDS, spare, strict=True))


class SpareReader:
    """It reads no more from EPANET than the limits need."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._limited = [name for name in KINDS if np.isfinite(getattr(limits, name)).any()]
        self._of_pipes = any(KINDS[name].element == "pipe" for name in self._limited)

    def read(self, step: Step, built: AsBuilt) -> dict[str, Floats]:
        """The spares of each kind of limit that there is."""
        limits = self._limits
        if self._of_pipes:
            found = margins([limits], step.solution, built)
            return {name: found[name][0] for name in self._limited}
        spare = {
            "min_pressure": step.pressure - limits.min_pressure,
            "max_pressure": limits.max_pressure - step.pressure,
        }
        return {name: spare[name] for name in self._limited}
