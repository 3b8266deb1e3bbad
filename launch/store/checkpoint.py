"""Checkpoints: a zarr group in one zip file, which is replaced whole."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from islands.island import Snapshot
from islands.population import Population
from launch.jsonish import Json
from launch.results.decision_table import DecisionTable
from launch.results.record import Origin
from launch.store.groups import (
    arrays_of,
    created,
    open_store,
    put,
    read_decisions,
    read_origin,
    reading,
    write_decisions,
    write_origin,
)

if TYPE_CHECKING:
    from zarr import Group

_POPULATIONS = ("population", "archive", "harvest")


def _write_island(root: "Group", number: int, snapshot: Snapshot) -> None:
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
    path: Path,
    origin: Origin,
    decisions: DecisionTable,
    progress: Json,
    snapshots: Iterable[Snapshot],
) -> None:
    """Holds one snapshot at a time."""
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in origin.files.items()}
    attributes = {
        "settings": origin.settings,
        "sha256": digests,
        "progress": progress,
    }
    with created(path, attributes) as root:
        write_origin(root, origin)
        write_decisions(root, decisions)
        for number, snapshot in enumerate(snapshots):
            _write_island(root, number, snapshot)


class Checkpoint:
    def __init__(self, path: Path, root: "Group") -> None:
        self._path = path
        self._root = root
        self.origin = read_origin(root)
        self._decisions = read_decisions(root)
        self.progress: Json = root.attrs["progress"]

    def island(self, number: int, decisions: DecisionTable) -> Snapshot:
        """With its genes in the order of `decisions`, which format 1 had too."""
        with reading(self._path):
            group = self._root[f"island_{number}"]
            arrays = arrays_of(group)
        designs = Population(*(arrays[field.name] for field in fields(Population)))
        if self._decisions is not None:
            designs = replace(designs, genes=self._decisions.translate(designs.genes, decisions))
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

    def islands(self, decisions: DecisionTable) -> Iterator[Snapshot]:
        return (self.island(number, decisions) for number in range(self.origin.search["islands"]))


@contextmanager
def open_checkpoint(path: Path) -> Iterator[Checkpoint]:
    """It stays the same checkpoint while it is open, even if a newer one takes its place."""
    with reading(path):
        root = open_store(path)
        checkpoint = Checkpoint(path, root)
    with closing(checkpoint):
        yield checkpoint
