"""The layers and the symbols of the drawings. Works differ in dashes as well as in colour."""

import numpy as np

from launch.present.drawings.shapes import Layer, Symbol
from solver.arrays import Floats
from solver.messages import in_context

# Okabe and Ito's colours, which colour-blind readers can tell apart.
WORKS = {
    "lay": Layer(in_context("layer", "New pipe"), "#0072B2", 0.7),
    "replace": Layer(in_context("layer", "Replaced main"), "#D55E00", 0.9, (6.0, 1.4)),
    "duplicate": Layer(in_context("layer", "Duplicate main"), "#009E73", 0.7, (2.6, 1.0)),
    "line": Layer(in_context("layer", "Lined main"), "#AA3377", 0.8, (4.0, 1.0, 0.8, 1.0)),
    "clean": Layer(in_context("layer", "Cleaned main"), "#B8860B", 0.8, (0.8, 0.9)),
    "install": Layer(in_context("layer", "New equipment"), "#CC3311", 0.5),
    "alter": Layer(in_context("layer", "Altered equipment"), "#332288", 0.5),
}
EXISTING = Layer(in_context("layer", "Existing pipe"), "#7F8C95", 0.25)
EQUIPMENT = Layer(in_context("layer", "Existing equipment"), "#37474F", 0.3)
NODES = Layer(in_context("layer", "Nodes"), "#37474F")
JOB_LABELS = Layer(in_context("layer", "Job labels"), "#000000", 0.13)
EQUIPMENT_LABELS = Layer(in_context("layer", "Equipment labels"), "#37474F", 0.13)
PIPE_LABELS = Layer(in_context("layer", "Pipe labels"), "#66737C")
NODE_LABELS = Layer(in_context("layer", "Node labels"), "#17405C")
CROWDED = Layer(in_context("layer", "Crowded labels"), "#66737C")  # it is switched off
TITLE = Layer(in_context("layer", "Title block"), "#000000", 0.25)
LEGEND = Layer(in_context("layer", "Legend"), "#000000")
KEY_PLAN = Layer(in_context("layer", "Key plan"), "#7F8C95", 0.1)
SHEETS = Layer(in_context("layer", "Sheet outlines"), "#000000", 0.18)


def _closed(*points: tuple[float, float]) -> Floats:
    return np.array([*points, points[0]], float)


def circle(radius: float, sides: int = 24) -> Floats:
    turns = np.linspace(0, 2 * np.pi, sides + 1)
    return radius * np.c_[np.cos(turns), np.sin(turns)]


_BOW_TIE = _closed((-2, -1.3), (-2, 1.3), (2, -1.3), (2, 1.3))
_TANK = _closed((-2.4, -1.8), (2.4, -1.8), (2.4, 1.8), (-2.4, 1.8))
_BASIN = _closed((-1.6, -1.6), (1.6, -1.6), (3, 1.6), (-3, 1.6))
SYMBOLS = {
    "junction": Symbol("JUNCTION", (circle(0.55, 12),), (), (circle(0.55, 12),)),
    "pump": Symbol("PUMP", (circle(2),), (_closed((-1, -1.4), (-1, 1.4), (1.9, 0)),), (circle(2),)),
    "valve": Symbol("VALVE", (_BOW_TIE,), (), (_BOW_TIE,)),
    "tank": Symbol("TANK", (_TANK,), (_TANK * (1, 0.5) - (0, 0.9),), (_TANK,)),
    "source": Symbol("RESERVOIR", (_BASIN, np.array([(-2.5, 0.5), (2.5, 0.5)])), (), (_BASIN,)),
}
NORTH = Symbol(
    "NORTH",
    (_closed((0, 5), (2.2, -4), (0, -2), (-2.2, -4)),),
    (_closed((0, 5), (0, -2), (-2.2, -4)),),
)
