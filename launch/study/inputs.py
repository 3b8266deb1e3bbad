"""The files that a study is made of, kept so that a run folder needs nothing outside itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from solver.network.model import fold
from solver.network.text import read_bytes


def _as_windows_finds(path: Path) -> Path:
    """A study written on Windows may spell its files in another case."""
    try:
        if path.exists() or path.parent == path:
            return path
        folder = _as_windows_finds(path.parent)
        matches = [entry for entry in folder.iterdir() if fold(entry.name) == fold(path.name)]
    except (OSError, ValueError):
        return path
    return matches[0] if len(matches) == 1 else path


@dataclass
class Inputs:
    """Files by the names that the study gives them. Those not yet read are sought in `folder`."""

    folder: Path = Path()
    files: dict[str, bytes] = field(default_factory=dict)
    is_stored: bool = False  # a run's, which must open though a new study of them is refused
    kept: Mapping[str, bytes] = field(default_factory=dict)  # as an earlier study read them

    def path(self, name: str) -> Path:
        return _as_windows_finds(self.folder / name.replace("\\", "/"))

    def read(self, name: str) -> bytes:
        if name not in self.files:
            self.files[name] = self.kept[name] if name in self.kept else read_bytes(self.path(name))
        return self.files[name]


def short_name(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name
