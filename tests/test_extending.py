"""A new decision, analysis or term is one class and one line, as the architecture page says."""

import inspect
import shutil
import sys
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

import atoll
from launch.study import model
from launch.study.equipment import read
from solver.analyses.steady.analysis import SteadyCases
from solver.decisions.decision import Amount, Decision
from solver.hydraulics.settings import Attribute, PipeSetting, Setting
from solver.network.conditions import read_conditions
from solver.network.load_case import LoadCase
from solver.network.pipe_rows import set_roughness
from tests.solver.test_walk import LOOPED, SIZES, walked
from tests.support import LOOP, ROOT, TWO_LOOP, epanet, execute


class Lining(Decision):
    name, labels, as_drawn = "lining", ("none", "epoxy"), 0

    def home(self, network):
        return 0

    def settings(self, network):
        yield Setting(Attribute.PIPE, 0, (PipeSetting(), PipeSetting(roughness=150.0)))

    def amounts(self, basis):
        yield Amount("installation", (0.0, 2.0), basis.network.links.length[0])

    def write(self, draft, option):
        if option:
            set_roughness(draft, "1", 150.0)


def test_a_new_decision_is_searched_priced_stored_and_exported(study_of, monkeypatch):
    monkeypatch.setattr(read, "_of_tables", lambda context: [(("lining",), Lining())])
    study = study_of(
        LOOP.replace("500 300 120", "500 150 60"),
        pipes={"keep": ["1"]},
        limits={"min_pressure": 15},
    )
    atoll.optimize(study, generations=2, out="run")
    front = atoll.open_run("run")
    front.export("d.inp", "cheapest")
    pipes = front.to_dataframe("cheapest")
    assert "1 R A 500 150 150" in Path("d.inp").read_text()
    assert min(epanet("d.inp").pressure[node] for node in "ABCD") >= 15
    assert front.equipment["lining"][0] == "epoxy"
    assert pipes.installation_cost.sum() + 1000 == front.installation_cost[0]


@pytest.mark.system
def test_a_new_analysis_guides_the_walk_and_limits_the_front(study_of, monkeypatch):
    def peak(context, steady, limits):
        case = read_conditions(context.network, LoadCase("peak", multiplier=1.5))
        return [SteadyCases(steady.choices, steady.friction, [case], [limits])]

    tables = {"limits": {"min_pressure": 20}}
    as_load_case = study_of(LOOPED, SIZES, load_case=[{"demand_multiplier": 1.5}], **tables)
    monkeypatch.setattr(model, "ANALYSES", [peak])
    study = study_of(LOOPED, SIZES, **tables)
    costs, violation, genes = walked(study, 0)
    assert not violation.any()
    assert as_load_case.evaluate(genes).feasible.all()
    assert np.median(costs) == pytest.approx(np.median(walked(as_load_case, 0)[0]), rel=0.02)
    front = atoll.optimize(study, generations=2)
    assert as_load_case.evaluate(np.searchsorted(study.sizes_mm, front.diameter_mm)).feasible.all()


@pytest.mark.system
def test_a_new_term_reaches_the_search_the_store_and_the_tables():
    for package in ("atoll", "islands", "launch", "solver"):
        shutil.copytree(ROOT / package, package)
    for file, old, new in (
        (
            "terms.py",
            "\nTERMS = (INSTALLATION, MAINTENANCE, ",
            '\nTERMS = (INSTALLATION, MAINTENANCE, Term("carbon"), ',
        ),
        ("decisions/pipes.py", "return {\n", 'return {\n"carbon": 900 / self.diameter_mm,'),
    ):
        text = Path("solver", file).read_text()
        assert old in text
        Path("solver", file).write_text(text.replace(old, new))
    options = "--objectives", "installation,carbon", "--generations", 2, "--out", "run"
    result = execute(sys.executable, "-m", "atoll", "run", TWO_LOOP, *options)
    assert "carbon" in result.out, result.err
    table = np.genfromtxt("run/front.csv", delimiter=",", names=True)
    diameters = np.array([[*row][-8:] for row in table])
    np.testing.assert_allclose(table["carbon_cost"], (1000 * 900 / diameters).sum(axis=1))
    assert len(table) > 9
    assert (np.diff(table["carbon_cost"]) < 0).all()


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
