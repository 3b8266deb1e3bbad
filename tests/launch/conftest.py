import pytest

from tests.support import end_spawned


@pytest.fixture(autouse=True)
def _leaving_no_process():
    """A test that fails between `spawn` and `finish` would leave its job running."""
    yield
    end_spawned()
