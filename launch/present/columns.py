"""Tables as a reader sees them: with headings in words, and figures in the reader's units."""

from collections.abc import Sequence
from typing import NamedTuple

from launch.present.language import spoken_units, translated
from launch.present.vocabulary import CHANGE_NAMES, WORK_NAMES
from launch.present.wording import Wording
from solver.analyses.limits import LIMIT_NAMES
from solver.dimensions import dimension_in
from solver.messages import Message, capitalized, formatted, in_context, message, unit_of, with_unit
from solver.network.elements import ELEMENT_NAMES
from solver.table import Cell, Table


class Heading(NamedTuple):
    """What a column holds."""

    title: str
    dimension: str = ""
    digits: int | None = None  # if they do not follow from its dimension; negative for "at most"


_HEADINGS = {
    "node": Heading(message("Node")),
    "junction": Heading(message("Junction")),
    "link": Heading(message("Link")),
    "pipe": Heading(message("Pipe")),
    "pump": Heading(message("Pump")),
    "hydrant": Heading(message("Hydrant")),
    "element": Heading(message("Element")),
    "kind": Heading(message("Kind")),
    "id": Heading("ID"),
    "from": Heading(message("From")),
    "to": Heading(message("To")),
    "job": Heading(message("Job")),
    "work": Heading(message("Work")),
    "change": Heading(message("Change")),
    "size": Heading(message("Size")),
    "product": Heading(message("Product")),
    "reason": Heading(message("Why it is needed")),
    "held_by": Heading(message("What holds it at its size")),
    "decision": Heading(message("Decision")),
    "choice": Heading(message("Choice")),
    "warning": Heading(message("Warning")),
    "key": Heading(message("Key of the study")),
    "case": Heading(message("Case")),
    "hour": Heading(message("Hour"), digits=-2),
    "limit": Heading(message("Limit")),
    "value": Heading(message("Value"), digits=-4),
    "bound": Heading(message("Allowed"), digits=-4),
    "spare": Heading(message("To spare"), digits=-4),
    "unit": Heading(message("Unit")),
    "missed": Heading(message("Misses a limit")),
    "made_up": Heading(message("Made up")),
    "length_m": Heading(message("Length"), "length", 1),
    "diameter_mm": Heading(message("Bore"), "diameter"),
    "original_mm": Heading(message("Bore in the file"), "diameter"),
    "roughness": Heading(message("Roughness"), digits=-4),
    "roughness_mm": Heading(message("Roughness"), "roughness height", -4),
    "elevation_m": Heading(message("Elevation"), "length"),
    "head_m": Heading(in_context("total head", "Head"), "length"),
    "lift_m": Heading(message("Head"), "length"),
    "level_m": Heading(message("Tank level"), "length"),
    "loss_m": Heading(message("Head loss"), "length", 2),
    "headloss_m_km": Heading(message("Head loss"), "gradient"),
    "velocity_m_s": Heading(message("Velocity"), "velocity"),
    "flow_lps": Heading(message("Flow"), "flow"),
    "demand_lps": Heading(message("Demand"), "flow"),
    "delivered_lps": Heading(message("Delivered"), "flow"),
    "required_lps": Heading(message("Required"), "flow"),
    "available_lps": Heading(message("Available"), "flow"),
    "demand_lost_lps": Heading(message("Demand lost"), "flow"),
    "pressure_m": Heading(message("Pressure"), "pressure"),
    "lowest_pressure_m": Heading(message("Lowest pressure"), "pressure"),
    "min_pressure_m": Heading(message("Minimum"), "pressure"),
    "residual_pressure_m": Heading(message("At the hydrant"), "pressure"),
    "critical_junction": Heading(message("Critical junction")),
    "critical_pressure_m": Heading(message("Its pressure"), "pressure"),
    "junctions_cut_off": Heading(message("Junctions cut off")),
    "pressure_margin": Heading(message("Above minimum"), "pressure"),
    "min_pressure_margin": Heading(message("Above minimum"), "pressure"),
    "max_pressure_margin": Heading(message("Below maximum"), "pressure"),
    "min_velocity_margin": Heading(message("Above minimum velocity"), "velocity"),
    "max_velocity_margin": Heading(message("Below maximum velocity"), "velocity"),
    "max_headloss_margin": Heading(message("Below maximum head loss"), "gradient"),
    "pressure_class_margin": Heading(message("Below its class"), "pressure"),
    "power_kw": Heading(message("Power (kW)"), digits=1),
    "peak_kw": Heading(message("Peak (kW)"), digits=1),
    "period_kwh": Heading(message("kWh in the period"), digits=1),
    "period_cost": Heading(message("Cost in the period"), digits=2),
    "lifetime_cost": Heading(message("Over the years"), digits=0),
    "cost": Heading(message("Cost"), digits=2),
    "installation_cost": Heading(message("Installation cost"), digits=2),
    "maintenance_cost": Heading(message("Maintenance cost"), digits=2),
}
_ENDINGS = {"_lps": "L/s", "_m_s": "m/s", "_m_km": "m/km", "_mm": "mm", "_m3": "m³", "_m": "m"}
_KEYS = {  # by column: the words for the keys that it holds
    "kind": ELEMENT_NAMES,
    "change": CHANGE_NAMES,
    "work": WORK_NAMES,
    "limit": LIMIT_NAMES,
}
_BY_ROW = "value", "bound", "spare"  # these have the unit that their row states


