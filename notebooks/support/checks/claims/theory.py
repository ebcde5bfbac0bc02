"""The statements of the paper's sections 1 to 4, and of its rotation example."""

from collections.abc import Iterator
from functools import partial
from itertools import islice, product

import numpy as np
from support.checks import lemmas
from support.checks.claims.rules import GAP, HOLDS, MISPRINT, Finding, by_reading, entry, judged, tally

import vi_core as vi
from vi_core.methods.classical import popov
from vi_core.methods.style import label
from vi_core.paper.protocol import FIXED

METHOD, ADAPTIVE, ROTATION = "01_method.ipynb#", "02_adaptive_steps.ipynb#", "03_rotation.ipynb#"
RELATIVES, GAPS = METHOD + "aPRG-has-close-relatives", "07_audit.ipynb#Gaps-in-the-adaptive-proof"
ROLES = ROTATION + "Remark-3.2:-the-reflection-does-the-work"
same = partial(np.allclose, rtol=0, atol=1e-12)


def examples(*kinds: str, bend: float = 0.3) -> Iterator[lemmas.Example]:
    pairs = product(kinds or lemmas.KINDS, range(10))
    return (lemmas.example(kind, seed, bend=bend) for kind, seed in pairs)


def points(case: lemmas.Example, name: str, **options: float) -> lemmas.Trace:
    return lemmas.trace(case.problem, 20, method=name, **options)


def fixed_runs() -> Iterator[tuple[lemmas.Example, lemmas.Trace]]:
    return ((case, lemmas.trace(case.problem, 60, method="aprg")) for case in examples())


by_reading(
    "00_start_here.ipynb#Two-bakeries-look-for-an-equilibrium",
    "§1",
    "With a feasible set C, the inequality must hold for every point of the whole space.",
    MISPRINT,
    "it must hold for every point of C. As printed, it would force F to vanish at the solution.",
)


@entry(RELATIVES, "§1.1", "For a linear F, PRG is FRB.")
def _() -> Finding:
    return tally(same(*(points(c, name, step=0.05).y for name in ("prg", "frb"))) for c in examples(bend=0))


@entry(RELATIVES, "§1.2", "For a linear F and g = 0, aPRG's bound on the step matches FRB's.")
def _() -> Finding:
    runs = (points(case, "aprg", step=0.2) for case in examples("zero", bend=0))
    outcomes = (same(run.y[2:], run.y[1:-1] - 0.1 * (2 * run.Fy[1:-1] - run.Fy[:-2])) for run in runs)
    verdict, sentence = tally(outcomes)
    return verdict, f"That is so if aPRG is FRB with half the step. {sentence}"


by_reading(
    METHOD + "Facts-2.1,-2.2,-2.3-and-2.4:-the-tools",
    "§2, Facts 2.1 to 2.4",
    "Four elementary facts about proximal maps, sums and squares.",
    HOLDS,
    "they are standard.",
)


@entry(
    METHOD + "Remark-3.1:-three-special-cases",
    "§3, Remark 3.1",
    "With g = 0, aPRG is Popov's method with half the step.",
)
def _() -> Finding:
    def agree(case: lemmas.Example) -> bool:
        ours, F = points(case, "aprg", step=0.2), case.problem.F
        old_value = [ours.Fy[0]]  # Popov's method enters the same cycle half a turn later.
        theirs = popov(lambda y: old_value.pop() if old_value else F(y), case.problem.prox, ours.x[1], 0.1)
        return same([iterate.x for iterate in islice(theirs, 20)], ours.y[1:])

    return tally(map(agree, examples("zero")))


@entry(ROLES, "§3, Remark 3.2", "Averaging allows a larger step than PRG's.")
def _() -> Finding:
    ours, parent = (vi.problems.rotation().solve(method=name, step=0.99) for name in ("aprg", "prg"))
    sentence = f"With τ = 0.99 on the rotation, aPRG has {ours.status} and PRG has {parent.status}."
    return judged(ours.success and not parent.success), sentence


