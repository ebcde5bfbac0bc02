"""The paper's claims about the markets, HpHard and tomography."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from support.checks.claims.rules import MISPRINT, SETTING, Finding, by_reading, entry, judged, results, tally
from support.display.page import about, name_of, roughly

import vi_core as vi
from vi_core.paper import archive, tables
from vi_core.paper.archive import recorded
from vi_core.paper.protocol import PLOTTED_MARKETS
from vi_core.paper.published import COUNT_TOLERANCE
from vi_core.paper.studies import GROWTH_CAPS, runs_of
from vi_core.study import Results
from vi_core.study.records import Record

MARKET, HPHARD, SCAN = "04_nash_cournot.ipynb#", "05_hphard.ipynb#", "06_tomography.ipynb#"
TABLE_1 = MARKET + "Table-1:-the-counts-reproduce"
CAP = MARKET + "The-growth-cap-explains-about-a-third-of-the-lead"
FIGURE_2 = MARKET + "Figure-2:-r-=-0.1-is-a-good-choice"
FIGURE_3 = MARKET + "Figure-3:-aPRG-adp-also-leads-by-the-clock"
FIGURE_4 = MARKET + "Figure-4:-aPRG-adp-takes-longer-steps"
FIGURE_7 = SCAN + "Figure-7:-aPRG-adp-lowers-the-residual-faster"
TABLE_2 = HPHARD + "Table-2-and-Figure-5:-with-fixed-steps,-the-counts-match-exactly"
TABLE_3 = HPHARD + "Table-3-and-Figure-6:-with-adaptive-steps,-aPRG-adp-needs-the-least-work"
SETTINGS = "07_audit.ipynb#Settings-that-differ"
ADP, SR, AGRAAL, FRB, TFBF = "aPRG-adp", "aPRG-adp-sr", "aGRAAL", "FRB-L", "TFBF-L"
# The residuals at which two runs of Figure 7 are compared.
LEVELS = (1e-2, 1e-3, 1e-4, 2e-5)
# Two counts of aPRG-adp within this factor are alike, as they are when we compare with the tables.
ALIKE = 1 + COUNT_TOLERANCE["aprg-adp"]


def span(values: Any, spec: str = ".2f") -> str:
    return f"{about(np.min(values), spec)} to {about(np.max(values), spec)}"


def solved(runs: Results, measure: str = "iterations") -> pd.DataFrame:
    """The table of the instances that aGRAAL solves."""
    table = runs.table(measure)
    return table[table[AGRAAL] < np.inf]


def seconds(study: str) -> pd.DataFrame:
    """The times of the solved instances whose methods were timed in turns. Only records have those."""
    return solved(Results.of(archive.load(run for run in runs_of(study) if run.timed)), "seconds")


def by_option(runs: Results, option: str) -> pd.DataFrame:
    """The iterations by instance, with a column for each value of one option."""
    values = runs.frame().groupby("method")[option].first()
    return runs.table("iterations").rename(columns=values.dropna().to_dict())


def iterations_to_levels(run: Record) -> np.ndarray:
    """The first iteration at which a scan's residual is within each of the `LEVELS`, or inf."""
    reached = (run.series["iteration"][run.series["residual"] <= level] for level in LEVELS)
    return np.array([at.min(initial=np.inf) for at in map(np.float64, reached)])


def beats(costs: pd.DataFrame, winners: list[str], losers: list[str]) -> tuple[bool, str]:
    """Whether each winner costs less than each loser in every row, and the range of the ratios."""
    ratios = np.array([costs[loser] / costs[winner] for winner in winners for loser in losers])
    return bool((ratios > 1).all()), span(ratios)


def ends_lower(study: str, winner: str, losers: list[str]) -> bool:
    """On the instances that no method solves, whether the winner's last residual is the lowest."""
    unsolved = (results(study).table("iterations") == np.inf).all(axis=1)
    return beats(results(study).table("residual")[unsolved], [winner], losers)[0]


def reproduces(study: str) -> Finding:
    agree = tables.scorecard([results(study)]).verdict == "agrees"
    return judged(agree.all()), f"{agree.sum()} of its {len(agree)} runs agree with ours."


def longer_steps(pairs: list[list[Record]]) -> Finding:
    """Each pair holds a run of aPRG-adp and one of aGRAAL."""
    least = min(ours.mean_step / theirs.mean_step for ours, theirs in pairs)
    swings = [[np.ptp(np.log10(run.series["first_steps"][100:])) for run in pair] for pair in pairs]
    wider = all(ours > theirs for ours, theirs in swings)
    sentence = f"We compare the means, and its mean step is at least {roughly(least, '.1f')} times aGRAAL's."
    sentence += f" From iteration 100 to 500, its steps span a {'wider' if wider else 'narrower'} range."
    return judged(least > 1 and wider), sentence


