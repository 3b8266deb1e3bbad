"""The sheets that show a design's works: their scale, where each lies, and what is on it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from launch.present.drawings import styles
from launch.present.drawings.captions import Captions, job_mark
from launch.present.drawings.labels import Label, Labeller
from launch.present.drawings.plan import SitePlan, along
from launch.present.drawings.scales import Scale
from launch.present.drawings.shapes import Box, Mark, Shape, View, extent_of
from launch.present.wording import Wording
from launch.results.site_jobs import SiteJob
from solver.arrays import Flags, Floats

_JOB_FONT, _FONT = 2.2, 1.9  # mm
_USUAL_JOB = 22.0  # mm on paper, at least
_ALL_ON_ONE = 1.5  # times smaller than that, if all the works then fit on one sheet
_FEW_JOBS, _MANY_JOBS, _VERY_MANY_JOBS = 40, 200, 2000
_REPEAT = 125.0  # mm of a long job, for each of its labels
_MARGIN = 5.0  # mm between the works and the edge of a sheet
_FEW_SHEETS, _MOST_SHEETS = 8, 400
_JOBS_ON_A_SHEET = 8  # at least, on average, before a larger scale is tried
_MOST_LEADERS = 0.5  # of the labels, among many jobs
_MOST_CRAMPED = 0.02  # of the jobs, that may lack a whole label
_TRIES = 6  # of ever larger scales
_CORNERS = 4.0  # mm of a pipe that the labels of those at its ends take
_SYMBOL = 3.2  # mm from the middle of one


class Sheet(NamedTuple):
    view: View
    jobs: list[int]  # the numbers of those that are on it with their labels


def _swept(boxes: Floats, size: Floats) -> list[Floats]:
    """From the left: each frame holds the first box that is left, and as many more as it can."""
    centres, left = [], boxes[np.argsort(boxes[:, 0], kind="stable")]
    while len(left):
        first = left[0]
        in_strip = left[:, 2] <= first[0] + size[0]
        strip = left[in_strip]
        bottoms = np.linspace(first[3] - size[1], first[1], 24)
        held = (strip[:, 1] >= bottoms[:, None]) & (strip[:, 3] <= bottoms[:, None] + size[1])
        taken = np.zeros(len(left), bool)
        taken[in_strip] = held[held.sum(axis=1).argmax()]
        taken[0] = True
        centres.append(Box.around(left[taken].reshape(-1, 2)).centre)
        left = left[~taken]
    return centres


def _covering(boxes: Floats, size: Floats) -> list[Floats]:
    """The centres of few frames of a size, such that each (box, 4) is whole in one of them."""
    upward = [centre[::-1] for centre in _swept(boxes[:, [1, 0, 3, 2]], size[::-1])]
    centres = min(_swept(boxes, size), upward, key=len)
    return sorted(centres, key=lambda centre: (-round(centre[1] / size[1]), centre[0]))


def _touching(boxes: Floats, window: Box) -> Flags:
    return np.asarray(((boxes[:, 2:] >= window[:2]) & (boxes[:, :2] <= window[2:])).all(axis=1))


class _Piece(NamedTuple):
    """A job, or as much of a long one as one label serves. It is whole on some sheet."""

    job: SiteJob
    course: Floats


def _pieces(plan: SitePlan, unit: float) -> list[_Piece]:
    pieces, lengths = [], (plan.drawn_lengths() / unit).tolist()
    for job in plan.jobs:
        course = plan.course(job, unit)
        count = math.ceil(lengths[job.place] / _REPEAT) if job.length else 1
        shares = (np.linspace(k, k + 1, 24) / count for k in range(count))
        parts = [along(course, x) for x in shares] if count > 1 else [course]
        pieces += [_Piece(job, part) for part in parts]
    return pieces


class _CrampedError(Exception):
    """Too many labels have no room."""


class _Attempt:
    """The labels of the jobs at one scale, by piece. It gives up beyond `most_cramped`."""

    def __init__(
        self, plan: SitePlan, captions: Captions, scale: Scale, most_cramped: float = math.inf
    ) -> None:
        self._most_cramped = most_cramped
        self.scale, self.unit, self.cramped = scale, scale.unit(plan.metres), 0
        self._captions = captions
        self.pieces = pieces = _pieces(plan, self.unit)
        others = (plan.path(link, self.unit) for link in plan.links if link not in plan.link_jobs)
        self.labeller = labeller = Labeller((piece.course for piece in pieces), others, self.unit)
        labeller.keep_clear(plan.points[plan.nodes], 0.4)
        labeller.keep_clear(np.array([mark[1:3] for mark in plan.symbols()]), _SYMBOL - 0.6)
        labels = [Label(captions.job(piece.job), _JOB_FONT, is_bold=True) for piece in pieces]
        # Labels along their pipes have least choice, so they go first.
        found = [
            labeller.along(course, label, overhang=2.0) if job.length else None
            for (job, course), label in zip(pieces, labels, strict=True)
        ]
        if most_cramped < math.inf and found.count(None) > max(
            _FEW_JOBS, _MOST_LEADERS * len(found)
        ):
            raise _CrampedError
        each = zip(found, pieces, labels, strict=True)
        self.labels = [placed or self._elsewhere(piece, label) for placed, piece, label in each]

    def _elsewhere(self, piece: _Piece, label: Label) -> Label:
        """With a leader; failing that, with fewer words. A job always has its number."""
        point, labeller = along(piece.course, 0.5), self.labeller
        first, mark = (
            label._replace(lines=[x])
            for x in (self._captions.short(piece.job), job_mark(piece.job))
        )
        if found := labeller.with_leader(point, label):
            return found
        self.cramped += 1
        if self.cramped > self._most_cramped:
            raise _CrampedError
        found = labeller.along(piece.course, first, overhang=2.0) if piece.job.length else None
        found = found or labeller.with_leader(point, first) or labeller.with_leader(point, mark)
        return found or labeller.anyway(point, mark)


class SheetSet:
    """`frame` is the part of a sheet that the plan fills. A design without jobs has no sheets."""

    def __init__(self, plan: SitePlan, frame: Box) -> None:
        self.plan, self._frame = plan, frame
        self.captions = Captions(plan.design, is_brief=len(plan.jobs) > _MANY_JOBS)
        self.general_scale = self._scale_for(plan.extent, 2 * _MARGIN)
        self.general = View(plan.extent.centre, self.general_scale.unit(plan.metres), frame)
        self._attempt = self._best_attempt()
        self.scale, self.unit = self._attempt.scale, self._attempt.unit
        self.sheets = [*self._sheets()] if plan.jobs else []

    def _scale_for(self, extent: Box, margin: float) -> Scale:
        return Scale.at_least(
            1000 * self.plan.metres * View.fitting(extent, self._frame, margin).unit
        )

    def _first_scale(self) -> Scale:
        """The smallest at which the usual job can be seen; but no larger than one sheet needs."""
        plan = self.plan
        lengths = 1000 * plan.metres * plan.drawn_lengths()
        usual = float(
            np.median(lengths[[job.place for job in plan.jobs if job.length] or plan.links])
        )
        if not (plan.jobs and usual):
            return self.general_scale
        works = Box.around(np.concatenate([plan.course(job, 0.0) for job in plan.jobs]))
        whole, readable = self._scale_for(works, 4 * _MARGIN), usual / _USUAL_JOB
        if whole.ratio <= _ALL_ON_ONE * readable:
            return max(whole, Scale.at_least(min(readable / 3, self.general_scale.ratio)))
        if len(plan.jobs) > _VERY_MANY_JOBS:  # so that no time goes to a scale that is too small
            some = (
                Label(self.captions.job(job), _JOB_FONT, is_bold=True) for job in plan.jobs[::50]
            )
            readable = min(
                readable, usual / (2 * np.median([x.half.real for x in some]) + _CORNERS)
            )
        scale = Scale.at_most(readable)
        while self._count_at(scale) > _MOST_SHEETS:
            scale = scale.smaller()
        return scale

    def _count_at(self, scale: Scale) -> int:
        """Of the sheets, about."""
        unit = scale.unit(self.plan.metres)
        boxes = np.array([Box.around(piece.course) for piece in _pieces(self.plan, unit)])
        return len(_swept(boxes, (self._frame.size - 2 * _MARGIN) * unit))

    def _best_attempt(self) -> _Attempt:
        """Ever larger scales are tried until the labels fit, or the sheets would be too empty."""
        scale, count = self._first_scale(), len(self.plan.jobs)
        most = min(max(count / _JOBS_ON_A_SHEET, _FEW_SHEETS), _MOST_SHEETS)
        for _ in range(_TRIES if count else 0):
            if self._count_at(scale.larger()) > most:
                break
            with suppress(_CrampedError):
                return _Attempt(self.plan, self.captions, scale, int(_MOST_CRAMPED * count))
            scale = scale.larger()
        return _Attempt(self.plan, self.captions, scale)

    def _sheets(self) -> Iterator[Sheet]:
        pieces, unit = self._attempt.pieces, self.unit
        labelled = zip(pieces, self._attempt.labels, strict=True)
        boxes = np.array(
            [Box.around(np.r_[x.course, label.box(unit).corners]) for x, label in labelled]
        )
        numbers = np.array([piece.job.number for piece in pieces])
        for centre in _covering(boxes, (self._frame.size - 2 * _MARGIN) * unit):
            window = (view := View(centre, unit, self._frame)).window
            is_whole = ((boxes[:, :2] >= window[:2]) & (boxes[:, 2:] <= window[2:])).all(axis=1)
            yield Sheet(view, np.unique(numbers[is_whole]).tolist())

    def notes(self) -> Iterator[str]:
        """What the user should know of the drawings."""
        say = Wording().say
        if self.plan.schematic:
            yield say("The file has no coordinates, so this layout is schematic.")
        if count := self._attempt.cramped:
            yield say(
                "Jobs that have room for only part of their label on the drawings: {count}.",
                count=count,
            )

    def _other_labels(self, is_wanted: Flags) -> Iterator[Shape]:
        """`is_wanted` is by node. Those without room are on a layer of their own."""
        plan, labeller, unit = self.plan, self._attempt.labeller, self.unit
        links, is_source = plan.network.links, plan.network.is_source
        for _, is_link, place in plan.equipment():
            if place not in (plan.link_jobs if is_link else plan.node_jobs):
                point = plan.place_of(is_link, place)
                label = Label(self.captions.equipment(is_link, place), _JOB_FONT)
                found = labeller.beside(point, label, _SYMBOL) or labeller.with_leader(point, label)
                layer = styles.EQUIPMENT_LABELS if found else styles.CROWDED
                yield from (found or labeller.anyway(point, label)).shapes(unit, layer)
        for node in (k for k in plan.nodes if is_wanted[k] and not is_source[k]):
            point, label = plan.points[node], Label([plan.network.nodes.ids[node]], _FONT)
            found = labeller.beside(point, label, 1.2)
            layer = styles.NODE_LABELS if found else styles.CROWDED
            yield from (found or labeller.anyway(point, label)).shapes(unit, layer)
        is_pipe = links.is_pipe
        for link in (k for k in plan.links if is_pipe[k] and k not in plan.link_jobs):
            if is_wanted[links.start[link]] or is_wanted[links.end[link]]:
                path, label = plan.path(link, unit), Label([self.captions.pipe(link)], _FONT)
                found = labeller.along(path, label, overhang=2.0)
                layer = styles.PIPE_LABELS if found else styles.CROWDED
                yield from (found or labeller.anyway(along(path, 0.5), label)).shapes(unit, layer)

    def shapes(self, everywhere: bool) -> list[Shape]:
        """In the plan. What is no job is labelled only on the sheets, or else `everywhere`."""
        plan, unit = self.plan, self.unit
        is_wanted = np.full(len(plan.points), everywhere)
        for sheet in self.sheets:
            is_wanted |= _touching(np.c_[plan.points, plan.points], sheet.view.window)
        is_source = plan.network.is_source
        junctions = (k for k in plan.nodes if not is_source[k])
        return [
            *plan.lines(unit),
            *(Mark.at(plan.points[k], styles.SYMBOLS["junction"], styles.NODES) for k in junctions),
            *plan.symbols(),
            *(x for label in self._attempt.labels for x in label.shapes(unit, styles.JOB_LABELS)),
            *self._other_labels(is_wanted),
        ]

    @cached_property
    def _on_sheets(self) -> tuple[list[Shape], Floats]:
        shapes = [shape for shape in self.shapes(False) if shape.layer is not styles.CROWDED]
        return shapes, np.array([*map(extent_of, shapes)])

    def shapes_on(self, sheet: Sheet) -> list[Shape]:
        shapes, extents = self._on_sheets
        return [shapes[k] for k in np.flatnonzero(_touching(extents, sheet.view.window)).tolist()]
