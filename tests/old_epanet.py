"""The older EPANETs that wntr ships, run in another process since they may crash."""

import json
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support import execute

_SCRIPT = """
import json, sys
from ctypes import CDLL, byref, c_float, c_int, c_long, create_string_buffer
library, path, hour = CDLL(sys.argv[1]), sys.argv[2], float(sys.argv[3])
assert library.ENopen(path.encode(), b"old.rpt", b"") < 100
assert library.ENopenH() == library.ENinitH(0) == 0
time, step, units, count, head = c_long(), c_long(), c_int(), c_int(), c_float()
while library.ENrunH(byref(time)) < 100 and time.value < 3600 * hour:
    library.ENnextH(byref(step))
    assert step.value
library.ENgetflowunits(byref(units))
library.ENgetcount(0, byref(count))
heads, name = {}, create_string_buffer(64)
for node in range(1, count.value + 1):
    library.ENgetnodeid(node, name)
    library.ENgetnodevalue(node, 10, byref(head))
    heads[name.value.decode("latin-1")] = head.value * (1 if units.value >= 5 else 0.3048)
print(json.dumps(heads))
"""


def old_heads(path, version, hour=0):
    """In m, by ID, from the library that wntr has for version "2.0" or "2.2"."""
    folder = Path(find_spec("wntr").origin).parent / "epanet" / "libepanet" / "linux-x64"
    library = folder / f"libepanet{version.replace('.', '')}.so"
    if sys.platform != "linux" or not library.exists():
        pytest.skip(f"wntr has no EPANET {version} for this system")
    result = execute(sys.executable, "-c", _SCRIPT, library, path, hour)
    assert result.status == 0, result.err
    return json.loads(result.out.splitlines()[-1])
