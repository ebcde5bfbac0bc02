"""What a study computes, and how its results are shown. The answers come from plain solves."""

import pickle
import subprocess
import sys
import warnings
from dataclasses import replace
from threading import get_ident

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vi_core as vi
from vi_core.methods.averaged import aprg_adp
from vi_core.study import Results
from vi_core.study.run import envelope

MARKETS = vi.grid(vi.problems.nash_cournot, m=[5, 8], seed=[3, 1, 2])
COLUMNS = ["status", "iterations", "evaluations", "seconds", "residual"]


@pytest.fixture(autouse=True)
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield
    plt.close("all")


def guest(F, prox, x0, step=None):
    yield from aprg_adp(F, prox, x0, step, r=0.3)


def run(problems, methods, **settings):
    return vi.Study(problems, methods, **settings).run(progress=False)


@pytest.fixture(scope="module")
def results():
    return run(MARKETS, ["agraal", {"method": "frb-l", "growth": 1.1}, guest], tol=1e-6)


def halving(target):
    return vi.Problem(lambda x: x, [2.0**target], residual=lambda x, Fx: abs(x[0]), lipschitz=1)


def counted(**iterations):
    """A study in which each method takes these iterations on the problems, or fails at None."""

    def takes(counts):
        def method(F, prox, x0, step=1):
            for _ in range((counts[int(np.log2(x0[0])) - 1] or 100) - 1):
                yield vi.Iterate(x0, None, step)
            yield vi.Iterate(0 * x0, None, step)

        return method

    problems = vi.grid(halving, target=range(1, len(iterations["a"]) + 1))
    entrants = [{"method": takes(counts), "label": name} for name, counts in iterations.items()]
    return run(problems, entrants, max_iter=50)


def test_the_frame_holds_what_a_race_gives_on_each_problem(results):
    frame = results.frame()
    assert list(frame.columns[:9]) == ["m", "seed", "method", *COLUMNS, "source"]
    assert set(frame.source) == {"computed now"} and (frame.seconds > 0).all()
    for (m, seed), rows in frame.groupby(["m", "seed"]):
        entrants = ["agraal", {"method": "frb-l", "growth": 1.1}, guest]
        race = vi.race(vi.problems.nash_cournot(m, seed), entrants, tol=1e-6).table()
        ours = rows.set_index("method").rename_axis(None)[COLUMNS]
        pd.testing.assert_frame_equal(ours.drop(columns="seconds"), race.drop(columns="seconds"))
    assert frame.groupby("algorithm").growth.max().dropna().to_dict() == {"frb-l": 1.1}


def test_a_table_keeps_the_order_of_the_study(results):
    table = results.table("iterations")
    assert list(table.index) == [(m, seed) for m in (5, 8) for seed in (3, 1, 2)]
    assert list(table) == ["aGRAAL", "FRB-L (growth=1.1)", "guest"]
    assert table.guest[8, 1] == vi.problems.nash_cournot(8, 1).solve(r=0.3, tol=1e-6).nit
    assert f"& {table.guest[8, 1]} \\\\" in table.to_latex()


def test_a_table_sums_up_over_seeds(results):
    counts = [vi.problems.nash_cournot(8, seed).solve(r=0.3, tol=1e-6).nfev for seed in (1, 2, 3)]
    least, median, greatest = sorted(counts)
    expected = {"median": median, "least": least, "greatest": greatest, "solved": 3}
    assert results.table(over="seed").guest.loc[8].to_dict() == expected
    assert results.table(over=["m", "seed"]).guest.solved.tolist() == [6]


def test_a_failure_stays_and_never_wins():
    results = counted(a=[4, None, None], b=[2, 9, None])
    assert results.frame().status.tolist().count("max_iter") == 3
    assert results.table("iterations").to_numpy().tolist() == [[4, 2], [np.inf, 9], [np.inf] * 2]
    summary = results.table("iterations", over="target").loc["all"]
    assert summary.a.to_dict() == {"median": np.inf, "least": 4, "greatest": np.inf, "solved": 1}
    assert results.table("residual").a.tolist() == [0, 4, 8]


def test_a_run_that_broke_down_has_no_residual_to_win_with():
    def late(F, prox, x, step=1):
        for factor in [0.1] * 5 + [1e10] * 9:
            yield vi.Iterate(x := factor * x, None, step)

    results = run(vi.grid(halving, target=1), [late, {"method": "fb", "step": 0.1}], max_iter=20)
    assert results.frame().status.tolist() == ["diverged", "max_iter"]
    assert results.table("residual").loc[1].tolist() == [np.inf, pytest.approx(2 * 0.9**20)]


def test_the_profile_is_dolan_and_mores():
    ax = counted(a=[4, 3, None, None], b=[2, 9, 5, None], c=[None] * 4).profile("iterations")

    def share(name, factor):
        (line,) = (line for line in ax.lines if line.get_label() == name)
        assert line.get_drawstyle() == "steps-post"
        return line.get_ydata()[np.searchsorted(line.get_xdata(), factor, side="right") - 1]

    factors = 1, 1.9, 2, 2.9, 3, 3.8
    assert [share("a", factor) for factor in factors] == [0.25, 0.25, 0.5, 0.5, 0.5, 0.5]
    assert [share("b", factor) for factor in factors] == [0.5, 0.5, 0.5, 0.5, 0.75, 0.75]
    assert [share("c", factor) for factor in factors] == [0] * 6
    assert len({line.get_color() for line in ax.lines}) == 3


