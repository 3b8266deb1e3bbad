"""What is kept of each round of a simulation, so that it can be gone through backwards."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.compiled.kernel import kernel
from solver.compiled.lanes import Lanes, Mask, lane_array, load, store, where
from solver.compiled.rows import keep_rows
from solver.simulation.stepping import Run, Simulation, power_and_cost
from solver.simulation.tanks import head_and_slope, over_area


class Tape(NamedTuple):
    """Lane arrays by round; or by round and then edge, device or tank, flattened."""

    rounds: Ints  # one count
    interval: Ints
    solved: Floats  # 1 in the round's lanes
    seconds: Floats  # of the step that followed
    cost_rate: Floats  # of energy, per hour
    flow: Floats
    status: Floats
    setting: Floats
    per_flow: Floats  # a tank's rise per m³; zero while it spills
    rise: Floats  # m/s
    ends_step: Floats  # 1 if the tank's level did

    @classmethod
    def empty(cls, run: Run, rounds: int) -> "Tape":
        def rows(like: Floats) -> Floats:
            return lane_array(rounds * len(like), dtype=np.float32)

        state, one, tanks = run.state, run.progress.time, run.storage.volume
        return cls(
            np.zeros(1, np.int64),
            np.zeros(rounds, np.int64),
            rows(one),
            rows(one),
            rows(one),
            rows(state.edges.flow),
            rows(state.status),
            rows(state.status),
            rows(tanks),
            rows(tanks),
            rows(tanks),
        )


@kernel
def _bring_back(rows: Floats, kept: Floats, number: int) -> None:
    for k in range(len(rows)):
        store(rows, k, load(kept, number * len(rows) + k))


@kernel
def keep_round(
    simulation: Simulation, run: Run, tape: Tape, number: int, interval: int, lanes: Mask
) -> None:
    state, storage, tanks = run.state, run.storage, simulation.tanks
    tape.rounds[0], tape.interval[number] = number + 1, interval
    store(tape.solved, number, where(lanes, 1.0, 0.0))
    store(tape.cost_rate, number, power_and_cost(simulation, state, interval)[1])
    keep_rows(state.edges.flow, tape.flow, number)
    keep_rows(state.status, tape.status, number)
    keep_rows(state.setting, tape.setting, number)
    for t in range(len(tanks.rows)):
        volume, inflow = load(storage.volume, t), load(storage.inflow, t)
        spills = (volume >= tanks.rows[t].most) & (inflow > 0.0)
        per_flow = where(spills, 0.0, head_and_slope(tanks, t, volume)[1])
        store(tape.per_flow, number * len(tanks.rows) + t, over_area(storage, t, per_flow))
        store(tape.rise, number * len(tanks.rows) + t, per_flow * inflow)


@kernel
def keep_step(run: Run, tape: Tape, number: int, seconds: Lanes) -> None:
    due = run.storage.due
    store(tape.seconds, number, seconds)
    for t in range(len(due)):
        store(tape.ends_step, number * len(due) + t, where(load(due, t) == seconds, 1.0, 0.0))


@kernel
def rewind(run: Run, tape: Tape, number: int) -> None:
    """Enough of a round's solution to linearise the network about it."""
    _bring_back(run.state.edges.flow, tape.flow, number)
    _bring_back(run.state.status, tape.status, number)
    _bring_back(run.state.setting, tape.setting, number)
