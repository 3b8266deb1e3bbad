"""A run that was stored before prices had scales and measures keeps its meaning."""

from pathlib import Path

import pytest

import atoll
from launch.results.record import Origin
from launch.results.result import study_of
from launch.run.changes import study_changes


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
