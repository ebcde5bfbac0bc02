"""Notebook 10's checker, the stored certificates, and the search that finds them."""

import json
import re
from collections import defaultdict
from fractions import Fraction
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import jupytext
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from support.checks import lemmas, proofs
from support.checks.proofs import __main__ as command
from support.checks.proofs import cycles, runs, search, typeset
from support.checks.proofs.setting import ROTATION_LIMIT, Setting, squared

import vi_core as vi

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "10_longer_steps.py"
STORED = proofs.stored()
CONVERGENT = [name for name in STORED if STORED[name]["claim"] == "convergence"]
SMALL = STORED["aprg_1.1"]
NOTHING = {part: {} for part in ("energy", "fall", "floor", "strong", "fast")}


@pytest.fixture(scope="module")
def checker():
    """The cells on the page. They get SymPy, and nothing of the search or of the library."""
    names = {"re": re, "defaultdict": defaultdict, "sp": sp, "Poly": object}
    for cell in jupytext.read(NOTEBOOK).cells:
        if "checker" in cell.metadata.get("tags", []):
            exec(cell.source, names)
    checks = {
        "convergence": names["check"],
        "last iterate": names["check_last_iterate"],
        "linear rate": names["check_linear_rate"],
    }
    return SimpleNamespace(**names, judge=lambda found: checks[found["claim"]](found))


def changed(certificate, part, weights):
    return certificate | {part: certificate[part] | weights}


@pytest.mark.parametrize("name", command.WANTED)
def test_the_stored_certificate_proves_what_its_name_says(checker, name):
    checker.judge(STORED[name])
    method, _, bound = name.partition("_")
    assert STORED[name]["method"] == method
    assert STORED[name]["affine"] == (bound == "affine")
    if name in CONVERGENT:
        limit = ROTATION_LIMIT[method] if bound == "affine" else Fraction(bound) ** 2
        assert Fraction(STORED[name]["zeta2"]) == limit


