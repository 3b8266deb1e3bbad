"""Rows that EPANET 2.0 or 2.2 read and 2.3 does not, each with what to write in its place."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, pairwise
from typing import NamedTuple

from solver.messages import message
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
    """How to rewrite one row, and what to tell the user of it."""

    row: Row
    words: Mapping[int, str]  # new ones, by position
    note: str
    unread_from: int | None = None  # the position from which the row becomes a comment
    added: tuple[tuple[str, ...], ...] = ()  # new rows: a section, and then the words
    dates_file: bool = True  # whether all of the file is then read as the older versions read it


def read_as(word: str, meaning: str) -> str:
    """The note on a word that is rewritten."""
    return message('"{word}" is read as {meaning}, as in EPANET 2.0.', word=word, meaning=meaning)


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
                yield Mend(row, {at: keyword}, read_as(row.words[at], keyword))


def _unordered_curves(inp: InpFile) -> Iterator[Mend]:
    curves = defaultdict(list)
    for row in inp.section("CURVES"):
        x = inp.number(row.words[1]) if len(row.words) > 2 else None
        if x is not None:
            curves[row.words[0]].append((x, row))
    for name, points in curves.items():
        if all(before[0] < after[0] for before, after in pairwise(points)):
            continue
        note = message(
            "the points of curve {curve} are put in order of rising x, which EPANET 2.2 did not "
            "ask for. Check them.",
            curve=name,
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
            message(
                "pump {pump} has {count} numbers, which make no curve; write HEAD and the ID of a "
                "curve under [CURVES]",
                pump=row.words[0],
                count=len(numbers),
            ),
        )
    return [("0", numbers[0]), (numbers[2], numbers[1]), (numbers[4], numbers[3])]


def _version_1_pumps(inp: InpFile) -> Iterator[Mend]:
    taken = {row.words[0] for row in inp.section("CURVES")}
    for row in inp.section("PUMPS"):
        name, numbers = row.words[0], row.words[3:]
        if not numbers or None in map(inp.number, numbers):
            continue
        note = message(
            "pump {pump} has its power or its curve on its own row, in the form of EPANET 1. It is "
            "read as in EPANET 2.0.",
            pump=name,
        )
        if len(numbers) == 1:
            yield Mend(row, {3: "POWER", 4: numbers[0]}, note)
            continue
        ids = (derived_id(inp, name, f"curve{number}") for number in count(1))
        curve = next(candidate for candidate in ids if candidate not in taken)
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
            yield Mend(row, {at: found[1]}, read_as(found[0], found[1]))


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
            cause = message('the multiplier is "{word}"; write a number above 0', word=rest[0])
            raise inp.error(row.line, cause)
        if row.line < max(options, default=0):
            note = message("as in EPANET 2.0, the later Demand Multiplier overrides this row.")
            yield Mend(row, {}, note, 0)
        else:
            note = message("every demand is multiplied by {word}, as in EPANET 2.0.", word=rest[0])
            yield Mend(row, {}, note, 0, (("OPTIONS", "Demand", "Multiplier", rest[0]),))


def _cut_short(row: Row, at: int) -> Mend:
    note = message(
        "this row is too long, so as in EPANET 2.0 only its first {count} words are read.", count=at
    )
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
    if not names:
        return
    for row in inp.rows:
        for at, name in enumerate(row.words):
            if name in names:
                short = derived_id(inp, name, "id")
                note = message(
                    'the ID "{name}" is too long for EPANET, so it becomes "{short}".',
                    name=name[:60],
                    short=short,
                )
                yield Mend(row, {at: short}, note)


def _negative_for_none(inp: InpFile) -> Iterator[Mend]:
    """A valve's minor loss, or a tank's least volume."""
    for row in inp.section("VALVES", "TANKS"):
        if len(row.words) > 6 and _is_negative(inp, row.words[6]):
            yield Mend(row, {6: "0"}, read_as(row.words[6], "0"))


def _smooth_pipes(inp: InpFile) -> Iterator[Mend]:
    formula = inp.option("HEADL")
    if not (formula and formula.begins(1, "D-W")):
        return
    for row in inp.section("PIPES"):
        if len(row.words) > 5 and inp.number(row.words[5]) == 0:
            note = message("a roughness of 0 is read as that of a smooth pipe, as in EPANET 2.2.")
            yield Mend(row, {5: numeral(inp, _SMOOTH)}, note)


def _stray_quality(inp: InpFile) -> Iterator[Mend]:
    nodes = {row.words[0] for row in inp.section(*NODE_SECTIONS)}
    for row in inp.section("QUALITY", "MIXING"):
        is_stray = row.words[0] not in nodes
        if row.section == "QUALITY":  # three words give a range of nodes
            is_negative = _is_negative(inp, row.words[:3][-1])
            is_stray = is_negative or (is_stray and len(row.words) == 2)
        if is_stray and len(row.words) > 1:
            note = message("this row names no node, or a negative quality, so it is left out.")
            yield Mend(row, {}, note, 0)


def _rule_names(inp: InpFile) -> Iterator[Mend]:
    for row in inp.section("RULES"):
        if row.begins(0, "RULE") and len(row.words) > 2:
            note = message(
                'the rule is named by its first word, "{word}", as in EPANET 2.0.',
                word=row.words[1],
            )
            yield Mend(row, {}, note, 2)


def _long_zero_times(inp: InpFile) -> Iterator[Mend]:
    """Any other time of four parts may begin with days or with hours, and is refused."""
    for row in inp.section("TIMES"):
        for at, word in enumerate(row.words):
            if re.fullmatch(r"(0+:){3}0+", word):
                yield Mend(row, {at: "0:00"}, read_as(word, "0:00"))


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
            note = message("this tag is incomplete, or names no element above it.")
            yield Mend(row, {}, note, 0, moved, dates_file=False)


def _is_metric(inp: InpFile) -> bool:
    units = inp.option("UNIT")
    return units is not None and units.begins(1, *_METRIC)


def unread_statuses(inp: InpFile) -> Iterator[Mend]:
    """Before 2.3, a pipe's minor loss and status were ignored if more words followed them."""
    for row in inp.section("PIPES"):
        if len(row.words) > 8 and (inp.number(row.words[6]) or not row.begins(7, "OPEN")):
            yield _cut_short(row, 6)


