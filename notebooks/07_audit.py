# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 07. The audit
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **Which of the paper's statements can be trusted as they stand, and which need mending?**
#
# This notebook is written for a referee. The paper's main results stand: both methods converge, all
# 72 published runs reproduce, and aPRG-adp is the best of the methods compared. We also let code
# decide each statement that code can decide, and this is the tally. A claim holds *narrowly* if
# chance could have made its margin.

# %% tags=["parameters"]
seed = 2  # Your market in section 2. Try 4; others may need over 20,000 iterations.
first_step = 100.0  # Your first step on the rotation, in section 4. Try 0.001.

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import sympy as sp
from numpy.linalg import norm
from support import lab

import vi_core as vi
from vi_core import paper

lab.count_verdicts()

# %% [markdown]
# Half of the failures are slips in a formula or gaps in a proof, and we mend those. The others
# concern the experiments. Each section below stands by itself, and the longer evidence is folded.
#
# 1. [The tables reproduce.](#1.-The-tables-reproduce) All 72 published runs agree with ours.
# 2. [The text misdescribes two settings:](#2.-The-text-misdescribes-two-settings) the HpHard matrix
#    and the stopping test. The winner survives both.
# 3. [Six formulas have slips.](#3.-Six-slips-in-the-formulas) None of them changes a theorem.
# 4. [The proof for the adaptive method has five
#    gaps.](#4.-The-adaptive-proof-has-five-gaps,-and-the-theorem-is-true) They can be closed.
# 5. [The experiments show less than they may seem to,](#5.-Four-limits-of-the-experiments) in four
#    ways.
# 6. [On new problems, aPRG-adp often wins,](#6.-A-race-on-other-problems) but aGRAAL has the better
#    worst case.
# 7. [The fixed-step theory holds,](#7.-The-fixed-step-theory-holds,-and-part-of-it-is-new) and two
#    things in the paper are new.
#
# [The last section](#Every-claim-that-we-tested) lists each claim with its evidence. We can be so
# exact because the authors published their code.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The names that this notebook uses

# %% [markdown]
# We use the terms of notebooks [01](01_method.ipynb) and [02](02_adaptive_steps.ipynb), and these
# from the experiments.
#
# | name | meaning |
# |:--|:--|
# | market 500/2 | the market of [notebook 04](04_nash_cournot.ipynb), with 500 firms and the seed 2. The paper's Table 1 has ten such markets |
# | C1 1000, C2 200 | HpHard, the linear problem of [notebook 05](05_hphard.ipynb), with 1000 unknowns on a simplex or 200 in a box. Table 2 solves it with fixed steps, and Table 3 with adaptive ones |
# | tomography | the reconstruction of an image in [notebook 06](06_tomography.ipynb). An image's score is in decibels (dB), and higher is better |
# | FRB-L, TFBF-L | two rivals that find each step by a *line search*: they try it, and shorten it until it passes a test |
# | Frobenius norm | the root of the sum of a matrix's squared entries. It is at least the *spectral norm*, which is the true Lipschitz constant |
# | aPRG-adp-sr | aPRG with a simpler adaptive rule, which the paper calls its *specific rule*. Section 4 derives it |
# | recorded | read from a file that `make reproduce-full` wrote with the same code, because the run is long |
# | ≈, ∼ | a number that rounding moves a little, or a good deal. Our tests hold it to [a tolerance](../docs/records.md#comparing-outputs), and all other output exactly |

# %% [markdown]
# ## 1. The tables reproduce
#
# The paper's three tables hold 72 runs. We say that one of our runs **agrees** with the paper's in
# these cases:
#
# | the published run | we require |
# |:--|:--|
# | converged, with a fixed step (PRG, GRAAL, aPRG) | the very same number of iterations |
# | converged, with a line search (FRB-L, TFBF-L) | a count within 2% |
# | converged, with aPRG-adp | a count within 4% |
# | converged, with aGRAAL | a count within 8% |
# | reached the iteration limit | a final residual within a factor of 3 |
#
# To check all 72 on your own computer, run `make verify`, which reads none of our records. Under
# `make reproduce`, the short runs below are the ones that notebooks 04 to 06 have just computed,
# and its `scorecard.csv` says which those are. Those notebooks write out the paper's
# [studies](../docs/studies.md). Ours are written out below, and `lab.recorded` reads their runs from
# the records. If you change one, it computes what is new.

# %% jupyter={"source_hidden": true}
# Count the runs that agree, and plot ours against the published ones.
card = lab.tables.scorecard(map(lab.recalled, ["table1", "table2", "table3"]))
agrees = (card.verdict == "agrees").groupby("Table " + card.table.astype(str))
tally = pd.DataFrame({"published runs": agrees.size(), "of which agree": agrees.sum()})
tally.loc["all"] = tally.sum()
lab.table("", tally)

unsolved = card.query("not published_converged")
gap = unsolved.residual / unsolved.published_residual
luck = unsolved.residual / unsolved.median_last_300
lab.say(
    f"The {len(gap)} runs that reach the iteration limit end at {gap.min():.2f} to"
    f" {gap.max():.2f} times the published residual. A residual oscillates, so its last"
    f" value could be a matter of luck. But ours are {luck.min():.2f} to"
    f" {luck.max():.2f} times their own median over the last 300 iterations."
)
alt = "Our counts and residuals against the published ones"
lab.show(lab.figures.scorecard_plot(card), alt, erratic=True)

# %% [markdown]
# *Each mark is one published run. (a) Our counts lie on the diagonal. (b) None is off by more than a
# few percent. (c) The runs that reach the iteration limit end within the grey band, a factor of 3, of
# the published residual.*

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Why we allow any tolerance

# %% [markdown]
# The authors draw their first step at random, so we cannot copy it. And the adaptive steps are
# chaotic: a change in the last digit soon leads to a different sawtooth. To see how much that
# matters, we solved the market 500/2 from twenty different first steps.

# %%
first_steps = [float(f"{step:.2g}") for step in np.logspace(-5, -1.2, 20)]
starts = [
    {"method": name, "step": step}
    for name in ("frb-l", "agraal", "aprg-adp")
    for step in first_steps
]
easy = vi.grid(vi.problems.nash_cournot, m=500, seed=2)
started = lab.recorded(vi.Study(easy, starts)).frame()

on_easy = card.query("m == 500 and seed == 2").set_index("method").published_iterations
started["published"] = started.algorithm.map(lab.label).map(on_easy)
started["gap"] = started.iterations / started.published - 1

# %% jupyter={"source_hidden": true}
# Tabulate and plot the gaps.
figure, axes = plt.subplots(1, 3, figsize=(9, 3), sharey=True)
rows = []
for ax, (name, runs) in zip(
    axes, started.groupby("algorithm", sort=False), strict=True
):
    allowed = lab.COUNT_TOLERANCE[name]
    ax.axhspan(-100 * allowed, 100 * allowed, color="0.92")
    ax.axhline(0, color="0.5", linewidth=0.8)
    ax.semilogx(runs.step, 100 * runs.gap, "o", color=lab.color(name), markersize=5)
    ax.set(title=lab.label(name), xlabel="first step")
    counts = f"{runs.iterations.min():,} to {runs.iterations.max():,}"
    within = f"{sum(runs.gap.abs() <= allowed)} of {len(runs)}"
    theirs = f"{runs.published.max():,}"
    rows.append([lab.label(name), theirs, counts, within, sum(runs.gap < 0)])
