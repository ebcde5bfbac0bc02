"""The claims that rest on the markets, HpHard and tomography."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from support.checks.claims.rules import (
    FAILS,
    HOLDS,
    NARROWLY,
    Claims,
    Finding,
    lead,
    plain,
    scatter,
    tally,
    weakest,
)
from support.display.page import about, roughly
from support.display.reports.paper import iterations_to_levels

import vi_core as vi
from vi_core.paper import tables
from vi_core.paper.records import Record
from vi_core.paper.results import Results, recorded
from vi_core.paper.runs import GROWTH_CAPS, PLOTTED_MARKETS, select

CLAIMS = Claims()
market, hphard, scan, audit = (
    partial(CLAIMS.add, name) for name in ("04_nash_cournot", "05_hphard", "06_tomography", "07_audit")
)
ADP, SR = "aprg-adp", "aprg-adp-sr"


def span(values: Any, spec: str = ".2f") -> str:
    return f"{about(np.min(values), spec)} to {about(np.max(values), spec)}"


def solved(results: Results, study: str, value: str) -> pd.DataFrame:
    """`value` by instance and method, on the instances that aGRAAL solves."""
    frame = results.frame(study).pivot(index="instance", columns="method")
    return frame[value][frame.converged["agraal"].astype(bool)].astype(float)


def seconds(study: str) -> pd.DataFrame:
    """The times of the solved instances whose methods were timed in turns. Only records have those."""
    times = solved(recorded(study), study, "seconds")
    return times[times.index.isin([run.instance_name for run in select(study) if run.timed])]


def beats(costs: pd.DataFrame, winners: list[str], losers: list[str]) -> tuple[str, str]:
    """The verdict on "each winner beats each loser", and the range of the ratios."""
    ratios = {(winner, loser): costs[loser] / costs[winner] for winner in winners for loser in losers}
    return weakest(*(lead(values, *pair) for pair, values in ratios.items())), span([*ratios.values()])


def reproduces(number: int, results: Results) -> Finding:
    verdicts = tables.table(number, results).verdict
    verdicts = verdicts[verdicts != "not published"]
    agree = verdicts == "agrees"
    return plain(agree.all()), f"{agree.sum()} of its {len(agree)} runs agree with ours."


def longer_steps(pairs: list[list[Record]], where: str) -> Finding:
    """Each pair holds a run of aPRG-adp and one of aGRAAL."""
    means = [ours.mean_step / theirs.mean_step for ours, theirs in pairs]
    swings = [[np.ptp(np.log10(run.series["first_steps"][100:])) for run in pair] for pair in pairs]
    wider = all(ours > theirs for ours, theirs in swings)
    sentence = f"{where} the mean step of aPRG-adp is at least {roughly(min(means), '.1f')} times that of aGRAAL."
    sentence += (
        f" From iteration 100 to 500, the steps of aPRG-adp span a {'wider' if wider else 'narrower'} range."
    )
    return weakest(lead(means, ADP, "agraal"), plain(wider)), sentence


def held_at_the_cap(runs: list[Record]) -> Finding:
    growths = np.concatenate([run.series["first_steps"][1:] / run.series["first_steps"][:-1] for run in runs])
    share = np.isclose(growths, 10 / 9, rtol=1e-3).mean()  # A record keeps four digits.
    return plain(share > 0.5), f"{about(100 * share)}% of aGRAAL's first 500 steps grow by exactly the cap."


def cap_explains_the_gap(results: Results) -> Finding:
    """The cap is the primary reason if it makes most of aPRG-adp's lead, taken as a product of factors."""
    runs = recorded("growth-cap").frame("growth-cap", problem="nash_cournot").set_index("instance")
    rival, free = (runs[runs.method == name].iterations for name in ("agraal", ADP))
    capped = runs[runs.rho == GROWTH_CAPS[0]].iterations
    shares = np.log(capped / free) / np.log(rival / free)
    whole, left = (" and ".join(f"{value:.1f}" for value in rival / ours) for ours in (free, capped))
    return plain(
        shares.min() > 0.5
    ), f"On two markets aPRG-adp leads by {whole} times. Held to aGRAAL's growth cap, aPRG still leads by {left}."


def plotted(results: Results) -> list[list[Record]]:
    return [
        [results.one("table1", m=m, seed=s, method=name) for name in (ADP, "agraal")] for m, s in PLOTTED_MARKETS
    ]


