"""Whether a network's coordinates can be in the reference system that its study names."""

from typing import TYPE_CHECKING

import numpy as np

from launch.present.wording import Wording
from launch.study.model import StudyModel
from solver.arrays import Flags, Floats
from solver.messages import formatted
from solver.network.model import Network

if TYPE_CHECKING:
    from pyproj import CRS

_BEYOND = 3.0  # degrees; a system is often used a little outside its area
_OUT_OF_SCALE = 10.0  # times that the pipes may be drawn longer or shorter than they are


def stated_system(study: StudyModel) -> str | None:
    """The study's `crs`. A bare number is an EPSG code."""
    crs = study.spec.crs
    return f"EPSG:{crs}" if crs and crs.isdecimal() else crs


def _within_area(system: "CRS", longitude: Floats, latitude: Floats) -> Flags:
    west, south, east, north = (
        system.area_of_use.bounds if system.area_of_use else (-180, -90, 180, 90)
    )
    width = (east - west) % 360 or 360  # an area may cross the 180th meridian
    with np.errstate(invalid="ignore"):
        between = (longitude - west + _BEYOND) % 360 <= width + 2 * _BEYOND
    on_earth = (np.abs(longitude) <= 360) & (np.abs(latitude) <= 90)
    return on_earth & between & (south - _BEYOND <= latitude) & (latitude <= north + _BEYOND)


def _drawn_over_stated(network: Network, longitude: Floats, latitude: Floats) -> float:
    """The usual ratio of the distance between a pipe's ends to its length."""
    from pyproj import Geod

    links = network.links
    start, end = links.start[links.is_pipe], links.end[links.is_pipe]
    ends = (x.tolist() for x in (longitude[start], latitude[start], longitude[end], latitude[end]))
    ratios = np.array(Geod(ellps="WGS84").inv(*ends)[2]) / links.length[links.is_pipe]
    return float(np.median(ratios[ratios > 0])) if (ratios > 0).any() else 1.0


def misfit(study: StudyModel) -> list[str]:
    """A sentence, if the system is unknown or would put the network where it cannot be."""
    if not (name := stated_system(study)):
        return []
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    network, words, place = study.network, Wording(), study.text.place("crs")
    try:
        system = CRS.from_user_input(name)
        if not (system.is_geographic or system.is_projected):
            return []  # such as a site's own grid, which may have any coordinates
        to_degrees = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except ProjError:
        return [
            words.say(
                '{place}: "{crs}" is no reference system; write a code such as "EPSG:31982".',
                place=place,
                crs=name,
            )
        ]
    points = network.nodes.position
    longitude, latitude = map(np.array, to_degrees.transform(*points.T.tolist()))
    outside = np.isfinite(points).all(axis=1) & ~_within_area(system, longitude, latitude)
    if outside.any():
        node = int(outside.argmax())
        x, y = (f"{value:.10g}" for value in points[node])
        why = words.say(
            "node {node}, at ({x}, {y}), is outside the area of that system",
            node=network.nodes.ids[node],
            x=x,
            y=y,
        )
    elif (ratio := _drawn_over_stated(network, longitude, latitude)) > _OUT_OF_SCALE:
        why = words.say("its pipes would be drawn about {times} times too long", times=round(ratio))
    elif ratio < 1 / _OUT_OF_SCALE:
        why = words.say(
            "its pipes would be drawn about {times} times too short", times=round(1 / ratio)
        )
    else:
        return []
    return [
        words.say(
            "{place}: the network's coordinates do not fit {crs}: {why}. A GIS would put the "
            "network in the wrong place; give crs the system of the coordinates, or leave it out.",
            place=place,
            crs=formatted("{code} ({name})", code=name, name=system.name),
            why=why,
        )
    ]
