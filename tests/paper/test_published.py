"""The solvers against the paper's own tables."""

import pytest

from vi_core.paper import archive, tables
from vi_core.paper.published import published
from vi_core.paper.studies import TABLES, runs_of
from vi_core.study.execute import Executor

PUBLISHED = [run for name in TABLES for run in runs_of(name) if run.published]
# The notebooks compute the other short runs, and nbval checks their verdicts.
QUICK = [r for r in PUBLISHED if r.published.m <= 1000 and r.published.iterations < 15_000]


def scorecard():
    return tables.scorecard(map(archive.recorded, TABLES))


@pytest.mark.parametrize("run", QUICK, ids=str)
def test_the_published_count_comes_out(run):
    ours = Executor().execute(run)
    assert run.published.agrees(ours.iterations, ours.residual, ours.converged), ours.iterations
    if not run.method.endswith("-l"):
        assert not ours.rejected, "the safeguard must leave the paper's runs alone"


def test_most_are_computed_by_make_reproduce():
    assert sum(not run.archive for run in PUBLISHED) >= 39


def test_the_tolerances_can_be_missed():
    rows = {(row.set, row.m, row.seed, row.method): row for row in published()}
    assert not rows["C1", 1000, 1, "aprg"].agrees(17262, 1e-6, True)
    assert not rows["", 500, 2, "aprg-adp"].agrees(4105, 1e-8, True)
    assert not rows["", 500, 2, "aprg-adp"].agrees(3946, 1.0, False)
    assert not rows["", 500, 5, "frb-l"].agrees(500_000, 7.3e-3, False)
    assert not rows["", 500, 5, "frb-l"].agrees(500_000, 7.9e-4, False)


def test_every_published_run_is_declared_once_and_scored():
    assert sorted(run.published for run in PUBLISHED) == sorted(published())
    card = scorecard()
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
    rows = scorecard().query("method == 'FRB-L'")
    ratios = rows.linesearch_trials / rows.published_linesearch_trials
    assert len(rows) == 16 and ratios.between(0.98, 1.02).all()
