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
# **Which of the paper's statements can be trusted as they stand, and which need mending?**
#
# This notebook is written for a referee. It uses the terms of notebooks [01](01_method.ipynb) and
# [02](02_adaptive_steps.ipynb), and it restates each point of the paper before it examines it. Here
# is what we found, in the order of the sections below.
#
# 1. **The tables reproduce.** All 72 published runs agree with ours.
# 2. **The text misdescribes two settings:** the HpHard matrix and the stopping test. The winner
#    survives both.
# 3. **A few formulas have slips.** None of them changes a theorem.
# 4. **The proof for the adaptive method has five gaps.** They can be closed, and the theorem is
#    true.
# 5. **The experiments show less than they may seem to,** in four ways.
# 6. **On new problems, aPRG-adp often wins, but not always.**
#
# The last section lists every claim that we tested. That we can be so exact is owed to the authors,
# who published their code.
#
# If you come here before the experiments, you will need a few of their names.
#
# | name | meaning |
# |:--|:--|
# | market 500/2 | the market of [notebook 04](04_nash_cournot.ipynb), with 500 firms and the seed 2. The paper's Table 1 has ten such markets |
# | C1 1000, C2 200 | HpHard, the linear problem of [notebook 05](05_hphard.ipynb), with 1000 unknowns on a simplex or 200 in a box. Table 2 solves it with fixed steps, and Table 3 with adaptive ones |
# | tomography | the reconstruction of an image in [notebook 06](06_tomography.ipynb). An image's score is in decibels (dB), and higher is better |
# | FRB-L, TFBF-L | two rivals that find each step by a *line search*: they try it, and shorten it until it passes a test |
# | Frobenius norm | the root of the sum of a matrix's squared entries. It is at least the *spectral norm*, which is the true Lipschitz constant |

# %% tags=["parameters"]
seed = 2  # Your market in section 2. Try 4; most others are too hard to finish there.
first_step = 100.0  # Your first step on the rotation, in section 4. Try 0.001.

# %%
import matplotlib.pyplot as plt
import numpy as np
from numpy.linalg import norm
from support import lab

import vi_core as vi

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
# To check all 72 on your own computer, run `make verify`, which reads none of our records.
# Under `make reproduce`, the short runs below are the ones that notebooks 04 to 06 have just
# computed, and `figures/scorecard.csv` says which those are. All other long studies in this
# notebook are recorded. The code that tabulates them is in [audit.py](support/display/reports/audit.py) and
# [race.py](support/display/reports/race.py).

# %%
lab.audit.agreement()
lab.show(
    lab.paper.scorecard(),
    "Our counts and residuals against the published ones",
    erratic=True,
)

# %% [markdown]
# *Each mark is one published run. (a) Our counts lie on the diagonal. (b) None is off by much more
# than 2%. (c) The runs that reach the iteration limit end within the grey band, a factor of 3, of
# the published residual.*
#
# ### Why we allow any tolerance
#
# The authors draw their first step at random, so we cannot copy it. And the adaptive steps are
# chaotic: a change in the last digit soon leads to a different sawtooth. To see how much that
# matters, we solved the market 500/2 from twenty different first steps.

# %%
lab.audit.first_step_table()
lab.show(lab.audit.first_step_figure(), "Twenty counts scatter within each tolerance")

# %% [markdown]
# *The first step alone moves a count by a few percent. The grey bands are our tolerances.*
#
# aGRAAL's dots do not scatter around zero: they all lie below it. So the first step does not
# explain the published count. Either the authors had an unusually slow run, or their code differs a
# little from ours. The other instances can tell us which.

# %%
lab.audit.mean_ratios()

# %% [markdown]
# On average, our aGRAAL needs only half a percent fewer iterations than the authors'. So most of
# the gap on 500/2 looks like a slow run, although we cannot rule out a small difference between the
# codes. In any case, such differences are tiny beside the factor of two between aPRG-adp and
# aGRAAL.
#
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
# `vi.problems.hphard(..., as_written=True)` builds the text's version. Its small diagonal makes the
# problem harder. Its smaller norm makes the steps longer, and the tolerance tighter. Here are both
# versions, first with fixed steps and then with adaptive ones.

