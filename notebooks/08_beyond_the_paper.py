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
# # 08. Beyond the paper
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **Can the same method solve what the paper leaves unsolved, and solve the rest much faster?**
#
# aPRG-adp has three weak spots, and this notebook cures each in turn. The three parts do not depend
# on each other, so read the one that you need. **Nothing here is from the paper.**
#
# | the weak spot | the cure | what changes |
# |:--|:--|:--|
# | four of the ten markets stay unsolved | [move the steep costs into the proximal map](#The-market:-move-the-steep-part-out-of-F) | the model |
# | the largest HpHard takes tens of thousands of iterations | [blend the past points, by Anderson acceleration](#HpHard:-give-the-method-a-memory) | the method |
# | the reconstructed image is grainy | [penalise its total variation](#Tomography:-say-what-an-image-looks-like) | the model |

# %% tags=["parameters"]
seed = 3  # Your market of 1000 firms. The paper's method fails on seeds 2 and 3.
memory = 30  # How many past iterations your Anderson steps may use.
tv_weight = 4.0  # How strongly your image prefers flat regions. It must be positive.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import sparse
from skimage.metrics import peak_signal_noise_ratio, structural_similarity
from support import lab

import vi_core as vi
from vi_core import paper

# %% [markdown]
# ## The market: move the steep part out of F
#
# In the market of [notebook 04](04_nash_cournot.ipynb), one more unit costs firm $i$ the amount
# $c_i + (k_i q_i)^{1/\beta_i}$. For $\beta_i > 1$, this curve rises vertically from $q_i = 0$. One
# firm that sits on the vertical part forces a tiny step on all the others, as [notebook
# 11](11_any_units.ipynb) shows.
#
# Recall from [notebook 01](01_method.ipynb) that a problem has two parts, the operator $F$ and the
# convex function $g$. The slope of $F$ limits the step. But the method asks nothing about the slope
# of $g$, because the proximal map deals with $g$ exactly. The paper uses $g$ only for the
# constraint $q \ge 0$. We **split** the model differently, and move the steep part of the cost into
# $g$ as well:
#
# $$F_i(q) = c_i - p(Q) + \tfrac23\,q_i\,\frac{p(Q)}{Q}, \qquad g(q) = \sum_i \int_0^{q_i} (k_i s)^{1/\beta_i}\,ds \quad\text{for } q \ge 0 .$$
#
# The slope of $g$ is just the term that we took out of $F$, so the equilibrium is the same. What is
# the proximal map of this $g$ at a point $v$? It treats each firm separately. If $v_i \le 0$, the
# firm makes nothing. Otherwise its output solves
#
# $$q_i + \tau\,(k_i q_i)^{1/\beta_i} = v_i .$$
#
# The left side rises with $q_i$, so we can find the root by halving an interval. We halve on a
# logarithmic scale, because the root may be tiny.


# %% tags=["your-run"]
market = vi.problems.nash_cournot(1000, seed)
c, k, beta = market.data["c"], market.data["L"], market.data["beta"]  # L is our k.


def gentle_F(q: np.ndarray) -> np.ndarray:
    Q = q.sum()
    price = (5000 / Q) ** (2 / 3)
    return c - price + 2 / 3 * q * price / Q


def cost_prox(v: np.ndarray, tau: float) -> np.ndarray:
    q, on = np.zeros_like(v), v > 0
    low, high = 1e-100 * v[on], v[on]
    for _ in range(50):
        q[on] = np.sqrt(low) * np.sqrt(high)
        too_much = q[on] + tau * (k[on] * q[on]) ** (1 / beta[on]) > v[on]
        low, high = np.where(too_much, low, q[on]), np.where(too_much, q[on], high)
    return q


# %% [markdown]
# The library builds the same model with `split=True`. It finds the root by Newton's method, which
# is quicker.

# %% tags=["your-run"]
library_split = vi.problems.nash_cournot(1000, seed, split=True)
somewhere = np.linspace(-1, 9, 1000)
lab.assert_same(gentle_F(abs(somewhere)), library_split.F(abs(somewhere)))
lab.assert_same(cost_prox(somewhere, 0.3), library_split.prox(somewhere, 0.3))
print("Our operator and our proximal map agree with the library's.")

# %% [markdown]
# We now run the very same method, aPRG-adp, on both models. To be fair, we judge both runs by the
# residual of the *original* model.


