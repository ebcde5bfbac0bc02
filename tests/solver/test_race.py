from collections import Counter

import numpy as np
import pytest

import vi_core as vi
from vi_core._base.operators import Trusted
from vi_core.methods.classical import extragradient
from vi_core.problems import compact, kernel


def test_a_race_gives_a_table_and_a_plot():
    entrants = [
        "aprg",
        "fb",
        {"method": "aprg-adp", "r": 0.4},
        {"method": extragradient, "step": 0.7, "label": "mine"},
    ]
    race = vi.race(vi.problems.rotation(), entrants, tol=1e-8)
    table = race.table()
    assert list(table.index) == ["aPRG", "FB", "aPRG-adp (r=0.4)", "mine"]
    assert list(table.status) == ["converged", "diverged", "converged", "converged"]
    assert table.evaluations["mine"] == 2 * table.iterations["mine"]
    for by, column in ("iterations",) * 2, ("evaluations",) * 2, ("time", "seconds"):
        assert [line.get_xdata()[-1] for line in race.plot(by).lines] == list(table[column])
    with pytest.raises(ValueError, match="by must be"):
        race.plot("seconds")


@pytest.mark.parametrize(
    ("methods", "named"),
    [(["aprg", "arpg"], "arpg"), ("aprg", "list"), ([], "empty"), (["aprg", "aprg"], "twice")],
)
def test_wrong_entrants_raise_before_any_runs(methods, named):
    seen = []
    with pytest.raises((ValueError, TypeError), match=named):
        vi.race(vi.problems.rotation(), methods, callback=seen.append)
    assert not seen


def test_ctrl_c_ends_the_race_and_keeps_its_results():
    def interrupt(x):
        raise KeyboardInterrupt

    entrants = ["aprg", {"method": "prg", "callback": interrupt, "label": "cut"}, "graal"]
    results = vi.race(vi.problems.rotation(), entrants).results
    assert {name: r.status for name, r in results.items()} == {
        "aPRG": "converged",
        "cut": "interrupted",
    }


def test_a_guest_takes_no_colour_of_a_method_beside_it():
    guests = [{"method": "aprg-adp", "r": r} for r in (0.2, 0.3, 0.4, 0.5)]
    entrants = [*guests, "averaged-fb", "extragradient", "popov", "fbf"]
    lines = vi.race(vi.problems.rotation(), entrants, max_iter=3).plot().lines
    assert len({line.get_color() for line in lines}) == len(entrants)


def test_each_guest_has_a_line_of_its_own():
    def agraal(F, prox, x0, step=0.5):
        yield from extragradient(F, prox, x0, step)

    guests = [agraal, *({"method": "aprg-adp", "r": r / 10} for r in range(1, 10))]
    lines = vi.race(vi.problems.rotation(), ["agraal", *guests], max_iter=3).plot().lines
    assert len({(line.get_color(), str(line._unscaled_dash_pattern)) for line in lines}) == 11
    assert [line.get_label() for line in lines[:2]] == ["aGRAAL", "agraal"]


@pytest.fixture
def ticks(monkeypatch):
    """A clock that stands still, unless a test appends to this list."""
    ticks = []
    for module in "vi_core._run.recorder", "vi_core.methods.registry":
        monkeypatch.setattr(f"{module}.perf_counter", lambda: len(ticks))
    return ticks


def test_a_guest_is_not_charged_for_our_copies(ticks):
    class Costly:
        def __init__(self, values):
            self.values = values

        def __array__(self, dtype=None, copy=None):
            ticks.append("copy")
            return self.values.copy()

    class Own(Trusted):
        def __call__(self, x):
            return getattr(x, "values", x).copy()

    def guest(F, prox, x, step=0.5):
        F(x)
        while True:
            ticks.append("work")
            x = x / 2
            yield vi.Iterate(Costly(x), F(Costly(x)), step)

    race = vi.race(vi.Problem(Own(), [1.0]), [guest], max_iter=10)
    assert Counter(ticks) == {"work": 10, "copy": 20}
    assert race.table().seconds["guest"] == 10


def test_the_first_entrant_is_not_charged_for_loading_the_kernel(ticks, monkeypatch):
    load = kernel.compiled
    monkeypatch.setattr(kernel, "compiled", lambda: ticks.append("load") or load())
    problem = vi.problems.affine(np.eye(3), np.ones(3), compact=True)
    race = vi.race(problem, ["fb"], step=1e-4, max_iter=2 * compact.PLAIN_CALLS)
    assert ticks == ["load"] and race.table().seconds["FB"] == 0
