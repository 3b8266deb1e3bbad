"""Emergencies that a design fails in, in words."""

import numpy as np

from solver.analyses.breaches import SHOWN, amount
from solver.analyses.emergency.family import Family
from solver.analyses.emergency.outcomes import Outcomes
from solver.analyses.limits import KINDS
from solver.arrays import Floats, Ints
from solver.errors import listing
from solver.messages import formatted, message
from solver.network.elements import at_element
from solver.network.units import ABSURD_PRESSURE


def worst_cases(family: Family, spare: Floats) -> Ints:
    """For each event, its case with least to spare."""
    return spare.reshape(-1, family.events).argmin(axis=0) * family.events + np.arange(
        family.events
    )


def breaches(family: Family, outcomes: Outcomes, tolerance: float) -> list[str]:
    """A line for each limit that is missed, worst event first. Each reads on from "the"."""
    network, lines = family.network, []
    if len(unbalanced := np.flatnonzero(~outcomes.balanced).tolist()):
        names = listing(map(family.case_name, unbalanced), SHOWN)
        lines.append(message("network cannot be balanced by EPANET in {names}", names=names))
    for (name, kind), spare, element in zip(
        KINDS.items(), outcomes.spare.T, outcomes.element.T, strict=True
    ):
        ids = kind.ids(network)
        cases = worst_cases(family, spare := np.where(outcomes.balanced, spare, np.inf))
        cases = cases[np.argsort(spare[cases], kind="stable")]
        misses = []
        for case in cases[spare[cases] < -tolerance].tolist():
            dry = spare[case] < ABSURD_PRESSURE and kind.element == "junction"
            by = (
                message("no water")
                if dry
                else message("by {amount}", amount=amount(-spare[case], kind.unit, name))
            )
            misses.append(
                formatted(
                    "{case} ({by} {place})",
                    case=family.case_name(case),
                    by=by,
                    place=at_element(kind.element, ids[element[case]]),
                )
            )
        if misses:
            lines.append(
                message(
                    "{label} is missed in {misses}", label=kind.label, misses=listing(misses, SHOWN)
                )
            )
    return lines