def held_at_the_cap(runs: list[Record]) -> Finding:
    growths = np.concatenate([run.series["first_steps"][1:] / run.series["first_steps"][:-1] for run in runs])
    share = np.isclose(growths, 10 / 9, rtol=1e-3).mean()  # A record keeps four digits.
    return (
        judged(share > 0.5),
        f"{about(100 * share)}% of aGRAAL's first 500 steps grow by exactly the cap. We read “largely” as more than half.",
    )


def plotted() -> list[list[Record]]:
    return [
        [results("table1").one(m=m, seed=s, method=name) for name in (ADP, AGRAAL)] for m, s in PLOTTED_MARKETS
    ]


@entry(FIGURE_2, "§1.2", "r = 0.1 is a suitable choice on all the tested problems.")
def _() -> Finding:
    counts = pd.concat(by_option(recorded(study), "r") for study in ("figure2", "choice-of-r"))
    ratios = counts[0.1] / counts.min(axis=1)
    sentence = (
        f"On {len(ratios)} instances from the three experiments, it takes at most {ratios.max():.2f} times the"
    )
    return judged(
        ratios.max() <= ALIKE
    ), f"{sentence} iterations of the best of Figure 2's values. We allow {ALIKE}."


@entry(CAP, "§4.1, Remark 4.1", "A larger growth cap may make the simpler rule faster.")
def _() -> Finding:
    counts = by_option(recorded("growth-cap"), "rho")
    gains, losses = (counts[GROWTH_CAPS[end]] / counts[GROWTH_CAPS[1]] for end in (0, -1))
    sentence = f"Raising the cap from 10/9 to 1.25 makes it {span(gains)} times faster."
    return judged(
        gains.max() > 1
    ), f"{sentence} But a cap of 1.45 takes {span(losses)} times as many iterations as 1.25."


@entry(TABLE_3, "§4.1, Remark 4.1", "aPRG-adp outperforms the simpler rule, aPRG-adp-sr.")
def _() -> Finding:
    # The scans are from the records, as their smallest margins are within what rounding changes.
    scans = {name: iterations_to_levels(recorded("tomography").one(method=name)) for name in (ADP, SR)}
    on_scans = pd.concat([pd.DataFrame(scans), recorded("noise-draws").table("iterations")])
    counts = solved(results("table1")), solved(results("table3")), on_scans
    held, ratios = zip(*(beats(each, [ADP], [SR]) for each in counts), strict=True)
    sentence = (
        "The simpler rule takes {} times as many iterations on the markets, {} on HpHard, and {} on four scans."
    )
    return judged(all(held)), sentence.format(*ratios)


@entry(FIGURE_2, "§5.2, Figure 2", "aPRG-adp is sensitive to r.")
def _() -> Finding:
    counts = results("figure2").table("iterations")
    ratios = counts.max(axis=1) / counts.min(axis=1)
    return judged(
        ratios.min() > ALIKE
    ), f"The worst r takes {span(ratios, '.1f')} times the iterations of the best. We ask for more than {ALIKE}."


entry(TABLE_1, "§5.2, Table 1", "The counts and residuals can be reproduced.")(partial(reproduces, "table1"))


@entry(FIGURE_3, "§5.2, Table 1", "TFBF-L does not finish within the iteration limit.")
def _() -> Finding:
    return tally(results("table1").table()[TFBF] == np.inf, "markets")


@entry(
    TABLE_1, "§5.2, Table 1", "On all the markets, aPRG-adp-sr is comparable to aPRG-adp, but marginally worse."
)
def _() -> Finding:
    counts = solved(results("table1"))
    gaps = counts[SR] / counts[ADP]
    sentence = f"It takes {about(gaps.median(), '.2f')} times as many iterations in the median, and {about(gaps.max(), '.2f')}"
    sentence += f" times as many on the easy market {name_of(gaps.idxmax())}. We test “worse”, and leave “marginally” to you."
    return judged(gaps.min() > 1 and ends_lower("table1", ADP, [SR])), sentence


