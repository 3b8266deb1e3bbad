"""A run's results, for the terminal."""

import textwrap
from collections.abc import Iterable

import numpy as np

from launch.present.language import spoken, translated, translated_label
from launch.present.made_up import Notice
from launch.present.terms import digits_of
from launch.present.text import aligned, bullets
from launch.results.record import Found
from launch.results.result import Result
from solver.errors import printable
from solver.messages import joined, message
from solver.network.units import ABSURD_PRESSURE
from solver.terms import Term

_ENDINGS = {
    "stalled": "stopped when the front had stalled",
    "time limit": "stopped at the time limit",
    "generation limit": "stopped at the last generation",
    "finished": "ran to its end",
    "interrupted": "stopped early, and can be resumed",
    "running": "as of its latest checkpoint",
    "merged": "merged from several runs",
}


def _period(hours: float, has_duration: bool) -> str:
    if has_duration:
        return f"the file's {hours:.4g} hours"
    return f"one cycle of the file's patterns ({hours:g} hours; it gives no duration)"


def warning_block(subject: str, found: Found, has_duration: bool) -> list[str]:
    """Lines to print before anything else; none if nothing was found."""
    verdict, failures, hours = "needs a second look", found["failures"], found["hours"]
    if failures:
        verdict = f"FAILS in EPANET during {_period(hours, has_duration)}" if hours else "FAILS"
    return bullets(f"WARNING: {subject} {verdict}.", failures + found["cautions"])[1:]


def front_warnings(result: Result) -> list[str]:
    lines, review = [], result.review
    for label, found in sorted(review["designs"].items(), key=lambda item: int(item[0])):
        subject = f"design {label} ({', '.join(map(translated, result.names[label]))})"
        if block := warning_block(subject, found, review["has_duration"]):
            lines += [*block, ""]
    return lines


def _warning_remarks(result: Result, label: str) -> list[str]:
    """The named designs have their warnings above the table."""
    if (found := result.review["designs"].get(label)) is None:
        count = len(result.glance(label) or ())
        return [f"{count} warning{'s' if count > 1 else ''} in the report"] if count else []
    if found["failures"]:
        return ["FAILS: see the warning"]
    return ["see the warning"] if found["cautions"] else []


def _proof_remarks(result: Result, cost: float, gap: float) -> list[str]:
    if np.isnan(gap) or not result.review["steady"]:
        return []
    if gap:
        return [f"within {gap:.3%} of {'optimal' if len(result.objectives) == 1 else 'the front'}"]
    cheapest = len(result.objectives) == 1 or cost <= result.facts.get("least_cost", 0)
    return ["proven optimal" if cheapest else "proven on the front"]


def _worst_pressure(metres: float) -> str:
    if np.isinf(metres):
        return "no limit"
    return f"{metres:.2f} m" if metres > ABSURD_PRESSURE else "no water"


def _figure(term: Term, value: float) -> str:
    return f"{value:,.{digits_of(term, value)}f}"


def design_table(result: Result, labels: Iterable[str]) -> str:
    installation, *others = (term for term in result.terms if term.is_cost)
    merits = [term for term in result.terms if not term.is_cost]

    def heading(term: Term) -> str:
        unit = term.unit_in(result.facts["currency"] if term not in others else "")
        return joined(" ", [term.short_label, unit]) if unit else term.short_label

    headings = [
        *map(heading, (installation, *others)),
        message("life-cycle"),
        *map(heading, merits),
    ]
    lines = [["design", *headings, "worst pressure", ""]]
    for label in labels:
        columns, row = result.rows[label]
        costs = [columns[term.column][row] for term in (installation, *others)]
        remarks = _warning_remarks(result, label)
        remarks += _proof_remarks(result, costs[0], columns["optimality_gap"][row])
        lines.append(
            [
                label,
                *(f"{cost:,.0f}" for cost in (*costs, sum(costs))),
                *(_figure(term, columns[term.column][row]) for term in merits),
                _worst_pressure(columns["worst_pressure_m"][row]),
                ", ".join(map(translated, result.names.get(label, []) + remarks)),
            ]
        )
    table = aligned(lines, left=(0, len(headings) + 2))
    return "\n".join([table, *Notice.of_run(result).lines])