# %%
lab.audit.as_written(2)

# %%
lab.audit.as_written(3)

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
# Now $y_{n+1}$ is itself $P_C(x_n - \tau_n F(y_n))$. So the printed test compares a step of length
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
# ## 3. Five slips in the formulas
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
# ### Two things are left out of the algorithms
#
# The paper's statement of aPRG-adp, Algorithm 4.1, sets $y_1$ but not $x_1$. It must be
# $(x_0 + y_1)/2$, because the proof uses $y_n - x_{n-1} = 2(y_n - x_n)$ for $n = 1$.
#
# And Remark 4.1, which gives the simpler rule, lists two candidates for the step without the word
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
# the vectors' sum, which is smaller by the triangle inequality. That is allowed only if the factor
# in front is not negative. But in the proof $u = 2\delta_n$ and $v = \frac32 - 2\delta_n$, where
# $\delta_n$ is the growth of the step. So the factor is negative whenever $\delta_n > 3/4$, which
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

assert factor * (norm(a) + norm(b)) ** 2 < factor * norm(a + b) ** 2  # The step fails,
assert factor * norm(a + b) ** 2 <= u * a @ a + v * b @ b  # but its conclusion holds.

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
# short. So no lower bound holds for all runs. Yet the steps recover, by a factor of ten in every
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

# %% [markdown]
# **Gap 4. Theorem 4.1 applies Lemma 3.1 to a subsequence.** That lemma says that the average
# catches up with $y_n$ if the squared moves of the *whole* sequence have a finite sum. A
# subsequence is not enough. Take $y = 0, 1, 1, 0, 0, 1, 1, \dots$. Every second move is zero, and
# yet the average never catches up.

# %%
average, lags = 0.0, []
for y in [1, 1, 0, 0] * 25:
    average = (average + y) / 2
    lags.append(abs(average - y))
print(f"The lag of the average never falls below {min(lags):.2f}.")

# %% [markdown]
# **Gap 5. Theorem 4.1 picks its limit too early.** It takes the limit of an arbitrary convergent
# subsequence of $y_n$. Then it asks for iterations with long steps whose points converge to that
# same limit. There need not be any. The order must be the reverse: first pick the long steps, and
# then a convergent subsequence among those.
#
# ### What closes the gaps
#
# Notebook 02 proves the theorem by a route that needs neither claim.
#
# - Adding up the reciprocals of the steps shows that the first $N$ steps sum to at least $cN/L$
#   minus a constant, for any first step. Here $c/L$ is the resting step. This replaces Lemma
#   4.2(i), and closes gaps 1 and 2.
# - Part (ii) follows for any $C < c/L$, which closes gap 3. Infinitely many steps are at least $C$.
#   Suppose that all the late ones had a growth below $\varpi < 1$. Then the step before such a step
#   is longer than $C/\varpi$, so the same holds for that one, and so on backwards. Going back from
#   ever later steps would make one fixed step as long as we please, which is absurd.
# - The square $S_n$, which the paper throws away, makes $y_{n+1} - x_n$ vanish along the whole
#   sequence. So Lemma 3.1 is not needed, which closes gap 4.
# - The limit is chosen among the long steps, which closes gap 5.
#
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
# infinite slope at $q = 0$ when $\beta > 1$. So the theorems do not cover the market of [notebook
# 04](04_nash_cournot.ipynb). This matters in practice, because the steepest producing firm limits
# the step for all the others. We find each market's equilibrium, and look at the slope of that
# firm's cost.

# %%
steepest = []
for name, (firms, draw) in lab.paper.market_names().items():
    instance = vi.problems.nash_cournot(firms, draw)
    q = lab.market_equilibrium(instance)
    k, beta, q = instance.data["L"][q > 0], instance.data["beta"][q > 0], q[q > 0]
    slope = (k * q) ** (1 / beta) / (beta * q)
    count = lab.audit.published_iterations(firms, draw, "aprg-adp")
    steepest.append((slope.max(), q[slope.argmax()], name, count))

