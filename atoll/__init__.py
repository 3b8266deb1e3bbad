"""Atoll sizes the pipes of water distribution networks. `docs/python.md` describes these names."""

from importlib import import_module
from typing import TYPE_CHECKING

from atoll.namesakes import refuse_namesakes

if TYPE_CHECKING:
    from islands.island import Island
    from islands.population import Population
    from islands.strategy import Strategy
    from launch.api.front import Front
    from launch.api.placement import Placement
    from launch.api.size_indices import CLEAN, LEAVE, LINE
    from launch.api.study import Evaluation, Study, load_study
    from launch.monitor.place import place_stations
    from launch.run.optimize import optimize
    from launch.run.progress import Progress
    from launch.run.reopen import open_run
    from solver.errors import DesignWarning, InfeasibleError, InputError

__version__ = "0.2.0"

__all__ = [
    "CLEAN",
    "LEAVE",
    "LINE",
    "DesignWarning",
    "Evaluation",
    "Front",
    "InfeasibleError",
    "InputError",
    "Island",
    "Placement",
    "Population",
    "Progress",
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
    "launch.api.front": ("Front",),
    "launch.monitor.place": ("place_stations",),
    "launch.api.placement": ("Placement",),
    "launch.run.optimize": ("optimize",),
    "launch.run.progress": ("Progress",),
    "launch.run.reopen": ("open_run",),
    "launch.api.study": ("Evaluation", "Study", "load_study"),
    "solver.errors": ("DesignWarning", "InfeasibleError", "InputError"),
    "launch.api.size_indices": ("CLEAN", "LEAVE", "LINE"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            refuse_namesakes()
            globals()[name] = getattr(import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'atoll' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
