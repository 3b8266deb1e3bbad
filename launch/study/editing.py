"""A study with some of its settings changed, and a study written out with its files."""

import os
from collections.abc import Mapping, MutableMapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from launch.atomic import publishing, writing
from launch.jsonish import Json
from launch.study.in_memory import catalogue_file, network_file
from launch.study.inputs import Inputs, short_name
from launch.study.model import StudyModel, build_study
from launch.study.settings_text import SettingsText
from launch.study.spec import StudySpec
from solver.errors import InputError, listing
from solver.messages import message


def plain(value: Any) -> Any:
    """A copy as TOML can hold it: lists, dicts, numbers and text, with no None."""
    if isinstance(value, Mapping):
        return {str(key): plain(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [*map(plain, value)]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _update(table: MutableMapping[str, Any], settings: Json) -> None:
    """Only what differs is touched, so the comments on the rest stay."""
    for key in [key for key in table if key not in settings]:
        del table[key]
    for key, value in settings.items():
        written = table.get(key)
        if isinstance(value, dict) and isinstance(written, MutableMapping):
            _update(written, value)
        elif isinstance(written, tomlkit.items.AoT) and _as_many_tables(value, len(written)):
            for entry, changed in zip(written, value, strict=True):
                _update(entry, changed)
        elif key not in table or written != value:
            table[key] = value


def _as_many_tables(value: object, length: int) -> bool:
    if not isinstance(value, list):
        return False
    return len(value) == length and all(isinstance(entry, dict) for entry in value)


def _text_with(text: SettingsText, settings: Json) -> str:
    document = tomlkit.parse("\n".join(text.toml_lines()).rstrip() + "\n" if text.text else "")
    try:
        _update(document, plain(settings))
    except tomlkit.exceptions.ConvertError as error:
        cause = message("a setting cannot be written in a study file: {cause}", cause=error)
        raise InputError(cause) from None
    return tomlkit.dumps(document)


def _merged(settings: Json, changes: Mapping[str, Any]) -> Json:
    merged = dict(settings)
    for key, change in changes.items():
        if isinstance(change, Mapping) and isinstance(table := merged.get(key), Mapping):
            merged[key] = {name: x for name, x in {**table, **change}.items() if x is not None}
        elif change is None:
            merged.pop(key, None)
        else:
            merged[key] = change
    return merged


def changed_study(study: StudyModel, changes: Mapping[str, Any]) -> StudyModel:
    inputs, changes = replace(study.inputs, files={}, kept=study.inputs.files), dict(changes)
    for key, as_file in (("network", network_file), ("catalogue", catalogue_file)):
        if changes.get(key) is not None:
            changes[key] = as_file(changes[key], inputs)
    settings = _merged(study.stated, changes)
    changed = build_study(settings, SettingsText("study"), inputs)
    # The comments tell which figures are made up, so they go with it.
    return replace(changed, text=SettingsText("study", _text_with(study.text, settings), False))


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() == data


def _name_beside(target: Path, name: str, data: bytes, placed: Mapping[str, bytes]) -> str:
    """One that leads to these bytes from the study file, or at which nothing is in the way."""
    if not Path(name).is_absolute() and _holds(Inputs(target.parent).path(name), data):
        return name
    short = Path(short_name(name))
    for number in count(1):
        free = short.name if number == 1 else f"{short.stem}-{number}{short.suffix}"
        path = target.parent / free
        is_taken = path == target or placed.get(free, data) != data
        if not is_taken and (not path.exists() or _holds(path, data)):
            break
    return free


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _renamed(inner, names) for key, inner in value.items()}
    if isinstance(value, list):
        return [_renamed(inner, names) for inner in value]
    return names.get(value, value) if isinstance(value, str) else value


def _require_statable(study: StudyModel, settings: Json) -> None:
    """An old run may have been read by rules that no study file can ask for."""
    stated, meant = study.text.validate(StudySpec, settings).model_dump(), study.spec.model_dump()
    if differing := [key for key in meant if stated[key] != meant[key]]:
        raise InputError(
            message(
                "A study file cannot say what this study has for {keys}. Set each with `replace`, "
                "where None gives today's default, and then save it.",
                keys=listing(differing),
            )
        )


def save_study(study: StudyModel, target: Path) -> None:
    settings, search = plain(study.stated), study.spec.search
    _require_statable(study, settings)
    inputs = replace(study.inputs, files=dict(study.inputs.files))
    code, _, strategy = search.strategy.rpartition(":")
    if code.endswith(".py"):
        inputs.read(code)
    names: dict[str, str] = {}
    placed: dict[str, bytes] = {}
    with writing(target):
        if any(_holds(target, data) for data in inputs.files.values()):
            raise InputError(message("{file}: this is an input of the study", file=target))
        target.parent.mkdir(parents=True, exist_ok=True)
        for name, data in inputs.files.items():
            names[name] = _name_beside(target, name, data, placed)
            placed[names[name]] = data
    if code in names:
        names[search.strategy] = f"{names[code]}:{strategy}"
    if search.start and target.parent.absolute() != inputs.folder.absolute():
        settings["search"]["start"] = str(inputs.path(search.start).absolute())
    text = _text_with(study.text, _renamed(settings, names))
    for name, data in placed.items():
        if not (path := Inputs(target.parent).path(name)).exists():
            with publishing(path) as draft:
                draft.write_bytes(data)
    with publishing(target) as draft:
        draft.write_text(text, "utf-8")
