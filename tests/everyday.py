"""Problems as people bring them, each with an answer from another solver or from a formula.

`python tests/everyday.py` prints the calls of F that the `vi_core` on the path needs for each. It
runs on every release, so that a change can be set beside them.
"""

from dataclasses import dataclass, field
from functools import partial

import networkx as nx
import numpy as np
from scipy import fft, ndimage, optimize, sparse, special
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse.linalg import spsolve
from skimage import restoration
from sklearn import datasets, linear_model, svm

import vi_core as vi

# An answer is right if no entry is off by more than this share of the largest.
ACCURACY = 1e-5
# The paper's method, which is the default without bounds, and the one that the manual advises.
METHODS = ("aprg-adp", "auto")
CORPUS = {}


@dataclass
class Case:
    """`reading` takes x to what the other solver gives, where that is not x itself."""

    F: object
    x0: np.ndarray
    answer: np.ndarray
    prox: object = None
    keywords: dict = field(default_factory=dict)
    reading: object = np.asarray

    def solve(self, x0=None, **keywords):
        start = self.x0 if x0 is None else x0
        return vi.solve(self.F, start, self.prox, **self.keywords | keywords)

    def error(self, result):
        return np.abs(self.reading(result.x) - self.answer).max() / np.abs(self.answer).max()


def case(build):
    CORPUS[build.__name__] = build
    return build


def band(n, *diagonals):
    return sparse.diags_array(np.array(diagonals, float), offsets=[-1, 0, 1], shape=(n, n)).tocsr()


def spike(n, place, height=1.0):
    return height * np.eye(1, n, place)[0]


def linear(M, b, **keywords):
    return Case(
        lambda x: M @ x - b, np.zeros(b.size), spsolve(sparse.csc_array(M), b), keywords=keywords
    )


def above(M, b, floor):
    """Mx ≥ b and x ≥ floor, with one of the two tight in each row, by policy iteration."""
    x, unit = floor, sparse.eye_array(b.size)
    for _ in range(b.size):
        free = M @ x - b < x - floor
        rows = sparse.diags_array(1.0 * free)
        x, before = spsolve((rows @ M + unit - rows).tocsc(), np.where(free, b, floor)), x
        if np.array_equal(x, before):
            break
    return Case(lambda x: M @ x - b, floor, x, vi.prox.box(floor, np.inf))


# Discretised equations


@case
def heat_step():
    return linear(band(2000, -0.1, 1.2, -0.1), spike(2000, 1000))


@case
def long_heat_step():
    return linear(band(2000, -10, 21, -10), spike(2000, 1000))


@case
def heat_in_joules():
    return linear(band(500, -1, 3, -1), spike(500, 100, 4e9), rtol=1e-10)


@case
def hot_wall():
    """The first node keeps its starting temperature, since its row of F is 0."""
    M, start = band(400, -1, 3, -1), spike(400, 0, 300)
    inner = spsolve(M[1:, 1:].tocsc(), spike(399, 0, 300))
    return Case(lambda x: np.append(0, (M @ x)[1:]), start, np.append(300, inner))


@case
def layered_rod():
    """Metal, then a foam that conducts and stores a thousandth as much."""
    material = np.where(np.arange(301) < 60, 1.0, 1e-3)
    slope = band(301, -1, 1, 0)[:, :-1]
    M = slope.T @ sparse.diags_array(material) @ slope + sparse.diags_array(material[1:])
    return linear(M, spike(300, 30, 100))


@case
def plume():
    """A pollutant from a chimney drifts, spreads and decays."""
    M = sparse.kronsum(band(60, -1.5, 2.2, -0.5), band(60, -0.5, 1, -0.5))
    return linear(M, spike(3600, 30 * 60 + 10, 0.02))


@case
def sound_pulse():
    """An implicit step of the wave equation, in pressure and velocity."""
    slope, unit = 0.8 * band(500, -1, 1, 0), sparse.eye_array(500)
    return linear(sparse.block_array([[unit, -slope.T], [slope, unit]]), spike(1000, 250))


@case
def charge_in_salt_water():
    """The Poisson–Boltzmann equation."""
    M, charge = band(200, -4, 8, -4), spike(200, 100, 10)

    def F(x):
        return M @ x + np.sinh(x) - charge

    return Case(F, np.zeros(200), optimize.root(F, np.zeros(200), tol=1e-13).x)


@case
def string_over_a_bump():
    bump = 0.2 - 8 * (np.linspace(0, 1, 40) - 0.4) ** 2
    return above(band(40, -1, 2, -1), np.zeros(40), np.maximum(bump, 0))


# Images


