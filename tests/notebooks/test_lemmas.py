"""The paper's lemmas along runs of the real solvers, and proof that these tests can fail."""

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from support.checks import lemmas

import vi_core as vi
from vi_core.methods import averaged

cases = st.builds(
    lemmas.example,
    st.sampled_from(lemmas.KINDS),
    st.integers(0, 10**6),
    n=st.integers(2, 10),
    bend=st.sampled_from([0.0, 0.3, 2.0]),
    rank=st.integers(0, 3),
)
zetas, rs, first_steps = st.floats(0.05, 0.999), st.floats(0.005, 1), st.floats(-6, 2)
no_shrinking = settings(phases=[Phase.generate])


def steepest(case, run):
    """A bound on every L_n. Once the moves are rounding error, their slopes can exceed L."""
    return max(case.L, lemmas.slopes(run).max())


def check_fixed_step(lemma, overshoot=1.0, **wrong):
    @no_shrinking
    @given(cases, zetas)
    def check(case, zeta):
        run = lemmas.trace(case.problem, 30, method="aprg", step=overshoot * zeta / case.L)
        assume(len(run.step) >= 3)  # Some starts are solutions already.
        if lemma == "3.1":
            slack = lemmas.lemma_3_1(run, **wrong)
        elif lemma == "3.2":
            points = case.solution, case.problem.x0  # It holds at any point, not only a solution.
            slack = np.append(*(lemmas.lemma_3_2(case, run, u, zeta, **wrong) for u in points))
        else:
            slack = lemmas.lemma_3_3(case, run, zeta, **wrong)
        assert lemmas.holds(slack, run)

    check()


def check_adaptive(lemma, stretch=1.0, **wrong):
    @no_shrinking
    @given(cases, rs, first_steps)
    def check(case, r, exponent):
        def stretched(F, prox, x0, step):
            def rule(step, older, L):
                return stretch * 3 * (4 - r) * step / (8 + 3 * step * older * L * L / r)

            return averaged.adaptive_aprg(F, prox, x0, step, rule)

        method = {"r": r} if stretch == 1 else {"method": stretched}
        run = lemmas.trace(case.problem, 80, step=10**exponent / case.L, **method)
        assume(len(run.step) >= 3)
        if lemma == "4.1":
            slack = lemmas.lemma_4_1(case, run, case.solution, r, **wrong)
        else:
            slack = lemmas.lemma_4_2(run, lemmas.closed_form(r), steepest(case, run))
        assert lemmas.holds(slack, run)

    check()


@pytest.mark.parametrize("lemma", ["3.1", "3.2", "3.3", "4.1", "4.2"])
def test_the_lemma_holds(lemma):
    (check_fixed_step if lemma < "4" else check_adaptive)(lemma)


@pytest.mark.parametrize(
    ("lemma", "fault"),
    [
        ("3.1", {"factor": 0.4}),
        ("3.2", {"overshoot": 1.5}),
        ("3.2", {"lag_weight": 0.0}),
        ("3.3", {"overshoot": 3.0}),
        ("3.3", {"lag_weight": 6.0}),
        ("4.1", {"as_printed": True}),
        ("4.1", {"stretch": 2.0}),
        ("4.2", {"stretch": 0.8}),
    ],
)
def test_the_check_fails_for_a_wrong_step_or_coefficient(lemma, fault):
    with pytest.raises(AssertionError):
        (check_fixed_step if lemma < "4" else check_adaptive)(lemma, **fault)


@given(cases, first_steps)
def test_the_specific_rule_meets_both_lemmas(case, exponent):
    run = lemmas.trace(case.problem, 80, method="aprg-adp-sr", step=10**exponent / case.L)
    assume(len(run.step) >= 3)
    assert lemmas.holds(lemmas.lemma_4_1(case, run, case.solution, 1 / 6), run)
    assert lemmas.holds(lemmas.lemma_4_2(run, lemmas.SPECIFIC_RULE, steepest(case, run)), run)


@given(cases, st.floats(1.01, 1.49), st.floats(0.05, 0.95))
def test_the_general_rule_meets_lemma_4_1(case, rho, share):
    r = min(1.0, share * (4 - 8 * rho / 3))
    run = lemmas.trace(case.problem, 40, method="aprg-adp-sr", rho=rho, r=r)
    assume(len(run.step) >= 3)
    assert lemmas.holds(lemmas.lemma_4_1(case, run, case.solution, r), run)


def test_a_retry_follows_a_step_longer_than_one_over_rho_L():
    """The fact by which docs/solving.md covers infinitely many retries."""
    L, rho = 1e9, 3 * 3.9 / 8
    wall = vi.solve(lambda x: L * np.maximum(x - 100, 0) - 1, [0.0], step=1e-12, max_iter=500)
    (retried,) = np.nonzero(wall.history.rejected)
    assert len(retried) and (wall.history.step[retried - 1] > 1 / (rho * L)).all()


@pytest.mark.parametrize(("step_times_L", "within"), [(0.99, True), (3, False)])
def test_the_ergodic_bound_holds_only_for_a_safe_step(step_times_L, within):
    A = np.random.default_rng(1).standard_normal((4, 6))
    gap, bound = lemmas.gap_and_bound(A, step_times_L, 300)
    assert gap.min() >= 0 and (gap <= bound).all() == within
