"""An `.inp` file that is being edited, in which every other byte stays as its owner saved it."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache

from solver.network.inp import LINK_SECTIONS, MAX_ID, NODE_SECTIONS, WORD, InpFile, Row
from solver.network.model import Network
from solver.network.toolkit import opens_as_saved

_LONGEST_ROW = 200  # characters, so that a comment never takes it past what EPANET reads


def derived_id(inp: InpFile, name: str, suffix: str) -> str:
    """The ID of something that Atoll adds beside an element. EPANET's limit is in bytes."""
    size = (lambda text: len(text.encode())) if inp.text.encoding == "utf-8" else len
    if size(whole := f"{name}-{suffix}") <= MAX_ID:
        return whole
    room = MAX_ID - 8 - len(suffix)
    start = next(name[:end] for end in range(room, -1, -1) if size(name[:end]) <= room)
    return f"{start}-{hashlib.sha256(name.encode()).hexdigest()[:6]}-{suffix}"


def as_word(name: str) -> str:
    return f'"{name}"' if re.search(r"[ \t]", name) else name


def _commented(line: str, comment: str) -> str:
    row = line.rstrip("\r\n")
    ending = line[len(row) :]
    row = re.sub(r"[ \t]*;Atoll: [^;]*", "", row)
    return f"{row} ;{comment}{ending}" if len(row) < _LONGEST_ROW else row + ending


@lru_cache(maxsize=4)
def _decimal_mark(inp: InpFile) -> str:
    """Commas that EPANET passes over are no reason to write one that it would refuse."""
    return "," if inp.has_decimal_commas and not opens_as_saved(inp) else "."


def numeral(inp: InpFile, value: float) -> str:
    return f"{value:.10g}".replace(".", _decimal_mark(inp))


def rewritten(line: str, fields: Mapping[int, str]) -> str:
    """Fields beyond the row's last are appended, so none may be skipped."""
    spans = [word.span() for word in WORD.finditer(line.partition(";")[0])]
    added = "".join(f" {fields[at]}" for at in sorted(fields) if at >= len(spans))
    line = line[: spans[-1][1]] + added + line[spans[-1][1] :]
    for at in sorted((at for at in fields if at < len(spans)), reverse=True):
        line = line[: spans[at][0]] + fields[at] + line[spans[at][1] :]
    return line


def _padded(line: str) -> str:
    """EPANET miscounts the length of a row with quotes; spaces around its end absorb that."""
    row = line.rstrip("\r\n")
    code, _, comment = row.partition(";")
    if '"' not in code:
        return line
    room = " " * min(len(code), 100)
    return f"{code}{room};{room}{comment}{line[len(row) :]}"


def still_opening(inp: InpFile, lines: list[str]) -> bytes:
    data = inp.text.encode(text := "".join(lines))
    if inp.has_quotes and opens_as_saved(inp) and not opens_as_saved(InpFile(data, inp.name)):
        return inp.text.encode("".join(map(_padded, re.findall(r"[^\r\n]*[\r\n]*", text))))
    return data


Word = str | float


