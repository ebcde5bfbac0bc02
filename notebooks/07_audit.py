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
# # 07. The audit, and a map of the paper
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **Which of the paper's statements can be trusted as they stand, and which need mending?**
#
# This is the evidence behind [the report](15_report.ipynb), which you should read first. Use [the
# map](#A-map-of-the-paper) to look up an item of the paper, and [the list](#The-list) to see what
# is wrong with it.

# %% jupyter={"source_hidden": true}
# Draw a mark for each entry of the list.
import matplotlib.pyplot as plt
import numpy as np
from support import lab

parts = {"§1": "§1 to §3, aPRG", "§2": "§1 to §3, aPRG", "§3": "§1 to §3, aPRG"}
parts |= {"§4": "§4, aPRG-adp", "§5": "§5, experiments"}
entries = lab.findings().assign(part=lambda rows: rows.section.str[:2].map(parts))
marks = {
    "claim holds": ("o", "0.75"),
    "our caveat": ("D", "0.4"),
    "setting differs": ("s", "k"),
    "misprint": ("v", "#F4A9A0"),
    "gap in a proof": ("^", "#E4574B"),
    "claim fails": ("X", "#B2182B"),
}

figure, ax = plt.subplots(figsize=(7, 2.1))
filled = dict.fromkeys(entries.part, 0)
for verdict, (marker, color) in marks.items():
    places = []
    for part in entries.part[entries.verdict == verdict]:
        places.append((filled[part], list(filled).index(part)))
        filled[part] += 1
    ax.plot(*zip(*places, strict=True), marker, color=color, ms=7.5, label=verdict)
ax.set(xticks=[], yticks=range(3), yticklabels=filled, ylim=(2.5, -0.5))
ax.tick_params(length=0)
ax.spines[:].set_visible(False)
ax.grid(False)
figure.legend(loc="outside lower center", ncols=3)
lab.show(figure, "Three rows of marks, most of them grey for a claim that holds")

