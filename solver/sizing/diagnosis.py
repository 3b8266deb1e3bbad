"""Why no design meets the limits."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.decisions.products import too_many_products
from solver.errors import listing
from solver.hydraulics.solution import Solution
from solver.messages import message
from solver.sizing.sizing import Sizing


def plain_impossibilities(sizing: Sizing) -> list[str]:
    """What no sizing can mend, found without solving anything."""
    if sizing.max_sizes and (excess := too_many_products(sizing.choices, sizing.products)):
        return excess
    if sizing.choices.equipment:  # it can raise a head, lower one, or stop a tank
        return []
    if sizing.choices.today is not None and sizing.is_no_worse:
        return []
    return [line for analysis in sizing.normal_first for line in analysis.impossibilities()]


def all_breaches(sizing: Sizing, design: Ints, solution: Solution) -> list[str]:
    """By every analysis. `solution` is EPANET's of the load cases."""
    base = sizing.base.assessment(sizing.choices.as_built(design), solution)
    return sizing.breaches(base)


def lost_limits(sizing: Sizing) -> list[str]:
    """A warning, if customers may be left with no pressure at all."""
    limits, customers = sizing.normal.case_limits[0], sizing.normal.customers
    others = [of_case for analysis in sizing.analyses for of_case in analysis.case_limits][1:]
    stated = (limits.stated or limits).min_pressure
    as_today = customers & (limits.min_pressure < 0) & (stated >= 0)
    is_kept = np.any([x.min_pressure >= 0 for x in (limits, *others)], axis=0)
    if as_today.any():
        names = listing((sizing.network.nodes.ids[k] for k in np.flatnonzero(as_today)), 5)
        where = (
            message("at any customer")
            if as_today.sum() == customers.sum()
            else message("at some customers")
        )
        return [
            message(
                "No pressure limit is left {where}: today's network leaves junction {junction} "
                "without pressure, and no_worse_than_today allows a design the same.",
                where=where,
                junction=names,
            )
        ]
    if customers.any() and not is_kept[customers].any():
        return [
            message(
                "No pressure limit is left at any customer: the study exempts each of them, or its "
                'min_pressure is "none" or below zero. The search may leave them all without water.'
            )
        ]
    return []


def beyond_largest(sizing: Sizing) -> list[str]:
    """What cannot be had even with every pipe at its largest."""
    return [line for analysis in sizing.analyses for line in analysis.beyond_largest()]


class Prospects(NamedTuple):
    """Whether any sizing could succeed."""

    sentence: str
    hopeless: bool = False  # proven so


def prospects(sizing: Sizing) -> Prospects:
    if (
        sizing.choices.equipment
        or sizing.base.tapers
        or np.isfinite(sizing.choices.variants.rating).any()
    ):
        return Prospects(
            message(
                "That is no proof that none exists. Search for longer, offer more options, or "
                "relax the limit."
            )
        )
    largest = sizing.base.replay(sizing.choices.as_built(sizing.choices.largest))
    if not largest.solution.converged:
        return Prospects(
            message(
                "EPANET cannot balance this network even with every pipe at its largest, so check "
                "it there first."
            )
        )
    if not (missed := sizing.breaches(largest)):
        return Prospects(
            message(
                "With every pipe at its largest the limits hold, so a longer or guided search can "
                "succeed."
            )
        )
    as_it_came = sizing.choices.nearest(
        1000 * sizing.choices.original.diameter[sizing.choices.pipes]
    )
    if sizing.normal.hours and sizing.confirm(as_it_came[None])[0] == 0:
        return Prospects(
            message(
                "With the file's own sizes the limits hold, so a longer or guided search can "
                "succeed."
            )
        )
    if certain := sizing.base.certain_breaches(largest):
        return Prospects(
            message(
                "No sizing can succeed: where the flow is fixed, and even at the largest sizes, "
                "the {certain}.",
                certain=certain[0],
            ),
            hopeless=True,
        )
    if sizing.normal.hours:
        return Prospects(
            message(
                "With every pipe at its largest, the {missed}. So pipes alone probably cannot mend "
                "it, though that is no proof: a smaller pipe can hold water back for a tank. Look "
                "to the pumps and their controls, or relax the limit.",
                missed=missed[0],
            )
        )
    return Prospects(
        message(
            "With every pipe at its largest, the {missed}. So probably no sizing can succeed, "
            "though that is no proof: in loops a smaller pipe can help. Relax the limit, exempt "
            "the element, or add sizes.",
            missed=missed[0],
        )
    )
