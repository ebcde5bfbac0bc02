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
    Fetch,
    Finding,
    lead,
    plain,
    scatter,
    tally,
    weakest,
)
from support.display.page import about, name_of, roughly

import vi_core as vi
from vi_core.paper import archive, tables
from vi_core.paper.archive import recorded
from vi_core.paper.protocol import PLOTTED_MARKETS
from vi_core.paper.studies import GROWTH_CAPS, runs_of
from vi_core.study import Results
from vi_core.study.records import Record

CLAIMS = Claims()
market, hphard, scan, audit = (
    partial(CLAIMS.add, name) for name in ("04_nash_cournot", "05_hphard", "06_tomography", "07_audit")
)
ADP, SR, AGRAAL, FRB, TFBF = "aPRG-adp", "aPRG-adp-sr", "aGRAAL", "FRB-L", "TFBF-L"
# The residuals at which two runs of Figure 7 are compared.
LEVELS = (1e-2, 1e-3, 1e-4, 2e-5)


def span(values: Any, spec: str = ".2f") -> str:
    return f"{about(np.min(values), spec)} to {about(np.max(values), spec)}"


def solved(results: Results, measure: str = "iterations") -> pd.DataFrame:
    """The table of the instances that aGRAAL solves."""
    table = results.table(measure)
    return table[table[AGRAAL] < np.inf]


def seconds(study: str) -> pd.DataFrame:
    """The times of the solved instances whose methods were timed in turns. Only records have those."""
    return solved(Results.of(archive.load(run for run in runs_of(study) if run.timed)), "seconds")


def by_option(results: Results, option: str) -> pd.DataFrame:
    """The iterations by instance, with a column for each value of one option."""
    values = results.frame().groupby("method")[option].first()
    return results.table("iterations").rename(columns=values.dropna().to_dict())


def iterations_to_levels(run: Record) -> np.ndarray:
    """The first iteration at which a scan's residual is within each of the `LEVELS`, or inf."""
    reached = (run.series["iteration"][run.series["residual"] <= level] for level in LEVELS)
    return np.array([at.min(initial=np.inf) for at in map(np.float64, reached)])


def beats(costs: pd.DataFrame, winners: list[str], losers: list[str]) -> tuple[str, str]:
    """The verdict on "each winner beats each loser", and the range of the ratios."""
    ratios = {(winner, loser): costs[loser] / costs[winner] for winner in winners for loser in losers}
    return weakest(*(lead(values, *pair) for pair, values in ratios.items())), span([*ratios.values()])


def reproduces(study: str, results: Fetch) -> Finding:
    agree = tables.scorecard([results(study)]).verdict == "agrees"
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
    return weakest(lead(means, ADP, AGRAAL), plain(wider)), sentence


def held_at_the_cap(runs: list[Record]) -> Finding:
    growths = np.concatenate([run.series["first_steps"][1:] / run.series["first_steps"][:-1] for run in runs])
    share = np.isclose(growths, 10 / 9, rtol=1e-3).mean()  # A record keeps four digits.
    return plain(share > 0.5), f"{about(100 * share)}% of aGRAAL's first 500 steps grow by exactly the cap."


def cap_explains_the_gap(results: Fetch) -> Finding:
    """The cap is the primary reason if it makes most of aPRG-adp's lead, taken as a product of factors."""
    counts = by_option(recorded("growth-cap").where(problem="nash_cournot"), "rho")
    rival, free, capped = counts[AGRAAL], counts[ADP], counts[GROWTH_CAPS[0]]
    shares = np.log(capped / free) / np.log(rival / free)
    whole, left = (" and ".join(f"{value:.1f}" for value in rival / ours) for ours in (free, capped))
    return plain(
        shares.min() > 0.5
    ), f"On two markets aPRG-adp leads by {whole} times. Held to aGRAAL's growth cap, aPRG still leads by {left}."


def plotted(results: Fetch) -> list[list[Record]]:
    return [
        [results("table1").one(m=m, seed=s, method=name) for name in (ADP, AGRAAL)] for m, s in PLOTTED_MARKETS
    ]


