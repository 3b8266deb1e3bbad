"""The data of a run's report."""

import math
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from islands.pareto import thin, thin_costs
from launch.jsonish import Json, merged
from launch.present.advice import conflict, made_up_repairs
from launch.present.assumptions import assumptions, scope_sentence
from launch.present.columns import heading_of
from launch.present.language import LANGUAGES, spoken_units
from launch.present.made_up import Notice
from launch.present.page import write_page
from launch.present.schedules import EACH, closing_rows, jobs_table
from launch.present.tables import equipment_table
from launch.present.terms import title_of
from launch.present.vocabulary import WORK_NAMES
from launch.results.bill import Bill
from launch.results.design import CHANGES, Design
from launch.results.duties import duties
from launch.results.reasons import Reason, reasons
from launch.results.record import Found
from launch.results.result import Result, as_found
from launch.results.scope import limit_scope
from launch.results.site_jobs import SiteJob, site_jobs
from launch.results.works import PlacedWorks
from solver.analyses.limits import LIMIT_NAMES, STATED
from solver.arrays import Floats, Ints, plain_numbers
from solver.decisions.decision import NEW
from solver.dimensions import BASE_SYMBOLS, dimension_in
from solver.hydraulics.solution import Solution
from solver.messages import message
from solver.terms import MONEY, Term

_MOST_NUMBERS = 2_600_000  # of about four bytes each: what keeps the page small and quick
_MOST_REPLAYED = 2_500_000  # steps × links
_MOST_HOLDS_WORK = 1e7  # links × solves for each named design: about a second
_REPLAYS_FOR_HOLDS = 16  # at least; and as many for the designs that follow
_MOST_JOBS = 600  # of a design, that the page lists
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


def _measures(values: Floats, dimension: str) -> str:
    """Likewise, in the last digit that the reader's unit shows, so that every table agrees."""
    unit = spoken_units()[dimension]
    return _packed(values / unit.size, 10.0**unit.digits)


def _states(design: Design, solution: Solution, pressure: Floats) -> Json:
    network = design.network
    return {
        "delivered": ""
        if solution.delivered is None
        else _measures(1000 * solution.delivered, "flow"),
        "pressure": _measures(pressure, "pressure"),
        "flow": _measures(1000 * solution.flow, "flow"),
        "velocity": _measures(solution.velocity(design.diameter), "velocity"),
        "headloss": _measures(solution.headloss_per_km(network), "gradient"),
    }


def _frames(design: Design) -> Json:
    if (frames := design.normal.frames()) is None:
        return {}
    network, solution = design.network, frames.solution
    pressure = np.where(
        solution.cut_off(network, frames.demand), np.nan, solution.pressure(network)
    )
    moments = {"hours": _finite(frames.hours), "demand": _measures(1000 * frames.demand, "flow")}
    return {"frames": moments | _states(design, solution, pressure)}


def _jobs(design: Design, jobs: list[SiteJob], why: dict[int, Reason]) -> Json:
    if len(jobs) > _MOST_JOBS:
        return {}
    table = jobs_table(design, jobs, why)
    return {
        "jobs": [[number, WORK_NAMES.get(work, work), *rest] for number, work, *rest in table.rows]
    }


def _bill(design: Design) -> Json:
    bill = Bill(design)
    lines = [
        [
            x.charge.quote.item_number,
            x.charge.description,
            x.jobs,
            x.quantity,
            x.charge.is_by_length,
            x.charge.rate,
            x.amount,
        ]
        for x in bill.lines
    ]
    return {"bill": lines, "closing": closing_rows(bill)}


def _in_depth(design: Design, seconds_left: float) -> Json:
    has_time = seconds_left > _REPLAYS_FOR_HOLDS * design.normal.seconds
    holds = design.holds(_MOST_HOLDS_WORK) if has_time else {}
    jobs = site_jobs(design)
    why = reasons(design, jobs, _MOST_HOLDS_WORK) if has_time and len(jobs) <= _MOST_JOBS else {}
    distinct = {hold: place for place, hold in enumerate(dict.fromkeys(holds.values()))}
    supplied = merged(assessment.for_page() for assessment in design.assessments)
    for table in supplied.get("tables", ()):
        table["columns"] = [[*heading_of(column)[:2]] for column in table["columns"]]
    return supplied | {
        **_frames(design),
        **_jobs(design, jobs, why),
        "duties": duties(design) if design.built.equipment else {},
        "holds": {link: distinct[hold] for link, hold in holds.items()},
        "holdSentences": [hold.sentence for hold in distinct],
    }


def _designs(result: Result, ends_at: float) -> Iterator[Json]:
    """The named ones are in depth, and others have normal operation if EPANET soon replays it."""
    names, reviews = result.names, result.review["designs"]
    room = _MOST_REPLAYED // max(result.study.sizing.normal.replay_work, 1)
    for place, label in enumerate(_labels(result)):
        design, left = result.design(label), ends_at - time.monotonic()
        if label in names or label == "nearest":
            shown = _in_depth(design, left)
        else:
            shown = design.normal.for_page() if place < room and left > 0 else {}
            if len(design.actions) <= _MOST_JOBS:
                shown |= _jobs(design, site_jobs(design), {})
        yield _design(design, names.get(label, []), reviews.get(label)) | shown


def _products(design: Design) -> Json:
    """Only where a pipe's diameter does not tell its product."""
    if not any(item.kind for item in design.study.choices.items):
        return {}
    number = np.zeros(len(design.diameter), int)
    for place, links in enumerate(design.products.values(), 1):
        number[links] = place
    names = [design.actions[links[0]].product for links in design.products.values()]
    return {"products": ["", *names], "product": _packed(number, 1)}


