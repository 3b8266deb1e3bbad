"""A design as the file that someone's next tool reads."""

import json
import tempfile
from collections.abc import Callable, Iterable
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from launch.design import Design
from launch.present.assumptions import assumptions
from launch.present.layout import layout
from launch.present.sheets import write_csv, write_workbook
from launch.present.tables import Table, bill_of_quantities, junction_table, pipe_table
from launch.store.atomic import publishing
from solver.arrays import Floats
from solver.errors import InputError
from solver.network.edit import twin_id, with_design
from solver.network.inp import InpFile
from solver.network.model import LinkKind, NodeKind
from solver.network.text import read_bytes


def inp_bytes(design: Design) -> bytes:
    study, network = design.study, design.study._sizing.network
    ids = network.links.ids
    mains = (
        ids[ids.find(main.pipe, "")]
        for main in study._spec.pipes.existing
        if main.duplicate is None
    )
    optional = np.flatnonzero(study._sizing.choices.optional).tolist()
    return with_design(
        network, design.diameter, design.roughness, optional, set(map(twin_id, mains))
    )


def _write_bytes(path: Path, data: bytes) -> None:
    with publishing(path) as draft:
        draft.write_bytes(data)


def _write_workbook(design: Design, path: Path) -> None:
    study, bill = design.study, bill_of_quantities(design)
    totals = [round(sum(row[column] for row in bill.rows), 6) for column in range(4, 8)]
    summary: list[list[Any]] = [
        ["study", study.title],
        ["design", design.label],
        ["currency", study._spec.currency],
        ["installation cost", round(totals[2], 2)],
        ["maintenance cost", round(totals[3], 2)],
        ["network resilience", round(float(design.resilience), 4)],
        ["meets every limit", "yes" if design.feasible else "no"],
        *(["assumption", line] for line in assumptions(study, study._spec.language)),
    ]
    tables = {
        "Bill of quantities": Table(bill.columns, [*bill.rows, ["Total", "", "", None, *totals]]),
        "Pipes": pipe_table(design),
        "Junctions": junction_table(design),
        "Summary": Table(["item", "value"], summary),
    }
    write_workbook(path, tables)


def _features(
    shape: str, ids: list[str], kinds: Iterable[Enum], places: Iterable[Floats], table: Table
) -> list[dict[str, Any]]:
    known = {row[0]: dict(zip(table.columns[1:], row[1:], strict=True)) for row in table.rows}
    return [
        {
            "type": "Feature",
            "geometry": {"type": shape, "coordinates": place.tolist()},
            "properties": {"id": name, "kind": kind.name.lower(), **known.get(name, {})},
        }
        for name, kind, place in zip(ids, kinds, places, strict=True)
    ]


def _geojson(design: Design) -> bytes:
    network = design.study._sizing.network
    nodes = network.nodes
    links = network.links
    drawing = layout(network)

    link_kinds, node_kinds = map(LinkKind, links.kind), map(NodeKind, nodes.kind)
    lines = _features("LineString", links.ids, link_kinds, drawing.paths, pipe_table(design))
    points = _features("Point", nodes.ids, node_kinds, drawing.points, junction_table(design))
    collection = {
        "type": "FeatureCollection",
        "schematic": drawing.schematic,
        "features": lines + points,
    }
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def _write_map(design: Design, path: Path) -> None:
    from launch.present.figures import map_figure, save_figure

    save_figure(map_figure(design), path)


_WRITERS: dict[str, Callable[[Design, Path], None]] = {
    ".inp": lambda design, path: _write_bytes(path, inp_bytes(design)),
    ".csv": lambda design, path: write_csv(path, pipe_table(design)),
    ".xlsx": _write_workbook,
    ".geojson": lambda design, path: _write_bytes(path, _geojson(design)),
    ".png": _write_map,
    ".svg": _write_map,
}


def export_design(design: Design, path: Path) -> None:
    if (writer := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: the name must end in one of {', '.join(_WRITERS)}")
    if path.is_file() and read_bytes(path) in design.study._inputs.files.values():
        raise InputError(f"{path}: this is one of the study's own inputs; choose another name")
    writer(design, path)


def wntr_model(design: Design) -> Any:
    try:
        import wntr
    except ImportError:
        raise ImportError('this needs wntr: install Atoll with its "wntr" extra') from None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.inp")
        path.write_text(
            InpFile(inp_bytes(design), path.name).text.content, encoding="utf-8", newline=""
        )
        return wntr.network.WaterNetworkModel(str(path))
