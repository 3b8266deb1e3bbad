"""Pipes and nodes for a GIS, in the coordinates of the network's file."""

import json
import struct
import warnings
from collections.abc import Iterable
from enum import Enum
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from launch.atomic import check_room, publishing
from launch.jsonish import Json
from launch.present.language import translated
from launch.present.layout import is_schematic
from launch.present.made_up import COLUMN, Notice
from launch.present.names import distinct
from launch.present.reference_system import misfit, stated_system
from launch.present.schedules import (
    built_pipes,
    closing_rows,
    drawn_junctions,
    flow_columns,
    pressure_columns,
)
from launch.present.tables import is_money, junction_table, marked, pipe_table
from launch.present.wording import Wording
from launch.results.bill import Bill
from launch.results.moment import load_case_moment
from launch.results.proposal import Proposal
from launch.results.works import PlacedWorks
from solver.arrays import Floats
from solver.decisions.decision import Work
from solver.errors import InputError
from solver.messages import message
from solver.network.model import LinkKind, NodeKind
from solver.table import Cell, Table

_SHAPES = {"pipes": "LineString", "nodes": "Point"}  # by layer
_OF_EQUIPMENT = "change", "model", "size", "setting", "diameter_mm"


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


def _add_equipment(features: list[Json], changes: dict[int, Work], markup: float) -> None:
    for number, feature in enumerate(features):
        properties = feature["properties"]
        properties.setdefault("change", "existing")
        if change := changes.get(number):
            cost = markup * change.installation_cost + (properties.get("installation_cost") or 0.0)
            stated = {name: getattr(change, name) for name in _OF_EQUIPMENT} | {
                "installation_cost": cost
            }
            properties |= {name: x for name, x in stated.items() if x not in ("", None)}


def _add_jobs(proposal: Proposal, lines: list[Json], dots: list[Json]) -> None:
    """As the drawings have them. Of several jobs on one element, it has the first one's number."""
    design, described = proposal.design, cache(translated)
    for link in built_pipes(design):
        lines[link]["properties"]["nominal_size"] = described(design.size_of(link))
    for job in reversed(proposal.jobs):
        properties = (lines if job.is_link else dots)[job.place]["properties"]
        cost = round(job.cost + properties.get("job_cost", 0.0), 6)
        properties |= {"job": job.number, "work": job.work, "job_cost": cost}
        properties["description"] = described(job.product)


def _add_moments(proposal: Proposal, lines: list[Json], dots: list[Json]) -> None:
    """The plain fields are for the base case. Those of the report's moment are added to them."""
    design, peak = proposal.design, proposal.moment
    base = load_case_moment(design, 0).name
    for feature in lines + dots:
        feature["properties"]["moment"] = str(base)
    if peak.name == base or not design.study.sizing.normal.hours:
        return
    for features, places, columns in (
        (lines, built_pipes(design), flow_columns(design, peak)),
        (dots, drawn_junctions(design), pressure_columns(design, peak)),
    ):
        table = Table.of([(f"{name} ({peak.name})", values) for name, values in columns])
        for place, row in zip(places, table.rows, strict=True):
            features[place]["properties"] |= zip(table.columns, row, strict=True)


def _links_and_nodes(proposal: Proposal) -> list[list[Json]]:
    design = proposal.design
    nodes, links = design.network.nodes, design.network.links
    points = nodes.position
    paths = (
        np.array([points[start], *links.vertices.get(link, []), points[end]])
        for link, (start, end) in enumerate(zip(links.start, design.drawn_ends, strict=True))
    )
    lines = _features("LineString", links.ids, map(LinkKind, links.kind), paths, pipe_table(design))
    dots = _features("Point", nodes.ids, map(NodeKind, nodes.kind), points, junction_table(design))
    if design.built.equipment:
        for features, changes in zip((lines, dots), PlacedWorks.of(design), strict=True):
            _add_equipment(features, changes, design.study.choices.pricing.estimate.markup)
    _add_jobs(proposal, lines, dots)
    _add_moments(proposal, lines, dots)
    if notice := Notice.of_study(design.study, "en"):
        for properties in (feature["properties"] for feature in lines + dots):
            if any(map(is_money, properties)):
                properties[COLUMN] = notice.label
    pairs = zip((lines, dots), design.absent[::-1], strict=True)
    return [
        [x for x, gone in zip(layer, absent, strict=True) if not gone] for layer, absent in pairs
    ]


