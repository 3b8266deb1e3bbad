"""From the search's best designs to a record of those that EPANET confirms."""

from typing import Any

import numpy as np

from islands.history import COLUMNS, no_history
from islands.pareto import front_of
from launch.present.assumptions import assumptions
from launch.run.outcome import Outcome
from launch.store.groups import Origin
from launch.store.record import Columns, Record
from launch.study.study import Study
from solver.arrays import Floats, Ints
from solver.errors import listing
from solver.hydraulics.solution import Solution
from solver.sizing.choices import CLEAN
from solver.sizing.diagnosis import breaches, prospects
from solver.sizing.limits import CHECK_TOLERANCE, KINDS
from solver.sizing.optimality import unbeatable
from solver.sizing.sizing import Sizing

Solutions = dict[bytes, Solution]  # EPANET's, by the bytes of a design's genes


def _columns(sizing: Sizing, genes: Ints, solutions: list[Solution]) -> Columns:
    choices, network = sizing.choices, sizing.network
    ours = sizing.judge(genes, resilience=True, pressure=True)
    limited = np.isfinite(
        [case.min_pressure[: network.junctions] for case in sizing.limits]
    ).ravel()
    pressure = np.reshape(
        [s.pressure(network)[:, : network.junctions] for s in solutions], ours.pressure.shape
    )
    margins = [
        [spare.min() for spare in sizing.margins(design, solution).values()]
        for design, solution in zip(genes, solutions, strict=True)
    ]
    installation, maintenance = sizing.costs(genes).T
    return {
        "diameter_mm": choices.by_pipe(choices.diameter_mm, genes),
        "cleaned": choices.by_pipe(choices.size_index, genes) == CLEAN,
        "installation_cost": installation,
        "maintenance_cost": maintenance,
        "resilience": ours.resilience,
        "worst_pressure_m": pressure[:, limited].min(axis=1, initial=np.inf),
        **{
            f"{name}_margin": column
            for name, column in zip(KINDS, np.reshape(margins, (-1, len(KINDS))).T, strict=True)
        },
        "epanet_difference_m": np.abs(pressure - ours.pressure)[:, limited].max(axis=1, initial=0),
    }


def _gaps(
    sizing: Sizing, genes: Ints, cost: Floats, objectives: list[str], proofs: Floats
) -> Floats:
    gap = np.full(len(genes), np.nan)
    for proven_cost, proven_gap in proofs:
        gap[cost == proven_cost] = np.fmin(gap[cost == proven_cost], proven_gap)
    gap[unbeatable(sizing.model.cost, genes, "maintenance" in objectives)] = 0.0
    return gap


def _history(histories: list[Floats], objectives: list[str]) -> Columns:
    rows = dict(zip(COLUMNS, np.concatenate([no_history(), *histories]).T, strict=True))
    second = {
        "maintenance": {"maintenance_cost": rows["last"]},
        "resilience": {"resilience": -rows["last"]},
    }
    return {
        "island": np.repeat(np.arange(len(histories)), np.array([len(h) for h in histories], int)),
        **{name: rows[name].astype(int) for name in ("generation", "evaluations")},
        **{name: rows[name] for name in ("seconds", "violation")},
        "installation_cost": rows["first"],
        **second.get(objectives[-1], {}),
    }


def _diagnosis(sizing: Sizing, design: Ints, solution: Solution, remark: str) -> str:
    missed = breaches(sizing, sizing.margins(design, solution)) if solution.converged else []
    lines = [f"  the {line}" for line in missed] or ["  EPANET cannot confirm its limits"]
    stopped = f": {remark}" if remark else ""
    return "\n".join(
        [f"No feasible design was found{stopped}. In the nearest one,", *lines, prospects(sizing)]
    )


def _slow_pipes(study: Study, design: Ints, solution: Solution) -> list[str]:
    sizing, advised = study._sizing, study._preset.advised_velocity
    links = sizing.network.links
    velocity = solution.velocity(sizing.choices.links_of(design)[0])[0]
    slow = (velocity < advised) & links.is_pipe & ~solution.shut[0]
    if not slow.any():
        return []
    names = listing(links.ids[k] for k in np.flatnonzero(slow))
    return [
        f"{study._preset.name} advises at least {advised:g} m/s; in the cheapest design pipe "
        f"{names} is slower."
    ]


def make_record(
    study: Study, origin: Origin, outcome: Outcome, progress: dict[str, Any]
) -> tuple[Record, Solutions]:
    assert outcome.best is not None
    sizing = study._sizing
    best = outcome.best
    objectives = origin.settings["search"]["objectives"]
    solutions = [sizing.solve_in_epanet(design) for design in best.genes]
    columns = _columns(sizing, best.genes, solutions)
    columns["optimality_gap"] = _gaps(
        sizing, best.genes, columns["installation_cost"], objectives, outcome.proofs
    )
    holds = np.min([columns[f"{name}_margin"] for name in KINDS], axis=0) >= -CHECK_TOLERANCE
    passed = np.flatnonzero(best.feasible & holds & [solution.converged for solution in solutions])
    front = passed[front_of(best.objectives[passed])] if len(passed) else passed
    notes = list(study.notes)
    if rejected := int(best.feasible.sum()) - len(passed):
        notes.append(
            f'EPANET did not confirm {rejected} designs, which are left out; engine = "epanet" '
            "avoids that."
        )
    diagnosis = ""
    if len(front):
        notes += _slow_pipes(study, best.genes[front[0]], solutions[front[0]])
    else:
        diagnosis = _diagnosis(sizing, best.genes[0], solutions[0], outcome.remark)

    def designs(rows: Ints) -> Columns:
        return {name: values[rows] for name, values in columns.items()}

    record = Record(
        origin,
        study.pipes,
        front=designs(front),
        alternatives=designs(np.setdiff1d(passed, front)),
        nearest=designs(np.arange(0 if len(front) else 1)),
        history=_history(outcome.histories, objectives),
        facts={
            "title": study.title,
            "currency": study._spec.currency,
            "progress": progress | {"evaluations": outcome.evaluations},
            "assumptions": assumptions(study, "en"),
            "notes": notes,
            "diagnosis": diagnosis,
        },
    )
    return record, dict(zip((design.tobytes() for design in best.genes), solutions, strict=True))
