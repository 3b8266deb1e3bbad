"""The shipped batch scripts, under a real SLURM on loopback in a network namespace of its own."""

import os
import socket
from pathlib import Path

import pytest

import atoll
from tests.support import BIN, HANOI, ROOT, TWO_LOOP, end, execute, require_tool, spawn, wait_for

pytestmark = pytest.mark.system

CONFIGURATION = """
ClusterName=atoll
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
SchedulerParameters=requeue_delay=1,sched_interval=2,batch_sched_delay=0
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/%n.pid
NodeName=one NodeHostname={host} NodeAddr=127.0.0.1 Port=17001 CPUs=16
NodeName=two NodeHostname={host} NodeAddr=127.0.0.1 Port=17002 CPUs=16
PartitionName=main Nodes=ALL Default=YES State=UP
"""


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    """Runs a command inside the cluster's namespace."""
    controller = require_tool("slurmctld")
    node = require_tool("slurmd")
    folder = tmp_path_factory.mktemp("slurm")
    (folder / "slurm.conf").write_text(
        CONFIGURATION.format(host=socket.gethostname().split(".")[0], folder=folder)
    )
    environment = os.environ | {
        "SLURM_CONF": str(folder / "slurm.conf"),
        "PATH": f"{BIN}:{os.environ['PATH']}:/usr/sbin",
    }
    # Without a second loopback address, name resolution fails in the namespace.
    script = (
        f"ip link set lo up; ip addr add 127.0.0.2/8 dev lo; touch up; {controller} -D & {node} "
        f"-D -N one & {node} -D -N two & wait"
    )
    with (folder / "log").open("w") as log:
        daemons = spawn(
            "unshare",
            "--net",
            "sh",
            "-c",
            script,
            env=environment,
            cwd=folder,
            stdout=log,
            stderr=log,
        )

    def run(*words):
        inside = "nsenter", f"--net=/proc/{daemons.pid}/ns/net"
        return execute(*inside, *words, env=environment, part_of=daemons)

    try:
        wait_for((folder / "up").exists)
        wait_for(lambda: run("sinfo", "--noheader", "--format=%t %D").out.strip() == "idle 2", 60)
        yield run
    finally:
        # Asked to stop, slurmd waits for its steps, and they wait for a controller that has gone.
        end(daemons)


def submit(slurm, script, *words, options=()):
    result = slurm(
        "sbatch",
        "--parsable",
        "--account=water",
        "--partition=main",
        *options,
        ROOT / "slurm" / script,
        *words,
    )
    assert result.status == 0, result.err
    return result.out.strip()


def state(slurm, job):
    return slurm("squeue", "--noheader", f"--jobs={job}", "--format=%t").out.strip()


def test_a_job_on_two_nodes_is_signalled_requeues_itself_and_finishes(slurm):
    job = submit(
        slurm, "run.sbatch", HANOI, "run", "--time-limit", 15, options=["--ntasks-per-node=1"]
    )
    wait_for(Path("run/checkpoint.zarr.zip").exists)
    slurm("scancel", "--batch", "--signal=USR1", job)
    wait_for(lambda: state(slurm, job) == "PD")
    # It would wait two minutes; but restarted at once, it would find its credential revoked.
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now+6")
    wait_for(lambda: not state(slurm, job), 400)
    log = Path(f"atoll-{job}.out").read_text()
    front = atoll.open_run("run")
    assert "going back into the queue" in log
    assert "2 islands, from generation" in log
    assert front.ending == "time limit"
    assert front.installation_cost[0] < 6.1e6


def test_an_array_of_seeds_can_be_merged(slurm, command):
    job = submit(slurm, "seeds.sbatch", TWO_LOOP, options=["--array=1-2"])
    wait_for(lambda: not slurm("squeue", "--noheader").out.strip(), 300)
    runs = sorted(Path(f"runs/array-{job}").iterdir())
    assert [atoll.open_run(run)._result.facts["seed"] for run in runs] == [1, 2]
    assert "419,000" in command("merge", *runs, "--out", "merged").out


def test_a_run_stops_by_itself_before_its_allocation_ends(slurm):
    result = slurm(
        "srun",
        "--mpi=pmi2",
        "--ntasks=2",
        "--time=1",
        "atoll",
        "run",
        HANOI,
        "--out",
        "run",
        "--time-limit",
        600,
    )
    assert result.status == 75
    assert atoll.open_run("run").ending == "interrupted"


def test_separate_copies_from_the_wrong_srun_are_caught(slurm):
    result = slurm("srun", "--mpi=none", "--ntasks=3", "atoll", "run", HANOI, "--out", "run")
    assert result.status == 2
    assert result.err.count("started 3 copies") == 1
    assert not Path("run").exists()


def test_an_interactive_shell_is_not_taken_for_a_launcher(slurm):
    twice = f"for n in 1 2; do atoll run {TWO_LOOP} --generations 1 --out run-$n || exit; done"
    shell = f"srun --mpi=pmi2 --pty bash -c '{twice}'"
    result = slurm(require_tool("script"), "--quiet", "--return", "--command", shell, os.devnull)
    assert result.status == 0, result.out
    assert result.out.count("search on 3 islands") == 2


def test_a_short_allocation_is_used_and_not_given_up_at_once(slurm):
    options = ["--ntasks-per-node=1", "--time=2"]
    job = submit(slurm, "run.sbatch", HANOI, "run", "--time-limit", 35, options=options)
    wait_for(lambda: "Results are in" in log_of(job))
    wait_for(lambda: state(slurm, job) in ("", "PD"))
    assert atoll.open_run("run").ending == "time limit"


def log_of(job):
    log = Path(f"atoll-{job}.out")
    return log.read_text() if log.exists() else ""


def stand_in(script):
    """Options that run a script in place of Atoll. Its fourth argument is the run folder."""
    Path("stand-in").write_text(f"#!/bin/sh\n{script}\n")
    Path("stand-in").chmod(0o755)
    return ["--ntasks-per-node=1", f"--export=ALL,ATOLL={Path('stand-in').absolute()}"]


def test_a_job_that_saved_nothing_is_not_requeued(slurm):
    job = submit(slurm, "run.sbatch", HANOI, options=stand_in("exit 75"))
    wait_for(lambda: "give it a longer --time" in log_of(job))
    wait_for(lambda: not state(slurm, job), 30)


def test_the_last_task_of_an_array_requeues_only_itself(slurm):
    script = """[ $SLURM_ARRAY_TASK_ID = 1 ] && exec sleep 100
mkdir -p "$4"; sleep 3; date +%N > "$4/checkpoint.zarr.zip"; exit 75"""
    job = submit(slurm, "run.sbatch", HANOI, options=["--array=1-2", *stand_in(script)])
    wait_for(lambda: "back into the queue" in log_of(job) and state(slurm, f"{job}_2") == "PD")
    assert state(slurm, f"{job}_1") == "R"
    slurm("scancel", job)
