"""Public networks, as their owners saved them: from `init` to an export that EPANET opens."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import atoll
from solver.network.text import decode
from tests.old_epanet import old_heads
from tests.support import SHARED, epanet, needs_shared

pytestmark = needs_shared
OLDER = ("zh_pdd_emitters.inp", "legacy.inp")  # than EPANET 2.3, which refuses them
NETWORKS = [*sorted(SHARED.glob("wild/*.inp")), *sorted(SHARED.glob("benchmarks/*/*.inp"))]


def truth_of(path, write, fine):
    """Only the wrapper needs UTF-8, to hand IDs to Python."""
    return epanet(write("plain.inp", decode(Path(path).read_bytes(), "").content), fine=fine)


def slow_if_large(path):
    return pytest.param(path, marks=[pytest.mark.system] * (path.stat().st_size > 60_000))


@pytest.mark.parametrize(
    "path", [*map(slow_if_large, NETWORKS)], ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_a_real_file_is_solved_sized_and_exported(command, write, path):
    evaluated = command("evaluate", path, "--json")
    # Asked for more than the file's accuracy, EPANET lets this network pump from an empty tank.
    fine = path.name != "pt_parras.inp"
    result = json.loads(evaluated.out)
    heads = old_heads(path, "2.0") if path.name in OLDER else truth_of(path, write, fine).head
    assert result["engine"] == "atoll"
    for name, node in result["nodes"].items():
        if node["supplied"] and node["pressure_m"] > -1000:
            assert node["head_m"] == pytest.approx(heads[name], abs=0.01), name

    assert command("init", path).status == 0
    # The system tests take each file through its whole period.
    briefly = re.sub(r"(?m)^hours = .*", "hours = 0.5", Path("study.toml").read_text())
    write("study.toml", briefly + "[search]\nfront_size = 10\n")
    run = command("run", "study.toml", "--generations", 1, "--islands", 1, "--out", "run")
    assert run.status in (0, 3), run.err
    if not Path("run").exists():
        assert "No design can" in run.err
        return
    design = "nearest" if run.status else "cheapest"
    assert command("export", "run", "--design", design, "--to", "design.inp").status == 0
    chosen = atoll.open_run("run")._result.design(design)
    exported = truth_of("design.inp", write, fine)
    limited = np.isfinite(chosen.base.spares["min_pressure"][0])
    limited &= fine | (chosen.study.base.demand[0] > 0)
    reported = chosen.solution.pressure(chosen.study.network)[0]
    np.testing.assert_allclose(
        np.array(list(exported.pressure.values()))[limited], reported[limited], atol=0.01
    )
    if path.name in OLDER:
        return
    before = path.read_bytes().split(b"\n")
    after = Path("design.inp").read_bytes().split(b"\n")
    for old, new in zip(before, after, strict=True):
        assert old == new or old.split()[:4] + old.split()[5:] == new.split()[:4] + new.split()[5:]