@market("§5.2", "The market's F is monotone")
def _(results: Fetch) -> Finding:
    problem, rng = vi.problems.nash_cournot(20, 1), np.random.default_rng(0)

    def least_eigenvalue(q: np.ndarray) -> float:
        moves = np.diag(1e-4 * q)
        J = np.array([problem.F(q + move) - problem.F(q - move) for move in moves]).T / (2e-4 * q)
        return float(np.linalg.eigvalsh(J + J.T)[0])

    outcomes = (least_eigenvalue(10 ** rng.uniform(-2, 2, 20)) > 0 for _ in range(100))
    return tally(outcomes, "random supplies of 20 firms, by the eigenvalues of the Jacobian's symmetric part")


@market("§1, assumption C3", "The market meets the assumption that F is locally Lipschitz")
def _(results: Fetch) -> Finding:
    problem = vi.problems.nash_cournot(500, 2)
    firm = np.eye(500)[problem.data["beta"].argmax()]
    near, nearer = (np.linalg.norm(problem.F(1 - firm + h * firm) - problem.F(1 - firm)) / h for h in (1e-4, 1e-8))
    sentence = (
        f"From a firm's output of 0, the slope is {near:.0e} over a distance of 1e-4, and {nearer:.0e} over 1e-8."
    )
    return plain(np.isclose(near, nearer, rtol=0.5)), sentence


market("§5.2", "Table 1 can be reproduced")(partial(reproduces, "table1"))


@market("§5.2", "aPRG-adp is sensitive to r")
def _(results: Fetch) -> Finding:
    counts = results("figure2").table("iterations")
    ratios = counts.max(axis=1) / counts.min(axis=1)
    return lead(
        ratios, ADP, ADP
    ), f"In Figure 2 the worst r takes {span(ratios, '.1f')} times the iterations of the best."


@market("§5.2", "aPRG-adp substantially outperforms the other methods")
def _(results: Fetch) -> Finding:
    counts = solved(results("table1"))
    verdict, ratios = beats(counts, [ADP], [FRB, AGRAAL])
    return (
        verdict,
        f"On the {len(counts)} solved markets, FRB-L and aGRAAL take {ratios} times as many iterations.",
    )


@market("§5.2", "aPRG-adp's iterations and time are roughly half of aGRAAL's")
def _(results: Fetch) -> Finding:
    counts, times = (f[ADP] / f[AGRAAL] for f in (solved(results("table1")), seconds("table1")))
    at_most_half = max(counts.median(), times.median()) <= scatter(ADP, AGRAAL) / 2
    return plain(
        at_most_half
    ), f"aPRG-adp needs {span(counts)} of the iterations, and {span(times)} of the recorded time."


@market("§5.2", "FRB-L needs fewer iterations than aGRAAL")
def _(results: Fetch) -> Finding:
    verdict, ratios = beats(solved(results("table1")), [FRB], [AGRAAL])
    return verdict, f"aGRAAL takes {ratios} times as many."


@market("§5.2", "FRB-L makes about one extra trial per iteration, and so takes more time than aGRAAL")
def _(results: Fetch) -> Finding:
    trials = results("table1").where(method=FRB).frame().eval("rejected / iterations")
    verdict, ratios = beats(seconds("table1"), [AGRAAL], [FRB])
    sentence = f"FRB-L makes {np.mean(trials):.2f} extra trials per iteration, and takes {ratios} times aGRAAL's recorded time."
    return weakest(verdict, plain((np.round(trials) == 1).all())), sentence


@market("§5.2", "TFBF-L does not finish within the iteration limit")
def _(results: Fetch) -> Finding:
    return tally(results("table1").table()[TFBF] == np.inf, "markets")


@market("§5.2", "On all the markets, aPRG-adp-sr is worse than aPRG-adp")
def _(results: Fetch) -> Finding:
    verdict, ratios = beats(solved(results("table1")), [ADP], [SR])
    return verdict, f"On the solved markets, aPRG-adp-sr takes {ratios} times as many iterations."


