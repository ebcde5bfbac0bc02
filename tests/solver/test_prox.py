import copy

import cvxpy as cp
import numpy as np
import pyproximal
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from pylops import MatrixMult
from scipy import sparse

import vi_core as vi
from vi_core import prox

# Small integers make ties and feasible points common.
entries = st.one_of(st.integers(-2, 2).map(float), st.floats(-1e3, 1e3), st.floats(-1e150, 1e150))
vectors = arrays(float, st.integers(1, 8), elements=entries)


@given(vectors)
def test_orthant_and_box_meet_the_defining_inequality(v):
    # <v - p, u - p> <= 0 for all u in the set holds if it holds at both ends of each coordinate.
    for project, low, high in (prox.orthant(), 0, 1e151), (prox.box(-2, 1), -2, 1):
        p = project(v, 1.0)
        assert ((low <= p) & (p <= high)).all()
        assert ((v - p) * (low - p) <= 0).all() and ((v - p) * (high - p) <= 0).all()


@given(vectors, st.sampled_from([1e-3, 1.0, 5000.0]))
def test_simplex_meets_the_defining_inequality_at_every_vertex(v, total):
    p = prox.simplex(total)(v, 1.0)
    assert (p >= 0).all() and p.sum() == pytest.approx(total, rel=1e-12)
    gap = (v - v.max()) - p  # The shift is orthogonal to the simplex.
    assert ((total * np.eye(len(v)) - p) @ gap <= 1e-11 * total**2).all()


@pytest.mark.parametrize(
    ("v", "expected"),
    [
        ([7.0], [1]),
        ([3, 3, 3, 3], [0.25] * 4),
        ([0.2, 0.8, 0.0], [0.2, 0.8, 0]),
        ([1e308, 1e308, -1e308], [0.5, 0.5, 0]),
        ([1e17, 0, 1], [1, 0, 0]),
        ([[1, 1], [0, -4]], [[0.5, 0.5], [0, 0]]),
    ],
)
def test_simplex_edge_cases(v, expected):
    assert_allclose(prox.simplex()(np.array(v, float), 1.0), expected, atol=1e-15)


A = np.array([[1.0, 2, 0, -1], [0, 1, 1, 1], [1, 3, 1, 0]])  # The last row is the others' sum.
SETS = {
    "ball": (prox.ball(2, [1, 0, 0, 1]), lambda x: [cp.norm(x - np.array([1, 0, 0, 1])) <= 2]),
    "halfspace": (prox.halfspace(A[0], -1), lambda x: [A[0] @ x <= -1]),
    "affine": (prox.affine(A, [1, 2, 3]), lambda x: [A[:2] @ x == np.array([1, 2])]),
    "sparse": (prox.affine(sparse.csr_array(A), [0, 0, 0]), lambda x: [A[:2] @ x == 0]),
    "box": (prox.box([0, -1, -np.inf, 1], 1), lambda x: [x <= 1, x[[0, 1, 3]] >= [0, -1, 1]]),
    "product": (
        prox.product((prox.simplex(2), 2), (None, 1), (pyproximal.Box(0, 1), 1)),
        lambda x: [x[:2] >= 0, cp.sum(x[:2]) == 2, x[3] >= 0, x[3] <= 1],
    ),
}


@pytest.mark.parametrize("name", SETS)
def test_projections_agree_with_cvxpy(name):
    ours, constraints = SETS[name]
    x = cp.Variable(4)
    theirs = prox.from_cvxpy(x, constraints(x))
    for v in 3 * np.random.default_rng(0).standard_normal((8, 4)):
        before = v.copy()
        assert_allclose(ours(v, 1.0), theirs(v, 1.0), atol=1e-5)
        assert_array_equal(v, before)


def test_ball_takes_huge_entries_and_its_own_centre():
    assert_allclose(prox.ball(5)(np.array([3e200, 4e200]), 1.0), [3, 4])
    assert_array_equal(prox.ball(0)(np.zeros(2), 1.0), [0, 0])


@given(vectors, st.floats(1e-3, 10))
def test_l1_agrees_with_pyproximal(v, tau):
    assert_allclose(prox.l1(0.7)(v, tau), pyproximal.L1(sigma=0.7).prox(v, tau))


