"""A run's results, for the terminal."""

import textwrap
from collections.abc import Iterable

import numpy as np

from launch.front import Front
from launch.present.advice import conflict, made_up_repairs
from launch.present.text import aligned, bullets
from solver.errors import printable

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


def warning_block(
    subject: str, failures: list[str], cautions: list[str], hours: float, has_duration: bool
) -> list[str]:
    """Lines to print before anything else; none if nothing was found."""
    verdict = "needs a second look"
    if failures:
        verdict = f"FAILS in EPANET during {_period(hours, has_duration)}" if hours else "FAILS"
    return bullets(f"WARNING: {subject} {verdict}.", failures + cautions)[1:]


def front_warnings(front: Front) -> list[str]:
    lines, review = [], front._review
    for label, found in sorted(review["designs"].items(), key=lambda item: int(item[0])):
        subject = f"design {label} ({', '.join(front._names[label])})"
        if block := warning_block(subject, **found, has_duration=review["has_duration"]):
            lines += [*block, ""]
    return lines


def _remarks(front: Front, label: str, cost: float, gap: float) -> list[str]:
    found = front._review["designs"].get(label, {})
    if found.get("failures"):
        return ["FAILS: see the warning"]
    if found.get("cautions"):
        return ["see the warning"]
    if np.isnan(gap) or not front._review["steady"]:
        return []
    if gap:
        return [f"within {gap:.3%} of {'optimal' if len(front.objectives) == 1 else 'the front'}"]
    cheapest = len(front.objectives) == 1 or cost <= front._record.facts.get("least_cost", 0)
    return ["proven optimal" if cheapest else "proven on the front"]


def design_table(front: Front, labels: Iterable[str]) -> str:
    rows = front._rows()
    names = front._names
    currency = front._record.facts["currency"]
    lines = [
        [
            "design",
            f"installation {currency}".strip(),
            "maintenance",
            "life-cycle",
            "resilience",
            "worst pressure",
            "",
        ]
    ]
    for label in labels:
        columns, row = rows[label]
        installation, maintenance, gap = (
            columns[name][row]
            for name in ("installation_cost", "maintenance_cost", "optimality_gap")
        )
        remarks = _remarks(front, label, installation, gap)
        costs = (f"{cost:,.0f}" for cost in (installation, maintenance, installation + maintenance))
        figures = f"{columns['resilience'][row]:.3f}", f"{columns['worst_pressure_m'][row]:.2f} m"
        lines.append([label, *costs, *figures, ", ".join(names.get(label, []) + remarks)])
    return aligned(lines, left=(0, 6))


def _scope(front: Front) -> tuple[str, list[str]]:
    """Where every design was checked, and a sentence on what else was or was not."""
    review = front._review
    hours, cases = review["period_hours"], review["load_cases"]
    where = " at time zero" if cases == 1 else f" in {cases} load cases"
    if not hours:
        untimed = "The file gives no duration, so no tank was followed through time."
        return where * review["has_tanks"], [untimed] * review["has_tanks"]
    sound = [
        name
        for label, found in review["designs"].items()
        if not found["failures"] + found["cautions"]
        for name in front._names[label]
    ]
    period = _period(hours, review["has_duration"])
    held = f"These also hold through {period}: {', '.join(sound)}. " * bool(sound)
    return where, [f"{held}Any design is replayed over that time when it is exported."]


def headline(front: Front) -> str:
    facts, search = front._record.facts, front._record.origin.settings["search"]
    progress, count = facts["progress"], len(front)
    where, more = _scope(front)
    found = f"{count} design{'s' * (count > 1)}, checked in EPANET{where}"
    if not count:
        found, more = "no feasible design", []
    summary = (
        f"{printable(facts['title'])}: {found}\n"
        f"{progress['evaluations']:,} evaluations in {progress['seconds']:.1f} s "
        f"({search['strategy']}, seed {search['seed']}, "
        f"{search['islands']} island{'s' * (search['islands'] > 1)}, {progress['generations']:,} "
        "generations); "
        f"{_ENDINGS.get(front.ending, front.ending)}."
    )
    return "\n".join([*front_warnings(front), summary, *(textwrap.fill(s, 100) for s in more)])


def _proven_stretch(front: Front) -> list[str]:
    proven = np.flatnonzero(front._record.front["optimality_gap"] == 0)
    traded = "maintenance" in front.objectives and len(front) > 1
    if not (traded and len(proven) and front._review["steady"]):
        return []
    meaning = "on the front: no design is cheaper both to install and to keep"
    count = f"{len(proven)} of the {len(front)} designs {'are' if len(proven) > 1 else 'is'}"
    return [f"{count} proven {meaning}. `atoll show` marks them."]


def closing_summary(front: Front) -> str:
    facts = front._record.facts
    others = [label for label in front._rows() if not label.isdecimal()]
    shown = sorted(front._names, key=int) + others[:3]
    advice = made_up_repairs(front, "en") + conflict(front, "en")
    more = [f"  and {len(others) - 3} more near-best designs"] * (len(others) > 3)
    return "\n".join(
        [
            headline(front),
            "",
            design_table(front, shown),
            *more,
            *bullets("Notes", [*advice, *_proven_stretch(front), *facts["notes"]]),
            *bullets("Assumptions", facts["assumptions"]),
        ]
    )
