"""What a reader should know of how maintenance bears on the choice of a design."""

import numpy as np

from launch.results.made_up import made_up_in_run
from launch.results.result import Result
from launch.study.model import StudyModel
from solver.messages import joined, message

_BARELY = 0.03  # of the maintenance cost
_AFFORDABLE = 1.25  # times the cheapest design
_RISING = message(
    "Break rate × repair cost rises with diameter over most of the catalogue, so larger pipes "
    "mostly cost more to keep too."
)
_SET_REPAIR_COST = message(
    "A repair is priced by the length of new pipe. If it costs about the same whatever the size, "
    "set [maintenance] repair_cost."
)


def _why_no_conflict(study: StudyModel, cheapest_maintenance: float) -> list[str]:
    maintenance, choices = study.choices.maintenance, study.choices
    items = sorted(choices.items, key=lambda item: (item.diameter_mm, item.unit_cost))
    steps = np.diff([maintenance.per_metre(item) for item in items])
    if len(steps) and not steps.any():
        return [
            message("With these break rates and repair costs, every size costs the same to keep.")
        ]
    if len(steps) and (steps > 0).mean() >= 0.5:
        by_length = maintenance.repair_cost is None and all(i.repair_cost is None for i in items)
        fewer_breaks = maintenance.break_rate(items[-1]) < maintenance.break_rate(items[0])
        return [_RISING, _SET_REPAIR_COST] if by_length and fewer_breaks else [_RISING]
    least = choices.cost[1].min(axis=1).sum()
    if cheapest_maintenance <= least / (1 - _BARELY):
        return [message("The limits already call for nearly the sizes that are cheapest to keep.")]
    return []


def conflict(result: Result) -> list[str]:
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
    if saved >= _BARELY and not (_RISING in why and within < _BARELY):
        return []
    opening = message(
        "The two costs barely conflict: spending up to 25% more than the cheapest design saves "
        "{saving}% of maintenance.",
        saving=round(100 * within),
    )
    return [joined(" ", [opening, *why])]


def made_up_repairs(result: Result) -> list[str]:
    """A warning, if the user gave no repair cost and it bears on the choice of a design."""
    study = result.study
    unpriced = any(item.repair_cost is None for item in study.choices.items)
    if not result.has_two_costs or len(result) < 2 or not unpriced:
        return []
    if any(figure["kind"] == "repair_cost" for figure in made_up_in_run(result)):
        return [
            message(
                "The choice of the knee and the life-cycle design rests on a made-up repair cost, "
                "the one that `atoll init` wrote. Put your own in [maintenance] repair_cost."
            )
        ]
    model = study.choices.maintenance
    by_default = model.repair_cost is None and model.repair_length == 1000
    if not by_default:
        return []
    return [
        message(
            "The choice of the knee and the life-cycle design rests on a made-up repair cost, the "
            "price of {length:|length} of new pipe. Put your own in [maintenance] repair_cost.",
            length=model.repair_length,
        )
    ]
