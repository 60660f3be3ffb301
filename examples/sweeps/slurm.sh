#!/bin/sh
# Runs a sweep as a Slurm job array, and merges the shards when all have ended well:
#   slurm.sh SHARDS FOLDER MODEL FLAGS...
#   slurm.sh 8 study predictor-loop.toml --vary tau1=0:5 --vary tau2=0:0.9 --runs 1000
# Every node must see delayfmi, the model and FOLDER. The result is FOLDER/all.csv and FOLDER/all.png.
# If tasks ran out of time, give the same command again: each shard goes on from its journal.
# CPUS is the number of cores for each task. sbatch reads SBATCH_PARTITION, SBATCH_TIMELIMIT and the like by itself.
#SBATCH --job-name=delayfmi-sweep
#SBATCH --requeue
set -eu
DELAYFMI=${DELAYFMI:-delayfmi}
export DELAYFMI

case ${1:-} in
--task)
    shards=$2 folder=$3
    shift 3
    exec "$DELAYFMI" sweep "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --workers "$SLURM_CPUS_PER_TASK" \
        -o "$folder/shard-$SLURM_ARRAY_TASK_ID-of-$shards.csv"
    ;;
--merge)
    exec "$DELAYFMI" merge "$3"/shard-*-of-"$2".sweep -o "$3/all.csv" --plot "$3/all.png"
    ;;
esac

if [ $# -lt 4 ]; then
    echo "usage: $0 SHARDS FOLDER MODEL FLAGS..." >&2
    exit 2
fi
mkdir -p "$2"
array=$(sbatch --parsable --array="1-$1" --cpus-per-task="${CPUS:-1}" --output="$2/shard-%a.log" "$0" --task "$@")
sbatch --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes --output="$2/merge.log" "$0" --merge "$1" "$2"
