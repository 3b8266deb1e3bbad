"""An appraisal, for the terminal."""

import textwrap

from launch.jsonish import Json
from launch.present.assumptions import scope_sentence
from launch.present.language import translated
from launch.present.made_up import Notice
from launch.present.text import bullets, table_text
from launch.results.evaluation import Appraisal
from launch.results.scope import Scope
from solver.errors import printable
from solver.messages import joined, message
from solver.table import Table


def _table(kind: str, elements: dict[str, Json]) -> str:
    columns = [
        name for name, value in next(iter(elements.values())).items() if not isinstance(value, bool)
    ]

    def remark(values: Json) -> str:
        flags = {
            message("source"): values.get("source"),
            message("not supplied"): values.get("supplied") is False,
            message("closed"): values.get("open") is False,
        }
        return ", ".join(translated(word) for word, holds in flags.items() if holds)

    rows = [[name, *map(values.get, columns), remark(values)] for name, values in elements.items()]
    return table_text(Table([kind, *columns, ""], rows))


def _lines(table: Table) -> list[str]:
    rows = table_text(table)
    return [printable(translated(table.title)) + ":", rows, ""] if table.title else [rows, ""]


def evaluation_text(appraisal: Appraisal) -> str:
    result, lines = appraisal.data, []
    for name, case in {"": result, **result["load_cases"]}.items():
        if name:
            lines.append(message('Load case "{case}"', case=name))
        lines += [_table("node", case["nodes"]), "", _table("link", case["links"]), ""]
    tables = list(appraisal.tables)
    if "equipment" in result:
        rows = [[*pair] for pair in result["equipment"].items()]
        tables.append(Table(["decision", "choice"], rows, message("Equipment")))
    if appraisal.holds:
        rows = [[pipe, hold.sentence] for pipe, hold in appraisal.holds.items()]
        tables.append(Table(["pipe", ""], rows, message("What holds each pipe at its size")))
    lines += [line for table in tables for line in _lines(table)]
    engine = "EPANET" if result["engine"] == "epanet" else message("Atoll's solver")
    difference = result.get("epanet_difference_m")
    agreement = (
        ""
        if difference is None
        else message(
            "; EPANET agrees within {difference:.2f|diameter}", difference=1000 * difference
        )
    )
    lines.append(
        message("Solved by {engine}{agreement}.", engine=engine, agreement=agreement)
        if result["converged"]
        else message("The network cannot be balanced: these figures mean nothing.")
    )
    if "feasible" in result:
        verdict = (
            message("It meets every limit.")
            if result["feasible"]
            else message("It does not meet the limits.")
        )
        if result["feasible"] and result["warnings"]:
            where = (
                message("that the study sets")
                if "period" in result
                else message("in the load cases")
            )
            verdict = message("It meets the limits {where}, but see the WARNING.", where=where)
        cost = result["energy_cost"]
        energy = message(", energy {cost:,.2f}", cost=cost) if cost else ""
        lines.append(
            message(
                "Installation {installation_cost:,.2f}, maintenance "
                "{maintenance_cost:,.2f}{energy}. {verdict}",
                installation_cost=result["installation_cost"],
                maintenance_cost=result["maintenance_cost"],
                energy=energy,
                verdict=verdict,
            )
        )
        scope = Scope._make(result[f"limits_{name}"] for name in Scope._fields)
        lines.append(textwrap.fill(translated(scope_sentence(scope)), 100))
    return joined(
        "\n",
        [
            *lines,
            *Notice.of(result.get("made_up", [])).lines,
            *bullets(message("WARNING"), result["warnings"]),
            *bullets(
                message("Limits"),
                (message("The {breach}.", breach=line) for line in result.get("breaches", [])),
            ),
            *bullets(message("Notes"), result["notes"]),
        ],
    )
