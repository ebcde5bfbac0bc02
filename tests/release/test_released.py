"""What a program written against a release may rely on.

`data/released-9d2ad89.json` holds what `snapshot` and `opening` gave at that commit.
It is never renewed.
"""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vi_core as vi

ROOT = Path(__file__).parents[2]
STORED = Path(__file__).parent / "data" / "released-9d2ad89.json"
PAPER = [sys.executable, "-m", "vi_core.paper"]  # tests/paper runs it with each flag.
FIXED = ["aprg", "averaged-fb", "prg", "graal", "fb", "extragradient", "popov", "fbf", "frb"]
ADAPTIVE = [None, "aprg-adp", "aprg-adp-sr", "agraal", "frb-l", "tfbf-l"]


def public():
    modules = {"": vi, "problems.": vi.problems, "prox.": vi.prox, "methods.": vi.methods}
    found = {
        prefix + name: getattr(module, name)
        for prefix, module in modules.items()
        for name in module.__all__
    }
    found |= {"Problem.solve": vi.Problem.solve, "problems.Saddle.split": vi.problems.Saddle.split}
    found |= {"Race.table": vi.Race.table, "Race.plot": vi.Race.plot}
    return {name: thing for name, thing in found.items() if callable(thing) and name != "Status"}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def problems():
    rng, prox = np.random.RandomState(0), vi.prox
    G, K, q = rng.randn(6, 3), rng.randn(6, 6), 3 * rng.randn(6)
    M = G @ G.T + K - K.T
    maps = {
        "none": None,
        "orthant": prox.orthant(),
        "box": prox.box(-1, np.arange(6)),
        "simplex": prox.simplex(2),
        "ball": prox.ball(1, 0.5),
        "halfspace": prox.halfspace(q, -1),
        "affine": prox.affine(K[:2], [1, 2]),
        "l1": prox.l1(0.5),
        "product": prox.product((prox.simplex(), 2), (prox.l1(), 2), (prox.simplex(3), 2)),
        "own": lambda v, tau: v / (1 + tau),
    }
    return {name: vi.problems.affine(M, q, g, x0=np.ones(6)) for name, g in maps.items()} | {
        "rotation": vi.problems.rotation(),
        "hphard": vi.problems.hphard(6, "C2"),
        "market": vi.problems.nash_cournot(6, 2),
        "split market": vi.problems.nash_cournot(6, 2, split=True),
    }


def opening(problem):
    """Each method's twelfth point, its step, and the calls of F that it took."""
    runs = {
        str(method): problem.solve(max_iter=12, tol=0, **{"method": method} if method else {})
        for method in ADAPTIVE + (FIXED if problem.lipschitz else [])
    }
    return {name: [*r.x, r.history.step[-1], r.nfev] for name, r in runs.items() if r.nit == 12}


def output_of(*command):
    return subprocess.check_output(command, cwd=ROOT, text=True)


def snapshot():
    return {
        "signatures": {name: signature(thing) for name, thing in public().items()},
        "methods": vi.methods.NAMES,
        "statuses": {status.name: status.value for status in vi.Status},
        "targets": re.findall(r"^make (\S+)", output_of("make", "help"), re.M),
        "flags": re.findall(r"^  (--\w+)", output_of(*PAPER, "--help"), re.M),
        "notebooks": sorted(path.name for path in (ROOT / "notebooks").glob("[0-9]*.*")),
    }


RELEASED = json.loads(STORED.read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_released_call_still_binds(name):
    old, new = RELEASED["signatures"][name], signature(public()[name])
    if name == "solve":  # The default method may depend on new arguments; the iterates pin it.
        old, new = ([p[:2] if p[0] == "method" else p for p in both] for both in (old, new))
    positional = [p for p in old if p[1] == "POSITIONAL_OR_KEYWORD"]
    assert new[: len(positional)] == positional
    assert all(parameter in new for parameter in old)
    assert all(parameter[2] is not None for parameter in new if parameter not in old)


def test_the_released_names_are_there():
    today = snapshot()
    assert list(today["methods"][: len(RELEASED["methods"])]) == RELEASED["methods"]
    assert RELEASED["statuses"].items() <= today["statuses"].items()
    for kind in "targets", "flags", "notebooks":
        assert set(RELEASED[kind]) <= set(today[kind])


@pytest.mark.parametrize("name", RELEASED["iterates"])
def test_the_released_iterates_come_out(name):
    today = opening(problems()[name])
    for method, stored in RELEASED["iterates"][name].items():
        # The first step is a difference quotient, which keeps about ten digits.
        assert_allclose(today[method], stored, rtol=1e-6, atol=1e-9, err_msg=method)
