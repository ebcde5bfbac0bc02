import os
import signal
import subprocess
import sys

import pytest
from distributed import Client, LocalCluster

from vi_core.paper import batch, records
from vi_core.paper.execute import execute
from vi_core.paper.runs import select

COMMAND = [sys.executable, "-m", "vi_core.paper"]


def test_a_killed_run_resumes(tmp_path):
    command = [*COMMAND, "--out", tmp_path, "--full", "--only", "first-step", "--jobs", "2"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        lines = [process.stdout.readline() for _ in range(4)]
        os.killpg(process.pid, signal.SIGKILL)
    assert "min left" in lines[-1]
    saved = records.read(tmp_path / "records" / "first-step.jsonl")[0]
    assert 3 <= len(saved) < 60
    assert {record.environment["threads"] for record in saved.values()} == {1}
    runs = select("first-step")[: len(saved) + 2]
    done = batch.compute(runs, tmp_path / "records", jobs=1)
    assert all(record.computed_now == (run.name not in saved) for run, record in done.items())


def test_runs_go_to_a_dask_cluster(tmp_path):
    runs = select("split", m=100)
    local = {"host": "127.0.0.1", "dashboard_address": None, "env": {"OPENBLAS_NUM_THREADS": "2"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        done = batch.compute(runs, tmp_path, scheduler=cluster.scheduler_address)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) >= len(runs)
    assert [record.iterations for record in done.values()] == [execute(r).iterations for r in runs]
    assert {record.environment["threads"] for record in done.values()} == {1}


@pytest.mark.parametrize(
    ("flags", "named"),
    [(["--jobs", "2"], "--jobs goes with --full"), (["--full", "--only", "tabel1"], "table1, ")],
)
def test_wrong_flags_are_named(flags, named, tmp_path):
    done = subprocess.run([*COMMAND, "--out", tmp_path, *flags], capture_output=True, text=True)
    assert done.returncode and named in done.stderr and "Traceback" not in done.stderr
