"""Jobs that are large, spread over hosts, or on awkward disks."""

import os
import shlex
from pathlib import Path

import numpy as np
import pytest

import atoll
from benchmarks.towns import town_of, write_study
from tests.support import ATOLL, BIN, HANOI, execute, mpirun, require_tool, wait_for

pytestmark = pytest.mark.system
ADDRESSES = ("10.77.0.1", "10.77.0.2")


@pytest.fixture
def hosts():
    """Two network namespaces joined by one cable, and to nothing else."""
    ip = require_tool("ip")
    names = [f"atoll-{os.getpid()}-{side}" for side in "ab"]
    steps = [["netns", "add", name] for name in names]
    steps.append(
        [
            "link",
            "add",
            "wire",
            "netns",
            names[0],
            "type",
            "veth",
            "peer",
            "name",
            "wire",
            "netns",
            names[1],
        ]
    )
    for name, address in zip(names, ADDRESSES, strict=True):
        steps += [
            ["-n", name, "addr", "add", f"{address}/24", "dev", "wire"],
            *(["-n", name, "link", "set", link, "up"] for link in ("wire", "lo")),
        ]
    try:
        for step in steps:
            assert execute(ip, *step).status == 0
        inside = [[ip, "netns", "exec", name] for name in names]
        # The kernel takes up to a second to call the cable up, and until then MPI cannot use it.
        state = "cat", "/sys/class/net/wire/operstate"
        wait_for(lambda: all(execute(*host, *state).out.strip() == "up" for host in inside))
        yield inside
    finally:
        for name in names:
            execute(ip, "netns", "delete", name)


def test_two_hosts_give_the_front_of_one_process(hosts, write):
    # In place of ssh: drop the options and the host's name, and enter the second namespace.
    remote = write(
        "remote",
        f'#!/bin/sh\nwhile [ "${{1#-}}" != "$1" ]; do shift; done; shift\nexec '
        f'{shlex.join(hosts[1])} sh -c "$*"\n',
    )
    remote.chmod(0o755)
    options = [
        "-launcher",
        "ssh",
        "-launcher-exec",
        remote,
        "-iface",
        "wire",
        "-hosts",
        ",".join(ADDRESSES),
    ]
    over_tcp = os.environ | {"FI_PROVIDER": "tcp", "UCX_TLS": "tcp,self"}
    run = [*ATOLL, "run", HANOI, "--out", "run", "--generations", 8]
    result = execute(*hosts[0], BIN / "mpirun", *options, "-n", 2, *run, env=over_tcp)
    assert result.status == 0, result.err
    assert int(execute(*hosts[1], "cat", "/sys/class/net/wire/statistics/tx_bytes").out) > 20_000
    np.testing.assert_array_equal(
        atoll.open_run("run").diameter_mm,
        atoll.optimize(atoll.load_study(HANOI), islands=2, generations=8).diameter_mm,
    )


def test_32_ranks_on_two_cores_finish_a_10000_pipe_network(tmp_path):
    study = write_study(tmp_path, town_of(10_000))
    study.write_text(study.read_text() + "[search]\nfront_size = 20\n")
    result = execute(
        *mpirun(32), *ATOLL, "run", study, "--out", "run", "--generations", 2, timeout=1500
    )
    assert result.status == 0 and "32 islands" in result.out, result.err


def test_ranks_with_different_cpus_agree_and_each_kind_compiles_once(tmp_path):
    """Two ranks compile for this CPU, and one for an old one, all into one empty cache."""
    run = [*ATOLL, "run", HANOI, "--out", "run", "--generations", 6]
    old = [
        "env",
        "NUMBA_CPU_NAME=x86-64" if os.uname().machine == "x86_64" else "NUMBA_CPU_NAME=generic",
        "NUMBA_CPU_FEATURES=",
    ]
    result = execute(
        *mpirun(2),
        *run,
        ":",
        "-n",
        1,
        *old,
        *run,
        env=os.environ | {"ATOLL_CACHE_DIR": str(tmp_path / "cache")},
    )
    assert result.status == 0, result.err
    assert len(list(Path("cache").rglob("steps.walk*.nbc"))) == 2
    np.testing.assert_array_equal(
        atoll.open_run("run").diameter_mm,
        atoll.optimize(atoll.load_study(HANOI), islands=3, generations=6).diameter_mm,
    )


@pytest.mark.parametrize(
    ("mount", "message"), [("size=24k", "No space left on device"), ("ro", "Read-only file system")]
)
def test_a_full_or_read_only_disk_is_named(mount, message, tmp_path):
    Path("disk").mkdir()
    run = shlex.join(map(str, [*ATOLL, "run", HANOI, "--out", "disk/run", "--generations", 3]))
    result = execute(
        "unshare",
        "--mount",
        "sh",
        "-c",
        f"mount -t tmpfs -o {mount} none disk && {run}",
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    assert result.status == 2
    assert message in result.err
    assert "Traceback" not in result.err
