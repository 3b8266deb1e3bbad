"""An `.inp` file as rows of words, and the copy of it that is safe to hand to EPANET."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from solver.errors import InputError, listing
from solver.messages import message
from solver.network.numerals import (
    both_readings,
    decimal_marks,
    in_ascii,
    reads_either_way,
    with_point,
)
from solver.network.text import PADDING, at_line, bounded, decode, error_at

MAX_LINKS = 500_000
MAX_ID = 31  # bytes
MAX_WORDS = 40  # EPANET drops the rest of a line
NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
WORD = re.compile(r'"[^"\r\n]*"?|[^ \t\r\n]+')

_NAMING_SECTIONS = (*NODE_SECTIONS, *LINK_SECTIONS, "PATTERNS", "CURVES")
# These bear on no result, and their free text and file names are what overflows EPANET's buffers.
_WITHHELD_SECTIONS = ("", "TITLE", "LABELS", "BACKDROP", "REPORT", "TAGS")
_FILE_OPTIONS = ("HYDR", "MAP", "VERI")
_DRAWING_SECTIONS = ("COORDINATES", "VERTICES")
_QUALITY_SECTIONS = ("QUALITY", "SOURCES", "REACTIONS", "MIXING")
# EPANET reads no number beyond so many words of a row.
_COLUMNS = {
    "JUNCTIONS": 3,
    "PIPES": 7,
    "VALVES": 7,
    "DEMANDS": 2,
    "CURVES": 3,
    "EMITTERS": 2,
    "ROUGHNESS": 0,
}
_NAMING_OPTIONS = ("QUAL", "PATT")
_RESERVOIR_WORDS = 3
_MAX_WORD = 100
_MAX_LINE = 1000
_HEADER = re.compile(r"[ \t]*\[([^\]\s;]*)")
_NOT_FINITE = re.compile(
    r"[-+]?(nan(\(.*)?|inf|infinity|[\d.]+e\+?0*([3-9]\d|\d{3,}))", re.IGNORECASE
)


class Row(NamedTuple):
    """The words of one line, without its comment."""

    line: int
    section: str
    words: list[str]

    def begins(self, at: int, *keywords: str) -> bool:
        """Whether it has a word there that EPANET would take for one of these keywords."""
        return at < len(self.words) and self.words[at].upper().startswith(keywords)

    def pump_values(self, keyword: str) -> list[int]:
        """In a pump's row, the positions of the values that follow this keyword."""
        return [at for at in range(4, len(self.words), 2) if self.begins(at - 1, keyword)]

    @property
    def is_header(self) -> bool:
        return self.words[0][:1] == "["

    @property
    def is_withheld(self) -> bool:
        """Whether it is left out of the copy that EPANET gets."""
        names_file = self.section == "OPTIONS" and self.begins(0, *_FILE_OPTIONS)
        return not self.is_header and (names_file or self.section in _WITHHELD_SECTIONS)


def _row(line: int, section: str, words: list[str]) -> Row:
    """EPANET tells a tank from a reservoir by the length of its row, under either header."""
    if section in ("RESERVOIRS", "TANKS") and words[0][0] != "[":
        section = "TANKS" if len(words) > _RESERVOIR_WORDS else "RESERVOIRS"
    return Row(line, section, [word.strip('"') if word[0] == '"' else word for word in words])


