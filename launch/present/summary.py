"""A run's results, for the terminal."""

from collections.abc import Iterable

import numpy as np

from launch.front import NAMED, Front
from launch.present.assumptions import phrases
from launch.present.text import aligned, bullets, printable

_BARELY = 0.03  # of the maintenance cost, from one end of the front to the other
_ENDINGS = {
    "stalled": "stopped when the front had stalled",
    "time limit": "stopped at the time limit",
    "generation limit": "stopped at the last generation",
    "finished": "ran to its end",
    "interrupted": "stopped early, and can be resumed",
    "running": "as of its latest checkpoint",
    "merged": "merged from several runs",
}


def names_by_label(front: Front) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name in NAMED[: 3 if len(front) > 1 else len(front)]:
        names.setdefault(str(front.index(name)), []).append(name)
    return names


def design_table(front: Front, labels: Iterable[str]) -> str:
    rows = front._rows()
    names = names_by_label(front)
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
        proof = (
            []
            if np.isnan(gap)
            else ["proven optimal" if gap == 0 else f"within {gap:.3%} of optimal"]
        )
        costs = (f"{cost:,.0f}" for cost in (installation, maintenance, installation + maintenance))
        figures = f"{columns['resilience'][row]:.3f}", f"{columns['worst_pressure_m'][row]:.2f} m"
        lines.append([label, *costs, *figures, ", ".join(names.get(label, []) + proof)])
    return aligned(lines, left=(0, 6))


def headline(front: Front) -> str:
    facts, search = front._record.facts, front._record.origin.settings["search"]
    progress, count = facts["progress"], len(front)
    found = (
        f"{count} design{'s' * (count > 1)}, checked in EPANET" if count else "no feasible design"
    )
    return (
        f"{printable(facts['title'])}: {found}\n"
        f"{progress['evaluations']:,} evaluations in {progress['seconds']:.1f} s "
        f"({search['strategy']}, seed {search['seed']}, "
        f"{search['islands']} island{'s' * (search['islands'] > 1)}, {progress['generations']:,} "
        "generations); "
        f"{_ENDINGS.get(front.ending, front.ending)}."
    )


def conflict(front: Front, language: str) -> list[str]:
    """A warning, unless the two costs are a real trade-off."""
    if "maintenance" not in front.objectives or not len(front):
        return []
    choices = front.study._sizing.choices
    steps = np.diff(choices.cost[1], axis=1)[np.diff(choices.cost[0], axis=1) > 0]
    rising = bool(len(steps)) and (steps >= 0).mean() >= 0.5
    first = front.maintenance_cost[0]
    saved = 1 - front.maintenance_cost[-1] / first if first else 0.0
    affordable = front.maintenance_cost[
        front.installation_cost <= 1.25 * front.installation_cost[0]
    ]
    within = 1 - affordable.min() / first if first else 0.0
    if saved >= _BARELY and not (rising and within < _BARELY):
        return []
    words = phrases(language)
    return [
        f"{words['barely_conflict'].format(saving=round(100 * within))} "
        f"{words['why_rising' if rising else 'why_limits']}"
    ]


def _proven_stretch(front: Front) -> list[str]:
    proven = np.flatnonzero(front._record.front["optimality_gap"] == 0)
    if len(front) < 2 or not len(proven):
        return []
    if front._record.origin.settings["search"]["strategy"] == "exact":
        return [
            f"{len(proven)} of the {len(front)} designs are proven optimal; `atoll show` gives "
            "the gap of the others."
        ]
    if len(proven) == 1:
        return [f"Design {proven[0]} is provably optimal, because no limit binds it."]
    return [
        f"From design {proven[0]} (installation {front.installation_cost[proven[0]]:,.0f}) to "
        f"design {proven[-1]}, "
        f"{len(proven)} designs are provably optimal, because no limit binds them."
    ]


def closing_summary(front: Front) -> str:
    facts = front._record.facts
    others = [label for label in front._rows() if not label.isdecimal()]
    shown = sorted(names_by_label(front), key=int) + others[:3]
    more = [f"  and {len(others) - 3} more near-best designs"] * (len(others) > 3)
    return "\n".join(
        [
            headline(front),
            "",
            design_table(front, shown),
            *more,
            *bullets("Notes", [*conflict(front, "en"), *_proven_stretch(front), *facts["notes"]]),
            *bullets("Assumptions", facts["assumptions"]),
        ]
    )
