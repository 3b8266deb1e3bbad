"""Every message of the product, for its gettext catalogues. `make messages` updates them."""

import ast

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from launch.present.page import page_phrases
from tests.support import ROOT

CATALOGUES = sorted((ROOT / "launch" / "present" / "locale").glob("*.po"))


def _calls():
    """Babel's own extractor passes over a message that is a value of another."""
    sources = (path for top in ("launch", "solver") for path in (ROOT / top).rglob("*.py"))
    for node in (node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Call):
            texts = [x.value for x in node.args if isinstance(x, ast.Constant)]
            yield getattr(node.func, "id", None) or getattr(node.func, "attr", ""), texts


def template():
    found = Catalog()
    for name, texts in _calls():
        if name in ("message", "deferred", "say") and texts:
            found.add(texts[0])
        elif name == "plural":
            found.add((texts[0], texts[1]))
        elif name == "in_context":
            found.add(texts[1], context=texts[0])
    for text in page_phrases():
        found.add(text)
    return found


def read(path):
    with path.open("rb") as source:
        return read_po(source)


if __name__ == "__main__":
    for path in CATALOGUES:
        header, catalogue = path.read_bytes().partition(b"\n\n")[0], read(path)
        catalogue.update(template())
        with path.open("wb") as target:
            target.write(header + b"\n\n")
            write_po(
                target, catalogue, 98, omit_header=True, sort_output=True, ignore_obsolete=True
            )
