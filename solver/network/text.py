"""Bytes to text and back, as Windows, spreadsheets and editors save it."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from solver.errors import InputError
from solver.messages import message

MAX_FILE_BYTES = 200_000_000
MAX_LINES = 5_000_000
PADDING = "\0\x1a"  # what old programs leave at the end of a file

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_WESTERN = ("windows-1252", "latin-1")
# Those of Windows first, then those of DOS.
_CODE_PAGES = (
    *(f"cp{number}" for number in (1251, 1250, *range(1253, 1259), 874, 936, 950, 932, 949)),
    *("cp850", "cp437", "cp852", "cp866", "koi8-r", "utf-8"),
)
_PROJECT_MARK = b"<EPANET2>"
_BINARY_STARTS = {
    b"PK\x03\x04": message("a workbook or a zip archive"),
    b"\xd0\xcf\x11\xe0": message("an old Office document"),
    b"SQLite format": message("a database"),
    b"%PDF-": message("a PDF document"),
    b"\x1f\x8b": message("a compressed archive"),
    b"\x89PNG": message("a picture"),
}
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")


@dataclass(frozen=True)
class Text:
    """Decoded text that remembers how to become the same bytes again."""

    content: str
    encoding: str
    mark: bytes = b""
    tail: bytes = b""

    @property
    def line_count(self) -> int:
        """Without making the lines, which takes many times the file's size in memory."""
        return self.content.count("\n") or self.content.count("\r")

    @property
    def line_ending(self) -> str:
        return found[0] if (found := re.search(r"\r\n|\r|\n", self.content)) else "\n"

    def lines(self) -> list[str]:
        """Lines with their endings. Unlike `splitlines`, only CR and LF end one."""
        return _LINE.findall(self.content)

    def encode(self, content: str) -> bytes:
        return self.mark + content.encode(self.encoding) + self.tail


def at_line(file: str, line: int | str | None) -> str:
    """A place, such as "network.inp, line 4". Without a line, it is the file alone."""
    return message("{file}, line {line}", file=file, line=line) if line else file


def error_at(file: str, line: int | None, cause: str) -> InputError:
    return InputError(at_line(file, line) + ": " + cause)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                return file.read(MAX_FILE_BYTES)
        cause = message("the file is over {most} MB, the limit", most=MAX_FILE_BYTES // 10**6)
    except FileNotFoundError:
        cause = message("no such file")
    except OSError as error:
        cause = message("cannot be read: {reason}", reason=error.strerror)
    raise error_at(str(path), None, cause)


def _likely_encodings(data: bytes) -> list[str]:
    start = data.rstrip(b"\0")[:400]
    if start[1::2].count(0) > len(start) / 4:
        return ["utf-16-le"]
    if start[::2].count(0) > len(start) / 4:
        return ["utf-16-be"]
    return ["utf-8", *_WESTERN]


def _refuse_binary(data: bytes, name: str) -> None:
    if 0 < data.find(_PROJECT_MARK, 0, 20) < 5:
        cause = message(
            "this is an EPANET project, which only EPANET reads. Open it there, and export it as "
            "an .inp file with File > Export > Network"
        )
        raise error_at(name, None, cause)
    for start, kind in _BINARY_STARTS.items():
        if data.startswith(start):
            raise error_at(name, None, message("this is {kind}, not a text file", kind=kind))


def decode(data: bytes, name: str) -> Text:
    _refuse_binary(data, name)
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    body = data[len(mark) :]
    encodings = [_MARKS[mark]] if mark else _likely_encodings(data)
    if mark == codecs.BOM_UTF8:  # a program may have added to the file in its own code page
        encodings += _WESTERN
    for encoding in encodings:
        stray = b"\0" if "16" in encoding and len(body) % 2 and body.endswith(b"\0") else b""
        try:
            padded = body[: len(body) - len(stray)].decode(encoding)
        except UnicodeDecodeError:
            continue
        content = padded.rstrip(PADDING)
        return Text(content, encoding, mark, padded[len(content) :].encode(encoding) + stray)
    cause = message("this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")
    raise error_at(name, None, cause)


def bounded(text: Text, name: str) -> Text:
    """The same text, unless it has too many lines to be split safely."""
    if text.line_count > MAX_LINES:
        cause = message("the file has over {most:,} lines, the limit", most=MAX_LINES)
        raise error_at(name, None, cause)
    return text


def respellings(word: str) -> Iterator[str]:
    """The word as it reads if its file, or the file that it must match, is in another code page.

    Nothing marks a code page, so every file that is not Unicode is read as a Western one.
    """
    if word.isascii():
        return
    for page in _CODE_PAGES:
        for western in _WESTERN:
            for written, read in ((page, western), (western, page)):
                with suppress(UnicodeError):
                    yield word.encode(written).decode(read)
