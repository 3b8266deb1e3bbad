"""Lines of TOML with comments, as a first study has them."""

import json
import textwrap
from collections.abc import Iterable

from solver.errors import printable

_COMMENT_COLUMN = 28
_WIDTH = 100


def quoted(text: object) -> str:
    return json.dumps(text, ensure_ascii=False)  # JSON's strings and lists are TOML's too


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def setting(line: str, comment: str) -> str:
    """A long comment goes on below itself."""
    first, *more = textwrap.wrap(_one_line(comment), _WIDTH - _COMMENT_COLUMN - 3) or [""]
    rest = "".join(f"{'':<{_COMMENT_COLUMN}} # {part}\n" for part in more)
    return f"{line:<{_COMMENT_COLUMN}} # {first}\n{rest}"


def remark(text: str, indent: str = "") -> str:
    """A comment on lines of its own."""
    lines = textwrap.wrap(_one_line(text), _WIDTH - 2, subsequent_indent=indent)
    return "".join(f"# {line}\n" for line in lines)


def table(name: str, heading: str, rows: Iterable[tuple[str, str, str]]) -> str:
    """Each row is an ID, its value as TOML, and a comment."""
    lines = (setting(f"{quoted(key)} = {value}", why) for key, value, why in rows)
    return f"\n{remark(heading)}[{name}]\n{''.join(lines)}"