# %% [markdown]
# *Each mark is one entry of the list. We found no fault in the theory of aPRG. The proof for
# aPRG-adp needs repair, and we offer one. One claim fails, and it is an explanation, not a result.*
#
# ## A map of the paper
#
# Each link leads to the place where we treat that item. A word in bold stands for an entry in the
# list below. We had the paper's text but not its pictures, so we can only say whether our figure
# shows what the text describes.
#
# | in the paper | what it is | our verdict |
# |:--|:--|:--|
# | [Facts 2.1 to 2.4](01_method.ipynb#Facts-2.1,-2.2,-2.3-and-2.4:-the-tools) | tools for the proofs | hold |
# | [Algorithm 3.1](01_method.ipynb#Algorithm-3.1:-aPRG-in-two-lines) | aPRG, with a fixed step | holds |
# | [Remark 3.1](01_method.ipynb#Remark-3.1:-three-special-cases) | its special cases | holds |
# | [Remark 3.2](03_rotation.ipynb#Remark-3.2:-the-reflection-does-the-work) | the roles of averaging and reflection | holds |
# | [Lemma 3.1](01_method.ipynb#Lemma-3.1:-the-average-catches-up) | the average catches up | holds |
# | [Lemma 3.2](01_method.ipynb#Lemma-3.2:-the-energy-falls) | the energy falls | holds |
# | [Lemma 3.3](01_method.ipynb#Lemma-3.3:-the-energy-has-a-floor) | the energy has a floor | holds |
# | [Theorem 3.1](01_method.ipynb#Theorem-3.1:-the-iterates-converge) | aPRG converges | holds |
# | [The ergodic rate](01_method.ipynb#The-mean-of-the-iterates-converges-like-1/N) | the mean converges like 1/N | holds |
# | [Algorithm 4.1](02_adaptive_steps.ipynb#Algorithm-4.1:-aPRG-adp) | aPRG-adp, with adaptive steps | holds, with a [**misprint**](#The-list) |
# | [Remark 4.1](02_adaptive_steps.ipynb#Remark-4.1:-a-simpler-rule) | a simpler rule, aPRG-adp-sr | holds, with a [**misprint**](#The-list) |
# | [Lemma 4.1](02_adaptive_steps.ipynb#Lemma-4.1:-the-energy-falls) | the adaptive energy falls | holds, once a [**misprint**](#The-list) and a [**gap**](#In-Lemma-4.1,-a-true-inequality-has-a-wrong-reason) are mended |
# | [Claim 1](#Claim-1-and-Claim-2) | a lower bound on two steps | a [**gap**](#Claim-1-and-Claim-2); our proof does without it |
# | [Claim 2](#Claim-1-and-Claim-2) | a condition on the first step | part of the same [**gap**](#Claim-1-and-Claim-2) |
# | [Lemma 4.2](02_adaptive_steps.ipynb#Lemma-4.2:-the-steps-cannot-die-out) | the steps do not die out | a [**gap**](#Lemma-4.2-ends-without-its-contradiction); we prove a weaker form, which is enough |
# | [Theorem 4.1](02_adaptive_steps.ipynb#Theorem-4.1:-the-iterates-converge) | aPRG-adp converges | holds, once we close two more [**gaps**](#Theorem-4.1-mishandles-a-subsequence,-twice) |
# | [Figure 1](03_rotation.ipynb#Figure-1:-aPRG-beats-two-relatives) | the rotation | matches the text, with a [**misprint**](#The-list) there |
# | [Figure 2](04_nash_cournot.ipynb#Figure-2:-r-=-0.1-is-a-good-choice) | the market: the choice of r | matches the text |
# | [Table 1](04_nash_cournot.ipynb#Table-1:-the-counts-reproduce) | the market: counts | reproduces, with another [**setting**](#Settings-that-differ) and a [**caveat**](#The-list) |
# | [Figure 3](04_nash_cournot.ipynb#Figure-3:-aPRG-adp-also-leads-by-the-clock) | the market: times | matches the text |
# | [Figure 4](04_nash_cournot.ipynb#Figure-4:-aPRG-adp-takes-longer-steps) | the market: steps | matches the text, but the explanation drawn from it [**fails**](04_nash_cournot.ipynb#The-growth-cap-explains-about-a-third-of-the-lead) |
# | [Table 2](05_hphard.ipynb#Table-2-and-Figure-5:-with-fixed-steps,-the-counts-match-exactly) | HpHard, fixed steps: counts | reproduces exactly, with another [**setting**](#Settings-that-differ) and a [**caveat**](#The-list) |
# | [Figure 5](05_hphard.ipynb#Table-2-and-Figure-5:-with-fixed-steps,-the-counts-match-exactly) | HpHard, fixed steps: residuals | matches the text, with that [**caveat**](#The-list) |
# | [Table 3](05_hphard.ipynb#Table-3-and-Figure-6:-with-adaptive-steps,-aPRG-adp-needs-the-least-work) | HpHard, adaptive steps: counts | reproduces, with another [**setting**](#Settings-that-differ) |
# | [Figure 6](05_hphard.ipynb#Table-3-and-Figure-6:-with-adaptive-steps,-aPRG-adp-needs-the-least-work) | HpHard, adaptive steps: times | matches the text |
# | [Figure 7](06_tomography.ipynb#Figure-7:-aPRG-adp-lowers-the-residual-faster) | tomography | matches the text, with a [**misprint**](#The-list) there and a [**caveat**](#The-list) |
#
# ## The list
#
# We restate the paper's statements one by one, and give each a verdict. Our own caveats are in the
# same list. A computation decides each entry, unless it says "by reading". Typos that would mislead
# nobody are left out.

# %% jupyter={"source_hidden": true}
# Count the verdicts.
lab.show_tally()

# %% [markdown]
# Here is every entry but the claims that hold, with the gravest first. The market 500/2 has 500
# firms and the seed 2, and C2 200 is HpHard on its second feasible set, with 200 unknowns.

# %% jupyter={"source_hidden": true}
# List the faults and the caveats.
faults = "claim fails", "gap in a proof", "misprint", "setting differs"
lab.show_findings(*faults, "our caveat")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The rest of the list: the claims that hold

# %% jupyter={"source_hidden": true}
# List the claims that hold.
lab.show_findings("claim holds")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### How we judged, and which thresholds are ours

# %% [markdown]
# The entries are [in code](support/checks/claims/__init__.py). A run can refute a theorem but
# cannot prove it, so the theorems also have proofs, in notebooks 01 and 02.
#
# A claim that one method beats another holds if it does so in every run on the paper's own
# instances. For a word such as "substantially" or "marginally" we test only the direction, and give
# you the size. Some words, such as "roughly half", "largely" and "primary", cannot be tested
# without a threshold. **Those thresholds are ours,** and each entry states its own.
#
# [The tolerances](15_report.ipynb#What-agrees) within which a run agrees with the tables are ours
# too. Some tolerance is needed, because the authors draw their first step at random, and [the
# sawtooth is chaotic](02_adaptive_steps.ipynb#The-steps-form-a-sawtooth). Here is what twenty first
# steps do to the counts on one market.

