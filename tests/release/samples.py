"""Writes the pickles of a release: `python samples.py FILE`, with that release's `vi_core`.

The file holds a pickled dictionary. Each entry has one object's own pickle, and plain lists of what
that release found in it. A file is written once, and never renewed.
"""

import pickle
import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pyproximal
from scipy import sparse
from scipy.optimize import LinearConstraint

import vi_core as vi
from vi_core import problems, prox


def things():
    z, target = cp.Variable(4), np.array([3, -1, 2, -0.5])
    toward = (-target).__radd__
    maps = {
        "no prox": None,
        "orthant": prox.orthant(),
        "box": prox.box(0, [1, 2, 3, np.inf]),
        "simplex": prox.simplex(2),
        "ball": prox.ball(),
        "halfspace": prox.halfspace([1, 1, 1, 1], 0),
        "affine": prox.affine([1, 1, 1, 1], 0),
        "l1": prox.l1(0.5),
        "own prox": np.maximum,
        "PyProximal": pyproximal.L1(),
        "product": prox.product((prox.simplex(), 2), (pyproximal.L1(), 2)),
        "CVXPY": prox.from_cvxpy(z, [cp.norm1(z) <= 1]),
    }
    found = {name: vi.Problem(toward, np.zeros(4), g, lipschitz=1) for name, g in maps.items()}
    found |= {
        "own residual": vi.Problem(toward, np.zeros(4), residual=np.dot),
        "dense": problems.affine(np.eye(4), -target),
        "sparse": problems.affine(sparse.eye_array(4), -target),
        "labelled": problems.affine(np.eye(2), pd.Series({"a": 1, "b": -2})),
        "saddle": problems.saddle(np.add, np.subtract, [1, 2], [3, 4], prox.orthant()),
        "rotation": problems.rotation(),
        "HpHard": problems.hphard(6),
        "market": problems.nash_cournot(6),
        "split market": problems.nash_cournot(6, split=True),
        "tomography": problems.tomography(8, 4),
        "total variation": problems.tomography(8, 4, tv=1),
        "result": found["orthant"].solve(),
        "failed result": problems.rotation().solve(max_iter=5),
        "race": vi.race(problems.rotation(), ["aprg", "fb"], max_iter=5),
    }
    if "constraints" in vi.Problem.__dataclass_fields__:
        budget = LinearConstraint([1, 2], ub=1)
        limited = vi.Problem(np.subtract, [0, 0], args=2, bounds=(0, 9), constraints=budget)
        found |= {"constraints": limited, "multipliers": limited.solve()}
    if hasattr(vi, "Study"):
        from vi_core import paper

        found["study"] = paper.table2(m=200, feasible="C2").run(progress=False)
    return found


def contents(thing):
    """What a result holds, or the point that a problem reaches in five iterations."""
    if isinstance(thing, vi.Race):
        return {name: contents(result) for name, result in thing.results.items()}
    if hasattr(thing, "frame"):
        return [thing.frame().to_dict("list"), thing.table("iterations", published=True).to_csv()]
    if isinstance(thing, vi.Result):
        history = [series.tolist() for series in vars(thing.history).values()]
        multipliers = [v.tolist() for v in getattr(thing, "multipliers", [])]
        counts = [thing.residual, thing.nit, thing.nfev]
        return [thing.x.tolist(), str(thing.status), thing.message, counts, history, multipliers]
    return thing.solve(method="aprg-adp", step=0.01, max_iter=5, tol=0).x.tolist()


if __name__ == "__main__":
    stored = {}
    for name, thing in things().items():
        try:
            pickle.loads(pickled := pickle.dumps(thing))
            stored[name] = pickled, contents(thing)
        except (pickle.PicklingError, AttributeError):
            print(f"This release cannot pickle and load {name}.")
    Path(sys.argv[1]).write_bytes(pickle.dumps(stored))
