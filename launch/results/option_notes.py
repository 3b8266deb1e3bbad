"""A note in an exported file of the options of its equipment, so that it can be read back."""

import re

from solver.decisions.choices import Choices
from solver.network.inp import InpFile

_NOTE = re.compile(r"^;Atoll equipment: ([\d ]+)", re.MULTILINE)
_ON_A_LINE = 40


def with_note(data: bytes, options: tuple[int, ...]) -> bytes:
    text = InpFile(data, "design").text
    lines = [line for line in text.lines() if not _NOTE.match(line)]
    ending = re.sub(r"[^\r\n]", "", lines[0]) or "\n"
    parts = (options[k : k + _ON_A_LINE] for k in range(0, len(options), _ON_A_LINE))
    notes = [f";Atoll equipment: {' '.join(map(str, part))}{ending}" for part in parts]
    return text.encode("".join(notes + lines))


def noted_options(choices: Choices, inp: InpFile) -> list[int] | None:
    """Those that an export says it has, if they are options of this study."""
    words = " ".join(_NOTE.findall(inp.text.content.replace("\r", "\n"))).split()
    counts = [decision.count for decision in choices.equipment.values()]
    if len(words) != len(counts) or any(int(k) >= n for k, n in zip(words, counts, strict=True)):
        return None
    return [*map(int, words)]
