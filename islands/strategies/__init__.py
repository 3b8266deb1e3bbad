"""The built-in strategies, by name."""

from importlib import import_module

from islands.strategy import Strategy

_CLASSES = {
    "guided": "guided.Guided",
    "minpga": "minpga.Minpga",
    "classic": "classic.Classic",
    "gameiro": "classic.Gameiro",
    "ufc4": "classic.Ufc4",
    "vieira-silva": "classic.VieiraSilva",
    "lenhsnet": "lenhsnet.Lenhsnet",
    "nsga2": "nsga2.Nsga2",
    "exact": "exact.Exact",
}
NAMES = tuple(_CLASSES)


def built_in(name: str) -> type[Strategy]:
    """Imported when asked for, because pymoo is slow to load."""
    module, kind = _CLASSES[name].split(".")
    return getattr(import_module(f"{__name__}.{module}"), kind)