@entry(TABLE_1, "§5.2, Table 1, Figure 3", "aPRG-adp is substantially ahead of the other methods.")
def _() -> Finding:
    held, ratios = beats(counts := solved(results("table1")), [ADP], [FRB, AGRAAL])
    sentence = f"On the {len(counts)} solved markets, FRB-L and aGRAAL take {ratios} times as many iterations."
    return judged(held and ends_lower("table1", ADP, [FRB, AGRAAL])), sentence


@entry(FIGURE_3, "§5.2, Table 1, Figure 3", "aPRG-adp needs roughly half of aGRAAL's iterations and time.")
def _() -> Finding:
    counts, times = (f[ADP] / f[AGRAAL] for f in (solved(results("table1")), seconds("table1")))
    sentence = f"It needs {span(counts)} of the iterations and, when timed in turns, {span(times)} of the time."
    return judged(
        max(counts.median(), times.median()) <= 1 / 2
    ), f"{sentence} We ask for half or less in the median."


@entry(
    TABLE_1,
    "§5.2, Table 1",
    "FRB-L needs fewer iterations than aGRAAL, but makes about one extra trial in each, and so takes more time.",
)
def _() -> Finding:
    trials = results("table1").where(method=FRB).frame().eval("rejected / iterations")
    fewer, counts = beats(solved(results("table1")), [FRB], [AGRAAL])
    slower, times = beats(seconds("table1"), [AGRAAL], [FRB])
    sentence = (
        f"aGRAAL takes {counts} times as many iterations. FRB-L makes {np.mean(trials):.2f} extra trials in each,"
    )
    return judged(
        fewer and slower and (np.round(trials) == 1).all()
    ), f"{sentence} and takes {times} times as long."


@entry(FIGURE_4, "§5.2, Figure 4", "The steps rise and fall in a cycle that recurs.")
def _() -> Finding:
    rising = [np.diff(run.series["first_steps"]) > 0 for pair in plotted() for run in pair]
    peaks = [(up[:-1] & ~up[1:]).sum() for up in rising]
    return judged(
        min(peaks) > 1
    ), f"Its four runs have {min(peaks)} to {max(peaks)} peaks in 500 steps. We ask for two."


entry(FIGURE_4, "§5.2, Figure 4", "aPRG-adp's steps have a wider range than aGRAAL's, and in time are longer.")(
    lambda: longer_steps(plotted())
)
entry(FIGURE_4, "§5.2, Figure 4", "aGRAAL's steps are largely held back by its growth cap.")(
    lambda: held_at_the_cap([theirs for _, theirs in plotted()])
)


@entry(CAP, "§5.2, Figure 4", "aGRAAL's growth cap is the primary reason why it is slower.")
def _() -> Finding:
    counts = by_option(recorded("growth-cap").where(problem="nash_cournot"), "rho")
    whole, left = counts[AGRAAL] / counts[ADP], counts[AGRAAL] / counts[GROWTH_CAPS[0]]
    sentence = f"On two markets aPRG-adp leads by a factor of {whole.mean():.1f}. Held to aGRAAL's cap, aPRG-adp-sr still leads by {left.mean():.1f}."
    return judged(
        (whole / left > left).all()
    ), f"{sentence} So the cap is a cause, but we read “primary” as a larger factor than all the rest."


@entry(HPHARD + "A-dense-matrix,-made-of-three-parts", "§5.3", "HpHard's matrix M is positive semidefinite.")
def _() -> Finding:
    drawn = (vi.problems.hphard(m, as_written=flag).data["M"] for m in (200, 500) for flag in (True, False))
    return tally((np.linalg.eigvalsh(M + M.T)[0] >= 0 for M in drawn), "matrices tried, as written and as run")


@entry(
    SETTINGS,
    "§5.3, Table 2, Table 3",
    "HpHard's matrix M has a diagonal part from (0, 0.3) and a skew-symmetric part, and aPRG's fixed step is 0.99/‖M‖.",
)
def _() -> Finding:
    written = vi.problems.hphard(200, "C2", as_written=True)
    size, spectral = np.linalg.norm(written.data["M"]), recorded("written2").one(m=200, method="aprg")
    relative = {"step": 0.99 / size, "tol": 1e-6 * (1 + size), "max_iter": 100_000}
    frobenius = vi.solve(written.F, written.x0, written.prox, method="aprg", **relative)
    row = results("table2").one(m=200, method="aprg").published
    assert row is not None and frobenius.success
    sentence = f"On C2 200, aPRG then takes {spectral.iterations:,} iterations, or {frobenius.nit:,} if ‖M‖ is the Frobenius norm."
    sentence += f" Table 2 has {row.iterations:,}, which the settings in the authors' code give."
    return judged(row.iterations in (spectral.iterations, frobenius.nit), SETTING), sentence


