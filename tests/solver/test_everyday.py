"""What a release solved stays solved, rightly and at about its old cost."""

from functools import cache

import pytest

from tests.everyday import ACCURACY, CORPUS, METHODS

# For each of METHODS, the fewest calls of F with which a release reached the right answer, as
# `python tests/everyday.py` printed them for 9d2ad89, 8b33233 and 5dfb04b. None did, where None.
RELEASED = {
    "heat_step": (117, 27),
    "long_heat_step": (555, 76),
    "heat_in_joules": (185, 46),
    "hot_wall": (181, 42),
    "layered_rod": (182, 43),
    "plume": (302, 84),
    "sound_pulse": (134, 47),
    "charge_in_salt_water": (318, 59),
    "string_over_a_bump": (2224, 69),
    "smoothed_image": (139, 34),
    "deblurred_stars": (258, 28),
    "total_variation": (797, 91),
    "american_put": (163, 40),
    "butterfly_spread": (271, 47),
    "pagerank": (95, 30),
    "personal_pagerank": (167, 42),
    "wheatstone_bridge": (None, 92),
    "shortest_path": (11828, 537),
    "braess_roads": (23, 16),
    "lasso": (149, 31),
    "positive_least_squares": (275, 31),
    "exact_fit": (183, 41),
    "logistic_regression": (9242, 58),
    "support_vectors": (14709, 403),
    "household_budget": (124, 30),
    "state_budget": (123, 37),
    "water_filling": (120, 28),
    "least_variance": (87, 28),
    "risk_budget": (3487, 49),
    "rock_paper_scissors": (1151, 34),
    "matrix_game": (6042, 30),
    "cournot": (185, 27),
    "pursuit": (1149, 26),
}
RUNS = {
    (name, method): calls
    for name in CORPUS
    for method, calls in zip(METHODS, RELEASED[name], strict=True)
    if calls
}


def ceiling(calls):
    return int(1.5 * calls + 20)


@cache
def solved(name, method):
    problem = CORPUS[name]()
    return problem, problem.solve(method=method, max_iter=ceiling(RUNS[name, method]))


@pytest.mark.parametrize(("name", "method"), RUNS)
def test_it_is_solved_rightly_and_within_its_ceiling(name, method):
    problem, result = solved(name, method)
    assert result.success, result
    assert problem.error(result) <= ACCURACY
    assert result.nfev <= ceiling(RUNS[name, method])


@pytest.mark.parametrize(("name", "method"), RUNS)
def test_its_result_is_accepted_with_one_call(name, method):
    problem, result = solved(name, method)
    again = problem.solve(result, method=method)
    assert again.success and again.nfev == 1
    assert problem.error(again) <= ACCURACY
