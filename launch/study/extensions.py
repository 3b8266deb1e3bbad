"""Extensions: a user's Python file that adds terms, decisions or analyses to a study.

A run keeps the file among its inputs. Code from a store is run only if this user has run the same
code from a study before, or asks for that, so that opening someone's run folder is safe.
"""

import hashlib
import linecache
import os
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from launch.jsonish import Json
from launch.study.inputs import Inputs
from launch.study.spec import ExtensionSpec
from solver.compiled.cache import cache_folder
from solver.errors import InfeasibleError, InputError
from solver.messages import formatted, message
from solver.network.text import decode
from solver.terms import BUILT_IN, Term, Terms

TRUSTING = "ATOLL_RUN_STORED_CODE"
_HOOKS = "TERMS", "decisions", "analyses"
# Of tables, of stores and of `atoll evaluate --json`, where a term's name would clash.
_COLUMNS = re.compile(
    "alternatives|breaches|change|cleaned|converged|decisions|design|emergencies|engine|equipment|"
    "evaluations|feasible|findings|from|generation|genes|history|holds|id|inputs|island|kind|links|"
    "material|nearest|nodes|nominal|notes|period|pipe|pipes|pumps|roughness|seconds|tables|to|unit|"
    "violation|warnings|work|fixed"
)
_PLAIN_NAME = re.compile("[a-z]+(-[a-z]+)*")


def _module_name(code: str) -> str:
    """An edited file is another module, so that nothing of the old one can be taken for it."""
    return f"atoll_extension_{hashlib.sha256(code.encode()).hexdigest()[:32]}"


def _trust_mark(code: str) -> Path | None:
    folder = cache_folder()
    return folder and folder.parent / "trusted" / _module_name(code)


@dataclass(frozen=True)
class Extension:
    """Making one runs its code, once in each process. So does unpickling it, on another rank."""

    file: str
    code: str
    settings: Json

    def __post_init__(self) -> None:
        if (name := _module_name(self.code)) in sys.modules:
            return
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = source = f"<{name}>"
        linecache.cache[source] = len(self.code), None, self.code.splitlines(True), source
        try:
            with self._blaming():
                exec(compile(self.code, source, "exec"), vars(module))
        except InputError:
            del sys.modules[name]
            raise

    def __reduce__(self) -> tuple[type, tuple[str, str, Json]]:
        return Extension, (self.file, self.code, self.settings)

    @contextmanager
    def _blaming(self) -> Iterator[None]:
        """A fault in its code is the user's to mend, so it gets a line and no traceback."""
        try:
            yield
        except (InputError, InfeasibleError):
            raise
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [x.lineno for x in frames if x.filename == f"<{_module_name(self.code)}>"]
            line, cause = lines[-1] if lines else None, str(error)
            if isinstance(error, SyntaxError):
                line, cause = error.lineno, error.msg
            place = message("{file}, line {line}", file=self.file, line=line) if line else self.file
            raise InputError(
                place + formatted(": {name}: {cause}", name=type(error).__name__, cause=cause)
            ) from None

    def offered(self, hook: str, kind: type, *arguments: object) -> list[Any]:
        """What one of its hooks holds or gives, if it has that hook."""
        found = getattr(sys.modules[_module_name(self.code)], hook, ())
        with self._blaming():
            things = list(found(*arguments, self.settings) if callable(found) else found)
        if not all(isinstance(thing, kind) for thing in things):
            cause = message(
                "{file}: {hook} must give a list of {kind}",
                file=self.file,
                hook=hook,
                kind=kind.__name__,
            )
            raise InputError(cause)
        return things


def _require_trust(file: str, code: str) -> None:
    mark = _trust_mark(code)
    if not (
        os.environ.get(TRUSTING) or _module_name(code) in sys.modules or (mark and mark.exists())
    ):
        raise InputError(
            message(
                "This run was made with the extension {file}, which is a program that you have "
                "not run before. If you trust whoever made the run, set {variable}=1 and try "
                "again.",
                file=file,
                variable=TRUSTING,
            )
        )


def read_extensions(stated: Sequence[ExtensionSpec], inputs: Inputs) -> list[Extension]:
    extensions = []
    for entry in stated:
        code = decode(inputs.read(entry.file), entry.file).content
        if inputs.is_stored:
            _require_trust(entry.file, code)
        extensions.append(Extension(entry.file, code, entry.settings))
        if not any(hasattr(sys.modules[_module_name(code)], hook) for hook in _HOOKS):
            cause = message(
                "{file}: an extension must define TERMS, decisions or analyses", file=entry.file
            )
            raise InputError(cause)
        if not inputs.is_stored and (mark := _trust_mark(code)):
            with suppress(OSError):
                mark.parent.mkdir(exist_ok=True)
                mark.touch()
    return extensions


def terms_of(extensions: Sequence[Extension]) -> Terms:
    """A term's name becomes a column of tables and stores, so it must be plain and its own."""
    added: list[Term] = []
    for extension in extensions:
        for term in extension.offered("TERMS", Term):
            taken = {*BUILT_IN.objectives, *(x.name for x in (*BUILT_IN.all, *added))}
            is_taken = term.name in taken or _COLUMNS.fullmatch(term.name)
            if is_taken or not _PLAIN_NAME.fullmatch(term.name):
                cause = message(
                    '{file}: "{name}" cannot name a term; it is taken, or is not lower-case words '
                    "joined by hyphens",
                    file=extension.file,
                    name=term.name,
                )
                raise InputError(cause)
            added.append(term)
    return Terms(added) if added else BUILT_IN