axes[0].set_ylabel("our count − published (%)")
titles = "published", "ours", "within the tolerance", "below the published count"
lab.table(["market 500/2", *titles], rows)
lab.show(figure, "Twenty counts scatter within each tolerance")

# %% [markdown]
# *The first step alone moves a count by a few percent. The grey bands are our tolerances.*
#
# aGRAAL's dots do not scatter around zero: they all lie below it, so the first step does not
# explain the published count. Either the authors had an unusually slow run, or their code differs a
# little from ours. The other instances can tell us which.

# %%
duels = card.query("published_converged and method in ['aGRAAL', 'aPRG-adp']")
ratios = (duels.iterations / duels.published_iterations).groupby(duels.method)
summary = ratios.agg(least="min", mean="mean", greatest="max")
summary = summary.map(lab.about, spec=".3f")
summary.insert(0, "solved instances", ratios.size())
lab.table("our count divided by the published one", summary)

# %% [markdown]
# On average, our aGRAAL needs only half a percent fewer iterations than the authors'. Most of the
# gap on 500/2 thus looks like a slow run, although we cannot rule out a small difference between
# the codes. In any case, such differences are tiny beside the factor of two between aPRG-adp and
# aGRAAL.

# %% [markdown]
# ### How far to trust our times
#
# Our seconds cannot be compared with the paper's, and not only because the computers differ. The
# authors evaluate $F$ a second time in each iteration, just for the residual, while we reuse the
# value that the method has computed. They also start TFBF-L from a far longer first step, which
# costs them some dozens of extra rejections.
#
# Between our own methods, a gap of a few percent can change sides from one timing to the next. In
# Figure 6, on the box, TFBF-L makes more calls than FRB-L and yet finishes a little sooner.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Two shortcuts for the product, and why they do no harm

# %% [markdown]
# In our runs from $m = 1000$ up, the library uses a 16-bit copy $\tilde M$ of HpHard's matrix,
# which is quicker to read from memory. It applies that copy only to the small difference from a
# recent point $z$ where $F$ is known exactly, as $F(y) \approx F(z) + \tilde M(y - z)$. It also
# confirms each final residual in full precision. [This hardly changes the
# counts](../docs/performance.md#the-compact-product-hardly-changes-a-count).
#
# The runs with a dash for their time use another shortcut, the **subspace product**. A long run
# soon moves along only a few directions. We remember what $M$ does to those, and multiply by $M$
# only when a new direction appears. Every iteration is still made, and [the counts hardly
# change](../docs/performance.md#the-subspace-product-shortens-the-long-runs). But a call of $F$
# then costs more for one method than for another, so no time that we compare is taken this way.
#
# A careless shortcut could easily bias the race. Compare two errors. One is a fixed error of one
# part in $10^5$ in every entry of $M$. The other is fresh noise in every call, of only a few
# millionths of $L\,\|y_n - y_{n-1}\|$, such as single precision would give. We put the noise in the
# 20 steepest directions, and average over four first steps, because single runs scatter.

# %%
exact = vi.problems.hphard(300, "C2")
matrix, shift = exact.data["M"], exact.data["q"]
steepness, directions = np.linalg.eigh((matrix + matrix.T) / 2)
nearby = matrix * (1 + 1e-5 * np.random.default_rng(0).standard_normal(matrix.shape))


def operator(kind: str) -> Callable:
    noise, last = np.random.default_rng(0), exact.x0

    def noisy(y: np.ndarray) -> np.ndarray:
        nonlocal last
        scale, last = 1e-6 * steepness[-1] * norm(y - last), y
        return exact.F(y) + directions[:, -20:] @ (scale * noise.standard_normal(20))

    kinds = {"exact": exact.F, "fixed error": lambda y: nearby @ y + shift}
    return kinds.get(kind, noisy)


def four_runs(kind: str, method: str) -> list[vi.Result]:
    rules = {"method": method, "residual": exact.residual, "tol": 1e-10}
    firsts = np.geomspace(1e-6, 1e-4, 4)
    return [
        vi.solve(operator(kind), exact.x0, exact.prox, step=s, **rules) for s in firsts
    ]


errors = "exact", "fixed error", "fresh noise"
trials, rows = {}, []
for method in "aprg-adp", "agraal":
    trials[method] = {kind: four_runs(kind, method) for kind in errors}
    means = [np.mean([run.nit for run in runs]) for runs in trials[method].values()]
    rows.append([lab.label(method), *map(lab.about, means)])
lab.table(["mean iterations", *errors], rows)
assert means[2] - means[0] > abs(means[1] - means[0])  # For aGRAAL, noise is worse.

# %% jupyter={"source_hidden": true}
# Plot how often aGRAAL takes a long step, with and without the noise.
figure, ax = plt.subplots()
for kind, color in ("exact", "0.3"), ("fresh noise", lab.color("agraal")):
    steps = np.concatenate([run.history.step for run in trials["agraal"][kind]])
    ax.ecdf(steepness[-1] * steps, complementary=True, color=color, label=kind)
ax.set(yscale="log", xlim=(0, 12), ylim=(1e-3, 1))
ax.set(xlabel=r"step $\tau_n L$", ylabel="share of aGRAAL's steps that are longer")
ax.legend()
lab.show(figure, "With noise the curve of long steps breaks off at about 6/L")

# %% [markdown]
# *The noise removes aGRAAL's longest steps.*
#
# The fixed error slows neither method. The noise is the smaller error, and yet it costs aGRAAL
# nearly a tenth more iterations, while aPRG-adp hardly notices. To see why, recall the sawtooth of
# notebook 02. The short steps after a cut damp the steep directions almost to nothing. The step
# then climbs far above $1/L$, and it can stay there until the steep directions have grown back.
# Noise stirs them up again at every call, so they are back sooner, and the climb ends lower. aGRAAL
# climbs slowly and depends on long climbs, so it loses the most. A fixed error stirs up nothing: it
# only makes a slightly different problem. This is why the library's product uses a coarse matrix,
# but does its arithmetic in double precision.

# %% [markdown]
# ## 2. The text misdescribes two settings
#
# ### HpHard was not run as it is written
#
# [Notebook 05](05_hphard.ipynb) builds the matrix $M = NN^\top + S + D$ as the authors' code does.
# The paper's text describes another one.
#
# | | the text says | the tables used |
# |:--|:--|:--|
# | the diagonal $D$ | uniform on (0, 0.3) | uniform on (0, 100) |
# | the matrix $S$ | skew-symmetric, with entries uniform on (−5, 5) | a difference $B - B^\top$, plus a random diagonal |
# | ‖M‖, in the steps and in the residual | the Lipschitz constant; it names no norm, so we take the spectral one | the Frobenius norm |
# | aPRG's step | 0.99/‖M‖ | 1/‖M‖ |
#
# `vi.problems.hphard(..., as_written=True)` builds the text's version. Its small diagonal leaves
# flatter directions, and its smaller norm tightens the tolerance. Both raise the counts. But the
# smaller norm also lengthens the fixed steps, and for those methods this outweighs the rest. Here
# are both versions, first with fixed steps and then with adaptive ones.