@pytest.mark.long
def test_the_command_finds_every_certificate_again(checker, tmp_path):
    command.main([], tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == set(STORED)
    for path in tmp_path.iterdir():
        found = json.loads(path.read_text())
        checker.judge(found)
        assert found["zeta2"] == STORED[path.stem]["zeta2"]


@pytest.mark.parametrize("name", CONVERGENT)
def test_a_step_past_the_rotations_limit_is_rejected(checker, name):
    past = ROTATION_LIMIT[STORED[name]["method"]] + Fraction(1, 10**30)
    with pytest.raises(ValueError, match="not a sum of squares"):
        checker.check(STORED[name] | {"zeta2": str(past)})


@pytest.mark.parametrize("name", STORED)
def test_a_changed_multiplier_is_rejected_in_every_part(checker, name):
    for part in {"fall", "floor", "fast"} & set(STORED[name]):
        # The values of G then fail to cancel, by less than any float could show.
        weight = Fraction(STORED[name][part].get("conv(y0,*)", 0)) + Fraction(1, 10**30)
        with pytest.raises(ValueError, match="not a sum of squares"):
            checker.judge(changed(STORED[name], part, {"conv(y0,*)": str(weight)}))


def test_the_small_certificate_needs_each_of_its_numbers(checker):
    for part in "energy", "fall":
        for name in SMALL[part]:
            with pytest.raises(ValueError, match="not a sum of squares"):
                checker.check(changed(SMALL, part, {name: 0}))


@pytest.mark.parametrize("name", STORED)
def test_a_negative_multiplier_is_rejected_even_if_the_algebra_holds(checker, name):
    cancelling = {"mono(m0,z0)": 1, "mono(z0,m0)": -1}
    with pytest.raises(ValueError, match=r"mono\(z0,m0\) is negative"):
        checker.judge(changed(STORED[name], "fall", cancelling))


def test_jensens_inequality_cannot_be_reversed(checker):
    with pytest.raises(ValueError, match="negative"):
        checker.judge(changed(STORED["aprg_last_iterate"], "fall", {"jensen(1)": -1}))


def test_an_energy_that_merely_falls_gives_no_rate(checker):
    merely = SMALL | {"zeta2": 1, "strong": {}, "fast": SMALL["fall"]}
    with pytest.raises(ValueError, match="of the fall is not"):
        checker.check_last_iterate(merely | NOTHING)
    with pytest.raises(ValueError, match="of the fall is not"):
        checker.check_linear_rate(merely)


@pytest.mark.parametrize("name", ["aprg_last_iterate", "aprg_linear_rate"])
@pytest.mark.parametrize("claim", [{"method": "prg"}, {"zeta2": "100"}])
def test_a_rate_is_not_accepted_for_another_method_or_step(checker, name, claim):
    with pytest.raises(ValueError, match="only for aPRG"):
        checker.judge(STORED[name] | claim)


def test_the_floor_needs_its_margin(checker):
    # The paper's floor has (2 − ζ)‖y‖² to spare, and each unit of this fact spends ζ²‖y‖².
    paper = checker.papers_certificate("1/2")
    checker.check(changed(paper, "floor", {"lip(y0,*)": "5.99"}))
    with pytest.raises(ValueError, match="of the floor"):
        checker.check(changed(paper, "floor", {"lip(y0,*)": 6}))
    with pytest.raises(ValueError, match="of the floor"):
        checker.check_linear_rate(STORED["aprg_linear_rate"] | NOTHING)


@pytest.mark.parametrize("affine", [False, True])
def test_only_an_affine_operator_commutes_with_averaging(checker, affine):
    run = checker.Run("aprg", 1, affine)
    x, y, mean = (run.F_tilde(run.points[name]) for name in ("x0", "y1", "x1"))
    assert (x + y == 2 * mean) == affine


@pytest.mark.parametrize("affine", [False, True])
def test_the_fall_needs_its_margin_and_the_floor_its_facts(checker, affine):
    with pytest.raises(ValueError, match="of the fall"):
        checker.check(SMALL | NOTHING | {"affine": affine})
    with pytest.raises(ValueError, match="of the floor"):
        checker.check(SMALL | {"affine": affine, "floor": {}})


@pytest.mark.parametrize(
    "name",
    ["conv(y0,x0)", "conv(x0,y0)", "mono(y2,*)", "lip(+1 a0,*)", "mono(a0,*)", "free(y0,*)", "y0"],
)
def test_only_true_facts_may_be_used(checker, name):
    with pytest.raises(ValueError, match="is not a fact"):
        checker.check(changed(SMALL, "fall", {name: 0}))


@pytest.mark.parametrize("name", ["G(x0)", "y0", "x0.x1", "x0.x0.x0", "x0.G(y0)"])
def test_an_energy_holds_only_what_the_theorem_allows(checker, name):
    with pytest.raises(ValueError, match="is not a term"):
        checker.check(changed(SMALL, "energy", {name: 0}))


@pytest.mark.parametrize("name", ["aprg_affine", "prg_affine"])
def test_an_affine_certificate_does_not_pass_as_a_general_one(checker, name):
    with pytest.raises(ValueError):
        checker.check(STORED[name] | {"affine": False})


@given(st.lists(st.integers(-2, 2), min_size=9, max_size=9), st.sampled_from([0, 1]))
def test_completing_the_square_agrees_with_the_eigenvalues(checker, entries, dent):
    root = np.reshape(entries, (3, 3))
    matrix = root @ root.T - dent * np.diag([0, 1, 0])
    ring, *x = sp.ring("x:3", sp.QQ)
    form = sum((int(matrix[i, j]) * x[i] * x[j] for i, j in np.ndindex(3, 3)), ring.zero)
    if np.linalg.eigvalsh(matrix)[0] > -1e-9:
        checker.require_squares(form, "form")
    else:
        with pytest.raises(ValueError):
            checker.require_squares(form, "form")


def examples(affine=False):
    """Every kind of g, with an F that is damped, and with one that all but only turns."""
    for kind, seed in product(lemmas.KINDS, range(2)):
        yield lemmas.example(kind, seed, bend=0 if affine else 0.3)
        yield lemmas.example(kind, seed, n=2, bend=0 if affine else 0.01, rank=0)
    yield lemmas.Example(vi.problems.rotation(), lambda x: 0.0, np.zeros(2))


def falls(energy, owed=0.0):
    return np.all(-np.diff(energy) - owed >= -1e-12 * energy[0])


@pytest.mark.parametrize("name", CONVERGENT)
def test_the_energy_falls_and_has_its_floor_along_real_runs(name):
    certificate = STORED[name]
    longest = float(Fraction(certificate["zeta2"])) ** 0.5
    for case, share in product(examples(certificate["affine"]), (0.5, 1)):
        columns = runs.measure(case, certificate["method"], share * longest, 40)
        energy = runs.energy(certificate, columns)
        margin = (1 - share**2 if certificate["affine"] else 1) / 1000
        moves = lemmas.squares(np.diff(columns["y"], axis=0))[: len(energy) - 1]
        assert falls(energy, margin * moves)
        floor = lemmas.squares(columns["y"])[: len(energy)] / 1000
        assert np.all(energy - floor >= -1e-12 * energy[0])


@pytest.mark.parametrize("name", CONVERGENT)
def test_no_energy_falls_on_a_run_that_diverges(name):
    method = STORED[name]["method"]
    *_, rotation = examples()
    columns = runs.measure(rotation, method, {"aprg": 1.16, "prg": 0.58}[method], 40)
    assert not falls(runs.energy(STORED[name], columns))


@pytest.mark.parametrize("zeta", [0.2, 0.499])
def test_prgs_own_energy_falls_along_real_runs(zeta):
    for case in examples():
        columns = runs.measure(case, "prg", zeta, 40)
        b = lemmas.squares(np.diff(columns["z"], axis=0))
        y, a, used = (columns[name][1:] for name in ("y", "a", "used"))
        E = lemmas.squares(y) + 2 * (used * a).sum(axis=1) + lemmas.squares(a) + zeta * b
        assert falls(E, (1 - 2 * zeta) * b[1:])
        assert np.all(E - (1 - zeta) * lemmas.squares(y) >= -1e-12 * E[0])


def test_the_last_iterate_keeps_its_bound_along_real_runs():
    for case in examples():
        columns = runs.measure(case, "aprg", 1, 200)
        energy = runs.energy(STORED["aprg_last_iterate"], columns)
        residuals = runs.residuals(columns)
        assert falls(energy, residuals[:-1] ** 2 / 3)
        assert np.all(residuals**2 <= 3 * energy[0] / np.arange(1, 201))
        natural = case.problem.solve(method="aprg", step=1 / case.L, max_iter=5, tol=0).history
        assert np.all(natural.residual <= case.L * residuals[: len(natural.residual)] + 1e-12)


@pytest.mark.parametrize("mu", [0.01, 0.3, 1])
def test_the_rate_is_linear_along_real_runs(mu):
    turn = np.sqrt(1 - mu**2) * np.array([[0, -1], [1, 0]])
    for M, weight in product([mu * np.eye(2), mu * np.eye(2) + turn], [0, 0.05]):
        problem = vi.problems.affine(M, [0, 0], vi.prox.l1(weight), x0=[3, 1], lipschitz=1)
        case = lemmas.Example(problem, lambda x, w=weight: w * np.abs(x).sum(), np.zeros(2))
        energy = runs.energy(STORED["aprg_linear_rate"], runs.measure(case, "aprg", 1, 30))
        assert falls(energy, 0.75 * mu * energy[1:])


@pytest.mark.parametrize(("method", "bound"), [("aprg", 1), ("prg", 0.5)])
def test_the_plainest_search_finds_the_bound_that_is_proved_by_hand(method, bound):
    assert search.longest_step(Setting(method, 1, "z")) == pytest.approx(bound, abs=1e-4)


@pytest.mark.parametrize(("method", "step"), [("aprg", 1.16), ("prg", 0.58)])
@pytest.mark.parametrize("setting", [{"points": "zxm"}, {"affine": True}])
def test_the_search_finds_nothing_past_the_rotations_limit(method, step, setting):
    assert search.find(Setting(method, 2, **setting), squared(step)) is None


@pytest.mark.parametrize("method", ["aprg", "prg"])
@pytest.mark.parametrize("points", ["z", "zxm"])
def test_cycles_of_six_begin_at_the_rotations_limit(method, points):
    limit = float(ROTATION_LIMIT[method]) ** 0.5
    assert cycles.least_fact(method, 0.999 * limit, 6, points) < 0
    assert cycles.least_fact(method, 1.001 * limit, 6, points) > 0


def test_a_measured_step_is_rounded_down():
    shown = [search.rounded_down(step) for step in (1.1377, 0.9999994, 0.9999)]
    assert shown == ["1.137", "1.000", "0.999"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Setting("graal"), "method must be"),
        (lambda: Setting("aprg", 0), "history must be"),
        (lambda: Setting("aprg", 1.5), "history must be"),
        (lambda: Setting("aprg", 1, "xy"), "points must be"),
        (lambda: squared(-1.1), "must be a positive number"),
        (lambda: squared("long"), "must be a positive number"),
    ],
)
def test_a_bad_parameter_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_the_command_names_an_unknown_certificate_before_it_writes_any(tmp_path):
    with pytest.raises(SystemExit, match="No certificate is called aprg_2"):
        command.main(["aprg_1.1", "aprg_2"], tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_printed_matrix_is_the_whole_form():
    _, p, q, r = sp.ring("p q r", sp.QQ)
    assert typeset.matrix((p + q) ** 2 + 3 * (p + q) * r, [p + q, 2 * r]) * 4 == sp.Matrix(
        [[4, 3], [3, 0]]
    )
    with pytest.raises(ValueError, match="more than these"):
        typeset.matrix(p**2, [p + q, r])
