"""A run's results, for the terminal."""

import textwrap
from collections.abc import Iterable

import numpy as np

from launch.present.language import translated
from launch.present.made_up import Notice
from launch.present.stored_text import told
from launch.present.terms import digits_of
from launch.present.text import aligned, bullets
from launch.present.vocabulary import DESIGN_NAMES, counted
from launch.results.record import Found
from launch.results.result import Result
from solver.errors import printable
from solver.messages import figure, joined, message, plural
from solver.network.units import ABSURD_PRESSURE
from solver.terms import Term

_ENDINGS = {
    "stalled": message("stopped when the front had stalled"),
    "time limit": message("stopped at the time limit"),
    "generation limit": message("stopped at the last generation"),
    "finished": message("ran to its end"),
    "interrupted": message("stopped early, and can be resumed"),
    "running": message("as of its latest checkpoint"),
    "merged": message("merged from several runs"),
}


def _period(hours: float, has_duration: bool) -> str:
    if has_duration:
        return message("the file's {hours:.4g} hours", hours=hours)
    return message(
        "one cycle of the file's patterns ({hours:g} hours; it gives no duration)", hours=hours
    )


def warning_block(subject: str, found: Found, has_duration: bool) -> list[str]:
    """Lines to print before anything else; none if nothing was found."""
    verdict, failures, hours = message("needs a second look"), found["failures"], found["hours"]
    if failures:
        verdict = (
            message("FAILS in EPANET during {period}", period=_period(hours, has_duration))
            if hours
            else message("FAILS")
        )
    return bullets(
        message("WARNING: {subject} {verdict}.", subject=subject, verdict=verdict),
        failures + found["cautions"],
    )[1:]


def _names(names: Iterable[str]) -> str:
    return joined(", ", (DESIGN_NAMES.get(name, name) for name in names))


def front_warnings(result: Result) -> list[str]:
    lines, review = [], result.review
    for label, stored in sorted(review["designs"].items(), key=lambda item: int(item[0])):
        found = stored.copy()
        found["failures"] = [told(result, line) for line in stored["failures"]]
        found["cautions"] = [told(result, line) for line in stored["cautions"]]
        subject = message(
            "design {design} ({names})", design=label, names=_names(result.names[label])
        )
        if block := warning_block(subject, found, review["has_duration"]):
            lines += [*block, ""]
    return lines


def _warning_remarks(result: Result, label: str) -> list[str]:
    """The named designs have their warnings above the table."""
    if (found := result.review["designs"].get(label)) is None:
        count = len(result.glance(label) or ())
        return (
            [plural("{count} warning in the report", "{count} warnings in the report", count)]
            if count
            else []
        )
    if found["failures"]:
        return [message("FAILS: see the warning")]
    return [message("see the warning")] if found["cautions"] else []


def _proof_remarks(result: Result, cost: float, gap: float) -> list[str]:
    if np.isnan(gap) or not result.review["steady"]:
        return []
    if gap and len(result.objectives) == 1:
        return [message("within {gap:.3%} of optimal", gap=gap)]
    if gap:
        return [message("within {gap:.3%} of the front", gap=gap)]
    cheapest = len(result.objectives) == 1 or cost <= result.facts.get("least_cost", 0)
    return [message("proven optimal") if cheapest else message("proven on the front")]


def _worst_pressure(metres: float) -> str:
    if np.isinf(metres):
        return message("no limit")
    return message("no water") if metres <= ABSURD_PRESSURE else figure(metres, "pressure", ".2f")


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
    lines = [[message("design"), *headings, message("worst pressure"), ""]]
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
                _names(result.names.get(label, []) + remarks),
            ]
        )
    table = aligned(lines, left=(0, len(headings) + 2))
    return "\n".join([table, *Notice.of_run(result).lines])