@pytest.mark.parametrize(
    ("operator", "expected"),
    [
        (pyproximal.L1(sigma=1.0), [[2, 0], [0, -3]]),
        (pyproximal.Box(0, 1), [[1, 0], [0, 0]]),
        (pyproximal.EuclideanBall(0, 1), [[0.6, 0], [0, -0.8]]),
        (pyproximal.Nuclear((2, 2), 3.5), [[0, 0], [0, -0.5]]),
    ],
)
def test_pyproximal_operators_give_their_closed_forms(operator, expected):
    result = vi.solve(lambda x: x - [[3, 0], [0, -4]], np.zeros((2, 2)), operator)
    assert result.success
    assert_allclose(result.x, expected, atol=1e-7)


def test_a_cvxpy_set_of_matrices():
    X = cp.Variable((2, 2), symmetric=True)
    cone = prox.from_cvxpy(X, [X >> 0])
    result = vi.solve(lambda x: x - [[1, 2], [2, 1]], np.zeros((2, 2)), cone, tol=1e-6)
    assert result.success
    assert_allclose(result.x, np.full((2, 2), 1.5), atol=1e-5)


def operators():
    rng, flat = np.random.default_rng(0), np.zeros(6)
    Q, rows = np.linalg.qr(rng.standard_normal((6, 6)))[0], rng.standard_normal((2, 6))
    return {
        "L21": pyproximal.L21(2),
        "VStack": pyproximal.VStack([pyproximal.L1(), pyproximal.L2()], nn=[2, 4]),
        "Orthogonal": pyproximal.Orthogonal(pyproximal.L1(), MatrixMult(Q)),
        "AffineSet": pyproximal.AffineSet(MatrixMult(rows), np.ones(2), niter=20),
        "Quadratic": pyproximal.Quadratic(MatrixMult(rows.T @ rows), flat + 1, niter=50),
        "HalfSpace": pyproximal.HalfSpace(rows[0], -9.0),
        "L2Convolve": pyproximal.L2Convolve(
            np.array([1.0, 0.5]), b=flat + 1, nfft=6, dims=(6,), dir=0
        ),
        "L1Ball": pyproximal.L1Ball(6, 1.0, xtol=1e-14),
        "NuclearBall": pyproximal.NuclearBall((2, 3), 1.0, xtol=1e-14),
    }


@pytest.mark.parametrize("name", operators())
def test_pyproximal_operators_take_an_x0_of_any_shape(name):
    operator, point = operators()[name], np.array([[3.0, 1, -2], [0.5, -4, 2]])
    result = vi.solve(lambda x: x - point, np.zeros((2, 3)), operator, tol=1e-6)
    assert result.success
    assert_allclose(result.x.ravel(), np.real(operator.prox(point.ravel(), 1.0)), atol=1e-5)


def test_a_pyproximal_operator_may_have_data_in_the_shape_of_x():
    result = vi.solve(
        lambda x: x - 9, np.zeros((2, 2)), pyproximal.Box(0, np.array([[1, 2], [3, 4]]))
    )
    assert_allclose(result.x, [[1, 2], [3, 4]])


@pytest.mark.parametrize("size", [1e4, 1e8, 1e12])
def test_cvxpy_projects_far_points(size):
    x = cp.Variable(3)
    simplex = prox.from_cvxpy(x, [x >= 0, cp.sum(x) == 1])
    result = vi.solve(lambda y: y + size * np.array([1.0, 2, 3]), np.zeros(3), simplex)
    assert result.success
    assert_allclose(result.x, [1, 0, 0], atol=1e-8)


def test_a_diagonal_cvxpy_variable():
    X = cp.Variable((2, 2), diag=True)
    assert_allclose(
        prox.from_cvxpy(X, [cp.trace(X) == 1])(np.ones((2, 2)), 1), np.eye(2) / 2, atol=1e-8
    )


STEP_FOR_EACH = {
    "simplex": (prox.simplex(2), lambda x: [x >= 0, cp.sum(x) == 2]),
    "halfspace": SETS["halfspace"],
    "box": SETS["box"],
    "product": SETS["product"],
}


@pytest.mark.parametrize("name", STEP_FOR_EACH)
def test_a_step_for_each_coordinate_is_a_weighted_projection(name):
    (ours, constraints), x, rng = STEP_FOR_EACH[name], cp.Variable(4), np.random.default_rng(1)
    for v, tau in zip(
        3 * rng.standard_normal((5, 4)), 10 ** rng.uniform(-1, 1, (5, 4)), strict=True
    ):
        cp.Problem(cp.Minimize(cp.sum((x - v) ** 2 / tau)), constraints(x)).solve("CLARABEL")
        assert_allclose(ours.step(v, tau), x.value, atol=1e-4)


