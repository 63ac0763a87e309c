#!/bin/bash
# A Slurm job that generates an ensemble and submits itself again until the run is complete:
#
#     sbatch slurm.sh run.in
#
# With a second argument it runs that program instead, such as cusp-trace. Ten minutes before the
# time limit Slurm signals the ranks, and they stop at a checkpoint. See doc/clusters.md.
#
#SBATCH --job-name=opencusp
#SBATCH --ntasks=16
#SBATCH --cpus-per-task=1
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@600

set -euo pipefail
input=${1:?usage: sbatch slurm.sh INPUT [PROGRAM]}
program=${2:-cusp-rhmc}

# Load here the modules that openCusp was built with.

export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1} OMP_PLACES=cores OMP_PROC_BIND=close

output=$(mktemp)
trap 'rm -f "$output"' EXIT

# -a starts a run that has not begun, so every job of the chain is the same. An error ends the chain.
srun --cpus-per-task="$OMP_NUM_THREADS" --cpu-bind=cores "$program" -i "$input" -a | tee "$output"

# Only the signal and time_limit ask for another job. A .end file or SIGTERM means "stop for good".
if grep -q -E 'stopped on request \((SIGUSR1|time_limit)\)' "$output"; then
    sbatch "$0" "$input" "$program"
fi
