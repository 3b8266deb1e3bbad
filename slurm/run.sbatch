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
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=atoll-%j.out
set -u

study=${1:?name a study: sbatch slurm/run.sbatch STUDY [RUN]}
run=${2:-runs/job-$SLURM_JOB_ID}
shift $(($# < 2 ? $# : 2))

srun --mpi="${ATOLL_MPI:-pmi2}" --kill-on-bad-exit=1 \
    "${ATOLL:-atoll}" run "$study" --out "$run" --resume "$@" &
step=$!

# srun hands the warning on to every rank. SIGTERM, from scancel or pre-emption, reaches the ranks
# by itself; after it, whether the job comes back is for SLURM to say.
cancelled=no
trap 'kill -USR1 $step' USR1
trap 'cancelled=yes' TERM
while kill -0 $step 2>/dev/null; do wait $step; done
wait $step
status=$?

if [ $status -eq 75 ] && [ $cancelled = no ]; then
    echo "Stopped early with its work saved; going back into the queue."
    scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