# %% jupyter={"source_hidden": true}
# Compare the counts from twenty first steps with the published one.
counts = lab.recorded("first-step").frame().groupby("algorithm", sort=False).iterations
theirs = {row.method: row for row in lab.published() if (row.m, row.seed) == (500, 2)}
rows = []
for name, ours in counts:
    gaps = ours / theirs[name].iterations - 1
    spread = f"{gaps.min():+.1%} to {gaps.max():+.1%}"
    rows.append([lab.label(name), spread, f"{lab.COUNT_TOLERANCE[name]:.0%}"])
lab.table(["market 500/2", "our count, against the published", "our tolerance"], rows)

# %% [markdown]
# All twenty of aGRAAL's counts lie below the published one. On the other instances they fall on
# both sides, so this looks like one slow run of the authors', although we cannot rule out a small
# difference between the codes.

# %% [markdown]
# ## Gaps in the adaptive proof
#
# [Notebook 02](02_adaptive_steps.ipynb#The-proof-chooses-the-constants) proves Theorem 4.1 by a
# route that has none of these gaps. Read this section with the paper's section 4 at hand. As there,
# $\delta_n = \tau_n/\tau_{n-1}$ is the growth of the step.
#
# ### In Lemma 4.1, a true inequality has a wrong reason
#
# Fact 2.3 says that $\frac{uv}{u+v}(a + b)^2 \le u a^2 + v b^2$ whenever $u + v > 0$. The proof
# takes $u = 2\delta_n$ and $v = \frac32 - 2\delta_n$, and for $a$ and $b$ the lengths of the
# vectors $\vec a = y_n - x_n$ and $\vec b = x_n - y_{n+1}$. Then it replaces $a + b$ by the smaller
# $\|\vec a + \vec b\|$. That is allowed only if the factor $uv/(u + v)$ is not negative. But
# $v < 0$ whenever $\delta_n > 3/4$, which includes every step that grows. **The mend** is to use
# the fact on the vectors themselves. Its two sides then differ by
# $\|u\vec a - v\vec b\|^2/(u + v)$, which is notebook 02's square $S_n$.
#
# ### Claim 1 and Claim 2
#
# Claim 1 derives $\tau_{n-2} + \tau_n \ge 2\sqrt{\zeta r(4 - r - \frac83\delta_n)}\,/\,L$, and
# treats the root as a positive constant. But the root tends to zero as $\delta_n$ nears the growth
# cap, and Lemma 4.2 uses the claim on steps that may be growing. Claim 2 then picks the first step
# to suit the constant. But the constant would have to depend on the first step, because a very long
# one is followed by very short ones. Part (i) of Lemma 4.2, that the mean of the first $N$ steps is
# at least a constant $K$ (the paper's $C$), rests on these claims.
#
# **The mend** is our form of Lemma 4.2, which needs neither claim: in the long run, the mean step
# is at least the resting step.
#
# ### Lemma 4.2 ends without its contradiction
#
# Part (ii) supposes that all the late steps are below $K$, and finds this at odds with part (i). It
# is not. Take $\tau_0 = 3K$, and then $\tau_n = K(1 - 2^{-n})$: every later step is below $K$, and
# every mean is above it.
#
# **The mend** is to take $K$ below the resting step. Infinitely many steps are then at least $K$,
# which is all that our proof of the theorem needs.
#
# ### Theorem 4.1 mishandles a subsequence, twice
#
# It applies Lemma 3.1 to a subsequence, but that lemma needs the whole sequence. For
# $y = 0, 1, 1, 0, 0, 1, 1, \dots$, every second move is zero, and yet the average never catches up.
# **The mend** is to keep the square $S_n$, which makes $y_{n+1} - x_n$ vanish along the whole
# sequence.
#
# It also picks any cluster point, and then asks for long steps whose iterates tend to that point.
# It does not show that there are any. **The mend** is to pick the long steps first, and a cluster
# point among those.
#
# ## Settings that differ
#
# We know of these two only because the authors published their code. Neither changes the winner.
#
# ### HpHard was not run as it is written
#
# | | the text says | the tables used |
# |:--|:--|:--|
# | the diagonal $D$ | uniform on (0, 0.3) | uniform on (0, 100) |
# | the matrix $S$ | skew-symmetric, with entries uniform on (−5, 5) | a difference $B - B^\top$, plus a random diagonal |
# | aPRG's fixed step | 0.99/‖M‖ | 1/‖M‖ |
# | ‖M‖ | the Lipschitz constant; it names no norm | the Frobenius norm |
#
# `vi.problems.hphard(..., as_written=True)` builds the text's version, with the spectral norm,
# which is the least Lipschitz constant. Its counts are very different, and for the fixed steps that
# is mostly the doing of the norm. But on each instance that we ran, the methods come in the same
# order.

