"""`python -m vi_core.paper --full`, as a maintainer runs it."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import vi_core
from tests.paper import shrunk
from tests.paper.shrunk import PAPER_FILES
from tests.study.test_workers import LOCAL
from vi_core.paper import archive, batch, report, studies
from vi_core.paper.__main__ import main
from vi_core.paper.protocol import RECORDS
from vi_core.paper.studies import PAPERS, named, runs_of
from vi_core.study import records

pytestmark = pytest.mark.long
COMMAND = [sys.executable, "-m", "vi_core.paper"]
SHRUNK = [sys.executable, shrunk.__file__]


def resume(runs, folder, **where):
    return batch.resume(dict.fromkeys(runs, 1.0), folder, **{"jobs": 1} | where)


def test_a_run_killed_among_the_timed_ones_resumes_to_the_figures_and_renews(tmp_path):
    shutil.copytree(Path(vi_core.__file__).parent, tmp_path / "vi_core")
    copy = {"env": os.environ | {"PYTHONPATH": str(tmp_path)}, "cwd": tmp_path, "text": True}
    command = [*SHRUNK, "--out", "out", "--full", "--only", ",".join(PAPERS), "--jobs", "1"]
    with subprocess.Popen([*command, "--renew"], stdout=subprocess.PIPE, **copy) as process:
        timed = (line for line in process.stdout if "hphard(" in line)
        assert all("m=5000" in next(timed) for _ in range(5))
        process.kill()
    before = records.read(tmp_path / "out" / "records" / "table3.jsonl")[0]
    assert len(before) >= 5 and not list(tmp_path.glob("out/*.png"))
    renewed = tmp_path / "vi_core" / "paper" / "recorded" / "table3.jsonl"
    assert renewed.read_bytes() == (RECORDS / "table3.jsonl").read_bytes()

    resumed = subprocess.run([*command, "--renew"], capture_output=True, **copy)
    assert resumed.returncode == 0, resumed.stderr
    after = {record.name: record for record in records.read(renewed)[0]}
    assert len(after) == 30 and all(after[r.name].seconds == r.seconds for r in before[:5])
    loads = [record.environment["load"] for record in after.values()]
    assert (loads.count("in turns"), loads.count("alone")) == (10, 20)
    assert {path.name for path in (tmp_path / "out").iterdir()} == PAPER_FILES


def test_a_killed_pool_keeps_its_finished_runs(tmp_path):
    command = [*COMMAND, "--out", tmp_path, "--full", "--only", "first-step", "--jobs", "2"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        lines = [process.stdout.readline() for _ in range(4)]
        os.killpg(process.pid, signal.SIGKILL)
    assert "min left" in lines[-1]
    saved = {r.fingerprint for r in records.read(tmp_path / "records" / "first-step.jsonl")[0]}
    assert 3 <= len(saved) < 60
    done = resume(runs_of("first-step")[: len(saved) + 2], tmp_path / "records").values()
    assert all(record.computed_now == (record.fingerprint not in saved) for record in done)


def test_a_folder_of_an_earlier_release_resumes(tmp_path, capsys):
    """The packaged records are such a folder's: they have no fingerprint."""
    lines = (RECORDS / "split.jsonl").read_text().splitlines(keepends=True)[:4]
    lines[1] = lines[1].replace('"opening":[', '"opening":[1')
    lines[2] = lines[2].replace('"opening"', '"opened"')
    (tmp_path / "split.jsonl").write_text("".join(lines)[:-99])
    runs = runs_of("split")[:4]
    done = resume(runs, tmp_path)
    assert [done[run].computed_now for run in runs] == [False, True, True, True]
    said = capsys.readouterr().out.splitlines()
    assert "series.opening" in said[0] and "line 4, is cut short" in said[1]
    assert "seed=7, split=True) is stale" in said[2]
    assert not any(record.computed_now for record in resume(runs, tmp_path).values())


def test_a_cluster_renews_a_study_and_its_runs_are_kept_if_asked(tmp_path, monkeypatch, capsys):
    def command(*flags):
        renew = ["--out", str(tmp_path), "--full", "--only", "Split", "--renew"]
        monkeypatch.setattr(sys, "argv", ["paper", *renew, *flags])
        main()
        return records.read(package / "split.jsonl")[0]

    (package := tmp_path / "recorded").mkdir()
    runs = runs_of("split")[:5]
    monkeypatch.setattr(studies, "runs_of", {"split": runs}.get)
    monkeypatch.setattr(report, "RECORDS", package)
    monkeypatch.setattr(report, "write", lambda done, out: None)
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster,
        Client(cluster) as client,
    ):
        renewed = command("--scheduler", cluster.scheduler_address, "--keep")
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    packaged = archive.load(runs).values()
    assert sum(executed.values()) >= len(packaged)
    for now, then in zip(renewed, packaged, strict=True):
        assert now.iterations == pytest.approx(then.iterations, rel=0.1)

    assert [r.seconds for r in command("--jobs", "1")] == [r.seconds for r in renewed]
    assert f"0 runs to compute, {len(packaged)} kept" in capsys.readouterr().out
    assert not (tmp_path / "records").exists()


@pytest.mark.parametrize("only", ["table2,table3", "table2, table3", "Table2 Table 3", "2,3,2"])
def test_studies_are_named_as_people_type_them(only):
    assert named(f"{only}, first-step, written2") == ["table2", "table3", "first-step", "written2"]


def test_a_jinja_that_pandas_refuses_is_named_before_any_run(tmp_path):
    (tmp_path / "jinja2.py").write_text("__version__ = '2.0'")
    command = [*COMMAND, "--out", tmp_path / "out", "--full", "--only", "split"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "jinja2" in done.stderr.lower() and "Traceback" not in done.stderr
    assert not (tmp_path / "out" / "records").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--jobs", "2"], "--jobs goes with --full"),
        (["--full", "--keep"], "--keep goes with --renew"),
        (["--full", "--jobs", "0"], "at least 1"),
        (["--full", "--only", "tabel1"], "table1, "),
    ],
)
def test_wrong_flags_are_named(flags, words, tmp_path):
    done = subprocess.run([*COMMAND, "--out", tmp_path, *flags], capture_output=True, text=True)
    assert done.returncode and words in done.stderr and "Traceback" not in done.stderr
