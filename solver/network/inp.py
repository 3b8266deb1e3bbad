"""An `.inp` file as rows of words, and the copy of it that is safe to hand to EPANET."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from solver.errors import InputError
from solver.network.numerals import both_readings, decimal_marks, reads_either_way, with_point
from solver.network.text import PADDING, decode

MAX_LINKS = 500_000
MAX_ID = 31
NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
WORD = re.compile(r'"[^"\r\n]*"?|[^ \t\r\n]+')

_NAMING_SECTIONS = (*NODE_SECTIONS, *LINK_SECTIONS, "PATTERNS", "CURVES")
# These bear on no result, and their free text and file names are what overflows EPANET's buffers.
_WITHHELD_SECTIONS = ("", "TITLE", "LABELS", "BACKDROP", "REPORT", "TAGS")
_FILE_OPTIONS = ("HYDR", "MAP", "VERI")
_MAX_WORDS = 40  # EPANET drops the rest of a line
_MAX_WORD = 100
_MAX_LINE = 1000
_HEADER = re.compile(r"[ \t]*\[([^\]\s;]*)")
_NOT_FINITE = re.compile(r"[-+]?(nan.*|inf|infinity|[\d.]+e\+?0*([3-9]\d|\d{3,}))", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    section: str
    words: list[str]


class InpFile:
    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        self.text = decode(data, name)

    def __reduce__(self) -> tuple[type, tuple[bytes, str]]:
        return InpFile, (self.data, self.name)

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}" if line else f"{self.name}: {cause}")

    def _lines(self) -> Iterator[tuple[int, str, str]]:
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
        for line in self._lines():
            lines.append(line)
            links += line[1] in LINK_SECTIONS and line[2][0] != "["
            if links > MAX_LINKS:
                raise self.error(line[0], f"the network has over {MAX_LINKS:,} links, the limit")
        return [
            Row(number, section, [word.strip('"') if word[0] == '"' else word for word in words])
            for number, section, code in lines
            if (words := WORD.findall(code))
        ]

    def section(self, *names: str) -> list[Row]:
        return [row for row in self.rows if row.section in names and row.words[0][:1] != "["]

    def line_of(self, name: str, sections: tuple[str, ...]) -> int | None:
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

    @cached_property
    def _numerals(self) -> list[tuple[int, str]]:
        return [
            (row.line, word)
            for row in self.rows
            if row.section not in _WITHHELD_SECTIONS
            for word in row.words[1:]
            if ("," in word or "." in word) and word not in self._names
        ]

    @cached_property
    def has_decimal_commas(self) -> bool:
        with_comma = [word for _, word in self._numerals if "," in word]
        if not with_comma:
            return False
        marks = decimal_marks(word for _, word in self._numerals)
        for line, word in self._numerals:
            if reads_either_way(word) and marks != {","} and "," in word:
                raise self.error(line, both_readings(word))
            if reads_either_way(word) and marks == {","} and "." in word:
                raise self.error(line, both_readings(word))
        return "," in decimal_marks(with_comma)

    def plain(self, word: str) -> str:
        """The word as EPANET must see it."""
        if word in self._names:
            return self.aliases.get(word, word)
        if "," in word and self.has_decimal_commas:
            return with_point(word, ",") or word
        return word.replace(" ", "_").replace("\t", "_") or "_"

    def _check(self, row: Row, words: list[str]) -> None:
        for word in words:
            if len(word.encode()) > _MAX_WORD:
                raise self.error(row.line, f'"{word[:20]}…" is too long for an ID or a number')
            if "\0" in word:
                raise self.error(row.line, "there is a NUL byte here; is the file damaged?")
            if word not in self._names and _NOT_FINITE.fullmatch(word):
                raise self.error(row.line, f'"{word}" is not a usable number')
            if row.section in ("TIMES", "CONTROLS", "RULES") and re.match(r"([\d.]*:){3}", word):
                raise self.error(row.line, f'"{word}" is not a time; write hours:minutes:seconds')
        if len(words) > _MAX_WORDS and row.section == "PATTERNS":
            raise self.error(
                row.line,
                f"EPANET would ignore all but the first {_MAX_WORDS - 1} multipliers of this line; "
                "split it into several",
            )
        if sum(len(word.encode()) + 1 for word in words[:_MAX_WORDS]) > _MAX_LINE:
            raise self.error(row.line, "the line is too long for EPANET")

    @cached_property
    def for_epanet(self) -> str:
        """The same network in plain UTF-8. Each row ends in its line number, as a comment."""
        lines = []
        for row in self.rows:
            first = row.words[0]
            if first[:1] == "[":
                lines.append(f"{first[:40]} ;{row.line}")
            elif row.section not in _WITHHELD_SECTIONS and not (
                row.section == "OPTIONS" and first.upper().startswith(_FILE_OPTIONS)
            ):
                words = [self.plain(word) for word in row.words]
                self._check(row, words)
                lines.append(f"{' '.join(words[:_MAX_WORDS])} ;{row.line}")
        return "\n".join([*lines, "[END]", ""])
