"""A self-contained HTML page about a network."""

import re
from collections.abc import Iterable, Iterator
from importlib.resources import files
from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader

from launch.atomic import publishing
from launch.jsonish import Json
from launch.present.language import LANGUAGES, catalogue, require_language, translated
from launch.present.layout import layout
from solver.arrays import Floats
from solver.messages import Message, by_english
from solver.network.model import Network

_MAP_SIZE = 10_000
_QUOTED = re.compile(r"""(?:say\(|phrase\(|data-say=)("[^"]*"|'[^']*')""")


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


def _messages(value: object) -> Iterator[str]:
    """Those anywhere in a page's data."""
    if isinstance(value, Message):
        yield value
    elif isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            if isinstance(inner, Message | dict | list | tuple):
                yield from _messages(inner)


def page_phrases() -> list[str]:
    """The English of the pages' own scripts and markup."""
    sources = (
        path.read_text("utf-8") for path in (files("launch.present") / "templates").iterdir()
    )
    return sorted({quoted[1:-1] for source in sources for quoted in _QUOTED.findall(source)})


def write_page(
    path: Path,
    kind: str,
    title: str,
    language: str,
    network: Network,
    data: Json,
    texts: Iterable[str] = (),
) -> None:
    """Users' text reaches the page only escaped, or as JSON that scripts put in text nodes.

    The messages in `data`, and any further `texts`, go with it in every language, and in the
    spoken units.
    """
    require_language(language)
    messages = by_english(_messages([data, [*texts]])).values()  # designs repeat many
    environment = Environment(loader=PackageLoader("launch.present"), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    shared = {
        "language": language,
        "phrases": {
            code: {x: catalogue(code).gettext(x) for x in page_phrases()} for code in LANGUAGES[1:]
        },
        "translations": {
            code: {x: told for x in messages if (told := translated(x, code)) != x}
            for code in LANGUAGES
        },
        "network": _map(network),
    }
    page = environment.get_template(f"{kind}.html").render(
        kind=kind, title=title, language=language, data=data | shared
    )
    with publishing(path) as draft:
        draft.write_text(page, encoding="utf-8")
