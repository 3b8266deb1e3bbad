"""Machine code that is kept between runs."""

import importlib.util
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.itanium_mangler import mangle_type

from solver.compiled import cache, kernel, progress
from solver.compiled.packed import packed

WHOLE, REAL = np.array([3]), np.array([1.5])


@pytest.fixture
def new_run(tmp_path, monkeypatch):
    """Gives a kernel as a new process would meet it, with a cache of its own."""
    for module in (cache, kernel):
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path)
    source = tmp_path / "doubling.py"
    source.write_text("def twice(values):\n    return 2 * values[0]\n")
    spec = importlib.util.spec_from_file_location("doubling", source)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "doubling", module)
    spec.loader.exec_module(module)
    return lambda: kernel.entry(module.twice)


def test_a_later_run_does_not_compile(new_run):
    new_run()(REAL)
    twice = new_run()
    assert twice(REAL) == 3.0
    assert not twice.stats.cache_misses


def test_progress_is_the_share_of_the_needed_kernels_that_are_done(new_run, monkeypatch):
    monkeypatch.setattr(progress, "_needed", set())
    done, waiting = new_run(), new_run()
    done(REAL)
    assert progress.share_compiled() is None
    with progress.counted(waiting):
        assert progress.share_compiled() == 0.5


def test_code_from_outside_is_compiled_again_when_a_constant_of_it_changes(new_run, tmp_path):
    source = tmp_path / "scaling.py"
    source.write_text("def scaled(values):\n    return FACTOR * values[0]\n")
    module = sys.modules["doubling"]
    exec(compile(source.read_text(), source, "exec"), vars(module))
    for module.FACTOR in (2.0, 4.0):
        assert kernel.entry(module.scaled)(REAL) == 1.5 * module.FACTOR


def test_tuples_of_one_name_from_different_modules_are_told_apart():
    def defined_in(module):
        kind = NamedTuple("Inner", [("values", object)])  # noqa: UP014
        kind.__module__ = module
        return numba.typeof(packed(kind(REAL)))

    assert defined_in("json") != defined_in("csv")


def test_a_damaged_file_is_compiled_again(new_run, tmp_path):
    new_run()(REAL)
    (stored,) = tmp_path.rglob("*.nbc")
    stored.write_bytes(stored.read_bytes()[:100])
    assert new_run()(REAL) == 3.0


def test_code_for_other_types_is_never_run(new_run, tmp_path):
    """As when a rank reads the index that another has written, ahead of the code that it names."""
    new_run()(WHOLE)
    (stored,) = tmp_path.rglob("*.nbc")
    older = stored.read_bytes()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    new_run()(REAL)
    stored.write_bytes(older)
    assert new_run()(REAL) == 3.0
    mended = new_run()
    assert mended(REAL) == 3.0
    assert not mended.stats.cache_misses


class Inner(NamedTuple):
    values: object


class Outer(NamedTuple):
    inner: Inner


@pytest.mark.parametrize("wrap", [Inner, lambda values: Outer(Inner(values))])
def test_tuples_that_hold_other_types_give_their_code_other_names(wrap):
    """Code from several runs is linked by name, and the first of a name serves for all."""
    numbers = [np.float32, np.float64, np.int32, np.uint32, bool]
    records = [[("a", "f8")], [("a", "f4")], [("b", "f8")]]
    arrays = [np.zeros((1,) * axes, kind) for kind in numbers + records for axes in (1, 2)]
    held = [*arrays, 1.0, (1.0,), (1.0, 2.0)]
    assert len({mangle_type(numba.typeof(packed(wrap(values)))) for values in held}) == len(held)
