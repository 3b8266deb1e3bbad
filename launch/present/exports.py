"""A design as the file that someone's next tool reads."""

import json
import tempfile
from collections.abc import Callable, Iterable
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from launch.atomic import publishing
from launch.jsonish import Json
from launch.present.assumptions import assumptions
from launch.present.layout import is_schematic
from launch.present.period_tables import period_tables
from launch.present.sheets import write_csv, write_workbook
from launch.present.tables import Cell, Table, bill_of_quantities, junction_table, pipe_table
from launch.results.design import Design
from launch.results.timeline import timeline
from solver.arrays import Floats
from solver.errors import InputError, listing
from solver.network.cautions import misread_by_epanet
from solver.network.inp import InpFile
from solver.network.model import LinkKind, NodeKind
from solver.network.text import read_bytes
from solver.terms import shown_terms

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel


def _write_bytes(path: Path, data: bytes) -> None:
    with publishing(path) as draft:
        draft.write_bytes(data)


def _write_workbook(design: Design, path: Path) -> None:
    study, bill = design.study, bill_of_quantities(design)
    totals = [
        round(sum(row[column] for row in bill.rows), 6) for column in range(4, len(bill.columns))
    ]
    summary: list[list[Cell]] = [
        ["study", study.title],
        ["design", design.label],
        ["currency", study.spec.currency],
        *(
            [term.label, round(design.terms[term.name], 2 if term.is_cost else 4)]
            for term in shown_terms(study.sizing.prices_energy)
        ),
        ["meets every limit", "yes" if design.feasible and not design.review.failures else "no"],
        *(["assumption", line] for line in assumptions(study, study.spec.language)),
    ]
    tables = {
        "Bill of quantities": Table(bill.columns, [*bill.rows, ["Total", "", "", None, *totals]]),
        "Pipes": pipe_table(design),
        "Junctions": junction_table(design),
    }
    if period := study.sizing.period:
        tables |= period_tables(timeline(period, design.history), period.lifetime)
    tables["Summary"] = Table(["item", "value"], summary)
    if warnings := design.review.warnings:
        tables = {"Warnings": Table(["warning"], [[line] for line in warnings])} | tables
    write_workbook(path, tables)


def _features(
    shape: str, ids: list[str], kinds: Iterable[Enum], places: Iterable[Floats], table: Table
) -> list[Json]:
    known = {row[0]: dict(zip(table.columns[1:], row[1:], strict=True)) for row in table.rows}
    return [
        {
            "type": "Feature",
            "geometry": {"type": shape, "coordinates": place.tolist()}
            if np.isfinite(place).all()
            else None,
            "properties": {"id": name, "kind": kind.name.lower(), **known.get(name, {})},
        }
        for name, kind, place in zip(ids, kinds, places, strict=True)
    ]


def _geojson(design: Design) -> bytes:
    network = design.study.network
    nodes = network.nodes
    links = network.links
    points = nodes.position
    paths = (
        np.array([points[start], *links.vertices.get(link, []), points[end]])
        for link, (start, end) in enumerate(zip(links.start, links.end, strict=True))
    )

    link_kinds, node_kinds = map(LinkKind, links.kind), map(NodeKind, nodes.kind)
    lines = _features("LineString", links.ids, link_kinds, paths, pipe_table(design))
    dots = _features("Point", nodes.ids, node_kinds, points, junction_table(design))
    collection = {
        "type": "FeatureCollection",
        "schematic": is_schematic(network),
        "features": lines + dots,
    }
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def _write_map(design: Design, path: Path) -> None:
    from launch.present.figures import map_figure, save_figure

    save_figure(map_figure(design), path)


_WRITERS: dict[str, Callable[[Design, Path], None]] = {
    ".inp": lambda design, path: _write_bytes(path, design.inp_bytes()),
    ".csv": lambda design, path: write_csv(path, pipe_table(design)),
    ".xlsx": _write_workbook,
    ".geojson": lambda design, path: _write_bytes(path, _geojson(design)),
    ".png": _write_map,
    ".svg": _write_map,
}


def _notes(design: Design, ending: str) -> list[str]:
    network = design.study.network
    unplaced = np.flatnonzero(np.isnan(network.nodes.position).any(axis=1))
    if ending == ".geojson" and len(unplaced):
        return [
            f"{network.inp.name} has no coordinates for node "
            f"{listing(network.nodes.ids[k] for k in unplaced)}, so they and their links have no "
            "geometry in the export."
        ]
    if ending != ".inp":
        return []
    own_constants = (
        "EPANET will apply its own Hazen-Williams constants, so its pressures will differ a little."
    )
    return [
        *[own_constants] * bool(design.study.spec.hydraulics.hazen_williams),
        *misread_by_epanet(network.inp),
    ]


def export_design(design: Design, path: Path) -> list[str]:
    """Returns what the user should know of the file."""
    if (writer := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: the name must end in one of {', '.join(_WRITERS)}")
    if path.is_file() and read_bytes(path) in design.study.inputs.files.values():
        raise InputError(f"{path}: this is one of the study's own inputs; choose another name")
    writer(design, path)
    return _notes(design, path.suffix.lower())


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
