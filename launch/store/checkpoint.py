"""Checkpoints: a zarr group in one zip file, which is replaced whole."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from islands.island import Snapshot
from islands.population import Population
from launch.store.groups import Origin, arrays_of, created, open_store, put, reading

_POPULATIONS = ("population", "archive", "harvest")


def _write_island(root: Any, number: int, snapshot: Snapshot) -> None:
    """The three populations share their arrays, since each array takes a while to write."""
    parts = [getattr(snapshot, name) for name in _POPULATIONS]
    attributes = {"counters": snapshot.counters, "sizes": [len(part) for part in parts]}
    group = root.create_group(f"island_{number}", attributes=attributes)
    designs = Population.join(parts)
    for field in fields(Population):
        put(group, field.name, getattr(designs, field.name))
    put(group, "history", snapshot.history)
    for name, values in snapshot.memory.items():
        put(group, f"memory_{name}", np.ravel(values))
        put(group, f"shape_{name}", np.array(np.shape(values), int))


def write_checkpoint(
    path: Path, origin: Origin, progress: dict[str, Any], snapshots: Iterable[Snapshot]
) -> None:
    """Holds one snapshot at a time."""
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in origin.files.items()}
    attributes = {
        "settings": origin.settings,
        "sha256": digests,
        "progress": progress,
    }
    with created(path, attributes) as root:
        origin.write(root)
        for number, snapshot in enumerate(snapshots):
            _write_island(root, number, snapshot)


class Checkpoint:
    def __init__(self, path: Path, root: Any) -> None:
        self._path = path
        self._root = root
        self.origin = Origin.read(root)
        self.progress: dict[str, Any] = root.attrs["progress"]

    def island(self, number: int) -> Snapshot:
        with reading(self._path):
            group = self._root[f"island_{number}"]
            arrays = arrays_of(group)
        designs = Population(*(arrays[field.name] for field in fields(Population)))
        first, second, _ = np.cumsum(group.attrs["sizes"])
        memory = {
            key: values.reshape(arrays[f"shape_{key}"])
            for name, values in arrays.items()
            if (key := name.removeprefix("memory_")) != name
        }
        parts = designs[:first], designs[first:second], designs[second:]
        return Snapshot(*parts, arrays["history"], memory, group.attrs["counters"])

    def close(self) -> None:
        self._root.store.close()

    def islands(self) -> Iterator[Snapshot]:
        return map(self.island, range(self.origin.settings["search"]["islands"]))


@contextmanager
def open_checkpoint(path: Path) -> Iterator[Checkpoint]:
    """It stays the same checkpoint while it is open, even if a newer one takes its place."""
    with reading(path):
        root = open_store(path)
        checkpoint = Checkpoint(path, root)
    with closing(checkpoint):
        yield checkpoint