class InpFile:
    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        self.text = bounded(decode(data, name), name)

    def __reduce__(self) -> tuple[type, tuple[bytes, str]]:
        return InpFile, (self.data, self.name)

    def error(self, line: int | None, cause: str) -> InputError:
        return error_at(self.name, line, cause)

    def place(self, lines: list[int]) -> str:
        """The file and the first few of these lines, to begin a note."""
        return at_line(self.name, listing(sorted({*lines}), 5))

    def _lines(self) -> Iterator[tuple[int, str, str]]:
        """The number, the section and the text of each line, without its comment."""
        section = ""
        for number, line in enumerate(self.text.lines(), 1):
            if header := _HEADER.match(line):
                section = header[1].upper()
                if section == "END":
                    return
            if code := line.partition(";")[0].strip(" \t\r\n" + PADDING):
                yield number, section, code

    @cached_property
    def rows(self) -> list[Row]:
        """Every line that is neither blank nor a comment, section headers among them."""
        lines, links = [], 0
        for number, section, code in self._lines():
            lines.append((number, section, code))
            if section in LINK_SECTIONS and code[0] != "[":
                links += 1
            if links > MAX_LINKS:
                cause = message("the network has over {most:,} links, the limit", most=MAX_LINKS)
                raise self.error(number, cause)
        return [
            _row(number, section, words)
            for number, section, code in lines
            if (words := WORD.findall(code))
        ]

    def section(self, *names: str) -> list[Row]:
        return [row for row in self.rows if row.section in names and not row.is_header]

    def option(self, name: str) -> Row | None:
        """The row that last gives a value to the option whose name begins so."""
        rows = (row for row in self.section("OPTIONS")[::-1] if len(row.words) > 1)
        return next((row for row in rows if row.words[0].upper().startswith(name)), None)

    def line_of(self, name: str, sections: tuple[str, ...]) -> int | None:
        """The line that defines an ID."""
        return next((row.line for row in self.section(*sections) if row.words[0] == name), None)

    @cached_property
    def _names(self) -> set[str]:
        return {row.words[0] for row in self.section(*_NAMING_SECTIONS)}

    @cached_property
    def aliases(self) -> dict[str, str]:
        """Stand-ins for the IDs that only fit EPANET in their original encoding, or in quotes."""
        awkward = (
            name
            for name in sorted(self._names)
            if len(name) <= MAX_ID and (len(name.encode()) > MAX_ID or " " in name or "\t" in name)
        )
        return {name: f"~atoll~{number}" for number, name in enumerate(awkward)}

    def values(self, row: Row) -> list[str]:
        """The words of a row that may be numbers which bear on a result."""
        first = row.words[0].upper()
        labelled = (row.section == "RULES" and first.startswith("RULE")) or (
            row.section == "OPTIONS" and first.startswith(_NAMING_OPTIONS)
        )
        if labelled or row.is_header or row.is_withheld or row.section in _DRAWING_SECTIONS:
            return []
        words = row.words[1 : _COLUMNS.get(row.section, MAX_WORDS)]
        return [word for word in words if word not in self._names]

    @cached_property
    def has_decimal_commas(self) -> bool:
        """Outside the map, whose coordinates EPANET passes over if it cannot read them."""
        numerals = [(row.line, word) for row in self.rows for word in self.values(row)]
        with_comma = [word for _, word in numerals if "," in word]
        if not with_comma:
            return False
        marks = decimal_marks(word for _, word in numerals)
        if doubtful := [(line, word) for line, word in numerals if reads_either_way(word)]:
            # The map may settle a doubt, but it cannot cast one on a file that EPANET opens.
            marks = marks or self.drawing_marks
        for line, word in doubtful:
            if ("." if marks == {","} else ",") in word:
                raise self.error(line, both_readings(word))
        return "," in marks or "," in decimal_marks(with_comma)

    @cached_property
    def drawing_marks(self) -> set[str]:
        """The decimal marks that the map's coordinates are surely written with."""
        return decimal_marks(w for row in self.section(*_DRAWING_SECTIONS) for w in row.words[1:])

    def plain(self, word: str) -> str:
        """The word as EPANET must see it."""
        if word in self._names:
            return self.aliases.get(word, word)
        if "," in word and self.has_decimal_commas and (number := with_point(word, ",")):
            return number
        if not word.isascii() and (number := in_ascii(word)):
            return number
        return word.replace(" ", "_").replace("\t", "_") or "_"

    def number(self, word: str) -> float | None:
        """None if the word is no number."""
        plain = with_point(word, "," if "," in word and self.has_decimal_commas else ".")
        plain = plain or in_ascii(word)
        return float(plain) if plain else None

    def _check(self, row: Row, words: list[str]) -> None:
        """Refuse what would crash EPANET, or what it would take for a number that is none."""
        for word in words:
            if len(word.encode()) > _MAX_WORD:
                cause = message('"{word}…" is too long for an ID or a number', word=word[:20])
                raise self.error(row.line, cause)
            if "\0" in word:
                cause = message("there is a NUL byte here; is the file damaged?")
                raise self.error(row.line, cause)
        for word in map(self.plain, self.values(row)):
            if _NOT_FINITE.fullmatch(word) and row.section not in _QUALITY_SECTIONS:
                raise self.error(row.line, message('"{word}" is not a usable number', word=word))
        if row.section in ("TIMES", "CONTROLS", "RULES"):
            has_id = words[0].upper().startswith(("RULE", "LINK"))
            for word in words[2:] if has_id else words:
                if re.match(r"([\d.]*:){3}", word):
                    cause = message(
                        '"{word}" is not a time; write hours:minutes:seconds', word=word
                    )
                    raise self.error(row.line, cause)
        if sum(len(word.encode()) + 1 for word in words) > _MAX_LINE:
            raise self.error(row.line, message("the line is too long for EPANET"))

    @cached_property
    def for_epanet(self) -> str:
        """The same network in plain UTF-8. Each row ends in its line number, as a comment."""
        lines = []
        for row in self.rows:
            if row.is_header:
                lines.append(f"{row.words[0][:40]} ;{row.line}")
            elif not row.is_withheld and row.section not in _DRAWING_SECTIONS:
                words = [self.plain(word) for word in row.words[:MAX_WORDS]]
                self._check(row, words)
                lines.append(f"{' '.join(words)} ;{row.line}")
        return "\n".join([*lines, "[END]", ""])

    @cached_property
    def has_quotes(self) -> bool:
        lines = self._lines()
        return any('"' in code for _, section, code in lines if section not in _WITHHELD_SECTIONS)

    def as_saved(self) -> bytes:
        """The user's own bytes, but for the rows that would make EPANET write files."""
        lines = self.text.lines()
        for row in self.rows:
            if row.is_withheld and row.section in ("OPTIONS", "REPORT"):
                lines[row.line - 1] = ";" + lines[row.line - 1][1:]
        return self.text.encode("".join(lines))
