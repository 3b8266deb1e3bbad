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


def launched() -> tuple[int | None, int] | None:
    """The number of copies that a launcher started, if it says, and this one's rank."""
    for size, rank in _VARIABLES:
        if size == "SLURM_STEP_NUM_TASKS" and os.environ.get(size, "1") == "1":
            continue  # a batch script, or a shell in an allocation
        if os.environ.get(size, "").isdigit():
            return int(os.environ[size]), int(os.environ.get(rank, 0))
    return (None, int(os.environ["PMIX_RANK"])) if "PMIX_RANK" in os.environ else None


def speaks() -> bool:
    """Of many copies, only the first talks to the user."""
    return (launched() or (1, 0))[1] == 0
