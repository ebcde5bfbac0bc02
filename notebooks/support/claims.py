"""The paper's claims, in our words, each with the computation that decides it."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd
from support import lemmas, page
from support.page import about

import vi_core as vi
from vi_core.paper import tables
from vi_core.paper.results import Results
from vi_core.paper.runs import FIXED, PLOTTED_MARKETS
from vi_core.style import label

Test = Callable[[Results], tuple[bool, str]]
CLAIMS: list[tuple[str, str, Test]] = []


def claim(notebook: str, text: str) -> Callable[[Test], None]:
    return lambda test: CLAIMS.append((notebook, text, test))


def verdicts(notebook: str | None = None, results: Results | None = None) -> None:
    """Show the verdicts on one notebook's claims, or on all with a link to each notebook."""
    rows = []
    for home, text, test in CLAIMS:
        if notebook in (None, home):
            held, evidence = test(results or Results())
            link = [] if notebook else [f"[{home[:2]}]({home}.ipynb)"]
            rows.append([text, "holds" if held else "**does not hold**", evidence, *link])
    page.table(["claim", "verdict", "evidence", *([] if notebook else ["notebook"])], rows)


def examples() -> Iterator[lemmas.Example]:
    return (lemmas.example(kind, seed) for kind, seed in product(lemmas.KINDS, range(10)))


def tally(outcomes: list[bool], what: str = "random problems") -> tuple[bool, str]:
    if all(outcomes):
        return True, f"on all {len(outcomes)} {what}"
    return False, f"fails on {len(outcomes) - sum(outcomes)} of {len(outcomes)} {what}"


def span(ratios: pd.Series) -> str:
    return f"{about(ratios.min(), '.2f')} to {about(ratios.max(), '.2f')}"


def solved(results: Results, study: str, value: str) -> pd.DataFrame:
    """`value` by instance and method, on the instances that aGRAAL solves."""
    frame = results.frame(study)
    keys = ["m", "seed"] if study == "table1" else ["feasible", "m"]
    values = frame.pivot(index=keys, columns="method", values=value)
    return values[frame.pivot(index=keys, columns="method", values="converged")["agraal"]]


def reproduces(number: int) -> Test:
    def test(results: Results) -> tuple[bool, str]:
        verdict = tables.table(number, results).verdict
        return tally(list(verdict[verdict != "not published"] == "agrees"), "runs")

    return test


@claim("01_method", "aPRG's energy falls and is not negative (Lemmas 3.2 and 3.3)")
def _(results: Results) -> tuple[bool, str]:
    outcomes = []
    for case in examples():
        run = lemmas.trace(case.problem, 60, method="aprg")
        slacks = lemmas.lemma_3_2(case, run, case.solution, 0.99), lemmas.lemma_3_3(case, run, 0.99)
        outcomes.append(all(lemmas.holds(slack, run) for slack in slacks))
    return tally(outcomes)


@claim("01_method", "aPRG converges with a step below 1/L (Theorem 3.1)")
def _(results: Results) -> tuple[bool, str]:
    return tally([case.problem.solve(method="aprg").success for case in examples()])


@claim("01_method", "The mean of aPRG's iterates meets an O(1/N) bound")
def _(results: Results) -> tuple[bool, str]:
    outcomes = []
    for case in examples():
        run, u = lemmas.trace(case.problem, 60, method="aprg"), case.solution
        N = np.arange(1, len(run.step))
        merit = lemmas.psi(case, u, run.y[1:-1].cumsum(axis=0) / N[:, None])
        bound = lemmas.energy(run, u, 0.99)[0] + 2 * lemmas.squares(run.x - run.y)[2:]
        outcomes.append(lemmas.holds(bound - 2 * run.step[0] * N * merit, run))
    return tally(outcomes)


@claim("01_method", "aPRG is Popov's method with half the step when g = 0")
def _(results: Results) -> tuple[bool, str]:
    outcomes = []
    for problem in (lemmas.example("zero", seed).problem for seed in range(10)):
        ours = lemmas.trace(problem, 40, method="aprg", step=0.2)
        popov = ours.x[1:] - 0.1 * ours.Fy[:-1], ours.x[:-1] - 0.1 * ours.Fy[:-1]
        outcomes.append(np.allclose((ours.y[1:], ours.x[1:]), popov, rtol=0, atol=1e-12))
    return tally(outcomes)


