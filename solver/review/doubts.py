"""Reasons to doubt a period or an emergency that meets its limits."""

from collections.abc import Iterator

import numpy as np

from solver.analyses.emergency.family import Family
from solver.analyses.emergency.outcomes import Outcomes
from solver.analyses.emergency.wording import worst_cases
from solver.analyses.period.analysis import PeriodAnalysis
from solver.analyses.period.history import History
from solver.analyses.period.margins import breaches
from solver.errors import at_hour, listing
from solver.hydraulics.replay import Accuracy
from solver.network.as_built import AsBuilt
from solver.review.finding import Finding


def at_own_accuracy(
    analysis: PeriodAnalysis, pipes: AsBuilt, checked: History
) -> Iterator[Finding]:
    """A study that has today's values for limits is checked at both accuracies anyway."""
    as_saved = analysis.limits_as_saved
    if checked.is_coarse:
        yield Finding(
            "coarse_check",
            remark="EPANET cannot balance every step at an accuracy of 0.0001, so it was checked "
            "only at the file's own accuracy.",
        )
    elif as_saved is None:
        history = analysis.simulate_in_epanet(pipes, Accuracy.FILE)
        for line in breaches(analysis.network, history)[:1]:
            yield Finding(
                "own_accuracy",
                remark="It holds in EPANET at an accuracy of 0.0001, but at the file's own "
                f"accuracy the {line}. Set Accuracy 0.0001 under [OPTIONS] to see it hold.",
            )
    if as_saved and as_saved.least_hours < analysis.period.hours:
        yield Finding(
            "epanet_stops",
            hour=as_saved.least_hours,
            also_today=True,
            remark=f"EPANET stops today's network {at_hour(as_saved.least_hours)}, where it cannot "
            "balance it, and may stop this design then too. Set Unbalanced Continue 10 under "
            "[OPTIONS] to see the whole period.",
        )


def overfilled_tanks(analysis: PeriodAnalysis, history: History) -> Iterator[Finding]:
    network = analysis.network
    for node, hour in history.overfilled[:1]:
        yield Finding(
            "overfilled_tank",
            "tank",
            network.nodes.ids[node],
            hour=hour,
            remark=f"EPANET pours water into {network.node_name(node)} {at_hour(hour)}, though it "
            "is full. That is a fault of its rounding, and its heads are wrong until the tank "
            "falls; raising the tank's highest level by a millimetre often avoids it.",
        )


def overrun_pumps(built: AsBuilt, family: Family, outcomes: Outcomes) -> Iterator[Finding]:
    """EPANET extends a pump's curve beyond its end, where a real pump may not follow."""
    links = built.network.links
    for pump in np.unique(outcomes.overrun[outcomes.overrun >= 0]).tolist():
        cases = worst_cases(family, np.where(outcomes.overrun == pump, 0.0, 1.0))
        names = listing(map(family.case_name, cases[outcomes.overrun[cases] == pump].tolist()), 3)
        yield Finding(
            "pump_beyond_curve",
            "pump",
            links.ids[pump],
            limit=1000 * float(links.curve_end[pump]),
            unit="L/s",
            case=family.name,
            remark=f"Pump {links.ids[pump]} runs beyond the end of its curve in {names}. The "
            "pressures then rest on a head that the curve does not give; extend the curve from "
            "the maker's data, or choose a larger pump.",
        )
