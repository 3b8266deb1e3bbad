"""`init`, `run` and `export` with no edits give a design that can be built, by EPANET's word."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import atoll
from launch.study.quantities import quantity
from tests.support import HILLSIDE, LOOP, ROOT, epanet, epanet_course, squeezed

FAULTS = ROOT / "tests" / "faults" / "inputs"
PSI = 0.3048 / 0.4333


@pytest.fixture
def default_path(command, write):
    """Returns the study as TOML, and what the export said. It leaves `design.inp`."""

    def default_path(network, *options, design="cheapest"):
        write("network.inp", network.read_text() if isinstance(network, Path) else network)
        assert command("init", "network.inp", *options).status == 0
        run = command("run", "study.toml", "--generations", 3, "--out", "run")
        assert run.status == 0, run.err
        exported = command("export", "run", "--design", design, "--to", "design.inp")
        return tomllib.loads(Path("study.toml").read_text()), squeezed(exported.out + exported.err)

    return default_path


def diameters():
    return atoll.open_run("run").diameter_mm[0].tolist()


def test_every_limit_is_on_and_says_where_it_came_from(default_path):
    study, said = default_path(HILLSIDE.parent / "network.inp", design="knee")
    wanted = {"min_pressure", "max_pressure", "max_velocity", "min_diameter", "pump_range"}
    assert wanted < study["limits"].keys()
    assert "the file's smallest main in common use" in Path("study.toml").read_text()
    assert "It holds in EPANET" in said
    assert "Not set" not in said
    truth = epanet_course("design.inp")
    assert truth.pressure["Tower"][-1] >= truth.pressure["Tower"][0] - 0.01


def test_an_inflow_lifts_no_higher_than_today(default_path):
    _, said = default_path(FAULTS / "forced-inflow" / "network.inp")
    assert epanet("network.inp").head["WELL"] == pytest.approx(76.10, abs=0.005)
    assert epanet("design.inp").head["WELL"] <= 76.11
    assert "WARNING" not in said


def test_patterns_without_a_duration_are_sized_over_their_length(default_path):
    study, _ = default_path(FAULTS / "patterns-without-duration" / "network.inp")
    assert (study["simulation"]["hours"], diameters()) == (24, [150])
    assert epanet_course("design.inp", 24).pressure["J1"].min() == pytest.approx(40.46, abs=0.005)


def test_a_tank_without_a_duration_is_followed_for_a_day(default_path):
    network = LOOP.replace("[PIPES]", "[TANKS]\nT 44 2 0 4 12 0\n[PIPES]\n6 D T 100 150 120")
    assert default_path(network)[0]["simulation"]["hours"] == 24


def test_tanks_that_stand_for_sources_are_not_drained(default_path):
    study, _ = default_path(LOOP.replace("[RESERVOIRS]\nR 50", "[TANKS]\nR 48 2 0 4 5 0"))
    assert "simulation" not in study
    assert "its tanks would run dry" in squeezed(Path("study.toml").read_text().replace("#", ""))


def test_one_small_stub_does_not_set_the_least_diameter(default_path):
    network = LOOP.replace("[RESERVOIRS]", "E 9 0.1\n[RESERVOIRS]")
    study, _ = default_path(network.replace("[OPTIONS]", "6 D E 20 50 120\n[OPTIONS]"))
    assert study["limits"]["min_diameter"] == 150
    assert min(diameters()[:5]) == 150
    assert diameters()[5] == 50


def test_a_customer_who_is_short_today_is_no_worse_off_and_the_study_says_so(default_path):
    study, _ = default_path(LOOP.replace("D 11 8", "D 42 8"))
    assert study["limits"]["no_worse_than_today"]
    assert "min_pressure at junction D (" in Path("study.toml").read_text()
    assert epanet("design.inp").pressure["D"] >= epanet("network.inp").pressure["D"] - 0.005


@pytest.mark.parametrize("token", ["0.0001", "25"])
def test_sizes_that_are_placeholders_are_no_excuse(default_path, token):
    network = LOOP
    for size in ("300", "200", "150"):
        network = network.replace(f" {size} 120", f" {token} 120")
    study, _ = default_path(network)
    assert not study["limits"]["no_worse_than_today"]
    assert min(epanet("design.inp").pressure[name] for name in "ABCD") >= 19.99


def test_a_main_to_a_reservoir_still_delivers(default_path):
    network = LOOP.replace("R 50", "R 50\nLOW 30").replace("[OPT", "6 D LOW 900 150 120\n[OPT")
    default_path(network.replace("5 C D 520 150", "5 C D 520 100"))
    assert epanet("design.inp").flow["6"] >= 0.89 * epanet("network.inp").flow["6"]


def test_a_customer_who_is_cut_off_today_is_named_and_bars_nothing(command, default_path):
    network = LOOP.replace("[RESERVOIRS]", "E 9 1\n[RESERVOIRS]")
    _, said = default_path(network.replace("[OPTIONS]", "6 D E 20 100 120 0 Closed\n[OPTIONS]"))
    assert "Junction E is cut off" in said
    assert "It holds" not in said


def test_it_says_when_no_limit_is_left_and_why(command):
    shutil.copytree(FAULTS / "no-limit-left-inf", ".", dirs_exist_ok=True)
    started = squeezed(command("init", "network.inp", "--to", "new").out)
    assert "No pressure limit is left at any customer" in started
    assert "tank T runs empty, pump PU never runs" in started
    for study, why in (("study.toml", '"none"'), ("new/study.toml", "today's network leaves")):
        checked = squeezed(command("check", study).out)
        assert "No pressure limit is left at any customer" in checked
        assert why in checked
    run = command("run", "study.toml", "--generations", 2)
    assert "inf m" not in run.out
    assert "No pressure limit is left" in run.err


def test_the_ten_states_standards_set_the_figures(default_path):
    study, _ = default_path(LOOP, "--preset", "ten states")
    assert study["limits"]["preset"] == "Ten States Standards"
    assert "min_diameter" not in study["limits"]
    assert min(diameters()) >= 76.2
    assert min(epanet("design.inp").pressure[name] for name in "ABCD") >= 35 * PSI - 0.002


def test_they_ask_less_pressure_in_a_fire_and_wider_mains_at_its_hydrant(study_of):
    sizes = {"diameter_mm": [50, 76.2, 101.6, 152.4, 300], "unit_cost": [1, 2, 3, 5, 12]}
    tables = {"limits": {"preset": "Ten States"}, "fire": [{"hydrants": ["D"], "flow": 20}]}
    study = study_of(catalogue=sizes, **tables)
    (fire,) = study._model.sizing.screened
    assert fire.family.limits.min_pressure[:4] == pytest.approx(20 * PSI)
    assert study._model.limits.min_pressure[:4] == pytest.approx(35 * PSI)
    assert study._model.choices.diameter_mm.min(axis=1).tolist() == [76.2, 76.2, 76.2, 152.4, 152.4]


def test_an_unknown_preset_is_refused_before_anything_is_written(command, write):
    refused = command("init", write("network.inp", LOOP), "--preset", "nine states")
    assert (refused.status, "Ten States Standards" in refused.err) == (2, True)
    assert not Path("study.toml").exists()


def test_nbr_12218_asks_for_100_kpa(command):
    shutil.copytree(FAULTS / "nbr-100kpa", ".", dirs_exist_ok=True)
    assert 10 < max(epanet("network.inp").pressure.values()) < quantity("100 kPa", "pressure")
    assert "does not meet the limits" in command("evaluate", "study.toml").out


@pytest.mark.parametrize("seed", range(4))
def test_no_design_of_a_drawn_town_is_worse_than_the_limits_or_today(default_path, seed):
    rng = np.random.default_rng(seed)
    network = LOOP.replace("[OPTIONS]", "[PATTERNS]\n1 0.4 1 1.7 0.9\n[OPTIONS]")
    for name, ground in zip("ABCD", (10, 12, 8, 11), strict=True):
        network = network.replace(f"{name} {ground} ", f"{name} {rng.uniform(-70, 42):.1f} ", 1)
    default_path(network)
    today, design = (epanet_course(name, 4) for name in ("network.inp", "design.inp"))
    for name in "ABCD":
        assert design.pressure[name].min() >= min(10, today.pressure[name].min()) - 0.01
        assert design.pressure[name].max() <= max(100, today.pressure[name].max()) + 0.01
