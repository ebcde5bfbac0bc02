import os
import re
import signal
import subprocess
import sys
from dataclasses import replace
from threading import get_ident

import pytest
from distributed import Client, LocalCluster

from tests.paper import shrunk
from tests.paper.shrunk import PAPER_FILES
from vi_core.paper import batch, figures, records
from vi_core.paper.execute import execute
from vi_core.paper.results import recall
from vi_core.paper.run import PAPER_STUDIES
from vi_core.paper.runs import select
from vi_core.problems import nash_cournot

COMMAND = [sys.executable, "-m", "vi_core.paper"]
SHRUNK = [sys.executable, shrunk.__file__]
LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "env": {"OPENBLAS_NUM_THREADS": "2"}}


def test_a_run_killed_among_the_timed_ones_resumes_to_the_figures(tmp_path):
    studies = ",".join(PAPER_STUDIES)
    command = [*SHRUNK, "--out", tmp_path, "--full", "--only", studies, "--jobs", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        heats = (line for line in process.stdout if line.startswith("Timing"))
        assert "hphard feasible=C1" in next(heats) and "hphard feasible=C2" in next(heats)
        process.kill()
    file = tmp_path / "records" / "table3.jsonl"
    before = records.read(file)[0]
    assert len(before) >= 5 and not list(tmp_path.glob("*.png"))

    resumed = subprocess.run(command, capture_output=True, text=True)
    assert resumed.returncode == 0, resumed.stderr
    assert "hphard feasible=C1" not in "".join(re.findall("Timing.*", resumed.stdout))
    after = records.read(file)[0]
    assert all(after[name].seconds == before[name].seconds for name in list(before)[:5])
    assert {path.name for path in tmp_path.glob("*.*")} == PAPER_FILES


def test_half_a_heat_is_timed_again(tmp_path):
    heat, said = [run for run in select("table1", m=500, seed=4) if run.timed], []
    records.append(heat[0], execute(heat[0]), tmp_path)
    done = batch.compute(heat, tmp_path, jobs=1, say=said.append)
    assert all(record.computed_now for record in done.values()) and "timed again" in said[0]


def test_timed_runs_take_turns_and_are_not_charged_for_the_wait(monkeypatch, tmp_path):
    """On a clock that ticks once for each call of F, each run's time must be its own calls."""
    market, callers = nash_cournot(500, 4), []
    counted = replace(market, F=lambda q: callers.append(get_ident()) or market.F(q))
    monkeypatch.setattr("vi_core.paper.execute.problem_of", lambda run: counted)
    for module in "vi_core._run.recorder", "vi_core.paper.turns":
        monkeypatch.setattr(f"{module}.perf_counter", lambda: len(callers) / 1e4)
    heat = [run for run in select("table1", m=500, seed=4) if run.timed]
    for record in batch.compute(heat, tmp_path, jobs=1).values():
        assert 1e4 * record.seconds == pytest.approx(record.evaluations, abs=3)
    assert len(set(callers[: len(callers) // 10])) == len(heat)


def test_a_figure_refuses_times_from_two_machines():
    results = recall()
    (run,) = select("table1", m=500, seed=1, method="agraal")
    results[run] = replace(results[run], environment=results[run].environment | {"cpu": "other"})
    with pytest.raises(records.RecordError, match="one machine"):
        figures.figure3(results)


def test_a_killed_pool_keeps_its_finished_runs(tmp_path):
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


@pytest.mark.parametrize("workers", [1, 2])
def test_runs_go_to_a_dask_cluster(workers, tmp_path):
    runs = select("split", m=100)
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **LOCAL) as cluster,
        Client(cluster) as client,
    ):
        done = batch.compute(runs, tmp_path, scheduler=cluster.scheduler_address)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) >= len(runs)
    assert [record.iterations for record in done.values()] == [execute(r).iterations for r in runs]
    assert {record.environment["threads"] for record in done.values()} == {1}


@pytest.mark.parametrize("closed_after", ["runs to compute", "min left"])
def test_a_cluster_that_closes_is_named_and_the_runs_resume(closed_after, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "CONNECT_SECONDS", 2)
    runs = select("first-step")[:8]
    with LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster:

        def close(line):
            if closed_after in line:
                cluster.close()

        with pytest.raises(ConnectionError, match=r"cluster closed.*same command resumes"):
            batch.compute(runs, tmp_path, scheduler=cluster.scheduler_address, say=close)
    kept = records.read(tmp_path / "first-step.jsonl")[0]
    assert bool(kept) == (closed_after == "min left")
    done = batch.compute(runs, tmp_path, jobs=1)
    assert all(record.computed_now == (run.name not in kept) for run, record in done.items())


def test_a_runs_own_error_on_a_cluster_is_not_blamed_on_the_cluster(tmp_path):
    runs = [replace(select("first-step")[0], options={"step": -1})]
    with LocalCluster(n_workers=1, **LOCAL) as cluster, pytest.raises(ValueError, match="step"):
        batch.compute(runs, tmp_path, scheduler=cluster.scheduler_address)


def test_a_worker_that_dies_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "_work", lambda *task: os._exit(1))
    with pytest.raises(ChildProcessError, match=r"died.*same command resumes"):
        batch.compute(select("first-step")[:2], tmp_path, jobs=2)


def test_a_jinja_that_pandas_refuses_is_named_before_any_run(tmp_path):
    (tmp_path / "jinja2.py").write_text("__version__ = '2.0'")
    command = [*COMMAND, "--out", tmp_path / "out", "--full", "--only", "split"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "jinja2" in done.stderr.lower() and "Traceback" not in done.stderr
    assert not (tmp_path / "out" / "records").exists()


@pytest.mark.parametrize(
    ("flags", "named"),
    [(["--jobs", "2"], "--jobs goes with --full"), (["--full", "--only", "tabel1"], "table1, ")],
)
def test_wrong_flags_are_named(flags, named, tmp_path):
    done = subprocess.run([*COMMAND, "--out", tmp_path, *flags], capture_output=True, text=True)
    assert done.returncode and named in done.stderr and "Traceback" not in done.stderr
