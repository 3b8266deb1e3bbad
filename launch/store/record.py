"""`front.zarr`: a run's checked designs, and all that is known of how they were found."""

from pathlib import Path
from typing import TYPE_CHECKING

from launch.results.record import Columns, Record
from launch.store.groups import (
    arrays_of,
    created,
    open_store,
    package_versions,
    put,
    read_decisions,
    read_origin,
    reading,
    write_decisions,
    write_origin,
)
from solver.terms import with_operation

if TYPE_CHECKING:
    from zarr import Group

_SIDE_GROUPS = ("alternatives", "nearest")


def _write_designs(group: "Group", pipes: list[str], designs: Columns) -> None:
    put(group, "pipe", pipes, ["pipe"])
    for name, values in designs.items():
        put(group, name, values, ["design", "gene" if name == "genes" else "pipe"][: values.ndim])


def write_record(path: Path, record: Record) -> None:
    assert record.decisions is not None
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
        write_origin(root, record.origin)
        write_decisions(root, record.decisions)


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

        alternatives, nearest = map(with_operation, map(side, _SIDE_GROUPS))
        history = arrays_of(root["history"])
        return Record(
            read_origin(root),
            pipes,
            with_operation(front),
            alternatives,
            nearest,
            history,
            dict(root.attrs),
            read_decisions(root),
        )