def counts_by_r() -> pd.DataFrame:
    studies = "figure2", "choice-of-r"
    return recorded(*studies).frame(*studies).pivot(index="instance", columns="r", values="iterations")


@market("§5.2", "The market's F is monotone")
def _(results: Results) -> Finding:
    problem, rng = vi.problems.nash_cournot(20, 1), np.random.default_rng(0)

    def least_eigenvalue(q: np.ndarray) -> float:
        moves = np.diag(1e-4 * q)
        J = np.array([problem.F(q + move) - problem.F(q - move) for move in moves]).T / (2e-4 * q)
        return float(np.linalg.eigvalsh(J + J.T)[0])

    outcomes = (least_eigenvalue(10 ** rng.uniform(-2, 2, 20)) > 0 for _ in range(100))
    return tally(outcomes, "random supplies of 20 firms, by the eigenvalues of the Jacobian's symmetric part")


@market("§1, assumption C3", "The market meets the assumption that F is locally Lipschitz")
def _(results: Results) -> Finding:
    problem = vi.problems.nash_cournot(500, 2)
    firm = np.eye(500)[problem.data["beta"].argmax()]
    near, nearer = (np.linalg.norm(problem.F(1 - firm + h * firm) - problem.F(1 - firm)) / h for h in (1e-4, 1e-8))
    sentence = (
        f"From a firm's output of 0, the slope is {near:.0e} over a distance of 1e-4, and {nearer:.0e} over 1e-8."
    )
    return plain(np.isclose(near, nearer, rtol=0.5)), sentence


market("§5.2", "Table 1 can be reproduced")(partial(reproduces, 1))


@market("§5.2", "aPRG-adp is sensitive to r")
def _(results: Results) -> Finding:
    counts = results.frame("figure2").pivot(index="instance", columns="r", values="iterations")
    ratios = counts.max(axis=1) / counts.min(axis=1)
    return lead(
        ratios, ADP, ADP
    ), f"In Figure 2 the worst r takes {span(ratios, '.1f')} times the iterations of the best."


@market("§5.2", "aPRG-adp substantially outperforms the other methods")
def _(results: Results) -> Finding:
    counts = solved(results, "table1", "iterations")
    verdict, ratios = beats(counts, [ADP], ["frb-l", "agraal"])
    return (
        verdict,
        f"On the {len(counts)} solved markets, FRB-L and aGRAAL take {ratios} times as many iterations.",
    )


@market("§5.2", "aPRG-adp's iterations and time are roughly half of aGRAAL's")
def _(results: Results) -> Finding:
    counts, times = (f[ADP] / f["agraal"] for f in (solved(results, "table1", "iterations"), seconds("table1")))
    at_most_half = max(counts.median(), times.median()) <= scatter(ADP, "agraal") / 2
    return plain(
        at_most_half
    ), f"aPRG-adp needs {span(counts)} of the iterations, and {span(times)} of the recorded time."


@market("§5.2", "FRB-L needs fewer iterations than aGRAAL")
def _(results: Results) -> Finding:
    verdict, ratios = beats(solved(results, "table1", "iterations"), ["frb-l"], ["agraal"])
    return verdict, f"aGRAAL takes {ratios} times as many."


@market("§5.2", "FRB-L makes about one extra trial per iteration, and so takes more time than aGRAAL")
def _(results: Results) -> Finding:
    trials = results.frame("table1", method="frb-l").eval("rejected / iterations")
    verdict, ratios = beats(seconds("table1"), ["agraal"], ["frb-l"])
    sentence = f"FRB-L makes {np.mean(trials):.2f} extra trials per iteration, and takes {ratios} times aGRAAL's recorded time."
    return weakest(verdict, plain((np.round(trials) == 1).all())), sentence


@market("§5.2", "TFBF-L does not finish within the iteration limit")
def _(results: Results) -> Finding:
    return tally(~results.frame("table1", method="tfbf-l").converged, "markets")


@market("§5.2", "On all the markets, aPRG-adp-sr is worse than aPRG-adp")
def _(results: Results) -> Finding:
    verdict, ratios = beats(solved(results, "table1", "iterations"), [ADP], [SR])
    return verdict, f"On the solved markets, aPRG-adp-sr takes {ratios} times as many iterations."


