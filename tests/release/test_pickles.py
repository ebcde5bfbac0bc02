"""What each release pickled loads whole, and works. `samples.py` wrote the files."""

import dataclasses
import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import vi_core as vi
from tests.release.samples import contents

RELEASES = ("9d2ad89", "8b33233", "5dfb04b")
STORED = {
    f"{release} {name}": entry
    for release in RELEASES
    for name, entry in pickle.loads(
        (Path(__file__).parent / "data" / f"pickles-{release}.pkl").read_bytes()
    ).items()
}


@pytest.mark.parametrize("name", STORED)
def test_a_released_pickle_loads_whole(name):
    pickled, expected = STORED[name]
    thing = pickle.loads(pickled)
    for copy in thing, pickle.loads(pickle.dumps(thing)), dataclasses.replace(thing):
        assert repr(copy)
        if isinstance(copy, vi.Problem):
            assert_allclose(contents(copy), expected, atol=1e-9)
        else:
            assert contents(copy) == expected


def test_a_new_tomography_is_pickled_without_scipys_operator():
    assert b"LinearOperator" not in pickle.dumps(vi.problems.tomography(8, 4))


def test_a_result_from_before_constraints_has_no_multipliers():
    assert pickle.loads(STORED["9d2ad89 result"][0]).multipliers == []


@pytest.mark.parametrize("release", RELEASES)
def test_an_old_problem_takes_todays_arguments(release):
    problem = pickle.loads(STORED[f"{release} no prox"][0])
    assert_allclose(problem.solve(bounds=(0, 2.5)).x, [2.5, 0, 2, 0], atol=1e-7)
    assert_allclose(problem.residual(problem.x0, problem.F(problem.x0)), 14.25**0.5)


@pytest.mark.parametrize("release", RELEASES)
def test_a_solve_continues_from_an_old_result(release):
    def stored(name):
        return pickle.loads(STORED[f"{release} {name}"][0])

    assert vi.problems.rotation().solve(stored("failed result")).success
    again = vi.solve(lambda x: x - [3, -1, 2, -0.5], stored("result"), vi.prox.orthant())
    assert again.success and again.nit == 0
    if release != "9d2ad89":
        again = stored("constraints").solve(stored("multipliers"))
        assert again.success and again.nit == 0