# %% tags=["your-run"]
def original_residual(q: np.ndarray, _: np.ndarray) -> float:
    return market.residual(q, market.F(q))


before = market.solve(max_iter=3000)
after = vi.solve(
    gentle_F, market.x0, cost_prox, residual=original_residual, max_iter=3000
)
print(f"With 3000 iterations, the original model: {lab.outcome(before)}.")
print(f"The split model: {lab.outcome(after)}.")

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot both residuals.
figure, ax = plt.subplots()
ax.semilogy(before.history.residual, color="0.5", lw=0.8, label="the paper's model")
ax.semilogy(
    after.history.residual, color=lab.color("aprg-adp"), label="the split model"
)
ax.set(xlabel="iteration", ylabel="residual of the original model")
ax.set_title(f"aPRG-adp on the market 1000/{seed}")
ax.legend(loc="lower right")
lab.show(figure, "One residual stays high, and the other plunges to 1e-8")

# %% [markdown]
# *The method and the equilibrium are the same, and only the split differs. The split model is
# solved in a few hundred iterations. In the default market, the paper's model has barely started by
# then.*
#
# Here are all ten of the paper's markets. To check the answers we use a *root search* that owes
# nothing to our solvers. Once the total output $Q$ is given, each firm's best output follows from
# one equation, and `lab.market_equilibrium` searches for the $Q$ at which these outputs add up to
# $Q$. The last column says whether every firm is within $10^{-6}$ of that.

# %%
rows = []
as_published = lab.recorded(paper.table1()).table("iterations")["aPRG-adp"]
for (firms, draw), count in as_published.items():
    original = vi.problems.nash_cournot(firms, draw)
    run = vi.problems.nash_cournot(firms, draw, split=True).solve()
    assert original.residual(run.x, original.F(run.x)) <= 1e-8 and run.nit <= 1000
    confirmed = np.abs(run.x - lab.market_equilibrium(original)).max() <= 1e-6
    unsplit = f"{count:,.0f}" if count < np.inf else "unsolved"
    rows.append([f"{firms}/{draw}", unsplit, lab.about(run.nit), confirmed])
models = "iterations in the paper's model (recorded)", "in the split model"
lab.table(["market", *models, "confirmed"], rows)

# %% [markdown]
# Every market is now easy, and all are about equally easy. The count also grows only slowly with
# the number of firms. This [study](../docs/studies.md) has five new seeds at each size. Like those
# below, it is recorded: `lab.recorded` reads its runs, and computes only what you change.

# %%
sizes = [100, 1000, 10_000, 100_000]
growing = vi.grid(vi.problems.nash_cournot, m=sizes, seed=range(6, 11), split=True)
split_runs = lab.recorded(vi.Study(growing, ["aprg-adp"]))

by_size = split_runs.table("iterations", over=["seed", "split"])["aPRG-adp"]
lab.table("iterations (recorded), by the firms", by_size.map("{:,.0f}".format))

# %% [markdown]
# The split needed a person to see which term was steep. [Notebook 11](11_any_units.ipynb) shows a
# method that finds this out by itself.
#
# ## HpHard: give the method a memory
#
# ### One Anderson step
#
# aPRG-adp remembers only its last two points. This is wasteful. Near a solution, $F$ is almost
# affine, and the same unknowns stay pinned at their bounds. The past points and their values of $F$
# then say a lot about where the solution must be. **Anderson acceleration** is a way to use them,
# and it needs no derivatives. It is a relative of the Krylov methods that solve large linear
# systems.
#
# It works on a problem of the form $z = G(z)$, whose solution is called a *fixed point* of $G$. Our
# problem takes that form with
#
# $$G(z) = y - \tau F(y), \qquad\text{where } y = \operatorname{prox}_{\tau g}(z) .$$
#
# If $G(z) = z$, then $y = \operatorname{prox}_{\tau g}(y - \tau F(y))$, so $y$ is a solution.
# Repeating $z \leftarrow G(z)$ would be the plain method. Anderson's idea is to look at the
# **errors** $G(z_j) - z_j$ of the last few points, and to find the blend of them that comes closest
# to cancelling:
#
# $$\text{choose weights } w_j \text{ with sum } 1 \text{ that make } \Big\|\sum_j w_j\,\big(G(z_j) - z_j\big)\Big\| \text{ least,} \qquad z_{\text{next}} = \sum_j w_j\,G(z_j) .$$
#
# If $G$ were affine, the blended error would be exactly the error of the blended point. The weights
# may be negative, so the blend can leap far beyond the points seen so far. To make the weights sum
# to 1, the code starts from the newest point and subtracts multiples of the differences between
# neighbours. An ordinary least-squares problem remains.