def _scope(result: Result) -> tuple[str, list[str]]:
    """Where every design was checked, and a sentence on what else was or was not."""
    review = result.review
    hours, cases = review["period_hours"], review["load_cases"]
    where = " at time zero" if cases == 1 else f" in {cases} load cases"
    if sized := review.get("sized_hours", 0):
        where = (
            f" at every step of {sized:g} hours"
            + f" and in {cases - 1} more load case{'s' * (cases > 2)}" * (cases > 1)
        )
        if hours <= sized:
            return where, []
    if not hours:
        untimed = "The file gives no duration, so no tank was followed through time."
        return where * review["has_tanks"], [untimed] * review["has_tanks"]
    sound = [
        name
        for label, found in review["designs"].items()
        if not found["failures"] + found["cautions"]
        for name in result.names[label]
    ]
    period = _period(hours, review["has_duration"])
    held = f"These also hold through {period}: {', '.join(map(translated, sound))}. " * bool(sound)
    return where, [f"{held}Any design is replayed over that time when it is exported."]


def _emergencies(result: Result) -> str:
    counts = result.review.get("emergencies", {})
    return " and ".join(f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in counts.items())


def headline(result: Result) -> str:
    facts, search = result.facts, result.record.origin.search
    progress, count = facts["progress"], len(result)
    where, more = _scope(result)
    if emergencies := _emergencies(result):
        where = f"{where or ' in the base case'}, and in {emergencies}"
    found = f"{count} design{'s' * (count > 1)}, checked in EPANET{where}"
    if not count:
        found, more = "no feasible design", []
    summary = (
        f"{printable(facts['title'])}: {found}\n"
        f"{progress['evaluations']:,} evaluations in {progress['seconds']:.1f} s "
        f"({search['strategy']}, seed {search['seed']}, "
        f"{search['islands']} island{'s' * (search['islands'] > 1)}, {progress['generations']:,} "
        "generations); "
        f"{_ENDINGS.get(result.ending, result.ending)}."
    )
    return "\n".join(
        [*front_warnings(result), summary, *(textwrap.fill(translated(s), 100) for s in more)]
    )


def _proven_stretch(result: Result) -> list[str]:
    proven = np.flatnonzero(result.front["optimality_gap"] == 0)
    traded = "maintenance" in result.objectives and len(result) > 1
    if not (traded and len(proven) and result.review["steady"]):
        return []
    meaning = "on the front: no design is cheaper both to install and to keep"
    count = f"{len(proven)} of the {len(result)} designs {'are' if len(proven) > 1 else 'is'}"
    return [f"{count} proven {meaning}. `atoll show` marks them."]


def _equipment(result: Result, labels: list[str]) -> list[str]:
    """But for the levels of controls, which are many."""
    chosen = [(result.equipment(result.rows[label][0]), result.rows[label][1]) for label in labels]
    names = [name for name in chosen[0][0] if not name.startswith("control ")] if chosen else []
    rows = [
        [*map(translated_label, (name, *(equipment[name][row] for equipment, row in chosen)))]
        for name in names
    ]
    return ["", aligned([["design", *labels], *rows], left=range(len(labels) + 1))] if rows else []


def closing_summary(result: Result) -> str:
    from launch.present.advice import conflict, made_up_repairs  # `atoll show` needs no solver
    from launch.present.assumptions import assumptions

    facts = result.facts
    others = [label for label in result.rows if not label.isdecimal()]
    shown = sorted(result.names, key=int) + others[:3]
    advice = made_up_repairs(result, spoken()) + conflict(result, spoken())
    more = [f"  and {len(others) - 3} more near-best designs"] * (len(others) > 3)
    return "\n".join(
        [
            headline(result),
            "",
            design_table(result, shown),
            *more,
            *_equipment(result, shown),
            *bullets("Notes", [*advice, *_proven_stretch(result), *facts["notes"]]),
            *bullets("Assumptions", assumptions(result.study, spoken())),
        ]
    )
