#!/bin/bash
# One search on several nodes. It resumes and requeues itself until it is done.
#
#   sbatch --account=ACCOUNT --partition=PARTITION slurm/run.sbatch STUDY [RUN [atoll run options]]
#
# Options given to sbatch override those below. See docs/cluster.md for ATOLL and ATOLL_MPI.
#SBATCH --job-name=atoll
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=16
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=atoll-%j.out
set -u

study=${1:?name a study: sbatch slurm/run.sbatch STUDY [RUN]}
run=${2:-runs/job-$SLURM_JOB_ID}
shift $(($# < 2 ? $# : 2))

# The last task of an array has the array's own ID, which would requeue every task.
job=$SLURM_JOB_ID
[ -z "${SLURM_ARRAY_TASK_ID:-}" ] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
saved() { cksum "$run/checkpoint.zarr.zip" 2>/dev/null; }
before=$(saved)

srun --mpi="${ATOLL_MPI:-pmi2}" --kill-on-bad-exit=1 \
    "${ATOLL:-atoll}" run "$study" --out "$run" --resume "$@" &
step=$!

# Atoll stops by itself before the time is up, so no --signal is needed; srun hands one on to every
# rank. SIGTERM, from scancel or pre-emption, reaches the ranks by itself; after it, whether the job
# comes back is for SLURM to say.
cancelled=no
trap 'kill -USR1 $step' USR1
trap 'cancelled=yes' TERM
while kill -0 $step 2>/dev/null; do wait $step; done
wait $step
status=$?

if [ $status -eq 75 ] && [ $cancelled = no ]; then
    if [ "$(saved)" = "$before" ]; then
        echo "Stopped before it saved any work, and would do so again; give it a longer --time."
    else
        echo "Stopped early with its work saved; going back into the queue."
        scontrol requeue "$job"
    fi
fi
exit $status