def geojson(proposal: Proposal) -> bytes:
    lines, dots = _links_and_nodes(proposal)
    collection = {
        "type": "FeatureCollection",
        "schematic": is_schematic(proposal.design.network),
        "features": lines + dots,
    }
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def _well_known_binary(geometry: Json | None) -> bytes | None:
    if geometry is None:
        return None
    points = np.array(geometry["coordinates"], "<f8")
    head = struct.pack("<BI", 1, 1) if points.ndim == 1 else struct.pack("<BII", 1, 2, len(points))
    return head + points.tobytes()


def _column(features: list[Json], name: str) -> np.ndarray:
    values = [feature["properties"].get(name) for feature in features]
    return np.array(values, object if any(isinstance(x, str) for x in values) else float)


def _write_layer(path: Path, layer: str, features: list[Json], crs: str | None) -> dict[str, str]:
    """Returns the name that each field is written under."""
    from pyogrio import errors, raw, read_info

    names = [*dict.fromkeys(name for x in features for name in x["properties"])]
    names.sort(key=lambda name: name == COLUMN)
    written = distinct(names)
    raw.write(
        str(path),
        np.array([_well_known_binary(x["geometry"]) for x in features], object),
        [_column(features, name) for name in names],
        written,
        layer=layer,
        driver="GPKG",
        geometry_type=_SHAPES[layer],
        crs=crs,
    )
    # GDAL says nothing if the disk fills as it closes the file, which is when it adds the index.
    stored = read_info(path, layer=layer)
    if stored["features"] != len(features) or not stored["capabilities"]["fast_spatial_filter"]:
        raise errors.DataSourceError("it was left incomplete")
    return dict(zip(names, written, strict=True))


def _write_table(path: Path, layer: str, table: Table) -> None:
    """A layer with no geometry."""
    from pyogrio import raw

    rows = [{"properties": dict(zip(table.columns, row, strict=True))} for row in table.rows]
    columns = [_column(rows, name) for name in table.columns]
    raw.write(str(path), None, columns, table.columns, layer=layer, driver="GPKG")


def _bill_table(bill: Bill) -> Table:
    """In metres, like every other field."""
    rows: list[list[Cell]] = [
        [
            x.charge.quote.item_number,
            translated(x.charge.description),
            x.quantity,
            "m" if x.charge.is_by_length else "each",
            x.charge.rate,
            x.amount,
        ]
        for x in bill.lines
    ]
    rows += [["", translated(name), None, "", None, amount] for name, amount in closing_rows(bill)]
    return Table(["item_number", "description", "quantity", "unit", "unit_cost", "line_cost"], rows)


def write_geopackage(proposal: Proposal, path: Path) -> list[str]:
    """Returns what the user should know of the file."""
    from pyogrio import errors

    design, notice = proposal.design, Notice.of_study(proposal.study, "en")
    crs, (lines, dots) = stated_system(design.study), _links_and_nodes(proposal)
    products = {
        design.network.links.ids[k]: name
        for name, links_of in design.products.items()
        for k in links_of
    }
    for line in lines:
        line["properties"]["product"] = products.get(line["properties"]["id"], "")
    fields: dict[str, str] = {}
    with publishing(path) as draft, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a layer with no reference system
        try:
            for layer, features in zip(_SHAPES, (lines, dots), strict=True):
                fields |= _write_layer(draft, layer, features, crs)
            _write_table(draft, "bill", marked(_bill_table(proposal.bill), notice))
        except errors.CRSError:
            place = design.study.text.place("crs")
            raise InputError(
                message(
                    '{place}: "{crs}" is no reference system; write a code such as "EPSG:31982"',
                    place=place,
                    crs=crs,
                )
            ) from None
        except (errors.DataSourceError, errors.DataLayerError) as error:
            check_room(draft)
            raise OSError(str(error).rpartition(": ")[2][:200]) from None  # without its SQL
    renamed = (
        Wording().say(
            "A GeoPackage does not tell names apart by their letter case, so some fields are "
            'numbered: "{name}" is written as "{written}".',
            name=name,
            written=written,
        )
        for name, written in fields.items()
        if name != written
    )
    return [*misfit(design.study), *islice(renamed, 1)]