class ShownTable(NamedTuple):
    """Its text is translated, and its numbers are converted but not yet rounded."""

    headings: list[str]
    rows: list[list[Cell]]
    digits: list[int | None]  # None for text; negative if trailing zeros are left off

    def cells(self) -> list[list[str]]:
        """The rows as text."""
        words = Wording()

        def text(cell: Cell, digits: int | None) -> str:
            if cell is None or isinstance(cell, str | int) or digits is None:
                return "" if cell is None else str(cell)
            return words.fixed(cell, digits) if digits >= 0 else words.number(cell, -digits)

        return [[*map(text, row, self.digits)] for row in self.rows]


def heading_of(column: str) -> Heading:
    """Of a message, or of a key such as "flow_lps (night)", even one that Atoll does not know."""
    if isinstance(column, Message):
        return Heading(capitalized(column))
    key, bracket, rest = column.partition(" (")
    if (heading := _HEADINGS.get(key)) is None:
        ending = next((ending for ending in _ENDINGS if key.endswith(ending)), None)
        if ending is None:
            return Heading(column)
        title = capitalized(key.removesuffix(ending).replace("_", " "))
        heading = Heading(title, dimension_in(_ENDINGS[ending], key))
    if bracket:
        title = formatted("{title}, {name}", title=heading.title, name=rest.removesuffix(")"))
        return heading._replace(title=title)
    return heading


def _rows_in_own_units(table: Table) -> list[list[Cell]]:
    """A row with a `unit` is of the dimension that this and its `limit` or `key` imply."""
    if "unit" not in table.columns:
        return table.rows
    unit_at, rows = table.columns.index("unit"), []
    for row in table.rows:
        named = dict(zip(table.columns, row, strict=True))
        dimension = dimension_in(named["unit"], named.get("limit") or named.get("key") or "")
        rows.append(row := [*row])
        if dimension:
            row[unit_at] = unit_of(dimension)
            for at, name in enumerate(table.columns):
                if name in _BY_ROW and isinstance(row[at], int | float):
                    row[at] = spoken_units()[dimension].rounded(row[at])
    return rows


def _digits(heading: Heading, cells: Sequence[Cell]) -> int | None:
    if not any(isinstance(cell, int | float) for cell in cells):
        return None
    if heading.digits is not None:
        return heading.digits
    if heading.dimension:
        digits = spoken_units()[heading.dimension].digits
        return -digits if heading.dimension == "diameter" else digits
    return 2 if any(isinstance(cell, float) for cell in cells) else 0


def _column(name: str, heading: Heading, cells: Sequence[Cell]) -> list[Cell]:
    size = spoken_units()[heading.dimension].size if heading.dimension else 1
    words, known = _KEYS.get(name, {}), dict[int, str]()

    def shown(cell: Cell) -> Cell:
        if not isinstance(cell, str):
            return cell if cell is None or size == 1 else cell / size
        if id(cell := words.get(cell, cell)) not in known:  # long tables repeat a few messages
            known[id(cell)] = translated(cell)
        return known[id(cell)]

    return [*map(shown, cells)]


def shown_table(table: Table) -> ShownTable:
    headings = [*map(heading_of, table.columns)]
    by_column = [*zip(*_rows_in_own_units(table), strict=True)] or [()] * len(headings)
    columns = [*map(_column, table.columns, headings, by_column)]
    return ShownTable(
        [translated(with_unit(heading.title, heading.dimension)) for heading in headings],
        [[*row] for row in zip(*columns, strict=True)],
        [*map(_digits, headings, by_column)],
    )
