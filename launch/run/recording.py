"""From the search's best designs to a record of those that EPANET confirms."""

from collections.abc import Callable, Iterator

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
from launch.run.checking import Allowance, Checked, check_designs
from launch.run.ranks import Ranks
from launch.run.starts import starting_designs
from launch.study.client_units import ClientUnits
from launch.study.model import StudyModel
from solver.analyses.assessment import Check
from solver.analyses.limits import KINDS
from solver.arrays import Floats, Ints
from solver.decisions.choices import GENE
from solver.errors import listing
from solver.hydraulics.solution import Solution
from solver.messages import by_english, joined, message
from solver.sizing.diagnosis import all_breaches, beyond_largest, prospects
from solver.sizing.optimality import unbeatable
from solver.sizing.problem import SizingProblem
from solver.sizing.sizing import Sizing
from solver.terms import INSTALLATION, LIFE_CYCLE, MAINTENANCE, Terms, with_operation

_MOST_SINGLE_STEPS = 200
_QUICK_REPLAY = 200_000  # links × solves, up to which there is time to try so many
_SAME_MEASURE = 0.005


def _terms(sizing: Sizing, genes: Ints, checks: list[list[Check]]) -> Columns:
    """Where our own solver parts from EPANET, a measure is EPANET's."""
    terms = sizing.columns(genes)
    for term in sizing.terms.measured:
        for found in (
            of_analysis for of_analysis in checks if term.name in of_analysis[0].measures
        ):
            ours, theirs = terms[term.column], [check.measures[term.name] for check in found]
            terms[term.column] = np.where(
                np.isclose(ours, theirs, rtol=_SAME_MEASURE), ours, theirs
            )
            break
    return with_operation(terms)


