"""Checkpoints: a zarr group in one zip file, and a *part* like it from each further rank.

The parts go into a new folder. They count only once the main file, which names them, is replaced.
"""

import hashlib
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import fields, replace
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from islands.island import Snapshot
from islands.population import Population
from launch.jsonish import Json
from launch.results.decision_table import DecisionTable
from launch.results.outcome import Outcome
from launch.results.record import Columns, Origin
from launch.store.folder import PARTS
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
from solver.terms import Terms

if TYPE_CHECKING:
    from zarr import Group

_FORMAT_VERSION = 3
_FACTS = ("evaluations", "remark", "overruled")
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


def _write_outcome(root: "Group", outcome: Outcome) -> None:
    assert outcome.best is not None
    attributes = {name: getattr(outcome, name) for name in _FACTS}
    rows = [len(history) for history in outcome.histories]
    group = root.create_group("outcome", attributes=attributes | {"history_rows": rows})
    arrays = {"history": np.concatenate(outcome.histories), "proofs": outcome.proofs}
    for name, values in (vars(outcome.best) | arrays).items():
        put(group, name, values)


def new_parts(path: Path) -> str:
    """The name of an empty folder for the parts of the next checkpoint."""
    name = secrets.token_hex(4)
    with suppress(OSError):  # no rank will find it, and the main file will fail with the reason
        (path.with_name(PARTS) / name).mkdir(parents=True)
    return name


def write_part(path: Path, folder: str, snapshots: Mapping[int, Snapshot]) -> str | None:
    """Returns the part's name; or None if this process cannot reach the folder."""
    name = f"{folder}/{min(snapshots)}.zarr.zip"
    if not (path.with_name(PARTS) / folder).is_dir():
        return None
    with created(path.with_name(PARTS) / name, {}, _FORMAT_VERSION) as root:
        for number, snapshot in snapshots.items():
            _write_island(root, number, snapshot)
    return name


def remove_parts(path: Path, only: str = "", but: str = "") -> None:
    for folder in path.with_name(PARTS).glob(only or "*"):
        if folder.name != but:
            shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        path.with_name(PARTS).rmdir()


class Contents(NamedTuple):
    """What the main file gets from some islands."""

    outcome: Outcome
    snapshots: dict[int, Snapshot]  # of those that are in no part
    parts: dict[int, str]

    def joined(self, later: "Contents") -> "Contents":
        outcome = self.outcome.absorb(later.outcome)
        return Contents(outcome, self.snapshots | later.snapshots, self.parts | later.parts)


def write_checkpoint(
    path: Path, origin: Origin, decisions: DecisionTable, progress: Json, contents: Contents
) -> None:
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in origin.files.items()}
    attributes = {
        "settings": origin.settings,
        "sha256": digests,
        "progress": progress,
        "parts": {str(number): name for number, name in contents.parts.items()},
    }
    with created(path, attributes, _FORMAT_VERSION) as root:
        write_origin(root, origin)
        write_decisions(root, decisions)
        _write_outcome(root, contents.outcome)
        for number, snapshot in contents.snapshots.items():
            _write_island(root, number, snapshot)


class Checkpoint:
    def __init__(self, path: Path, root: "Group") -> None:
        self.path = path
        self._root = root
        self.origin = read_origin(root)
        self._decisions = read_decisions(root)
        self.progress: Json = root.attrs["progress"]

    def _designs(self, arrays: Columns, decisions: DecisionTable) -> Population:
        """With their genes in the order of `decisions`, which format 1 had too."""
        designs = Population(*(arrays[field.name] for field in fields(Population)))
        if self._decisions is None:
            return designs
        return replace(designs, genes=self._decisions.translate(designs.genes, decisions))

    def _group(self, name: str, part: str | None = None) -> tuple[Columns, Json]:
        path = self.path.with_name(PARTS) / part if part else self.path
        with reading(path), ExitStack() as stack:
            root = open_store(path, _FORMAT_VERSION) if part else self._root
            if part:
                stack.callback(root.store.close)
            return arrays_of(group := root[name]), dict(group.attrs)

    def island(self, number: int, decisions: DecisionTable) -> Snapshot:
        part = self._root.attrs.get("parts", {}).get(str(number))
        arrays, attributes = self._group(f"island_{number}", part)
        designs = self._designs(arrays, decisions)
        first, second, _ = np.cumsum(attributes["sizes"])
        memory = {
            key: values.reshape(arrays[f"shape_{key}"])
            for name, values in arrays.items()
            if (key := name.removeprefix("memory_")) != name
        }
        parts = designs[:first], designs[first:second], designs[second:]
        return Snapshot(*parts, arrays["history"], memory, attributes["counters"])

    def close(self) -> None:
        self._root.store.close()

    def islands(self, decisions: DecisionTable) -> Iterator[Snapshot]:
        return (self.island(number, decisions) for number in range(self.origin.search["islands"]))

    def outcome(self, decisions: DecisionTable, terms: Terms) -> Outcome:
        """It needs no part, so it can be read while a job replaces them."""
        search = self.origin.search
        empty = Outcome(search["front_size"], terms.are_two_costs(search["objectives"]))
        if self._root.attrs["format_version"] < 3:
            return reduce(Outcome.absorb, map(empty.of, self.islands(decisions)))
        arrays, attributes = self._group("outcome")
        return replace(
            empty,
            best=self._designs(arrays, decisions),
            histories=np.split(arrays["history"], np.cumsum(attributes["history_rows"])[:-1]),
            proofs=arrays["proofs"],
            **{name: attributes[name] for name in _FACTS},
        )


@contextmanager
def open_checkpoint(path: Path) -> Iterator[Checkpoint]:
    """It stays the same checkpoint while it is open, even if a newer one takes its place."""
    with reading(path):
        root = open_store(path, _FORMAT_VERSION)
        checkpoint = Checkpoint(path, root)
    with closing(checkpoint):
        yield checkpoint
