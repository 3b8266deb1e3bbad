"""No process that a test starts outlives it."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.processes import is_running
from tests.support import end, end_spawned, execute, finish, spawn, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs /proc")

DAEMON = "setsid sh -c 'echo $$ > pid.new; mv pid.new pid; exec sleep 100' > /dev/null 2>&1 &"
STARTED = f"{DAEMON} until [ -e pid ]; do sleep 0.01; done"


@pytest.fixture(autouse=True)
def _leaving_no_process():
    yield
    end_spawned()


def daemon():
    wait_for(Path("pid").exists, pause=0.01)
    return int(Path("pid").read_text())


def test_a_daemon_in_another_session_ends_with_the_command_that_started_it():
    assert execute("sh", "-c", STARTED).status == 0
    assert not is_running(daemon())


def test_a_command_that_times_out_ends_with_a_child_that_has_no_environment():
    job = spawn("sh", "-c", f"env -i {DAEMON} wait")
    assert is_running(daemon())
    with pytest.raises(subprocess.TimeoutExpired):
        finish(job, timeout=0.01)
    assert not is_running(daemon())


def test_a_job_that_was_never_finished_ends_too():
    job = spawn("sh", "-c", f"{DAEMON} wait")
    assert is_running(daemon())
    end_spawned()
    assert job.returncode is not None and not is_running(daemon())


def test_what_a_client_starts_lives_as_long_as_its_server_and_other_jobs_live_on():
    server, other = spawn("sleep", 100), spawn("sleep", 100)
    execute("sh", "-c", STARTED, part_of=server)
    assert is_running(daemon())
    end(server)
    assert not is_running(daemon()) and other.poll() is None