@market("§5.2", "On all the markets, aPRG-adp-sr is only marginally worse")
def _(results: Results) -> Finding:
    counts = solved(results, "table1", "iterations")
    gaps, yardstick = counts[SR] / counts[ADP], (counts["agraal"] / counts["frb-l"]).max()
    sentence = f"aPRG-adp-sr takes {about(gaps.median(), '.2f')} times as many iterations in the median, but"
    sentence += (
        f" {about(gaps.max(), '.2f')} times as many on {gaps.idxmax()}. Between aGRAAL and FRB-L, the paper"
    )
    sentence += f" treats a factor of at most {about(yardstick, '.2f')} as a real lead."
    return plain(gaps.max() < yardstick), sentence


@market("§5.2", "The steps rise and fall in a cycle that recurs")
def _(results: Results) -> Finding:
    rising = [np.diff(run.series["first_steps"]) > 0 for pair in plotted(results) for run in pair]
    peaks = [(up[:-1] & ~up[1:]).sum() for up in rising]
    return plain(
        min(peaks) > 1
    ), f"The four runs of Figure 4 have {min(peaks)} to {max(peaks)} peaks in 500 steps."


market("§5.2", "aPRG-adp takes longer steps than aGRAAL, over a wider range")(
    lambda results: longer_steps(plotted(results), "In Figure 4")
)
market("§5.2", "aGRAAL's steps are largely restricted by its growth cap")(
    lambda results: held_at_the_cap([theirs for _, theirs in plotted(results)])
)
market("§5.2", "aGRAAL's growth cap is the primary reason for its slowness")(cap_explains_the_gap)


@market("§4.1, Remark 4.1", "A larger growth cap may improve aPRG")
def _(results: Results) -> Finding:
    runs = recorded("growth-cap").frame("growth-cap", method=SR)
    counts = runs.pivot(index="instance", columns="rho", values="iterations")
    gains, losses = (counts[GROWTH_CAPS[end]] / counts[GROWTH_CAPS[1]] for end in (0, -1))
    sentence = f"Raising the cap from 10/9 to 1.25 makes aPRG {span(gains)} times faster."
    sentence += f" But a cap of 1.45 takes {span(losses)} times as many iterations as 1.25."
    return plain(gains.max() > scatter(SR, SR)), sentence


@hphard("§5.3", "M is positive semidefinite")
def _(results: Results) -> Finding:
    drawn = (vi.problems.hphard(m, as_written=flag).data["M"] for m in (200, 500) for flag in (True, False))
    return tally((np.linalg.eigvalsh(M + M.T)[0] >= 0 for M in drawn), "matrices tried, as written and as run")


hphard("§5.3", "Table 2 can be reproduced")(partial(reproduces, 2))
hphard("§5.3", "Table 3 can be reproduced")(partial(reproduces, 3))


@hphard("§5.3", "With the paper's fixed steps, aPRG outperforms PRG and GRAAL")
def _(results: Results) -> Finding:
    runs = results.frame("table2").pivot(index="instance", columns="method")
    ended = runs.converged.astype(bool).all(axis=1)
    verdict, ratios = beats(runs.iterations[ended], ["aprg"], ["prg", "graal"])
    lowest = (runs.residual[~ended].idxmin(axis=1) == "aprg").all()
    sentence = f"PRG and GRAAL take {ratios} times as many iterations."
    sentence += (
        f" Where all three reach the iteration limit, aPRG's residual is {'' if lowest else 'not '}the lowest."
    )
    return weakest(verdict, plain(lowest)), sentence


@hphard("§5.3", "TFBF-L and FRB-L need fewer iterations than aGRAAL")
def _(results: Results) -> Finding:
    verdict, ratios = beats(solved(results, "table3", "iterations"), ["tfbf-l", "frb-l"], ["agraal"])
    return verdict, f"aGRAAL takes {ratios} times as many."


@hphard("§5.3", "The methods without a line search have a distinct advantage in time")
def _(results: Results) -> Finding:
    verdict, ratios = beats(seconds("table3"), ["agraal", ADP, SR], ["tfbf-l", "frb-l"])
    return verdict, f"In Figure 6 the line searches take {ratios} times as long."


@hphard("§5.3", "aPRG-adp and aPRG-adp-sr are the fastest by a pronounced margin")
def _(results: Results) -> Finding:
    verdict, ratios = beats(seconds("table3"), [ADP, SR], ["agraal"])
    return verdict, f"In Figure 6 aGRAAL takes {ratios} times as long as they do."


