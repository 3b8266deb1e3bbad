"""EPANET's toolkit: the only module that touches it."""

import os
import re
import subprocess
import sys
import tempfile
import threading
import weakref
from contextlib import chdir
from functools import lru_cache
from pathlib import Path

import numpy as np
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from solver.arrays import Floats
from solver.cancellation import raise_if_cancelled
from solver.errors import InputError, suggest
from solver.messages import joined, message
from solver.network.inp import LINK_SECTIONS, NODE_SECTIONS, InpFile
from solver.network.text import at_line

__all__ = ["EN", "Project", "check_opens", "opens_as_saved"]

_WARNINGS = [2, 3, 4, 5, 6]  # such as negative pressure; 1 is a failure to converge
_OPTIONS = (EN.EN_ACCURACY, EN.EN_TRIALS, EN.EN_UNBALANCED)
# Near zero flow, rounding can keep EPANET from the finest. The file's own options come last.
_ATTEMPTS = [(1e-7, 200, -1), (1e-5, 200, -1)]
_PERIOD_ACCURACY = 1e-4  # as fine as EPANET reaches at every step of most real files
_PERIOD_TRIALS = 200
_ERRORS_SHOWN = 5
_SECTIONS = (
    *NODE_SECTIONS,
    *LINK_SECTIONS,
    *("DEMANDS", "EMITTERS", "LEAKAGE", "STATUS", "PATTERNS", "CURVES", "CONTROLS", "RULES"),
    *("ENERGY", "TIMES", "OPTIONS", "COORDINATES", "VERTICES", "QUALITY", "REACTIONS"),
)
_CHANGING_FOLDER = threading.Lock()
_REPORTED_ERROR = re.compile(r"Error (\d+): *(.*)\n(?:(.*);(\d+) *\n)?")
_TRIAL = """
import sys
sys.path[:] = sys.argv[3:]
from epanet_plus import EpanetAPI
project = EpanetAPI(use_project=True, raise_exception_on_error=False)
project.createproject()
project.open(sys.argv[1], sys.argv[2], "")
if project.get_last_error_code() < 100:
    project.openH()
code = project.get_last_error_code()
if code < 100:
    project.initH(0)
    project.runH()
    project.closeH()
project.close()
print(code)
"""


@lru_cache(maxsize=8)
def _trial(data: bytes) -> tuple[int | None, str]:
    """Open a file in another process, where a crash is harmless: the error code and report."""
    with tempfile.TemporaryDirectory() as folder:
        network = Path(folder, "network.inp")
        report = Path(folder, "report.txt")
        network.write_bytes(data)
        command = [sys.executable, "-I", "-c", _TRIAL, network.name, report.name, *sys.path]
        child = subprocess.run(
            command,
            cwd=folder,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )
        if child.returncode:
            return None, ""
        return int(child.stdout.split()[-1]), report.read_text("utf-8", errors="replace")


def _line_at_fault(inp: InpFile, cause: str) -> int | None:
    """That of the element whose ID ends one of EPANET's messages."""
    sections: tuple[str, ...] = (*NODE_SECTIONS, *LINK_SECTIONS, "CURVES", "PATTERNS")
    if "pump" in cause:
        sections = ("PUMPS",)
    elif "curve" in cause:
        sections = ("CURVES",)
    return inp.line_of(cause.split()[-1], sections)


def _explain(inp: InpFile, code: int, report: str) -> InputError:
    """The errors in EPANET's report, with the user's own IDs and lines."""
    faults: list[str] = []
    for number, cause, _, line in _REPORTED_ERROR.findall(report):
        for name, alias in inp.aliases.items():
            cause = re.sub(rf"{alias}\b", name.replace("\\", r"\\"), cause)
        cause = " ".join(cause.split()).rstrip(":.")
        if int(number) != 200 and not (int(number) == code and faults):
            place = at_line(inp.name, int(line) if line else _line_at_fault(inp, cause))
            faults.append(
                message(
                    "{place}: {cause} (EPANET error {number})",
                    place=place,
                    cause=cause,
                    number=number,
                )
            )
            if section := re.search(r"keyword \[(\w+)", cause):
                faults[-1] += suggest(section[1], _SECTIONS)
    if not faults:
        cause = EpanetAPI().geterror(code)
        return inp.error(None, message("EPANET cannot open it: {cause}", cause=cause))
    if len(faults) > _ERRORS_SHOWN:
        faults[_ERRORS_SHOWN:] = [message("… and {count} more", count=len(faults) - _ERRORS_SHOWN)]
    return InputError(joined("\n", faults))


def check_opens(inp: InpFile) -> None:
    """Raise, with the line and the cause, unless EPANET can open the file."""
    if not inp.section("JUNCTIONS"):
        raise inp.error(
            None, message("there is no [JUNCTIONS] section with rows; is this an EPANET file?")
        )
    code, report = _trial(inp.for_epanet.encode())
    if code is None:
        raise inp.error(
            None, message("EPANET crashes on this file; open it in EPANET and save it again")
        )
    if code > max(_WARNINGS):
        raise _explain(inp, code, report)


def opens_as_saved(inp: InpFile) -> bool:
    """Whether the user's own EPANET would open the file, without our mending."""
    code, _ = _trial(inp.as_saved())
    return code is not None and code <= max(_WARNINGS)


def _open(project: EpanetAPI, path: Path) -> None:
    if str(path).isascii():
        project.open(str(path), os.devnull, "")
        return
    # On Windows, EPANET reads the UTF-8 of a path in the local code page, and finds no such file.
    with _CHANGING_FOLDER, chdir(path.parent):
        project.open(path.name, os.devnull, "")


def _release(project: EpanetAPI) -> None:
    project.closeH()
    project.deleteproject()


class Project:
    """A network that `check_opens` has passed, open in EPANET. Values are in the file's units."""

    def __init__(self, inp: InpFile) -> None:
        self.api = EpanetAPI(use_project=True, ignore_error_codes=_WARNINGS)
        self.api.createproject()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "network.inp")
            path.write_text(inp.for_epanet, encoding="utf-8")
            _open(self.api, path)
        self._attempts = [*_ATTEMPTS, tuple(map(self.api.getoption, _OPTIONS))]
        weakref.finalize(self, _release, self.api)

    def nodes(self, what: int) -> Floats:
        return np.array(self.api.getnodevalues(what))

    def links(self, what: int) -> Floats:
        return np.array(self.api.getlinkvalues(what))

    def solve(self, from_last_flows: bool = False) -> bool:
        """Solve time zero, once `openH` has been called. True if it converged."""
        self.api.initH(EN.EN_NOSAVE if from_last_flows else EN.EN_INITFLOW)
        self.step()
        return self.converged

    def solve_finely(self, from_last_flows: bool = False) -> None:
        """Solve time zero at the finest accuracy at which it converges."""
        for attempt in self._attempts:
            for option, value in zip(_OPTIONS, attempt, strict=True):
                self.api.setoption(option, value)
            if self.solve(from_last_flows):
                return
            from_last_flows = False

    def refine(self) -> None:
        """For a simulation through time."""
        option = self.api.getoption
        self.api.setoption(EN.EN_ACCURACY, min(_PERIOD_ACCURACY, option(EN.EN_ACCURACY)))
        self.api.setoption(EN.EN_TRIALS, max(_PERIOD_TRIALS, option(EN.EN_TRIALS)))

    def step(self) -> int:
        """Solve the current time of a simulation, and return it in seconds."""
        raise_if_cancelled()
        try:
            self.api.runH()
            self.converged = True
        except RuntimeError:
            self.converged = False
        return self.api.gettimeparam(EN.EN_HTIME)