def _changes(design: Design) -> Ints:
    """(link) places in `CHANGES`, with new pumps and valves among the new."""
    changes, equipment = design.changes, PlacedWorks.of(design).links
    changes[[link for link, work in equipment.items() if work.change == NEW]] = CHANGES.index(NEW)
    return changes


def _warnings(review: Found) -> Json:
    return {
        "failures": review["failures"],
        "cautions": review["cautions"],
        "hours": review["hours"],
    }


def _design(design: Design, names: list[str], review: Found | None) -> Json:
    """`review` is that over the period, for a design that has had one."""
    solution = design.solution
    sizes, first, size = np.unique(
        np.c_[design.diameter * 1000, design.built.size_mm].round(3),
        axis=0,
        return_index=True,
        return_inverse=True,
    )
    return {
        "label": design.label,
        "names": names,
        "terms": {name: _finite(value) for name, value in design.terms.items()},
        "feasible": design.feasible,
        "inCatalogue": design.in_catalogue,
        **_bill(design),
        "change": "".join(map(str, _changes(design).tolist())),
        "critical": [design.critical(case) for case in range(len(solution.head))],
        "tightest": design.tightest_case,
        "equipment": equipment_table(design).rows if design.built.equipment else [],
        "absent": np.flatnonzero(design.absent[0]).tolist(),
        "review": _warnings(review or as_found(design.steady_review)),
        "sizes": [
            [*both, design.size_of(k)]
            for both, k in zip(sizes.tolist(), first.tolist(), strict=True)
        ],
        **_products(design),
        "size": _packed(size, 1),
        **_states(design, solution, design.pressure),
    }


def _labels(result: Result) -> list[str]:
    """All the designs; or, on a large network, as many as there is room for."""
    network, labels = result.study.network, list(result.rows)
    nodes, links = len(network.nodes.ids), len(network.links.ids)
    numbers_each = len(result.study.load_cases) * (nodes + 3 * links) + links
    room = max(_MOST_NUMBERS // numbers_each, 4)
    if len(result) <= room:
        return labels[:room]
    kept = (thin_costs if result.has_two_costs else thin)(result.points(), room)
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


def _term(term: Term) -> Json:
    return {
        "name": term.name,
        "column": term.column,
        "title": {code: title_of(term, "", code) for code in LANGUAGES},
        "isMoney": term.unit == MONEY,
        "isCost": term.is_cost,
    }


def write_report(
    result: Result, path: Path, language: str | None, ends_at: float = math.inf
) -> None:
    """After `ends_at`, by `time.monotonic()`, it leaves out what the page says a workbook has."""
    study = result.study
    facts = result.facts
    original, terms = Design.original(study), study.sizing.shown_terms
    sizing, network = study.sizing, study.network
    search = result.record.origin.search
    cases = [
        {
            "name": conditions.case.name,
            "demand": plain_numbers(conditions.demand * 1000),
            "headlossBelow": _finite(limits.headloss_below_mm),
        }
        | {name: _finite(getattr(limits, name)) for name in STATED}
        for conditions, limits in zip(sizing.base.cases, sizing.base.case_limits, strict=True)
    ]
    data: Json = {
        "currency": facts["currency"],
        "madeUp": {code: Notice.of_run(result, code).sentence for code in LANGUAGES},
        "costs": [_term(term) for term in terms if term.is_cost],
        "merits": [_term(term) for term in terms if not term.is_cost],
        "axes": [
            _term(total) | {"terms": [part.name for part in parts if part in terms]}
            for total, parts in map(study.sizing.terms.objectives.__getitem__, result.axes[1:])
        ],
        "each": EACH,
        "dimensions": {unit: dimension_in(unit) for unit in BASE_SYMBOLS.values()},
        "units": spoken_units().as_data(),
        "decided": [
            len(study.decided_pipes),
            network.links.length[study.decided_pipes].sum() / 1000,
        ],
        "frontSize": len(result),
        "search": search | {"start": None, "seed": str(search["seed"])},  # too long for a double
        "progress": {
            name: facts["progress"][name] for name in ("generations", "seconds", "evaluations")
        },
        "designs": [*_designs(result, ends_at)],
        "original": _design(original, ["original"], None)
        | original.normal.for_page()
        | _frames(original),
        "stretch": result.stretch,
        "emergencies": sum(sizing.events.values()),
        "emergenciesVary": any(analysis.events_vary for analysis in sizing.analyses),
        "periodHours": study.reviewer.hours,
        "sizedHours": study.reviewer.sized_hours,
        "originalMm": _finite(study.choices.original.diameter * 1000),
        "changes": [change.replace(" ", "_") for change in CHANGES],
        "sized": sizing.choices.pipes.tolist(),
        "length": plain_numbers(network.links.length),
        "elevation": plain_numbers(network.nodes.elevation),
        "cases": cases,
        "history": _history(result),
        "assumptions": made_up_repairs(result) + conflict(result) + assumptions(study),
        "scope": scope_sentence(limit_scope(study)),
        "notes": facts["notes"],
        "diagnosis": result.diagnosis,
        "limitNames": LIMIT_NAMES | {"balance": message("balance")},
    }
    reviews = (design["review"] for design in data["designs"])
    stored = [*facts["notes"], result.diagnosis]
    stored += [line for review in reviews for line in review["failures"] + review["cautions"]]
    write_page(
        path,
        "report",
        facts["title"],
        language or study.spec.language,
        network,
        data,
        map(result.worded, stored),
    )
