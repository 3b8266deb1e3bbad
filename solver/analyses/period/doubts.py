"""Reasons to doubt a simulation that meets its limits."""

import numpy as np

from solver.analyses.breaches import at_hour
from solver.analyses.period.analysis import PeriodAnalysis
from solver.analyses.period.history import ABSURD_PRESSURE, History
from solver.analyses.period.limits import PeriodLimits
from solver.analyses.period.margins import breaches
from solver.decisions.choices import GENE, Choices, Settings

_AGREEMENT = 0.01  # m


def at_own_accuracy(analysis: PeriodAnalysis, pipes: Settings, checked: History) -> list[str]:
    if checked.is_coarse:
        return [
            "EPANET cannot balance every step at an accuracy of 0.0001, so it was checked only at "
            "the file's own accuracy."
        ]
    history = analysis.epanet.run(pipes, finely=False)
    return [
        "It holds in EPANET at an accuracy of 0.0001, but at the file's own accuracy the "
        f"{line}. Set Accuracy 0.0001 under [OPTIONS] to see it hold."
        for line in breaches(analysis.network, analysis.limits, history)[:1]
    ]


def overfilled_tanks(analysis: PeriodAnalysis, history: History) -> list[str]:
    return [
        f"EPANET pours water into {analysis.network.node_name(node)} {at_hour(hour)}, though it is "
        "full. That is a fault of its rounding, and its heads are wrong until the tank falls; "
        "raising the tank's highest level by a millimetre often avoids it."
        for node, hour in history.overfilled[:1]
    ]


def compare_levels(
    analysis: PeriodAnalysis, pipes: Settings, history: History
) -> tuple[float, list[str]]:
    """How far our own simulation is from EPANET's, in tanks and at the critical junction."""
    network = analysis.network
    given = Choices.none(network, pipes)
    free = PeriodLimits.at_end(analysis.period, analysis.limits.general)
    ours = PeriodAnalysis(given, analysis.friction, analysis.period, analysis.start, free)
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
