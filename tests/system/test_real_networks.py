"""A new user's commands on every public network, with no edits: a design that can be built."""

import sys
from pathlib import Path

import pytest

from tests.launch.test_wild import NETWORKS, OLDER
from tests.support import SHARED, execute, needs_shared

pytestmark = [pytest.mark.system, needs_shared]


@pytest.mark.parametrize("path", NETWORKS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_default_design_is_usable(command, path):
    assert command("init", path).status == 0
    with Path("study.toml").open("a") as study:
        study.write("[search]\nfront_size = 6\n")
    assert command("check", "study.toml").status == 0
    assert command("run", "study.toml", "--time-limit", 2, "--out", "run").status == 0
    assert command("show", "run").status == 0
    exported = command("export", "run", "--to", "design.inp")
    assert (exported.status, "FAILS" in exported.err) == (0, False), exported.err
    judged = execute(sys.executable, SHARED / "judge_sense.py", path, "design.inp")
    assert judged.status == (2 if path.name in OLDER else 0), judged.out
