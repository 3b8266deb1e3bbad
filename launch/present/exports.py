"""A design as the file that someone's next tool reads."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from launch.atomic import publishing
from launch.present.csv_files import write_csv
from launch.present.drawings.gis import geojson, write_geopackage
from launch.present.language import translated
from launch.present.made_up import Notice
from launch.present.paper_sizes import Paper, paper_named
from launch.present.spreadsheet import write_workbook
from launch.present.tables import marked, pipe_table
from launch.present.workbook import workbook_sheets
from launch.results.design import Design
from launch.results.proposal import Proposal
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


def _write_inp(proposal: Proposal, path: Path, paper: Paper) -> None:
    _write_bytes(path, proposal.design.inp_bytes())


def _write_pipes(proposal: Proposal, path: Path, paper: Paper) -> list[str]:
    design = proposal.design
    write_csv(path, marked(pipe_table(design), Notice.of_study(design.study, "en")))
    if not design.study.sizing.normal.hours:
        return []
    return [
        message("Its flows are for hour 0. The report and the workbook give those of the peak.")
    ]


def _write_workbook(proposal: Proposal, path: Path, paper: Paper) -> None:
    notice = Notice.of_study(proposal.study)
    write_workbook(path, workbook_sheets(proposal, notice), notice, paper)


def _write_pdf(proposal: Proposal, path: Path, paper: Paper) -> list[str]:
    from launch.present.calculation.document import write_pdf  # its libraries are slow to load

    return write_pdf(proposal, path, paper)


def _write_dxf(proposal: Proposal, path: Path, paper: Paper) -> list[str]:
    from launch.present.drawings.cad import write_dxf

    return write_dxf(proposal, path, paper)


def _write_map(proposal: Proposal, path: Path, paper: Paper) -> list[str]:
    from launch.present.figures import save_figure
    from launch.present.maps import map_figure

    return save_figure(map_figure(proposal.design), path)


_WRITERS: dict[str, Callable[[Proposal, Path, Paper], list[str] | None]] = {
    ".inp": _write_inp,
    ".csv": _write_pipes,
    ".xlsx": _write_workbook,
    ".geojson": lambda proposal, path, _: _write_bytes(path, geojson(proposal)),
    ".gpkg": lambda proposal, path, _: write_geopackage(proposal, path),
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


def export_design(proposal: Proposal, path: Path, paper: str | None = None) -> list[str]:
    """Returns what the user should know of the file."""
    design, size = proposal.design, paper_named(paper or proposal.study.spec.paper)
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
    notes = [*(writer(proposal, path, size) or ()), *_notes(design, path.suffix.lower())]
    return [*map(translated, notes)]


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
