"""A design's period as the sheets of a workbook."""

from launch.jsonish import Json
from launch.present.language import translated
from launch.present.tables import Chart, Table
from solver.analyses.period.margins import LABELS


def _course(period: Json) -> Table:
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
        Chart("Tank level (m)", range(3, first_pump)),
        Chart("Critical pressure (m)", range(2, 3)),
        Chart("Pump power (kW)", range(first_pump, len(table.columns))),
    )
    return table._replace(charts=tuple(chart for chart in charts if chart.columns))


def _energy(period: Json, lifetime: float) -> Table:
    rows = [
        [name, max(pump["power_kw"]), pump["energy_kwh"], pump["cost"]]
        for name, pump in period["pumps"].items()
    ]
    rows += [[translated("Demand charge"), None, None, period["demand_charge"]]] * bool(
        period["demand_charge"]
    )
    rows.append(["Total", None, sum(row[2] or 0 for row in rows), sum(row[3] for row in rows)])
    columns = ["pump", "peak_kw", "period_kwh", "period_cost", "lifetime_cost"]
    return Table(columns, [[*row, lifetime * row[3]] for row in rows])


def period_tables(period: Json, lifetime: float) -> dict[str, Table]:
    """`period` is a `timeline`, and `lifetime` what its cost of energy is multiplied by."""
    columns = ["limit", "kind", "id", "hour", "value", "bound", "spare", "unit"]
    limits = [[LABELS[row["limit"]], *map(row.get, columns[1:])] for row in period["limits"]]
    tables = {"Period": _course(period), "Binding limits": Table(columns, limits)}
    return tables | ({"Energy": _energy(period, lifetime)} if period["pumps"] else {})
