import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vi_core.methods import averaged
from vi_core.paper import batch, records
from vi_core.paper.execute import envelope, execute, solve_run
from vi_core.paper.runs import RUNS, select

SAMPLE = Path(__file__).parents[1] / "release" / "data" / "format-1.jsonl"
(RUN,) = select("table1", m=500, seed=2, method="aprg-adp")


def test_every_packaged_record_starts_as_todays_code_does():
    batch.replay(RUNS)
    files = list(records.PACKAGED.iterdir())
    assert sum(len(records.read(file)[0]) for file in files) == len(RUNS)
    assert sum(file.stat().st_size for file in files) < 5e6


def test_a_changed_method_makes_its_record_stale(monkeypatch):
    monkeypatch.setattr(averaged, "ZETA", 0.98)
    with pytest.raises(records.RecordError, match=r"seed=2' is stale.*ONLY=table1"):
        batch.replay([RUN])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_opens_whole(encoding, tmp_path):
    path = tmp_path / "saved.jsonl"
    path.write_text(SAMPLE.read_text() + "\n", encoding=encoding, newline="\r\n")
    found, complaints = records.read(path)
    assert not complaints
    for line in SAMPLE.read_text().splitlines():
        stored = json.loads(line)
        assert stored.pop("format") == 1
        record = found[stored["name"]]
        assert {name: list(values) for name, values in record.series.items()} == stored.pop(
            "series"
        )
        assert {name: getattr(record, name) for name in stored} == stored


def test_a_record_survives_saving(tmp_path):
    record = execute(RUN)
    records.save({RUN: record}, tmp_path)
    loaded = records.load([RUN], tmp_path)[RUN]
    assert (loaded.iterations, loaded.residual) == (record.iterations, record.residual)
    assert record.computed_now and not loaded.computed_now
    assert_allclose(loaded.series["residual"], record.series["residual"], rtol=1e-3)


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda text: text[:-40], "line 1, is cut short"),
        (lambda text: text.replace('"format":1', '"format":2'), "newer"),
        (lambda text: text.replace('"tol":1e-08', '"tol":1e-06'), "stale"),
        (lambda text: text.replace('"rejected":0', '"rejected":"none"'), "damaged"),
        (lambda text: text.replace('"opening"', '"opened"'), "damaged.*series.opening"),
        (lambda text: text.replace('"seconds":[', '"seconds":[0,'), "damaged.*differ in length"),
        (lambda text: text.replace('"cpu"', '"chip"'), "damaged.*environment.cpu"),
        (lambda text: "", "missing"),
    ],
)
def test_a_doubtful_record_is_named(spoil, named, tmp_path):
    line = records.encode(records.load([RUN])[RUN])
    (tmp_path / "table1.jsonl").write_text(spoil(line))
    with pytest.raises(records.RecordError, match=f"table1.jsonl.*{named}.*make reproduce-full"):
        records.load([RUN], tmp_path)


def test_resuming_redoes_only_what_is_cut_short_or_stale(tmp_path):
    runs, said = select("split", m=100)[:4], []
    good, stale, bare, cut = (execute(run) for run in runs)
    stale = replace(stale, series={"opening": 1.1 * stale.series["opening"]})
    lines = map(records.encode, (good, stale, replace(bare, series={}), cut))
    (tmp_path / "split.jsonl").write_text("".join(lines)[:-99])
    done = batch.compute(runs, tmp_path, jobs=1, say=said.append)
    assert [record.computed_now for record in done.values()] == [False, True, True, True]
    assert "line 4, is cut short" in said[0] and "seed=7 split=True' is stale" in said[1]
    assert "series.opening" in said[2]
    assert not any(r.computed_now for r in batch.compute(runs, tmp_path, jobs=1).values())


def test_a_record_sums_up_its_run():
    run = replace(RUN, method="frb-l", options={"max_iter": 900}, window=100)
    record, history = execute(run), solve_run(run).history
    # FRB-L calls F at x0, once for its first step, and once for each trial.
    assert record.evaluations == 2 + record.iterations + record.rejected > 1000
    assert record.mean_step == pytest.approx(sum(history.step) / 900)
    assert record.tail_median == pytest.approx(np.median(history.residual[600:]))
    means = [history.step[n - 100 : n].mean() for n in record.series["mean_step_iteration"]]
    assert_allclose(record.series["mean_step"], means)
    assert_allclose(record.series["residual"], history.residual[record.series["iteration"] - 1])


def test_thinning_keeps_the_envelope():
    values = np.random.default_rng(0).random(100_000)
    values[[777, 55_555]] = 9, -9
    kept = envelope(values)
    assert len(kept) <= 502 and {0, 777, 55_555, 99_999} <= set(kept)
