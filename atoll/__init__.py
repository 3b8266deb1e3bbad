"""Atoll sizes the pipes of water distribution networks. `docs/python.md` describes these names."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from islands.island import Island
    from islands.population import Population
    from islands.strategy import Strategy
    from launch.front import Front
    from launch.monitor.place import place_stations
    from launch.monitor.placement import Placement
    from launch.run.optimize import optimize
    from launch.run.reopen import open_run
    from launch.study.study import Evaluation, Study, load_study
    from solver.errors import DesignWarning, InfeasibleError, InputError
    from solver.sizing.choices import CLEAN

__version__ = "0.2.0"

__all__ = [
    "CLEAN",
    "DesignWarning",
    "Evaluation",
    "Front",
    "InfeasibleError",
    "InputError",
    "Island",
    "Placement",
    "Population",
    "Strategy",
    "Study",
    "load_study",
    "open_run",
    "optimize",
    "place_stations",
]

# Loaded on first use, so that `python -m atoll --help` need not wait for the compiler.
_HOMES = {
    "islands.island": ("Island",),
    "islands.population": ("Population",),
    "islands.strategy": ("Strategy",),
    "launch.front": ("Front",),
    "launch.monitor.place": ("place_stations",),
    "launch.monitor.placement": ("Placement",),
    "launch.run.optimize": ("optimize",),
    "launch.run.reopen": ("open_run",),
    "launch.study.study": ("Evaluation", "Study", "load_study"),
    "solver.errors": ("DesignWarning", "InfeasibleError", "InputError"),
    "solver.sizing.choices": ("CLEAN",),
}


def _refuse_namesakes() -> None:
    """A user's own `solver.py` comes first on the path, and would be run in place of ours."""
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


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            _refuse_namesakes()
            globals()[name] = getattr(import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'atoll' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
