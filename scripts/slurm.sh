#!/bin/sh
# A batch likelihood on Slurm: an array of shards, and then their scan.
#
#   slurm.sh FOLDER SHARDS EVENTS... [options of memnlo weights]
#
# Choose the partition, account and time with SBATCH_PARTITION, SBATCH_ACCOUNT and SBATCH_TIMELIMIT.
# If jobs were killed, run it again: finished shards end at once, and the others resume.
set -eu
[ $# -ge 3 ] || { echo "usage: $0 FOLDER SHARDS EVENTS... [options]" >&2; exit 2; }
folder=$1 shards=$2
shift 2
case $shards in
    '' | 0* | *[!0123456789]* | ???????*)
        echo "$0: SHARDS is '$shards'; give a number from 1 to 999999, without a leading 0" >&2
        exit 2 ;;
esac
task="$(cd "$(dirname "$0")" && pwd)/job_array.sh"
mkdir -p "$folder/logs"

cat > "$folder/logs/job.sh" <<'JOB'
#!/bin/sh
#SBATCH --cpus-per-task=1 --mem=2G --requeue --open-mode=append
task=$1 folder=$2 shards=$3
shift 3
exec "$task" "$folder" "$shards" "${SLURM_ARRAY_TASK_ID:-scan}" --workers 1 "$@"
JOB

array=$(sbatch --parsable --job-name=memnlo --array="0-$((shards - 1))" \
    --output="$folder/logs/shard_%a.log" "$folder/logs/job.sh" "$task" "$folder" "$shards" "$@")
# After any ending, so that the scan's log names the shards that are missing.
sbatch --job-name=memnlo-scan --dependency="afterany:${array%%;*}" \
    --output="$folder/logs/scan.log" "$folder/logs/job.sh" "$task" "$folder" "$shards"
