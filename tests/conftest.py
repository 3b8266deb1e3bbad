import logging
import sys

import pytest
from hypothesis import HealthCheck, settings

import atoll
from launch import cli
from tests.support import LOOP, PRICES, TABOADO, CommandResult

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(tmp_path):
    def write(name, content, encoding="utf-8"):
        (tmp_path / name).write_bytes(
            content if isinstance(content, bytes) else content.encode(encoding)
        )
        return tmp_path / name

    return write


@pytest.fixture
def study_of(write):
    def study_of(network=LOOP, catalogue=PRICES, **tables):
        defaults = {"limits": {"min_pressure": 25}, "maintenance": {"repair_cost": 20000}}
        return atoll.Study(write("network.inp", network), catalogue, **defaults | tables)

    return study_of


@pytest.fixture
def study_file(write):
    """A study on disk, of the small looped network."""

    def study_file(text="[limits]\nmin_pressure = 25\n", network=LOOP):
        write("network.inp", network)
        write("catalogue.csv", "diameter_mm,unit_cost\n100,24.5\n150,43\n200,68\n300,138\n")
        return write("study.toml", f'network = "network.inp"\ncatalogue = "catalogue.csv"\n{text}')

    return study_file


@pytest.fixture
def command(capsys, monkeypatch):
    """The command line, in this process."""

    def command(*words):
        monkeypatch.setattr(sys, "argv", ["atoll", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        logging.getLogger("atoll").handlers.clear()
        result = CommandResult(stop.value.code, *capsys.readouterr())
        assert "Traceback" not in result.err, result.err
        return result

    return command


@pytest.fixture(scope="session")
def taboado_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("taboado") / "run"
    atoll.optimize(atoll.load_study(TABOADO), generations=12, islands=2, out=folder)
    return folder
