#!/bin/sh
# A batch likelihood on HTCondor, with a shared file system: a DAG of shards, and then their scan.
#
#   htcondor.sh FOLDER SHARDS EVENTS... [options of memnlo weights]
#
# CONDOR_EXTRA holds further submit lines, such as '+JobFlavour = "workday"'. A killed shard is tried
# three more times. After that, run this again: finished shards end at once, and the others resume.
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
memnlo=$(command -v "${MEMNLO:-memnlo}") || { echo "memnlo is not on the PATH" >&2; exit 2; }
mkdir -p "$folder/logs"
logs=$(cd "$folder/logs" && pwd)

quoted() {
    for word; do printf " '%s'" "$(printf %s "$word" | sed "s/'/'\\\\''/g")"; done
}

cat > "$logs/job.sh" <<JOB
#!/bin/sh
cd $(quoted "$PWD") || exit
MEMNLO=$(quoted "$memnlo" | cut -c2-); export MEMNLO
[ "\$1" = scan ] || set -- "\$1" $(quoted "$@")
exec $(quoted "$task" "$folder" "$shards") "\$@" --workers 1
JOB
chmod +x "$logs/job.sh"

cat > "$logs/job.sub" <<SUBMIT
executable = job.sh
arguments = \$(task)
output = \$(task).out
error = \$(task).err
should_transfer_files = NO
getenv = PATH, LD_LIBRARY_PATH, PYTHONPATH, LHAPDF_DATA_PATH, HOME
request_cpus = 1
request_memory = 2GB
${CONDOR_EXTRA:-}
queue
SUBMIT

{
    printf 'JOB scan job.sub\nVARS scan task="scan"\n'
    for i in $(seq 0 $((shards - 1))); do
        printf '%s\n' "JOB shard$i job.sub" "VARS shard$i task=\"$i\"" "RETRY shard$i 3" \
            "PARENT shard$i CHILD scan"
    done
} > "$logs/memnlo.dag"

cd "$logs"
condor_submit_dag -force memnlo.dag
