"""The solvers against the paper's own tables."""

import pytest

from vi_core.paper import tables
from vi_core.paper.execute import solve_run
from vi_core.paper.published import published
from vi_core.paper.results import recall
from vi_core.paper.runs import RUNS, STUDIES, select

# The notebooks compute the other live runs, and nbval checks their verdicts.
QUICK = [r for r in RUNS if r.published and r["m"] <= 1000 and r.iterations < 15_000]


@pytest.mark.parametrize("run", QUICK, ids=lambda r: r.name)
def test_the_published_count_comes_out(run):
    result = solve_run(run)
    assert run.published.agrees(result.nit, result.residual, result.success), result.nit
    if not run.method.endswith("-l"):
        assert not result.history.rejected.any(), "the safeguard must leave the paper's runs alone"


def test_most_are_computed_by_make_reproduce():
    assert sum(run.live for run in RUNS if run.published) >= 39


def test_the_tolerances_can_be_missed():
    rows = {(row.set, row.m, row.seed, row.method): row for row in published()}
    assert not rows["C1", 1000, 1, "aprg"].agrees(17262, 1e-6, True)
    assert not rows["", 500, 2, "aprg-adp"].agrees(4105, 1e-8, True)
    assert not rows["", 500, 2, "aprg-adp"].agrees(3946, 1.0, False)
    assert not rows["", 500, 5, "frb-l"].agrees(500_000, 7.3e-3, False)
    assert not rows["", 500, 5, "frb-l"].agrees(500_000, 7.9e-4, False)


def test_every_published_run_is_declared_once_and_scored():
    assert sorted(run.published for run in RUNS if run.published) == sorted(published())
    assert all(len({run.name for run in select(s)}) == len(select(s)) for s in STUDIES)
    card = tables.scorecard(recall())
    assert len(card) == 72
    assert list(card.columns[:8]) == [
        "table",
        "set",
        "m",
        "seed",
        "method",
        "iterations",
        "residual",
        "seconds",
    ]


def test_frb_rejects_as_many_trials_as_in_the_paper():
    rows = tables.scorecard(recall()).query("method == 'FRB-L'")
    ratios = rows.linesearch_trials / rows.published_linesearch_trials
    assert len(rows) == 16 and ratios.between(0.98, 1.02).all()