@pytest.mark.parametrize("F", [lambda x: x, lambda x: np.nan * x], ids=["solved", "undefined"])
def test_a_run_of_no_iterations_is_shown_and_cached(F, tmp_path):
    study = vi.Study([vi.Problem(F, [0.0])], ["aprg-adp", guest])
    first, again = (study.run(cache=tmp_path, progress=False) for _ in range(2))
    assert set(again.frame().source) == {"recorded"}
    solved = first.frame().status[0] == "converged"
    assert [line.get_ydata()[-1] for line in again.profile("iterations").lines] == [solved] * 2
    assert len(again.plot().lines) == 2


def test_a_plot_has_the_curves_of_one_problem(results):
    history = vi.problems.nash_cournot(8, 2).solve(r=0.3, tol=1e-6).history
    ax = results.plot(m=8, seed=2)
    assert [line.get_label() for line in ax.lines] == list(results.table())
    assert_array_equal(ax.lines[2].get_data(), [history.nfev, history.residual])
    ends = [line.get_xdata()[-1] for line in results.plot(m=8, seed=2, by="time").lines]
    assert ends == results.table("seconds").loc[8, 2].tolist()


@pytest.mark.parametrize("length", [1001, 1250, 4999, 100_000])
def test_thinning_keeps_the_extremes_of_each_stretch(length):
    values = np.random.default_rng(0).random(length)
    parts = np.array_split(np.arange(length), 250)
    extremes = {part[pick(values[part])] for part in parts for pick in (np.argmin, np.argmax)}
    assert envelope(values).tolist() == sorted({0, *extremes, length - 1})


def test_problems_of_several_kinds_share_a_table():
    def shifted(by):
        return vi.Problem(lambda x: x - by, np.zeros(2))

    problems = [vi.problems.rotation(), vi.Problem(np.sinh, [1]), vi.Problem(np.tanh, [1])]
    problems += vi.grid(shifted, by=[np.ones(2), (2, 3)]) + MARKETS[:1]
    results = run(problems, ["auto"])
    assert results.table().shape == (6, 1) and results.table().index.is_unique
    assert list(results.frame().columns[:5]) == ["problem", "by", "m", "seed", "method"]
    assert len(results.where(problem=["shifted", "rotation"]).records) == 3
    assert len(results.plot(by="iterations", problem="nash_cournot").lines) == 1


def test_a_step_can_be_given_in_units_of_each_problem():
    problems = vi.grid(vi.problems.hphard, m=[5, 9])
    frame = run(problems, [{"method": "aprg", "step_times_L": 0.7}], tol=1e-5).frame()
    for m, count in zip((5, 9), frame.iterations, strict=True):
        problem = vi.problems.hphard(m)
        assert count == problem.solve(method="aprg", step=0.7 / problem.lipschitz, tol=1e-5).nit


def test_studies_are_equal_if_they_make_the_same_calls():
    study = vi.Study(MARKETS, ["agraal", guest], tol=1e-6)
    same = vi.grid(vi.problems.nash_cournot, seed=np.arange(1, 4), m=(8, 5))
    assert study == vi.Study(same, [guest], tol=1e-6).with_methods("aGRAAL")
    assert study != vi.Study(MARKETS[1:], ["agraal", guest], tol=1e-6)
    assert study != vi.Study(MARKETS, ["agraal", guest], tol=1e-7)
    assert study != study.with_methods("auto") and len(study.runs()) == 12


def test_results_can_be_pickled_without_their_code():
    results = counted(a=[4, 3])
    assert pickle.loads(pickle.dumps(results)).frame().equals(results.frame())


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        (lambda: vi.grid(vi.problems.hphard, n=[5]), "hphard.*'n'"),
        (lambda: vi.grid(halving), "halving.*'target'"),
        (lambda: vi.grid(vi.problems.hphard(5), seed=[1]), "takes a function"),
        (lambda: vi.grid(vi.problems.hphard, m=[]), "m has no values"),
        (lambda: vi.grid(lambda method: 0, method=[1]), "names a column"),
        (lambda: vi.Study([], ["auto"]), "problems is empty"),
        (lambda: vi.Study(vi.problems.hphard, ["auto"]), "vi.grid"),
        (lambda: vi.Study([MARKETS, MARKETS], ["auto"]), "sum of grids"),
        (lambda: vi.Study(MARKETS + MARKETS[:1], ["auto"]), r"m=5, seed=3\) twice"),
        (lambda: vi.Study(MARKETS, "auto"), "must be a list"),
        (lambda: vi.Study(MARKETS, ["arpg"]), "arpg"),
        (lambda: vi.Study(MARKETS, [guest]).with_methods(guest), "twice"),
        (lambda: vi.Study(MARKETS, ["auto"]).with_methods([guest]), "one by one"),
    ],
)
def test_a_wrong_declaration_is_named(wrong, named):
    with pytest.raises((TypeError, ValueError), match=named):
        wrong()


