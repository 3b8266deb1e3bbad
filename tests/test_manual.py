"""The manual's examples, run as written."""

import os
import re
import shutil
import tomllib
from pathlib import Path

import pytest

import atoll
from tests.support import BIN, CONFIGS, HILLSIDE, ROOT, TABOADO, execute

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Language, the name of the file if the block is one, and text."""
    return re.findall(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```', (ROOT / page).read_text())


@pytest.mark.system
@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/python.md", "docs/monitoring.md"]
)
def test_the_commands_and_code_of_a_page_run(page):
    for name in ["network.inp", *["study.toml", "catalogue.csv"] * ("python" in page)]:
        shutil.copy(
            (TABOADO if page.endswith(("python.md", "monitoring.md")) else HILLSIDE).parent / name,
            name,
        )
    names, ran = {}, 0
    for language, file, text in blocks(page):
        if file:
            Path(file).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            result = execute(
                "sh", "-ec", text, env=os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
            )
            assert result.status == 0, result.err
        ran += language in ("python", "sh")
    assert ran >= 2


@pytest.mark.parametrize(
    ("folder", "text"),
    [
        pytest.param(example.parent, text, marks=[pytest.mark.system] * (example != TABOADO))
        for page, example in (
            ("docs/study.md", TABOADO),
            ("docs/building.md", TABOADO),
            ("docs/documents.md", TABOADO),
            ("docs/estimate.md", CONFIGS / "old-town" / "study.toml"),
            ("docs/periods.md", HILLSIDE),
            ("docs/emergencies.md", HILLSIDE),
            ("docs/equipment.md", CONFIGS / "pumped-village" / "study.toml"),
        )
        for language, _, text in blocks(page)
        if language == "toml"
    ],
)
def test_each_example_of_a_study_finds_a_design(folder, text):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    prices = folder / tomllib.loads((folder / "study.toml").read_text())["catalogue"]
    study = atoll.Study(folder / "network.inp", prices, **tomllib.loads(text))
    assert len(atoll.optimize(study, generations=1, islands=1)) > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [
                re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings
            ]