def _scope(result: Result) -> tuple[str, list[str]]:
    """Where every design was checked, and a sentence on what else was or was not."""
    review = result.review
    hours, cases = review["period_hours"], review["load_cases"]
    where = (
        message(" at time zero") if cases == 1 else message(" in {cases} load cases", cases=cases)
    )
    if sized := review.get("sized_hours", 0):
        where = message(" at every step of {hours:g} hours", hours=sized)
        if cases > 1:
            where += plural(
                " and in {count} more load case", " and in {count} more load cases", cases - 1
            )
        if hours <= sized:
            return where, []
    if not hours:
        untimed = message("The file gives no duration, so no tank was followed through time.")
        return (where, [untimed]) if review["has_tanks"] else ("", [])
    sound = [
        name
        for label, found in review["designs"].items()
        if not found["failures"] + found["cautions"]
        for name in result.names[label]
    ]
    period = _period(hours, review["has_duration"])
    held = message(
        "These also hold through {period}: {names}. ", period=period, names=_names(sound)
    )
    replayed = message("Any design is replayed over that time when it is exported.")
    return where, [held + replayed if sound else replayed]


def _emergencies(result: Result) -> str:
    counts = result.review.get("emergencies", {})
    return joined(message(" and "), (counted(kind, count) for kind, count in counts.items()))


def headline(result: Result) -> str:
    facts, search = result.facts, result.record.origin.search
    progress, count = facts["progress"], len(result)
    where, more = _scope(result)
    if emergencies := _emergencies(result):
        where = message(
            "{where}, and in {emergencies}",
            where=where or message(" in the base case"),
            emergencies=emergencies,
        )
    found = plural(
        "{count} design, checked in EPANET{where}",
        "{count} designs, checked in EPANET{where}",
        count,
        where=where,
    )
    if not count:
        found, more = message("no feasible design"), []
    summary = message(
        "{evaluations:,} evaluations in {seconds:.1f} s ({strategy}, seed {seed}, {islands}, "
        "{generations:,} generations); {ending}.",
        evaluations=progress["evaluations"],
        seconds=progress["seconds"],
        strategy=search["strategy"],
        seed=search["seed"],
        islands=plural("{count} island", "{count} islands", search["islands"]),
        generations=progress["generations"],
        ending=_ENDINGS.get(result.ending, result.ending),
    )
    lines = [*front_warnings(result), printable(facts["title"]) + ": " + found, summary]
    return joined("\n", [*lines, *(textwrap.fill(translated(line), 100) for line in more)])


def _proven_stretch(result: Result) -> list[str]:
    proven = np.flatnonzero(result.front["optimality_gap"] == 0)
    traded = "maintenance" in result.objectives and len(result) > 1
    if not (traded and len(proven) and result.review["steady"]):
        return []
    return [
        plural(
            "{count} of the {designs} designs is proven on the front: no design is cheaper both to "
            "install and to keep. `atoll show` marks them.",
            "{count} of the {designs} designs are proven on the front: no design is cheaper both "
            "to install and to keep. `atoll show` marks them.",
            len(proven),
            designs=len(result),
        )
    ]


def _equipment(result: Result, labels: list[str]) -> list[str]:
    """But for the levels of controls, which are many."""
    chosen = [(result.equipment(result.rows[label][0]), result.rows[label][1]) for label in labels]
    names = [name for name in chosen[0][0] if not name.startswith("control ")] if chosen else []
    rows = [
        [told(result, x) for x in (name, *(equipment[name][row] for equipment, row in chosen))]
        for name in names
    ]
    return (
        ["", aligned([[message("design"), *labels], *rows], left=range(len(labels) + 1))]
        if rows
        else []
    )


def closing_summary(result: Result) -> str:
    from launch.present.advice import conflict, made_up_repairs  # `atoll show` needs no solver
    from launch.present.assumptions import assumptions

    others = [label for label in result.rows if not label.isdecimal()]
    shown = sorted(result.names, key=int) + others[:3]
    advice = made_up_repairs(result) + conflict(result)
    more = (
        [message("  and {count} more near-best designs", count=len(others) - 3)]
        if others[3:]
        else []
    )
    notes = [told(result, note) for note in result.facts["notes"]]
    return joined(
        "\n",
        [
            headline(result),
            "",
            design_table(result, shown),
            *more,
            *_equipment(result, shown),
            *bullets(message("Notes"), [*advice, *_proven_stretch(result), *notes]),
            *bullets(message("Assumptions"), assumptions(result.study)),
        ],
    )
