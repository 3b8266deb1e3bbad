"""Atoll as others install it: outside the checkout, and with no MPI library."""

import os
import re
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support import ROOT, TWO_LOOP, execute

pytestmark = pytest.mark.system


def test_a_wheel_and_a_git_url_each_run_a_study():
    assert execute(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", ROOT).status == 0
    assert execute(sys.executable, "-m", "venv", "elsewhere").status == 0
    pip = Path("elsewhere/bin/pip").absolute()
    atoll = Path("elsewhere/bin/atoll").absolute()
    for number, source in enumerate([next(Path("dist").glob("*.whl")), f"git+file://{ROOT}"]):
        execute(pip, "uninstall", "--yes", "atoll-wdn")
        installed = execute(pip, "install", source, timeout=900)
        assert installed.status == 0 and "mpi4py" not in execute(pip, "list").out, installed.err
        # A cache that cannot be made, as on a cluster whose home folders are read-only.
        environment = os.environ | {
            "ATOLL_CACHE_DIR": os.devnull + "/cache",
            "TMPDIR": str(Path.cwd()),
        }
        result = execute(
            atoll, "run", TWO_LOOP, "--out", f"run-{number}", "--generations", 8, env=environment
        )
        assert result.status == 0 and "419,000" in result.out, result.err
        assert (
            execute(
                atoll, "init", TWO_LOOP.parent / "network.inp", "--to", f"starter-{number}"
            ).status
            == 0
        )


def test_make_run_works_on_a_fresh_clone():
    assert execute("git", "clone", ROOT, "clone").status == 0
    result = execute("make", "-C", "clone", "run", timeout=900)
    assert result.status == 0 and "334,562" in result.out and "2 islands" in result.out, result.err


def test_the_lowest_declared_versions_work():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lowest = [re.sub(r">=([\d.]+).*", r"==\1", wanted) for wanted in project["dependencies"]]
    assert all("==" in wanted for wanted in lowest)
    assert execute(sys.executable, "-m", "venv", "lowest").status == 0
    python = Path("lowest/bin/python").absolute()
    tools = ("pytest", "pytest-xdist", "hypothesis", "pypdf")
    # Of wntr, only the libraries of EPANET 2.0 and 2.2 are wanted.
    for wanted in ((*tools, *lowest), ("--no-deps", "wntr")):
        installed = execute(python, "-m", "pip", "install", *wanted, timeout=900)
        assert installed.status == 0, installed.err
    parts = ["faults", "islands", "test_library.py"]
    parts += [f"launch/test_{name}.py" for name in ("commands", "monitor", "translation")]
    tests = [ROOT / "tests" / part for part in parts]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    options = ("-q", "-x", "-n", "2", "--disable-warnings", "-m", "not system and not mpi")
    result = execute(python, "-m", "pytest", *options, *tests, timeout=900, env=environment)
    assert result.status == 0, result.out[-3000:]