# %%
def both_versions(sizes: dict, methods: list, tol: float, measure: str) -> pd.DataFrame:
    versions = {}
    for version, flag in ("as run", {}), ("as written", {"as_written": True}):
        problems = []
        for feasible, m in sizes.items():
            problems += vi.grid(
                vi.problems.hphard, feasible=feasible, m=m, seed=1, **flag
            )
        study = vi.Study(problems, methods, tol=tol, max_iter=100_000)
        versions[version] = (
            lab.recorded(study).table(measure).droplevel(["seed", *flag])
        )
    costs = pd.concat(versions).reorder_levels([1, 2, 0]).sort_index()
    return costs.map("{:,}".format).assign(winner=costs.idxmin(axis=1))


fixed = ["prg", "graal", "aprg"]
sizes = {"C1": 1000, "C2": [200, 500]}
lab.table("iterations (recorded)", both_versions(sizes, fixed, 1e-6, "iterations"))

# %%
adaptive = ["tfbf-l", "frb-l", "agraal", "aprg-adp"]
sizes = {"C1": 1000, "C2": 1000}
lab.table("calls of F (recorded)", both_versions(sizes, adaptive, 1e-10, "evaluations"))

# %% [markdown]
# The counts change a great deal, so a reader who follows the text will not get the tables. But the
# winner does not change.
#
# ### The stopping test is not the printed one
#
# The text says that a run stops when this number is small:
#
# $$r_n = \big\|y_{n+1} - P_C\big(x_n - F(y_n)\big)\big\| .$$
#
# Now $y_{n+1}$ is itself $P_C(x_n - \tau_n F(y_n))$, so the printed test compares a step of length
# $\tau_n$ with a step of length 1. It is small whenever $\tau_n$ happens to be near 1, and for
# $\tau_n = 1$ it is zero *at every point*, solution or not. The authors' code uses the natural
# residual, $\|y - P_C(y - F(y))\|$, which is the sound choice. We record both numbers along the
# same runs. (FRB-L has no average, so we take its $y_n$ for $x_n$.)


# %%
def both_tests(problem: vi.Problem, method: str) -> tuple[np.ndarray, np.ndarray]:
    run = lab.trace(problem, 20_000, method=method, tol=1e-8)
    printed = run.y[1:] - problem.prox(run.x[:-1] - run.Fy[:-1])
    natural = run.y[1:] - problem.prox(run.y[1:] - run.Fy[1:])
    return norm(printed, axis=1), norm(natural, axis=1)


# %% tags=["your-run"]
market = vi.problems.nash_cournot(500, seed)
tests = {name: both_tests(market, name) for name in ("frb-l", "agraal", "aprg-adp")}

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Tabulate when each test would stop the run, and plot both for aPRG-adp.
rows = []
for name, (printed, natural) in tests.items():
    stops = np.flatnonzero(printed <= 1e-8)
    sound = lab.about(len(natural)) if natural[-1] <= 1e-8 else "not within 20,000"
    if len(stops):
        early = lab.roughly(stops[0] + 1), natural[stops[0]] <= 1e-8
    else:
        early = "not during the run", ""
    rows.append([lab.label(name), sound, *early])
stopping = "the natural residual stops at", "the printed test stops at"
lab.table([f"market 500/{seed}", *stopping, "solved by then"], rows)

printed, natural = tests["aprg-adp"]
figure, ax = plt.subplots(figsize=(6.6, 3.7))
ax.semilogy(printed, ".", markersize=1.5, color="0.5", label="the printed test")
ax.semilogy(natural, color=lab.color("aprg-adp"), lw=0.6, label="the natural residual")
ax.axhline(1e-8, color="k", linestyle=":", label="the tolerance")
for stop in np.flatnonzero(printed <= 1e-8)[:1]:
    ax.plot(stop, printed[stop], "ko", fillstyle="none", markersize=11)
    lab.write_beside(ax, (stop, printed[stop]), "the printed test stops", -70, -14)
ax.set(xlabel="iteration", ylabel="residual")
ax.set_title(f"aPRG-adp on the market 500/{seed}")
ax.legend(markerscale=5)
lab.show(
    figure,
    "Stray dots of the printed test fall far below the natural residual",
    erratic=True,
)

# %% [markdown]
# *On the default market, the stray dots far below the band are the iterations whose step came close
# to 1. The first of them to cross the tolerance, which is ringed, would end the run too early.*
#
# On that market the printed test stops every method before it has solved the problem. aPRG-adp
# comes first under either test, but under the printed one, aGRAAL overtakes FRB-L.
#
# ## 3. Six slips in the formulas
#
# ### The rotation grows by √(1 + τ²/4)
#
# On the rotation, averaging without reflection multiplies the point by a matrix with the
# eigenvalues $1 \pm i\tau/2$. The paper has these right, but it gives their modulus as
# $\sqrt{1 + \tau^2/2}$. The true modulus is still above 1, so the conclusion stands: averaging
# alone diverges.

# %%
one_iteration = np.eye(2) - np.array([[0, -1], [1, 0]]) / 2  # With τ = 1.
modulus = np.abs(np.linalg.eigvals(one_iteration)).max()
print(f"The squared modulus is {modulus**2:.2f}, where the paper's formula has 1.5.")

# %% [markdown]
# ### The adaptive energy needs xₙ in place of xₙ₊₁
#
# The paper's Lemma 4.1 says that the energy of aPRG-adp falls. It prints the energy's first term as
# $2\|x_{n+1} - u\|^2$, although its proof works with $2\|x_n - u\|^2$. The printed version is
# false, even in one dimension. Take $F(x) = 1$ on $x \ge 0$, and start from $x_0 = 1$ with the step
# $1/2$. A negative slack refutes the inequality.

# %%
ramp = vi.Problem(np.ones_like, [1.0], vi.prox.orthant())
ramp_case = lab.lemmas.Example(ramp, g=lambda x: 0, solution=np.zeros(1))
slide = lab.trace(ramp, 8, step=0.5)

for version, as_printed in ("as printed", True), ("corrected", False):
    slack = lab.lemmas.lemma_4_1(ramp_case, slide, ramp_case.solution, 0.1, as_printed)
    print(f"The least slack of the lemma {version} is {slack.min():+.4f}.")

