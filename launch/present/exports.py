"""A design as the file that someone's next tool reads."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from launch.atomic import publishing
from launch.present.drawings.gis import geojson, write_geopackage
from launch.present.language import translated
from launch.present.made_up import Notice
from launch.present.sheets import write_csv, write_workbook
from launch.present.tables import marked, pipe_table
from launch.present.workbook import workbook_sheets
from launch.results.design import Design
from solver.errors import InputError, listing
from solver.messages import message
from solver.network.cautions import misread_by_epanet
from solver.network.inp import InpFile
from solver.network.text import read_bytes

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel


def _write_bytes(path: Path, data: bytes) -> None:
    with publishing(path) as draft:
        draft.write_bytes(data)


def _write_pipes(design: Design, path: Path) -> None:
    write_csv(path, marked(pipe_table(design), Notice.of_study(design.study, "en")))


def _write_pdf(design: Design, path: Path) -> list[str]:
    from launch.present.drawings.calculation import write_pdf  # its library is slow to load

    return write_pdf(design, path)


def _write_dxf(design: Design, path: Path) -> list[str]:
    from launch.present.drawings.cad import write_dxf

    return write_dxf(design, path)


def _write_map(design: Design, path: Path) -> list[str]:
    from launch.present.figures import save_figure
    from launch.present.maps import map_figure

    return save_figure(map_figure(design), path)


_WRITERS: dict[str, Callable[[Design, Path], list[str] | None]] = {
    ".inp": lambda design, path: _write_bytes(path, design.inp_bytes()),
    ".csv": _write_pipes,
    ".xlsx": lambda design, path: write_workbook(path, workbook_sheets(design)),
    ".geojson": lambda design, path: _write_bytes(path, geojson(design)),
    ".gpkg": write_geopackage,
    ".dxf": _write_dxf,
    ".pdf": _write_pdf,
    ".png": _write_map,
    ".svg": _write_map,
}


def _notes(design: Design, ending: str) -> list[str]:
    network = design.network
    unplaced = np.flatnonzero(np.isnan(network.nodes.position).any(axis=1))
    if ending in (".geojson", ".gpkg") and len(unplaced):
        return [
            message(
                "{name} has no coordinates for node {node}, so they and their links have no "
                "geometry in the export.",
                name=network.inp.name,
                node=listing(network.nodes.ids[k] for k in unplaced),
            )
        ]
    if ending != ".inp":
        return []
    other_constants = message(
        "EPANET will apply its own Hazen-Williams constants, so its pressures will differ a little."
    )
    return [
        *([other_constants] if design.study.spec.hydraulics.hazen_williams else []),
        *misread_by_epanet(network.inp),
    ]


def export_design(design: Design, path: Path) -> list[str]:
    """Returns what the user should know of the file."""
    if (writer := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(
            message(
                "{file}: the name must end in one of {writers}",
                file=path,
                writers=", ".join(_WRITERS),
            )
        )
    if path.is_file() and read_bytes(path) in design.study.inputs.files.values():
        raise InputError(
            message("{file}: this is one of the study's own inputs; choose another name", file=path)
        )
    return [*(writer(design, path) or ()), *map(translated, _notes(design, path.suffix.lower()))]


def wntr_model(design: Design) -> "WaterNetworkModel":
    try:
        import wntr
    except ImportError:
        raise ImportError('this needs wntr: install Atoll with its "wntr" extra') from None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.inp")
        path.write_text(
            InpFile(design.inp_bytes(), path.name).text.content, encoding="utf-8", newline=""
        )
        return wntr.network.WaterNetworkModel(str(path))
