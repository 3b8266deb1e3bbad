"""Reading a table of what trenches cost more, by pipe or by the tag of a street or a surface."""

from functools import partial

from launch.study import measures
from launch.study.columns import Column, Field
from launch.study.context import ReadContext
from launch.study.notation import is_number
from launch.study.prices.roles import price_basis, price_role
from launch.study.selection import select
from launch.study.spec_estimate import MOST_FACTOR
from launch.study.table_reader import Entry, HeadedTable, TableKind, find_header
from launch.study.tables import Cell, SheetRow, header_words, read_sheets
from launch.study.unit_words import any_of
from solver.decisions.estimate import Ground
from solver.messages import message
from solver.network.text import at_line

_PIPE = Field("pipe", any_of("pipe link id tubo trecho tuberia"), is_text=True)
_NAME = Field(
    "street",
    any_of("street road surface tag name rua logradouro calle superficie pavimento nome nombre"),
    is_text=True,
)
_RATE = Field("rate")
_FACTOR = Field("factor", any_of("factor fator multiplier"), low=0.01, high=MOST_FACTOR)
_MOST_ROWS = 500_000


def ground_of(name: str, field: str, value: float) -> Ground:
    return Ground(name, rate=value) if field == _RATE.name else Ground(name, factor=value)


def _recognise(wanted: str, heading: Cell) -> Column | None:
    text, words = str(heading), header_words(heading)
    if is_number(heading):
        return None
    if _FACTOR.words.intersection(words):
        return Column(_FACTOR.name) if wanted == _FACTOR.name else None
    if not _NAME.words.issuperset(words) and price_role(text):
        basis = price_basis(text, of_pipes=True)
        factor = (basis.scale or 1.0) / basis.amount
        return Column(_RATE.name, factor, basis=basis) if wanted == _RATE.name else None
    field = next((field for field in (_NAME, _PIPE) if field.words.intersection(words)), None)
    return Column(field.name) if field else None


def _is_row_of_units(line: SheetRow) -> bool:
    return not line.text(0) and not any(map(is_number, line.cells))


def _links(context: ReadContext, entry: Entry, columns: dict[str, Column]) -> list[int]:
    """Without a column of pipes, the name is the tag of some."""
    links, place = context.network.links, at_line(entry.table.sheet.name, entry.line.number)
    if _PIPE.name in columns:
        return select(links.ids, links.tags, [entry.text(columns[_PIPE.name])], place)
    tag = entry.text(columns[_NAME.name]).removeprefix("tag:")
    # A tag is one word in an .inp file.
    return select(links.ids, links.tags, [f"tag:{tag.replace(' ', '_')}"], place)


def read_surfaces(context: ReadContext, name: str, wanted: str) -> dict[int, Ground]:
    """By link. `wanted` is "rate" or "factor"; one table may have both. An empty cell is none."""
    recognise = partial(_recognise, wanted)
    advice = message(
        'This table has the columns pipe or street, and "rate per m", "rate per ft" or factor'
    )
    kind = TableKind(recognise, {_PIPE.name: [_PIPE.name, _NAME.name], wanted: [wanted]}, advice)
    sheet, header = find_header(read_sheets(context.inputs.read(name), name), kind)
    fields = [_PIPE, _NAME, _RATE, _FACTOR]
    table = HeadedTable(sheet, header, fields, context.reading, context.notes)
    if table.rows[1:] and _is_row_of_units(table.rows[0]):
        table.join_second_heading(kind)
    table.rows = table.without_totals()
    table.drop_footnotes(lambda text: " " in text, least_rows=1)
    table.check_length(_MOST_ROWS)
    recognised = table.columns(recognise)
    names = [column for column in recognised if column.field == _NAME.name]
    kept = (column for column in recognised if column not in names[1:])
    columns = table.by_field(kept, lambda _: message("; keep one"))
    value = columns[wanted]
    if value.basis.doubt or value.basis.per not in ("", measures.LENGTH):
        raise table.error(message('"{heading}" is not a price by length', heading=value.heading))
    if wanted == _RATE.name and not value.basis.per and not context.network.units.metric:
        table.note(message('"{heading}" has no unit, so it is for a metre.', heading=value.heading))
    found: dict[int, Ground] = {}
    for entry in table.entries(columns.values()):
        links = _links(context, entry, columns)
        if entry.is_empty(value):
            continue
        ground = ground_of(
            " ".join(entry.text(names[0]).split()) if names else "", wanted, entry.number(value)
        )
        for link in links:
            if found.setdefault(link, ground) != ground:
                pipe = context.network.links.ids[link]
                raise entry.error(message('"{id}" already has another value', id=pipe))
    return found