# %% [markdown]
# ### Algorithm 4.1 leaves out x₁
#
# The paper's statement of aPRG-adp, Algorithm 4.1, sets $y_1$ but not $x_1$. It must be
# $(x_0 + y_1)/2$, because the proof uses $y_n - x_{n-1} = 2(y_n - x_n)$ for $n = 1$.
#
# ### The simpler rule leaves out a minimum
#
# Remark 4.1, which gives the simpler rule, lists two candidates for the step without the word
# "min". The intent is clear from the text around it. Each candidate is an upper limit, so only the
# smaller one meets both.
#
# ### A triangle inequality points the wrong way
#
# The proof of Lemma 4.1 uses an inequality between numbers, which the paper calls Fact 2.3:
#
# $$\frac{uv}{u+v}\,(a + b)^2 \le u\,a^2 + v\,b^2 \qquad\text{whenever } u + v > 0 .$$
#
# It takes $a$ and $b$ to be the lengths of two vectors. Then it replaces $a + b$ by the length of
# the vectors' sum, which is smaller by the triangle inequality. This is allowed only if the factor
# in front is not negative. But in the proof $u = 2\delta_n$ and $v = \frac32 - 2\delta_n$, where
# $\delta_n$ is the growth of the step. The factor is then negative whenever $\delta_n > 3/4$, which
# includes every step that grows.
#
# The inequality that the paper wants is true all the same. Apply Fact 2.3 directly to the
# *vectors*, which are $a = y_{n+1} - y_n$ and $b = y_n - x_n$. The difference between its two sides
# is then $\|ua - vb\|^2/(u + v)$, which cannot be negative. This is the square $S_n$ of notebook
# 02.

# %%
u, v = 2.0, -0.5  # Their values in the proof when the step stays the same.
a, b = np.array([1.0, 0.0]), np.array([-1.0, 0.0])
factor = u * v / (u + v)

wanted = factor * norm(a + b) ** 2
assert factor * (norm(a) + norm(b)) ** 2 < wanted <= u * a @ a + v * b @ b
print("For these vectors the proof's step fails, but its conclusion holds.")

# %% [markdown]
# ### Tomography's mean is over the measurements
#
# The text writes the mean of the projections as $T = \frac1n\sum_{i=1}^n P_{C_i}$, where $n$ is the
# number of pixels. But there is one hyperplane $C_i$ for each of the $m = n/2$ measurements, so
# half of those terms do not exist. Both letters $n$ should be $m$.
#
# ## 4. The adaptive proof has five gaps, and the theorem is true
#
# To prove that aPRG-adp converges, the paper must show that its steps do not die out. It does so
# through three statements, and then it draws the conclusion in Theorem 4.1.
#
# - **Claim 1:** there is a constant $c_1 > 0$ with $\tau_{n-2} + \tau_n \ge c_1/L$, whenever the
#   measured slope $L_n$ is positive.
# - **Claim 2:** the first step is to be chosen with $\tau_0 \ge C$, where $C = c_1/(2L)$.
# - **Lemma 4.2:** (i) the mean of the first $N$ steps is at least $C$, for every $N$. (ii) For any
#   $\varpi < 1$, infinitely many steps have both $\tau_n \ge C$ and a growth of
#   $\delta_n \ge \varpi$.
#
# **Gap 1. Claim 1 has no constant that serves every run.** Its derivation gives
# $c_1 = 2\sqrt{\zeta r(4 - r - \frac83\delta_n)}$. This is bounded below as long as the step
# shrinks. But it tends to zero as $\delta_n$ approaches the growth cap, and the proof of (i) uses
# the claim on steps that may be growing. On the rotation, a long first step makes $\tau_1 + \tau_3$
# as small as we please, and Claim 2 welcomes a long first step.
#
# **Gap 2. Claim 2 asks for something that the algorithm does not ask for.** The algorithm accepts
# any positive first step, and it does not know $L$. After a short first step, the mean of the early
# steps is as small as we please.

# %%
rotation = vi.problems.rotation()
rows = []
for size in 1e2, 1e3, 1e4:
    after_long = rotation.solve(step=size, max_iter=10).history.step
    after_short = rotation.solve(step=1 / size, max_iter=10).history.step
    numbers = size, after_long[1] + after_long[3], 1 / size, after_short.mean()
    rows.append([f"{number:.1e}" for number in numbers])
lab.table(
    ["a long τ₀", "then τ₁ + τ₃ is", "a short τ₀", "then ten steps average"], rows
)

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the steps that follow your first step.
recovery = rotation.solve(step=first_step, max_iter=100).history.step
figure, ax = plt.subplots(figsize=(6.4, 3.2))
ax.semilogy(recovery, ".-", color=lab.color("aprg-adp"), linewidth=0.8)
ax.set(xlabel="$n$", ylabel=r"step $\tau_n$")
ax.axhline(lab.lemmas.resting_step(0.1), color="k", ls=":", label="the resting step")
ax.set_title(f"aPRG-adp on the rotation, from a first step of {recovery[0]:g}")
ax.legend()
lab.show(figure, "The steps start far from the resting step and then settle on it")

# %% [markdown]
# *A first step that is much too long, like the default one, is followed by steps that are much too
# short, so no lower bound holds for all runs. Yet the steps recover, by a factor of ten in every
# six iterations, and that is all the theorem needs.*
#
# (If you ask for a first step above about $10^4$, the library shortens it. The paper's rule has no
# such guard.)
#
# **Gap 3. Lemma 4.2(ii) ends without its contradiction.** The proof finds that the mean step lies
# below a bound that tends to $C$, and sets this against "the mean is at least $C$". But both can be
# true. Take $\tau_0 = 3C$, and then $\tau_n = C(1 - 2^{-n})$. Every later step is below $C$, and
# yet every mean is above it.

# %%
made_up = np.append(3, 1 - 0.5 ** np.arange(1, 40))  # In units of C.
assert (made_up[1:] < 1).all()
assert (made_up.cumsum() / np.arange(1, 41) > 1).all()
print("Every later step is below C, and every mean is above it.")

# %% [markdown]
# **Gap 4. Theorem 4.1 applies Lemma 3.1 to a subsequence.** That lemma says that the average
# catches up with $y_n$ if the squared moves of the *whole* sequence have a finite sum. A
# subsequence is not enough. Take $y = 0, 1, 1, 0, 0, 1, 1, \dots$. Every second move is zero, and
# yet the average never catches up.

# %%
average, behind = 0.0, []
for y in [1, 1, 0, 0] * 25:
    average = (average + y) / 2
    behind.append(abs(average - y))
print(f"The average always stays at least {min(behind):.2f} from y.")

