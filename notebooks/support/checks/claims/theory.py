"""The claims of the paper's sections 1 to 4, and of its rotation example."""

from collections.abc import Iterator
from functools import partial
from itertools import islice, product

import numpy as np
from support.checks import lemmas
from support.checks.claims.rules import Claims, Fetch, Finding, plain, tally

import vi_core as vi
from vi_core.methods.classical import popov
from vi_core.methods.style import label
from vi_core.paper.protocol import FIXED

CLAIMS = Claims()
method, adaptive, rotation, audit = (
    partial(CLAIMS.add, name) for name in ("01_method", "02_adaptive_steps", "03_rotation", "07_audit")
)
same = partial(np.allclose, rtol=0, atol=1e-12)


def examples(*kinds: str, bend: float = 0.3) -> Iterator[lemmas.Example]:
    pairs = product(kinds or lemmas.KINDS, range(10))
    return (lemmas.example(kind, seed, bend=bend) for kind, seed in pairs)


def points(case: lemmas.Example, name: str, **options: float) -> lemmas.Trace:
    return lemmas.trace(case.problem, 20, method=name, **options)


@audit("§1.1", "For a linear F, PRG is FRB")
def _(results: Fetch) -> Finding:
    return tally(same(*(points(c, name, step=0.05).y for name in ("prg", "frb"))) for c in examples(bend=0))


@audit("§3, Remark 3.1", "With g = 0, aPRG is Popov's method with half the step")
def _(results: Fetch) -> Finding:
    def agree(case: lemmas.Example) -> bool:
        ours, F = points(case, "aprg", step=0.2), case.problem.F
        old_value = [ours.Fy[0]]  # Popov's method enters the same cycle half a turn later.
        theirs = popov(lambda y: old_value.pop() if old_value else F(y), case.problem.prox, ours.x[1], 0.1)
        return same([iterate.x for iterate in islice(theirs, 20)], ours.y[1:])

    return tally(map(agree, examples("zero")))


@audit("§3.1", "aPRG is the golden ratio algorithm with ψ = 2")
def _(results: Fetch) -> Finding:
    return tally(same(points(c, "graal", psi=2, step=0.1).y, points(c, "aprg", step=0.1).y) for c in examples())


@method("§3.1, Lemmas 3.2 and 3.3", "aPRG's energy falls and is not negative")
def _(results: Fetch) -> Finding:
    outcomes = []
    for case in examples():
        run = lemmas.trace(case.problem, 60, method="aprg")
        slacks = lemmas.lemma_3_2(case, run, case.solution, 0.99), lemmas.lemma_3_3(case, run, 0.99)
        outcomes.append(all(lemmas.holds(slack, run) for slack in slacks))
    return tally(outcomes)


@method("§3.2, Theorem 3.1", "aPRG converges with a step below 1/L")
def _(results: Fetch) -> Finding:
    return tally(case.problem.solve(method="aprg").success for case in examples())


@method("§3.2", "The merit of the mean iterate is within a bound of order 1/N")
def _(results: Fetch) -> Finding:
    games = (np.random.default_rng(seed).standard_normal((4, 6)) for seed in range(10))
    shares = [np.max(np.divide(*lemmas.gap_and_bound(A, 0.99, 1000))) for A in games]
    verdict, sentence = tally((share <= 1 for share in shares), "matrix games")
    return verdict, f"{sentence} For N up to 1000, the duality gap is at most {max(shares):.2f} of the bound."


@adaptive("§4.1", "aPRG-adp's step grows by at most 3(4 − r)/8")
def _(results: Fetch) -> Finding:
    runs = (lemmas.trace(case.problem, 40, step=1e-4).step for case in examples())
    return tally((steps[1:] / steps[:-1]).max() <= 3 * 3.9 / 8 + 1e-12 for steps in runs)


