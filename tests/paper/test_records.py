import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vi_core as vi
from vi_core.methods import averaged
from vi_core.paper import archive, studies
from vi_core.paper.__main__ import main
from vi_core.paper.protocol import RECORDS
from vi_core.paper.studies import STUDIES, runs_of
from vi_core.study import records
from vi_core.study.execute import Executor

SAMPLES = sorted((Path(__file__).parents[1] / "release" / "data").glob("format-1*.jsonl"))
(RUN,) = (r for r in runs_of("table1") if str(r) == "aPRG-adp on nash_cournot(m=500, seed=1)")


@pytest.mark.long
def test_check_finds_that_every_packaged_record_starts_as_todays_code_does(monkeypatch, capsys):
    runs = [run for name in STUDIES for run in runs_of(name)]
    monkeypatch.setattr(sys, "argv", ["paper", "--check"])
    main()
    assert f"All {len(runs)} records start as" in capsys.readouterr().out
    found = archive.load(runs)
    files = list(RECORDS.iterdir())
    assert (
        sum(len(records.read(file)[0]) for file in files) == len(set(found.values())) == len(runs)
    )
    assert sum(file.stat().st_size for file in files) < 5e6


def test_a_changed_method_makes_its_record_stale(monkeypatch):
    monkeypatch.setattr(averaged, "ZETA", 0.98)
    monkeypatch.setattr(studies, "runs_of", lambda name: [RUN])
    monkeypatch.setattr(sys, "argv", ["paper", "--check"])
    with pytest.raises(SystemExit, match=r"(?s)seed=1\) is stale.*ONLY=table1"):
        main()


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_opens_whole(sample, encoding, tmp_path):
    path = tmp_path / "saved.jsonl"
    path.write_text(sample.read_text() + "\n", encoding=encoding, newline="\r\n")
    found, complaints = records.read(path)
    assert not complaints
    for line, record in zip(sample.read_text().splitlines(), found, strict=True):
        stored = json.loads(line)
        assert stored.pop("format") == 1
        stored.pop("checksum", None)
        assert {name: list(v) for name, v in record.series.items()} == stored.pop("series")
        assert {name: getattr(record, name) for name in stored} == stored


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda text: text[:-40], "line 1, is cut short"),
        (lambda text: text.replace('"format":1', '"format":2'), "newer"),
        (lambda text: text.replace('"tol":1e-08', '"tol":1e-06'), "outdated"),
        (lambda text: text.replace('"rejected":0', '"rejected":"none"'), "damaged"),
        (lambda text: text.replace('"opening"', '"opened"'), "damaged.*series.opening"),
        (lambda text: text.replace('"seconds":[', '"seconds":[0,'), "damaged.*differ in length"),
        (lambda text: text.replace('"cpu"', '"chip"'), "damaged.*environment.cpu"),
        (lambda text: "", "missing"),
    ],
)
def test_a_doubtful_record_is_named_and_left_as_it_is(spoil, named, tmp_path, monkeypatch):
    line = spoil(records.encode(archive.load([RUN])[RUN]))
    (tmp_path / "table1.jsonl").write_text(line)
    monkeypatch.setattr(archive, "RECORDS", tmp_path)
    with pytest.raises(records.RecordError, match=f"(?s){named}.*make reproduce-full ONLY=table1"):
        archive.load([RUN])
    assert (tmp_path / "table1.jsonl").read_text() == line


def test_a_series_that_a_record_lacks_is_named():
    with pytest.raises(records.RecordError, match="no series 'iteration'"):
        archive.recorded("split").plot(m=100, seed=6, by="iterations")


def test_a_record_sums_up_its_run_and_survives_saving():
    record = Executor().execute(replace(RUN, method="frb-l", options={"max_iter": 900}))
    history = vi.problems.nash_cournot(500, 1).solve(method="frb-l", max_iter=900).history
    # FRB-L calls F at x0, once for its first step, and once for each trial.
    assert record.evaluations == 2 + record.iterations + record.rejected > 1000
    assert record.mean_step == pytest.approx(sum(history.step) / 900)
    assert record.tail_median == pytest.approx(np.median(history.residual[600:]))
    means = [history.step[n - 100 : n].mean() for n in record.series["mean_step_iteration"]]
    assert_allclose(record.series["mean_step"], means)
    assert_allclose(record.series["residual"], history.residual[record.series["iteration"] - 1])

    loaded = records.decode(records.encode(record))
    assert (loaded.iterations, loaded.residual) == (record.iterations, record.residual)
    assert record.computed_now and not loaded.computed_now
    assert_allclose(loaded.series["residual"], record.series["residual"], rtol=5e-4)
    assert_allclose(loaded.series["opening"], history.residual[:50], rtol=5e-7)
