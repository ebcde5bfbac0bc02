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
# Each of the paper's three experiments left something to wish for. The three remedies do not depend
# on each other, so read the one that you need. **Nothing here is from the paper.**
#
# | the trouble | the remedy | what changes |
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
# In the market,
# [one steep firm can force a tiny step on all the others](04_nash_cournot.ipynb#A-steep-firm-holds-back-the-rest).
# But only the slope of $F$ limits the step. The slope of $g$ does not, because the proximal map
# deals with $g$ exactly. We therefore **split** the model differently, and move the steep term
# $(k_i q_i)^{1/\beta_i}$ of the cost from $F$ into $g$:
#
# $$F_i(q) = c_i - p(Q) + \tfrac23\,q_i\,\frac{p(Q)}{Q}, \qquad g(q) = \sum_i \int_0^{q_i} (k_i s)^{1/\beta_i}\,ds \quad\text{for } q \ge 0 .$$
#
# The slope of $g$ is just the term that we took out of $F$, so the equilibrium is the same. The
# proximal map of $g$ at a point $z$ treats each firm separately. If $z_i \le 0$, the firm makes
# nothing. Otherwise its output solves $q_i + \tau\,(k_i q_i)^{1/\beta_i} = z_i$. We find that root
# by halving an interval, on a logarithmic scale because the root may be tiny.

# %% tags=["your-run", "raises-exception"]
market = vi.problems.nash_cournot(1000, seed)
c, k, beta = market.data["c"], market.data["L"], market.data["beta"]  # L is our k.


def gentle_F(q: np.ndarray) -> np.ndarray:
    Q = q.sum()
    price = (5000 / Q) ** (2 / 3)
    return c - price + 2 / 3 * q * price / Q


def cost_prox(z: np.ndarray, tau: float) -> np.ndarray:
    q, on = np.zeros_like(z), z > 0
    low, high = 1e-100 * z[on], z[on]
    for _ in range(50):
        q[on] = np.sqrt(low) * np.sqrt(high)
        too_much = q[on] + tau * (k[on] * q[on]) ** (1 / beta[on]) > z[on]
        low, high = np.where(too_much, low, q[on]), np.where(too_much, q[on], high)
    return q


library_split = vi.problems.nash_cournot(1000, seed, split=True)
somewhere = np.linspace(-1, 9, 1000)
lab.assert_same(gentle_F(abs(somewhere)), library_split.F(abs(somewhere)))
lab.assert_same(cost_prox(somewhere, 0.3), library_split.prox(somewhere, 0.3))
print("Our operator and our proximal map agree with the library's.")


# %% [markdown]
# We run aPRG-adp on both models. To be fair, we judge both runs by the residual of the *original*
# model.


# %% tags=["your-run"]
def original_residual(q: np.ndarray, _: np.ndarray) -> float:
    return market.residual(q, market.F(q))


before = market.solve(max_iter=3000)
after = vi.solve(
    gentle_F, market.x0, cost_prox, residual=original_residual, max_iter=3000
)
print(f"The paper's model: {lab.outcome(before)}.")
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
# *The method and the equilibrium are the same in both runs. In the default market, the split model
# is solved in a few hundred iterations, while the paper's model stalls.*
#
# The library builds this model with `split=True`, and we try it on all ten of the paper's markets.
# We confirm each answer, to $10^{-6}$ for every firm, without our solvers: the total output $Q$
# fixes each firm's best output, and `lab.market_equilibrium` searches for the $Q$ to which these
# add up.

# %%
rows = []
as_published = lab.recorded(paper.table1()).table("iterations")["aPRG-adp"]
for (firms, draw), count in as_published.items():
    split = vi.problems.nash_cournot(firms, draw, split=True)
    run = split.solve()
    error = np.abs(run.x - lab.market_equilibrium(split)).max()
    unsplit = f"{count:,.0f}" if count < np.inf else "unsolved"
    needed = lab.about(run.nit) if run.success else "unsolved"
    rows.append([f"{firms}/{draw}", unsplit, needed, error <= 1e-6])
