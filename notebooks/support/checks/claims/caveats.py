"""Limits of the paper's experiments. The paper claims nothing to the contrary, so none is an error of its own."""

import numpy as np
import pandas as pd
from support.checks.claims.experiments import ADP, AGRAAL, HPHARD, MARKET, SCAN
from support.checks.claims.rules import CAVEAT, Finding, entry
from support.display.page import about

import vi_core as vi
from vi_core.methods.style import label
from vi_core.paper.archive import recorded
from vi_core.study import Results


def over_the_winner(race: Results) -> pd.DataFrame:
    """By problem and method: the calls of F with its best step, over the winner's. A failure costs inf."""
    runs = race.frame()
    calls = runs.evaluations.where(runs.algorithm != "prg", runs.iterations)  # Less those for its residual.
    runs["cost"] = calls.astype(float).where(runs.status == "converged", np.inf)
    runs["kind"] = runs.family.mask(runs.feasible != "", "HpHard").replace("", "markets")
    runs["name"] = runs.algorithm.map(label)
    cost = runs.groupby(["kind", "feasible", "m", "seed", "name"]).cost.min().unstack()
    return cost.div(cost.min(axis=1), axis=0)


@entry(
    "12_why_these_counts.ipynb#Without-rotation,-a-tuned-plain-method-wins",
    "§5",
    "The three large experiments hardly rotate, so they test the rule for the step, and not the reflection.",
)
def _() -> Finding:
    problem = vi.problems.hphard(200, "C2")
    plain = problem.solve(method="fb", step=1.9 / np.linalg.norm(problem.data["M"], 2), tol=1e-10)
    adaptive = problem.solve(tol=1e-10)
    assert plain.success and plain.nfev < adaptive.nfev
    sentence = f"On HpHard C2 200 the plain method, with a tuned step and no guarantee, needs {about(plain.nfev)} calls of F."
    return CAVEAT, f"{sentence} aPRG-adp needs {about(adaptive.nfev)}."


@entry("07_audit.ipynb#A-race-on-other-problems", "§5", "Where F does rotate, aPRG-adp can lose to aGRAAL.")
def _() -> Finding:
    ratios = over_the_winner(recorded("race"))
    games = ratios.loc["matrix game"]
    assert (games[ADP] > games[AGRAAL]).all()
    sentence = f"In a race of {ratios.shape[1]} methods on {len(ratios)} affine problems, it wins or ties {sum(ratios[ADP] == 1)}."
    behind = (games[ADP] / games[AGRAAL]).median()
    return (
        CAVEAT,
        f"{sentence} But it loses all {len(games)} matrix games, with {behind:.1f} times aGRAAL's calls of F in the median.",
    )


@entry(
    MARKET + "A-steep-firm-holds-back-the-rest",
    "§5.2, Table 1",
    "The theorems do not cover the market, whose F is not locally Lipschitz.",
)
def _() -> Finding:
    problem = vi.problems.nash_cournot(500, 2)
    firm = np.eye(500)[problem.data["beta"].argmax()]
    near, nearer = (np.linalg.norm(problem.F(1 - firm + h * firm) - problem.F(1 - firm)) / h for h in (1e-4, 1e-8))
    assert nearer > near
    return (
        CAVEAT,
        f"Next to an output of 0, a firm's slope is {near:.0e} over a distance of 1e-4, and {nearer:.0e} over 1e-8.",
    )


@entry(
    HPHARD + "The-three-curves-are-one-curve",
    "§5.3, Table 2, Figure 5",
    "With a fixed step, aPRG leads only by the length of its step. As the paper itself says, its bound matches that of FRB, which is not in the table.",
)
def _() -> Finding:
    parent = recorded("equal-steps").one(method="prg").iterations
    ours = recorded("table2").one(feasible="C1", m=1000, method="aprg").iterations
    sentence = "On HpHard, PRG is FRB, for which half of aPRG's step is known to be safe."
    return CAVEAT, f"{sentence} With that step it takes {parent:,} iterations on C1 1000, and aPRG {ours:,}."


@entry(
    SCAN + "The-picture-gets-worse-while-the-residual-gets-better",
    "§5.4, Figure 7",
    "Late in a run, a lower residual means a worse image.",
)
def _() -> Finding:
    scores = {name: recorded("tomography").one(method=name).series["psnr"] for name in (ADP, AGRAAL)}
    assert scores[ADP][-1] < scores[AGRAAL][-1] < scores[AGRAAL].max()
    sentence = f"aPRG-adp reaches its best image first, with {scores[ADP].max():.1f} dB, but after our 1000 iterations it has {scores[ADP][-1]:.1f} dB."
    return CAVEAT, f"{sentence} The slower aGRAAL then has {scores[AGRAAL][-1]:.1f} dB."
