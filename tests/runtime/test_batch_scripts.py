"""The scripts, with stand-ins for `memnlo` and for batch systems that run each job at once."""

import os
import subprocess
from pathlib import Path

import pytest
from commands import program

SCRIPTS = Path(__file__).parents[2] / "scripts"
MEMNLO = """printf '%s|' "$@" >> calls; echo >> calls; [ $1 = scan ] || touch "$5" """
SBATCH = """
for word; do case $word in --array=0-*) last=${word#*0-};; --*) ;; *) break;; esac; shift; done
if [ -z "$last" ]; then sh "$@"; fi
for i in $(seq 0 ${last:--1}); do SLURM_ARRAY_TASK_ID=$i sh "$@"; done
echo 7
"""
CONDOR = """for task in $(sed -n 's/^VARS.*"\\(.*\\)"/\\1/p' $2 | sort); do ./job.sh $task; done"""


@pytest.mark.parametrize("script", ["slurm.sh", "htcondor.sh"])
def test_every_shard_is_weighed_and_then_scanned(tmp_path, script):
    for name, text in {"memnlo": MEMNLO, "sbatch": SBATCH, "condor_submit_dag": CONDOR}.items():
        program(tmp_path, name, text)
    subprocess.run(
        [SCRIPTS / script, "my fit", "2", "it's $a.lhe", "--order", "lo"],
        cwd=tmp_path,
        env={"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"},
        check=True,
    )
    calls = (tmp_path / "calls").read_text().replace("--workers|1|", "").splitlines()
    shards = [f"my fit/shard_{i}_of_2.parquet" for i in range(2)]
    assert calls == [
        *(f"weights|--shard|{i}/2|-o|{shards[i]}|it's $a.lhe|--order|lo|" for i in range(2)),
        f"scan|{shards[0]}|{shards[1]}|-o|my fit|",
    ]


@pytest.mark.parametrize("shell", ["sh", "bash"])
@pytest.mark.parametrize("script", ["slurm.sh", "htcondor.sh", "job_array.sh"])
def test_a_bad_number_of_shards_submits_nothing(tmp_path, script, shell):
    for name in ("memnlo", "sbatch", "condor_submit_dag"):
        program(tmp_path, name, "touch called")
    before = set(tmp_path.iterdir())
    for shards in ("events", "a.lhe", "", "0", "010", "-2", "1+1", "2 ", "1234567"):
        done = subprocess.run(
            [shell, SCRIPTS / script, "fit", shards, "0", "b.lhe"],
            cwd=tmp_path,
            env={"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 2 and f"SHARDS is '{shards}'" in done.stderr
    assert set(tmp_path.iterdir()) == before