# %% jupyter={"source_hidden": true} tags=["raises-exception"]
# Set the counts of the text's version beside those of the tables.
for number in 2, 3:
    written = lab.recorded(f"written{number}").table("iterations")
    written = written.droplevel(["seed", "as_written"])
    written = written.drop(columns="aPRG-adp-sr", errors="ignore")  # In no table.
    as_run = lab.recorded(f"table{number}").table("iterations").droplevel("seed")
    as_run = as_run.loc[written.index, written.columns]
    assert written.rank(axis=1).equals(as_run.rank(axis=1))
    both = written.map("{:,.0f}".format) + as_run.map(" ({:,.0f})".format)
    lab.table(f"Table {number}: iterations as written (as run)", both)

# %% [markdown]
# ### The stopping test is not the printed one
#
# The text stops a run when this residual is small:
#
# $$r_n = \big\|y_{n+1} - P_C\big(x_n - F(y_n)\big)\big\| .$$
#
# But $y_{n+1}$ is itself $P_C(x_n - \tau_n F(y_n))$, so $r_n$ compares a step of length $\tau_n$
# with a step of length 1. For $\tau_n = 1$ it is zero at every point, solution or not. On a market,
# an adaptive step does pass near that value. The authors' code avoids the trouble by using [the
# natural residual](01_method.ipynb#Algorithm-3.1:-aPRG-in-two-lines). We follow both tests along
# the same runs. (FRB-L has no average, so we take its $y_n$ for $x_n$.)

# %% tags=["parameters"]
seed = 2  # Your market of 500 firms. Try 4; others may need over 20,000 iterations.

# %% tags=["your-run"]
import vi_core as vi

market = vi.problems.nash_cournot(500, seed)
tests = {}
for method in "frb-l", "agraal", "aprg-adp":
    run = lab.trace(market, 20_000, method=method, tol=1e-8)
    tests[method] = lab.lemmas.both_residuals(market, run)


# %% jupyter={"source_hidden": true} tags=["your-run"]
# Tabulate where each test would stop the run, and plot both for aPRG-adp.
def first_stop(values: np.ndarray) -> str:
    (stops,) = (values <= 1e-8).nonzero()
    return lab.roughly(stops[0] + 1) if len(stops) else "not in this run"


rows = [[lab.label(method), *map(first_stop, both)] for method, both in tests.items()]
lab.table(["stops at iteration", "by the printed test", "by the natural one"], rows)

printed, natural = tests["aprg-adp"]
figure, ax = plt.subplots(figsize=(6.6, 3.5))
ax.semilogy(printed, ".", markersize=1.5, color="0.5", label="the printed test")
ax.semilogy(natural, color=lab.color("aprg-adp"), lw=0.6, label="the natural residual")
ax.axhline(1e-8, color="k", linestyle=":", label="the tolerance")
ax.set(xlabel="iteration", ylabel="residual")
ax.set_title(f"aPRG-adp on the market 500/{seed}")
ax.legend(markerscale=5)
alt = "Stray dots of the printed test fall far below the natural residual"
lab.show(figure, alt, erratic=True)

