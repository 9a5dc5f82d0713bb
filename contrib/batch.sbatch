#!/usr/bin/env bash
# Builds a library of stores as a Slurm job array, into a folder that all nodes share.
#
#   shards=$(sbatch --parsable --array=1-8 contrib/batch.sbatch MODELS -o STORES [OPTION]...)
#   sbatch --dependency=afterany:${shards%%;*} contrib/batch.sbatch MODELS -o STORES [OPTION]...
#
# The second job is no array: it builds what a lost shard left, and writes the catalogue. Both need the same
# arguments. To run shard 3 of 8 again by itself, set ASPECT_SHARDS=8 and give --array=3.
#
#SBATCH --job-name=aspect
#SBATCH --cpus-per-task=2
#SBATCH --mem=2G
set -euo pipefail

shard=()
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
    shard=(--shard "$SLURM_ARRAY_TASK_ID/${ASPECT_SHARDS:-$SLURM_ARRAY_TASK_COUNT}")
fi
exec "${ASPECT:-aspect}" batch "$@" --threads "${SLURM_CPUS_PER_TASK:-1}" ${shard[@]+"${shard[@]}"}
