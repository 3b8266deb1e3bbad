"""From the search's best designs to a record of those that EPANET confirms."""

import numpy as np

from islands.archive import keep_best
from islands.history import COLUMNS, no_history
from islands.pareto import front_of
from islands.population import Population
from launch.jsonish import Json
from launch.present.assumptions import assumptions
from launch.results.decision_table import DecisionTable
from launch.results.outcome import Outcome
from launch.results.record import Columns, Origin, Record
from launch.results.result import Result
from launch.study.model import StudyModel
from solver.analyses.limits import KINDS
from solver.analyses.steady.analysis import PRESSURE
from solver.arrays import Floats, Ints
from solver.decisions.choices import GENE
from solver.errors import listing
from solver.hydraulics.solution import Solution
from solver.sizing.diagnosis import all_breaches, prospects, unserved_hydrants
from solver.sizing.optimality import unbeatable
from solver.sizing.problem import SizingProblem
from solver.sizing.sizing import Sizing
from solver.terms import LIFE_CYCLE, OBJECTIVES, as_term

_MOST_SINGLE_STEPS = 200


def _columns(sizing: Sizing, genes: Ints, solutions: list[Solution]) -> Columns:
    choices, network = sizing.choices, sizing.network
    ours = sizing.judge(genes, [PRESSURE], emergencies=False).measures[PRESSURE]
    limited = np.isfinite(
        [case.min_pressure[: network.junctions] for case in sizing.steady.limits]
    ).ravel()
    pressure = np.reshape(
        [s.pressure(network)[:, : network.junctions] for s in solutions], ours.shape
    )
    margins = [
        [
            spare.min()
            for spare in sizing.steady.margins(choices.settings(design), solution).values()
        ]
        for design, solution in zip(genes, solutions, strict=True)
    ]
    worst = pressure[:, limited].min(axis=1, initial=np.inf)
    limited &= ~np.repeat(sizing.steady.elsewhere, network.junctions)
    least = dict(zip(KINDS, np.reshape(margins, (-1, len(KINDS))).T, strict=True))
    for analysis in sizing.replayed:
        lowest, spare = analysis.checks.extremes(genes)
        worst = np.minimum(worst, lowest)
        least = {name: np.minimum(column, spare[name]) for name, column in least.items()}
    return {
        "genes": genes,
        "diameter_mm": choices.by_pipe(choices.diameter_mm, genes),
        "cleaned": choices.by_pipe(choices.cleans, genes),
        **sizing.terms(genes),
        "worst_pressure_m": worst,
        **{f"{name}_margin": column for name, column in least.items()},
        "epanet_difference_m": np.abs(pressure - ours)[:, limited].max(axis=1, initial=0),
    }


def _gaps(
    study: StudyModel,
    best: Population,
    solutions: list[Solution],
    outcome: Outcome,
    objectives: list[str],
) -> Floats:
    """NaN wherever a proof would cover less than a reader takes it to."""
    sizing, reviewer = study.sizing, study.reviewer
    gap, cost = np.full(len(best), np.nan), best.objectives[:, 0]
    if not reviewer.is_steady or sizing.choices.plant or LIFE_CYCLE in objectives:
        return gap
    tables = SizingProblem(sizing, objectives if outcome.like_costs else [*OBJECTIVES][:2]).tables
    for proven_cost, proven_gap in outcome.proofs:
        gap[cost == proven_cost] = np.fmin(gap[cost == proven_cost], proven_gap)
    gap[unbeatable(tables, best.genes, outcome.like_costs)] = 0.0
    for k in np.flatnonzero(np.isfinite(gap)):
        pipes = sizing.choices.settings(best.genes[k])
        if not best.feasible[k] or reviewer.of_load_cases(pipes, solutions[k]).warnings:
            gap[k] = np.nan
    return gap


def _next_best(sizing: Sizing, objectives: list[str], rejected: Ints) -> Population:
    """Designs ever larger than one that EPANET rejects: in one gene, and then in all of them."""
    problem, top = SizingProblem(sizing, objectives), sizing.choices.count - 1
    singly = np.eye(min(len(top), _MOST_SINGLE_STEPS), len(top), dtype=GENE)
    together = np.arange(1, top.max() + 1, dtype=GENE)[:, None] * np.ones_like(top)
    together[:, sizing.choices.equipment] = 0
    genes = problem.repair(np.minimum(rejected + np.r_[singly, together], top))
    designs = Population(genes, *problem.evaluate(genes)).distinct()
    designs = designs[designs.feasible]
    return designs[sizing.confirm(designs.genes) == 0]


