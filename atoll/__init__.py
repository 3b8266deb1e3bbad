"""Atoll sizes the pipes of water distribution networks. `docs/python.md` describes these names."""

from importlib import import_module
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
    from solver.errors import InfeasibleError, InputError
    from solver.sizing.choices import CLEAN

__all__ = [
    "CLEAN",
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
    "solver.errors": ("InfeasibleError", "InputError"),
    "solver.sizing.choices": ("CLEAN",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'atoll' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
