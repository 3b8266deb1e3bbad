"""The plan as pages of a PDF: on one, or on several sheets with a key to them."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from reportlab.lib.colors import HexColor, black, white
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, PageBreak

from launch.present.drawings.labels import Label
from launch.present.drawings.paper import RULE, SEA, WIDTH, heading, text
from launch.present.drawings.plan import (
    EQUIPMENT_COLOURS,
    Labels,
    SitePlan,
    equipment_label,
    usual_scale,
)
from launch.present.letters import PLAIN, in_drawing_order, joined
from launch.present.names import shortened
from launch.present.wording import Wording
from launch.results.design import Design
from solver.arrays import Floats

_FONT = 6.5  # pt
_FRAME = np.array([WIDTH, 205 * mm])
_OVERLAP = 14 * mm  # at each edge, so that a label is whole on some sheet
_MOST_SHEETS = 40
_KEY_COLUMNS, _KEY_ROW = 4, 10.0


class _View(Flowable):
    """The plan about a centre, at so many points to one of its units."""

    def __init__(
        self,
        plan: SitePlan,
        centre: Floats,
        zoom: float,
        labels: Labels | None,
        sheets: list[tuple[Floats, Floats]],
    ) -> None:
        super().__init__()
        self._plan, self._centre, self._zoom, self._labels, self._sheets = (
            plan,
            centre,
            zoom,
            labels,
            sheets,
        )
        self._layers = [*plan.layers()]
        self._key = _KEY_ROW * (1 + min(-(-len(self._layers) // _KEY_COLUMNS), 8))
        self.width, self.height = _FRAME[0], _FRAME[1] + self._key

    def _on_page(self, points: Floats) -> Floats:
        return (points - self._centre) * self._zoom + _FRAME / 2

    def _write(self, label: Label) -> None:
        """One that the edge would cut is whole on the next sheet."""
        (x, y), canvas = self._on_page(np.array(label[1:3])), self.canv
        words = in_drawing_order(label.text)
        half = stringWidth(words, PLAIN, _FONT) / 2 * np.exp(1j * np.radians(label.degrees))
        reach = np.abs([half.real, half.imag]) + _FONT / 2
        if (np.abs([x, y] - _FRAME / 2) + reach <= _FRAME / 2).all():
            canvas.saveState()
            canvas.translate(x, y)
            canvas.rotate(label.degrees)
            canvas.drawCentredString(0, -0.33 * _FONT, words)
            canvas.restoreState()

    def _draw_network(self) -> None:
        plan, canvas, diameter = self._plan, self.canv, self._plan.design.diameter
        boldest = 2.4 if self._labels else 1.4
        for _, colour, links in self._layers:
            canvas.setStrokeColor(HexColor(colour))
            for link in links:
                path = self._on_page(plan.paths[link])
                if (path.max(axis=0) > 0).all() and (path.min(axis=0) < _FRAME).all():
                    canvas.setLineWidth(0.4 + boldest * diameter[link] / max(diameter.max(), 1e-9))
                    canvas.lines(np.c_[path[:-1], path[1:]].tolist())
        canvas.setFillColor(SEA)
        for node, (x, y) in zip(
            plan.nodes, self._on_page(plan.points[plan.nodes]).tolist(), strict=True
        ):
            if plan.network.is_source[node]:
                canvas.rect(x - 2.5, y - 2.5, 5, 5, stroke=0, fill=1)
            elif self._labels and 0 < x < _FRAME[0] and 0 < y < _FRAME[1]:
                canvas.circle(x, y, 1.3, stroke=0, fill=1)
        canvas.setLineWidth(1.2)
        for link, change in plan.equipment.links.items():
            canvas.setStrokeColor(HexColor(EQUIPMENT_COLOURS[change.kind]))
            canvas.circle(*self._on_page(plan.paths[link].mean(axis=0)), 3.5)

    def _draw_key(self) -> None:
        canvas, step = self.canv, WIDTH / _KEY_COLUMNS
        canvas.setFont(PLAIN, 7)
        canvas.setLineWidth(2.5)
        names = shortened([name or Wording().say("existing") for name, *_ in self._layers], 27)
        for place, (_, colour, _) in enumerate(self._layers[: 8 * _KEY_COLUMNS]):
            x, y = place % _KEY_COLUMNS * step, self._key - _KEY_ROW * (1.2 + place // _KEY_COLUMNS)
            canvas.setStrokeColor(HexColor(colour))
            canvas.line(x + 2, y + 2.5, x + 14, y + 2.5)
            canvas.drawString(x + 19, y, in_drawing_order(names[place]))

    def draw(self) -> None:
        canvas = self.canv
        canvas.setLineCap(1)
        self._draw_key()
        canvas.translate(0, self._key)
        frame = canvas.beginPath()
        frame.rect(0, 0, *_FRAME)
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.5)
        canvas.clipPath(frame)
        self._draw_network()
        canvas.setFont(PLAIN, _FONT)
        for colour, labels in zip(
            (black, SEA), self._labels[:2] if self._labels else (), strict=False
        ):
            canvas.setFillColor(colour)
            for label in labels.values():
                if abs(label.x - self._centre[0]) * self._zoom < _FRAME[0] / 2:
                    self._write(label)
        canvas.setFont(PLAIN, 10)
        canvas.setStrokeColor(black)
        canvas.setLineWidth(0.4)
        for number, (centre, size) in enumerate(self._sheets, 1):
            (x, y), (width, height) = self._on_page(centre - size / 2), size * self._zoom
            canvas.rect(x, y, width, height)
            canvas.setFillColor(white)
            canvas.rect(x + 1, y + height - 13, 16, 12, stroke=0, fill=1)
            canvas.setFillColor(black)
            canvas.drawString(x + 3, y + height - 11, str(number))


def _centres(plan: SitePlan, zoom: float) -> list[Floats]:
    """Of the sheets that have something on them, from the top left."""
    low, high = plan.corners
    step = (_FRAME - 2 * _OVERLAP) / zoom
    count = np.maximum(np.ceil((high - low) / step), 1).astype(int)
    corner = (low + high - count * step) / 2
    shares = np.linspace(0, 1, 9)[:, None, None]
    along = [(path[:-1] + shares * np.diff(path, axis=0)).reshape(-1, 2) for path in plan.paths]
    used = {
        *map(
            tuple,
            ((np.concatenate(along) - corner) // step).astype(int).clip(0, count - 1).tolist(),
        )
    }
    return [
        corner + (np.array(cell) + 0.5) * step for cell in sorted(used, key=lambda x: (-x[1], x[0]))
    ]


def plan_pages(design: Design) -> Iterator[Flowable]:
    plan, words, ids = SitePlan(design), Wording(), design.network.links.ids
    is_pipe, sizes = plan.network.links.is_pipe, design.built.size_mm
    texts = {
        k: f"{ids[k]} Ø{words.number(sizes[k], 1)}" if is_pipe[k] else ids[k] for k in plan.links
    }
    texts |= {link: equipment_label(change) for link, change in plan.equipment.links.items()}
    low, high = plan.corners
    points = 1000 * mm * plan.metres  # to a unit of the plan, at full size
    scale = usual_scale(max(((high - low) * points / (_FRAME - 2 * _OVERLAP)).max(), 1e-6))

    @cache  # the scale that is chosen has usually been tried
    def labelled(scale: float) -> Labels:
        return plan.labelled(
            texts, _FONT * scale / points, lambda x: stringWidth(joined(x), PLAIN, 1)
        )

    # A first guess spares a large network the scales at which it is plainly too crowded.
    roomy = 3 * plan.roomy_scale(
        float(np.median([stringWidth(x, PLAIN, _FONT) for x in texts.values()])) / mm
    )
    while len(_centres(plan, points / (closer := usual_scale(scale / 2.05)))) <= _MOST_SHEETS:
        if (scale <= roomy or len(texts) < 300) and labelled(scale).left_out <= 0.02 * (
            len(texts) + len(plan.nodes)
        ):
            break
        scale = closer
    labels, centres = labelled(scale), _centres(plan, points / scale)

    def page(title: str, denominator: float, view: _View, remark: str) -> list[Flowable]:
        stated = (
            words.say("Scale 1:{scale}.", scale=denominator)
            if plan.is_to_scale
            else words.say("Not to scale.")
        )
        return [PageBreak(), heading(title)[1], text(f"{stated} {remark}", 8), view]

    missing = ""
    if labels.left_out:
        missing = " " + words.say(
            "Labels with no room in the whole plan: {count}. The tables have every pipe and "
            "junction.",
            count=labels.left_out,
        )
    if len(centres) > 1:
        sheets = [(centre, (_FRAME - 2 * _OVERLAP) * scale / points) for centre in centres]
        extent = np.ptp(centres, axis=0) + sheets[0][1]
        whole, middle = (
            usual_scale((extent * points / _FRAME).max()),
            np.min(centres, axis=0) + np.ptp(centres, axis=0) / 2,
        )
        yield from page(
            words.say("Plan: key to the sheets"),
            whole,
            _View(plan, middle, points / whole, None, sheets),
            "",
        )
    for number, centre in enumerate(centres, 1):
        title = (
            words.say("Plan: sheet {number} of {count}", number=number, count=len(centres))
            if centres[1:]
            else words.say("Plan")
        )
        yield from page(
            title,
            scale,
            _View(plan, centre, points / scale, labels, []),
            words.say("Each pipe has its ID and its size in mm.") + missing,
        )
    yield PageBreak()
