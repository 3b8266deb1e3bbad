"""A design's plan, whatever it is drawn with: its lines, products, and labels at a scale."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from launch.present.drawings.labels import Label, Labeller
from launch.present.language import translated
from launch.present.layout import layout
from launch.results.design import Design
from launch.results.works import PlacedWorks
from solver.decisions.decision import CHANGED, NEW, NOT_BUILT, Work
from solver.messages import message
from solver.network.elements import ELEMENT_NAMES
from solver.network.model import LinkKind
from solver.network.units import FOOT

_SERIES = (1, 1.25, 2, 2.5, 5, 7.5)  # of the usual scales
_TRUE_TO_SCALE = 0.15  # by which the pipes' drawn and stated lengths may usually disagree
# Paul Tol's colours, which colour-blind readers can tell apart.
COLOURS = (
    "#332288",
    "#CC6677",
    "#117733",
    "#DDAA33",
    "#0077BB",
    "#882255",
    "#44AA99",
    "#EE7733",
    "#999933",
    "#AA4499",
)
EQUIPMENT_COLOURS = {
    "pump": "#CC3311",
    "valve": "#EE3377",
    "tank": "#009988",
    "source": "#009988",
    "pipe": "#000000",
    "junction": "#000000",
}

_LAYERS = {
    (NEW, "pump"): message("new pump"),
    (NEW, "valve"): message("new valve"),
    (NEW, "tank"): message("new tank"),
    (CHANGED, "valve"): message("valve with a new setting"),
    (CHANGED, "source"): message("source with a new head"),
    (NOT_BUILT, "tank"): message("tank not built"),
}


class Labels(NamedTuple):
    """Those that found room, by link and by node, and how many did not."""

    links: dict[int, Label]
    nodes: dict[int, Label]
    left_out: int


def usual_scale(least: float) -> float:
    """The denominator of the largest usual scale that is no larger than 1:`least`."""
    decade = 10 ** np.floor(np.log10(least))
    return float(next(step * decade for step in (*_SERIES, 10) if step * decade >= least))


def equipment_layer(change: Work) -> str:
    """Such as "new pump"."""
    other = message("{element} with new works", element=ELEMENT_NAMES[change.kind])
    return translated(_LAYERS.get((change.change, change.kind), other))


def equipment_label(change: Work) -> str:
    """Such as "P4-prv: new valve, 100 mm, 30 m"."""
    details = (translated(x) for x in (change.size, change.setting))
    parts = filter(None, (equipment_layer(change), change.model, *details))
    return f"{change.element}: {', '.join(parts)}"


class SitePlan:
    def __init__(self, design: Design, true_pipes: bool = False) -> None:
        self.design, self.network = design, design.network
        self.points, self.paths, self.schematic = layout(self.network, true_pipes)
        links, (self._no_node, spares) = self.network.links, design.absent
        self.links = np.flatnonzero(design.built.is_built).tolist()
        self.equipment = PlacedWorks.of(design)
        self.new_sources = {
            k: x for k, x in self.equipment.nodes.items() if self.network.is_source[k]
        }
        self.nodes = np.flatnonzero(~self._no_node).tolist()
        for valve in np.flatnonzero(spares & (links.kind > LinkKind.PUMP)).tolist():
            for pipe in np.flatnonzero(links.is_pipe & (links.end == links.start[valve])).tolist():
                self.paths[pipe][-1] = self.points[design.drawn_ends[pipe]]
        self.drawn_length = np.array([np.hypot(*np.diff(x, axis=0).T).sum() for x in self.paths])
        drawn = np.concatenate(self.paths)
        self.corners = drawn.min(axis=0), drawn.max(axis=0)

    @cached_property
    def _ratios(self) -> np.ndarray:
        measured = self.network.links.is_pipe & (self.drawn_length > 0)
        ratios = self.network.links.length[measured] / self.drawn_length[measured]
        return ratios if len(ratios) else np.ones(1)

    @cached_property
    def metres(self) -> float:
        """In a unit of the coordinates, by the lengths of the pipes."""
        found = float(np.median(self._ratios))
        return next((unit for unit in (1.0, FOOT) if abs(found / unit - 1) < 0.05), found)

    @property
    def is_to_scale(self) -> bool:
        apart = np.percentile(np.abs(self._ratios / self.metres - 1), 70)
        return bool(not self.schematic and apart < _TRUE_TO_SCALE)

    def layers(self) -> Iterator[tuple[str, str, list[int]]]:
        """Each product and kind of new equipment, its colour and links; the rest have no name."""
        for place, (name, links) in enumerate(self.design.products.items()):
            yield name, COLOURS[place % len(COLOURS)], links
        laid = {link for links in self.design.products.values() for link in links}
        kinds = defaultdict(list)
        for link, change in self.equipment.links.items():
            kinds[equipment_layer(change), EQUIPMENT_COLOURS[change.kind]].append(link)
        yield from ((*kind, links) for kind, links in kinds.items())
        if others := [k for k in self.links if k not in laid and k not in self.equipment.links]:
            yield "", "#7F8C95", others

    def roomy_scale(self, label_mm: float) -> float:
        """At which most pipes are longer than a label of this width."""
        lengths = self.drawn_length[self.links]
        short = np.percentile(lengths[lengths > 0], 30) if lengths.any() else 1.0
        return usual_scale(max(600 * short * self.metres / label_mm, 1e-6))

    def labelled(
        self, texts: dict[int, str], height: float, width_of: Callable[[str], float]
    ) -> Labels:
        """`height` is in the drawing's units, and `width_of` a text in heights."""
        labeller = Labeller([self.paths[k] for k in self.links], self.points[self.nodes], height)
        middle = np.mean(self.corners, axis=0)[0]

        def inward(point: np.ndarray, text: str) -> Label | None:
            """Equipment is too short for a label along it, and its label too long for a margin."""
            return labeller.at_node(point, text, width_of(text), middle - point[0])

        nodes = {k: inward(self.points[k], equipment_label(x)) for k, x in self.new_sources.items()}
        links = {k: inward(self.paths[k].mean(axis=0), texts[k]) for k in self.equipment.links}
        for k in sorted(texts, key=lambda link: self.drawn_length[link]):
            links[k] = links.get(k) or labeller.along(self.paths[k], texts[k], width_of(texts[k]))
        ids = self.network.nodes.ids
        for k in self.nodes:
            nodes[k] = nodes.get(k) or labeller.at_node(self.points[k], ids[k], width_of(ids[k]))
        placed = [{k: label for k, label in found.items() if label} for found in (links, nodes)]
        return Labels(placed[0], placed[1], len(links) + len(nodes) - sum(map(len, placed)))