# %% [markdown]
# **Gap 5. Theorem 4.1 picks its limit too early.** It takes the limit of an arbitrary convergent
# subsequence of $y_n$. Then it asks for iterations with long steps whose points converge to that
# same limit. There need not be any. The order must be the reverse: first pick the long steps, and
# then a convergent subsequence among those.
#
# ### What closes the gaps
#
# [Notebook 02](02_adaptive_steps.ipynb#The-proof-chooses-the-constants) proves the theorem, in its
# last two folds, by a route that needs neither claim.
#
# - Adding up the reciprocals of the steps shows that the first $N$ steps sum to at least $cN/L$
#   minus a constant, for any first step. Here $c/L$ is the resting step. This replaces Lemma
#   4.2(i), and closes gaps 1 and 2.
# - Part (ii) follows for any $C < c/L$, which closes gap 3. Infinitely many steps are at least $C$.
#   Suppose that all the late ones had a growth below $\varpi < 1$. Then the step before such a step
#   is longer than $C/\varpi$, so the same holds for that one, and so on backwards. Going back from
#   ever later steps would make one fixed step as long as we please, which is absurd.
# - The square $S_n$, which the paper throws away, makes $y_{n+1} - x_n$ vanish along the whole
#   sequence. Lemma 3.1 is then not needed, which closes gap 4.
# - The limit is chosen among the long steps, which closes gap 5.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The simpler rule is covered too

# %% [markdown]
# The paper's Remark 4.1 offers a second rule. Choose a growth cap $\tilde\rho$ beforehand. Then the
# bracket in notebook 02's step condition is at least $4 - r - \frac83\tilde\rho$, and it is enough
# to take the smaller of two numbers:
#
# $$\tau_n = \min\Big\{\tilde\rho\,\tau_{n-1},\ \frac{\zeta\, r\,(4 - r - \frac83\tilde\rho)}{\tau_{n-2}L_n^2}\Big\} .$$
#
# The authors pick $\tilde\rho = 11/8$ from experience, and call the result the *specific rule*.
# This is **aPRG-adp-sr**. The best $r$ is then the one that makes the numerator largest. In the
# library, the option `rho` sets any other cap.

# %%
r, cap = sp.symbols("r"), sp.Rational(11, 8)
numerator = r * (4 - r - sp.Rational(8, 3) * cap)
(best_r,) = sp.solve(numerator.diff(r), r)
print(f"The best r is {best_r}. The numerator is then {numerator.subs(r, best_r)} ζ.")

valley = vi.Problem(lambda x: x * [1, 0.01], x0=[1.0, 1.0])
simple = lab.trace(valley, 60, method="aprg-adp-sr", step=0.5)
slopes = lab.lemmas.slopes(simple)[1:-1]
growing = 11 / 8 * simple.step[1:-1]
braking = (1 - 1e-6) / (36 * simple.step[:-2] * slopes**2)
lab.assert_same(np.minimum(growing, braking), simple.step[2:])
print("The library's aPRG-adp-sr takes these steps.")
assert (cap - 1) / (36 * cap) == sp.Rational(1, 132)
print("For the bound below, c² / ζ is", (cap - 1) / (36 * cap))

# %% [markdown]
# Notebook 02's proof of Lemma 4.2 serves this rule too. Upside down, its minimum becomes a maximum,
# and the larger of two positive numbers is at most their sum:
#
# $$\frac{\tilde\rho}{\tau_n} \le \frac{1}{\tau_{n-1}} + \frac{36\tilde\rho}{\zeta}\,L_n^2\,\tau_{n-2} .$$
#
# This inequality is all that it uses, so the bound on $T_N$ holds with $\tilde\rho = 11/8$ in place
# of $\rho$, and with $\kappa = 36\tilde\rho/\zeta$, which gives $c^2 = \zeta/132$. Any other cap
# above 1 works alike, and the proof of the theorem needs no change.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The library's retries are covered too

# %% [markdown]
# The library adds two things to the published rule. If you give it no first step, it measures a
# slope $L_0$ along a tiny move and takes $\tau_0 = 1/L_0$. And it tries again with a shorter step
# in two emergencies. One is that $F$ is not finite at the new point. The other is that $F$ changes
# ten thousand times more than ever before, while the step is also longer than 1 over the slope that
# it met.
#
# A shorter step also meets the step condition, so Lemma 4.1 stays true, and so do parts 1 and 3 of
# notebook 02's proof of the theorem. Part 2 needs only infinitely many steps above some positive
# bound. If the retries come to an end, Lemma 4.2 supplies those steps from the last retry on. If
# the retries never end, they supply the steps themselves, for the following reason. Every trial
# step meets the step condition, so by Lemma 4.1 all trial points lie in one bounded set, which has
# one Lipschitz constant $L$. The library rejects a trial only if its step is longer than $1/L$. And
# the first trial of an iteration is at most $\rho$ times the last accepted step. Hence every retry
# comes just after an accepted step that is longer than $1/(\rho L)$.

# %% [markdown]
# ### What stays open
#
# Claim 1 cannot be given a constant that is the same for all runs. For an arbitrary first step,
# Lemma 4.2(i) holds only with a $C$ that depends on that step. The theorem needs no more. Neither
# the paper nor we can explain why the sawtooth does so much better than the guaranteed mean step
# $c/L$. And our own proof has been checked only in part by machine: SymPy checks its algebra and
# tests check its inequalities, but its argument about limits has only been read.
#
# ## 5. Four limits of the experiments
#
# ### The market breaks the paper's own assumption
#
# The theory needs $F$ to be Lipschitz on bounded sets. But a firm's cost $(kq)^{1/\beta}$ has an
# infinite slope at $q = 0$ when $\beta > 1$. The theorems therefore do not cover the market of
# [notebook 04](04_nash_cournot.ipynb). This matters in practice. [Notebook 11](11_any_units.ipynb)
# shows how one steep firm stalls a run, and [notebook 12](12_why_these_counts.ipynb) that the four
# steepest markets are the four that reach the iteration limit.
#
# ### In Table 2, aPRG gains only by its longer advance
#
# aPRG's average takes half of its step, which makes an advance of $0.5/\|M\|$. The paper gives PRG
# only $0.41/\|M\|$. But for a linear $F$, PRG is the same method as FRB, for which steps below
# $0.5/L$ are known to be safe. And the Frobenius norm $\|M\|$ is well above $L$. We can thus give
# PRG the same advance, and aPRG's lead is gone.

# %%
swapped = [
    {"method": "prg", "step_times_L": 0.5},
    {"method": "aprg", "step_times_L": 0.99},
]
first = vi.grid(vi.problems.hphard, feasible="C1", m=1000, seed=1)
stepped = lab.recorded(
    vi.Study(first, ["prg", "aprg"], tol=1e-6, max_iter=100_000),
    vi.Study(first, swapped, tol=1e-6),
).frame()
papers_steps = stepped.algorithm.map({"prg": 0.41, "aprg": 1.0})
stepped["step × ‖M‖"] = stepped.step_times_L.fillna(papers_steps)
stepped.index = stepped.algorithm.map(lab.label)
stepped = stepped.sort_values("step × ‖M‖")[["step × ‖M‖", "iterations"]]
lab.table("HpHard on C1, m = 1000", stepped.map("{:,}".format))

# %% [markdown]
# aPRG's proof covers that advance for every $F$ and $g$, which PRG's published proof does not. But
# FRB's does too, at the same cost. With a fixed step, aPRG therefore draws level with the best of
# its kind, and does not pass it.
#
# ### The adaptive step is not always the longer one
#
# The paper's large problems are close to minimisation problems, in which the slope depends strongly
# on the direction. There a sawtooth pays. On the rotation every direction has the same slope, and
# aPRG-adp settles far below the best fixed step. A fixed step may even exceed the paper's $1/L$
# there, up to $2/\sqrt3 \approx 1.155$, as [notebook 10](10_longer_steps.ipynb) proves for every
# affine $F$.