def overridden_curves(inp: InpFile) -> Iterator[Mend]:
    """Before 2.3, a pump with both a power and a curve went by its power."""
    for row, power in _powers(inp):
        for at in row.pump_values("HEAD"):
            note = message(
                "as in EPANET 2.0, the power of pump {pump} overrides its curve.", pump=row.words[0]
            )
            yield Mend(row, {at - 1: "POWER", at: row.words[power]}, note)


def _kilowatts(inp: InpFile) -> Iterator[Mend]:
    """EPANET 2.3.5 turns kW into horsepower twice."""
    if not _is_metric(inp):
        return
    for row, at in _powers(inp):
        if power := inp.number(row.words[at]):
            scaled = numeral(inp, power * KW_PER_HP)
            note = message(
                "the {power} kW of pump {pump} are written as POWER {scaled}, with which EPANET "
                "2.3 "
                "lifts as high as EPANET 2.0 does in this file.",
                power=row.words[at],
                pump=row.words[0],
                scaled=scaled,
            )
            yield Mend(row, {at: scaled}, note)


def _ignored_pressure_units(inp: InpFile) -> Iterator[Mend]:
    """Before 2.3, pressures were in psi with US flows, and in metres or kPa with the others."""
    ignored = ("PSI",) if _is_metric(inp) else ("KPA", "METERS")
    for row in inp.section("OPTIONS"):
        if row.begins(0, "PRESSURE") and row.begins(1, *ignored):
            note = message(
                "as in EPANET 2.0, this unit of pressure has no effect with these units of flow."
            )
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
