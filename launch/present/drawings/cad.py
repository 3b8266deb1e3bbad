"""The plan as a DXF drawing, in the coordinates of the network's file."""

import re
from pathlib import Path

import ezdxf
import numpy as np
from ezdxf import zoom
from ezdxf.colors import RGB
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment

from launch.atomic import publishing
from launch.present.drawings.labels import Label
from launch.present.drawings.plan import (
    EQUIPMENT_COLOURS,
    Labels,
    SitePlan,
    equipment_label,
    equipment_layer,
    usual_scale,
)
from launch.present.language import translated
from launch.present.tables import work
from launch.present.vocabulary import WORK_NAMES
from launch.present.wording import Wording
from launch.results.design import Design
from solver.decisions.pipes import Lay
from solver.network.units import FOOT

_TEXT_MM = 2.0  # the height of a capital, on paper
_LINE = 1.35  # a line of text, in heights of a capital
_WIDTH = 0.68  # of a letter, in lines: enough for any usual font
_TRIES = 4  # of ever larger scales
_UNITS = {1.0: ezdxf.units.M, FOOT: ezdxf.units.FT}


def _plain(text: str) -> str:
    """CAD programs read codes after a percent sign, a caret or a backslash."""
    text = re.sub(r"[\x00-\x1f]", " ", text).replace("^", "^ ")
    return re.sub(r"%(?=[%<])|(?<=%)%", "%%%", text).replace("\\", "\\U+005C")


def _layer(document: Drawing, name: str, colour: str = "") -> str:
    stem = re.sub(r'[<>/\\":;?*|=`,\x00-\x1f]', "_", name)[:200]
    numbered = (f"{stem} ({k})" if k > 1 else stem for k in range(1, 10**6))
    unique = next(x for x in numbered if x not in document.layers)
    layer = document.layers.add(unique)
    if colour:
        layer.rgb = RGB.from_hex(colour)
    return unique


def _label(design: Design, link: int, words: Wording) -> str:
    links, action = design.network.links, design.actions.get(link)
    if not links.is_pipe[link]:
        return links.ids[link]
    size = f"Ø{words.number(design.built.size_mm[link], 1)}"
    if isinstance(action, Lay):
        kind = action.item.kind
    else:
        kind = (
            translated(WORK_NAMES[job])
            if (job := work(design, link)) not in ("", "leave")
            else words.say("existing")
        )
    return " ".join(filter(None, (size, kind, f"L={words.number(links.length[link], 1)} m")))


def _roomy_labels(plan: SitePlan, texts: dict[int, str]) -> tuple[float, float, Labels]:
    """The scale, the height of a capital in the drawing's units, and the labels."""
    width = _TEXT_MM * _LINE * _WIDTH * float(np.median([*map(len, texts.values())]))
    scale = plan.roomy_scale(width)
    for attempt in range(_TRIES):
        scale = usual_scale(scale / 2.6) if attempt else scale
        height = _TEXT_MM / 1000 * scale / plan.metres
        labels = plan.labelled(texts, _LINE * height, lambda text: _WIDTH * len(text))
        if len(labels.links) >= 0.995 * len(texts):
            break
    return scale, height, labels


def write_dxf(design: Design, path: Path) -> list[str]:
    """Returns what the user should know of the drawing."""
    plan, words, document = SitePlan(design, true_pipes=True), Wording(), ezdxf.new("R2013")
    space, texts = document.modelspace(), {k: _label(design, k, words) for k in plan.links}
    texts |= {link: equipment_label(change) for link, change in plan.equipment.links.items()}
    scale, height, labels = _roomy_labels(plan, texts)
    document.units = _UNITS.get(plan.metres, 0) if plan.is_to_scale else 0
    document.styles.add("Atoll", font="arial.ttf")

    def write(
        label: Label, layer: str, align: TextEntityAlignment = TextEntityAlignment.MIDDLE_CENTER
    ) -> None:
        style = {"layer": layer, "style": "Atoll", "rotation": label.degrees, "height": height}
        space.add_text(_plain(label.text), dxfattribs=style).set_placement(label[1:3], align=align)

    (left, bottom), lines = plan.corners[0], [design.study.title]
    lines.append(words.say("Design {label}", label=design.label))
    stated = (
        words.say("Scale 1:{scale}.", scale=scale)
        if plan.is_to_scale
        else words.say("Not to scale.")
    )
    lines += [
        stated,
    ]
    if len(texts) > len(labels.links):
        lines.append(
            words.say(
                "Labels that have no room, {count} in all, are on a layer that is switched off.",
                count=len(texts) - len(labels.links),
            )
        )
    notes = _layer(document, words.say("Legend"))
    for row, line in enumerate(lines):
        write(
            Label(line, left, bottom - (8 + 2 * row) * height, 0),
            notes,
            TextEntityAlignment.MIDDLE_LEFT,
        )
    for row, (name, colour, links) in enumerate(plan.layers(), len(lines)):
        layer, y = (
            _layer(document, name or words.say("existing"), colour),
            bottom - (9 + 2 * row) * height,
        )
        for link in links:
            space.add_lwpolyline(plan.paths[link].tolist(), dxfattribs={"layer": layer})
            if link in plan.equipment.links:
                middle = plan.paths[link].mean(axis=0).tolist()
                space.add_circle(middle, 0.5 * height, dxfattribs={"layer": layer})
        space.add_line(
            (left, y),
            (left + 6 * height, y),
            dxfattribs={"layer": notes, "true_color": int(colour[1:], 16)},
        )
        write(
            Label(name or words.say("existing"), left + 8 * height, y, 0),
            notes,
            TextEntityAlignment.MIDDLE_LEFT,
        )
    nodes, of_nodes, of_pipes, crowded = (
        _layer(document, name)
        for name in (
            words.say("Nodes"),
            words.say("Node labels"),
            words.say("Pipe labels"),
            words.say("Crowded labels"),
        )
    )
    document.layers.get(crowded).off()
    kinds = {equipment_layer(x): EQUIPMENT_COLOURS[x.kind] for x in plan.new_sources.values()}
    layers = {name: _layer(document, name, colour) for name, colour in kinds.items()}
    for node in plan.nodes:
        change = plan.new_sources.get(node)
        layer = layers[equipment_layer(change)] if change else nodes
        radius = height * (0.7 if plan.network.is_source[node] else 0.25)
        space.add_circle(plan.points[node].tolist(), radius, dxfattribs={"layer": layer})
        if change and (node not in labels.nodes or labels.nodes[node].text == change.element):
            x, y = plan.points[node]
            write(Label(equipment_label(change), x, y, 0), crowded)
    for label in labels.nodes.values():
        write(label, of_nodes)
    for link, text in texts.items():
        x, y = plan.paths[link].mean(axis=0)
        write(
            labels.links.get(link) or Label(text, x, y, 0),
            of_pipes if link in labels.links else crowded,
        )
    zoom.window(space, (left, bottom - (12 + 2 * row) * height), plan.corners[1].tolist())
    with publishing(path) as draft:
        document.saveas(draft)
    if plan.schematic:
        return [words.say("The file has no coordinates, so this layout is schematic.")]
    return []
