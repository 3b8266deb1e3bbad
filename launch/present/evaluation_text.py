"""An appraisal, for the terminal."""

import textwrap

from launch.jsonish import Json
from launch.present.assumptions import scope_sentence
from launch.present.holds import hold_sentence
from launch.present.language import spoken, translated, translated_label
from launch.present.made_up import Notice
from launch.present.tables import Cell, emergency_table
from launch.present.text import aligned, bullets
from launch.present.wording import Wording
from launch.results.scope import Scope
from solver.analyses.period.margins import LABELS
from solver.errors import printable
from solver.sizing.holds import Hold


def _table(kind: str, elements: dict[str, Json]) -> str:
    columns = [
        name for name, value in next(iter(elements.values())).items() if not isinstance(value, bool)
    ]

    def remark(values: Json) -> str:
        flags = {
            "source": values.get("source"),
            "not supplied": values.get("supplied") is False,
            "closed": values.get("open") is False,
        }
        return ", ".join(translated(word) for word, holds in flags.items() if holds)

    rows = [
        [name, *("" if values[c] is None else f"{values[c]:,.2f}" for c in columns), remark(values)]
        for name, values in elements.items()
    ]
    return aligned([[kind, *columns, ""], *rows], left=(0, len(columns) + 1))


def _period(period: Json) -> list[str]:
    limits = [
        [
            translated(LABELS[row["limit"]]),
            f"{translated(row['kind'])} {row['id']}",
            *(f"{row[name]:,.2f}" for name in ("hour", "value", "bound", "spare")),
            row["unit"] + ", MISSED" * row["missed"],
        ]
        for row in period["limits"]
    ]
    pumps = [
        [name, *(f"{x:,.2f}" for x in (max(pump["power_kw"]), pump["energy_kwh"], pump["cost"]))]
        for name, pump in period["pumps"].items()
    ]
    heading = ["limit", "tightest at", "hour", "value", "bound", "spare", ""]
    return [
        f"Through {period['hours'][-1]:g} hours, in {len(period['hours']):,} steps of EPANET:",
        aligned([heading, *limits], left=(0, 1, 6)),
        *(["", aligned([["pump", "peak kW", "kWh", "cost"], *pumps], left=(0,))] if pumps else []),
        "",
    ]


def _emergencies(name: str, family: Json) -> list[str]:
    def text(cell: Cell) -> str:
        return "" if cell is None else f"{cell:,.2f}" if isinstance(cell, float) else str(cell)

    columns, rows, *_ = emergency_table(family)
    left = (0, columns.index("critical_junction"), len(columns) - 1)
    table = aligned([columns, *([*map(text, row)] for row in rows)], left)
    return [printable(f'Each {family["kind"]} of "{name}", in EPANET:'), table, ""]


def _holds(holds: dict[str, Json]) -> list[str]:
    rows = [[name, hold_sentence(Hold(**hold), Wording())] for name, hold in holds.items()]
    return ["What holds each pipe at its size:", aligned([["pipe", ""], *rows], left=(0, 1)), ""]


def evaluation_text(result: Json) -> str:
    lines = []
    for name, case in {"": result, **result["load_cases"]}.items():
        if name:
            lines.append(f'Load case "{name}"')
        lines += [_table("node", case["nodes"]), "", _table("link", case["links"]), ""]
    lines += _period(result["period"]) if "period" in result else []
    for name, family in result.get("emergencies", {}).items():
        lines += _emergencies(name, family)
    if "equipment" in result:
        lines += [
            "Equipment:",
            aligned(
                [
                    ["decision", "choice"],
                    *([*map(translated_label, x)] for x in result["equipment"].items()),
                ],
                left=(0, 1),
            ),
            "",
        ]
    lines += _holds(result["holds"]) if "holds" in result else []
    engine = "EPANET" if result["engine"] == "epanet" else "Atoll's solver"
    difference = result.get("epanet_difference_m")
    agreement = "" if difference is None else f"; EPANET agrees within {1000 * difference:.2f} mm"
    lines.append(
        f"Solved by {engine}{agreement}."
        if result["converged"]
        else "The network cannot be balanced: these figures mean nothing."
    )
    if "feasible" in result:
        verdict = "It meets every limit." if result["feasible"] else "It does not meet the limits."
        if result["feasible"] and result["warnings"]:
            where = "that the study sets" if "period" in result else "in the load cases"
            verdict = f"It meets the limits {where}, but see the WARNING."
        energy = f", energy {result['energy_cost']:,.2f}" * bool(result["energy_cost"])
        lines.append(
            f"Installation {result['installation_cost']:,.2f}, maintenance "
            f"{result['maintenance_cost']:,.2f}{energy}. {verdict}"
        )
        scope = Scope._make(result[f"limits_{name}"] for name in Scope._fields)
        lines.append(textwrap.fill(scope_sentence(scope, spoken()), 100))
    return "\n".join(
        [
            *lines,
            *Notice.of(result.get("made_up", [])).lines,
            *bullets("WARNING", result["warnings"]),
            *bullets("Limits", (f"The {line}." for line in result.get("breaches", []))),
            *bullets("Notes", result["notes"]),
        ]
    )