# %%
turns = {"adaptive, with r = 0.1": rotation.solve()}
for step in 0.99, 1.15, 1.16:
    turns[f"fixed at {step}"] = rotation.solve(method="aprg", step=step)

rows = [
    [name, f"{run.history.step[-1]:.2f}", lab.outcome(run), f"{run.nit:,}"]
    for name, run in turns.items()
]
lab.table(["aPRG's step on the rotation", "last step", "outcome", "iterations"], rows)

# %% [markdown]
# ### On tomography, a lower residual means a worse image
#
# For all three methods the image is best early in the run, and then it decays as the noise gets
# fitted. [Notebook 06](06_tomography.ipynb) shows the pictures, and when each is best. Figure 7 is
# a fair comparison of solvers, but it is no evidence of a good reconstruction.

# %%
rows = []
for record in lab.recorded(paper.tomography()).records:
    best, last = record.series["psnr"].max(), record.series["psnr"][-1]
    assert record.series["psnr"].argmax() < 400 and last < best - 1
    scores = f"{best:.1f} dB", f"{best - last:.1f} dB"
    rows.append([record.label, f"{record.tail_median:.1e}", *scores])
titles = "median residual of the last 300 iterations", "best image", "lost by the end"
lab.table(["method (recorded)", *titles], rows)

# %% [markdown]
# ## 6. A race on other problems
#
# A method that was tuned on three problems may owe its lead to them, so we ran a wider race, with
# twelve methods and mostly new problems.
#
# **The problems.** There are 24 affine problems, that is, with $F(x) = Mx + q$. Six are small
# HpHard instances, with $m = 100$ on both sets. The other 18 come from [six
# families](../vi_core/paper/suite.py): random matrices on a ball and on a box, matrices that are
# mostly skew-symmetric, singular ("degenerate") problems, sparse regression (the lasso), and matrix
# games. Each has three seeds that the paper did not use. A second group holds twelve new markets of
# 100 firms, where only the adaptive methods can start. We leave TFBF-L out of that group, because
# it stalls.
#
# **The rules.** The cost is the number of calls of $F$ until the residual is below $10^{-6}$, with
# a limit of 100,000 iterations. PRG is not charged for the extra call that only its residual needs.
# Each fixed-step method knows the true $L$, and on each problem it gets the best of three steps:
# 99%, 70% and 50% of its published bound. The adaptive methods run on their defaults, which for
# aPRG-adp means the paper's $r = 0.1$. aPRG-adp-sr is aPRG with the simpler *specific rule* of
# section 4.

# %%
families = ["box", "mostly skew", "matrix game", "lasso", "degenerate", "ball"]
affine = vi.grid(lab.suite, family=families, seed=[200, 201, 202])
affine += vi.grid(lab.hphard_true_L, feasible=["C1", "C2"], m=100, seed=[11, 12, 13])
new_markets = vi.grid(vi.problems.nash_cournot, m=100, seed=range(11, 23))

on_their_own = ["frb-l", "agraal", "aprg-adp", "aprg-adp-sr"]
entrants = ["tfbf-l", *on_their_own]
for name in "aprg", "prg", "extragradient", "popov", "fbf", "frb", "graal":
    own = {"psi": 1.618} if name == "graal" else {}
    for share in 0.99, 0.7, 0.5:
        step = round(share * lab.step_limit(name, own), 4)
        entrants.append({"method": name, "step_times_L": step} | own)

stop = {"tol": 1e-6, "max_iter": 100_000}
race = lab.recorded(
    vi.Study(affine, entrants, **stop), vi.Study(new_markets, on_their_own, **stop)
)
race

# %% [markdown]
# A failed run costs infinitely much. Each method gets its best step, and then we divide by the
# winner's cost.

# %%
raced = race.frame()
calls = raced.evaluations.where(raced.algorithm != "prg", raced.iterations)
raced["cost"] = calls.astype(float).where(raced.status == "converged", np.inf)
raced["kind"] = raced.family.mask(raced.feasible != "", "HpHard").replace("", "markets")
raced["name"] = raced.algorithm.map(lab.label)

cost = raced.groupby(["kind", "feasible", "m", "seed", "name"]).cost.min().unstack()
behind = cost.div(cost.min(axis=1), axis=0)
on_affine, on_markets = behind.drop("markets"), behind.loc["markets"].dropna(axis=1)

# %% jupyter={"source_hidden": true}
# Draw a row of dots for each method, with a dot for each problem.
figure, axes = plt.subplots(2, figsize=(7.5, 6.6), sharex=True, height_ratios=[12, 4])
failure = 2 * behind[behind < np.inf].max(axis=None)
groups = {"affine problems": on_affine, "markets": on_markets}
for ax, (title, group) in zip(axes, groups.items(), strict=True):
    order = group.median().sort_values(kind="stable").index
    jitter = np.linspace(-0.25, 0.25, len(group))  # Or equal costs would overlap.
    for row, name in enumerate(order):
        values, color = group[name].to_numpy(), lab.color(name)
        failed = np.isinf(values)
        ax.semilogx(values, row + jitter, "o", color=color, markersize=3.5, alpha=0.8)
        ax.plot([failure] * failed.sum(), row + jitter[failed], "x", color=color)
        ax.vlines(np.median(values), row - 0.4, row + 0.4, color="k")
    names = [f"{name} ({sum(group[name] == 1)})" for name in order]
    ax.set_yticks(range(len(order)), names)
    ax.set(title=f"{len(group)} {title}", ylim=(len(order) - 0.4, -0.6))
    ax.grid(False, axis="y")
ticks = [tick for tick in (1, 2, 5, 10, 20, 50, 100) if tick < failure / 1.5]
ax.set_xticks([*ticks, failure], [*map(str, ticks), "fails"])
ax.set_xticks([], minor=True)
ax.set_xlim(0.8, 1.25 * failure)
ax.set_xlabel("calls of $F$, as a multiple of the best method's on that problem")
lab.show(figure, "A row of dots for each method; aPRG-adp's are mostly at 1")

# %% [markdown]
# *Each dot is one problem, and further left is better. The black bar is the method's median. A dot
# at 1 is a win or a tie, and the number beside the name counts those. aPRG-adp wins most often, but
# it also has a few poor results.*
#
# The next table shows where those come from. Each entry is the median, within a family, of the
# method's cost divided by the winner's. The last column has the largest such ratio on any one
# problem.

# %%
medians = on_affine.groupby("kind").median().T.assign(**{"worst case": on_affine.max()})
by_family = medians.map("{:.1f}".format).replace("inf", "fails")
by_family.insert(0, f"solved, of {len(on_affine)}", (on_affine < np.inf).sum())
lab.table("method", by_family.loc[on_affine.median().sort_values(kind="stable").index])

