"""Kernels and tuples that are defined outside this package, as in a user's extension.

The cache's own key covers only the package. Machine code that has any part from outside is kept
under a further key, which covers that part's source and the constants that it has frozen.
"""

import hashlib
import inspect
import secrets
import sys
from collections.abc import Callable
from functools import cache

import numpy as np

_PACKAGE = __name__.partition(".")[0]
_CONSTANTS = int, float, complex, str, tuple, np.generic
_FUNCTIONS: list[tuple[Callable[..., object], str]] = []  # each with its module's source
MARK = "_outside_"  # in the name of a tuple's type


def is_outside(thing: Callable[..., object] | type) -> bool:
    return thing.__module__.partition(".")[0] != _PACKAGE


def _digest(*parts: str) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


def _source(thing: Callable[..., object] | type) -> str:
    """That of its module. If there is none to read, nothing of an earlier run may be used."""
    try:
        return inspect.getsource(sys.modules[thing.__module__])
    except (KeyError, OSError, TypeError):
        return secrets.token_hex()


@cache
def type_name(kind: type) -> str:
    """Tuples of one name from different modules, or from one that was edited, must differ."""
    if not is_outside(kind):
        return kind.__name__
    return f"{kind.__name__}{MARK}{_digest(kind.__module__, kind.__qualname__, _source(kind))}"


def note(function: Callable[..., object]) -> None:
    """Of every function that is to be compiled."""
    if is_outside(function):
        _FUNCTIONS.append((function, _source(function)))


def _frozen(function: Callable[..., object]) -> str:
    values = [*map(function.__globals__.get, function.__code__.co_names)]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    arrays = [x.tobytes() for x in values if isinstance(x, np.ndarray)]
    return repr([[x for x in values if isinstance(x, _CONSTANTS)], arrays])


def fingerprint() -> str:
    """Of all such functions in this process."""
    return _digest(*sorted({source + _frozen(function) for function, source in _FUNCTIONS}))
