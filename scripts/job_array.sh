#!/bin/sh
# One task of a batch likelihood, for any job array:
#
#   job_array.sh FOLDER SHARDS TASK EVENTS... [options of memnlo weights]
#
# TASK is a shard's number, from 0 or from 1. It is "scan" for the fit of all shards, which takes
# the options of memnlo scan instead. With SGE, PBS or LSF, pass $SGE_TASK_ID, $PBS_ARRAY_INDEX or
# $LSB_JOBINDEX. A task that is run again resumes. MEMNLO is the command, if it is not on the PATH.
set -eu
[ $# -ge 3 ] || { echo "usage: $0 FOLDER SHARDS TASK EVENTS... [options]" >&2; exit 2; }
folder=$1 shards=$2 task=$3
shift 3
case $shards in
    '' | 0* | *[!0123456789]* | ???????*)
        echo "$0: SHARDS is '$shards'; give a number from 1 to 999999, without a leading 0" >&2
        exit 2 ;;
esac

if [ "$task" = scan ]; then
    exec "${MEMNLO:-memnlo}" scan "$folder"/shard_*_of_"$shards".parquet -o "$folder" "$@"
fi
exec "${MEMNLO:-memnlo}" weights --shard "$task/$shards" \
    -o "$folder/shard_${task}_of_$shards.parquet" "$@"