def square(side):
    return np.pad(np.ones((side // 4, side // 4)), 3 * side // 8)


@case
def smoothed_image():
    image, waves = square(128), 2 - 2 * np.cos(np.pi * np.arange(128) / 128)
    answer = fft.idctn(fft.dctn(image) / (1 + 0.2 * np.add.outer(waves, waves)))
    return Case(lambda x: x - image - 0.2 * ndimage.laplace(x), 0 * image, answer)


@case
def deblurred_stars():
    sky = np.zeros((16, 16))
    sky[[3, 8, 12], [4, 11, 5]] = 250, 40, 90
    blur = partial(ndimage.gaussian_filter, sigma=0.6, mode="constant")
    photo = blur(sky)
    return Case(lambda x: blur(blur(x) - photo), 0 * sky, sky, vi.prox.orthant())


@case
def total_variation():
    """The dual problem of denoising one row of pixels."""
    row = square(64)[32] + 0.1 * np.random.default_rng(0).standard_normal(64)
    jumps = band(64, 0, -1, 1)[:-1]
    answer = restoration.denoise_tv_chambolle(row, 0.2, eps=0, max_num_iter=20_000)

    def picture(p):
        return row - jumps.T @ p

    box = vi.prox.box(-0.2, 0.2)
    return Case(lambda p: -jumps @ picture(p), np.zeros(63), answer, box, reading=picture)


# Options


def black_scholes_step(n, volatility=0.2, rate=0.05, dt=0.005):
    """The matrix of one implicit step, on the prices 1 to n."""
    i = np.arange(1.0, n + 1)
    spread, drift = dt * (volatility * i) ** 2 / 2, dt * rate * i / 2
    diagonals = [(drift - spread)[1:], 1 + 2 * spread + dt * rate, -(drift + spread)[:-1]]
    return sparse.diags_array(diagonals, offsets=[-1, 0, 1]).tocsr(), i


@case
def american_put():
    M, prices = black_scholes_step(400)
    payoff = np.maximum(100 - prices, 0)
    return above(M, payoff, payoff)


@case
def butterfly_spread():
    M, prices = black_scholes_step(300)
    return linear(M, np.maximum(10 - np.abs(prices - 100), 0))


# Networks


def ranked(graph, home):
    links = nx.to_scipy_sparse_array(graph, weight=None)
    walk, teleport = (links / links.sum(axis=1)[:, None]).T.tocsr(), 0.15 * home
    ranks = nx.pagerank(graph, 0.85, dict(enumerate(home)), 1000, 1e-16, weight=None)
    return Case(lambda x: x - 0.85 * (walk @ x) - teleport, home, np.array([*ranks.values()]))


@case
def pagerank():
    return ranked(nx.barabasi_albert_graph(2000, 3, seed=0), np.full(2000, 1 / 2000))


@case
def personal_pagerank():
    return ranked(nx.watts_strogatz_graph(2000, 4, 0.01, seed=0), spike(2000, 0))


@case
def wheatstone_bridge():
    """The bridge is balanced, so no current crosses it. The unknowns are the five currents."""
    ohms = np.array([10.0, 20, 30, 60, 50])
    nodes = [[1, 1, 0, 0, 0], [1, 0, -1, 0, -1], [0, 1, 0, -1, 1]]
    kirchhoff = {"constraints": LinearConstraint(nodes, [3, 0, 0], [3, 0, 0])}
    return Case(lambda x: ohms * x, np.zeros(5), np.array([2, 1, 2, 1, 0]), keywords=kirchhoff)


@case
def shortest_path():
    graph = nx.DiGraph(nx.grid_2d_graph(6, 6))
    miles = np.random.default_rng(0).uniform(1, 9, len(graph.edges))
    nx.set_edge_attributes(graph, dict(zip(graph.edges, miles, strict=True)), "weight")
    path = set(nx.utils.pairwise(nx.dijkstra_path(graph, (0, 0), (3, 4))))
    ends = spike(36, 3 * 6 + 4) - spike(36, 0)
    conserved = LinearConstraint(nx.incidence_matrix(graph, oriented=True), ends, ends)
    used = np.array([1.0 * (road in path) for road in graph.edges])
    return Case(lambda x: miles, 0 * used, used, vi.prox.orthant(), {"constraints": conserved})


@case
def braess_roads():
    """4000 drivers on three routes. All take the short cut, and all are the slower for it."""
    shared = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 2]]) / 100
    answer = spike(3, 2, 4000)
    return Case(lambda x: shared @ x + [45, 45, 0], np.zeros(3), answer, vi.prox.simplex(4000))


# Regressions


def diabetes():
    X, y = datasets.load_diabetes(return_X_y=True)
    return X, y - y.mean()


@case
def lasso():
    X, y = diabetes()
    answer = linear_model.Lasso(0.5, fit_intercept=False, tol=1e-14).fit(X, y).coef_
    return Case(lambda w: (X @ w - y) @ X / len(y), np.zeros(10), answer, vi.prox.l1(0.5))


@case
def positive_least_squares():
    X, y = diabetes()
    return Case(lambda w: (X @ w - y) @ X, np.zeros(10), optimize.nnls(X, y)[0], vi.prox.orthant())