def adaptive_lemma(as_printed: bool) -> Test:
    def test(results: Results) -> tuple[bool, str]:
        runs = ((case, lemmas.trace(case.problem, 40)) for case in examples())
        return tally([lemmas.holds(lemmas.lemma_4_1(c, run, c.solution, 0.1, as_printed), run) for c, run in runs])

    return test


claim("02_adaptive_steps", "aPRG-adp's energy falls: Lemma 4.1 as printed")(adaptive_lemma(True))
claim("02_adaptive_steps", "Our repair: Lemma 4.1 with one index corrected")(adaptive_lemma(False))


@claim("02_adaptive_steps", "Our repair: Lemma 4.2 with a constant that is proved")
def _(results: Results) -> tuple[bool, str]:
    runs = ((case, lemmas.trace(case.problem, 100)) for case in examples())
    return tally([lemmas.holds(lemmas.lemma_4_2(run, 0.1, case.L), run) for case, run in runs])


@claim("02_adaptive_steps", "aPRG-adp converges with no Lipschitz constant given (Theorem 4.1)")
def _(results: Results) -> tuple[bool, str]:
    return tally([case.problem.solve().success for case in examples()])


@claim("02_adaptive_steps", "Most of aGRAAL's steps are held down by its growth cap")
def _(results: Results) -> tuple[bool, str]:
    steps = vi.problems.nash_cournot(500, 2).solve(method="agraal").history.step
    share = np.isclose(steps[1:] / steps[:-1], 10 / 9).mean()
    return bool(share > 0.5), f"{about(100 * share)}% of them on the market 500/2"


@claim("03_rotation", "Averaging without reflection diverges on the rotation")
def _(results: Results) -> tuple[bool, str]:
    runs = [vi.problems.rotation().solve(method="averaged-fb", step=s) for s in (0.1, 0.5, 1, 2)]
    return tally([run.status == "diverged" for run in runs], "steps tried")


@claim("03_rotation", "Averaging alone spirals out by the factor √(1 + τ²/2) an iteration")
def _(results: Results) -> tuple[bool, str]:
    first, second = vi.problems.rotation().solve(method="averaged-fb", step=1).history.residual[:2]
    squared = (second / first) ** 2
    return bool(np.isclose(squared, 1.5)), f"at τ = 1 it grows by √{squared:.2f}, not √1.50"


@claim("03_rotation", "aPRG beats GRAAL and PRG on the rotation")
def _(results: Results) -> tuple[bool, str]:
    counts = {label(method): vi.problems.rotation().solve(method=method).nit for method in FIXED}
    evidence = ", ".join(f"{name} {count}" for name, count in counts.items())
    return min(counts, key=counts.__getitem__) == "aPRG", f"iterations: {evidence}"


claim("04_nash_cournot", "The numbers of Table 1")(reproduces(1))


@claim("04_nash_cournot", "r = 0.1 is a good choice on Nash–Cournot")
def _(results: Results) -> tuple[bool, str]:
    counts = results.frame("figure2").pivot(index="seed", columns="r", values="iterations")
    ratios = counts[0.1] / counts.min(axis=1)
    return ratios.max() <= 1.25, f"{span(ratios)} times the count of the best r; good is 1.25"


@claim("04_nash_cournot", "aPRG-adp needs about half of aGRAAL's iterations, or fewer")
def _(results: Results) -> tuple[bool, str]:
    counts = solved(results, "table1", "iterations")
    ratios = counts["aprg-adp"] / counts["agraal"]
    return ratios.max() <= 0.55, f"ratio {span(ratios)} on the {len(ratios)} solved markets"


@claim("04_nash_cournot", "FRB-L needs fewer iterations than aGRAAL, but more work")
def _(results: Results) -> tuple[bool, str]:
    counts, work = (solved(results, "table1", value) for value in ("iterations", "evaluations"))
    both = (counts["frb-l"] < counts["agraal"]) & (work["frb-l"] > work["agraal"])
    return tally(list(both), "solved markets")


@claim("04_nash_cournot", "aPRG-adp takes longer steps than aGRAAL")
def _(results: Results) -> tuple[bool, str]:
    def mean_step(method: str) -> pd.Series:
        runs = (results.one("table1", m=m, seed=s, method=method) for m, s in PLOTTED_MARKETS)
        return pd.Series([record.mean_step for record in runs])

    ratios = mean_step("aprg-adp") / mean_step("agraal")
    return ratios.min() > 1, f"mean step {span(ratios)} times as long in Figure 4"


