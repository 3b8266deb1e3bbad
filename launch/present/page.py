"""A self-contained HTML page about a network."""

from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader

from launch.atomic import publishing
from launch.jsonish import Json
from launch.present.language import LANGUAGES
from launch.present.layout import layout
from launch.present.wording import phrases
from solver.arrays import Floats
from solver.errors import InputError
from solver.network.model import Network

_MAP_SIZE = 10_000


def _map(network: Network) -> Json:
    drawing = layout(network)
    everything = np.concatenate([drawing.points, *drawing.paths])
    corner = np.array([everything[:, 0].min(), everything[:, 1].max()])
    scale = _MAP_SIZE / max(np.ptp(everything, axis=0).max(), 1e-12) * np.array([1, -1])

    def on_screen(points: Floats) -> list[list[float]]:
        return (((points - corner) * scale).round(1) + 0.0).tolist()

    return {
        "nodes": network.nodes.ids,
        "junctions": network.junctions,
        "points": on_screen(drawing.points),
        "links": network.links.ids,
        "isPipe": network.links.is_pipe.astype(int).tolist(),
        "ends": np.c_[network.links.start, network.links.end].tolist(),
        "paths": [on_screen(path) for path in drawing.paths],
        "schematic": drawing.schematic,
    }


def write_page(
    path: Path, kind: str, title: str, language: str, network: Network, data: Json
) -> None:
    """Users' text reaches the page only escaped, or as JSON that scripts put in text nodes."""
    if language not in LANGUAGES:
        raise InputError(f'language: choose {" or ".join(LANGUAGES)}, not "{language}"')
    environment = Environment(loader=PackageLoader("launch.present"), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    shared = {
        "language": language,
        "phrases": {code: phrases(code) for code in LANGUAGES},
        "network": _map(network),
    }
    page = environment.get_template(f"{kind}.html").render(
        kind=kind, title=title, language=language, data=data | shared
    )
    with publishing(path) as draft:
        draft.write_text(page, encoding="utf-8")