@market("§5.2", "On all the markets, aPRG-adp-sr is only marginally worse")
def _(results: Fetch) -> Finding:
    counts = solved(results("table1"))
    gaps, yardstick = counts[SR] / counts[ADP], (counts[AGRAAL] / counts[FRB]).max()
    sentence = f"aPRG-adp-sr takes {about(gaps.median(), '.2f')} times as many iterations in the median, but"
    sentence += f" {about(gaps.max(), '.2f')} times as many on {name_of(gaps.idxmax())}. Between aGRAAL and FRB-L, the paper"
    sentence += f" treats a factor of at most {about(yardstick, '.2f')} as a real lead."
    return plain(gaps.max() < yardstick), sentence


@market("§5.2", "The steps rise and fall in a cycle that recurs")
def _(results: Fetch) -> Finding:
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
def _(results: Fetch) -> Finding:
    counts = by_option(recorded("growth-cap"), "rho")
    gains, losses = (counts[GROWTH_CAPS[end]] / counts[GROWTH_CAPS[1]] for end in (0, -1))
    sentence = f"Raising the cap from 10/9 to 1.25 makes aPRG {span(gains)} times faster."
    sentence += f" But a cap of 1.45 takes {span(losses)} times as many iterations as 1.25."
    return plain(gains.max() > scatter(SR, SR)), sentence


@hphard("§5.3", "M is positive semidefinite")
def _(results: Fetch) -> Finding:
    drawn = (vi.problems.hphard(m, as_written=flag).data["M"] for m in (200, 500) for flag in (True, False))
    return tally((np.linalg.eigvalsh(M + M.T)[0] >= 0 for M in drawn), "matrices tried, as written and as run")


hphard("§5.3", "Table 2 can be reproduced")(partial(reproduces, "table2"))
hphard("§5.3", "Table 3 can be reproduced")(partial(reproduces, "table3"))


@hphard("§5.3", "With the paper's fixed steps, aPRG outperforms PRG and GRAAL")
def _(results: Fetch) -> Finding:
    counts = results("table2").table("iterations")
    ended = (counts < np.inf).all(axis=1)
    verdict, ratios = beats(counts[ended], ["aPRG"], ["PRG", "GRAAL"])
    lowest = (results("table2").table("residual")[~ended].idxmin(axis=1) == "aPRG").all()
    sentence = f"PRG and GRAAL take {ratios} times as many iterations."
    sentence += (
        f" Where all three reach the iteration limit, aPRG's residual is {'' if lowest else 'not '}the lowest."
    )
    return weakest(verdict, plain(lowest)), sentence


@hphard("§5.3", "TFBF-L and FRB-L need fewer iterations than aGRAAL")
def _(results: Fetch) -> Finding:
    verdict, ratios = beats(solved(results("table3")), [TFBF, FRB], [AGRAAL])
    return verdict, f"aGRAAL takes {ratios} times as many."


@hphard("§5.3", "The methods without a line search have a distinct advantage in time")
def _(results: Fetch) -> Finding:
    verdict, ratios = beats(seconds("table3"), [AGRAAL, ADP, SR], [TFBF, FRB])
    return verdict, f"In Figure 6 the line searches take {ratios} times as long."


@hphard("§5.3", "aPRG-adp and aPRG-adp-sr are the fastest by a pronounced margin")
def _(results: Fetch) -> Finding:
    verdict, ratios = beats(seconds("table3"), [ADP, SR], [AGRAAL])
    return verdict, f"In Figure 6 aGRAAL takes {ratios} times as long as they do."


@hphard("§4.1, Remark 4.1", "aPRG-adp outperforms aPRG-adp-sr on HpHard")
def _(results: Fetch) -> Finding:
    verdict, ratios = beats(solved(results("table3")), [ADP], [SR])
    return verdict, f"aPRG-adp-sr takes {ratios} times as many iterations."