# %%
rows = []
totals = {f"all {len(on_affine)}": on_affine, "markets": on_markets}
for kind, part in *on_affine.groupby("kind"), *totals.items():
    rest = part.drop(columns="aPRG-adp")
    margin = rest.min(axis=1) - part["aPRG-adp"]
    victors = ", ".join(rest[margin < 0].idxmin(axis=1).unique())
    rows.append([kind, sum(margin > 0), sum(margin == 0), sum(margin < 0), victors])
titles = "wins", "ties", "losses", "loses to"
lab.table(["aPRG-adp against the best of the rest", *titles], rows)

# %% [markdown]
# aPRG-adp is the cheapest method more often than any other. It wins every HpHard problem, which is
# the paper's own ground, and about half of the rest. It loses every matrix game: there the iterates
# circle, as on the rotation, and aGRAAL is several times faster. On the new markets, which are the
# only nonlinear problems here, it is nearly always the cheapest. But **aGRAAL has the better worst
# case:** on the affine problems it never costs more than 2.5 times the winner, against 5.5 for
# aPRG-adp.
#
# Among the fixed-step methods, the old extragradient method has the lowest median cost. aPRG,
# Popov's method and FRB have almost the same costs, as the identities of section 7 lead us to
# expect. aPRG does beat the two rivals that the paper chose, PRG and GRAAL. (PRG has its general
# bound here. Since these problems are affine, it could go up to $1/(2L)$, and it would then be
# FRB.)
#
# Three seeds per family are a small sample, and a win by a few percent is within the scatter that
# the first step causes.

# %% [markdown]
# ## 7. The fixed-step theory holds, and part of it is new
#
# [Notebook 01](01_method.ipynb#The-proof-follows-an-energy-that-can-only-fall) goes through the
# proof for aPRG, and we found no fault in it. Where does it stand? The iteration is GRAAL with
# $\psi = 2$, and that had been studied before. Alacaoglu, Böhm and Malitsky lengthen GRAAL's step
# for problems with a feasible set, and their code runs it with $\psi = 2$ and the step $1/L$. The
# paper cites them, and points out that their proof does not cover a general $g$.
#
# | case | known before | in the paper |
# |:--|:--|:--|
# | $g = 0$ | aPRG is Popov's method, whose exact limit is $1/(\sqrt3 L)$ (Nguyen, Trinh and Vuong). For aPRG that is $2/(\sqrt3 L)$ | $\tau < 1/L$ |
# | a projection | GRAAL with $\psi = 2$ (Alacaoglu, Böhm and Malitsky) | the same method, by another proof |
# | any convex $g$ | GRAAL up to $\psi = 1.618$, which allows $\tau \le 0.81/L$ (Malitsky) | **new:** $\psi = 2$ and $\tau < 1/L$ |
# | $L$ is unknown | an adaptive GRAAL, whose step is the smaller of two terms (Malitsky) | **new:** [a closed formula](02_adaptive_steps.ipynb), with $\psi = 2$ |
#
# As far as we could find, two things are new: the proof for a general $g$, and the adaptive rule.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### All the relatives, and four identities between them

# %% [markdown]
# Notebook 01 has four of aPRG's relatives. Here are two more, with $P$ for the proximal map.
# **Popov's method** is $y^+ = P(x - \tau F(y))$ and then $x^+ = P(x - \tau F(y^+))$. Tseng's
# **forward-backward-forward** method, FBF, is $y = P(x - \tau F(x))$ and then
# $x^+ = y - \tau(F(y) - F(x))$. We count each method's calls in one iteration. PRG's bound is the
# one for a general $g$; for a projection, the paper's introduction reports that $1/2$ has been
# proved.

# %% jupyter={"source_hidden": true}
# Count the calls, and look up each method's bound.
rows = []
for name in "fb", "extragradient", "popov", "fbf", "frb", "prg", "graal", "aprg":
    bound = lab.step_limit(name, {})
    allowed = f"{bound:.3g}" if bound else "none suits every F"
    rows.append([lab.label(name), *lab.calls_per_iteration(name), allowed])
lab.table(["method", "calls of F", "calls of prox", "bound on τL"], rows)

# %% [markdown]
# Four identities tie these methods together, and we test each on a small problem.
#
# - **With $g = 0$, aPRG is Popov's method with half the step.** Its two lines become
#   $x_{n+1} = x_n - \frac\tau2 F(y_n)$ and $y_{n+1} = x_{n+1} - \frac\tau2 F(y_n)$.
# - **With $\psi = 2$, GRAAL is aPRG,** because the weight of the new point is then one half.
# - **With $F = 0$, aPRG is an averaged proximal point method:** it goes half way to $P(x_n)$, again
#   and again.
# - **For a linear $F$, PRG is FRB,** because then $F(2y - y^-) = 2F(y) - F(y^-)$.
#
# We also test the form in which the paper first states aPRG,
# $x_{n+1} = \frac12 x_n + \frac12 P(x_n - \tau F(2x_n - x_{n-1}))$.


# %%
def points_of(problem: vi.Problem, method: str, **keywords: float) -> lab.lemmas.Trace:
    return lab.trace(problem, 40, method=method, **{"step": 0.1} | keywords)


free, boxed = (lab.lemmas.example(kind, seed=0).problem for kind in ("zero", "box"))
linear = lab.lemmas.example("box", seed=0, bend=0).problem  # No nonlinear term.
idle = vi.Problem(np.zeros_like, [3.0, -2.0], vi.prox.l1())

popov_x, popov_y, one_line = free.x0, [free.x0], [boxed.x0, boxed.x0]
for _ in range(40):
    popov_x = popov_x - 0.05 * free.F(popov_y[-1])
    popov_y.append(popov_x - 0.05 * free.F(popov_y[-1]))
    older, newer = one_line[-2:]
    one_line.append((newer + boxed.prox(newer - 0.1 * boxed.F(2 * newer - older))) / 2)
ours, shrunk = points_of(boxed, "aprg"), points_of(idle, "aprg").x

pairs = {
    "aPRG and Popov, with g = 0": (points_of(free, "aprg").y, popov_y),
    "aPRG and GRAAL with ψ = 2": (ours.y, points_of(boxed, "graal", psi=2).y),
    "aPRG and half way to P(x), with F = 0": (
        shrunk[1:],
        (shrunk[:-1] + idle.prox(shrunk[:-1], 0.1)) / 2,
    ),
    "aPRG and its one-line form": (ours.x, one_line[1:]),
}
for kind, problem in ("linear", linear), ("nonlinear", boxed):
    both = points_of(problem, "prg").y, points_of(problem, "frb").y
    pairs[f"PRG and FRB, with a {kind} F"] = both
rows = [[name, np.allclose(*two, rtol=0, atol=1e-12)] for name, two in pairs.items()]
assert [same for _, same in rows] == [True] * 5 + [False]
lab.table(["the two methods", "make the same points"], rows)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The three lemmas and the rate, along real runs

