"""What each step of a replay has to spare against the limits."""

import numpy as np

from solver.analyses.limits import KINDS, Limits, margins
from solver.arrays import Floats
from solver.hydraulics.replay import Step
from solver.network.as_built import AsBuilt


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