def _columns(sizing: Sizing, genes: Ints, solutions: list[Solution]) -> Columns:
    choices, checks = sizing.choices, [analysis.checks(genes) for analysis in sizing.analyses]

    def least(figure: Callable[[Check], float]) -> Floats:
        return np.min([[*map(figure, found)] for found in checks], axis=0)

    def margin(limit: str) -> Floats:
        return least(lambda check: check.least_spare.get(limit, np.inf))

    return {
        "genes": genes,
        "diameter_mm": choices.by_pipe(choices.diameter_mm, genes),
        "cleaned": choices.by_pipe(choices.cleans, genes),
        **_terms(sizing, genes, checks),
        "worst_pressure_m": least(lambda check: check.lowest_pressure),
        **{f"{name}_margin": margin(name) for name in KINDS},
        "epanet_difference_m": sizing.base.differences(genes, solutions),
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
    if not reviewer.is_steady or sizing.choices.equipment or LIFE_CYCLE in objectives:
        return gap
    weighs_both = outcome.like_costs and all(map(sizing.adds_up, objectives))
    costs = objectives if weighs_both else [INSTALLATION.name, MAINTENANCE.name]
    tables = SizingProblem(sizing, costs).tables
    for proven_cost, proven_gap in outcome.proofs:
        gap[cost == proven_cost] = np.fmin(gap[cost == proven_cost], proven_gap)
    gap[unbeatable(tables, best.genes, weighs_both)] = 0.0
    for k in np.flatnonzero(np.isfinite(gap)):
        pipes = sizing.choices.as_built(best.genes[k])
        if not best.feasible[k] or reviewer.of_load_cases(pipes, solutions[k]).warnings:
            gap[k] = np.nan
    return gap


def _next_best(sizing: Sizing, objectives: list[str], rejected: Ints) -> Population:
    """Designs ever larger than one that EPANET rejects: in one gene, and then in all of them."""
    problem, top = SizingProblem(sizing, objectives), sizing.choices.count - 1
    singly = np.eye(min(len(top), _MOST_SINGLE_STEPS), len(top), dtype=GENE)
    together = np.arange(1, top.max() + 1, dtype=GENE)[:, None] * np.ones_like(top)
    together[:, [*sizing.choices.equipment]] = 0
    genes = problem.repair(np.minimum(rejected + np.r_[singly, together], top))
    designs = Population(genes, *problem.evaluate(genes)).distinct()
    designs = designs[designs.feasible]
    return designs[sizing.confirm(designs.genes) == 0]


def _last_resorts(
    study: StudyModel, outcome: Outcome, objectives: list[str]
) -> Iterator[Population]:
    """If the search has no design that EPANET confirms."""
    sizing, best = study.sizing, outcome.best
    assert best is not None
    problem, today = SizingProblem(sizing, objectives), study.choices.today
    if sizing.is_no_worse and today is not None and (problem.repair(today[None]) == today).all():
        # EPANET alone judges it, since our solver may have been stopped, or may not balance it.
        yield Population(today[None], problem.bounds(today[None]), np.zeros(1))
    if len(best) and sizing.replay_work < _QUICK_REPLAY:
        seemed_feasible = outcome.overruled or sizing.judge(best.genes[:1]).violation[0] == 0
        if seemed_feasible and len(others := _next_best(sizing, objectives, best.genes[0])):
            yield keep_best(others, outcome.size, outcome.like_costs)
    if not len(best):
        genes = problem.repair(np.r_[starting_designs(study, None), study.choices.largest[None]])
        yield keep_best(Population(genes, *problem.evaluate(genes)), 1)


def _confirmed(
    study: StudyModel,
    outcome: Outcome,
    objectives: list[str],
    checked: dict[int, Checked],
    allowance: Allowance,
) -> tuple[Population, list[Checked]]:
    """Those that hold; or failing any, the one that comes nearest."""
    assert outcome.best is not None
    best, nearest = outcome.best, (outcome.best[:1], [checked[0]] if checked else [])
    resorts = _last_resorts(study, outcome, objectives)
    while not (held := sorted(k for k, found in checked.items() if found.holds)):
        if not len(nearest[0]) and checked:
            nearest = best[:1], [checked[0]]
        if (other := next(resorts, None)) is None:
            return nearest
        best, checked = other, check_designs(Ranks(), study, other, outcome.like_costs, allowance)
    return best[held], [checked[k] for k in held]


# The islands know no language, so their reasons for giving up are put into one here.
_REMARKS = by_english(
    [
        message("the exact method found no feasible design"),
        message("every pipe is at its largest size"),
        message("no pipe, one size larger, brings the design nearer its limits"),
    ]
)


def _left_out(outcome: Outcome, checked: dict[int, Checked]) -> Iterator[str]:
    assert outcome.best is not None
    feasible = outcome.best.feasible
    if outcome.overruled or any(feasible[k] and not found.holds for k, found in checked.items()):
        yield message(
            "EPANET rejected some designs that Atoll's solver accepts, so they are left out; "
            'engine = "epanet" under [hydraulics] has EPANET judge them all.'
        )
    if len(checked) < len(feasible):
        yield message(
            "There was time to check only {count:,} of the {found:,} designs that were found, so "
            "the rest are left out. A longer search has a longer check.",
            count=len(checked),
            found=len(feasible),
        )


def _least_cost(sizing: Sizing, strategy: str, proofs: Floats) -> float:
    """No feasible design costs less than this to install."""
    cheapest = sizing.costs(sizing.choices.cost[0].argmin(axis=1)[None])[0, 0]
    # The exact method's first solve has no cap on maintenance.
    proven = proofs[:1][proofs[:1, 1] == 0, 0] if strategy == "exact" else []
    return float(max([cheapest, *proven]))


def _history(histories: list[Floats], terms: Terms, objectives: list[str]) -> Columns:
    rows = dict(zip(COLUMNS, np.concatenate([no_history(), *histories]).T, strict=True))
    last = terms.objectives[objectives[-1]].total
    return {
        "island": np.repeat(np.arange(len(histories)), np.array([len(h) for h in histories], int)),
        **{name: rows[name].astype(int) for name in ("generation", "evaluations")},
        **{name: rows[name] for name in ("seconds", "violation")},
        "installation_cost": rows["first"],
        last.column: last.sign * rows["last"],
    }


def _diagnosis(sizing: Sizing, design: Ints, solution: Solution, remark: str) -> str:
    missed = all_breaches(sizing, design, solution)
    lines = [message("  the {breach}", breach=line) for line in missed] or [
        message("  EPANET cannot confirm its limits")
    ]
    stopped = ": " + _REMARKS.get(remark, remark) if remark else ""
    return joined(
        "\n",
        [
            message("No feasible design was found{stopped}. In the nearest one,", stopped=stopped),
            *lines,
            *(beyond_largest(sizing) or [prospects(sizing).sentence]),
        ],
    )


def _slow_pipes(study: StudyModel, design: Ints, solution: Solution) -> list[str]:
    sizing, advised = study.sizing, study.preset.advised_velocity
    links = sizing.network.links
    velocity = solution.velocity(sizing.choices.as_built(design).diameter)[0]
    slow = (velocity < advised) & links.is_pipe & ~solution.shut[0]
    if not slow.any():
        return []
    names = listing(links.ids[k] for k in np.flatnonzero(slow))
    return [
        message(
            "{name} advises at least {advised:g|velocity}; in the cheapest design pipe {pipe} is "
            "slower.",
            name=study.preset.name,
            advised=advised,
            pipe=names,
        )
    ]


def make_result(
    study: StudyModel,
    origin: Origin,
    outcome: Outcome,
    progress: Json,
    checked: dict[int, Checked] | None = None,
    allowance: Allowance | None = None,
) -> Result:
    """`checked` is the final check of the outcome's designs, if it has been made."""
    assert outcome.best is not None
    sizing, objectives = study.sizing, origin.search["objectives"]
    strategy = "merge" if "runs" in progress else origin.search["strategy"]
    allowance = allowance or Allowance.after(progress["seconds"])
    if checked is None:
        checked = check_designs(Ranks(), study, outcome.best, outcome.like_costs, allowance)
    best, found = _confirmed(study, outcome, objectives, checked, allowance)
    solutions, passed = [x.solution for x in found], np.flatnonzero([x.holds for x in found])
    columns = _columns(sizing, best.genes, solutions)
    columns["optimality_gap"] = _gaps(study, best, solutions, outcome, objectives)
    if not len(passed):
        columns["optimality_gap"][:] = np.nan
    points = sizing.terms.points(columns, objectives)
    is_as_searched = np.isclose(points, best.objectives, rtol=1e-6)
    points = np.where(is_as_searched, best.objectives, points)
    front = passed[front_of(points[passed])] if len(passed) else passed
    others = np.setdiff1d(passed, front) if len(objectives) == 1 else passed[:0]
    notes = [*study.notes, *_left_out(outcome, checked)]
    if len(outcome.proofs) and not study.reviewer.is_steady:
        notes.append(
            message(
                "The exact method's proof covers the load cases alone, and not tanks, pumps or "
                "other hours, so no design is marked as proven."
            )
        )
    diagnosis = ""
    if len(front):
        notes += _slow_pipes(study, best.genes[front[0]], solutions[front[0]])
    else:
        diagnosis = _diagnosis(sizing, best.genes[0], solutions[0], outcome.remark)

    def designs(rows: Ints) -> Columns:
        return {name: values[rows] for name, values in columns.items()}

    labels = [*map(str, range(len(front))), *(f"alt{k + 1}" for k in range(len(others)))]
    record = Record(
        origin,
        study.pipes,
        front=designs(front),
        alternatives=designs(others),
        nearest=designs(np.arange(0 if len(front) else 1)),
        history=_history(outcome.histories, sizing.terms, objectives),
        facts={
            "title": study.title,
            "currency": study.spec.currency,
            "units": study.units.symbols,
            "added_terms": [term.as_data() for term in sizing.terms.added],
            "progress": progress | {"evaluations": outcome.evaluations},
            "assumptions": [*map(ClientUnits().converted, assumptions(study))],
            "notes": notes,
            "diagnosis": diagnosis,
            "glance": {
                label: [finding.as_data() for finding in found[k].findings]
                for label, k in zip(labels, [*front, *others], strict=True)
                if found[k].findings
            },
            "least_cost": _least_cost(sizing, strategy, outcome.proofs),
        },
        decisions=DecisionTable.of(study.choices),
    )
    keys = (design.tobytes() for design in best.genes)
    return Result(record, study, dict(zip(keys, solutions, strict=True)))
