"""The loop's contract: what it takes, counts and returns."""

import functools
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint

import vi_core as vi
from vi_core._run import recorder
from vi_core.methods.averaged import aprg

M, q = np.array([[2.0, 1], [-1, 3]]), np.array([-3.0, -2])  # The solution is (1, 1).


def F(x):
    return M @ x + q


def test_importing_loads_only_the_light_libraries():
    heavy = [
        "matplotlib",
        "pandas",
        "skimage",
        "numba",
        "sympy",
        "PEPit",
        "cvxpy",
        "joblib",
        "tqdm",
        "scipy",
    ]
    script = f"import sys, vi_core; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize("method", vi.methods.NAMES)
def test_every_method_solves_counts_and_repeats_itself(method):
    calls, x0 = [], np.array([4.0, 0.0])
    keywords = {"method": method.upper(), "step": 0.1}
    result = vi.solve(lambda x: calls.append(x) or F(x), x0, vi.prox.orthant(), **keywords)
    assert result.success and result.status == "converged"
    assert_allclose(result.x, 1, atol=1e-7)
    assert result.nfev == len(calls) == result.history.nfev[-1]
    assert {len(series) for series in vars(result.history).values()} == {result.nit}
    assert result.residual == np.linalg.norm(np.minimum(result.x, F(result.x)))
    assert_array_equal(vi.solve(F, x0, vi.prox.orthant(), **keywords).x, result.x)
    assert_array_equal(x0, [4, 0])


@pytest.mark.parametrize(
    "x0", [[0, 5], (0, 5), np.array([0, 5], np.float32), 3, np.zeros((2, 3)), np.ones((3, 2)).T]
)
def test_x0_may_be_any_array_like(x0):
    target = np.arange(np.size(x0)).reshape(np.shape(x0)) + 0.1
    result = vi.solve(lambda x: (x - target).tolist(), x0, vi.prox.orthant())
    assert result.success and result.x.shape == np.shape(x0) and result.x.dtype == np.float64
    assert_allclose(result.x, target, atol=1e-7)


@pytest.mark.parametrize("method", ["aprg-adp", "aprg-acc", "auto", "frb-l", "tfbf-l", "frb"])
def test_buffers_and_overwritten_arguments_change_nothing(method):
    buffer = np.empty(2)

    def rude_F(x):
        buffer[:], x[:] = F(x), np.nan
        return buffer

    @functools.wraps(vi.prox.orthant())
    def rude_prox(v, tau):
        buffer[:], v[:] = np.maximum(v, 0), np.nan
        return buffer

    rude = vi.solve(rude_F, [4, 0], rude_prox, method=method, step=0.1)
    polite = vi.solve(F, [4, 0], lambda v, tau: np.maximum(v, 0), method=method, step=0.1)
    assert_array_equal(rude.history.residual, polite.history.residual)


def test_without_a_prox_the_residual_does_not_cancel():
    assert vi.solve(np.ones_like, [1e20], max_iter=0).residual == 1


def test_a_custom_residual_decides_the_stop():
    result = vi.solve(F, [0, 0], residual=lambda x, Fx: abs(x[0] - 1), tol=0.01)
    assert result.success and result.residual == abs(result.x[0] - 1) > 1e-6


def test_the_callback_follows_scipy():
    points, iterates = [], []

    def stop_at_three(intermediate_result):
        iterates.append(intermediate_result)
        if len(iterates) == 3:
            raise StopIteration

    vi.solve(F, [0, 0], callback=points.append)
    result = vi.solve(F, [0, 0], callback=stop_at_three)
    assert (result.status, result.success, result.nit) == ("stopped", False, 3)
    assert_array_equal([iterate.x for iterate in iterates], points[:3])
    assert_array_equal(result.x, points[2])


def test_the_callback_may_take_its_result_by_keyword_or_by_position_only():
    seen = []

    def by_keyword(*, intermediate_result):
        seen.append(intermediate_result.x)

    def by_position(intermediate_result, /):
        seen.append(intermediate_result.x)

    results = [vi.solve(F, [0, 0], callback=c, max_iter=1) for c in (by_keyword, by_position)]
    assert_array_equal(seen, [result.x for result in results])


@pytest.mark.parametrize("method", ["auto", "aprg-acc"])
def test_ctrl_c_as_numpy_switches_its_error_handling_keeps_the_result(method, monkeypatch):
    leave = np.errstate.__exit__

    def interrupted(*_):
        monkeypatch.setattr(np.errstate, "__exit__", leave)
        raise KeyboardInterrupt

    def arm(x):
        points.append(x)
        if len(points) == 22:  # Among the Anderson steps, which solve a linear system.
            monkeypatch.setattr(np.errstate, "__exit__", interrupted)

    points, before, limit = [], np.geterr(), LinearConstraint([1, 2], ub=1)
    result = vi.solve(F, [0, 0], constraints=limit, tol=0, callback=arm, method=method)
    assert (result.status, result.nit) == ("interrupted", 22) and np.geterr() == before


def test_ctrl_c_during_the_diagnosis_keeps_the_best_point():
    def interrupted(x):
        if len(points) == 300:
            raise KeyboardInterrupt
        return np.sin(1e9 * x) / 100 + F(x)

    points = []
    result = vi.solve(
        interrupted, [0, 0], method="fb", step=0.1, max_iter=300, callback=points.append
    )
    assert (result.status, result.nit) == ("interrupted", 300)
    assert result.residual == result.history.residual.min()


