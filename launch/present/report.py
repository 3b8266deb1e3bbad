"""The data of a run's report."""

from functools import partial
from pathlib import Path

import numpy as np

from islands.pareto import thin, thin_costs
from launch.jsonish import Json
from launch.present.advice import conflict, made_up_repairs
from launch.present.assumptions import LANGUAGES, assumptions
from launch.present.page import write_page
from launch.present.tables import bill_of_quantities
from launch.results.design import CHANGES, Design
from launch.results.record import Found
from launch.results.result import Result
from solver.analyses.limits import KINDS
from solver.arrays import Floats, Ints, plain_numbers
from solver.terms import OBJECTIVES, TERMS, are_two_costs

_MOST_NUMBERS = 2_600_000  # of about four bytes each: what keeps the page small and quick
_MOST_ISLANDS = 8
_POINTS_PER_CURVE = 150

_finite = partial(plain_numbers, digits=4)


def _packed(values: Floats | Ints, scale: float) -> str:
    """Whole numbers in one string, which the page parses only when the design is chosen."""
    whole = np.rint(np.clip(np.nan_to_num(values) * scale, -1e12, 1e12)).astype(int)
    words = whole.ravel().tolist()
    for missing in np.flatnonzero(np.isnan(values)).tolist():
        words[missing] = "NaN"
    return ",".join(map(str, words))


def _design(design: Design, names: list[str], review: Found | None) -> Json:
    """`review` is that over the period, for a design that has had one."""
    network, solution = design.study.network, design.solution
    sizes, size = np.unique(
        np.c_[design.diameter * 1000, design.settings.size_mm].round(3), axis=0, return_inverse=True
    )
    return {
        "label": design.label,
        "names": names,
        **{name: _finite(value) for name, value in design.terms.items()},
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


def _labels(result: Result) -> list[str]:
    """All the designs; or, on a large network, as many as there is room for."""
    network, labels = result.study.network, list(result.rows)
    nodes, links = len(network.nodes.ids), len(network.links.ids)
    numbers_each = len(result.study.load_cases) * (nodes + 3 * links) + links
    room = max(_MOST_NUMBERS // numbers_each, 4)
    if len(result) <= room:
        return labels[:room]
    kept = (thin_costs if are_two_costs(result.objectives) else thin)(result.points(), room)
    return sorted({*map(str, kept), *result.names}, key=int)


def _history(result: Result) -> list[Json]:
    history = result.record.history
    generation, cost = history["generation"], history["installation_cost"]
    curves = []
    for island in np.unique(history["island"])[:_MOST_ISLANDS].tolist():
        rows = np.flatnonzero((history["island"] == island) & np.isfinite(cost))
        rows = np.unique(np.r_[rows[:: max(len(rows) // _POINTS_PER_CURVE, 1)], rows[-1:]])
        curves.append({"island": island, "points": np.c_[generation[rows], cost[rows]].tolist()})
    return curves


def write_report(result: Result, path: Path, language: str | None) -> None:
    study = result.study
    facts = result.facts
    names, reviews = result.names, result.review["designs"]
    sizing, network = study.sizing, study.network
    search = result.record.origin.search
    cases = [
        {
            "name": conditions.case.name,
            "demand": _finite(conditions.demand * 1000),
            "headlossBelow": _finite(limits.headloss_below_mm),
        }
        | {name: _finite(getattr(limits, name)) for name in KINDS}
        for conditions, limits in zip(sizing.steady.cases, sizing.steady.limits, strict=True)
    ]
    data = {
        "currency": facts["currency"],
        "costs": [term.name for term in TERMS if term.is_cost],
        "merits": [term.name for term in TERMS if not term.is_cost],
        "second": {
            "name": result.second_objective,
            "terms": [term.name for term in OBJECTIVES[result.second_objective]],
        },
        "frontSize": len(result),
        "search": search | {"start": None, "seed": str(search["seed"])},  # too long for a double
        "progress": {
            name: facts["progress"][name] for name in ("generations", "seconds", "evaluations")
        },
        "designs": [
            _design(result.design(label), names.get(label, []), reviews.get(label))
            for label in _labels(result)
        ],
        "original": _design(Design.original(study), ["original"], None),
        "stretch": result.stretch,
        "periodHours": network.period_hours,
        "originalMm": _finite(study.choices.original.diameter * 1000),
        "changes": [change.replace(" ", "_") for change in CHANGES],
        "sized": sizing.choices.pipes.tolist(),
        "length": _finite(network.links.length),
        "elevation": _finite(network.nodes.elevation),
        "cases": cases,
        "history": _history(result),
        "assumptions": {
            code: made_up_repairs(result, code) + conflict(result, code) + assumptions(study, code)
            for code in LANGUAGES
        },
        "notes": facts["notes"],
        "diagnosis": result.diagnosis,
    }
    write_page(path, "report", facts["title"], language or study.spec.language, network, data)
