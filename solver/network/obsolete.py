"""Rewriting a file that only EPANET 2.0 or 2.2 opens, so that it means the same in 2.3."""

import re
from collections import defaultdict
from collections.abc import Iterator

from solver.messages import message
from solver.network.draft import as_word, rewritten, still_opening
from solver.network.inp import InpFile, Row
from solver.network.old_forms import OTHER_MEANINGS, REFUSED_FORMS, Mend, misplaced_tags, read_as

# EPANET 2.0 knew each by its first four letters.
_SECTIONS = (
    *("TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "CONTROLS"),
    *("RULES", "DEMANDS", "SOURCES", "EMITTERS", "PATTERNS", "CURVES", "QUALITY", "STATUS"),
    *("ROUGHNESS", "ENERGY", "REACTIONS", "MIXING", "REPORT", "TIMES", "OPTIONS"),
    *("COORDINATES", "VERTICES", "LABELS", "BACKDROP", "TAGS", "END"),
)
_HEADER = re.compile(r"[ \t]*(\[[^\s;]*)")


def _short_headers(inp: InpFile) -> Iterator[Mend]:
    for number, line in enumerate(inp.text.lines(), 1):
        if header := _HEADER.match(line):
            row = Row(number, "", [header[1]])
            name = next((name for name in _SECTIONS if row.begins(0, f"[{name[:4]}")), None)
            if name and not row.begins(0, f"[{name}]"):
                note = read_as(header[1], f"[{name}]")
                # A mistyped end is no sign of an older version.
                yield Mend(row, {0: f"[{name}]"}, note, dates_file=name != "END")
            if name == "END":
                return


def _mended_line(line: str, mend: Mend) -> str:
    line = rewritten(line, {at: as_word(word) for at, word in mend.words.items()})
    if mend.unread_from is None:
        return line
    return rewritten(line, {mend.unread_from: ";" + as_word(mend.row.words[mend.unread_from])})


def _applied(inp: InpFile, mends: list[Mend]) -> InpFile:
    """New rows go last, so that every line keeps the number that it has in the user's file."""
    lines, added = inp.text.lines(), defaultdict(list)
    for mend in mends:
        lines[mend.row.line - 1] = _mended_line(lines[mend.row.line - 1], mend)
        for section, *words in mend.added:
            added[section].append(" ".join(map(as_word, words)))
    if added:
        rows = [row for section, new in added.items() for row in ("", f"[{section}]", *new)]
        last = inp.rows[-1].line - 1
        lines[last] = inp.text.line_ending.join([lines[last].rstrip("\r\n"), *rows, ""])
    return InpFile(still_opening(inp, lines), inp.name)


def modernised(inp: InpFile) -> tuple[InpFile, list[str]]:
    """The file as EPANET 2.3 must have it, and a note on each kind of change."""
    notes: list[str] = []
    is_old = False
    for find in (_short_headers, *REFUSED_FORMS, misplaced_tags, *OTHER_MEANINGS):
        if find in OTHER_MEANINGS and not is_old:
            break
        if mends := [*find(inp)]:
            notes.append(inp.place([mend.row.line for mend in mends]) + ": " + mends[0].note)
            is_old = is_old or any(mend.dates_file for mend in mends)
            inp = _applied(inp, mends)
    if notes:
        notes.append(
            message(
                "EPANET 2.3 refuses {file} as it stands. Exports have those lines rewritten, so "
                "that it runs them.",
                file=inp.name,
            )
        )
    return inp, notes