def test_many_blocks_become_a_few_calls_with_the_same_result():
    rng = np.random.default_rng(0)
    kinds = prox.simplex, prox.l1, lambda size: prox.box(-size, size), lambda size: None
    blocks = [(kinds[i % 4](rng.random()), int(rng.integers(2, 5))) for i in range(528)]
    pieces, whole = [rng.standard_normal(size) for _, size in blocks], prox.product(*blocks)
    one_by_one = [g(v, 0.5) if g else v for (g, _), v in zip(blocks, pieces, strict=True)]
    assert_array_equal(whole(np.concatenate(pieces), 0.5), np.concatenate(one_by_one))
    assert len(whole.parts) == 6


z, whole, wide = cp.Variable(2), cp.Variable(2, integer=True), cp.Variable((2, 3))


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda: prox.box(1, 0), "box is empty"),
        (lambda: prox.box(np.inf, np.inf), "box is empty"),
        (lambda: prox.box(np.nan, 1), "lower"),
        (lambda: prox.box([0, 0], [1, 1, 1]), "upper"),
        (lambda: prox.box([0, 0], 1)(np.zeros(3), 1), "lower has shape"),
        (lambda: prox.simplex(-1), "total"),
        (lambda: prox.ball(-1), "radius"),
        (lambda: prox.halfspace([0, 0], 1), "a must not be zero"),
        (lambda: prox.affine(A, [1, 2, 4]), "affine set is empty"),
        (lambda: prox.affine(A, [1]), "b has 1"),
        (lambda: prox.l1(-1), "weight"),
        (lambda: prox.product(prox.orthant()), "blocks"),
        (lambda: prox.product((None, 2))(np.zeros(3), 1), "2 unknowns"),
        (lambda: prox.from_cvxpy(z, [z >= 1, z <= 0]), "no point"),
        (lambda: prox.from_cvxpy(z, [cp.norm(z) >= 1]), "convex"),
        (lambda: prox.from_cvxpy(whole, [whole >= 0]), "integer"),
        (lambda: prox.from_cvxpy(z, [z >= 0], solver="NO_SUCH"), "NO_SUCH is not installed"),
        (lambda: prox.from_cvxpy(z, [cp.norm(z) <= 1], solver="OSQP"), "cannot project.*OSQP"),
        (lambda: prox.from_cvxpy(z, [wide >= 0]), "never mention"),
        (lambda: vi.solve(np.sin, np.zeros((3, 2)), prox.from_cvxpy(wide, [])), r"shape \(2, 3\)"),
    ],
)
def test_wrong_arguments_are_named(build, named):
    with pytest.raises((ValueError, TypeError), match=named):
        build()


GROUPED = pyproximal.L21_plus_L1(0.7, 0.5)


@pytest.mark.parametrize("operator", [GROUPED, GROUPED.postcomposition(2.0)])
def test_a_pyproximal_operator_that_groups_by_columns_keeps_the_shape_of_x(operator):
    a = np.array([[3, -2, 0.5], [1, -0.2, 2]])
    assert_allclose(vi.solve(lambda x: x - a, 0 * a, operator).x, operator.prox(a, 1.0), atol=1e-7)


def test_a_cvxpy_solver_that_runs_out_of_iterations_gives_no_answer():
    x = cp.Variable(2)
    with pytest.raises(ValueError, match=r"cannot project.*user_limit"):
        prox.from_cvxpy(x, [x >= 0, cp.sum(x) <= 1], solver="CLARABEL", max_iter=2)


def test_a_cvxpy_map_can_be_copied():
    x = cp.Variable(2)
    original = prox.from_cvxpy(x, [x >= 0, cp.sum(x) <= 1])
    for project in copy.deepcopy(original), copy.copy(original), original:
        assert_allclose(project(np.array([3.0, -2]), 1), [1, 0], atol=1e-7)


@pytest.mark.filterwarnings("error")
def test_a_sparse_cvxpy_variable_does_not_warn():
    X = cp.Variable((2, 2), sparsity=([0, 1], [0, 1]))
    project = prox.from_cvxpy(X, [cp.sum(X) == 1])
    assert_allclose(project(np.ones((2, 2)), 1), np.eye(2) / 2, atol=1e-7)
