"""One way to translate: by the catalogue, and never a user's own words."""

import re
from pathlib import Path
from string import Formatter

import pytest

import atoll
from launch.present.language import translated
from solver.messages import capitalized, message
from tests import catalogues
from tests.support import LOOP, squeezed


def fields(text):
    """Each with its dimension, without which a figure would stay in its base unit."""
    parts = Formatter().parse(text)
    return {(name, spec.partition("|")[2]) for _, name, spec, _ in parts if name}


@pytest.mark.parametrize("path", catalogues.CATALOGUES, ids=lambda path: path.stem)
def test_a_catalogue_has_every_message_and_no_other(path):
    """If this fails, run `make messages`, and translate what it adds."""
    entries = {(x.context, x.id): x for x in catalogues.read(path) if x.id}
    assert entries.keys() == {(x.context, x.id) for x in catalogues.template() if x.id}
    for entry in entries.values():
        forms = (entry.id, entry.string) if entry.pluralizable else ([entry.id], [entry.string])
        for english, local in zip(*forms, strict=True):
            assert local, english
            assert not entry.fuzzy, english
            assert fields(local) <= fields(english) | {("count", "")}, english


def test_plain_text_is_never_translated():
    assert translated("minimum pressure at 1.5", "pt") == "minimum pressure at 1.5"
    assert translated(capitalized(message("minimum pressure")), "pt") == "Pressão mínima"


def test_ids_titles_and_file_names_that_look_like_our_words_stay(command, study_file):
    network = re.sub(r"\bD\b", "new", re.sub(r"\bB\b", "1.5", LOOP))
    text = 'language = "pt"\ntitle = "It meets every limit."\n[limits]\nmin_pressure = 37.95\n'
    study = study_file(text, network)
    result = command("run", study, "--generations", 1, "--out", "the search goes on")
    said = squeezed(result.out + result.err)
    assert "It meets every limit.: nenhum projeto viável" in said
    assert "estão em the search goes on." in said
    assert re.search(r"pressão mínima falha no nó 1\.5 por 0,\d+ m", said)


def test_a_stored_run_is_told_in_a_language_that_it_was_not_run_in(study_of):
    study = study_of(
        limits={"min_pressure": 37.95},
        source={"node": "R", "heads": [49.5, 50], "lift_from": 40, "hours": 20},
        energy={"price": 0.1},
    )
    with pytest.raises(atoll.InfeasibleError):
        atoll.optimize(study, generations=1, out="run")
    atoll.open_run("run").report("report.html")
    page = Path("report.html").read_text("utf-8")
    assert "Nenhum projeto vi" in page
    assert "fonte R" in page
