"""A design's plan, whatever it is drawn with: where everything lies, and how true to scale."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from launch.present.drawings import styles
from launch.present.drawings.shapes import Box, Layer, Line, Mark, Shape
from launch.present.layout import layout
from launch.results.design import Design
from launch.results.site_jobs import SiteJob
from solver.arrays import Floats
from solver.network.model import LinkKind, NodeKind
from solver.network.units import FOOT

_TRUE_TO_SCALE = 0.15  # by which the pipes' drawn and stated lengths may usually disagree
_DEGREE = 111_195.0  # m of latitude
_APART = 1.3  # mm between pipes of one route


def along(path: Floats, shares: Floats | float) -> Floats:
    """The points at some shares of its length."""
    distance = np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()]
    return np.array([np.interp(shares * distance[-1], distance, x) for x in path.T]).T


def _beside(path: Floats, distance: float) -> Floats:
    """To its left."""
    steps = path[1:] - path[:-1]
    steps /= np.maximum(np.hypot(*steps.T), np.finfo(float).tiny)[:, None]
    padded = np.concatenate([steps[:1], steps, steps[-1:]])
    return path + (padded[:-1] + padded[1:])[:, ::-1] * [-distance / 2, distance / 2]


class SitePlan:
    """With `as_filed`, every pipe keeps the file's own coordinates, as a CAD file needs."""

    def __init__(self, design: Design, jobs: list[SiteJob], as_filed: bool = False) -> None:
        self.design, self.network, self.jobs, self._as_filed = (
            design,
            design.network,
            jobs,
            as_filed,
        )
        self.points, self.paths, self.schematic = layout(self.network, true_pipes=True)
        links, (no_node, spares) = self.network.links, design.absent
        self.links = np.flatnonzero(design.built.is_built).tolist()
        no_node = no_node | np.isin(np.arange(len(no_node)), design.built.absent_tanks)
        self.nodes = np.flatnonzero(~no_node).tolist()
        for valve in np.flatnonzero(spares & (links.kind > LinkKind.PUMP)).tolist():
            for pipe in np.flatnonzero(links.is_pipe & (links.end == links.start[valve])).tolist():
                self.paths[pipe][-1] = self.points[design.drawn_ends[pipe]]
        latitude = float(self.points[:, 1].mean())
        self._is_in_degrees = abs(latitude) < 85 and 0.2 < self._metres() / _DEGREE < 1.5
        if self._is_in_degrees and not as_filed:
            squeeze = np.array([np.cos(np.radians(latitude)), 1.0])
            self.points, self.paths = self.points * squeeze, [x * squeeze for x in self.paths]
        self.metres = self._metres()  # in a unit of the coordinates
        self.extent = Box.around(np.concatenate([self.points, *self.paths]))
        self.link_jobs = {job.place: job for job in reversed(jobs) if job.is_link}
        self.node_jobs = {job.place: job for job in reversed(jobs) if not job.is_link}

    @property
    def boldness(self) -> float:
        """Of its lines on a map of the whole: they are thinner in a large network."""
        return float(np.clip(22 / np.sqrt(len(self.links)), 0.25, 1.0))

    def drawn_lengths(self) -> Floats:
        counts = np.cumsum([len(path) for path in self.paths])
        steps = np.r_[np.hypot(*np.diff(np.concatenate(self.paths), axis=0).T), 0.0]
        steps[counts - 1] = 0.0
        return np.add.reduceat(steps, np.r_[0, counts[:-1]])

    def _ratios(self) -> Floats:
        drawn, links = self.drawn_lengths(), self.network.links
        measured = links.is_pipe & (drawn > 0)
        return links.length[measured] / drawn[measured] if measured.any() else np.ones(1)

    def _metres(self) -> float:
        """By the lengths of the pipes."""
        found = float(np.median(self._ratios()))
        return next((unit for unit in (1.0, FOOT) if abs(found / unit - 1) < 0.05), found)

    @cached_property
    def is_to_scale(self) -> bool:
        apart = np.percentile(np.abs(self._ratios() / self.metres - 1), 70)
        is_stretched = self._is_in_degrees and self._as_filed
        return bool(not self.schematic and not is_stretched and apart < _TRUE_TO_SCALE)

    @cached_property
    def _ranks(self) -> dict[int, int]:
        """By pipe, how many lie on its route before it. Old mains come first."""
        seen, ranks = Counter[frozenset[object]](), {}
        is_pipe, laid = self.network.links.is_pipe, ("lay", "duplicate")
        for link in sorted(
            self.links, key=lambda k: k in self.link_jobs and self.link_jobs[k].work in laid
        ):
            path = self.paths[link]
            route = frozenset(map(tuple, (path[1:-1] if len(path) > 2 else path).tolist()))
            if is_pipe[link] and not self._as_filed:
                ranks[link] = seen[route]
                seen[route] += 1
        return ranks

    def path(self, link: int, unit: float) -> Floats:
        """As it is drawn with so many of the plan's units in a mm: beside any on its route."""
        rank = self._ranks.get(link, 0)
        return _beside(self.paths[link], rank * _APART * unit) if rank else self.paths[link]

    def course(self, job: SiteJob, unit: float) -> Floats:
        """One point, unless it is on a link."""
        return self.path(job.place, unit) if job.is_link else self.points[[job.place]]

    def equipment(self) -> Iterator[tuple[str, bool, int]]:
        """The kind of each pump, valve, tank and source, whether it is a link, and its number."""
        links, nodes = self.network.links, self.network.nodes
        is_pipe, is_source = links.is_pipe, self.network.is_source
        for link in (k for k in self.links if not is_pipe[k]):
            yield "pump" if links.kind[link] == LinkKind.PUMP else "valve", True, link
        for node in (k for k in self.nodes if is_source[k]):
            yield "tank" if nodes.kind[node] == NodeKind.TANK else "source", False, node

    def place_of(self, is_link: bool, place: int) -> Floats:
        return along(self.paths[place], 0.5) if is_link else self.points[place]

    def symbols(self, scale: float = 1.0, shows_works: bool = True) -> Iterator[Mark]:
        """A pump points the way that it lifts, and lies on top of the source that it stands by."""
        for kind, is_link, place in sorted(self.equipment(), key=lambda each: each[1]):
            job = (self.link_jobs if is_link else self.node_jobs).get(place)
            layer = styles.WORKS[job.work] if job and shows_works else styles.EQUIPMENT
            x, y = self.paths[place][-1] - self.paths[place][0] if is_link else (1, 0)
            degrees = float(np.degrees(np.arctan2(y, x)))
            mark = Mark.at(self.place_of(is_link, place), styles.SYMBOLS[kind], layer, scale)
            yield mark._replace(degrees=degrees)

    def layer_of(self, link: int) -> Layer:
        if job := self.link_jobs.get(link):
            return styles.WORKS.get(job.work, styles.WORKS["lay"])
        return (
            styles.EXISTING if self.network.links.kind[link] <= LinkKind.PIPE else styles.EQUIPMENT
        )

    def lines(self, unit: float, boldness: float = 1.0) -> list[Shape]:
        """The works come last, so that they lie on top."""
        layers = {link: self.layer_of(link) for link in self.links}
        scaled = {x: x._replace(width=boldness * x.width) for x in set(layers.values())}
        in_order = sorted(self.links, key=self.link_jobs.__contains__)
        return [Line(self.path(link, unit), scaled[layers[link]]) for link in in_order]