def energy_falls(results: Fetch, as_printed: bool) -> Finding:
    runs = ((case, lemmas.trace(case.problem, 40)) for case in examples())
    return tally(lemmas.holds(lemmas.lemma_4_1(c, run, c.solution, 0.1, as_printed), run) for c, run in runs)


audit("§4.1, Lemma 4.1", "aPRG-adp's energy, as printed, falls")(partial(energy_falls, as_printed=True))
adaptive("our repair of Lemma 4.1", "aPRG-adp's energy falls with xₙ in place of xₙ₊₁")(
    partial(energy_falls, as_printed=False)
)


@adaptive("our repair of Lemma 4.2", "Under both rules, the sum of the steps grows like cN/L")
def _(results: Fetch) -> Finding:
    rules = {"aprg-adp": lemmas.closed_form(0.1), "aprg-adp-sr": lemmas.SPECIFIC_RULE}
    runs = ((c, rule, lemmas.trace(c.problem, 100, method=m)) for c in examples() for m, rule in rules.items())
    return tally((lemmas.holds(lemmas.lemma_4_2(run, rule, c.L), run) for c, rule, run in runs), "random runs")


@adaptive("§4.1, Theorem 4.1", "aPRG-adp converges with no Lipschitz constant given")
def _(results: Fetch) -> Finding:
    return tally(case.problem.solve().success for case in examples())


@rotation("§3, Remark 3.2", "Averaging without reflection diverges on the rotation, for any step")
def _(results: Fetch) -> Finding:
    runs = (vi.problems.rotation().solve(method="averaged-fb", step=s) for s in (0.1, 0.5, 1, 2))
    return tally((run.status == "diverged" for run in runs), "steps tried, from 0.1 to 2")


@rotation("§3, Remark 3.2", "Averaging allows a larger step than PRG's")
def _(results: Fetch) -> Finding:
    ours, parent = (vi.problems.rotation().solve(method=name, step=0.99) for name in ("aprg", "prg"))
    sentence = f"With τ = 0.99 on the rotation, aPRG has {ours.status} and PRG has {parent.status}."
    return plain(ours.success and not parent.success), sentence


@audit("§5.1", "Averaging alone spirals out by the factor √(1 + τ²/2) per iteration")
def _(results: Fetch) -> Finding:
    first, second = vi.problems.rotation().solve(method="averaged-fb", step=1).history.residual[:2]
    squared = (second / first) ** 2
    return plain(np.isclose(squared, 1.5)), f"At τ = 1 the factor is √{squared:.2f}, where the formula has √1.50."


@rotation("§5.1", "aPRG performs better than GRAAL and PRG on the rotation")
def _(results: Fetch) -> Finding:
    counts = {label(name): vi.problems.rotation().solve(method=name).nit for name in FIXED}
    ours = counts.pop("aPRG")
    rivals = " and ".join(f"{count} for {name}" for name, count in counts.items())
    return plain(ours < min(counts.values())), f"aPRG takes {ours} iterations, against {rivals}."


@audit("§4.1, Claim 1", "τₙ₋₂ + τₙ is at least c₁/L, for a constant c₁ > 0 that is known before τ₀ is chosen")
def _(results: Fetch) -> Finding:
    runs = (vi.problems.rotation().solve(step=first, max_iter=4) for first in (1e2, 1e4))
    early, late = (run.history.step[[1, 3]].sum() for run in runs)
    sentence = f"On the rotation, τ₁ + τ₃ falls from {early:.0e} to {late:.0e} as τ₀ goes from 100 to 10,000."
    return plain(late >= early), sentence


@audit("§5.3", "The zeros of the residual rₙ are the solutions")
def _(results: Fetch) -> Finding:
    run = lemmas.trace(vi.problems.rotation(), 1, method="aprg", step=1)
    printed, distance = np.linalg.norm([run.y[1] - (run.x[0] - run.Fy[0]), run.y[1]], axis=1)
    return plain(
        printed > 0
    ), f"On the rotation with τ = 1, rₙ is {printed:g}, at a distance of {distance:g} from the solution."
