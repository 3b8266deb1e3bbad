"""What Windows does otherwise, simulated."""

import errno
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from epanet_plus import EpanetAPI

import atoll
from launch.store import folder


def test_a_checkpoint_is_closed_before_it_is_replaced(study_of, monkeypatch):
    study, archives = study_of(), []
    atoll.optimize(study, generations=1, out="run")
    begin, replace = zipfile.ZipFile.__init__, Path.replace

    def note(archive, *given, **named):
        begin(archive, *given, **named)
        archives.append(archive)

    def replace_unless_open(source, target):
        if any(archive.fp and Path(archive.filename) == target for archive in archives):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(zipfile.ZipFile, "__init__", note)
    monkeypatch.setattr(Path, "replace", replace_unless_open)
    assert atoll.optimize(study, generations=3, out="run", resume=True).ending == "generation limit"
    assert len(archives) > 1


def test_a_file_that_a_reader_holds_for_a_moment_is_still_replaced(taboado_run, monkeypatch):
    refusals, replace = [PermissionError()] * 2, Path.replace

    def replace_at_last(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_at_last)
    atoll.open_run(taboado_run).export("d.csv")
    assert Path("d.csv").read_text().startswith("pipe,")


def test_epanet_gets_no_path_beyond_ascii(study_of, monkeypatch, tmp_path):
    (temporary := tmp_path / "João").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    opened = EpanetAPI.open

    def open_in_the_local_code_page(api, path, *rest):
        return opened(api, path.encode().decode("cp1252"), *rest)

    monkeypatch.setattr(EpanetAPI, "open", open_in_the_local_code_page)
    assert study_of().evaluate([3] * 5).feasible[0]
    assert Path.cwd() == tmp_path


def test_the_run_folder_is_locked_without_flock(monkeypatch):
    locked = []

    def locking(descriptor, mode, length):
        if locked:
            raise PermissionError(errno.EACCES, "Permission denied")
        locked.append(descriptor)

    monkeypatch.setattr(folder, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    run = Path("run")
    with (
        folder.locked(run),
        pytest.raises(atoll.InputError, match="another job"),
        folder.locked(run),
    ):
        pass