@scan("§5.4", "F = I − T is monotone")
def _(results: Fetch) -> Finding:
    F = vi.problems.tomography(16, 8).F
    J = np.array([(F(pixel.reshape(16, 16)) - F(np.zeros((16, 16)))).ravel() for pixel in np.eye(256)])
    values = np.linalg.eigvalsh(J + J.T) / 2
    sentence = f"For 16 × 16 pixels, the eigenvalues of its matrix run from {round(values[0], 12) + 0:g} to {values[-1]:.2f}."
    return plain(values[0] > -1e-12), sentence


@scan("§5.4", "aPRG-adp converges faster than aGRAAL")
def _(results: Fetch) -> Finding:
    ours, theirs = (iterations_to_levels(results("tomography").one(method=name)) for name in (ADP, AGRAAL))
    sentence = (
        f"To a residual of 1e-4, aPRG-adp takes {roughly(ours[2])} iterations, and aGRAAL {roughly(theirs[2])}."
    )
    return lead(theirs / ours, ADP, AGRAAL), sentence


@scan("§4.1, Remark 4.1", "aPRG-adp outperforms aPRG-adp-sr on tomography")
def _(results: Fetch) -> Finding:
    # From the records, as the smallest margins are within what rounding changes.
    ours, theirs = (iterations_to_levels(recorded("tomography").one(method=name)) for name in (ADP, SR))
    draws = recorded("noise-draws").table("iterations")
    again = draws[SR] / draws[ADP]
    listed = [", ".join(f"{count:.0f}" for count in counts) for counts in (ours, theirs)]
    sentence = f"To residuals of 1e-2, 1e-3, 1e-4 and 2e-5, the recorded runs take {listed[0]} iterations against {listed[1]}."
    sentence += f" With three other draws of the noise, aPRG-adp-sr takes {again.min():.2f} to {again.max():.2f} times as many to 2e-5."
    return lead([*theirs / ours, *again], ADP, SR), sentence


scan("§5.4", "aPRG-adp takes longer steps than aGRAAL, over a wider range")(
    lambda results: longer_steps([[results("tomography").one(method=m) for m in (ADP, AGRAAL)]], "In Figure 7")
)
scan("§5.4", "aGRAAL's steps are largely constrained by its growth cap")(
    lambda results: held_at_the_cap([results("tomography").one(method=AGRAAL)])
)


@scan("§5.4", "aGRAAL's growth cap degrades its performance")
def _(results: Fetch) -> Finding:
    counts = by_option(recorded("growth-cap").where(problem="tomography", method="aprg-adp-sr"), "rho").iloc[0]
    capped, usual = counts[GROWTH_CAPS[0]], counts[11 / 8]
    sentence = (
        f"With aGRAAL's growth cap, aPRG-adp-sr takes {capped} iterations to 1e-4. With its own it takes {usual},"
    )
    return lead(
        [capped / counts.min()], SR, SR
    ), f"{sentence} and with the best cap {counts.min()}. This is indirect: aGRAAL's own cap was not varied."


@audit("§1.2", "r = 0.1 is a proper choice for all the tested problems")
def _(results: Fetch) -> Finding:
    counts = pd.concat(by_option(recorded(study), "r") for study in ("figure2", "choice-of-r"))
    ratios = counts[0.1] / counts.min(axis=1)
    sentence = f"On {len(ratios)} instances of the market, HpHard and tomography, r = 0.1 takes at most {ratios.max():.2f} times"
    sentence += " the iterations of the best of the paper's six values. The rotation prefers a larger r."
    on_a_par = ratios <= scatter(ADP, ADP)
    return HOLDS if on_a_par.all() else NARROWLY if on_a_par.mean() > 0.5 else FAILS, sentence


@audit("§5.3", "HpHard as the text describes it gives Table 2")
def _(results: Fetch) -> Finding:
    written, run = (results(study).table("iterations").stack() for study in ("written2", "table2"))
    written = written.droplevel("as_written")
    return tally(written == run[written.index], "runs tried")