@entry(ROLES, "§3, Remark 3.2", "Averaging without reflection need not converge, whatever the step.")
def _() -> Finding:
    runs = (vi.problems.rotation().solve(method="averaged-fb", step=s) for s in (0.1, 0.5, 1, 2))
    return tally((run.status == "diverged" for run in runs), "steps that we tried on the rotation, from 0.1 to 2")


@entry(RELATIVES, "§3.1, Algorithm 3.1", "aPRG is the golden ratio algorithm, with ψ raised to 2.")
def _() -> Finding:
    return tally(same(points(c, "graal", psi=2, step=0.1).y, points(c, "aprg", step=0.1).y) for c in examples())


@entry(
    METHOD + "Lemma-3.1:-the-average-catches-up",
    "§3.1, Lemma 3.1",
    "The average catches up with the points that it averages.",
)
def _() -> Finding:
    return tally((lemmas.holds(lemmas.lemma_3_1(run), run) for _, run in fixed_runs()), "runs, by its inequality")


@entry(METHOD + "Lemma-3.2:-the-energy-falls", "§3.1, Lemma 3.2", "aPRG's energy falls.")
def _() -> Finding:
    return tally(lemmas.holds(lemmas.lemma_3_2(c, run, c.solution, 0.99), run) for c, run in fixed_runs())


@entry(
    METHOD + "Lemma-3.3:-the-energy-has-a-floor",
    "§3.1, Lemma 3.3",
    "That energy is at least a multiple of the squared distance.",
)
def _() -> Finding:
    return tally(lemmas.holds(lemmas.lemma_3_3(case, run, 0.99), run) for case, run in fixed_runs())


@entry(METHOD + "Theorem-3.1:-the-iterates-converge", "§3.2, Theorem 3.1", "aPRG converges with a step below 1/L.")
def _() -> Finding:
    return tally(case.problem.solve(method="aprg").success for case in examples())


@entry(
    METHOD + "The-mean-of-the-iterates-converges-like-1/N",
    "§3.2, the ergodic rate",
    "The merit of the mean of N iterates is of the order 1/N.",
)
def _() -> Finding:
    games = (np.random.default_rng(seed).standard_normal((4, 6)) for seed in range(10))
    shares = [np.max(np.divide(*lemmas.gap_and_bound(A, 0.99, 1000))) for A in games]
    verdict, sentence = tally((share <= 1 for share in shares), "matrix games")
    return verdict, f"{sentence} For N up to 1000, the duality gap is at most {max(shares):.2f} of the bound."


by_reading(
    ADAPTIVE + "Algorithm-4.1:-aPRG-adp",
    "§4.1, Algorithm 4.1",
    "The method starts by setting y₁, and sets no x₁.",
    MISPRINT,
    "the next step needs x₁, and the proof takes it to be (x₀ + y₁)/2.",
)


@entry(
    ADAPTIVE + "Algorithm-4.1:-aPRG-adp",
    "§4.1, Algorithm 4.1",
    "aPRG-adp's step grows by a factor of at most 3(4 − r)/8.",
)
def _() -> Finding:
    runs = (lemmas.trace(case.problem, 40, step=1e-4).step for case in examples())
    return tally((steps[1:] / steps[:-1]).max() <= 3 * 3.9 / 8 + 1e-12 for steps in runs)


by_reading(
    ADAPTIVE + "Remark-4.1:-a-simpler-rule",
    "§4.1, Remark 4.1",
    "The simpler rule's general formula sets the step equal to a pair of numbers.",
    MISPRINT,
    "the word “min” is missing, as the text around it shows.",
)