def _confirmed(
    sizing: Sizing, designs: Population, solutions: list[Solution] | None = None
) -> tuple[list[Solution], Ints]:
    solutions = solutions or sizing.steady.replay(designs.genes)
    holds = np.array(list(map(sizing.steady.confirms, designs.genes, solutions)), bool)
    holds &= designs.feasible
    for analysis in sizing.others:
        holds[holds] = analysis.confirm(designs.genes[holds]) == 0
    return solutions, np.flatnonzero(holds)


def _least_cost(sizing: Sizing, strategy: str, proofs: Floats) -> float:
    """No feasible design costs less than this to install."""
    cheapest = sizing.costs(sizing.choices.cost[0].argmin(axis=1)[None])[0, 0]
    # The exact method's first solve has no cap on maintenance.
    proven = proofs[:1][proofs[:1, 1] == 0, 0] if strategy == "exact" else []
    return float(max([cheapest, *proven]))


def _history(histories: list[Floats], objectives: list[str]) -> Columns:
    rows = dict(zip(COLUMNS, np.concatenate([no_history(), *histories]).T, strict=True))
    last = as_term(objectives[-1])
    return {
        "island": np.repeat(np.arange(len(histories)), np.array([len(h) for h in histories], int)),
        **{name: rows[name].astype(int) for name in ("generation", "evaluations")},
        **{name: rows[name] for name in ("seconds", "violation")},
        "installation_cost": rows["first"],
        last.column: last.sign * rows["last"],
    }


def _diagnosis(sizing: Sizing, design: Ints, solution: Solution, remark: str) -> str:
    missed = all_breaches(sizing, design, solution)
    lines = [f"  the {line}" for line in missed] or ["  EPANET cannot confirm its limits"]
    stopped = f": {remark}" if remark else ""
    return "\n".join(
        [
            f"No feasible design was found{stopped}. In the nearest one,",
            *lines,
            *(unserved_hydrants(sizing) or [prospects(sizing).sentence]),
        ]
    )


def _slow_pipes(study: StudyModel, design: Ints, solution: Solution) -> list[str]:
    sizing, advised = study.sizing, study.preset.advised_velocity
    links = sizing.network.links
    velocity = solution.velocity(sizing.choices.settings(design).diameter)[0]
    slow = (velocity < advised) & links.is_pipe & ~solution.shut[0]
    if not slow.any():
        return []
    names = listing(links.ids[k] for k in np.flatnonzero(slow))
    return [
        f"{study.preset.name} advises at least {advised:g} m/s; in the cheapest design pipe "
        f"{names} is slower."
    ]


def make_result(
    study: StudyModel,
    origin: Origin,
    outcome: Outcome,
    progress: Json,
    replayed: list[Solution] | None = None,
) -> Result:
    """`replayed` are EPANET's solutions of the outcome's designs, if they are at hand."""
    assert outcome.best is not None
    sizing = study.sizing
    best = outcome.best
    objectives = origin.search["objectives"]
    strategy = "merge" if "runs" in progress else origin.search["strategy"]
    solutions, passed = _confirmed(sizing, best, replayed)
    rejected = int(best.feasible.sum()) - len(passed)
    seemed_feasible = outcome.overruled or sizing.judge(best.genes[:1]).violation[0] == 0
    is_empty = seemed_feasible and not len(passed)
    if is_empty and len(others := _next_best(sizing, objectives, best.genes[0])):
        best = keep_best(others, outcome.size, outcome.like_costs)
        solutions, passed = _confirmed(sizing, best)
        rejected = max(rejected, 1)
    columns = _columns(sizing, best.genes, solutions)
    columns["optimality_gap"] = _gaps(study, best, solutions, outcome, objectives)
    front = passed[front_of(best.objectives[passed])] if len(passed) else passed
    notes = list(study.notes)
    if rejected or outcome.overruled:
        notes.append(
            "EPANET rejected some designs that Atoll's solver accepts, so they are left out; "
            'engine = "epanet" under [hydraulics] has EPANET judge them all.'
        )
    if len(outcome.proofs) and not study.reviewer.is_steady:
        notes.append(
            "The exact method's proof covers the load cases alone, and not tanks, pumps or "
            "other hours, so no design is marked as proven."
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
            "currency": study.spec.currency,
            "progress": progress | {"evaluations": outcome.evaluations},
            "assumptions": assumptions(study, "en"),
            "notes": notes,
            "diagnosis": diagnosis,
            "least_cost": _least_cost(sizing, strategy, outcome.proofs),
        },
        decisions=DecisionTable.of(study.choices),
    )
    keys = (design.tobytes() for design in best.genes)
    return Result(record, study, dict(zip(keys, solutions, strict=True)))
