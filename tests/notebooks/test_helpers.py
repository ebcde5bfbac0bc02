"""The helpers on which the notebooks' own checks and tables rest."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import lab
from support.display import page, paper_table
from support.display.outline import outline
from support.tooling import outputs

import vi_core as vi
from vi_core import paper
from vi_core.paper.archive import recorded
from vi_core.study import Results, records


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([1, 2 + 1e-8], [1, 2]),
        ([1e-20], [2e-20]),
        ([1, 1], 1),
        ([], []),
        ([np.nan], [1]),
        ([1], [np.nan]),
        ([1], [np.inf]),
    ],
)
def test_assert_same_refuses(ours, theirs):
    with pytest.raises(AssertionError, match="on purpose"):
        lab.assert_same(ours, theirs)


def test_assert_same_allows_rounding():
    lab.assert_same([0.1 + 0.2, 0], [0.3, 0])


@pytest.mark.parametrize(
    ("method", "calls"), [("extragradient", (2, 2)), ("popov", (1, 2)), ("fbf", (2, 1))]
)
def test_the_counted_calls_are_the_textbooks(method, calls):
    assert lab.calls_per_iteration(method) == calls


def test_the_root_search_finds_a_point_with_no_residual():
    market = vi.problems.nash_cournot(500, seed=5)
    q = lab.market_equilibrium(market)
    assert market.residual(q, market.F(q)) < 1e-9


def test_watching_auto_does_not_change_its_run():
    market = vi.problems.nash_cournot(100, seed=1)
    watched, steps = lab.steps_of_auto(market.F, market.x0)
    assert np.array_equal(watched.x, market.solve(method="auto").x)
    assert steps.shape == (watched.nit, 100)


@pytest.mark.parametrize(("number", "rows"), [(1, 10), (2, 6), (3, 6)])
def test_a_table_has_the_papers_rows_and_marks_a_disagreement(number, rows, monkeypatch):
    shown = []
    monkeypatch.setattr(paper_table, "display", lambda data, raw: shown.append(data["text/html"]))
    results = recorded(f"table{number}")
    lab.paper_table(results)
    lab.paper_table(Results([replace(results.records[0], iterations=1), *results.records[1:]]))
    assert shown[0].split("<tbody>")[1].count("<tr>") == rows
    assert [html.count("DISAGREES") for html in shown] == [0, 1]


def drawn(names="ab", stretch=1.0, height=1.0, second=0.5, blur=1, scale="log", erratic=False):
    figure = Figure()
    curves, image = figure.subplots(1, 2)
    x = np.linspace(0, 1, 50)
    curves.plot(stretch * x, height * 1e-8**x)
    curves.scatter(stretch * second * x, 1e-8**x)
    curves.set(yscale=scale, xlabel="time (s)", title=f"Best: {20 * stretch:.1f} dB")
    curves.legend(list(names))
    image.imshow(np.random.default_rng(0).random((20, 20 // blur)).repeat(blur, axis=1))
    return [{"data": {"text/plain": outline(figure, erratic)}}]


@pytest.mark.parametrize(
    "change",
    [
        {"names": "ba"},
        {"stretch": 10},
        {"height": 1e-3},
        {"second": 0.9},
        {"blur": 4},
        {"scale": "linear"},
    ],
    ids=str,
)
def test_a_wrong_figure_has_another_outline(change):
    assert outputs.first_difference(drawn(**change), drawn())


def test_a_figure_that_rounding_has_moved_keeps_its_outline():
    assert not outputs.first_difference(drawn(stretch=1.05, height=1.3, second=0.53), drawn())
    assert drawn(height=1e-3, erratic=True) == drawn(erratic=True) != drawn("ba", erratic=True)


def test_a_count_that_is_called_recorded_ignores_a_fresh_run(monkeypatch, tmp_path):
    wanted = {"m": 500, "seed": 2, "method": "aprg-adp"}
    stored = recorded("table1").one(**wanted)
    records.save([replace(stored, iterations=1)], tmp_path / "table1.jsonl")
    monkeypatch.setattr(page, "folder", lambda name: tmp_path)
    assert lab.recorded(paper.table1()).one(**wanted).iterations == stored.iterations
    assert lab.recalled("table1").one(**wanted).iterations == 1


def test_a_readers_change_to_a_recorded_study_is_computed():
    def nash_cournot(m, seed):
        return vi.problems.nash_cournot(5, seed)

    methods = ["aprg-adp", {"method": "aprg-adp", "r": 0.11}]
    problems = vi.grid(vi.problems.nash_cournot, m=500, seed=2)
    ours = lab.recorded(vi.Study(problems, methods)).frame()
    assert ours.source.tolist() == ["recorded", "computed now"]
    namesake = lab.recorded(vi.Study(vi.grid(nash_cournot, m=500, seed=2), methods)).frame()
    assert set(namesake.source) == {"computed now"}


def test_a_changed_scan_keeps_its_steps_and_images():
    small = {"size": 16, "angles": 8, "seed": 2}
    study = vi.Study(vi.grid(vi.problems.tomography, **small), ["aprg-adp"], max_iter=60)
    series, problem = lab.recorded(study).one().series, vi.problems.tomography(**small)
    direct = problem.solve(method="aprg-adp", max_iter=60)
    error = np.mean((direct.x - problem.data["phantom"]) ** 2)
    assert series["psnr"][-1] == pytest.approx(-10 * np.log10(error))
    assert series["first_steps"] == pytest.approx(direct.history.step)
