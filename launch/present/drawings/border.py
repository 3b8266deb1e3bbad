"""What stands round the plan on a sheet: its key plan, legend, scale bar and title block."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from launch.present.drawings import styles
from launch.present.drawings.lettering import cut_to, width_of
from launch.present.drawings.plan import SitePlan
from launch.present.drawings.scales import Scale, bar_length
from launch.present.drawings.shapes import CENTRE, Box, Layer, Line, Mark, Shape, Symbol, Text, View
from launch.present.drawings.sheets import SheetSet
from launch.present.language import spoken_units, translated
from launch.present.wording import Wording
from launch.results.proposal import Proposal
from solver.messages import capitalized
from solver.network.elements import ELEMENT_NAMES

_MARGIN, _STRIP, _PAD = 10.0, 64.0, 2.0  # mm
_FONT, _ROW = 2.3, 3.6
_KEY_PLAN, _FIELD = 44.0, 7.6  # heights
_MOST_FRAMED = 40  # sheets
_HIGHLIGHT = styles.SHEETS._replace(colour="#CC3311", width=0.45)


def plan_frame(paper: tuple[float, float]) -> Box:
    """On a sheet of this size in mm, which is turned to lie on its side."""
    return Box(_MARGIN, _MARGIN, max(paper) - _MARGIN - _STRIP, min(paper) - _MARGIN)


def in_ranges(numbers: Sequence[int]) -> str:
    """Such as "1–4, 7"."""
    runs = ([x for _, x in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def scale_bar(plan: SitePlan, unit: float, x: float, y: float, most: float) -> Iterator[Shape]:
    """With the north arrow after it. `unit` is a mm in the plan, and `most` the room in mm."""
    if plan.schematic:
        return
    words, length = Wording(), spoken_units()["length"]
    per_mm = unit * plan.metres / length.size
    whole = bar_length((most - 16) * per_mm)
    for part in range(4):
        left, right = (x + k * whole / per_mm / 4 for k in (part, part + 1))
        yield Box(left, y - 2.6, right, y - 1.4).outline(
            styles.LEGEND, "#FFFFFF" if part % 2 else "#000000"
        )
    yield Text("0", x, y + 0.6, styles.LEGEND, 2.0)
    about = "" if plan.is_to_scale else "≈ "
    end = f"{about}{words.number(whole, 2)} {length.symbol}"
    yield Text(end, x + whole / per_mm, y + 0.6, styles.LEGEND, 2.0, CENTRE)
    yield Mark(styles.NORTH, x + most - 3, y - 1, styles.LEGEND, scale=0.8)
    yield Text(words.say("N"), x + most - 6.5, y + 1.5, styles.LEGEND, 2.6, CENTRE, is_bold=True)


def legend_entries(plan: SitePlan) -> Iterator[tuple[str, Layer, Symbol | None]]:
    """Only what the plan has."""
    is_pipe = plan.network.links.is_pipe
    used = {plan.layer_of(link) for link in plan.links if is_pipe[link]}
    for layer in (*styles.WORKS.values(), styles.EXISTING):
        if layer in used:
            yield translated(layer.name), layer, None
    marks = {(mark.symbol.name, mark.layer) for mark in plan.symbols()}
    for kind, symbol in styles.SYMBOLS.items():
        if any(name == symbol.name for name, _ in marks):
            yield (
                translated(capitalized(ELEMENT_NAMES["reservoir" if kind == "source" else kind])),
                styles.EQUIPMENT,
                symbol,
            )
    for layer in (styles.WORKS["install"], styles.WORKS["alter"]):
        symbols = (x for x in styles.SYMBOLS.values() if (x.name, layer) in marks)
        if symbol_of_layer := next(symbols, None):
            yield translated(layer.name), layer, symbol_of_layer


def legend_entry(
    words: str, layer: Layer, symbol: Symbol | None, x: float, y: float
) -> Iterator[Shape]:
    if symbol:
        yield Mark(symbol, x + 6, y, layer, scale=0.7)
    else:
        yield Line(np.array([[x, y], [x + 12, y]]), layer)
    yield Text(words, x + 14, y, styles.LEGEND, _FONT)


class Border:
    """Its shapes are in mm on the sheet. Sheet 0 is the general plan."""

    def __init__(self, proposal: Proposal, sheets: SheetSet, paper_name: str) -> None:
        self._proposal, self._set, self._plan, self._words = (
            proposal,
            sheets,
            sheets.plan,
            Wording(),
        )
        self._paper_name, frame = paper_name, sheets.general.frame
        self._strip = strip = Box(frame.right, frame.bottom, frame.right + _STRIP, frame.top)
        key_frame = Box(strip.left + _PAD, strip.top - _KEY_PLAN, strip.right - _PAD, strip.top - 5)
        self._key_view = View.fitting(self._plan.extent, key_frame, 3.0)
        self._legend = [*legend_entries(self._plan)]

    @cached_property
    def _network(self) -> tuple[Symbol, Symbol]:
        """In small: all of it, and its works."""
        plan, view = self._plan, self._key_view
        small = {k: view.on_paper(plan.paths[k]).round(2) for k in plan.links}
        works = tuple(path for link, path in small.items() if link in plan.link_jobs)
        rest = tuple(path for link, path in small.items() if link not in plan.link_jobs)
        return Symbol("KEY_PLAN", rest), Symbol("KEY_PLAN_WORKS", works)

    def _key_plan(self, number: int) -> Iterator[Shape]:
        strip, view = self._strip, self._key_view
        yield Text(
            self._words.say("Key plan"),
            strip.left + _PAD,
            strip.top - 2.6,
            styles.LEGEND,
            _FONT,
            is_bold=True,
        )
        everything, works = self._network
        is_dense = len(self._plan.link_jobs) > 300
        yield Mark(everything, 0, 0, styles.KEY_PLAN)
        yield Mark(
            works,
            0,
            0,
            styles.KEY_PLAN if is_dense else styles.KEY_PLAN._replace(colour="#000000", width=0.35),
        )
        window = self._set.sheets[number - 1].view.window
        corners = view.on_paper(window.corners).clip(view.frame[:2], view.frame[2:])
        yield Line(corners, _HIGHLIGHT, True)

    def sheet_outlines(self) -> Iterator[Shape]:
        """On the general plan. So many that they would hide it have only a number at the middle."""
        general, is_framed = self._set.general, len(self._set.sheets) <= _MOST_FRAMED
        for number, sheet in enumerate(self._set.sheets, 1):
            corners = general.on_paper(sheet.view.window.corners)
            box, font = (
                Box.around(corners.clip(general.frame[:2], general.frame[2:])),
                3.0 if is_framed else 2.1,
            )
            size = np.array([font * width_of(str(number), True) + 1.2, font + 0.8])
            middle = np.array([box.left, box.top]) + size * (0.5, -0.5) if is_framed else box.centre
            yield from [box.outline(styles.SHEETS)] if is_framed else ()
            yield Box.about(middle, size).outline(styles.SHEETS, "#FFFFFF")
            yield Text(str(number), middle[0], middle[1], styles.SHEETS, font, CENTRE, is_bold=True)

    def _notes(self, number: int) -> Iterator[str]:
        say, plan = self._words.say, self._plan
        if number:
            yield say(
                "Jobs on this sheet: {jobs}.", jobs=in_ranges(self._set.sheets[number - 1].jobs)
            )
            yield say("A label gives the job (#), the pipe, its nominal size and its length.")
            if material := self._set.captions.only_material:
                yield say("Every new pipe is {material}.", material=material)
        elif self._set.sheets:
            yield say("The numbers are those of the sheets that show the works.")
        if plan.schematic:
            yield say("The file has no coordinates, so this layout is schematic.")
        elif not plan.is_to_scale:
            yield say(
                "The file's coordinates do not agree with its lengths. Do not measure on this "
                "drawing."
            )
        else:
            yield say("North is that of the file's coordinates.")

    def _scale_words(self, scale: Scale) -> str:
        if self._plan.schematic:
            return self._words.say("Not to scale")
        if not self._plan.is_to_scale:
            return self._words.say("Not to scale; about {scale}", scale=scale.words)
        return self._words.say("{scale} on {paper}", scale=scale.words, paper=self._paper_name)

    def _fields(self, number: int, scale: Scale) -> list[list[tuple[str, str]]]:
        """The rows of the title block, from the top."""
        say, project, count = (
            self._words.say,
            self._proposal.study.spec.project,
            len(self._set.sheets),
        )
        sheet = say("{number} of {count}", number=number, count=count) if number else "0"
        drawing = say("Plan of the works") if number else say("General plan")
        signer = ", ".join(filter(None, (project.engineer, project.registration)))
        return [
            [(say("Client"), project.client)],
            [(say("Location"), project.location), (say("Reference"), project.reference)],
            [(say("Drawing"), drawing), (say("Design"), self._proposal.design.label)],
            [(say("Engineer"), signer)],
            [(say("Company"), project.company)],
            [(say("Signature"), ""), (say("Date"), "")],
            [(say("Scale"), self._scale_words(scale))],
            [(say("Sheet"), sheet)],
        ]

    def _title_block(self, number: int, scale: Scale) -> Iterator[Shape]:
        strip, rows = self._strip, self._fields(number, scale)
        top = strip.bottom + _FIELD * len(rows)
        yield Box(strip.left, top, strip.right, top + 14).outline(styles.TITLE)
        yield Text(self._words.say("Project"), strip.left + 1, top + 12.3, styles.TITLE, 1.7)
        for row, line in enumerate(cut_to(self._proposal.title, (_STRIP - 2) / 2.6, 3, True)):
            yield Text(line, strip.left + 1, top + 9 - 3.2 * row, styles.TITLE, 2.6, is_bold=True)
        for row, fields in enumerate(rows):
            y, edges = (
                top - _FIELD * row,
                strip.left + _STRIP * np.array([0, 0.62, 1] if fields[1:] else [0, 1]),
            )
            for (name, value), left, right in zip(fields, edges, edges[1:], strict=False):
                yield Box(left, y - _FIELD, right, y).outline(styles.TITLE)
                yield Text(name, left + 1, y - 1.7, styles.TITLE, 1.7)
                size = min(2.4, max((right - left - 2) / (width_of(value) + 1), 1.7))
                for line in cut_to(value, (right - left - 2) / size + 0.01) if value else ():
                    yield Text(line, left + 1, y - 5, styles.TITLE, size)

    def shapes(self, number: int) -> Iterator[Shape]:
        strip, sheets = self._strip, self._set
        scale, unit = (
            (sheets.scale, sheets.unit) if number else (sheets.general_scale, sheets.general.unit)
        )
        yield from (box.outline(styles.TITLE) for box in (sheets.general.frame, strip))
        x, y = strip.left + _PAD, strip.top - 2.6
        if number:
            yield from self._key_plan(number)
            y -= _KEY_PLAN
        yield Text(self._words.say("Legend"), x, y, styles.LEGEND, _FONT, is_bold=True)
        for entry in self._legend:
            yield from legend_entry(*entry, x, y := y - _ROW)
        floor = strip.bottom + _FIELD * 8 + 14
        notes = [
            line
            for note in self._notes(number)
            for line in cut_to(note, (_STRIP - 2 * _PAD) / 1.9, 5)
        ]
        y -= 1.5
        for line in notes:
            if (y := y - 2.4) > floor + 10:
                yield Text(line, x, y, styles.LEGEND, 1.9)
        yield from scale_bar(self._plan, unit, x + 1, floor + 5.5, _STRIP - 2 * _PAD - 1)
        yield from self._title_block(number, scale)
