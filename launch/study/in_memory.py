"""Networks and price lists that a program gives as objects, turned into files to keep."""

import csv
import io
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from launch.study.inputs import Inputs
from solver.errors import InputError
from solver.messages import message

if TYPE_CHECKING:
    from pandas import DataFrame
    from wntr.network import WaterNetworkModel

NetworkLike: TypeAlias = "str | os.PathLike[str] | WaterNetworkModel"
CatalogueLike: TypeAlias = "str | os.PathLike[str] | DataFrame | Mapping[str, Iterable[object]]"


def network_file(network: NetworkLike, inputs: Inputs) -> str:
    """The name under which `inputs` has a network that was given as a path or a wntr model."""
    if isinstance(network, str | os.PathLike):
        return os.fspath(network)
    if not hasattr(network, "junction_name_list"):
        raise InputError(
            message("network: give a path or a wntr model, not {kind}", kind=type(network).__name__)
        )
    import wntr

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.inp")
        wntr.network.write_inpfile(
            network, str(path), units=network.options.hydraulic.inpfile_units
        )
        lines = path.read_bytes().splitlines(keepends=True)
    # wntr stamps the time on the file, which would make the same model a changed input.
    inputs.files[path.name] = b"".join(
        line for line in lines if not line.startswith((b"; Created:", b"; Filename:"))
    )
    return path.name


def catalogue_file(catalogue: CatalogueLike, inputs: Inputs) -> str:
    """The name under which `inputs` has a price list that was given as a path or a table."""
    if isinstance(catalogue, str | os.PathLike):
        return os.fspath(catalogue)
    try:
        columns = {name: list(catalogue[name]) for name in catalogue}
        rows = list(zip(*columns.values(), strict=True))
    except (TypeError, ValueError, IndexError):
        raise InputError(
            message("catalogue: give a path, a DataFrame, or a dict of equally long columns")
        ) from None
    text = io.StringIO()
    without_nans = ([cell if cell == cell else "" for cell in row] for row in rows)
    csv.writer(text).writerows([list(columns), *without_nans])
    inputs.files["catalogue.csv"] = text.getvalue().encode()
    return "catalogue.csv"
