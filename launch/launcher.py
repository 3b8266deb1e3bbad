"""What the environment says of how this process was started."""

import os

# The size and the rank under Open MPI, MPICH and its kin, and srun; an mpirun within srun wins.
_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
    ("PMIX_SIZE", "PMIX_RANK"),
)
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)


def _is_lone_task() -> bool:
    """Whether SLURM started one task, and no mpirun within it."""
    by_mpirun = any(name in os.environ for name in ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"))
    return os.environ.get("SLURM_STEP_NUM_TASKS") == "1" and not by_mpirun


def is_only_copy() -> bool:
    """Then MPI is not needed; and SLURM lets only the first program of a task start it."""
    launch = launched()
    return launch is not None and (launch[0] == 1 or _is_lone_task())


def launched() -> tuple[int | None, int] | None:
    """The number of copies that a launcher started, if it says, and this one's rank."""
    if "SLURM_PTY_PORT" in os.environ and _is_lone_task():
        return None  # the shell of `srun --pty`, whose variables every command in it inherits
    for size, rank in _VARIABLES:
        if size == "SLURM_STEP_NUM_TASKS" and os.environ.get(size, "1") == "1":
            continue  # a batch script, or a shell in an allocation
        if os.environ.get(size, "").isdigit():
            return int(os.environ[size]), int(os.environ.get(rank, 0))
    return (None, int(os.environ["PMIX_RANK"])) if "PMIX_RANK" in os.environ else None


def speaks() -> bool:
    """Of many copies, only the first talks to the user."""
    return (launched() or (1, 0))[1] == 0