# %% jupyter={"source_hidden": true}
# Tabulate the markets in the order of that slope.
lab.table(
    ["market", "the steepest firm's output", "its slope", "aPRG-adp's published count"],
    [[name, f"{q:.1e}", f"{s:,.0f}", f"{n:,}"] for s, q, name, n in sorted(steepest)],
)

# %% [markdown]
# Sorted by that slope, the markets are nearly sorted by difficulty. The four steepest are the four
# that reach the iteration limit.
#
# ### In Table 2, aPRG gains only what its longer step covers
#
# aPRG's average covers half of its step, which is $0.5/\|M\|$ per iteration. The paper gives PRG
# only $0.41/\|M\|$. But for a linear $F$, PRG is the same method as FRB, for which steps below
# $0.5/L$ are known to be safe. And the Frobenius norm $\|M\|$ is well above $L$. So we can give PRG
# the same distance, and aPRG's lead is gone.

# %%
lab.audit.equal_steps()

# %% [markdown]
# What stands is aPRG's *proof*. It covers that distance for every $F$ and $g$, which PRG's
# published proof does not.
#
# ### The adaptive step is not always the longer one
#
# The paper's large problems are close to minimisation problems, in which the slope depends strongly
# on the direction. That is where a sawtooth pays. On the rotation every direction has the same
# slope, and aPRG-adp settles far below the best fixed step. A fixed step may even exceed the
# paper's $1/L$ there, up to $2/\sqrt3 \approx 1.155$, as [notebook 10](10_longer_steps.ipynb)
# proves for every affine $F$.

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
# fitted. [Notebook 06](06_tomography.ipynb) shows the pictures, and when each is best. So the
# paper's Figure 7 is a fair comparison of solvers, but it is no evidence of a good reconstruction.

# %%
lab.audit.image_quality()

# %% [markdown]
# ## 6. A race on other problems
#
# A method that was tuned on three problems may owe its lead to them. So we ran a wider race, with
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
# aPRG-adp means the paper's $r = 0.1$.

# %%
lab.show(lab.race.figure(), "A row of dots for each method; aPRG-adp's are mostly at 1")

# %% [markdown]
# *Each dot is one problem, and further left is better. The black bar is the method's median. A dot
# at 1 is a win or a tie, and the number beside the name counts those. aPRG-adp wins most often, but
# it also has a few poor results.*
#
# The next table shows where those come from. Each entry is the median, within a family, of the
# method's cost divided by the winner's.

# %%
lab.race.by_family()

# %%
lab.race.wins_and_losses()

# %% [markdown]
# aPRG-adp is the cheapest method more often than any other. It wins every HpHard problem, which is
# the paper's own ground, and about half of the rest. It loses every matrix game: there the iterates
# circle, as on the rotation, and aGRAAL is several times faster. On the new markets, which are the
# only nonlinear problems here, it is nearly always the cheapest.
#
# Among the fixed-step methods, the old extragradient method has the lowest median cost. aPRG,
# Popov's method and FRB have almost the same costs, as notebook 01 leads us to expect. aPRG does
# beat the two rivals that the paper chose, PRG and GRAAL. (PRG has its general bound here. Since
# these problems are affine, it could go up to $1/(2L)$, and it would then be FRB.)
#
# Three seeds per family are a small sample, and a win by a few percent is within the scatter that
# the first step causes.
#
# ## Every claim that we tested
#
# Each row restates one of the paper's claims as closely as a line allows, and gives its section (§)
# in the paper. Two rows test our own repairs. Code decides each verdict, by these rules:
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
# notebooks 01 and 02.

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
# So the tolerances of Tables 2 and 3 are looser than they look, although this affects all methods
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
# - E. D. Dolan and J. J. Moré, *Benchmarking optimization software with performance profiles*,
#   [arXiv:cs/0102001](https://arxiv.org/abs/cs/0102001): judging a method by its cost over the best
#   cost on each problem.