@hphard("§4.1, Remark 4.1", "aPRG-adp outperforms aPRG-adp-sr on HpHard")
def _(results: Results) -> Finding:
    verdict, ratios = beats(solved(results, "table3", "iterations"), [ADP], [SR])
    return verdict, f"aPRG-adp-sr takes {ratios} times as many iterations."


@scan("§5.4", "F = I − T is monotone")
def _(results: Results) -> Finding:
    F = vi.problems.tomography(16, 8).F
    J = np.array([(F(pixel.reshape(16, 16)) - F(np.zeros((16, 16)))).ravel() for pixel in np.eye(256)])
    values = np.linalg.eigvalsh(J + J.T) / 2
    sentence = f"For 16 × 16 pixels, the eigenvalues of its matrix run from {round(values[0], 12) + 0:g} to {values[-1]:.2f}."
    return plain(values[0] > -1e-12), sentence


@scan("§5.4", "aPRG-adp converges faster than aGRAAL")
def _(results: Results) -> Finding:
    ours, theirs = (iterations_to_levels(results.one("tomography", method=name)) for name in (ADP, "agraal"))
    sentence = (
        f"To a residual of 1e-4, aPRG-adp takes {roughly(ours[2])} iterations, and aGRAAL {roughly(theirs[2])}."
    )
    return lead(theirs / ours, ADP, "agraal"), sentence


@scan("§4.1, Remark 4.1", "aPRG-adp outperforms aPRG-adp-sr on tomography")
def _(results: Results) -> Finding:
    # From the records, as the smallest margins are within what rounding changes.
    kept = recorded("tomography", "noise-draws")
    ours, theirs = (iterations_to_levels(kept.one("tomography", method=name)) for name in (ADP, SR))
    draws = kept.frame("noise-draws").pivot(index="seed", columns="method", values="iterations")
    again = draws[SR] / draws[ADP]
    listed = [", ".join(f"{count:.0f}" for count in counts) for counts in (ours, theirs)]
    sentence = f"To residuals of 1e-2, 1e-3, 1e-4 and 2e-5, the recorded runs take {listed[0]} iterations against {listed[1]}."
    sentence += f" With three other draws of the noise, aPRG-adp-sr takes {again.min():.2f} to {again.max():.2f} times as many to 2e-5."
    return lead([*theirs / ours, *again], ADP, SR), sentence


scan("§5.4", "aPRG-adp takes longer steps than aGRAAL, over a wider range")(
    lambda results: longer_steps([[results.one("tomography", method=m) for m in (ADP, "agraal")]], "In Figure 7")
)
scan("§5.4", "aGRAAL's steps are largely constrained by its growth cap")(
    lambda results: held_at_the_cap([results.one("tomography", method="agraal")])
)


@scan("§5.4", "aGRAAL's growth cap degrades its performance")
def _(results: Results) -> Finding:
    counts = (
        recorded("growth-cap").frame("growth-cap", problem="tomography", method=SR).set_index("rho").iterations
    )
    capped, usual = counts[GROWTH_CAPS[0]], counts[11 / 8]
    sentence = (
        f"With aGRAAL's growth cap, aPRG-adp-sr takes {capped} iterations to 1e-4. With its own it takes {usual},"
    )
    return lead(
        [capped / counts.min()], SR, SR
    ), f"{sentence} and with the best cap {counts.min()}. This is indirect: aGRAAL's own cap was not varied."


@audit("§1.2", "r = 0.1 is a proper choice for all the tested problems")
def _(results: Results) -> Finding:
    counts = counts_by_r()
    ratios = counts[0.1] / counts.min(axis=1)
    sentence = f"On {len(ratios)} instances of the market, HpHard and tomography, r = 0.1 takes at most {ratios.max():.2f} times"
    sentence += " the iterations of the best of the paper's six values. The rotation prefers a larger r."
    on_a_par = ratios <= scatter(ADP, ADP)
    return HOLDS if on_a_par.all() else NARROWLY if on_a_par.mean() > 0.5 else FAILS, sentence


@audit("§5.3", "HpHard as the text describes it gives Table 2")
def _(results: Results) -> Finding:
    written, run = (
        results.frame(study).set_index(["instance", "method"]).iterations for study in ("written2", "table2")
    )
    return tally(written == run[written.index], "runs tried")
