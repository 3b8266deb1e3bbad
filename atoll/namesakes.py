"""A user's own `solver.py` comes first on the path, and would be run in place of ours."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_namesakes() -> None:
    ours = Path(__file__).resolve().parents[1]
    for package in ("islands", "launch", "solver"):
        if package in sys.modules:
            origin = getattr(sys.modules[package], "__file__", None)
        else:
            origin = getattr(find_spec(package), "origin", None)
        if origin and Path(origin).resolve() != ours / package / "__init__.py":
            raise ImportError(
                f'{origin} hides Atoll\'s own package "{package}", so rename it or run Atoll from '
                "another folder."
            )