class Draft:
    """Rows are those of the file as it came, and may be changed, dropped or added to."""

    def __init__(
        self, network: Network, names_works: bool = True, keeps_unbuilt: bool = False
    ) -> None:
        """With `names_works`, a comment on each old main says what is done to it.

        With `keeps_unbuilt`, the pumps and valves that are not built are drawn too, out of use.
        """
        inp = network.inp
        self.network, self.inp, self.names_works = network, inp, names_works
        self.keeps_unbuilt = keeps_unbuilt
        self._lines = inp.text.lines()
        self._by_id: dict[tuple[str, int], dict[str, list[Row]]] = {}
        self._comments: dict[int, list[str]] = {}  # by line
        self._words: dict[int, list[str]] = {}  # by line, once changed
        self._after: dict[int, list[str]] = {}
        self._sections: dict[str, list[str]] = {}
        self.curves: dict[str, object] = {}  # those added, by ID in capitals
        self.rules = sum(row.words[0].upper().startswith("RULE") for row in inp.section("RULES"))
        self.settings: dict[str, float] = {}  # chosen for valves, in the file's units
        self.unbuilt: set[str] = set()  # links that nothing may operate
        self.followers: list[tuple[str, str]] = []  # a link, and one to be operated as it is

    def _word(self, word: Word) -> str:
        return as_word(word) if isinstance(word, str) else numeral(self.inp, word)

    def _row(self, words: Iterable[Word], comment: str) -> str:
        row = " ".join(map(self._word, words))
        printable = re.sub(r"[^ -~]", "?", comment)[:150]
        return f"{row} ;{printable}" if comment else row

    def rows(self, section: str, name: str, at: int = 0) -> list[Row]:
        """Those that have this ID as one of their words."""
        if (section, at) not in self._by_id:
            index = self._by_id[section, at] = {}
            for row in self.inp.section(section):
                if len(row.words) > at:
                    index.setdefault(row.words[at], []).append(row)
        return self._by_id[section, at].get(name, [])

    @cached_property
    def status_ranges(self) -> list[Row]:
        """The rows of [STATUS] that cover all links from one ID to another."""
        return [row for row in self.inp.section("STATUS") if len(row.words) > 2]

    def words(self, row: Row) -> list[str]:
        """As they stand now; none once it is dropped."""
        return self._words.get(row.line, row.words)

    def change(self, row: Row, fields: Mapping[int, Word]) -> None:
        plain = {k: x if isinstance(x, str) else self._word(x) for k, x in fields.items()}
        self._words[row.line] = [*(dict(enumerate(self.words(row))) | plain).values()]
        written = {at: self._word(word) for at, word in fields.items()}
        self._lines[row.line - 1] = rewritten(self._lines[row.line - 1], written)

    def drop(self, row: Row) -> None:
        self._lines[row.line - 1], self._words[row.line] = "", []

    def comment(self, row: Row, text: str) -> None:
        """Those of an earlier export give way."""
        self._comments.setdefault(row.line, []).append(text)

    def insert(self, after: Row, *words: Word, comment: str = "") -> None:
        self._after.setdefault(after.line, []).append(self._row(words, comment))

    def add(self, section: str, *words: Word, comment: str = "") -> None:
        self._sections.setdefault(section, []).append(self._row(words, comment))

    def _place(self, section: str) -> tuple[int, list[str]]:
        """The line that its new rows follow, and any header that they need.

        EPANET must have read an element before it reads a row that names it.
        """
        rows = self.inp.rows
        earlier = NODE_SECTIONS if section in LINK_SECTIONS else (*NODE_SECTIONS, *LINK_SECTIONS)
        first = max(row.line for row in rows if row.section in earlier)
        if lines := [row.line for row in rows if row.section == section and row.line > first]:
            return lines[-1], []
        if section in LINK_SECTIONS:
            return max(row.line for row in rows if row.section in LINK_SECTIONS), [
                "",
                f"[{section}]",
            ]
        return rows[-1].line, ["", f"[{section}]"]

    def applied(self) -> bytes:
        after = {line: list(rows) for line, rows in self._after.items()}
        places = {section: self._place(section) for section in self._sections}
        for section in sorted(places, key=lambda s: (bool(places[s][1]), s not in LINK_SECTIONS)):
            line, header = places[section]
            after.setdefault(line, []).extend(header + self._sections[section])
        lines = list(self._lines)
        for line, comments in self._comments.items():
            lines[line - 1] = _commented(lines[line - 1], " ;".join(comments))
        for line, rows in after.items():
            before = lines[line - 1].rstrip("\r\n")
            lines[line - 1] = self.inp.text.line_ending.join(
                [before, *rows, ""] if before else [*rows, ""]
            )
        return still_opening(self.inp, lines)
