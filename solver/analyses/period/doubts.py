"""How far our own simulation is from EPANET's."""

import numpy as np

from solver.analyses.period.analysis import PeriodAnalysis
from solver.analyses.period.history import History
from solver.analyses.period.limits import PeriodLimits
from solver.decisions.choices import GENE, Choices
from solver.errors import at_hour
from solver.network.as_built import AsBuilt
from solver.network.conditions import read_conditions
from solver.network.units import ABSURD_PRESSURE

_AGREEMENT = 0.01  # m


def compare_levels(
    analysis: PeriodAnalysis, pipes: AsBuilt, history: History
) -> tuple[float, list[str]]:
    """How far our own simulation is from EPANET's, in tanks and at the critical junction."""
    network, period = pipes.network, analysis.period.in_network(pipes.network)
    start = analysis.start
    if network is not analysis.network:
        start = read_conditions(network, start.case).with_open(
            np.flatnonzero(pipes.optional).tolist()
        )
    given = Choices.none(pipes)
    free = PeriodLimits.at_end(period, analysis.limits.general)
    ours = PeriodAnalysis(given, analysis.friction, period, start, free)
    times, heads = ours.heads(np.empty(0, GENE))
    pressures = dict(zip(times.tolist(), heads - network.nodes.elevation, strict=True))
    apart = {
        hour: np.abs(np.r_[own[network.tanks] - level, own[node] - pressure]).max()
        for hour, level, (node, pressure) in zip(
            history.hours, history.level, history.critical, strict=True
        )
        if (own := pressures.get(round(3600 * hour))) is not None and pressure > ABSURD_PRESSURE
    }
    most = float(max(apart.values(), default=0.0))
    parted = [
        f"Atoll's simulation parts from EPANET's {at_hour(hour)}, and by up to {most:.2f} m, as it "
        "can where a control or a valve is at its threshold. The figures here are EPANET's."
        for hour, difference in apart.items()
        if difference > _AGREEMENT
    ]
    return most, parted[:1]
