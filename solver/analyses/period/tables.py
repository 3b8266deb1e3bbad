"""A design's period as tables, made from its `timeline`."""

from typing import Any

from solver.messages import in_context, joined, message, with_unit
from solver.network.elements import ELEMENT_NAMES
from solver.table import Chart, Table


def _course(period: dict[str, Any]) -> Table:
    tanks, pumps = period["tanks"], period["pumps"]
    table = Table.of(
        [
            ("hour", period["hours"]),
            ("critical_junction", period["critical_junction"]),
            ("critical_pressure_m", period["critical_pressure_m"]),
            *((f"level_m ({name})", tank["level_m"]) for name, tank in tanks.items()),
            *((f"power_kw ({name})", pump["power_kw"]) for name, pump in pumps.items()),
        ]
    )
    first_pump = 3 + len(tanks)
    charts = (
        Chart(with_unit(message("Tank level"), "length"), range(3, first_pump)),
        Chart(with_unit(message("Critical pressure"), "pressure"), range(2, 3)),
        Chart(message("Pump power (kW)"), range(first_pump, len(table.columns))),
    )
    return table._replace(
        title=in_context("sheet", "Period"),
        charts=tuple(chart for chart in charts if chart.columns),
    )


def _energy(period: dict[str, Any]) -> Table:
    rows = [
        [name, max(pump["power_kw"]), pump["energy_kwh"], pump["cost"]]
        for name, pump in period["pumps"].items()
    ]
    if charge := period["demand_charge"]:
        rows.append([message("Demand charge"), None, None, charge])
    kwh, cost = sum(row[2] or 0 for row in rows), sum(row[3] for row in rows)
    rows.append([message("Total"), None, kwh, cost])
    columns = ["pump", "peak_kw", "period_kwh", "period_cost"]
    return Table(columns, rows, in_context("sheet", "Energy"))


def period_sheets(period: dict[str, Any]) -> list[Table]:
    figures = ["id", "hour", "value", "bound", "spare", "unit"]
    limits = [[row["limit"], row["kind"], *map(row.get, figures)] for row in period["limits"]]
    binding = Table(["limit", "kind", *figures], limits, in_context("sheet", "Binding limits"))
    sheets = [_course(period), binding]
    return [*sheets, _energy(period)] if period["pumps"] else sheets


def period_tables(period: dict[str, Any]) -> list[Table]:
    """In brief."""
    limits = [
        [
            row["limit"],
            joined(" ", [ELEMENT_NAMES[row["kind"]], row["id"]]),
            *(row[name] for name in ("hour", "value", "bound", "spare", "unit")),
            message("MISSED") if row["missed"] else "",
        ]
        for row in period["limits"]
    ]
    title = message(
        "Through {hours:g} hours, in {steps:,} steps of EPANET",
        hours=period["hours"][-1],
        steps=len(period["hours"]),
    )
    columns = ["limit", message("tightest at"), "hour", "value", "bound", "spare", "unit", ""]
    tables = [Table(columns, limits, title)] if limits else []
    return [*tables, _energy(period)] if period["pumps"] else tables