def test_ctrl_c_keeps_the_progress():
    calls = []

    def interrupted(x):
        if len(calls) == 20:
            signal.raise_signal(signal.SIGINT)
        calls.append(x)
        return F(x)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = vi.solve(interrupted, [0, 0])
    signal.signal(signal.SIGINT, previous)
    assert (result.status, result.nit) == ("interrupted", 18)
    assert_array_equal(result.x, calls[-1])


def test_ctrl_c_in_the_first_call_returns_the_start():
    def interrupted(x):
        raise KeyboardInterrupt

    result = vi.solve(interrupted, [-1, 2], vi.prox.orthant())
    assert (result.status, result.nit, list(result.x)) == ("interrupted", 0, [0, 2])


def test_the_callbacks_time_is_left_out_after_a_restart_too(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(recorder, "perf_counter", lambda: clock[0])

    def an_hour(x):
        clock[0] += 3600

    result = vi.solve(lambda x: np.sign(x - 1) + 0.5, [5], callback=an_hour)
    assert result.nit > 512 and not result.history.seconds.any()


def test_a_long_plateau_in_a_box_costs_no_extra_evaluations():
    result = vi.problems.hphard(200, "C2").solve(method="aprg")
    assert result.success and result.nfev == result.nit + 1


def test_the_loop_holds_few_vectors():
    slopes, x0 = np.geomspace(1, 1e3, 100_000), np.zeros(100_000)
    tracemalloc.start()
    vi.solve(lambda x: slopes * x - 1, x0, vi.prox.orthant(), max_iter=300)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak / x0.nbytes < 14


def test_progress_shows_a_bar_and_the_result_prints(capsys):
    result = vi.solve(F, [0, 0], progress=True)
    assert f"{result.nit}/100000" in capsys.readouterr().err
    assert "success: True" in repr(result)


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"x0": [np.nan, 0]}, "x0"),
        ({"x0": [1j, 0]}, "x0"),
        ({"x0": [np.inf, 0]}, "x0"),
        ({"x0": []}, "x0"),
        ({"x0": [[1], [1, 2]]}, "x0"),
        ({"x0": "12"}, "x0"),
        ({"F": M}, "F must be a function"),
        ({"F": lambda x: x[:1]}, "F returned shape"),
        ({"F": lambda x: x @ x}, "pass its gradient"),
        ({"F": lambda x: x[:, None]}, "F returned shape"),
        ({"F": lambda x: None}, "F must return real"),
        ({"F": lambda x: 1j * x}, "F must return real"),
        ({"prox": lambda v: v}, r"prox\(v, tau\)"),
        ({"prox": vi.prox.orthant}, "prox must be built"),
        ({"prox": lambda v, tau: 0.0}, "prox returned shape"),
        ({"method": "aprg"}, "step is required"),
        ({"method": "aprg", "step": -1}, "step"),
        ({"step": np.nan}, "step"),
        ({"r": 0}, "r must"),
        ({"r": 1.5}, "r must"),
        ({"method": "graal", "step": 1, "psi": 2.1}, "psi"),
        ({"method": "agraal", "psi": 2}, "psi"),
        ({"method": "aprg-acc", "memory": 0}, "memory"),
        ({"method": "aprg_adp"}, "aprg, aprg-adp, aprg-adp-sr"),
        ({"maxiter": 5}, "maxiter"),
        ({"tol": -1}, "tol"),
        ({"max_iter": 2.5}, "max_iter"),
        ({"callback": 3}, "callback"),
        ({"residual": lambda x, Fx: Fx}, "residual"),
    ],
)
def test_wrong_arguments_raise_even_at_a_solved_start(wrong, named):
    with pytest.raises((ValueError, TypeError), match=named):
        vi.solve(**{"F": F, "x0": [1, 1]} | wrong)


def in_place(F, prox, x0, step, *, damping=1.0):
    while True:
        x0 -= damping * step * F(x0)
        yield vi.Iterate(x0, None, step)


def test_an_own_method_gets_the_same_loop():
    own, ours = (vi.solve(F, [0, 0], method=method, step=0.1) for method in (in_place, "fb"))
    assert_array_equal(own.history.residual, ours.history.residual)
    diverged = vi.solve(F, [0, 0], method=in_place, step=0.1, damping=100)
    assert diverged.status == "diverged" and diverged.residual == np.linalg.norm(F(diverged.x))


def test_an_own_method_is_counted_alike_and_cannot_fake_success():
    def copy_of_aprg(F, prox, x0, step):
        yield from aprg(F, prox, x0, step)

    def careless(F, prox, x0, step):
        while True:
            yield vi.Iterate(x0, F(np.ones(2)), step)

    own, ours = (vi.solve(F, [0, 0], method=method, step=0.1) for method in (copy_of_aprg, "aprg"))
    assert (own.nit, own.nfev) == (ours.nit, ours.nfev)
    result = vi.solve(F, [0, 0], method=careless, step=0.1, max_iter=5)
    assert not result.success and result.residual == np.linalg.norm(q)


@pytest.mark.parametrize(
    ("method", "named"),
    [
        (in_place, "step is required"),
        (lambda F, prox, x0, step=1: x0, "must yield"),
        (lambda F, prox, x0, step=1: iter([x0]), "vi.Iterate"),
        (lambda F, prox, x0, step=1: iter([vi.Iterate(x0[:1], None, 1)]), "shape"),
        (lambda F, x0: None, "must take"),
    ],
)
def test_a_wrong_own_method_is_named(method, named):
    with pytest.raises((ValueError, TypeError), match=named):
        vi.solve(F, [0, 0], method=method)
