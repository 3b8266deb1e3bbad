"""The data of a run's report."""

from pathlib import Path
from typing import Any

import numpy as np

from islands.pareto import thin
from launch.design import Design, original_diameters
from launch.front import Front
from launch.present.assumptions import LANGUAGES, assumptions
from launch.present.page import write_page
from launch.present.summary import conflict, names_by_label
from launch.present.tables import bill_of_quantities
from solver.arrays import Floats
from solver.sizing.limits import KINDS

_MOST_NUMBERS = 2_600_000  # of about four bytes each: what keeps the page small and quick
_MOST_ISLANDS = 8
_POINTS_PER_CURVE = 150


def _packed(values: Floats, scale: float) -> str:
    """Whole numbers in one string, which the page parses only when the design is chosen."""
    return ",".join(
        map(
            str,
            np.rint(np.clip(np.nan_to_num(values) * scale, -1e12, 1e12))
            .astype(int)
            .ravel()
            .tolist(),
        )
    )


def _finite(values: Floats) -> Any:
    return np.where(np.isfinite(values), np.round(values, 4), None).tolist()  # type: ignore[call-overload]


def _design(design: Design, names: list[str]) -> dict[str, Any]:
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
        "resilience": _finite(np.array(design.resilience)),
        "feasible": design.feasible,
        "inCatalogue": design.in_catalogue,
        "bill": bill_of_quantities(design).rows,
        "cleaned": [link for link, item in design.works.items() if not item.diameter_mm],
        "critical": [design.critical(case) for case in range(len(solution.head))],
        "sizes": sizes.tolist(),
        "size": _packed(size, 1),
        "pressure": _packed(solution.pressure(network), 100),
        "flow": _packed(solution.flow, 1e5),
        "velocity": _packed(solution.velocity(design.diameter), 100),
        "headloss": _packed(solution.headloss_per_km(network), 100),
    }


def _labels(front: Front) -> list[str]:
    """All the designs; or, on a large network, as many as there is room for."""
    network = front.study._sizing.network
    labels = list(front._rows())
    each = len(front.study.load_cases) * (
        len(network.nodes.ids) + 3 * len(network.links.ids)
    ) + len(network.links.ids)
    room = max(_MOST_NUMBERS // each, 4)
    if len(front) <= room:
        return labels[:room]
    return sorted({*map(str, thin(front._points, room)), *names_by_label(front)}, key=int)


def _history(front: Front) -> list[dict[str, Any]]:
    history = front._record.history
    curves = []
    for island in np.unique(history["island"])[:_MOST_ISLANDS].tolist():
        rows = np.flatnonzero(
            (history["island"] == island) & np.isfinite(history["installation_cost"])
        )
        rows = np.unique(np.r_[rows[:: max(len(rows) // _POINTS_PER_CURVE, 1)], rows[-1:]])
        curves.append(
            {
                "island": island,
                "points": np.c_[
                    history["generation"][rows], history["installation_cost"][rows]
                ].tolist(),
            }
        )
    return curves


def write_report(front: Front, path: Path, language: str | None) -> None:
    study = front.study
    facts = front._record.facts
    names = names_by_label(front)
    sizing, network = study._sizing, study._sizing.network
    cases = [
        {
            "name": conditions.case.name,
            "demand": _finite(conditions.demand * 1000),
            "headlossBelow": _finite(np.array(limits.headloss_below_mm)),
        }
        | {name: _finite(getattr(limits, name)) for name in KINDS}
        for conditions, limits in zip(sizing.cases, sizing.limits, strict=True)
    ]
    data = {
        "currency": facts["currency"],
        "resilient": "resilience" in front.objectives,
        "frontSize": len(front),
        "search": front._record.origin.settings["search"]
        | {"start": None, "seed": str(front._record.origin.settings["search"]["seed"])},
        "progress": {
            name: facts["progress"][name] for name in ("generations", "seconds", "evaluations")
        },
        "designs": [
            _design(front._design(label), names.get(label, [])) for label in _labels(front)
        ],
        "original": _design(Design.original(study), ["original"]),
        "originalMm": _finite(original_diameters(study) * 1000),
        "sized": sizing.choices.pipes.tolist(),
        "length": _finite(network.links.length),
        "elevation": _finite(network.nodes.elevation),
        "cases": cases,
        "history": _history(front),
        "assumptions": {
            code: conflict(front, code) + assumptions(study, code) for code in LANGUAGES
        },
        "notes": facts["notes"],
        "diagnosis": front.diagnosis,
    }
    write_page(path, "report", facts["title"], language or study._spec.language, network, data)
