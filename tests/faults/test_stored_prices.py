"""A run that was stored before prices had scales and measures keeps its meaning."""

from pathlib import Path

import pytest

import atoll
from launch.results.record import Origin
from launch.results.result import study_of
from launch.run.changes import study_changes
from launch.study.catalogue.read import read_price_list
from launch.study.tables import Reading
from solver.network.model import Formula


def origins(**files):
    """The study that is here as an earlier Atoll stored it, with other files; and as ours does."""
    model = atoll.load_study("study.toml")._model
    settings = model.spec.model_dump(mode="json", warnings=False)
    earlier = {k: x for k, x in settings.items() if k not in ("table_reading", "decimal_mark")}
    files = model.inputs.files | {f"{name}.csv": text.encode() for name, text in files.items()}
    return Origin(earlier, files), Origin(settings, files)


def test_its_tables_are_read_as_they_were(fault):
    fault("tank-price-per-volume")
    earlier, _ = origins(
        catalogue="In thousands\nDI (mm),Unit,Preço por tonelada,Paving\n100,ft,9600,4",
        pumps="model,Cost (thousand R$),Installation\nM4,16,3",
        pump_curves=Path("pump_curves.csv").read_text().replace("M4,18", "M 4,18"),
        tanks="Volume (barrels),cost per m3\n50,520",
    )
    choices = study_of(earlier).choices
    assert [item.unit_cost for item in choices.items] == [9600]
    assert [sorted({*choices.cost[0, gene]}) for gene in choices.equipment] == [[16, 32], [520]]


@pytest.mark.parametrize(
    ("name", "changes"),
    [("tank-price-per-volume", ["the reading of the price list"]), ("pins-over-max-sizes", [])],
)
def test_it_resumes_unless_its_tables_now_mean_something_else(fault, name, changes):
    fault(name)
    assert study_changes(*origins()) == changes


@pytest.mark.parametrize(
    ("table", "expected", "earlier"),
    [
        ("Diameter in centimetres,Price per m\n10,20", (100, 20), (254, 20)),
        ("Diameter in cm,Price per m\n10,20", (100, 20), (254, 20)),
        ("Diameter in metres,Price per m\n0.3,20", (300, 20), (7.62, 20)),
        ("Diameter in inches,Price per m\n10,20", (254, 20), (254, 20)),
        ("Diameter (in),Price per m\n10,20", (254, 20), (254, 20)),
        ("Diameter (mm),Length (mm),Price per length\n100,6000,120", (100, 20), (100, 0.02)),
    ],
)
def test_a_unit_of_length_is_read_in_any_spelling_but_a_stored_run_keeps_its_own(
    table, expected, earlier
):
    for reading, figures in ((Reading(), expected), (Reading(any_length_unit=False), earlier)):
        listed = read_price_list(table.encode(), "c.csv", Formula.HAZEN_WILLIAMS, [], {}, reading)
        assert (listed.items[0].diameter_mm, listed.items[0].unit_cost) == pytest.approx(figures)
