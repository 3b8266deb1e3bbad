"""What a reader should know of how maintenance bears on the choice of a design."""

import numpy as np

from launch.present.wording import phrases
from launch.results.made_up import made_up_in_run
from launch.results.result import Result
from launch.study.model import StudyModel

_BARELY = 0.03  # of the maintenance cost
_AFFORDABLE = 1.25  # times the cheapest design


def _why_no_conflict(study: StudyModel, cheapest_maintenance: float) -> list[str]:
    """The keys of those phrases that are true of the study."""
    maintenance, choices = study.choices.maintenance, study.choices
    items = sorted(choices.items, key=lambda item: (item.diameter_mm, item.unit_cost))
    steps = np.diff([maintenance.per_metre(item) for item in items])
    if len(steps) and not steps.any():
        return ["why_flat"]
    if len(steps) and (steps > 0).mean() >= 0.5:
        by_length = maintenance.repair_cost is None and all(i.repair_cost is None for i in items)
        fewer_breaks = maintenance.break_rate(items[-1]) < maintenance.break_rate(items[0])
        return ["why_rising", *["set_repair_cost"] * (by_length and fewer_breaks)]
    least = choices.cost[1].min(axis=1).sum()
    return ["why_limits"] * bool(cheapest_maintenance <= least / (1 - _BARELY))


def conflict(result: Result, language: str) -> list[str]:
    """A warning, unless the two costs are a real trade-off."""
    if "maintenance" not in result.objectives or not len(result):
        return []
    maintenance = result.front["maintenance_cost"]
    first = maintenance[0]
    affordable = maintenance[result.installation_cost <= _AFFORDABLE * result.installation_cost[0]]
    saved, within = (
        1 - costs.min() / first if first else 0.0 for costs in (maintenance, affordable)
    )
    why = _why_no_conflict(result.study, first)
    if saved >= _BARELY and not ("why_rising" in why and within < _BARELY):
        return []
    words = phrases(language)
    opening = words["barely_conflict"].format(saving=round(100 * within))
    return [" ".join([opening, *(words[reason] for reason in why)])]


def made_up_repairs(result: Result, language: str) -> list[str]:
    """A warning, if the user gave no repair cost and it bears on the choice of a design."""
    study = result.study
    unpriced = any(item.repair_cost is None for item in study.choices.items)
    if not result.has_two_costs or len(result) < 2 or not unpriced:
        return []
    if any(figure["kind"] == "repair_cost" for figure in made_up_in_run(result)):
        return [phrases(language)["made_up_repairs"]]
    model = study.choices.maintenance
    by_default = model.repair_cost is None and model.repair_length == 1000
    return [phrases(language)["default_repairs"]] * by_default
