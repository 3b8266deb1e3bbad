"""Reading a study file's TOML, and pointing at the line of a key that is at fault."""

import re
import tomllib
from dataclasses import dataclass
from typing import TypeVar, get_args

from pydantic import BaseModel, ValidationError

from launch.jsonish import Json
from launch.study.settings_causes import cause_of
from solver.errors import InputError, suggest
from solver.messages import message
from solver.network.numerals import both_readings, reads_either_way
from solver.network.text import at_line, bounded, decode, error_at

Settings = TypeVar("Settings", bound=BaseModel)

_DECIMAL_COMMA = re.compile(r"(\s*[\w\"'.-]+\s*=\s*)([-+]?\d+,\d+)(\s*(?:#.*)?)")
_WINDOWS_PATH = re.compile(r'"[^"\n]*\\[^"\n]*\.(?:inp|csv|xlsx|txt|tsv)"', re.IGNORECASE)
_DEEPEST = 20  # tables and lists within one another
_BOOLEAN = re.compile(r"(?<==)\s*(true|false)\b", re.IGNORECASE)


def _keys_at(model: object, path: tuple[str | int, ...]) -> list[str]:
    """The keys that the table at this path may have."""
    if not (isinstance(model, type) and issubclass(model, BaseModel)):
        return [key for inner in get_args(model) for key in _keys_at(inner, path)]
    names = [step for step in path if isinstance(step, str)]
    if not names:
        return list(model.model_fields)
    field = model.model_fields.get(names[0])
    return _keys_at(field.annotation, tuple(names[1:])) if field else []


def _too_deep(values: object, room: int = _DEEPEST) -> bool:
    inner = list(values.values()) if isinstance(values, dict) else values
    if not isinstance(inner, list | tuple):
        return False
    return not room or any(_too_deep(value, room - 1) for value in inner)


@dataclass(frozen=True)
class SettingsText:
    """Where settings came from. The text is empty for those given in code or as options."""

    name: str
    text: str = ""
    is_on_disk: bool = True  # if not, the number of a line would help nobody

    @classmethod
    def read(cls, data: bytes, name: str) -> "SettingsText":
        lines = bounded(decode(data, name), name).lines()
        return cls(name, "\n".join(line.rstrip("\r\n") for line in lines))

    @property
    def _nested_too_deeply(self) -> InputError:
        return error_at(self.name, None, message("its lists or tables are nested too deeply"))

    def _as_toml(self, number: int, line: str) -> str:
        """Forgive what people type on a Portuguese or Spanish Windows machine."""
        if assignment := _DECIMAL_COMMA.fullmatch(line):
            if reads_either_way(assignment[2]):
                raise error_at(self.name, number, both_readings(assignment[2]))
            return assignment[1] + assignment[2].replace(",", ".")
        if '"' not in line and "'" not in line:
            line = _BOOLEAN.sub(lambda word: word[0].lower(), re.sub("[“”]", '"', line))
        line = _WINDOWS_PATH.sub(lambda path: re.sub(r"\\+", "/", path[0]), line)
        return line.replace("\u00a0", " ")

    def _not_toml(self, error: tomllib.TOMLDecodeError, lines: list[str]) -> InputError:
        if re.search(r"[\x00-\x08]", self.text[:1000]):
            return error_at(self.name, None, message("this is not a text file, as a study is"))
        if re.search(r"(?im)^\s*\[(JUNCTIONS|RESERVOIRS)\]", self.text):
            cause = message(
                "this is a network, not a study; `atoll init {file}` writes one", file=self.name
            )
            return error_at(self.name, None, cause)
        fault, _, where = str(error).partition(" (at ")
        line = int(found[1]) if (found := re.match(r"line (\d+)", where)) else len(lines)
        shown = lines[line - 1].strip()[:80]
        cause = message("{fault} in TOML: {text}", fault=fault.lower(), text=shown)
        return error_at(self.name, line, cause)

    def toml_lines(self) -> list[str]:
        return [self._as_toml(*pair) for pair in enumerate(self.text.split("\n"), 1)]

    def parse(self) -> Json:
        lines = self.toml_lines()
        try:
            return tomllib.loads("\n".join(lines))
        except RecursionError:
            raise self._nested_too_deeply from None
        except tomllib.TOMLDecodeError as error:
            raise self._not_toml(error, lines) from None
        except ValueError:
            raise error_at(self.name, None, message("a number has too many digits")) from None

    def _line_of(self, path: tuple[str | int, ...]) -> int | None:
        """That of the last key along the path that can be found. A number picks among `[[key]]`."""
        lines, at = self.text.lower().split("\n"), None
        for step, after in zip(path, [*path[1:], None], strict=False):
            if not isinstance(step, str):
                continue
            key = re.compile(rf"(^|[\[.{{,])\s*[\"']?{re.escape(step.lower())}[\"']?\s*[=.\]]")
            found = [n for n in range(at or 0, len(lines)) if key.search(lines[n].split("#")[0])]
            headers = [n for n in found if f"{step.lower()}]]" in lines[n]]
            repeat = after if isinstance(after, int) else 0
            if repeat < len(headers):
                at = headers[repeat]
            elif found:
                at = found[0]
        return None if at is None else at + 1

    def place(self, *path: str | int) -> str:
        """The file, the line if it can be found, and the key."""
        key = ".".join(step for step in path if isinstance(step, str))
        where = at_line(self.name, self._line_of(path) if self.is_on_disk else None)
        return where + ": " + key if key else where

    def validate(self, model: type[Settings], values: object, *within: str) -> Settings:
        """Raises the first fault, with its place. `within` is the path of the values' table."""
        if _too_deep(values):
            raise self._nested_too_deeply
        try:
            return model.model_validate(values)
        except ValidationError as invalid:
            errors = sorted(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        error = errors[0]
        path = error["loc"]
        if error["type"] == "extra_forbidden":
            known = _keys_at(model, path[:-1])
            listed = message("; the keys here are {keys}", keys=", ".join(known))
            cause = message("unknown key") + (suggest(str(path[-1]), known) or listed)
        elif "monjus" in path:
            path = ("limits", "monjus")
            cause = message('write true, or routes of pipes such as [["1", "2"], ["1", "3"]]')
        else:
            cause = cause_of(error)
        raise InputError(self.place(*within, *path) + ": " + cause)