models = "iterations in the paper's model (recorded)", "in the split model"
lab.table(["market", *models, "confirmed"], rows)

# %% [markdown]
# All ten markets are now about equally easy. The iterations also grow only slowly with the number
# of firms, as five new seeds at each size show.

# %%
sizes = [100, 1000, 10_000, 100_000]
growing = vi.grid(vi.problems.nash_cournot, m=sizes, seed=range(6, 11), split=True)
split_runs = lab.recorded(vi.Study(growing, ["aprg-adp"]))

by_size = split_runs.table("iterations", over=["seed", "split"])["aPRG-adp"]
lab.table("firms (recorded)", by_size.map("{:,.0f}".format))


# %% [markdown]
# The split needed a person to see which term was steep. [Notebook 11](11_any_units.ipynb) has a
# method that needs no such help.
#
# ## HpHard: give the method a memory
#
# ### One Anderson step
#
# aPRG-adp remembers only its last two points, which is wasteful. Near a solution $F$ is almost
# affine, so the past points and their values of $F$ say a lot about where the solution must be.
# **Anderson acceleration** uses them. It looks for a fixed point of a map $T$, and we take
#
# $$T(z) = y - \tau F(y), \qquad\text{where } y = \operatorname{prox}_{\tau g}(z) .$$
#
# If $T(z) = z$, then $y = \operatorname{prox}_{\tau g}(y - \tau F(y))$, so $y$ is a solution.
# Repeating $z \leftarrow T(z)$ would be the plain method. Anderson's idea is to look at the
# **errors** $T(z_j) - z_j$ of the last few points, and to find the blend of them that comes closest
# to cancelling:
#
# $$\text{choose weights } w_j \text{ with sum } 1 \text{ that make } \Big\|\sum_j w_j\,\big(T(z_j) - z_j\big)\Big\| \text{ least,} \qquad z_{\text{next}} = \sum_j w_j\,T(z_j) .$$
#
# If $T$ were affine, the blended error would be exactly the error of the blended point. The weights
# may be negative, so the blend can leap far beyond the points seen so far. Yet $F$ sees only
# outputs of the proximal map, which are feasible. To make the weights sum to 1, the code starts
# from the newest point and subtracts multiples of the differences between neighbours.


