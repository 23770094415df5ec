#!/bin/bash
# Runs a sweep's driver as a batch job. Its arguments are those of `oacdist run`:
#   sbatch sweep.sbatch sweep.toml --cluster profile.toml     # workers are further jobs
#   sbatch --cpus-per-task=64 --mem=80G sweep.sbatch sweep.toml   # or the cores of this job
# Submit it from a shell that has oacdist on its PATH. A requeued job resumes from the store.
#SBATCH --job-name=oacdist
#SBATCH --output=oacdist-%j.log
#SBATCH --open-mode=append
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --mem=4G
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@120

set -u

oacdist run "$@" &
driver=$!

# On SIGTERM the driver saves its checkpoints and cancels its workers. SIGUSR1 warns of the time limit.
out_of_time=false
trap 'kill -TERM "$driver" 2>/dev/null' TERM
trap 'out_of_time=true; kill -TERM "$driver" 2>/dev/null' USR1

# A signal ends `wait` early, while the driver is still stopping.
while kill -0 "$driver" 2>/dev/null; do
    wait "$driver"
done
wait "$driver"
status=$?

if $out_of_time && ((status != 0)); then
    echo "The time limit is near: job $SLURM_JOB_ID goes back into the queue, and will resume." >&2
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