# %%
def anderson_step(images: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The next z. The rows hold G(z) and G(z) - z for the last few points."""
    multiples = np.linalg.lstsq(np.diff(errors, axis=0).T, errors[-1])[0]
    return images[-1] - multiples @ np.diff(images, axis=0)


def anderson(
    problem: vi.Problem, z: np.ndarray, tau: float, memory: int, n: int
) -> list:
    """Returns the points y of n Anderson steps from z."""
    images, errors, points = [], [], []
    for _ in range(n):
        y = problem.prox(z, tau)
        images.append(y - tau * problem.F(y))
        errors.append(images[-1] - z)
        points.append(y)
        recent = slice(-memory - 1, None)
        z = anderson_step(np.array(images[recent]), np.array(errors[recent]))
    return points


# %% [markdown]
# The blend $z$ can land anywhere, but $F$ sees only the outputs of the proximal map, which are
# feasible.
#
# Anderson steps need a step $\tau$. The library's method **aPRG-acc** gets one by running 20
# iterations of aPRG-adp and taking their mean step. Then it switches to Anderson steps. We do the
# same on an HpHard problem from [notebook 05](05_hphard.ipynb), and compare our first Anderson
# steps with the library's. The library adds a tiny term to steady the least-squares problem, so we
# ask for six digits only.

# %%
hphard = vi.problems.hphard(300, "C2")
warm_up = lab.trace(hphard, 20, method="aprg-adp")
mean_step = warm_up.step.mean()
first_z = warm_up.y[-1] - mean_step * warm_up.Fy[-1]

ours = anderson(hphard, first_z, mean_step, memory=30, n=6)
lab.assert_same(ours, lab.trace(hphard, 26, method="aprg-acc").y[21:], tolerance=1e-6)
print("Our first six Anderson steps are the library's.")

# %% [markdown]
# ### Your run
#
# We let the bare Anderson steps run on, with your `memory`, and set them beside both of the
# library's methods.

# %% tags=["your-run"]
accelerated = hphard.solve(method="aprg-acc", memory=memory, tol=1e-10)
unaccelerated = hphard.solve(method="aprg-adp", tol=1e-10)
bare = anderson(hphard, first_z, mean_step, memory, n=600)

gain = lab.about(unaccelerated.nfev / accelerated.nfev, ".1f")
print(f"With a memory of {memory}, aPRG-acc needs {gain} times fewer calls of F.")

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the three residuals.
residuals = np.array([hphard.residual(y, hphard.F(y)) for y in bare])
calls = 21 + np.arange(len(bare))
figure, ax = plt.subplots(figsize=(6.8, 3.7))
ax.semilogy(calls, residuals, color="#6699CC", lw=4, label="600 bare Anderson steps")
lab.plot_residuals(
    ax, {"aprg-acc": accelerated, "aprg-adp": unaccelerated}, "calls of F"
)
ax.set(ylim=(1e-10, None), ylabel="relative residual")
ax.set_title(f"HpHard with 300 unknowns, and a memory of {memory}")
lab.show(figure, "Both Anderson curves plunge long before aPRG-adp arrives")

# %% [markdown]
# *With the default memory, the Anderson steps need less than a tenth of aPRG-adp's work. On this
# problem, our few lines do about as well as the library's aPRG-acc. The shading shows how high
# aPRG-adp's residual jumps.*
#
# ### A safety net
#
# On an affine problem like this one, bare Anderson steps tend to do well. On others they can wander
# off and never return, so aPRG-acc alternates between two phases.
#
# 1. A **burst** of aPRG-adp makes safe progress, and supplies the step $\tau$.
# 2. An **excursion** of Anderson steps follows. It measures each of its points by the **merit**
#    $\|G(z) - z\|/\tau$. This is never smaller than the residual of $y$. The excursion ends when
#    its merit has not fallen by a tenth for some dozens of steps. It also ends if its merit grows a
#    thousandfold, or if it falls well behind the rate at which the last burst was converging.
# 3. The method remembers the lowest merit of any point that it has accepted so far. If the
#    excursion has at least halved that number, the method accepts the excursion's best point, and
#    starts a new burst from there. If not, it **discards** the excursion, and aPRG-adp carries on
#    where it had stopped.
#
# Here is the net at work on the market 500/2 in its original form, which is far from affine.

# %% jupyter={"source_hidden": true}
# Plot aPRG-acc's bursts and excursions, beside Anderson steps with no net.
curved = vi.problems.nash_cournot(500, seed=2)
netted = curved.solve(method="aprg-acc")
taken, heights = netted.history.step, netted.history.residual
repeats = (
    taken[1:] == taken[:-1]
)  # An excursion keeps one step, and a burst never does.
excursion = np.append(repeats, False) | np.append(False, repeats)

burst = lab.trace(curved, 20, method="aprg-adp")
its_step = burst.step.mean()
no_net = anderson(curved, burst.y[-1] - its_step * burst.Fy[-1], its_step, 30, 520)
wandering = [curved.residual(y, curved.F(y)) for y in no_net]
print(f"aPRG-acc: {lab.outcome(netted)} after {lab.roughly(netted.nit)} iterations.")
print("520 bare Anderson steps solve it:", min(wandering) <= 1e-8)

figure, ax = plt.subplots(figsize=(6.8, 3.9))
ax.semilogy(range(20, 540), wandering, color="0.7", lw=0.8, label="with no net")
phases = {"bursts": ~excursion, "excursions": excursion}
for (name, during), color in zip(
    phases.items(), (lab.color("aprg-adp"), "k"), strict=True
):
    ax.semilogy(
        np.where(during, heights, np.nan), color=color, label=f"aPRG-acc's {name}"
    )
ax.set(xlabel="iteration", ylabel="residual", ylim=(1e-3, 1e3))
ax.legend(loc="lower left")
lab.show(
    figure, "Orange bursts fall slowly; the last black excursion plunges", erratic=True
)

# %% [markdown]
# *The early excursions are discarded, and each time the orange line carries on from where it had
# stopped. In the end one excursion finishes the job. With no net, the same steps only wander.*
#
# There are two further guards, because where $F$ is bounded, a point very far away can look better
# than a near one. First, each leap is limited. It may not take us further from the best point than
# that point is from the origin or from the start, whichever is further. Second, after a long leap
# we look at the direction $G(z) - z$. If it points back to where we came from, the leap went too
# far, and its end does not count as the best point. The
# [source](../vi_core/methods/accelerated/anderson.py) is about a hundred lines long. Its memory
# costs two arrays of 30 vectors.
#
# **What is guaranteed.** One of three things must happen.
#
# - Some excursion never ends. Then its merit falls by a tenth again and again.
# - Infinitely many excursions are accepted. Then the lowest merit halves again and again.
# - From some point on, every excursion is discarded. Then one run of aPRG-adp continues
#   undisturbed, and it converges by the paper's Theorem 4.1, which [notebook
#   02](02_adaptive_steps.ipynb) proves.
#
# Wherever that theorem holds, then, **the residual comes arbitrarily close to zero**, given exact
# arithmetic and no iteration limit. The net is also cheap. A discarded excursion is followed by a
# burst that is three times as long, so in the long run at most a quarter of the work is thrown
# away.
#
# **What is not guaranteed.** The whole sequence of points need not converge, and no speed-up is
# promised. An accepted point has a smaller residual, but it may be a worse place to continue from.
# We have to measure.
#
# ### On the paper's problems

# %%
large = vi.grid(vi.problems.hphard, feasible=["C1", "C2"], m=[1000, 3000, 5000], seed=1)
on_table3 = lab.recorded(
    vi.Study(large, ["aprg-adp"], tol=1e-10, max_iter=100_000),
    vi.Study(large, ["aprg-acc"], tol=1e-10),
)
turning = vi.Study([vi.problems.rotation()], ["aprg-adp", "aprg-acc"])

on_hphard = on_table3.table("evaluations").droplevel("seed")
on_hphard.index = [f"HpHard {name} {m} (recorded)" for name, m in on_hphard.index]
spent = pd.concat([turning.run(progress=False).table("evaluations"), on_hphard])
gains = spent["aPRG-adp"] / spent["aPRG-acc"]
lab.table("calls of F", spent.map("{:,}".format).assign(gain=gains.round(1)))

# %% jupyter={"source_hidden": true}
# Plot the two largest instances.
figure, axes = lab.figures.panels("beyond_acceleration")
for letter, shape, ax in zip("ab", ("C1", "C2"), axes, strict=True):
    without, with_memory = on_table3.where(feasible=shape, m=5000).records
    lab.figures.curve(ax, without, "evaluations")
    lab.figures.curve(
        ax, with_memory, "evaluations", label="aPRG-acc (not from the paper)"
    )
    ax.set_title(f"({letter}) HpHard on $C_{shape[1]}$, $m$ = 5000 (recorded)")
    ax.set(xlabel="calls of $F$", ylabel=lab.figures.RELATIVE)
axes[0].legend()
lab.show(figure, "aPRG-acc's residual falls like a stone")

# %% [markdown]
# *On the paper's two largest instances, aPRG-acc is done before aPRG-adp is well under way. The
# gain is greatest on the harder set, the box.*
#
# ### On problems that it was not made for
#
# Affine problems are the home ground of Anderson acceleration. For a sterner test we use [a
# suite](../vi_core/paper/suite.py) of fourteen families of small problems, with five seeds each. It
# holds games, two regressions ("lasso" and "logistic"), a linear programme, and small split
# markets. "Box", "ball" and "mostly skew" have random matrices, and the last of these is close to a
# rotation. "Cubic" and "exponential" add a nonlinear term. "Degenerate" has a singular matrix,
# "flat root" has a slope that vanishes at the solution, and "obstacle" is a loaded string above an
# uneven floor.
#
# We chose aPRG-acc's constants on HpHard and on ten of these families, with other seeds. The four
# families marked "held out" played no part in that. Both methods get 100,000 iterations to reach a
# residual of $10^{-8}$.

# %%
problems = vi.grid(lab.suite, family=list(lab.FAMILIES), seed=range(100, 105))
suite = lab.recorded(vi.Study(problems, ["aprg-adp", "aprg-acc"], max_iter=100_000))

work = suite.frame().pivot(index=["family", "seed"], columns="method").evaluations
solved = suite.table("evaluations") < np.inf
suite

# %% jupyter={"source_hidden": true}
# Plot one method's work against the other's, and the performance profile.
figure, (left, right) = lab.figures.panels("beyond_suite")
left.loglog([20, 2e5], [20, 2e5], color="0.5", linewidth=0.8, label="equal work")
both = solved.all(axis=1).reindex(work.index)
marks = {"o": (both, "both solve it"), "x": (~both, "one reaches the iteration limit")}
for marker, (chosen, text) in marks.items():
    points = work["aPRG-adp"][chosen], work["aPRG-acc"][chosen]
    left.loglog(*points, marker, color="k", markersize=4, label=text)
left.set(xlabel="calls of $F$ by aPRG-adp", ylabel="calls of $F$ by aPRG-acc")
left.set_title(f"(a) {len(work)} problems (recorded)")
left.legend()
suite.profile("evaluations", ax=right).set_title("(b) Performance profile")
right.legend(loc="lower right")
lab.show(figure, "All 70 problems lie below the line of equal work")

# %% [markdown]
# *(a) Each dot is one problem, and a dot below the diagonal is a win for aPRG-acc. (b) The same
# runs as a performance profile: for each factor, the share of the problems that a method solves
# within that factor of the better method's work. aPRG-acc wins every time, so its curve is the top
# edge.*
#
# In the next table, a ratio is the work of aPRG-acc divided by the work of aPRG-adp, so small is
# good. A run that reached the iteration limit counts with the work that it had done by then.

# %%
suite_ratios = (work["aPRG-acc"] / work["aPRG-adp"]).astype(float)
spread = suite_ratios.groupby("family").agg(median="median", worst="max")
summary = solved.groupby("family").sum().add_suffix(" solves")
summary = summary.join(spread.map("{:.2f}".format).add_suffix(" ratio"))
held_out = {name: f"{name} (held out)" for name in lab.HELD_OUT}
lab.table("family (recorded)", summary.sort_values("median ratio").rename(held_out))
print(
    f"Over all {len(work)} problems, the median ratio is {suite_ratios.median():.2f}."
)

# %% [markdown]
# The gain is least where aPRG-adp is quick already. [The manual](../docs/performance.md) has
# timings against direct solvers, such as an active-set Newton method.
#
# ## Tomography: say what an image looks like
#
# The model of [notebook 06](06_tomography.ipynb) fits the noise, because nothing tells it what a
# plausible image is. We know two things. Densities are not negative. And they are constant over
# large regions, with a few sharp edges in between.
#
# The second fact can be put into a number. At each pixel $j$, let $(\nabla x)_j$ hold the two
# differences to the neighbours below and to the right. The **total variation** is the sum of the
# lengths of all these little vectors. It is small for an image of flat regions, and large for a
# grainy one. We add it to the misfit, with a weight $\lambda$:
#
# $$\min_{x \ge 0}\ \tfrac12\|Ax - b\|^2 + \lambda \sum_j \|(\nabla x)_j\| .$$
#
# The new term has kinks, so it cannot go into $F$. Its proximal map has no formula, so it cannot
# easily go into $g$ either. The way out is to write it as a maximum: the length of a vector is its
# largest inner product with a vector of length at most 1. We treat the misfit alike, because
# $\frac12\|e\|^2$ is the maximum of $\langle e, u\rangle - \frac12\|u\|^2$ over $u$. Then $F$ holds
# only $A$, and not the much worse conditioned $A^\top A$. Our problem becomes a game, in which a
# second player chooses a number $u_i$ for each measurement, and a little vector $p_j$ for each
# pixel:
#
# $$\min_{x \ge 0}\ \max_{u,\ \|p_j\| \le \lambda}\ \langle Ax - b, u\rangle - \tfrac12\|u\|^2 + \langle \nabla x, p\rangle .$$
#
# Now the couplings between the players are linear, and they make up $F$. The rest goes into $g$,
# where every proximal map is a formula. The term in $\|u\|^2$ just shrinks $u$ by a factor, and
# each $p_j$ is cut back to its greatest length.
#
# One detail remains. A single step serves $x$, $u$ and $p$, so their units matter. We want both
# couplings to have a norm of about 1. Let $a$ be an estimate of the norm of $A$, and note that the
# norm of $\nabla$ is at most $\sqrt8$. We replace $u$ by $\kappa u/a$ and $p$ by $\kappa p/\sqrt8$,
# and divide the whole objective by $\kappa$. Any $\kappa > 0$ gives the same image, but it sets the
# balance between the two players. We take $\kappa = a^2/100$, which works well for these scanners.
# The game is now
#
# $$\min_{x \ge 0}\ \max_{u,\ \|p_j\| \le \lambda\sqrt8/\kappa}\ \frac{\langle Ax - b, u\rangle}{a} - \frac{\kappa}{2a^2}\|u\|^2 + \frac{\langle \nabla x, p\rangle}{\sqrt8} .$$
#
# We write it out for the small scanner of notebook 06. `vi.problems.saddle` takes the gradient for
# each player, a start for each, and a proximal map for each. The array `dual` holds $u$ and then
# $p$.

# %%
SIZE, ANGLES = 96, 48
small_scan = vi.problems.tomography(SIZE, ANGLES)
A, b = small_scan.data["A"], small_scan.data["sinogram"].ravel()
a = np.linalg.norm(A @ np.ones(SIZE**2)) / SIZE
kappa = a**2 / 100

eye = np.eye(SIZE)
# The difference to the next pixel, which is 0 at the edge.
difference = sparse.csr_array(np.diff(eye, axis=0, append=eye[-1:]))
nabla = sparse.vstack([sparse.kron(difference, eye), sparse.kron(eye, difference)])
coupling = sparse.vstack([A / a, nabla / np.sqrt(8)], format="csr")
coupling.eliminate_zeros()
offset = np.append(b / a, np.zeros(2 * SIZE**2))


def total_variation_game(weight: float) -> vi.problems.Saddle:
    radius = weight * np.sqrt(8) / kappa

    def prox_dual(dual: np.ndarray, tau: float) -> np.ndarray:
        u, p = dual[: len(b)], dual[len(b) :].reshape(2, -1)
        shortened = p * radius / np.maximum(radius, np.hypot(*p))
        return np.append(u / (1 + tau * kappa / a**2), shortened)

    return vi.problems.saddle(
        lambda x, dual: coupling.T @ dual,
        lambda x, dual: coupling @ x - offset,
        np.zeros(SIZE**2),
        np.zeros(len(offset)),
        vi.prox.orthant(),
        prox_dual,
    )


# %% [markdown]
# The library builds this model with `tomography(tv=λ)`.

# %% tags=["your-run"]
library_game = vi.problems.tomography(SIZE, ANGLES, tv=tv_weight)
game = total_variation_game(tv_weight)
lab.assert_same(game.solve(max_iter=30).x, library_game.solve(max_iter=30).x, 1e-6)
print("Our game and the library's reach the same point in 30 iterations.")

# %% [markdown]
# ### Your run
#
# The method is still the paper's aPRG-adp. We give each model 500 iterations.

# %% tags=["your-run"]
smooth = game.split(game.solve(max_iter=500))[0].reshape(SIZE, SIZE)
grainy = small_scan.solve(step=1.0, max_iter=500).x

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Show both images beside the phantom.
truth = small_scan.data["phantom"]
pair = {"The paper's model": grainy, f"Total variation, λ = {tv_weight:g}": smooth}
figure, axes = plt.subplots(1, 3, figsize=(8.6, 3.1))
lab.plot_image(axes[0], truth, "The phantom")
for ax, (name, image) in zip(axes[1:], pair.items(), strict=True):
    score = peak_signal_noise_ratio(truth, image, data_range=1)
    lab.plot_image(ax, image, f"{name}: {score:.1f} dB")
lab.show(figure, "The phantom, a grainy reconstruction and a clean one")

# %% [markdown]
# *With the default weight, total variation removes the grain and keeps the large edges. The price
# is small, faint detail: the three spots near the bottom are gone. Try `tv_weight = 0.5`, which
# lets the grain back in, and `tv_weight = 40`, which erases still more. Such a weight also needs
# more than 500 iterations, and its image is still blurred.*
#
# ### At the paper's full size
#
# It would be cheating to choose $\lambda$ by looking at the result. We choose it on another draw of
# the noise, and then keep it for the data of notebook 06. The phantom is the same in both, so this
# guards against fitting the noise, but not against fitting the phantom.

# %%
other_noise = vi.grid(vi.problems.tomography, seed=2, tv=[2, 5, 10, 20, 40])
weighed = lab.recorded(vi.Study(other_noise, ["aprg-adp"]))
trials = {tv: weighed.one(tv=tv).series["psnr"][-1] for tv in weighed.frame().tv}
best_weight = max(trials, key=trials.get)
scored = [f"{value:.1f}" for value in trials.values()]
lab.table(["λ", *trials], [["PSNR on the other noise, in dB (recorded)", *scored]])

# %% [markdown]
# For comparison we add the two standard reconstructions in scikit-image: filtered back-projection
# (FBP), and the algebraic method SART. We treat them generously. They get the best of their filters
# and sweeps, chosen by looking at the phantom, and they may use the fact that densities are not
# negative. We also shift the data by half a pixel to match their geometry, which would otherwise
# blur their images. This cell takes about half a minute.

# %%
full = vi.problems.tomography(tv=best_weight)
with_tv = full.split(full.solve(method="aprg-adp"))[0]
phantom, sinogram = full.data["phantom"], full.data["sinogram"]
del full  # Its matrix is large.

papers = vi.Study(vi.grid(vi.problems.tomography, seed=1), ["aprg-adp"], step=1.0)
scans = lab.run(papers).one().series
fbp, sart = lab.classical_images(sinogram, phantom)

images = {
    "Paper's model, at its end": scans["last"],
    "Paper's model, at its best": scans["best"],
    "FBP": fbp,
    "SART": sart,
    "Total variation": with_tv,
}
psnr = {n: peak_signal_noise_ratio(phantom, x, data_range=1) for n, x in images.items()}
ssim = {n: structural_similarity(phantom, x, data_range=1) for n, x in images.items()}

# %% jupyter={"source_hidden": true}
# Tabulate the scores, and show the images.
rows = [
    [n, lab.about(psnr[n], ".1f") + " dB", lab.about(ssim[n], ".2f")] for n in images
]
lab.table(["reconstruction", "PSNR", "SSIM"], rows)

figure, axes = plt.subplots(2, 3, figsize=(9, 6.6))
figure.set_label("beyond_tomography")
lab.plot_image(axes[0, 0], phantom, "Phantom\n")
lab.magnify(axes[0, 0], phantom)
for ax, (name, image) in zip(axes.flat[1:], images.items(), strict=True):
    lab.plot_image(
        ax, image, f"{name}\nPSNR {psnr[name]:.1f} dB, SSIM {ssim[name]:.2f}"
    )
    lab.magnify(ax, image)
lab.show(figure, "The phantom and five reconstructions; only the last is free of grain")

# %% [markdown]
# *Only total variation gives an image without grain. The yellow frames enlarge the three spots,
# which at this size survive, although they run together. SSIM is a second score, which compares
# local structure and is 1 for a perfect image.*
#
# Total variation wins on both scores, and it took 500 iterations where the paper's model had 1000.
# But the phantom is made of flat regions, which is the ideal case for it. On real tissue the gain
# would be smaller.
#
# ## Verdict
#
# These claims are ours, and not the paper's.

# %%
our_claims = {
    "The split model solves 20 new markets within 2,500 iterations each": (
        by_size.greatest.max() <= 2500
    ),
    "aPRG-acc gains a factor of at least 6 on HpHard and the rotation": min(gains) >= 6,
    "On the suite, aPRG-acc never needs more than 1.5 times the work": (
        suite_ratios.max() <= 1.5
    ),
    "Total variation gives the best image, of at least 33 dB": (
        max(psnr.values()) == psnr["Total variation"] >= 33
    ),
}
lab.table(["our claim", "does it hold?"], our_claims.items())

# %% [markdown]
# ## Exercises
#
# ### 1. Do the two cures add up?
#
# Run aPRG-acc on the split model of the hardest market, 1000/3. Is it faster than aPRG-adp on the
# same model?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# It is. The split removes the steep firm, and the memory then speeds up what is left.

# %%
hardest = vi.problems.nash_cournot(1000, seed=3, split=True)
slow, fast = hardest.solve(method="aprg-adp"), hardest.solve(method="aprg-acc")
assert fast.success and fast.nfev < slow.nfev
print(f"aPRG-adp calls F {lab.about(slow.nfev)} times.")
print(f"aPRG-acc calls F {lab.roughly(fast.nfev)} times.")

# %% [markdown]
# ### 2. How long must the memory be?
#
# How much of the gain on HpHard needs the long memory? Try memories of 2, 5 and 30, on more than
# one instance.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# A short memory helps, but most of the gain needs a long one. The gain does not rise smoothly,
# though. On one instance, a memory of 2 may even beat a memory of 5, as it did on the first one
# when we ran this. The other instances show that this is a stroke of luck and not a rule, which is
# why one should never tune on a single problem.

# %%
rows = []
for draw in 1, 2, 3:
    instance = vi.problems.hphard(300, "C2", seed=draw)
    plain = instance.solve(tol=1e-10).nfev
    runs = [instance.solve(method="aprg-acc", memory=n, tol=1e-10) for n in (2, 5, 30)]
    assert all(run.success for run in runs)
    factors = [lab.roughly(plain / run.nfev, ".1f") for run in runs]
    rows.append([f"seed {draw}", *factors])
lab.table(["instance", "gain with memory 2", "with 5", "with 30"], rows)

# %% [markdown]
# ## Sources
#
# - V. V. Mai and M. Johansson, *Anderson acceleration of proximal gradient methods*,
#   [arXiv:1910.08590](https://arxiv.org/abs/1910.08590): for minimisation, plain Anderson
#   acceleration need not converge, and a safeguard restores that.
# - J. Zhang, B. O'Donoghue and S. Boyd, *Globally convergent type-I Anderson acceleration for
#   non-smooth fixed-point iterations*, [arXiv:1808.03971](https://arxiv.org/abs/1808.03971):
#   safeguards and restarts for a non-expansive map. Both are precedents for our safety net, but
#   neither covers it.
# - [PyProximal](https://github.com/PyLops/pyproximal)'s denoising tutorial and primal-dual solver:
#   total variation as a saddle problem, which it credits to A. Chambolle and T. Pock.
# - [scikit-image](https://scikit-image.org): the phantom, FBP, SART, PSNR and SSIM.
# - E. D. Dolan and J. J. Moré, [arXiv:cs/0102001](https://arxiv.org/abs/cs/0102001): performance
#   profiles.