@entry(
    ADAPTIVE + "Lemma-4.1:-the-energy-falls",
    "§4.1, Lemma 4.1",
    "aPRG-adp's energy, whose first term is 2‖xₙ₊₁ − x‖², falls.",
)
def _() -> Finding:
    ramp = lemmas.Example(vi.Problem(np.ones_like, [1.0], vi.prox.orthant()), lambda x: 0, np.zeros(1))
    slack = lemmas.lemma_4_1(ramp, lemmas.trace(ramp.problem, 8, step=0.5), ramp.solution, 0.1, as_printed=True)
    runs = ((case, lemmas.trace(case.problem, 40)) for case in examples())
    meant, sentence = tally(lemmas.holds(lemmas.lemma_4_1(c, run, c.solution, 0.1), run) for c, run in runs)
    printed = f"For F = 1 on x ≥ 0, from x₀ = 1 and τ₀ = 1/2, the inequality fails by {-slack.min():.2f}."
    verdict = judged(slack.min() >= 0, MISPRINT) if meant == HOLDS else meant
    return verdict, f"{printed} With xₙ in that term, as the paper's own proof has it, it is {sentence.lower()}"


@entry(
    GAPS, "§4.1, Lemma 4.1", "In Fact 2.3, a sum of two lengths may be replaced by the length of the vectors' sum."
)
def _() -> Finding:
    steps = vi.problems.rotation().solve().history.step
    growth = steps[-1] / steps[-2]
    factor = 2 * growth * (1 - 4 * growth / 3)
    return (
        judged(factor >= 0, GAP),
        f"The result is true. But that reason fails if the sum is multiplied by a negative factor, and for a steady step the factor is {factor:.2f}.",
    )


@entry(
    GAPS,
    "§4.1, Claim 1, Claim 2",
    "Where the measured slope is not zero, τₙ₋₂ + τₙ is at least a positive constant over L, and τ₀ is chosen to suit that constant.",
)
def _() -> Finding:
    runs = (vi.problems.rotation().solve(step=first, max_iter=4) for first in (1e2, 1e4))
    early, late = (run.history.step[[1, 3]].sum() for run in runs)
    sentence = f"The derivation yields no such constant, and none can be fixed before τ₀: on the rotation, τ₁ + τ₃ falls from {early:.0e} to {late:.0e} as τ₀ goes from 100 to 10,000."
    return judged(late >= early, GAP), sentence


by_reading(
    GAPS,
    "§4.1, Lemma 4.2",
    "If all late steps were below some bound, the mean of the steps could not stay at or above it.",
    GAP,
    "it could, if an early step is long enough.",
)
by_reading(
    GAPS,
    "§4.1, Theorem 4.1",
    "By Lemma 3.1, the average catches up along a subsequence.",
    GAP,
    "that lemma needs the moves of the whole sequence to die out.",
)
by_reading(
    GAPS,
    "§4.1, Theorem 4.1",
    "Any cluster point is the limit of iterates that have long steps.",
    GAP,
    "nothing shows this. The long steps must be chosen first, and the limit among them.",
)


@entry(ADAPTIVE + "Theorem-4.1:-the-iterates-converge", "§4.1, Theorem 4.1", "aPRG-adp converges to a solution.")
def _() -> Finding:
    return tally(case.problem.solve().success for case in examples())


@entry(
    ROTATION + "Averaging-alone-spirals-out",
    "§5.1, Figure 1",
    "On the rotation, averaging alone moves out by the factor √(1 + τ²/2) per iteration.",
)
def _() -> Finding:
    first, second = vi.problems.rotation().solve(method="averaged-fb", step=1).history.residual[:2]
    squared = (second / first) ** 2
    sentence = f"At τ = 1 we measure √{squared:.2f}, which is √(1 + τ²/4). That is still above 1, so the conclusion stands."
    return judged(np.isclose(squared, 1.5), MISPRINT), sentence


@entry(
    ROTATION + "Figure-1:-aPRG-beats-two-relatives",
    "§5.1, Figure 1",
    "On the rotation, aPRG does better than GRAAL and PRG.",
)
def _() -> Finding:
    counts = {label(name): vi.problems.rotation().solve(method=name).nit for name in FIXED}
    ours = counts.pop("aPRG")
    rivals = " and ".join(f"{count} for {name}" for name, count in counts.items())
    return judged(ours < min(counts.values())), f"aPRG takes {ours} iterations, against {rivals}."