# %% [markdown]
# *On the market 500/2, the stray dots far below the band are the iterations whose step came close
# to 1. The first of them to cross the tolerance would end the run too early. Under that test aGRAAL
# would overtake FRB-L, but aPRG-adp would still win.*
#
# The paper also says that $r_n$ is zero exactly at the solutions. That is false in general, and on
# the rotation the step 1 refutes it. But we do not count it as a failed claim. Algorithm 3.1
# excludes that step, and the paper says this only of HpHard, whose steps are far shorter. (For
# HpHard we read $C$ as its own feasible set, where the text reuses the market's.)
#
# ## A race on other problems
#
# A method that was tuned on three problems may owe its lead to them. So we raced twelve methods on
# 24 affine problems: six small HpHard instances, and three from each of six families of [our test
# suite](08_beyond_the_paper.ipynb#On-problems-that-it-was-not-made-for). To the paper's methods we
# added [aPRG's other relatives](01_method.ipynb#aPRG-has-close-relatives), and FBF, which is TFBF-L
# with a fixed step. The adaptive methods also ran on twelve new markets, except for TFBF-L, which
# stalls there. On each problem, we divide a method's calls of $F$ by the winner's.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The rules of the race

# %% [markdown]
# The cost is the number of calls of $F$, less those that only PRG's residual needs. Each fixed-step
# method knows the true $L$, and on each problem it gets the best of three steps: 99%, 70% and 50%
# of its published bound. The adaptive methods run on their defaults. The runs are recorded, and
# `lab.recorded` computes only those that you add.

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
behind = lab.over_the_winner(race)
on_affine, on_markets = behind.drop("markets"), behind.loc["markets"].dropna(axis=1)

# %% [markdown]
# ### aPRG-adp wins most often, and aGRAAL is the safest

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
# at 1 is a win or a tie, and the number beside the name counts those.*
#
# The table shows where aPRG-adp's few poor results come from. It gives each method's median ratio
# in each family, and its worst ratio of all.

# %% jupyter={"source_hidden": true}
# Tabulate the ratios by family.
medians = on_affine.groupby("kind").median().T.assign(worst=on_affine.max())
by_family = medians.map("{:.1f}".format).replace("inf", "fails")
lab.table("method", by_family.loc[on_affine.median().sort_values(kind="stable").index])

# %% [markdown]
# aPRG-adp wins on HpHard, which is the paper's own ground, and on about half of the rest. On matrix
# games the iterates circle, as on the rotation, and there aGRAAL is several times faster. With a
# fixed step, aPRG beats the two rivals that the paper chose, PRG and GRAAL, and draws level with
# FRB and Popov's method. Three problems to a family are a small sample, so do not make much of a
# narrow win.
#
# ## What is new in the paper
#
# aPRG is GRAAL with $\psi = 2$, which had been studied for feasible sets. The paper cites that
# work, and points out that its proof does not cover a general $g$. As far as we could find, two
# things are new.
#
# | case | known before | in the paper |
# |:--|:--|:--|
# | $g = 0$ | aPRG is Popov's method, and converges for $\tau L < 2/\sqrt3$ (Nguyen, Trinh and Vuong) | $\tau L < 1$ |
# | a feasible set | GRAAL with $\psi = 2$ (Alacaoglu, Böhm and Malitsky) | the same method, by another proof |
# | any convex $g$ | GRAAL up to $\psi = 1.618$, with $\tau L \le 0.81$ (Malitsky) | **new:** $\psi = 2$ and $\tau L < 1$ |
# | $L$ is unknown | aGRAAL, whose step is the smaller of two terms (Malitsky) | **new:** a closed formula, with $\psi = 2$ |
#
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
print(f"The distance from the solution is {np.linalg.norm(error):.1e}.")

# %% [markdown]
# ## Sources
#
# - The paper, all sections: the claims and the published numbers.
# - [The authors' code](https://github.com/xkchang-opt/aPRG-adp): the settings that the tables used.
# - A. Alacaoglu, A. Böhm and Y. Malitsky, *Beyond the golden ratio for variational inequality
#   algorithms*, [arXiv:2212.13955](https://arxiv.org/abs/2212.13955), and [their
#   code](https://github.com/AxelBohm/beyond_golden_ratio): without constraints GRAAL, PRG and
#   Popov's method are one method; with them, GRAAL can take longer steps.
# - Y. Malitsky, *Golden ratio algorithms for variational inequalities*,
#   [arXiv:1803.08832](https://arxiv.org/abs/1803.08832): GRAAL and aGRAAL.
# - N. H. Nguyen, T. Q. Trinh and P. T. Vuong, *The Popov's algorithm with optimal bounded stepsize
#   for generalized monotone variational inequalities*,
#   [arXiv:2603.06442](https://arxiv.org/abs/2603.06442): Popov's exact limits, $1/(2L)$ with
#   constraints and $1/(\sqrt3 L)$ without.
