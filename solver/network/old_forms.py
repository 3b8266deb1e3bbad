"""Rows that EPANET 2.0 or 2.2 read and 2.3 does not, each with what to write in its place."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, pairwise
from typing import NamedTuple

from solver.network.draft import derived_id, numeral
from solver.network.inp import LINK_SECTIONS, MAX_ID, NODE_SECTIONS, InpFile, Row
from solver.network.model import Names
from solver.network.rule_rows import rule_rows
from solver.network.units import KW_PER_HP

_METRIC = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")
_STATUSES = ("OPEN", "CLOSED", "CV")
_SMOOTH = 1e-6  # mm or thousandths of a foot
_STEP = 1e-6  # of a curve's width, between two points that had the same x


class Mend(NamedTuple):
    row: Row
    words: Mapping[int, str]  # new ones, by position
    note: str
    unread_from: int | None = None  # the position from which the row becomes a comment
    added: tuple[tuple[str, ...], ...] = ()  # new rows: a section, and then the words
    dates_file: bool = True  # whether all of the file is then read as the older versions read it


def _is_negative(inp: InpFile, word: str) -> bool:
    return (inp.number(word) or 0) < 0


def _keyword_places(inp: InpFile) -> Iterator[tuple[Row, int, tuple[str, ...]]]:
    """Rows and positions, with the keywords there that EPANET 2.0 knew by four letters."""
    for row in inp.section("OPTIONS"):
        if len(row.words) > 1:
            yield row, 0, ("DEMAND", "PRESSURE")
    for row in inp.section("PUMPS"):
        for at in range(3, len(row.words) - 1, 2):
            yield row, at, ("POWER",)
    for row in (row for rule in rule_rows(inp) for row in rule.premises):
        yield row, 1, ("SYSTEM",)
        variable = 2 if row.begins(1, "SYST") else 3
        yield row, variable, ("DEMAND", "PRESSURE", "SETTING", "FILLTIME", "DRAINTIME")


def _short_keywords(inp: InpFile) -> Iterator[Mend]:
    for row, at, keywords in _keyword_places(inp):
        for keyword in keywords:
            if row.begins(at, keyword[:4]) and not row.begins(at, keyword):
                note = f'"{row.words[at]}" is read as {keyword}, as in EPANET 2.0.'
                yield Mend(row, {at: keyword}, note)


def _unordered_curves(inp: InpFile) -> Iterator[Mend]:
    curves = defaultdict(list)
    for row in inp.section("CURVES"):
        x = inp.number(row.words[1]) if len(row.words) > 2 else None
        if x is not None:
            curves[row.words[0]].append((x, row))
    for name, points in curves.items():
        if all(before[0] < after[0] for before, after in pairwise(points)):
            continue
        note = (
            f"the points of curve {name} are put in order of rising x, which EPANET 2.2 did not "
            "ask for. Check them."
        )
        ordered = sorted(points, key=lambda point: point[0])
        step = _STEP * max(abs(ordered[0][0]), abs(ordered[-1][0]), 1)
        least = ordered[0][0]
        for (_, row), (x, source) in zip(points, ordered, strict=True):
            if x < least or source is not row:
                yield Mend(row, {1: numeral(inp, max(x, least)), 2: source.words[2]}, note)
            least = max(x, least) + step


def _pump_curve(inp: InpFile, row: Row) -> list[tuple[str, str]]:
    """Flows and heads, from one head and flow; or from the head at no flow and two of each."""
    numbers = row.words[3:]
    if len(numbers) == 2:
        return [(numbers[1], numbers[0])]
    if len(numbers) < 5:
        raise inp.error(
            row.line,
            f"pump {row.words[0]} has {len(numbers)} numbers, which make no curve; write HEAD and "
            "the ID of a curve under [CURVES]",
        )
    return [("0", numbers[0]), (numbers[2], numbers[1]), (numbers[4], numbers[3])]


def _version_1_pumps(inp: InpFile) -> Iterator[Mend]:
    taken = {row.words[0] for row in inp.section("CURVES")}
    for row in inp.section("PUMPS"):
        name, numbers = row.words[0], row.words[3:]
        if not numbers or None in map(inp.number, numbers):
            continue
        note = (
            f"pump {name} has its power or its curve on its own row, in the form of EPANET 1. It "
            "is read as in EPANET 2.0."
        )
        if len(numbers) == 1:
            yield Mend(row, {3: "POWER", 4: numbers[0]}, note)
            continue
        ids = (derived_id(inp, name, f"curve{number}") for number in count(1))
        curve = next(own for own in ids if own not in taken)
        points = tuple(("CURVES", curve, *point) for point in _pump_curve(inp, row))
        yield Mend(row, {3: "HEAD", 4: curve}, note, 5 if len(numbers) > 2 else None, points)


def _powers(inp: InpFile) -> Iterator[tuple[Row, int]]:
    """The rows of constant-power pumps, and the position of the power in each."""
    for row in inp.section("PUMPS"):
        for at in row.pump_values("POWER"):
            yield row, at


def _powers_with_units(inp: InpFile) -> Iterator[Mend]:
    for row, at in _powers(inp):
        if found := re.fullmatch(r"(\d+\.?\d*)[A-Za-z]+", row.words[at], re.ASCII):
            yield Mend(
                row, {at: found[1]}, f'"{found[0]}" is read as {found[1]}, as in EPANET 2.0.'
            )


def _multiply_rows(inp: InpFile) -> Iterator[Mend]:
    """Of these and the option that replaced them, the last in the file counts."""
    options = [
        row.line
        for row in inp.section("OPTIONS")
        if row.begins(0, "DEMA") and row.begins(1, "MULT")
    ]
    for row in inp.section("DEMANDS"):
        name, *rest = row.words
        if not (rest and row.begins(0, "MULT")) or inp.line_of(name, NODE_SECTIONS):
            continue
        if (inp.number(rest[0]) or 0) <= 0:
            raise inp.error(row.line, f'the multiplier is "{rest[0]}"; write a number above 0')
        if row.line < max(options, default=0):
            note = "as in EPANET 2.0, the later Demand Multiplier overrides this row."
            yield Mend(row, {}, note, 0)
        else:
            note = f"every demand is multiplied by {rest[0]}, as in EPANET 2.0."
            yield Mend(row, {}, note, 0, (("OPTIONS", "Demand", "Multiplier", rest[0]),))


def _cut_short(row: Row, at: int) -> Mend:
    note = f"this row is too long, so as in EPANET 2.0 only its first {at} words are read."
    return Mend(row, {}, note, at)


def _long_rows(inp: InpFile) -> Iterator[Mend]:
    """EPANET 2.0 read a pipe's status, or a tank's curve, only as the last of eight words."""
    for row in inp.section("PIPES", "TANKS"):
        if len(row.words) <= 8:
            continue
        if row.section == "TANKS" and not row.begins(8, "YES", "NO"):
            yield _cut_short(row, 7)
        elif row.section == "PIPES" and not row.begins(7, *_STATUSES):
            yield _cut_short(row, 6)


def _long_link_ids(inp: InpFile) -> Iterator[Mend]:
    """EPANET 2.0 cut them short."""
    names = {row.words[0] for row in inp.section(*LINK_SECTIONS) if len(row.words[0]) > MAX_ID}
    for row in inp.rows if names else ():
        for at, name in enumerate(row.words):
            if name in names:
                short = derived_id(inp, name, "id")
                note = f'the ID "{name[:60]}" is too long for EPANET, so it becomes "{short}".'
                yield Mend(row, {at: short}, note)


def _negative_for_none(inp: InpFile) -> Iterator[Mend]:
    """A valve's minor loss, or a tank's least volume."""
    for row in inp.section("VALVES", "TANKS"):
        if len(row.words) > 6 and _is_negative(inp, row.words[6]):
            yield Mend(row, {6: "0"}, f'"{row.words[6]}" is read as 0, as in EPANET 2.0.')


def _smooth_pipes(inp: InpFile) -> Iterator[Mend]:
    formula = inp.option("HEADL")
    for row in inp.section("PIPES") if formula and formula.begins(1, "D-W") else ():
        if len(row.words) > 5 and inp.number(row.words[5]) == 0:
            note = "a roughness of 0 is read as that of a smooth pipe, as in EPANET 2.2."
            yield Mend(row, {5: numeral(inp, _SMOOTH)}, note)


def _stray_quality(inp: InpFile) -> Iterator[Mend]:
    nodes = {row.words[0] for row in inp.section(*NODE_SECTIONS)}
    for row in inp.section("QUALITY", "MIXING"):
        is_stray = row.words[0] not in nodes
        if row.section == "QUALITY":  # three words give a range of nodes
            is_negative = _is_negative(inp, row.words[:3][-1])
            is_stray = is_negative or (is_stray and len(row.words) == 2)
        if is_stray and len(row.words) > 1:
            note = "this row names no node, or a negative quality, so it is left out."
            yield Mend(row, {}, note, 0)


def _rule_names(inp: InpFile) -> Iterator[Mend]:
    for row in inp.section("RULES"):
        if row.begins(0, "RULE") and len(row.words) > 2:
            note = f'the rule is named by its first word, "{row.words[1]}", as in EPANET 2.0.'
            yield Mend(row, {}, note, 2)


def _long_zero_times(inp: InpFile) -> Iterator[Mend]:
    """Any other time of four parts may begin with days or with hours, and is refused."""
    for row in inp.section("TIMES"):
        for at, word in enumerate(row.words):
            if re.fullmatch(r"(0+:){3}0+", word):
                yield Mend(row, {at: "0:00"}, f'"{word}" is read as 0:00, as in EPANET 2.0.')


def misplaced_tags(inp: InpFile) -> Iterator[Mend]:
    """EPANET 2.3 is the first to read tags, and needs each after the element that it names."""
    for kind, sections in (("NODE", NODE_SECTIONS), ("LINK", LINK_SECTIONS)):
        tags = [row for row in inp.section("TAGS") if row.begins(0, kind)]
        lines = {row.words[0]: row.line for row in inp.section(*sections)} if tags else {}
        ids = Names([*lines], kind)
        for row in tags:
            if len(row.words) > 2 and lines.get(row.words[1], row.line) < row.line:
                continue
            known = ids.position(row.words[1]) if len(row.words) > 2 else None
            moved = () if known is None else (("TAGS", row.words[0], ids[known], row.words[2]),)
            note = "this tag is incomplete, or names no element above it."
            yield Mend(row, {}, note, 0, moved, dates_file=False)


def _is_metric(inp: InpFile) -> bool:
    units = inp.option("UNIT")
    return units is not None and units.begins(1, *_METRIC)


def unread_statuses(inp: InpFile) -> Iterator[Mend]:
    for row in inp.section("PIPES"):
        if len(row.words) > 8 and (inp.number(row.words[6]) or not row.begins(7, "OPEN")):
            yield _cut_short(row, 6)


def overridden_curves(inp: InpFile) -> Iterator[Mend]:
    for row, power in _powers(inp):
        for at in row.pump_values("HEAD"):
            note = f"as in EPANET 2.0, the power of pump {row.words[0]} overrides its curve."
            yield Mend(row, {at - 1: "POWER", at: row.words[power]}, note)


def _kilowatts(inp: InpFile) -> Iterator[Mend]:
    """EPANET 2.3.5 turns kW into horsepower twice."""
    for row, at in _powers(inp) if _is_metric(inp) else ():
        if power := inp.number(row.words[at]):
            scaled = numeral(inp, power * KW_PER_HP)
            note = (
                f"the {row.words[at]} kW of pump {row.words[0]} are written as POWER {scaled}, "
                "with which EPANET 2.3 lifts as high as EPANET 2.0 does in this file."
            )
            yield Mend(row, {at: scaled}, note)


def _ignored_pressure_units(inp: InpFile) -> Iterator[Mend]:
    """Before 2.3, pressures were in psi with US flows, and in metres or kPa with the others."""
    ignored = ("PSI",) if _is_metric(inp) else ("KPA", "METERS")
    for row in inp.section("OPTIONS"):
        if row.begins(0, "PRESSURE") and row.begins(1, *ignored):
            note = "as in EPANET 2.0, this unit of pressure has no effect with these units of flow."
            yield Mend(row, {}, note, 0)


REFUSED_FORMS = (
    _short_keywords,
    _long_link_ids,
    _long_rows,
    _unordered_curves,
    _version_1_pumps,
    _powers_with_units,
    _multiply_rows,
    _negative_for_none,
    _smooth_pipes,
    _stray_quality,
    _rule_names,
    _long_zero_times,
)
# EPANET 2.3 takes these, but otherwise. They are changed only in a file that it refuses.
OTHER_MEANINGS = (unread_statuses, overridden_curves, _kilowatts, _ignored_pressure_units)
