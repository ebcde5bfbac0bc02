"""Problems in their natural units, for the tests and the benchmarks of `auto`."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint
from scipy.special import expit
from sklearn import datasets

import vi_core as vi
from vi_core.paper.suite import monotone_matrix

# The size and the seed of each of the paper's markets.
MARKETS = [(m, seed) for m in (500, 1000) for seed in range(1, 6)]

BENDS = {
    "linear": np.zeros_like,
    "cubic": lambda u: u**3,
    "saturating": np.arctan,
    "exponential": np.expm1,
}


def in_units(seed):
    """A monotone problem with a planted solution, each unknown in a unit from 1e-3 to 1e3."""
    rng = np.random.default_rng([9, seed])
    n, bend = int(rng.integers(10, 150)), list(BENDS.values())[seed % 4]
    unit = 10 ** rng.uniform(-3, 3, n)
    M = monotone_matrix(rng, n, rng.choice([n // 4, n // 2, n]), rng.choice([0, 1, 3]))
    plain, prox = [
        (vi.prox.orthant(), vi.prox.orthant()),
        (vi.prox.box(-1, 1), vi.prox.box(-unit, unit)),
        (vi.prox.l1(0.7), vi.prox.l1(0.7 / unit)),
    ][seed % 3]
    v = rng.standard_normal(n)
    u = plain(v, 1.0)  # So v − u is a subgradient of g at u.
    q = u - v - M @ u - bend(u)

    def F(x):
        return (M @ (x / unit) + bend(x / unit) + q) / unit

    return vi.Problem(F, np.zeros(n), prox, data={"unit": unit, "solution": unit * u})


def transport():
    """Dantzig's two canneries and three markets, with the data of GAMS's model `trnsport`."""
    cost = 0.09 * np.array([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]])
    supply = LinearConstraint(np.kron(np.eye(2), np.ones(3)), ub=[350, 600])
    demand = LinearConstraint(np.kron(np.ones(2), np.eye(3)), lb=[325, 300, 275])
    return vi.Problem(
        lambda x: cost, np.zeros((2, 3)), bounds=(0, None), constraints=[supply, demand]
    )


def shared_limit(n, diagonal=3):
    """A tridiagonal problem on x ≥ 0, with one dense row: Σx ≤ n/10."""
    M = sparse.diags_array([-1.5, diagonal, -0.5], offsets=[-1, 0, 1], shape=(n, n)).tocsr()
    q, total = np.random.default_rng(0).standard_normal(n), LinearConstraint(np.ones(n), ub=n / 10)
    return vi.Problem(lambda x: M @ x + q, np.zeros(n), bounds=(0, None), constraints=total)


def logistic(name, weight=1.0, label=0):
    """One class against the rest, on scikit-learn's "wine" or "breast_cancer" data as they are."""
    X, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    A = np.where(y == label, 1, -1)[:, None] * X
    data = {"A": A, "weight": weight}
    return vi.Problem(
        lambda w: -expit(-A @ w) @ A, np.zeros(A.shape[1]), vi.prox.l1(weight), data=data
    )


def game(seed, rows=200, columns=300):
    rng, simplex = np.random.default_rng([8, seed]), vi.prox.simplex()
    A = (rng.standard_normal if seed % 2 else rng.random)((rows, columns))
    x0, y0 = np.full(rows, 1 / rows), np.full(columns, 1 / columns)
    problem = vi.problems.saddle(lambda x, y: A @ y, lambda x, y: x @ A, x0, y0, simplex, simplex)
    problem.data = {"A": A}
    return problem


def traffic(seed, side=5):
    """Towns on a grid, with trips between all of them. x[o, r] is the flow from o on road r."""
    rng, towns = np.random.default_rng([7, seed]), side * side
    near = [
        (a, b)
        for a, b in product(range(towns), repeat=2)
        if b - a == side or (b - a == 1 and b % side)
    ]
    near = [near[i] for i in np.sort(rng.permutation(len(near))[2:])]
    tails, heads = np.transpose(near + [(b, a) for a, b in near])
    free, capacity = (
        np.tile(rng.uniform(2, 10, len(near)), 2),
        np.tile(rng.uniform(3e3, 1e4, len(near)), 2),
    )
    incidence = sparse.csr_array(np.eye(towns)[:, heads] - np.eye(towns)[:, tails])
    trips = rng.uniform(0, 400, (towns, towns)) * (1 - np.eye(towns))
    arrivals = (trips - np.diag(trips.sum(axis=1))).ravel()

    def minutes(x):
        return np.broadcast_to(free * (1 + 0.15 * (x.sum(axis=0) / capacity) ** 4), x.shape)

    conserved = LinearConstraint(
        sparse.kron(sparse.eye_array(towns), incidence), arrivals, arrivals
    )
    data = {"tails": tails, "heads": heads, "trips": trips}
    return vi.Problem(
        minutes, np.zeros((towns, len(tails))), bounds=(0, None), constraints=conserved, data=data
    )