by_reading(
    SETTINGS,
    "§5.2, Table 1, Table 2, Table 3",
    "A run stops when a printed residual, rₙ, is small.",
    SETTING,
    "the authors' code stops on the natural residual, which is the sounder test. On a market, rₙ can stop a run too early.",
)


entry(TABLE_2, "§5.3, Table 2", "The counts and residuals can be reproduced.")(partial(reproduces, "table2"))


@entry(TABLE_2, "§5.3, Table 2, Figure 5", "With the given fixed steps, aPRG outperforms PRG and GRAAL.")
def _() -> Finding:
    held, ratios = beats(results("table2").table("iterations").query("aPRG < inf"), ["aPRG"], ["PRG", "GRAAL"])
    return judged(
        held and ends_lower("table2", "aPRG", ["PRG", "GRAAL"])
    ), f"They take {ratios} times as many iterations."


entry(TABLE_3, "§5.3, Table 3", "The counts can be reproduced.")(partial(reproduces, "table3"))


@entry(
    TABLE_3,
    "§5.3, Table 3, Figure 6",
    "The line searches need fewer iterations than aGRAAL, but distinctly more time than the methods without one.",
)
def _() -> Finding:
    fewer, counts = beats(solved(results("table3")), [TFBF, FRB], [AGRAAL])
    slower, times = beats(seconds("table3"), [AGRAAL, ADP, SR], [TFBF, FRB])
    return judged(
        fewer and slower
    ), f"aGRAAL takes {counts} times as many iterations. In Figure 6 they take {times} times as long."


@entry(TABLE_3, "§5.3, Table 3, Figure 6", "The lead of aPRG-adp and aPRG-adp-sr is especially marked.")
def _() -> Finding:
    held, ratios = beats(seconds("table3"), [ADP, SR], [AGRAAL])
    return judged(held), f"In Figure 6 the next best, aGRAAL, takes {ratios} times as long."


by_reading(
    SCAN + "Averaged-projections-give-a-monotone-operator",
    "§5.4, Figure 7",
    "Tomography's map T is the mean of n projections, where n is the number of pixels.",
    MISPRINT,
    "there is one projection for each of the m measurements, so n should be m.",
)


@entry(SCAN + "Averaged-projections-give-a-monotone-operator", "§5.4", "F = I − T is monotone.")
def _() -> Finding:
    F = vi.problems.tomography(16, 8).F
    J = np.array([(F(pixel.reshape(16, 16)) - F(np.zeros((16, 16)))).ravel() for pixel in np.eye(256)])
    values = np.linalg.eigvalsh(J + J.T) / 2
    sentence = f"For 16 × 16 pixels, the eigenvalues of its matrix run from {round(values[0], 12) + 0:g} to {values[-1]:.2f}."
    return judged(values[0] > -1e-12), sentence


@entry(FIGURE_7, "§5.4, Figure 7", "aPRG-adp converges faster than aGRAAL.")
def _() -> Finding:
    ours, theirs = (iterations_to_levels(results("tomography").one(method=name)) for name in (ADP, AGRAAL))
    sentence = f"To a residual of 1e-4, aPRG-adp takes {roughly(ours[2])} iterations, and aGRAAL {roughly(theirs[2])}. We also compare at 1e-2, 1e-3 and 2e-5."
    return judged((ours < theirs).all()), sentence


entry(
    FIGURE_7, "§5.4, Figure 7", "aPRG-adp's steps have a wider range than aGRAAL's, and are consistently longer."
)(lambda: longer_steps([[results("tomography").one(method=name) for name in (ADP, AGRAAL)]]))
entry(FIGURE_7, "§5.4, Figure 7", "aGRAAL's steps are largely held back by its growth cap.")(
    lambda: held_at_the_cap([results("tomography").one(method=AGRAAL)])
)


@entry(CAP, "§5.4, Figure 7", "aGRAAL's growth cap results in its poorer performance.")
def _() -> Finding:
    counts = by_option(recorded("growth-cap").where(problem="tomography"), "rho").iloc[0]
    capped, usual = counts[GROWTH_CAPS[0]], counts[11 / 8]
    sentence = f"Held to that cap, aPRG-adp-sr takes {capped} iterations to 1e-4, in place of {usual}."
    sentence += f" So the cap is a cause, though a small one beside aGRAAL's {counts[AGRAAL]}."
    return judged(capped > usual), f"{sentence} The paper does not call it the primary one here."
