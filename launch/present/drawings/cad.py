"""The drawings as a DXF file: the network in its own coordinates, and a layout for each sheet."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

import ezdxf
import numpy as np
from ezdxf import zoom
from ezdxf.colors import RGB
from ezdxf.enums import TextEntityAlignment
from ezdxf.layouts import BaseLayout
from ezdxf.lldxf.const import VALID_DXF_LINEWEIGHTS

from launch.atomic import publishing
from launch.jsonish import Json
from launch.present.drawings import styles
from launch.present.drawings.border import Border, plan_frame
from launch.present.drawings.plan import SitePlan
from launch.present.drawings.shapes import CENTRE, LEFT, Layer, Line, Mark, Shape, Symbol, Text
from launch.present.drawings.sheets import Sheet, SheetSet
from launch.present.language import translated
from launch.present.paper_sizes import Paper
from launch.present.wording import Wording
from launch.results.proposal import Proposal
from solver.arrays import Floats
from solver.network.units import FOOT

_CAPITAL = 0.72  # of the size of a font
_UNITS = {1.0: ezdxf.units.M, FOOT: ezdxf.units.FT}
_ALIGNMENTS = {LEFT: TextEntityAlignment.MIDDLE_LEFT, CENTRE: TextEntityAlignment.MIDDLE_CENTER}
_BLACK, _WHITE = "#000000", "#FFFFFF"
_FOREGROUND = 7  # black on paper, and white on a dark screen


def _plain(text: str) -> str:
    """CAD programs read codes after a percent sign, a caret or a backslash."""
    text = re.sub(r"[\x00-\x1f]", " ", text).replace("^", "^ ")
    return re.sub(r"%(?=[%<])|(?<=%)%", "%%%", text).replace("\\", "\\U+005C")


class _Draughtsman:
    """It puts shapes into one document. Layers and blocks are made when they are first used."""

    def __init__(self) -> None:
        self.document = ezdxf.new("R2013")
        self.document.header["$PSLTSCALE"] = 0  # each line has its own scale of dashes
        self.document.header["$LWDISPLAY"] = 1
        self.document.styles.add("Atoll", font="arial.ttf")
        self.document.styles.add("Atoll bold", font="arialbd.ttf")
        self._layers: dict[str, tuple[str, Layer]] = {}

    def _layer(self, layer: Layer) -> Json:
        """A colour that is not its layer's is the entity's own."""
        if layer.name not in self._layers:
            name = translated(layer.name)
            weight = min(VALID_DXF_LINEWEIGHTS, key=lambda x: abs(x - 100 * layer.width))
            entry = self.document.layers.add(name, color=_FOREGROUND, lineweight=weight)
            if layer.colour != _BLACK:
                entry.rgb = RGB.from_hex(layer.colour)
            if layer.dashes:
                pattern = [length * (-1) ** k for k, length in enumerate(layer.dashes)]
                self.document.linetypes.add(name, [sum(layer.dashes), *pattern], description=name)
                entry.dxf.linetype = name
            if layer is styles.CROWDED:
                entry.off()
            self._layers[layer.name] = name, layer
        name, first = self._layers[layer.name]
        if layer.colour == first.colour:
            return {"layer": name}
        own = (
            {"color": _FOREGROUND}
            if layer.colour == _BLACK
            else {"true_color": int(layer.colour[1:], 16)}
        )
        return {"layer": name} | own

    def _block(self, symbol: Symbol) -> str:
        """What is on layer 0 of a block takes the layer that it is put on."""
        if symbol.name not in self.document.blocks:
            block = self.document.blocks.new(symbol.name)
            for line in (*symbol.lines, *symbol.solid):
                block.add_lwpolyline(line.tolist(), dxfattribs={"color": 0})
            for outline in symbol.solid:
                block.add_hatch(color=0).paths.add_polyline_path(outline.tolist())
        return symbol.name

    def draw(
        self,
        space: BaseLayout,
        shapes: Iterable[Shape],
        unit: float = 1.0,
        placed: Callable[[Floats], Floats] = lambda points: points,
    ) -> None:
        """`unit` is a mm of paper in that space, and `placed` brings points into it."""
        for shape in shapes:
            style = self._layer(shape.layer)
            if isinstance(shape, Line):
                points = placed(shape.points).tolist()
                space.add_lwpolyline(
                    points, close=shape.is_closed, dxfattribs=style | {"ltscale": unit}
                )
                if shape.fill not in ("", _WHITE):
                    space.add_hatch(color=256, dxfattribs=style).paths.add_polyline_path(points)
                continue
            place, style["rotation"] = placed(np.array(shape[1:3])).tolist(), shape.degrees
            if isinstance(shape, Mark):
                size = dict.fromkeys(("xscale", "yscale", "zscale"), unit * shape.scale)
                space.add_blockref(self._block(shape.symbol), place, style | size)
            elif isinstance(shape, Text):
                style |= {
                    "style": "Atoll bold" if shape.is_bold else "Atoll",
                    "height": _CAPITAL * shape.size * unit,
                }
                text = space.add_text(_plain(shape.text), dxfattribs=style)
                text.set_placement(place, align=_ALIGNMENTS[shape.align])

    def add_sheet(self, name: str, paper: Paper, sheet: Sheet, border: Iterable[Shape]) -> None:
        layout, view = self.document.layouts.new(name), sheet.view
        layout.page_setup((max(paper.size), min(paper.size)), (0, 0, 0, 0), "mm", scale=(1, 1))
        layout.dxf.layout_flags = 0  # each layout has its own $PSLTSCALE
        window = view.centre.tolist(), view.window.size[1]
        viewport = layout.add_viewport(
            view.frame.centre.tolist(), view.frame.size.tolist(), *window
        )
        # The general plan's border and frames are in the model too.
        viewport.frozen_layers = [
            translated(x.name) for x in (styles.TITLE, styles.LEGEND, styles.SHEETS)
        ]
        self.draw(layout, border)


def write_dxf(proposal: Proposal, path: Path, paper: Paper) -> list[str]:
    """Returns what the user should know of the drawing."""
    plan, words = SitePlan(proposal.design, proposal.jobs, as_filed=True), Wording()
    sheets, draughtsman = SheetSet(plan, plan_frame(paper.size)), _Draughtsman()
    border, document, general = (
        Border(proposal, sheets, paper.name),
        draughtsman.document,
        sheets.general,
    )
    document.units = _UNITS.get(plan.metres, 0) if plan.is_to_scale else 0
    model = document.modelspace()
    draughtsman.draw(model, sheets.shapes(everywhere=True), sheets.unit)
    around = [*border.shapes(0), *border.sheet_outlines()]
    draughtsman.draw(model, around, general.unit, general.in_plan)
    for number, sheet in enumerate(sheets.sheets, 1):
        draughtsman.add_sheet(
            words.say("Sheet {number}", number=number), paper, sheet, border.shapes(number)
        )
    if sheets.sheets:
        document.layouts.delete("Layout1")
    zoom.window(
        model, *general.in_plan(np.array([(0, 0), (max(paper.size), min(paper.size))])).tolist()
    )
    with publishing(path) as draft:
        document.saveas(draft)
    return [*sheets.notes()]
