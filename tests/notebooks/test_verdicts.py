"""The checks that judge the reproduction: output tolerances, claims, and the closing verdict."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from support.checks.claims import experiments, rules
from support.tooling import outputs, run_all

from vi_core.paper import archive, tables
from vi_core.paper.studies import TABLES
from vi_core.study import Results

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("stored", "near", "far"),
    [
        ("≈7,893", "≈8,001", "≈78,930"),
        ("≈990 iterations", "≈1,010 iterations", "≈1,200 iterations"),
        ("≈0.41", "≈0.42", "≈0.51"),
        ("≈0.41.", "≈0.40.", "≈-0.41."),
        ("≈26.5 dB", "≈26.4 dB", "≈23.9 dB"),
        ("≈9.1e-05", "≈1.1e-04", "≈9.1e-04"),
        ("≈3 steps", "≈4 steps", "≈30 steps"),
        ("∼400", "∼560", "∼4,000"),
        ("≈0.2 s", "≈31.5 s", "≈0.2"),
        ("17,261 and ≈100", "17,261 and ≈101", "17,262 and ≈100"),
        ("≈100, ≈200", "≈101, ≈199", "≈200, ≈100"),
        ("≈100", "≈100", "≈nan"),
        ("≈100", "≈100", "≈100 ≈100"),
    ],
)
def test_each_kind_of_number_has_its_tolerance(stored, near, far):
    assert outputs.aligned(near, stored) == stored
    assert outputs.aligned(far, stored) != stored


def notebook(*cells):
    """A notebook from pairs of a cell's source and what it printed."""
    return new_notebook(
        cells=[
            new_code_cell(source, execution_count=n, outputs=[new_output("stream", text=text)])
            for n, (source, text) in enumerate(cells, 1)
        ]
    )


@pytest.mark.long
def test_nbval_applies_them_and_forgives_no_error(tmp_path):
    cells = [(f"print('≈{count}')", "≈100\n") for count in (102, 1000)]
    stored = notebook(*cells, ("print('agrees'); assert False", "agrees\n"))
    stored.cells[2].metadata.tags = ["raises-exception"]  # It only lets Lab's Run All go on.
    nbformat.write(stored, tmp_path / "counts.ipynb")
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "--nbval"]
    command += ["--nbval-current-env", "-p", "no:cacheprovider", tmp_path / "counts.ipynb"]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    assert "2 failed, 1 passed" in said and "Cell 0" not in said.split("short test summary")[1]


def test_it_does_not_matter_in_how_many_pieces_a_print_arrives():
    whole, pieces = (
        [new_output("stream", text=text) for text in texts]
        for texts in (["a\nb\n"], ["a\n", "b\n"])
    )
    assert outputs.first_difference(pieces, whole) is None


def test_changed_outputs_are_listed():
    stored = notebook(("a", "same\n≈100\n"), ("b", "≈100\n"), ("c", "x\n"))
    new = notebook(("a", "same\n≈101\n"), ("b", "≈200\n"), ("d", "x\n"))
    first, second = outputs.changes(stored, new)
    assert first == "cell 2: '≈200', stored '≈100'" and second.startswith("cell 3: new")


def with_count(iterations):
    """The recorded tables, but aPRG on C2 200 has just taken these iterations."""
    results = {name: archive.recorded(name) for name in TABLES}
    old = results["table2"].one(m=200, method="aprg")
    new = replace(old, iterations=iterations, computed_now=True)
    return results | {
        "table2": Results([new if r is old else r for r in results["table2"].records])
    }


def test_the_verdict_fails_on_a_run_that_disagrees():
    text, agreed = run_all.verdict(tables.scorecard(map(archive.recorded, TABLES)), [])
    assert agreed and "0 of 72" in text and "tolerance: none." in text
    card = tables.scorecard(with_count(14_779).values())
    text, agreed = run_all.verdict(card, [run_all.Findings(["05_hphard, cell 4"])])
    assert not agreed and "1 of 72, of which 0 agree" in text and "05_hphard, cell 4" in text
    assert "Table 2, aPRG on C2 200: 14,779 iterations, published 14,778" in text


@pytest.mark.parametrize(("iterations", "code"), [(14_778, 0), (14_779, 1)])
def test_the_command_exits_with_the_verdict(iterations, code, monkeypatch, capsys):
    results = with_count(iterations)
    monkeypatch.setattr(archive, "recorded", lambda name, fresh: results[name])
    monkeypatch.setattr(run_all, "run", lambda script, *_: run_all.Findings([script.stem]))
    monkeypatch.setattr(run_all.pairs, "settle", lambda script: "")
    monkeypatch.setattr(run_all.os, "environ", {})
    with pytest.raises(SystemExit) as stop:
        run_all.main("03")
    assert stop.value.code == code and "  03_rotation" in capsys.readouterr().out


def test_a_renewal_drops_only_its_own_runs_once_the_notebooks_have_run(monkeypatch, tmp_path):
    kept = [tmp_path / "figures" / "records" / f"{name}.jsonl" for name in ("table2", "race")]
    for path in *kept, tmp_path / "notebooks" / "03_rotation.py":
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    present = []
    monkeypatch.setattr(run_all, "ROOT", tmp_path)
    monkeypatch.setattr(
        run_all, "run", lambda *_: present.append(kept[0].exists()) or run_all.Findings()
    )
    monkeypatch.setattr(run_all.os, "environ", {})
    with pytest.raises(SystemExit, match="0"):
        run_all.main("Table 2", renewed=True)
    assert present == [True] and [path.exists() for path in kept] == [False, True]


@pytest.mark.parametrize(
    ("rival", "held"),
    [([101, 200], True), ([100, 200], False), ([99, 900], False), ([float("nan"), 200], False)],
)
def test_a_method_beats_another_only_if_it_does_so_in_every_run(rival, held):
    costs = pd.DataFrame({"ours": [100, 100], "rival": rival})
    assert experiments.beats(costs, ["ours"], ["rival"])[0] == held


def test_a_count_that_disagrees_fails_its_claim(monkeypatch):
    for iterations, verdict in (14_778, rules.HOLDS), (14_779, rules.FAILS):
        monkeypatch.setattr(experiments, "results", with_count(iterations).get)
        assert experiments.reproduces("table2")[0] == verdict


def test_no_cases_give_no_verdict():
    with pytest.raises(ValueError, match="no markets"):
        rules.tally([], "markets")
