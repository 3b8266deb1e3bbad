"""The data of a run's report."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from islands.pareto import thin, thin_costs
from launch.design import CHANGES, Design, original_diameters
from launch.front import Front
from launch.present.advice import conflict, made_up_repairs
from launch.present.assumptions import LANGUAGES, assumptions
from launch.present.page import write_page
from launch.present.tables import bill_of_quantities
from solver.arrays import Floats, plain_numbers
from solver.sizing.limits import KINDS

_MOST_NUMBERS = 2_600_000  # of about four bytes each: what keeps the page small and quick
_MOST_ISLANDS = 8
_POINTS_PER_CURVE = 150


def _packed(values: Floats, scale: float) -> str:
    """Whole numbers in one string, which the page parses only when the design is chosen."""
    whole = np.rint(np.clip(np.nan_to_num(values) * scale, -1e12, 1e12)).astype(int)
    words = whole.ravel().tolist()
    for missing in np.flatnonzero(np.isnan(values)).tolist():
        words[missing] = "NaN"
    return ",".join(map(str, words))


def _finite(values: ArrayLike) -> Any:
    return plain_numbers(values, digits=4)


def _design(design: Design, names: list[str], review: dict[str, Any] | None) -> dict[str, Any]:
    """`review` is that over the period, for a design that has had one."""
    network, solution = design.study._sizing.network, design.solution
    installation, maintenance = design.costs.sum(axis=1).tolist()
    sizes, size = np.unique(
        np.c_[design.diameter * 1000, design.size_mm].round(3), axis=0, return_inverse=True
    )
    return {
        "label": design.label,
        "names": names,
        "installation": installation,
        "maintenance": maintenance,
        "resilience": _finite(design.resilience),
        "feasible": design.feasible,
        "inCatalogue": design.in_catalogue,
        "bill": bill_of_quantities(design).rows,
        "change": "".join(map(str, design.changes.tolist())),
        "critical": [design.critical(case) for case in range(len(solution.head))],
        "tightest": design.tightest_case,
        "review": review or vars(design.steady_review),
        "delivered": "" if solution.delivered is None else _packed(solution.delivered, 1e5),
        "sizes": sizes.tolist(),
        "size": _packed(size, 1),
        "pressure": _packed(design.pressure, 100),
        "flow": _packed(solution.flow, 1e5),
        "velocity": _packed(solution.velocity(design.diameter), 100),
        "headloss": _packed(solution.headloss_per_km(network), 100),
    }


def _labels(front: Front) -> list[str]:
    """All the designs; or, on a large network, as many as there is room for."""
    network, labels = front.study._sizing.network, list(front._rows())
    nodes, links = len(network.nodes.ids), len(network.links.ids)
    numbers_each = len(front.study.load_cases) * (nodes + 3 * links) + links
    room = max(_MOST_NUMBERS // numbers_each, 4)
    if len(front) <= room:
        return labels[:room]
    kept = (thin_costs if "maintenance" in front.objectives else thin)(front._points, room)
    return sorted({*map(str, kept), *front._names}, key=int)


def _history(front: Front) -> list[dict[str, Any]]:
    history = front._record.history
    generation, cost = history["generation"], history["installation_cost"]
    curves = []
    for island in np.unique(history["island"])[:_MOST_ISLANDS].tolist():
        rows = np.flatnonzero((history["island"] == island) & np.isfinite(cost))
        rows = np.unique(np.r_[rows[:: max(len(rows) // _POINTS_PER_CURVE, 1)], rows[-1:]])
        curves.append({"island": island, "points": np.c_[generation[rows], cost[rows]].tolist()})
    return curves


def write_report(front: Front, path: Path, language: str | None) -> None:
    study = front.study
    facts = front._record.facts
    names, reviews = front._names, front._review["designs"]
    sizing, network = study._sizing, study._sizing.network
    search = front._record.origin.settings["search"]
    cases = [
        {
            "name": conditions.case.name,
            "demand": _finite(conditions.demand * 1000),
            "headlossBelow": _finite(limits.headloss_below_mm),
        }
        | {name: _finite(getattr(limits, name)) for name in KINDS}
        for conditions, limits in zip(sizing.cases, sizing.limits, strict=True)
    ]
    data = {
        "currency": facts["currency"],
        "resilient": "resilience" in front.objectives,
        "frontSize": len(front),
        "search": search | {"start": None, "seed": str(search["seed"])},  # too long for a double
        "progress": {
            name: facts["progress"][name] for name in ("generations", "seconds", "evaluations")
        },
        "designs": [
            _design(front._design(label), names.get(label, []), reviews.get(label))
            for label in _labels(front)
        ],
        "original": _design(Design.original(study), ["original"], None),
        "stretch": front._stretch,
        "periodHours": network.period_hours,
        "originalMm": _finite(original_diameters(study) * 1000),
        "changes": [change.replace(" ", "_") for change in CHANGES],
        "sized": sizing.choices.pipes.tolist(),
        "length": _finite(network.links.length),
        "elevation": _finite(network.nodes.elevation),
        "cases": cases,
        "history": _history(front),
        "assumptions": {
            code: made_up_repairs(front, code) + conflict(front, code) + assumptions(study, code)
            for code in LANGUAGES
        },
        "notes": facts["notes"],
        "diagnosis": front.diagnosis,
    }
    write_page(path, "report", facts["title"], language or study._spec.language, network, data)
