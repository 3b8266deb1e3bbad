#!/bin/bash
# Independent searches, one for each seed, into FOLDER/seed-N. Join them with `atoll merge`.
#
#   sbatch --account=ACCOUNT --partition=PARTITION slurm/seeds.sbatch STUDY [FOLDER [atoll run options]]
#
# Options given to sbatch override those below. A task needs no MPI: its islands share one core.
#SBATCH --job-name=atoll-seeds
#SBATCH --array=1-10
#SBATCH --ntasks=1
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=atoll-%A-%a.out
set -u

study=${1:?name a study: sbatch slurm/seeds.sbatch STUDY [FOLDER]}
folder=${2:-runs/array-$SLURM_ARRAY_JOB_ID}
seed=$SLURM_ARRAY_TASK_ID
shift $(($# < 2 ? $# : 2))

# Atoll stops by itself before the time is up. After scancel or pre-emption, SLURM decides.
trap exit TERM
"${ATOLL:-atoll}" run "$study" --out "$folder/seed-$seed" --seed "$seed" --resume "$@"
status=$?
[ $status -ne 75 ] || scontrol requeue "${SLURM_ARRAY_JOB_ID}_$seed"
exit $status
