"""`front.zarr`: a run's checked designs, and all that is known of how they were found."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from launch.store.groups import (
    Origin,
    arrays_of,
    created,
    open_store,
    package_versions,
    put,
    reading,
)
from solver.arrays import Floats

Columns: TypeAlias = dict[str, Floats]  # each by design, or by design and pipe

_SIDE_GROUPS = ("alternatives", "nearest")


@dataclass(frozen=True)
class Record:
    origin: Origin
    pipes: list[str]
    front: Columns
    alternatives: Columns  # near-best designs, when cost is the only objective
    nearest: Columns  # the design that misses by least, when none is feasible
    history: Columns  # each by row
    facts: dict[str, Any]  # title, currency, progress, assumptions, notes, diagnosis


def _write_designs(group: Any, pipes: list[str], designs: Columns) -> None:
    put(group, "pipe", pipes, ["pipe"])
    for name, values in designs.items():
        put(group, name, values, ["design", "pipe"][: values.ndim])


def write_record(path: Path, record: Record) -> None:
    settings = record.origin.settings
    stamp = {
        "seed": settings["search"]["seed"],
        "settings": settings,
        "versions": package_versions(),
    }
    with created(path, record.facts | stamp) as root:
        _write_designs(root, record.pipes, record.front)
        for name in _SIDE_GROUPS:
            if len((designs := getattr(record, name))["diameter_mm"]):
                _write_designs(root.create_group(name), record.pipes, designs)
        history = root.create_group("history")
        for name, values in record.history.items():
            put(history, name, values, ["row"])
        record.origin.write(root)


def read_record(path: Path) -> Record:
    with reading(path):
        root = open_store(path)
        front = arrays_of(root)
        pipes = [str(pipe) for pipe in front.pop("pipe")]

        def side(group: str) -> Columns:
            arrays = (
                arrays_of(root[group])
                if group in root
                else {name: x[:0] for name, x in front.items()}
            )
            return {name: arrays[name] for name in front}

        alternatives, nearest = map(side, _SIDE_GROUPS)
        history = arrays_of(root["history"])
        return Record(
            Origin.read(root), pipes, front, alternatives, nearest, history, dict(root.attrs)
        )