@pytest.mark.parametrize(
    ("last_problem", "last_method", "how", "named"),
    [
        ({}, {"method": "tfbf-l", "grwoth": 2}, {}, "Did you mean growth"),
        ({}, {"method": "auto", "tol": -1}, {}, "tol must"),
        ({}, {"method": "auto", "max_iter": -1}, {}, "max_iter must"),
        ({"feasible": ["C2", "C3", "C1"]}, "auto", {}, "C3"),
        ({"m": [6, -1]}, "auto", {}, "m must"),
        ({}, "auto", {"jobs": 0}, "jobs must"),
        ({}, "auto", {"timed": True, "jobs": 2}, "leave out jobs"),
        ({}, {"method": "auto", "callback": print}, {"timed": True}, "no callback"),
        ({}, "auto", {"cache": __file__}, "test_study"),
        ({}, "aprg", {}, "step is required"),
        ({}, {"method": "aprg", "step_times_L": 1}, {}, "lipschitz"),
    ],
)
def test_a_wrong_argument_is_named_before_any_run(last_problem, last_method, how, named):
    started = []

    def first(F, prox, x0, step=None):
        started.append(x0)
        yield from aprg_adp(F, prox, x0, step)

    problems = vi.grid(vi.problems.hphard, **{"m": 5, "seed": range(30)} | last_problem) + MARKETS
    with pytest.raises((TypeError, ValueError, OSError), match=named):
        vi.Study(problems, [first, last_method]).run(progress=False, **how)
    assert not started


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        (lambda r: r.table("time"), "seconds"),
        (lambda r: r.table(over="sead"), "'seed'.*sead"),
        (lambda r: r.table(published=True), "published"),
        (lambda r: r.profile("residual"), "evaluations"),
        (lambda r: r.where(method=["aGRAAL", "geust"]), "geust"),
        (lambda r: r.plot(m=8), "one of the 3 problems"),
        (lambda r: r.plot(m=8, seed=7), "seed=7"),
        (lambda r: r.plot(m=8, seed=1, by="seconds"), "time"),
    ],
)
def test_a_wrong_question_is_named(wrong, named, results):
    with pytest.raises(ValueError, match=named):
        wrong(results)


def test_a_function_that_returns_no_problem_is_named():
    with pytest.raises(TypeError, match=r"must return a vi\.Problem, not a tuple"):
        run(vi.grid(lambda seed: (np.sin, [1]), seed=1), ["auto"])


def test_it_shows_its_progress(capsys):
    vi.Study(MARKETS, ["auto"]).run()
    assert "6/6" in capsys.readouterr().err


def test_ctrl_c_keeps_the_finished_runs_and_gives_nobody_a_walkover():
    def interrupted(F, prox, x0, step=None):
        if x0.size == 8:
            raise KeyboardInterrupt
        yield from aprg_adp(F, prox, x0, step)

    with pytest.warns(UserWarning, match="7 of the 12"):
        results = run(MARKETS, ["agraal", interrupted], tol=1e-6)
    assert results.table().shape == (4, 2) and results.table().isna().sum().tolist() == [0, 1]
    assert [line.get_ydata()[-1] for line in results.profile().lines] == [1, 1]


@pytest.mark.parametrize("other", [{"cpu": "x"}, {"host": "x"}, {"threads": 9}, {"load": "2 jobs"}])
def test_seconds_from_unlike_clocks_are_not_compared_in_silence(other, results):
    first, *rest = results.records
    mixed = Results([replace(first, environment=first.environment | other), *rest])
    assert mixed.frame().machine.nunique() == 2 and mixed.table().equals(results.table())
    by_time = {"by": "time", "m": 5, "seed": 3}
    for compare in mixed.table, mixed.profile, lambda _: mixed.plot(**by_time):
        with pytest.warns(UserWarning, match="timed apart.*timed=True"):
            compare("seconds")


def test_timed_runs_take_turns_and_are_not_charged_for_the_wait(monkeypatch):
    """On a clock that ticks once for each call of F, each run's time must be its own calls."""
    market, callers = vi.problems.nash_cournot(500, 4), []
    counting = replace(market, F=lambda q: callers.append(get_ident()) or market.F(q))
    for module in "_run.recorder", "methods.registry", "study.turns":
        monkeypatch.setattr(f"vi_core.{module}.perf_counter", lambda: len(callers) / 1e4)
    study = vi.Study([counting], ["frb-l", "agraal", guest])
    frame = study.run(timed=True, progress=False).frame()
    assert_allclose(1e4 * frame.seconds, frame.evaluations, atol=3)
    assert len(set(callers[: len(callers) // 10]) - {get_ident()}) == 3


def test_the_machinery_needs_nothing_to_import_and_knows_no_paper():
    check = "import sys, vi_core; vi_core.Study; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", check], text=True).split())
    assert not loaded & {"pandas", "joblib", "matplotlib", "cloudpickle", "tqdm", "vi_core.paper"}