# %%
def anderson_step(images: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The next z. The rows hold T(z) and T(z) - z for the last few points."""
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
# The library's method **aPRG-acc** first runs 20 iterations of aPRG-adp, and takes their mean step
# as $\tau$. We do the same on [an HpHard problem](05_hphard.ipynb). The library adds a tiny term to
# steady the least-squares problem, so we compare six digits only.

# %% tags=["raises-exception"]
hphard = vi.problems.hphard(300, "C2")
warm_up = lab.trace(hphard, 20, method="aprg-adp")
mean_step = warm_up.step.mean()
first_z = warm_up.y[-1] - mean_step * warm_up.Fy[-1]

ours = anderson(hphard, first_z, mean_step, memory=30, n=6)
lab.assert_same(ours, lab.trace(hphard, 26, method="aprg-acc").y[21:], tolerance=1e-6)
print("Our first six Anderson steps are the library's.")

# %% [markdown]
# ### Your run

# %% tags=["your-run"]
accelerated = hphard.solve(method="aprg-acc", memory=memory, tol=1e-10)
unaccelerated = hphard.solve(method="aprg-adp", tol=1e-10)
bare = anderson(hphard, first_z, mean_step, memory, n=600)

for name, run in ("aPRG-adp", unaccelerated), ("aPRG-acc", accelerated):
    print(f"{name}: {lab.outcome(run)}, after {lab.about(run.nfev)} calls of F.")

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the three residuals.
residuals = np.array([hphard.residual(y, hphard.F(y)) for y in bare])
calls = 21 + np.arange(len(bare))
figure, ax = plt.subplots(figsize=(6.8, 3.7))
ax.semilogy(calls, residuals, color="#6699CC", lw=4, label="600 bare Anderson steps")
lab.plot_residuals(
    ax, {"aprg-acc": accelerated, "aprg-adp": unaccelerated}, "calls of F"
)
ax.set(ylim=(1e-10, None), ylabel="residual / (1 + ‖M‖)")
ax.set_title(f"HpHard with 300 unknowns, and a memory of {memory}")
lab.show(figure, "Both Anderson curves plunge long before aPRG-adp arrives")

# %% [markdown]
# *With the default memory, our few lines do about as well as the library's aPRG-acc, and both need
# less than a tenth of aPRG-adp's work. The shading shows how high aPRG-adp's residual jumps.*
#
# ### A safety net
#
# Where $F$ is far from affine, bare Anderson steps can wander off and never return. aPRG-acc
# therefore alternates between two phases.
#
# 1. A **burst** of aPRG-adp makes safe progress, and supplies the step $\tau$.
# 2. An **excursion** of Anderson steps follows. It ends once its error has not improved for some
#    dozens of steps. If it halves the least error accepted so far, the next burst starts from its
#    best point. If not, it is discarded, and aPRG-adp carries on where it had stopped.
#
# Here is the net at work on the market 500/2, without the split.

# %% jupyter={"source_hidden": true}
# Plot aPRG-acc's bursts and excursions, beside Anderson steps with no net.
curved = vi.problems.nash_cournot(500, seed=2)
netted = curved.solve(method="aprg-acc")
taken, heights = netted.history.step, netted.history.residual
repeats = taken[1:] == taken[:-1]  # Only an excursion keeps its step.
excursion = np.append(repeats, False) | np.append(False, repeats)

burst = lab.trace(curved, 20, method="aprg-adp")
its_step = burst.step.mean()
no_net = anderson(curved, burst.y[-1] - its_step * burst.Fy[-1], its_step, 30, 520)
wandering = [curved.residual(y, curved.F(y)) for y in no_net]
print(f"aPRG-acc: {lab.outcome(netted)} after {lab.roughly(netted.nit)} iterations.")
also = "also solve" if min(wandering) <= 1e-8 else "do not solve"
print(f"Without the net, {len(no_net)} Anderson steps {also} the market.")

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
# stopped. In the end one excursion finishes the job. With no net, the same steps only wander. The
# net judges by the error, which can stay large while the residual drawn here dips.*
#
# Wherever the paper's theorem for aPRG-adp holds, the net ensures that **the residual comes
# arbitrarily close to zero**. It does not ensure that the whole sequence of points converges. Nor
# does it promise any speed, since a point with a smaller error may be a worse place to continue
# from. We have to measure.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The proof of that guarantee

# %% [markdown]
# We measure an error by $\|T(z) - z\|/\tau$, which is never smaller than the residual of $y$. In
# exact arithmetic and with no iteration limit, one of three things must happen.
#
# - Some excursion never ends. It may go on only while its error falls by a tenth again and again.
# - Infinitely many excursions are accepted. Then the least error halves again and again.
# - From some point on, every excursion is discarded. Then one run of aPRG-adp continues
#   undisturbed, and it converges by the paper's Theorem 4.1, which
#   [notebook 02](02_adaptive_steps.ipynb) proves.
#
# [The manual](../docs/solving.md#how-aprg-acc-works) has the exact rules, and what they cost.

# %% [markdown]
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

# %% [markdown]
# On HpHard the gain grows with the size, and it is greater on the box, C2, which is the harder set.
#
# ### On problems that it was not made for
#
# Those problems are all affine, which suits Anderson steps. For a sterner test we use
# [a suite](../vi_core/paper/suite.py) of fourteen families of small problems, with five seeds each.
#
# | family | what it is |
# |:--|:--|
# | box, ball, mostly skew | a random affine $F$ on a box or a ball; the last is close to a rotation |
# | degenerate | an affine $F$ with a singular matrix |
# | cubic, exponential | an affine $F$ plus a nonlinear term |
# | matrix game, entropic game | a zero-sum game, without and with an entropy term |
# | lasso, logistic | a regression with an $\ell_1$ penalty |
# | linear programme | one with equations and bounds, written as a game |
# | market | the paper's market, with at most a few dozen firms |
# | flat root | an $F$ whose slope vanishes at the solution |
# | obstacle | a loaded string above an uneven floor |
#
# Both methods get 100,000 iterations to reach a residual of $10^{-8}$.

# %%
problems = vi.grid(lab.suite, family=list(lab.FAMILIES), seed=range(100, 105))
suite = lab.recorded(vi.Study(problems, ["aprg-adp", "aprg-acc"], max_iter=100_000))

work = suite.frame().pivot(index=["family", "seed"], columns="method").evaluations
solved = suite.table("evaluations") < np.inf

# %% jupyter={"source_hidden": true}
# Plot one method's work against the other's.
figure, ax = plt.subplots(figsize=(5.6, 4))
figure.set_label("beyond_suite")
ax.loglog([20, 2e5], [20, 2e5], color="0.5", linewidth=0.8, label="equal work")
both = solved.all(axis=1).reindex(work.index)
marks = {"o": (both, "both solve it"), "x": (~both, "one reaches the iteration limit")}
for marker, (chosen, text) in marks.items():
    points = work["aPRG-adp"][chosen], work["aPRG-acc"][chosen]
    ax.loglog(*points, marker, color="k", markersize=4, label=text)
ax.set(xlabel="calls of $F$ by aPRG-adp", ylabel="calls of $F$ by aPRG-acc")
ax.set_title(f"{len(work)} problems (recorded)")
ax.legend()
lab.show(figure, "All 70 problems lie below the line of equal work")

# %% [markdown]
# *Each mark is one problem. All lie below the diagonal, so aPRG-acc wins every time. It gains least
# where aPRG-adp is quick already.*
#
# The table divides aPRG-acc's work by aPRG-adp's, on the problems that both solve, so small is
# good. We chose aPRG-acc's constants on HpHard and on ten of these families, with other seeds. The
# four families marked "held out" played no part in that.

# %% jupyter={"source_hidden": true}
# Tabulate the ratios by family.
suite_ratios = (work["aPRG-acc"] / work["aPRG-adp"])[both].astype(float)
spread = suite_ratios.groupby("family").agg(median="median", worst="max")
summary = solved.groupby("family").sum().add_suffix(" solves")
summary = summary.join(spread.map("{:.2f}".format).add_suffix(" ratio"))
held_out = {name: f"{name} (held out)" for name in lab.HELD_OUT}
lab.table("family (recorded)", summary.sort_values("median ratio").rename(held_out))
print(f"Over all families, the median ratio is {suite_ratios.median():.2f}.")

# %% [markdown]
# [The manual](../docs/performance.md) has timings against direct solvers.
#
# ## Tomography: say what an image looks like
#
# The model of [notebook 06](06_tomography.ipynb) fits the noise, because nothing tells it what a
# plausible image is. Yet we know that densities are not negative, and that they are constant over
# large regions, with a few sharp edges in between.
#
# At each pixel $j$, let $(\nabla x)_j$ hold the differences to the neighbours below and to the
# right. The **total variation** is the sum of the lengths of these little vectors. It is small for
# an image of flat regions, and large for a grainy one. We add it, with a weight $\alpha$, to the
# misfit between the image's shadows $Ax$ and the data $b$:
#
# $$\min_{x \ge 0}\ \tfrac12\|Ax - b\|^2 + \alpha \sum_j \|(\nabla x)_j\| .$$
#
# The new term has kinks, so it cannot go into $F$. Its proximal map has no formula, so it cannot
# easily go into $g$ either. The way out is to write it as a maximum: the length of a vector is its
# largest inner product with a vector of length at most 1. We treat the misfit alike, since
# $\frac12\|e\|^2$ is the maximum of $\langle e, u\rangle - \frac12\|u\|^2$ over $u$. Then $F$ holds
# only $A$, and not $A^\top A$ with its squared condition number. Our problem becomes a game, in
# which a second player chooses a number $u_i$ for each measurement, and a little vector $v_j$ for
# each pixel:
#
# $$\min_{x \ge 0}\ \max_{u,\ \|v_j\| \le \alpha}\ \langle Ax - b, u\rangle - \tfrac12\|u\|^2 + \langle \nabla x, v\rangle .$$
#
# The gradients of the two inner products make up
# $F(x, u, v) = (A^\top u + \nabla^\top v,\ b - Ax,\ -\nabla x)$. The rest goes into $g$, whose
# proximal map just clips $x$ at zero, shrinks $u$ by a factor, and cuts each $v_j$ back to its
# greatest length.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The game in balanced units, and its code

# %% [markdown]
# A single step serves $x$, $u$ and $v$, so we precondition the game to give both inner products a
# norm of about 1. Let $a$ estimate the norm of $A$; that of $\nabla$ is at most $\sqrt8$. We
# replace $u$ by $\gamma u/a$ and $v$ by $\gamma v/\sqrt8$, and divide the objective by $\gamma$:
#
# $$\min_{x \ge 0}\ \max_{u,\ \|v_j\| \le \alpha\sqrt8/\gamma}\ \frac{\langle Ax - b, u\rangle}{a} - \frac{\gamma}{2a^2}\|u\|^2 + \frac{\langle \nabla x, v\rangle}{\sqrt8} .$$
#
# Any $\gamma > 0$ gives the same image, but it sets the balance between the players, and
# $\gamma = a^2/100$ works well for these scanners. `vi.problems.saddle` takes a gradient, a start
# and a proximal map for each player. The array `dual` holds $u$ and then $v$.

# %%
SIZE, ANGLES = 96, 48
small_scan = vi.problems.tomography(SIZE, ANGLES)
A, b = small_scan.data["A"], small_scan.data["sinogram"].ravel()
a = np.linalg.norm(A @ np.ones(SIZE**2)) / SIZE
gamma = a**2 / 100

eye = np.eye(SIZE)
# The difference to the next pixel, which is 0 at the edge.
difference = sparse.csr_array(np.diff(eye, axis=0, append=eye[-1:]))
nabla = sparse.vstack([sparse.kron(difference, eye), sparse.kron(eye, difference)])
coupling = sparse.vstack([A / a, nabla / np.sqrt(8)], format="csr")
coupling.eliminate_zeros()
offset = np.append(b / a, np.zeros(2 * SIZE**2))


def total_variation_game(weight: float) -> vi.problems.Saddle:
    radius = weight * np.sqrt(8) / gamma

    def prox_dual(dual: np.ndarray, tau: float) -> np.ndarray:
        u, v = dual[: len(b)], dual[len(b) :].reshape(2, -1)
        shortened = v * radius / np.maximum(radius, np.hypot(*v))
        return np.append(u / (1 + tau * gamma / a**2), shortened)

    return vi.problems.saddle(
        lambda x, dual: coupling.T @ dual,
        lambda x, dual: coupling @ x - offset,
        np.zeros(SIZE**2),
        np.zeros(len(offset)),
        vi.prox.orthant(),
        prox_dual,
    )


# %% tags=["your-run", "raises-exception"]
library_game = vi.problems.tomography(SIZE, ANGLES, tv=tv_weight)
game = total_variation_game(tv_weight)
lab.assert_same(game.solve(max_iter=30).x, library_game.solve(max_iter=30).x, 1e-6)
print("Our game and the library's reach the same point in 30 iterations.")

# %% [markdown]
# ### Your run
#
# The method is still the paper's aPRG-adp. We give each model 500 iterations on notebook 06's small
# scanner.

# %% tags=["your-run"]
smooth = game.split(game.solve(max_iter=500))[0].reshape(SIZE, SIZE)
grainy = small_scan.solve(step=1.0, max_iter=500).x

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Show both images beside the phantom.
truth = small_scan.data["phantom"]
pair = {"The paper's model": grainy, f"Total variation, α = {tv_weight:g}": smooth}
figure, axes = plt.subplots(1, 3, figsize=(8.6, 3.1))
lab.plot_image(axes[0], truth, "The phantom")
for ax, (name, image) in zip(axes[1:], pair.items(), strict=True):
    score = peak_signal_noise_ratio(truth, image, data_range=1)
    lab.plot_image(ax, image, f"{name}: {score:.1f} dB")
lab.show(figure, "The phantom, a grainy reconstruction and a clean one")

# %% [markdown]
# *With the default weight, total variation removes the grain and keeps the large edges. The price
# is faint detail: the three spots near the bottom are gone. Try `tv_weight = 0.5`, which lets the
# grain back in, and `tv_weight = 40`, which blurs even the large shapes.*
#
# ### At the paper's full size
#
# It would be cheating to choose $\alpha$ by looking at the result, so we choose it on another draw
# of the noise. The phantom is the same, so this guards against fitting the noise, but not against
# fitting the phantom.

# %%
other_noise = vi.grid(vi.problems.tomography, seed=2, tv=[2, 5, 10, 20, 40])
weighed = lab.recorded(vi.Study(other_noise, ["aprg-adp"]))
trials = {tv: weighed.one(tv=tv).series["psnr"][-1] for tv in weighed.frame().tv}
best_weight = max(trials, key=trials.get)
scored = [f"{value:.1f}" for value in trials.values()]
lab.table(["α", *trials], [["PSNR on the other noise, in dB (recorded)", *scored]])

# %% [markdown]
# For comparison we add scikit-image's filtered back-projection (FBP) and its algebraic method SART.
# We treat them generously: they get the filter or the number of sweeps that comes nearest to the
# phantom, the fact that densities are not negative, and data shifted by half a pixel to match their
# geometry. This cell takes about half a minute.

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

# %% jupyter={"source_hidden": true}
# Show the images with their scores.
figure, axes = plt.subplots(2, 3, figsize=(9, 6.6))
figure.set_label("beyond_tomography")
lab.plot_image(axes[0, 0], phantom, "Phantom\n")
lab.magnify(axes[0, 0], phantom)
rows = []
for ax, (name, image) in zip(axes.flat[1:], images.items(), strict=True):
    psnr = peak_signal_noise_ratio(phantom, image, data_range=1)
    ssim = structural_similarity(phantom, image, data_range=1)
    rows.append([name, lab.about(psnr, ".1f") + " dB", lab.about(ssim, ".2f")])
    lab.plot_image(ax, image, f"{name}\nPSNR {psnr:.1f} dB, SSIM {ssim:.2f}")
    lab.magnify(ax, image)
lab.table(["reconstruction", "PSNR", "SSIM"], rows)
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
# ## Exercises
#
# ### 1. Do the two remedies add up?
#
# Run aPRG-acc on the split model of the hardest market, 1000/3. Is it faster than aPRG-adp on the
# same model?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# It is. The split removes the steep firm, and the memory then speeds up what is left.

# %% tags=["raises-exception"]
hardest = vi.problems.nash_cournot(1000, seed=3, split=True)
slow, fast = hardest.solve(method="aprg-adp"), hardest.solve(method="aprg-acc")
assert slow.success and fast.success and fast.nfev < slow.nfev
print(f"aPRG-adp calls F {lab.about(slow.nfev)} times.")
print(f"aPRG-acc calls F {lab.roughly(fast.nfev)} times.")

# %% [markdown]
# ### 2. How long must the memory be?
#
# Try memories of 2, 5 and 30 on several instances of HpHard.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# A short memory helps, but most of the gain needs a long one. By luck, a memory of 2 may beat a
# memory of 5 on one instance, which is why one should never tune on a single problem.

# %% tags=["raises-exception"]
rows = []
for draw in 1, 2, 3:
    instance = vi.problems.hphard(300, "C2", seed=draw)
    usual = instance.solve(tol=1e-10)
    runs = [instance.solve(method="aprg-acc", memory=n, tol=1e-10) for n in (2, 5, 30)]
    assert all(run.success for run in [usual, *runs])
    rows.append([draw, *(lab.roughly(usual.nfev / run.nfev, ".1f") for run in runs)])
lab.table(["seed", "gain with memory 2", "with 5", "with 30"], rows)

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
