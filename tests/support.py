"""What the tests share: places, small networks, an independent EPANET, and ways to run Atoll."""

import atexit
import itertools
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from tests.processes import MARK, end_marked, new_mark

ROOT = Path(__file__).parents[1]
CONFIGS = ROOT / "configs"
SHARED = ROOT.parent / "shared"
BIN = Path(sys.executable).parent
ATOLL = [sys.executable, "-m", "atoll"]
TABOADO, TWO_LOOP, HANOI = (
    CONFIGS / name / "study.toml" for name in ("taboado", "two-loop", "hanoi")
)
HILLSIDE = CONFIGS / "hillside" / "study.toml"
OLD_TOWN = CONFIGS / "old-town" / "study.toml"

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public networks in ../shared are absent"
)

PRICES = {"diameter_mm": [100, 150, 200, 300], "unit_cost": [24.5, 43, 68, 138]}
LOOP = """[JUNCTIONS]
A 10 10
B 12 15
C 8 12
D 11 8
[RESERVOIRS]
R 50
[PIPES]
1 R A 500 300 120
2 A B 610 200 120
3 A C 430 200 120
4 B D 370 150 120
5 C D 520 150 120
[OPTIONS]
Units LPS
"""


def require_that(is_there, otherwise):
    if not is_there:
        (pytest.fail if os.environ.get("ATOLL_TESTS_NEED_TOOLS") else pytest.skip)(otherwise)


