"""A study with some of its keys changed."""

import copy
import tomllib
from pathlib import Path

from launch.jsonish import Json
from launch.results.result import Result
from launch.study.inputs import Inputs
from launch.study.model import StudyModel, build_study
from launch.study.settings_text import SettingsText
from launch.study.spec import AS_FIRST_READ
from solver.errors import InputError, listing, suggest
from solver.messages import message


def _paths(settings: object, start: tuple[str | int, ...] = ()) -> dict[str, tuple[str | int, ...]]:
    """Every key that a study states, by its dotted name. Several tables are counted from 1."""
    found: dict[str, tuple[str | int, ...]] = {}
    is_tables = isinstance(settings, list) and all(isinstance(x, dict) for x in settings)
    entries = (
        enumerate(settings)
        if isinstance(settings, list) and is_tables
        else settings.items()
        if isinstance(settings, dict)
        else ()
    )
    for key, value in entries:
        path = (*start, key)
        found[".".join(str(x + 1) if isinstance(x, int) else x.lower() for x in path)] = path
        if isinstance(settings, list) and len(settings) == 1:
            shorter = ".".join(str(x).lower() for x in start)
            found |= {f"{shorter}.{name}": (*path, *rest) for name, rest in _paths(value).items()}
        found |= _paths(value, path)
    return found


def changed(settings: Json, name: str, value: object) -> Json:
    """With a key such as "limits.min_pressure" set; or left out, if the value is None."""
    settings, paths = copy.deepcopy(settings), _paths(settings)
    name = name.strip().lower()
    endings = [known for known in paths if known.endswith(f".{name}")]
    if name not in paths and len({paths[known] for known in endings}) == 1:
        name = endings[0]
    if value is None and name not in paths:
        hint = suggest(name, paths) or message("; it has {keys}", keys=listing(paths, 12))
        raise InputError(
            message('--without: the study has no "{name}"{hint}', name=name, hint=hint)
        )
    table, _, last = name.rpartition(".")
    *within, key = paths.get(name) or (*(paths.get(table) or filter(None, table.split("."))), last)
    place = settings
    for step in within:
        place = place[step] if isinstance(step, int) else place.setdefault(step, {})  # type: ignore[index]
        if not isinstance(place, dict | list):
            raise InputError(message('--vary: "{table}" is not a table of the study', table=table))
    if value is None:
        del place[key]  # type: ignore[arg-type]
    else:
        place[key] = value  # type: ignore[index]
    return settings


def value_of(word: str) -> object:
    """As a study would have it; but text needs no quotes."""
    try:
        return tomllib.loads(f"value = {word}")["value"]
    except tomllib.TOMLDecodeError:
        return word.strip()


def with_pins(result: Result, run: Path, design: str, pins: tuple[str, ...]) -> StudyModel:
    """A run's study, with some pipes pinned: each `ID=SIZE`, or `ID` as the design has it."""
    origin, chosen, pinned = result.record.origin, result.design(design), {}
    ids = chosen.study.network.links.ids
    for pin in pins:
        name, _, size = (
            (pin, "", "")
            if ids.position(pin) is not None or "=" not in pin
            else pin.rpartition("=")
        )
        if not size and (link := ids.find(name, "--pin")) not in chosen.actions:
            raise InputError(
                message("--pin: pipe {pipe} is not sized, so it cannot be pinned", pipe=name)
            )
        pinned[name] = value_of(size) if size else str(chosen.actions[link])
    settings: Json = AS_FIRST_READ | copy.deepcopy(origin.settings)
    settings["pipes"]["pin"] = settings["pipes"].get("pin", {}) | pinned
    settings["search"] |= {"start": str(run.absolute()), "islands": None, "front_size": None}
    return build_study(settings, SettingsText("--pin"), Inputs(files=dict(origin.files)))
