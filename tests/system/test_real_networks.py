"""A new user's seven commands on every public network: a sound design, or a true explanation."""

import re
from pathlib import Path

import numpy as np
import pytest

import atoll
from solver.network.text import decode
from tests.launch.test_wild import NETWORKS, REFUSED
from tests.support import epanet_period, needs_shared, squeezed

pytestmark = [pytest.mark.system, needs_shared]


@pytest.mark.parametrize("path", NETWORKS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_failure_is_told_if_and_only_if_epanet_shows_one(command, write, path):
    started = command("init", path)
    if path.name in REFUSED:
        assert (started.status, REFUSED[path.name] in started.err) == (2, True)
        return

    # At most a day is sized for, so that the rest of a longer period is left to the replay.
    def a_day(found):
        return f"hours = {min(float(found[1]), 24)}"

    text = re.sub(r"(?m)^hours = (.*)", a_day, Path("study.toml").read_text())
    write("study.toml", text + "[search]\nfront_size = 20\n")
    checked = command("check", "study.toml")
    run = command("run", "study.toml", "--generations", 1, "--islands", 1, "--out", "run")
    assert command("evaluate", "study.toml").status == 0
    if not Path("run").exists():
        assert (checked.status, run.status, checked.err) == (3, 3, run.err)
        return
    assert command("show", "run").status == command("report", "run").status == 0
    design = ["--design", "nearest"] if run.status else []
    exported = command("export", "run", *design, "--to", "design.inp")
    assert exported.status == 0
    front = atoll.open_run("run")
    sizing = front.study._model.sizing
    plain = write("plain.inp", decode(Path("design.inp").read_bytes(), "").content)
    truth = epanet_period(plain, sizing.network.period_hours)
    low, ids = sizing.steady.limits[0].min_pressure, sizing.network.nodes.ids
    spare = min(truth.lowest[ids[k]][0] - low[k] for k in np.flatnonzero(np.isfinite(low)))
    if run.status:
        assert (run.status, "is missed" in run.err) == (3, True)
        assert "minimum pressure is missed" not in run.err or spare < 0
        return
    told = squeezed(exported.err)
    assert ("FAILS" in told) == bool(truth.emptied or spare < -0.01), told
    assert set(re.findall(r"Tank (\S+) is empty", told)) <= truth.emptied
    for node, value in re.findall(r"Junction (\S+) has ([-\d.]+) m", told):
        assert float(value) >= truth.lowest[node][0] - 0.02
        assert truth.emptied or float(value) - low[ids.index(node)] == pytest.approx(
            spare, abs=0.02
        )
    assert front.installation_cost[front.index()] < 2.5 * front.installation_cost[0]
