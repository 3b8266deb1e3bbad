import shutil
from pathlib import Path

import pytest

from tests.support import CommandResult, squeezed

INPUTS = Path(__file__).parent / "inputs"


@pytest.fixture
def fault():
    """Copies an input here, with any changes to its network and additions to its study."""

    def fault(name, *changes, study=""):
        shutil.copytree(INPUTS / name, ".", dirs_exist_ok=True)
        for old, new in changes:
            text = Path("network.inp").read_bytes()
            assert old.encode() in text
            Path("network.inp").write_bytes(text.replace(old.encode(), new.encode()))
        if study:
            Path("study.toml").write_bytes(Path("study.toml").read_bytes() + study.encode())

    return fault


@pytest.fixture
def say(command):
    """A command, with its output on one line. `run` makes a short search into the folder "run"."""

    def say(*words):
        if words[0] == "run":
            words = ("run", "study.toml", "--generations", 3, "--out", "run", *words[1:])
        status, out, err = command(*words)
        return CommandResult(status, squeezed(out), squeezed(err))

    return say