# %% [markdown]
# Algebra can be right and still describe the wrong method. We therefore also evaluate each lemma's
# *slack*, its right side minus its left, along real runs of the library. A single slack below zero
# would refute a lemma. To see what that would look like, the right panel breaks the rule on
# purpose: it takes a step that is too long, and pretends that $\zeta = \tau L$ is still 0.9.


# %%
def slacks(case: lab.lemmas.Example, step_times_L: float) -> np.ndarray:
    """A row for each lemma, with its slack as a share of the squared distance."""
    run = lab.trace(case.problem, 41, method="aprg", step=step_times_L / case.L)
    catch_up = lab.lemmas.lemma_3_1(run)[1:]
    fall = lab.lemmas.lemma_3_2(case, run, case.solution, 0.9)
    floor = lab.lemmas.lemma_3_3(case, run, 0.9)[:40]
    return np.array([catch_up, fall, floor]) / lab.lemmas.squares(
        run.y[1:41] - case.solution
    )


for kind in "zero", "l1":  # Random problems, with g = 0 and with an l1 penalty.
    assert slacks(lab.lemmas.example(kind, seed=3, bend=0.05), 0.9).min() > 0
    print(f"On a random problem with g = {kind}, every slack is positive.")

turn = lab.lemmas.Example(rotation, g=lambda x: 0, solution=np.zeros(2))
within, beyond = slacks(turn, 0.9), slacks(turn, 1.2)
assert within.min() > 0 > beyond.min()

# %% jupyter={"source_hidden": true}
# Plot the slacks on a linear axis, so that a negative one would show.
figure, axes = plt.subplots(1, 2, figsize=(9, 3.3), sharey=True)
titles = "The rotation with τL = 0.9", "With τL = 1.2, past the bound"
for ax, found, title in zip(axes, (within, beyond), titles, strict=True):
    ax.axhspan(-9, 0, color="#FBE9E7")
    for number, dashes in (1, ":"), (2, "-"), (3, "--"):
        ax.plot(range(1, 41), found[number - 1], dashes, label=f"Lemma 3.{number}")
    ax.set(title=title, xlabel="iteration $n$", ylim=(beyond.min() - 0.15, 0.9))
axes[0].text(1, -0.17, "a slack here refutes its lemma", color="#A33")
axes[0].set_ylabel("slack / squared distance")
figure.legend(handles=axes[0].lines, loc="outside right center")
lab.show(figure, "Three slacks stay positive; with a long step two turn negative")

# %% [markdown]
# *With a step that the theorem allows, all three slacks stay above zero. With a step that is too
# long, the two lemmas about the energy fail.*
#
# Which lemma breaks first? We keep $\zeta = 0.99$ in the energy, and lengthen the step on the
# rotation.

# %%
rows = []
for step in 0.99, 1.1, 1.2:
    run = lab.trace(turn.problem, 30, method="aprg", step=step)
    falls = lab.lemmas.holds(lab.lemmas.lemma_3_2(turn, run, turn.solution, 0.99), run)
    floored = lab.lemmas.holds(lab.lemmas.lemma_3_3(turn, run, 0.99), run)
    ending = lab.outcome(turn.problem.solve(method="aprg", step=step))
    rows.append([step, falls, floored, ending])
lab.table(["τ", "Lemma 3.2 holds", "Lemma 3.3 holds", "the run"], rows)

# %% [markdown]
# At 1.1 the energy happens to fall still, but its floor gives way. This proof does not reach that
# far, although the method converges, as [notebook 10](10_longer_steps.ipynb) proves.
#
# Notebook 01 also checks the rate $1/N$ on a matrix game. Could that check have failed? It could.
# With a step of $3/L$, the iterates circle for ever on many games, and the duality gap stops
# falling.

# %%
games = [np.random.default_rng(seed).standard_normal((4, 6)) for seed in range(10)]
for step in 0.99, 3:
    pairs = [lab.lemmas.gap_and_bound(game, step, 300) for game in games]
    above = sum((found > limit).any() for found, limit in pairs)
    print(f"With τL = {step}, the gap passes its bound on {above} of 10 small games.")

# %% [markdown]
# ## Every claim that we tested
#
# Each row restates one of the paper's claims as closely as a line allows, and gives its section (§)
# in the paper. Two rows test our own repairs, and are not in the tally. Code decides each verdict,
# by these rules:
#
# - A claim **holds** if it is true in every case that we ran.
# - A claim that one method beats another **holds narrowly** if it is true on the whole, but in some
#   case the margin, in either direction, is within the two methods' tolerances from section 1.
#   Rounding or another first step could turn such a case.
# - Otherwise the claim **does not hold**.
#
# We set no threshold of our own for a word such as "substantially". We test the direction, and the
# evidence gives the size. We take "roughly half" to mean half or less in the median, within the
# tolerances. "Primary" means more than half of the effect. "Marginally" means less than a gap that
# the paper itself treats as a lead. All times come from recorded runs that took turns on an idle
# computer. A test on random problems can refute a theorem but cannot prove it; the proofs are in
# notebooks 01 and 02. The claims that do not hold come first.

# %%
lab.verdicts(only_failures=True)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### All the claims

# %%
lab.verdicts()

# %% [markdown]
# ## Exercise
#
# ### How accurate is "solved"?
#
# On HpHard, the paper divides the residual by $1 + \|M\|$. How far from the solution is a point
# that passes Table 2's test of $10^{-6}$? Try the box $C_2$ with $m = 200$.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# We compare the point with a far more accurate solve. Its error is hundreds of times the tolerance.
# The tolerances of Tables 2 and 3 are looser than they look, although this affects all methods
# alike.

# %%
box = vi.problems.hphard(200, "C2")
error = box.solve(method="aprg", tol=1e-6).x - box.solve(tol=1e-13).x
print(f"The distance from the solution is {norm(error):.1e}.")

# %% [markdown]
# ## Sources
#
# - The paper, all sections: the claims and the published numbers.
# - [The authors' code](https://github.com/xkchang-opt/aPRG-adp): the settings that the tables used.
# - A. Alacaoglu, A. Böhm and Y. Malitsky, *Beyond the golden ratio for variational inequality
#   algorithms*, [arXiv:2212.13955](https://arxiv.org/abs/2212.13955), and [their
#   code](https://github.com/AxelBohm/beyond_golden_ratio): without constraints GRAAL, PRG and
#   Popov's method are one method; with them, GRAAL can take longer steps.
# - N. H. Nguyen, T. Q. Trinh and P. T. Vuong, *The Popov's algorithm with optimal bounded stepsize
#   for generalized monotone variational inequalities*,
#   [arXiv:2603.06442](https://arxiv.org/abs/2603.06442): Popov's exact limits, $1/(2L)$ with
#   constraints and $1/(\sqrt3 L)$ without.
# - E. D. Dolan and J. J. Moré, *Benchmarking optimization software with performance profiles*,
#   [arXiv:cs/0102001](https://arxiv.org/abs/cs/0102001): judging a method by its cost over the best
#   cost on each problem.
