"""Arrays and a run's origins in zarr groups, in a form that xarray opens."""

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from launch.atomic import publishing
from launch.jsonish import Json
from launch.results.decision_table import DecisionTable
from launch.results.record import Columns, Origin
from solver.errors import InputError
from solver.messages import formatted, message

if TYPE_CHECKING:
    from zarr import Group

FORMAT_VERSION = 2  # of a front; checkpoints have their own
_PACKAGES = ("atoll-wdn", "epanet-plus", "numba", "numpy", "scipy", "zarr")
_CHUNK_ELEMENTS = 4_000_000


def put(
    group: "Group", name: str, values: ArrayLike, dimensions: Sequence[str] | None = None
) -> None:
    array = np.asarray(values)
    if array.dtype.kind in "UO":
        array = array.astype(np.dtypes.StringDType())
    row = [max(extent, 1) for extent in array.shape[1:]]
    chunks = (max(1, min(len(array), _CHUNK_ELEMENTS // int(np.prod(row)))), *row)
    group.create_array(name, data=array, chunks=chunks, dimension_names=dimensions)


def arrays_of(group: "Group") -> Columns:
    return {name: array[...] for name, array in group.arrays()}


def package_versions() -> dict[str, str]:
    def installed(package: str) -> str:
        try:
            return version(package)
        except PackageNotFoundError:
            return "unknown"

    return {package: installed(package) for package in _PACKAGES}


def write_origin(root: "Group", origin: Origin) -> None:
    attributes = {"names": list(origin.files), "study_text": origin.study_text}
    group = root.create_group("inputs", attributes=attributes)
    for number, data in enumerate(origin.files.values()):
        put(group, f"file_{number}", np.frombuffer(data, np.uint8), [f"byte_{number}"])


def read_origin(root: "Group") -> Origin:
    group = root["inputs"]
    files = {name: group[f"file_{k}"][...].tobytes() for k, name in enumerate(group.attrs["names"])}
    return Origin(root.attrs["settings"], files, group.attrs["study_text"])


def write_decisions(root: "Group", table: DecisionTable) -> None:
    group = root.create_group("decisions", attributes={"menus": table.menus})
    for name, values in (("kind", table.kinds), ("elements", table.elements), ("menu", table.menu)):
        put(group, name, values, ["gene"])


def read_decisions(root: "Group") -> DecisionTable | None:
    """None for format 1."""
    if root.attrs["format_version"] < 2:
        return None
    group = root["decisions"]
    kinds, elements, menu = (group[name][...].tolist() for name in ("kind", "elements", "menu"))
    return DecisionTable(kinds, elements, menu, group.attrs["menus"])


@contextmanager
def created(path: Path, attributes: Json, version: int = FORMAT_VERSION) -> Iterator["Group"]:
    """A new store, zipped if its name says so, that takes the place of `path` once it is whole."""
    import zarr  # only now: it is slow to load, and a search can begin without it

    with publishing(path) as draft:
        zipped = path.suffix == ".zip"
        with (
            zarr.storage.ZipStore(draft, mode="w")
            if zipped
            else zarr.storage.LocalStore(draft) as store
        ):
            yield zarr.create_group(store, attributes=attributes | {"format_version": version})


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the many ways in which a damaged store fails into a plain message."""
    try:
        yield
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile) as error:
        cause = formatted("{file}: {error}", file=type(error).__name__, error=error)
        raise InputError(
            message("{file}: it is damaged, or not Atoll's ({cause})", file=path, cause=cause)
        ) from None


def open_store(path: Path, newest: int = FORMAT_VERSION) -> "Group":
    """Its root, if it is of a format that we know. Call it, and use the root, within `reading`."""
    import zarr

    store = zarr.storage.ZipStore(path, mode="r") if path.is_file() else path
    root = zarr.open_group(store, mode="r")
    if (found := root.attrs["format_version"]) > newest:
        raise InputError(
            message(
                "{file}: its format, {found}, is from a later Atoll; upgrade to open it",
                file=path,
                found=found,
            )
        )
    return root