@claim("04_nash_cournot", "TFBF-L solves none of the markets within the cap")
def _(results: Results) -> tuple[bool, str]:
    return tally(list(~results.frame("table1", method="tfbf-l").converged), "markets")


@claim("04_nash_cournot", "On Nash–Cournot, aPRG-adp-sr is behind aPRG-adp, if only a little")
def _(results: Results) -> tuple[bool, str]:
    counts = solved(results, "table1", "iterations")
    return tally(list(counts["aprg-adp"] < counts["aprg-adp-sr"]), "solved markets")


claim("05_hphard", "The numbers of Table 2")(reproduces(2))
claim("05_hphard", "The numbers of Table 3")(reproduces(3))


@claim("05_hphard", "With the paper's fixed steps, aPRG beats PRG and GRAAL on HpHard")
def _(results: Results) -> tuple[bool, str]:
    ranked = results.frame("table2").sort_values(["iterations", "residual"])
    return tally(list(ranked.groupby(["feasible", "m"]).method.first() == "aprg"), "instances")


@claim("05_hphard", "Both adaptive aPRGs need less work than TFBF-L, FRB-L and aGRAAL")
def _(results: Results) -> tuple[bool, str]:
    work = solved(results, "table3", "evaluations")
    ours, rivals = work[["aprg-adp", "aprg-adp-sr"]], work[["tfbf-l", "frb-l", "agraal"]]
    return tally(list(ours.max(axis=1) < rivals.min(axis=1)), "instances")


@claim("05_hphard", "On HpHard, the methods without a line search take less time")
def _(results: Results) -> tuple[bool, str]:
    seconds = solved(results, "table3", "seconds").xs(5000, level="m")
    searching = seconds[["tfbf-l", "frb-l"]]
    faster = seconds.drop(columns=searching.columns).max(axis=1) < searching.min(axis=1)
    return tally(list(faster), "instances of Figure 6")


def tomography_ratio(results: Results, rival: str) -> float:
    ours, theirs = (results.one("tomography", method=m).tail_median for m in ("aprg-adp", rival))
    return theirs / ours


@claim("06_tomography", "aPRG-adp reaches a lower residual than aGRAAL on tomography")
def _(results: Results) -> tuple[bool, str]:
    ratio = tomography_ratio(results, "agraal")
    return ratio > 1.25, f"aGRAAL's late median is {about(ratio, '.1f')} times its; clear is 1.25"


@claim("06_tomography", "aPRG-adp clearly outperforms aPRG-adp-sr on tomography")
def _(results: Results) -> tuple[bool, str]:
    ratio = tomography_ratio(results, "aprg-adp-sr")
    return (
        ratio > 1.25,
        f"on our projector the other's late median is {about(ratio, '.2f')} times its; clear is 1.25",
    )


@claim("07_audit", "HpHard as the text describes it gives Table 2")
def _(results: Results) -> tuple[bool, str]:
    outcomes = []
    for run in results.frame("written2").itertuples():
        table = results.one("table2", feasible=run.feasible, m=run.m, method=run.method)
        outcomes.append(run.iterations == table.iterations)
    return tally(outcomes, "runs tried")


@claim("07_audit", "The printed residual rₙ vanishes only at solutions")
def _(results: Results) -> tuple[bool, str]:
    run = lemmas.trace(vi.problems.rotation(), 1, method="aprg", step=1)
    printed, distance = np.linalg.norm([run.y[1] - (run.x[0] - run.Fy[0]), run.y[1]], axis=1)
    return bool(printed > 0), f"on the rotation with τ = 1 it is {printed:g} at distance {distance:g}"


@claim("07_audit", "τₙ₋₂ + τₙ has a lower bound that is the same for all runs (Claim 1)")
def _(results: Results) -> tuple[bool, str]:
    runs = (vi.problems.rotation().solve(step=first, max_iter=4) for first in (1e2, 1e4))
    early, late = (run.history.step[[1, 3]].sum() for run in runs)
    return bool(late > early / 2), f"on the rotation it falls from {early:.0e} to {late:.0e} as τ₀ grows"
