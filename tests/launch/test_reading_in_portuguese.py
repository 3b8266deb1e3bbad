"""What the readers say is translated whole, and leaves the user's words as they are."""

import pytest

import atoll
from launch.present.language import translated
from launch.study.catalogue.read import read_price_list
from launch.study.settings_text import SettingsText
from launch.study.spec_equipment import SourceSpec
from solver.network.model import Formula


def read_prices(text, notes):
    return read_price_list(text.encode(), "c.csv", Formula.HAZEN_WILLIAMS, notes, {})


def test_a_note_keeps_the_heading_that_it_quotes():
    notes = []
    read_prices("diameter_mm,unit_cost,Weight per pipe (kg)\n100,20,5\n", notes)
    assert [translated(note, "pt") for note in notes] == [
        'c.csv: a coluna "Weight per pipe (kg)" não é usada.'
    ]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("110,11,-3.5", "unit_cost é -3,5; deve ser de 0 a 1e+12"),
        ('110,"SDR 1,000",20', 'sdr é "SDR 1,000"; escreva um número simples, como 1,000'),
    ],
)
def test_a_bad_cell_is_refused_with_its_line(row, said):
    with pytest.raises(atoll.InputError) as refusal:
        read_prices(f"outside_diameter_mm,sdr,unit_cost\n{row}\n", [])
    assert translated(str(refusal.value), "pt") == f"c.csv, linha 2: {said}"


@pytest.mark.parametrize(
    ("keys", "english", "portuguese"),
    [
        ({"hours": 30}, "should be less than or equal to 24, not 30", "menor ou igual a 24, não"),
        ({"options": 3}, "should be a valid string, not 3", "deve ser um texto, não 3"),
        ({"lift_from": "low"}, "'low' is not a number", "'low' não é um número"),
    ],
)
def test_a_bad_setting_is_explained_in_both_languages(keys, english, portuguese):
    with pytest.raises(atoll.InputError, match=english) as refusal:
        SettingsText("s.toml").validate(SourceSpec, {"node": "R"} | keys)
    assert portuguese in translated(str(refusal.value), "pt")
