"""Normal operation of the designs in the lanes, up to each time at which an emergency starts."""

from solver.analyses.emergency.model import EmergencyModel, EmergencyWorkspace, Moments
from solver.compiled.kernel import as_int, kernel
from solver.compiled.lanes import add, at, load, some, store, where
from solver.compiled.rows import keep_rows
from solver.simulation.log import log_step
from solver.simulation.stepping import Run, advance, begin, next_round, solve_round

_STATUS_SHIFT = 1e3  # m


@kernel
def _keep(model: EmergencyModel, run: Run, moments: Moments, start: int) -> None:
    state, storage = run.state, run.storage
    for tank in model.simulation.tanks.rows:
        before = load(moments.head, start * len(state.head) + tank.node)
        add(moments.shift, start, abs(load(state.head, tank.node) - before))
    for d in range(len(state.status)):
        before = load(moments.status, start * len(state.status) + d)
        add(moments.shift, start, where(load(state.status, d) == before, 0.0, _STATUS_SHIFT))
    keep_rows(state.edges.flow, moments.flow, start)
    keep_rows(state.head, moments.head, start)
    keep_rows(state.status, moments.status, start)
    keep_rows(state.setting, moments.setting, start)
    keep_rows(state.no_forward, moments.no_forward, start)
    keep_rows(state.no_backward, moments.no_backward, start)
    keep_rows(storage.volume, moments.volume, start)
    keep_rows(storage.inflow, moments.inflow, start)


@kernel
def run_normally(model: EmergencyModel, work: EmergencyWorkspace) -> None:
    """The designs in `work.normal.state.option`."""
    simulation, run = model.simulation, work.normal
    begin(simulation, run)
    before = as_int(-1)
    for start in range(len(model.starts)):
        store(run.progress.stop, 0, model.starts[start])
        while True:
            interval, lanes = next_round(simulation, run)
            if not some(lanes):
                break
            solve_round(simulation, run, interval, lanes, before)
            seconds = advance(simulation, run, interval, lanes)
            if len(work.log.seconds) and at(lanes, 0):
                log_step(simulation.system, run.state, work.log, interval, at(seconds, 0))
            before = interval
        _keep(model, run, work.moments, as_int(start))
        store(run.progress.time, 0, model.starts[start])