def require_tool(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    require_that(path, f"{name} is not installed")
    return path


def epanet(path, hour=0, fine=True):
    """Heads and pressures in m, and flows in L/s, by ID. It shares no code with the product."""
    api = EpanetAPI(use_project=True, ignore_error_codes=[1, 2, 3, 4, 5, 6])
    api.createproject()
    api.open(str(path), os.devnull, "")
    units = api.getflowunits()
    metre = 1 if units >= EN.EN_LPS else 0.3048
    litre = (
        28.317
        / [1, 448.831, 0.64632, 0.5382, 1.9837, 28.317, 1699, 2.4466, 101.94, 2446.6, 0.028317][
            units
        ]
    )
    if fine:
        api.setoption(EN.EN_ACCURACY, 1e-6)
        api.setoption(EN.EN_TRIALS, 200)
    api.openH()
    api.initH(10)
    while api.runH() < hour * 3600:
        assert api.nextH()
    nodes = [api.getnodeid(k + 1) for k in range(api.getcount(EN.EN_NODECOUNT))]
    links = [api.getlinkid(k + 1) for k in range(api.getcount(EN.EN_LINKCOUNT))]
    head, elevation = (
        np.array(api.getnodevalues(what)) * metre for what in (EN.EN_HEAD, EN.EN_ELEVATION)
    )
    flow = np.array(api.getlinkvalues(EN.EN_FLOW)) * litre
    api.closeH()
    api.deleteproject()
    return Truth(
        *(
            dict(zip(ids, x, strict=True))
            for ids, x in ((nodes, head), (nodes, head - elevation), (links, flow))
        )
    )


def epanet_course(path, hours=None, accuracy=1e-4):
    """Every step of a file in L/s: seconds, and by ID the pressures, flows and pumps' kW."""
    api = EpanetAPI(use_project=True, ignore_error_codes=[2, 3, 4, 5, 6])
    api.createproject()
    api.open(str(path), os.devnull, "")
    api.setoption(EN.EN_ACCURACY, accuracy)
    api.setoption(EN.EN_TRIALS, 200)
    if hours is not None:
        api.settimeparam(EN.EN_DURATION, round(3600 * hours))
    nodes = [api.getnodeid(k + 1) for k in range(api.getcount(EN.EN_NODECOUNT))]
    links = [api.getlinkid(k + 1) for k in range(api.getcount(EN.EN_LINKCOUNT))]
    api.openH()
    api.initH(10)
    rows, going = [], True
    while going:
        time = api.runH()
        head, elevation = (np.array(api.getnodevalues(k)) for k in (EN.EN_HEAD, EN.EN_ELEVATION))
        rows.append((time, head - elevation, *map(api.getlinkvalues, (EN.EN_FLOW, EN.EN_ENERGY))))
        going = api.nextH()
    api.closeH()
    api.deleteproject()
    seconds, *series = map(np.array, zip(*rows, strict=True))
    named = zip((nodes, links, links), series, strict=True)
    return Course(seconds, *(dict(zip(ids, x.T, strict=True)) for ids, x in named))


class Course(NamedTuple):
    seconds: np.ndarray
    pressure: dict
    flow: dict
    kilowatts: dict

    def kwh(self, pump):
        return self.kilowatts[pump][:-1] * np.diff(self.seconds) / 3600


class Truth(NamedTuple):
    head: dict
    pressure: dict
    flow: dict


def every_design(study):
    return np.array(list(itertools.product(range(len(study.sizes_mm)), repeat=len(study.pipes))))


def true_front(study):
    """By enumeration: the non-dominated pairs of costs, cheapest first."""
    result = study.evaluate(every_design(study))
    costs = sorted(
        zip(
            result.installation_cost[result.feasible],
            result.maintenance_cost[result.feasible],
            strict=True,
        )
    )
    front = costs[:1]
    for installation, maintenance in costs:
        if maintenance < front[-1][1]:
            front.append((installation, maintenance))
    return np.array(front)


def costs_of(front):
    return np.c_[front.installation_cost, front.maintenance_cost]


def mpirun(ranks, vendor="mpich"):
    """The start of a command line. The MPICH is the wheel's, and the Open MPI is Debian's."""
    if vendor == "mpich":
        return [BIN / "mpirun", "-n", ranks]
    options = [
        "--allow-run-as-root",
        "--oversubscribe",
        "--mca",
        "btl",
        "self,vader",
        "-x",
        "MPI4PY_LIBMPI=libmpi.so.40",
    ]
    return [require_tool("mpirun.openmpi"), *options, "-n", ranks]


_marks = {}  # of the processes that were spawned and have not been ended


def spawn(*words, part_of=None, env=None, **options):
    """Start a command. All that it starts ends with it, or with the process it is `part_of`."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    mark = new_mark() if part_of is None else _marks[part_of]
    process = subprocess.Popen(
        [str(word) for word in words],
        text=True,
        start_new_session=True,
        env={**(os.environ if env is None else env), MARK: mark},
        **pipes | options,
    )
    if part_of is None:
        _marks[process] = mark
    return process


def end(process):
    """Kill a spawned process and all that it started, and wait until they have exited."""
    if process in _marks:
        end_marked(_marks.pop(process))
    process.kill()
    process.wait()


@atexit.register
def end_spawned():
    for process in [*_marks]:
        end(process)


def finish(process, timeout=240):
    try:
        out, err = process.communicate(timeout=timeout)
    finally:
        end(process)
    return CommandResult(process.returncode, out, err)


def execute(*words, timeout=240, **options):
    return finish(spawn(*words, **options), timeout)


class CommandResult(NamedTuple):
    status: int
    out: str
    err: str


def wait_for(condition, seconds=120, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


def opens_in_epanet(path):
    """The file's own bytes, in another process, since EPANET may crash on them."""
    code = (
        "import os, sys; from epanet_plus import EpanetAPI; api = EpanetAPI(use_project=True); "
        "api.createproject(); api.open(sys.argv[1], os.devnull, ''); api.openH()"
    )
    return execute(sys.executable, "-c", code, path).status == 0


class PeriodLows(NamedTuple):
    lowest: dict  # by node: the least pressure or level in m, and its hour
    emptied: set  # tanks that fell to their lowest level


def epanet_period(path, hours=None):
    """Every step of a file's simulation, at an accuracy of 1e-4."""
    api = EpanetAPI(use_project=True, ignore_error_codes=[1, 2, 3, 4, 5, 6])
    api.createproject()
    api.open(str(path), os.devnull, "")
    # Not `setflowunits`, which would make constant-power pumps stronger.
    metre = 1 if api.getflowunits() >= EN.EN_LPS else 0.3048
    api.setoption(EN.EN_ACCURACY, min(1e-4, api.getoption(EN.EN_ACCURACY)))
    api.setoption(EN.EN_TRIALS, 200)
    api.setoption(EN.EN_UNBALANCED, 10)
    if hours:
        api.settimeparam(EN.EN_DURATION, round(hours * 3600))
    api.openH()
    api.initH(10)
    times, heads = [], []
    while not times or api.nextH():
        times.append(api.runH() / 3600)
        heads.append(api.getnodevalues(EN.EN_HEAD))
    ids = [api.getnodeid(k + 1) for k in range(api.getcount(EN.EN_NODECOUNT))]
    level = metre * (np.array(heads) - api.getnodevalues(EN.EN_ELEVATION))
    above = level - metre * np.array(api.getnodevalues(EN.EN_MINLEVEL))
    fell = ((np.maximum.accumulate(above) > 0.01) & (above < 0.001)).any(axis=0)
    tanks = [api.getnodetype(k + 1) == EN.EN_TANK for k in range(len(ids))]
    api.closeH()
    api.deleteproject()
    return PeriodLows(
        {name: (level[:, k].min(), times[level[:, k].argmin()]) for k, name in enumerate(ids)},
        {name for k, name in enumerate(ids) if tanks[k] and fell[k]},
    )


def squeezed(text):
    """As one line, so that a phrase is found wherever the terminal wrapped it."""
    return " ".join(text.split())


def edit_study(old, new):
    text = Path("study.toml").read_text("utf-8")
    assert old in text
    Path("study.toml").write_text(text.replace(old, new), "utf-8")