@case
def exact_fit():
    """Least squares without noise, in which most coefficients are free and 0."""
    X, truth = np.random.default_rng(0).standard_normal((200, 50)), spike(50, 3, 2) - spike(50, 7)
    return Case(lambda w: X @ (w - truth) @ X / 200, np.zeros(50), truth)


@case
def logistic_regression():
    X, y = datasets.load_iris(return_X_y=True)
    model = linear_model.LogisticRegression(
        fit_intercept=False, solver="newton-cholesky", tol=1e-12
    )
    answer = model.fit(X, y == 2).coef_[0]
    return Case(lambda w: (special.expit(X @ w) - (y == 2)) @ X + w, np.zeros(4), answer)


@case
def support_vectors():
    X, y = datasets.make_blobs(40, centers=2, cluster_std=2, random_state=0)
    signs, answer = 2.0 * y - 1, svm.SVC(kernel="linear", tol=1e-10).fit(X, y).coef_[0]
    Z, balance = signs[:, None] * X, {"constraints": LinearConstraint(signs, 0, 0)}
    box = vi.prox.box(0, 1)
    return Case(lambda a: Z @ (a @ Z) - 1, np.zeros(40), answer, box, balance, lambda a: a @ Z)


# Budgets


def shared_out(total):
    needs = np.array([5.0, 2, 1, 9, 2, 1, 8])
    answer = total * needs / needs.sum()
    return Case(lambda x: -needs / x, np.full(7, total / 7), answer, vi.prox.simplex(total))


CORPUS |= {"household_budget": partial(shared_out, 3e3), "state_budget": partial(shared_out, 3e10)}


@case
def water_filling():
    noise = np.random.default_rng(0).uniform(0.1, 2, 30)
    level = optimize.brentq(lambda t: np.maximum(t - noise, 0).sum() - 5, 0, 9, xtol=1e-14)
    answer = np.maximum(level - noise, 0)
    return Case(lambda x: -1 / (noise + x), np.zeros(30), answer, vi.prox.simplex(5))


@case
def least_variance():
    """The covariances of daily returns are about 1e-4."""
    rng = np.random.default_rng(0)
    returns = 0.01 * (rng.standard_normal((500, 20)) + np.outer(rng.random(500), rng.random(20)))
    cov = np.cov(returns.T)
    weights = optimize.nnls(root := np.linalg.cholesky(cov).T, np.linalg.solve(root.T, [1] * 20))[0]
    return Case(lambda x: cov @ x, np.full(20, 0.05), weights / weights.sum(), vi.prox.simplex())


@case
def risk_budget():
    """The best mean return within a limit on the variance."""
    mean, variance = np.array([0.08, 0.03, -0.01, 0.05]), np.array([0.04, 0.01, 0.02, 0.09])
    risk = {"constraints": NonlinearConstraint(lambda x: variance @ x**2, -np.inf, 0.01)}
    way = np.maximum(mean, 0) / variance
    answer = 0.1 * way / np.sqrt(variance @ way**2)
    return Case(lambda x: -mean, np.zeros(4), answer, vi.prox.orthant(), risk)


# Games


def zero_sum(A):
    m, n = A.shape
    best = optimize.linprog(-np.ones(m), (A - A.min() + 1).T, np.ones(n)).x
    mixed = vi.prox.product((vi.prox.simplex(), m), (vi.prox.simplex(), n))
    start = np.append(spike(m, 0), spike(n, 0))

    def F(z):
        return np.append(A @ z[m:], -z[:m] @ A)

    return Case(F, start, best / best.sum(), mixed, reading=lambda z: z[:m])


@case
def rock_paper_scissors():
    return zero_sum(np.array([[0, 1, -1], [-1, 0, 1], [1, -1, 0]]))


@case
def matrix_game():
    return zero_sum(np.random.default_rng(0).standard_normal((6, 8)))


@case
def cournot():
    """The price is 100 less the supply. The last firm's cost equals it, so it just stays out."""
    cost = np.array([10, 20, 30, 40])
    return Case(lambda x: cost - 100 + x.sum() + x, np.ones(4), 40 - cost, vi.prox.orthant())


@case
def pursuit():
    """min over x, max over y of x(y − 1): a free entry of the answer is 0."""
    return Case(lambda z: np.array([z[1] - 1, -z[0]]), np.zeros(2), np.array([0, 1]))


if __name__ == "__main__":
    for name, build in CORPUS.items():
        problem, cells = build(), []
        for method in METHODS:
            try:
                result = problem.solve(method=method, max_iter=20_000)
            except (TypeError, ValueError):  # The first release lacks `auto` and `constraints`.
                cells.append("not offered")
                continue
            right = "" if problem.error(result) <= ACCURACY else " WRONG"
            cells.append(f"{result.nfev}{right}" if result.success else str(result.status))
        print(f"{name:24}", *(f"{cell:>12}" for cell in cells), flush=True)
