"""`--verify` as a referee runs it, on a few quick runs, in a package that has no records."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

import vi_core
from tests.paper import shrunk
from tests.study.test_workers import is_at_work
from vi_core.paper import verify
from vi_core.paper.studies import runs_of
from vi_core.study import cache

pytestmark = pytest.mark.long
COMMAND = [sys.executable, shrunk.__file__, "--verify", "--jobs", "1"]


@pytest.fixture
def clone(tmp_path, monkeypatch):
    ignore = shutil.ignore_patterns("recorded")
    shutil.copytree(Path(vi_core.__file__).parent, tmp_path / "vi_core", ignore=ignore)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return tmp_path


def run(*flags):
    done = subprocess.run([*COMMAND, *flags], capture_output=True, text=True)
    assert not done.stderr
    return done.returncode, done.stdout.splitlines()


def kill_after(words, *flags):
    with subprocess.Popen([*COMMAND, *flags], stdout=subprocess.PIPE, text=True) as process:
        lines = []
        while not lines or words not in lines[-1]:
            lines.append(next(process.stdout))
        workers = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    deadline = time.monotonic() + 10
    while any(map(is_at_work, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return lines


def test_a_killed_check_resumes_and_reports_without_any_record(clone):
    before = kill_after("Table 1: 3 of 3 agree")
    assert before[0].startswith("7 runs to compute, 0 kept") and "min left" in before[1]

    status, lines = run()
    assert lines[0].startswith("4 runs to compute, 3 kept")
    assert (status, lines[-1]) == (0, "7 of 7 runs agree with the paper.")
    titles = [line for line in lines if line.startswith("Table")]
    assert titles == ["Table 1: 3 of 3 agree", "Table 2: 3 of 3 agree", "Table 3: 1 of 1 agree"]
    rows = [" ".join(line.split()) for line in lines]
    assert "C2 200 aPRG 14,778 14,778 +0.0% 1.0e-06 solved agrees" in rows
    assert any(line.startswith("* used the subspace product") for line in lines)

    assert sorted(os.listdir()) == ["build", "vi_core"]
    out = clone / "build" / "verify"
    assert sorted(os.listdir(out)) == ["scorecard.csv", "scorecard.pdf", "scorecard.png"]
    card = pd.read_csv(out / "scorecard.csv")
    assert set(card.source) == {"computed now"}
    assert card.subspace_product.tolist() == [False] * 6 + [True]


def test_changed_code_is_computed_afresh_and_its_disagreement_fails_the_check(clone):
    (old_verdict := clone / "build" / "verify" / "scorecard.csv").parent.mkdir(parents=True)
    old_verdict.touch()
    kill_after("PRG on hphard", "--only", "Table 2, 3", "--jobs", "2")
    assert not old_verdict.exists()
    # Too slight a change for a replay of the first iterations to notice.
    source = clone / "vi_core" / "problems" / "hphard.py"
    source.write_text(source.read_text("utf-8").replace('"prg": 0.41', '"prg": 0.41004'), "utf-8")

    status, lines = run("--only", "table2")
    assert lines[0].startswith("3 runs to compute, 0 kept")
    assert lines[-2].startswith("DISAGREES: Table 2, PRG on C2 200")
    assert (status, lines[-1]) == (1, "2 of 3 runs agree with the paper.")


def test_another_library_is_other_code(monkeypatch):
    (before,), known = cache.fingerprinted(runs_of("table2")[:1], print), cache.environment()
    monkeypatch.setattr(cache, "environment", lambda: known | {"numpy": "9.0"})
    assert cache.fingerprinted([before], print)[0].fingerprint != before.fingerprint


def test_a_study_that_is_no_table_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=r"'race' is not .* table1, table2, table3"):
        verify.verify(["table1", "race"], 1)
    assert not os.listdir()
