"""What a reader should know of how maintenance bears on the choice of a design."""

import numpy as np

from launch.front import Front
from launch.present.assumptions import phrases
from launch.study.made_up import has_made_up_repair_cost
from launch.study.study import Study

_BARELY = 0.03  # of the maintenance cost
_AFFORDABLE = 1.25  # times the cheapest design


def _why_no_conflict(study: Study, cheapest_upkeep: float) -> list[str]:
    """The keys of those phrases that are true of the study."""
    upkeep, choices = study._upkeep, study._sizing.choices
    items = sorted(choices.items, key=lambda item: (item.diameter_mm, item.unit_cost))
    steps = np.diff([upkeep.per_metre(item) for item in items])
    if len(steps) and not steps.any():
        return ["why_flat"]
    if len(steps) and (steps > 0).mean() >= 0.5:
        by_length = upkeep.repair_cost is None and all(i.repair_cost is None for i in items)
        fewer_breaks = upkeep.break_rate(items[-1]) < upkeep.break_rate(items[0])
        return ["why_rising", *["set_repair_cost"] * (by_length and fewer_breaks)]
    least = choices.cost[1].min(axis=1).sum()
    return ["why_limits"] * bool(cheapest_upkeep <= least / (1 - _BARELY))


def conflict(front: Front, language: str) -> list[str]:
    """A warning, unless the two costs are a real trade-off."""
    if "maintenance" not in front.objectives or not len(front):
        return []
    upkeep, first = front.maintenance_cost, front.maintenance_cost[0]
    affordable = upkeep[front.installation_cost <= _AFFORDABLE * front.installation_cost[0]]
    saved, within = (1 - costs.min() / first if first else 0.0 for costs in (upkeep, affordable))
    why = _why_no_conflict(front.study, first)
    if saved >= _BARELY and not ("why_rising" in why and within < _BARELY):
        return []
    words = phrases(language)
    opening = words["barely_conflict"].format(saving=round(100 * within))
    return [" ".join([opening, *(words[reason] for reason in why)])]


def made_up_repairs(front: Front, language: str) -> list[str]:
    """A warning, if the user gave no repair cost and it bears on the choice of a design."""
    study = front.study
    unpriced = any(item.repair_cost is None for item in study._sizing.choices.items)
    if "maintenance" not in front.objectives or len(front) < 2 or not unpriced:
        return []
    if has_made_up_repair_cost(study._source.text):
        return [phrases(language)["made_up_repairs"]]
    by_default = study._upkeep.repair_cost is None and study._upkeep.repair_length == 1000
    return [phrases(language)["default_repairs"]] * by_default
