"""The flows that stations are chosen on: snapshots, or a day of EPANET's simulation."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import Accuracy, Replay, Scenario, Step
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.load_case import LoadCase
from solver.network.model import Network


class FlowPattern(NamedTuple):
    """The flows and demands of one steady state, and how long it lasts."""

    flow: Floats  # (link) m³/s
    demand: Floats  # (node) m³/s consumed; negative where water is put in
    duration: float  # s, or any weight


def _steps(network: Network, scenario: Scenario) -> Iterator[Step]:
    replay = Replay(Friction(network.formula, network.viscosity))
    return replay.steps(AsBuilt.of(network), scenario, Accuracy.FILE)


def _pattern(step: Step, duration: float) -> FlowPattern:
    return FlowPattern(step.flow, np.where(step.network.is_source, 0.0, step.delivered), duration)


def snapshots(network: Network, multipliers: Sequence[float]) -> Iterator[FlowPattern]:
    """Time zero under each multiplier of the demands, each lasting as long as the others."""
    for multiplier in multipliers:
        for step in _steps(network, Scenario(LoadCase(multiplier=multiplier))):
            if not step.converged:
                cause = message(
                    "EPANET cannot balance the network at {multiplier:g} times its demand",
                    multiplier=multiplier,
                )
                raise network.inp.error(None, cause)
            yield _pattern(step, 1.0)


def simulated(network: Network, hours: float, notes: list[str]) -> Iterator[FlowPattern]:
    """Each of EPANET's time steps, those that controls and tanks cut short included.

    The flows of a step that it cannot balance mean nothing, so that step is left out, and noted.
    """
    began, period = 0, None
    unbalanced: list[range] = []
    for step in _steps(network, Scenario.lasting(hours)):
        time = step.seconds
        if period is not None:
            yield period._replace(duration=time - began)
        elif time:
            unbalanced.append(range(began, time))
        began = time
        period = _pattern(step, np.nan) if step.converged else None
    lost = sum(map(len, unbalanced))
    if lost == began:
        raise network.inp.error(None, message("EPANET cannot balance the network at any time"))
    if lost:
        notes.append(
            message(
                "EPANET cannot balance the network for {lost:.3g} of the {hours:g} hours, first at "
                "hour {hour:.3g}. That time is left out.",
                lost=lost / 3600,
                hours=hours,
                hour=unbalanced[0].start / 3600,
            )
        )
