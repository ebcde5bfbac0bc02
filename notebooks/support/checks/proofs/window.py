"""A few consecutive iterations, as coordinates.

A vector is its row of coefficients over a basis: x₀, s₀, and then the differences a, d, e and f
of each iteration. A run that rests at some other solution has only the first two, which makes
it easy to say that such a run loses no energy. A form is a flat array: the matrix of a quadratic
form in the basis, followed by the coefficients of the values of G.
"""

from itertools import combinations, combinations_with_replacement, product
from math import gcd

import numpy as np
from support.checks.proofs.setting import LAST_ITERATE, WEIGHT, Setting

from vi_core._base.arrays import Array

DIFFERENCE = {"z": "d", "x": "e", "m": "f"}  # F at each point, less the last value that was used.
Forms = dict[str, Array]


class Window:
    """The iterations 0, …, `last` of a run."""

    def __init__(self, setting: Setting, last: int) -> None:
        self.setting, self.times = setting, range(last + 1)
        self.basis = self.names(last)
        self.size = len(self.basis)
        self.vector = dict(zip(self.basis, np.eye(self.size), strict=True))
        self.vector["*"] = self.vector["s*"] = np.zeros(self.size)
        self.F = {"*": self.vector["*"]}
        self._iterate()
        letters = "yx" if setting.claim == LAST_ITERATE else "y"
        heights = [f"{letter}{k}" for letter in letters for k in self.times]
        self.length = self.size**2 + len(heights)
        self.G = dict(zip(heights, np.eye(len(heights), self.length, self.size**2), strict=True))
        self.G["*"] = np.zeros(self.length)

    def names(self, last: int) -> list[str]:
        """The vectors that are free in the iterations 0, …, `last`."""
        if self.setting.affine:
            return ["x0", "s0", "e0", *(f"{letter}{k}" for k in range(last + 1) for letter in "ad")]
        letters = ["a", *(DIFFERENCE[point] for point in self.setting.points)]
        return ["x0", "s0", *(f"{letter}{k}" for k in range(last + 1) for letter in letters)]

    def _iterate(self) -> None:
        v, weight = self.vector, WEIGHT[self.setting.method]
        # One of z and x is y itself, and takes its name.
        called = {"z": "y", "x": "x", "m": "m"} if weight < 1 else {"z": "z", "x": "y", "m": "m"}
        x, used = v["x0"] - v["a0"], -v["s0"] - v["a0"] / weight
        for k in self.times:
            a = v[f"a{k}"]
            v[f"y{k}"], v[f"s{k}"] = x + a / weight, -used - a / weight
            v[f"m{k}"], v[f"x{k}"], v[f"z{k}"] = x + a / 2, x + a, x + 2 * a
            if self.setting.affine and k:  # x is the mean of z and the previous x.
                v[f"e{k}"] = (self.F[f"{called['x']}{k - 1}"] - used + v[f"d{k}"]) / 2
            for point in self.setting.points:
                self.F[f"{called[point]}{k}"] = used + v[f"{DIFFERENCE[point]}{k}"]
            x, used = x + a, used + v[f"d{k}"]

    def dot(self, p: Array, q: Array) -> Array:
        matrix = (np.outer(p, q) + np.outer(q, p)) / 2
        return np.append(matrix, np.zeros(self.length - matrix.size))

    def square(self, p: Array) -> Array:
        return self.dot(p, p)

    def energy_terms(self, shift: int = 0) -> Forms:
        """All that an energy may hold, `shift` iterations later."""

        def later(name: str) -> str:
            return f"{name[0]}{int(name[1:]) + shift}"

        history, v = self.setting.history, self.vector
        pairs = combinations_with_replacement(self.names(history - 1), 2)
        terms = {f"{p}.{q}": self.dot(v[later(p)], v[later(q)]) for p, q in pairs}
        return terms | {f"G({p})": self.G[later(p)] for p in self.G if p != "*" and int(p[1:]) < history}

    def facts(self, zeta2: float, resting: bool = False) -> Forms:
        """Forms that cannot be negative; if `resting`, only those that vanish at every solution."""
        v, F, G, facts = self.vector, self.F, self.G, {}
        for p, q in combinations([*list(F)[1:], "*"], 2):
            facts[f"mono({p},{q})"] = self.dot(F[p] - F[q], v[p] - v[q])
            if not (resting and q == "*"):
                facts[f"lip({p},{q})"] = zeta2 * self.square(v[p] - v[q]) - self.square(F[p] - F[q])
        for p, q in product(G, G):
            if p != q and q[0] != "x":
                facts[f"conv({p},{q})"] = G[p] - G[q] - self.dot(v["s" + q.lstrip("y")], v[p] - v[q])
        if self.setting.claim == LAST_ITERATE:
            facts |= {f"jensen({k})": (G[f"x{k - 1}"] + G[f"y{k}"]) / 2 - G[f"x{k}"] for k in self.times[1:]}
        return facts | (self._mixed_facts(zeta2, resting) if self.setting.affine else {})

    def _mixed_facts(self, zeta2: float, resting: bool) -> Forms:
        """The facts of a linear map at small whole combinations of x₀, a₀, a₁, …"""
        v, facts = self.vector, {}
        points = np.array([v["x0"], *(v[f"a{k}"] for k in self.times)])
        at_x0 = v["e0"] - v["s0"] - v["a0"] / WEIGHT[self.setting.method]
        images = np.array([at_x0, *(v[f"d{k}"] - v[f"e{k}"] for k in self.times)])
        names = ["x0", *(f"a{k}" for k in self.times)]
        for mix in product(range(-2, 3), repeat=len(names)):
            if gcd(*mix) == 1 and next(filter(None, mix)) > 0:
                name = " ".join(f"{w:+} {p}" for w, p in zip(mix, names, strict=True) if w)
                p, Fp = np.array(mix) @ points, np.array(mix) @ images
                facts[f"mono({name},*)"] = self.dot(Fp, p)
                if not (resting and mix[0]):
                    facts[f"lip({name},*)"] = zeta2 * self.square(p) - self.square(Fp)
        return facts

    def at_rest(self) -> Array:
        """Rows that span the runs which sit at a solution."""
        return np.eye(2, self.size)

    def hexagon(self) -> Array:
        """Two rational rows that span the run which circles the rotation's solution in six steps."""
        turn, weight = np.exp(1j * np.pi / 3), WEIGHT[self.setting.method]
        used = (1 - turn) / weight  # F(z₀), where x₀ = 1.
        first = {"x": 1, "s": 0, "a": 1 - 1 / turn, "d": used - used / turn}
        first["e"] = used / (2 - 1 / turn) - used / turn
        run = np.array([first[name[0]] * turn ** int(name[1:]) for name in self.basis])
        return np.array([run.real, run.imag / np.sqrt(3)])
