#!/bin/sh
# Splits one run of relc over a Slurm job array, and merges the shards when all have ended.
#
#   examples/slurm/array.sh 16 plant.rel --tolerance 1e-4 --max-events 1e12
#
# The results land in relc-JOB/results.json, under the current folder, which the nodes must share.
# RELC names the program and CPUS the cores of a shard. sbatch reads SBATCH_PARTITION,
# SBATCH_ACCOUNT and SBATCH_TIMELIMIT itself.
set -eu

if [ $# -lt 2 ]; then
  echo "usage: $0 SHARDS MODEL [OPTIONS OF relc run]..." >&2
  exit 2
fi
shards=$1
shift
export RELC="${RELC:-relc}"

array=$(sbatch --parsable --job-name=relc --array="1-$shards" --cpus-per-task="${CPUS:-1}" \
  --output=/dev/null /dev/stdin "$shards" "$@" <<'SHARD'
#!/bin/sh
shards=$1
shift
folder=relc-$SLURM_ARRAY_JOB_ID
mkdir -p "$folder"
exec "$RELC" run "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --threads "$SLURM_CPUS_PER_TASK" \
  >"$folder/$SLURM_ARRAY_TASK_ID.shard" 2>"$folder/$SLURM_ARRAY_TASK_ID.log"
SHARD
)
array=${array%%;*}

# It runs after failures too, so that its log names the shard to run again.
sbatch --quiet --job-name=relc-merge --dependency="afterany:$array" --cpus-per-task="${CPUS:-1}" \
  --output=/dev/null /dev/stdin "relc-$array" <<'MERGE'
#!/bin/sh
exec "$RELC" merge "$1"/*.shard --format json --threads "$SLURM_CPUS_PER_TASK" \
  >"$1/results.json" 2>"$1/merge.log"
MERGE

echo "relc-$array/results.json"
