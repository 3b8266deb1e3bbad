"""Atoll as a program drives it."""

import inspect
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

import atoll
from tests.support import CONFIGS, HANOI, every_design

STUDY = """# For the council.
[limits]
min_pressure = 25  # the utility's rule
max_velocity = 2,5

[[load_case]]  # summer
demand_multiplier = 1.2
"""


def test_a_changed_study_is_the_one_built_with_those_settings(study_of):
    study = study_of(limits={"min_pressure": 25, "max_velocity": 1}, load_case=[{"name": "x"}])
    changed = study.replace(limits={"min_pressure": 33, "max_velocity": None}, load_case=None)
    designs = every_design(study)
    expected = study_of(limits={"min_pressure": 33}).evaluate(designs).violation
    np.testing.assert_array_equal(changed.evaluate(designs).violation, expected)
    assert changed.settings["limits"] == {"min_pressure": 33}
    assert study.settings["limits"] == {"min_pressure": 25, "max_velocity": 1}


def test_a_change_keeps_the_files_as_they_were_read(study_file):
    study = atoll.load_study(study_file())
    Path("network.inp").unlink()
    assert study.replace(title="New").pipes == study.pipes
    dearer = study.replace(catalogue={"diameter_mm": [300], "unit_cost": [10]})
    assert dearer.evaluate([0] * 5).installation_cost == 10 * (500 + 610 + 430 + 370 + 520)


def test_a_bad_change_names_the_key_and_no_line(study_file):
    with pytest.raises(atoll.InputError, match=r"^study: limits.min_presure: unknown key"):
        atoll.load_study(study_file()).replace(limits={"min_presure": 1})


def test_saving_in_place_keeps_the_comments_and_copies_nothing(study_file):
    study = atoll.load_study(study_file(STUDY))
    study.replace(limits={"min_pressure": 30}, load_case=[{"demand_multiplier": 1.4}]).save(
        "study.toml"
    )
    changes = STUDY.replace("25", "30").replace("2,5", "2.5").replace("1.2", "1.4")
    assert Path("study.toml").read_text().endswith(changes)
    assert len([*Path().iterdir()]) == 3


def test_a_study_built_in_code_is_saved_with_its_files_and_overwrites_none(study_of, command):
    Path("job").mkdir()
    Path("job/network.inp").write_text("someone's work")
    study = study_of(limits={"min_pressure": np.float64(30)}, pipes={"keep": ("1",)})
    study.save("job/study.toml")
    Path("network.inp").unlink()
    assert Path("job/network.inp").read_text() == "someone's work"
    assert command("check", "job/study.toml").status == 0
    saved, designs = atoll.load_study("job/study.toml"), every_design(study)
    assert saved.settings["network"] == "network-2.inp"
    np.testing.assert_array_equal(
        saved.evaluate(designs).violation, study.evaluate(designs).violation
    )
    with pytest.raises(atoll.InputError, match="an input of the study"):
        saved.save("job/catalogue.csv")


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*/*.toml")), ids=lambda x: x.parent.name)
def test_every_example_saved_elsewhere_is_the_same_study(path):
    study = atoll.load_study(path)
    study.save("copy/study.toml")
    copy = atoll.load_study("copy/study.toml")
    for name in ("title", "pipes", "products", "equipment", "load_cases", "made_up"):
        assert getattr(copy, name) == getattr(study, name)


def test_the_study_of_a_run_can_be_changed_and_saved(taboado_run):
    study = atoll.open_run(taboado_run).study
    study.replace(limits={"min_pressure": 12}).save("study.toml")
    saved, largest = atoll.load_study("study.toml"), [len(study.sizes_mm) - 1] * len(study.pipes)
    assert saved.settings["limits"]["min_pressure"] == 12
    assert saved.evaluate(largest).maintenance_cost == study.evaluate(largest).maintenance_cost


def test_progress_is_told_in_order_and_changes_nothing(study_of):
    told, search = [], {"generations": 3, "islands": 1, "objectives": "installation,resilience"}
    front = atoll.optimize(study_of(), progress=told.append, **search)
    stages = [*dict.fromkeys(x.stage for x in told)]
    assert stages == ["preparing", "searching", "checking", "writing"]
    assert [x.generation for x in told] == sorted(x.generation for x in told)
    assert (told[-1].generation, told[-1].share) == (3, 1)
    np.testing.assert_allclose(told[-1].front["resilience"], front.resilience, atol=1e-4)
    assert (front.diameter_mm == atoll.optimize(study_of(), **search).diameter_mm).all()


def test_a_run_in_a_thread_is_cancelled_and_resumes_to_the_same_front():
    study, cancel, begun = atoll.load_study(HANOI), threading.Event(), threading.Event()
    search = {"islands": 2, "out": "run", "cancel": cancel}

    def notice(progress):
        if progress.generation:
            begun.set()

    with ThreadPoolExecutor() as pool:
        running = pool.submit(atoll.optimize, study, generations=10**6, progress=notice, **search)
        assert begun.wait(300)
        cancel.set()
        assert running.result().ending == "interrupted"
    told = []
    cancel.clear()
    resumed = atoll.optimize(study, generations=40, resume=True, progress=told.append, **search)
    assert next(x.generation for x in told if x.stage == "searching") > 1
    unbroken = atoll.optimize(study, generations=told[-1].generation, islands=2)
    np.testing.assert_array_equal(resumed.diameter_mm, unbroken.diameter_mm)


def test_an_error_in_the_callback_stops_the_run_and_loses_nothing(study_of):
    with pytest.raises(ZeroDivisionError):
        atoll.optimize(
            study_of(), generations=10**6, out="run", progress=lambda x: 1 / (x.generation < 2)
        )
    assert len(atoll.open_run("run"))


@pytest.mark.parametrize("name", sorted(set(atoll.__all__) - {"CLEAN", "LEAVE", "LINE"}))
def test_every_public_name_has_help(name):
    thing = getattr(atoll, name)
    members = [member for key, member in vars(thing).items() if not key.startswith("_")]
    methods = [m for m in members if inspect.isfunction(m) or isinstance(m, property)]
    assert all(part.__doc__ for part in [thing, *methods])
    if inspect.isfunction(thing):
        assert all(argument in thing.__doc__ for argument in inspect.signature(thing).parameters)


def test_a_strategy_written_for_the_first_release_still_runs(study_of):
    class Old(atoll.Strategy):
        solitary: ClassVar[bool] = True

        def evolve(self, island: atoll.Island) -> atoll.Population:
            assert isinstance(island, atoll.Island)
            assert (island.charter.islands, island.charter.archive_size) == (1, 5000)
            genes = island.random_genes(50)
            island.remember(atoll.Population(genes, *island.problem.evaluate(genes)))
            return island.population

        def harvest(self, island: atoll.Island) -> atoll.Population:
            return super().harvest(island)[:1]

    assert len(atoll.optimize(study_of(), strategy=Old(), generations=2)) == 1
