import pytest

import vi_core as vi
from vi_core.methods.classical import extragradient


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
