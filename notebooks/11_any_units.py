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
# # 11. Any units
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **What if every unknown needs a step of its own?**
#
# All the methods of the paper take one step for all the unknowns. That step must suit the steepest
# unknown, so the flat ones crawl, as happens to any problem that mixes grams with tonnes. The
# standard remedy is **diagonal preconditioning**: a change of units that gives each unknown its own
# step. We do it first by hand, and then with the library's method `auto`, which learns the units by
# itself. **Nothing in this notebook is from the paper.**

# %% tags=["parameters"]
m = 500  # The number of firms in your market.
seed = 5  # The paper leaves 500/3, 500/5, 1000/2 and 1000/3 unsolved.

# %%
import matplotlib.pyplot as plt
import numpy as np
from support import lab

import vi_core as vi

# %% [markdown]
# ## Closing one firm frees the rest
#
# Our example is the market of
# [notebook 04](04_nash_cournot.ipynb#A-steep-firm-holds-back-the-rest). The **slope** of a firm
# says how fast its $F_i$ rises with its own output, $s_i = \partial F_i/\partial q_i$. We measure
# it by nudging one firm at a time, at the equilibrium that the root search of
# [notebook 08](08_beyond_the_paper.ipynb#The-market:-move-the-steep-part-out-of-F) finds.

# %% tags=["your-run"]
lab.whole_number("m", m, least=2)
market = vi.problems.nash_cournot(m, seed)


def slopes(q: np.ndarray) -> np.ndarray:
    Fq, found = market.F(q), np.empty(m)
    for i in range(m):
        nudged = q.copy()
        nudged[i] += 1e-6 * q[i] + 1e-9
        found[i] = (market.F(nudged)[i] - Fq[i]) / (nudged[i] - q[i])
    return found


solution = lab.market_equilibrium(market)
producers = np.flatnonzero(solution)
true_slopes = slopes(solution)[producers]
steepest = producers[true_slopes.argmax()]
print(f"The producers' slopes: {true_slopes.min():.2f} to {true_slopes.max():,.1f}.")

# %% [markdown]
# The ratio of the steepest slope to the flattest is roughly the problem's **condition number**.
# With one step for all, *every digit* of the answer costs about that many iterations. To see how
# much of this is due to one firm, we close the steepest, by giving it an upper bound of zero.

# %% tags=["your-run"]
capacity = np.full(m, np.inf)
capacity[steepest] = 0

everyone = market.solve(method="aprg-adp", max_iter=12_000)
one_fewer = vi.solve(market.F, market.x0, vi.prox.box(0, capacity), max_iter=12_000)
share = solution[steepest] / solution.sum()
print(f"The closed firm's share of the total output was {share:.0e}.")

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the residuals and the steps of both runs.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
for run, name, color in [
    (everyone, "all firms", "0.4"),
    (one_fewer, "without the steepest", lab.color("aprg-adp")),
]:
    window = max(1, min(200, run.nit // 10))
    means = lab.moving_mean(run.history.step, window)
    left.semilogy(np.minimum.accumulate(run.history.residual), color=color, label=name)
    right.semilogy(means, color=color, label=name)
left.set(title=f"aPRG-adp on the market {m}/{seed}", ylabel="least residual so far")
right.set(title="The steps of both runs", ylabel="moving mean of the step")
for ax in left, right:
    ax.set_xlabel("iteration")
    ax.locator_params(axis="x", nbins=5)
left.legend()
lab.show(figure, "Without its steepest firm the market converges, with longer steps")


# %% [markdown]
# *In the default market, closing one firm with a negligible output makes the steps dozens of times
# longer, and the market that was stuck is solved.*
#
# This is not always enough. In 1000/3 a second steep firm takes over, and in 100/5 the run is held
# up by a firm whose output is still shrinking to zero.
#
# ## A step for each unknown is a change of units
#
# What we really want is a short step for the steep firm, and a long step for each flat one. Does
# the theory allow that? Measure each unknown in a unit $d_i$ of its own, so that $q_i = d_i u_i$.
# For the new unknowns $u$ we take the operator
#
# $$\tilde F_i(u) = d_i\, F_i(d_1 u_1, \dots, d_m u_m) .$$
#
# The factor $d_i$ in front keeps the problem monotone. It makes
# $\langle \tilde F(u) - \tilde F(u'),\, u - u'\rangle$ equal to
# $\langle F(q) - F(q'),\, q - q'\rangle$, term by term. The constraint $q \ge 0$ becomes $u \ge 0$.
# We have a problem of the same kind, and aPRG-adp can solve it as it stands.
#
# Now a step $\tau$ moves $u_i$ by $-\tau d_i F_i$, and so it moves $q_i$ by $-\tau d_i^2 F_i$.
# **One step $\tau$ for all the $u_i$ is a step $\tau d_i^2$ for each $q_i$.** If we choose
# $d_i = 1/\sqrt{s_i}$, every firm gets a step in proportion to $1/s_i$, and in the new units all
# the slopes are 1.
#
# The slopes change with the outputs, and we do not know the equilibrium in advance. We therefore
# work in **rounds**. Each round measures the slopes at the current point, chooses new units, and
# runs 20 iterations of aPRG-adp.


# %% tags=["your-run"]
def one_round(q: np.ndarray) -> np.ndarray:
    d = 1 / np.sqrt(slopes(q))
    run = vi.solve(
        lambda u: d * market.F(d * u), q / d, vi.prox.orthant(), max_iter=20, tol=0
    )
    return d * run.x


by_hand, residuals = market.x0, []
for _ in range(50):
    by_hand = one_round(by_hand)
    residuals.append(market.residual(by_hand, market.F(by_hand)))
    if residuals[-1] <= 1e-8:
        break

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the residual after each round, beside the run with a single step.
figure, ax = plt.subplots()
ax.semilogy(
    everyone.history.residual[:1000], color="0.5", lw=0.8, label="one step for all"
)
ends = 20 * np.arange(1, len(residuals) + 1)
ax.semilogy(ends, residuals, "o-", color=lab.color("aprg-adp"), label="a step for each")
ax.set(xlabel="iterations of aPRG-adp", ylabel="residual, in the original units")
ax.set_title(f"The market {m}/{seed}")
ax.legend(loc="center right")
lab.show(figure, "With a step for each firm the residual plunges; with one it stays")

# %% [markdown]
# *Each dot is the end of a round. With a step for each firm, a few hundred iterations solve the
# default market.*
#
# We did not need to know which term was steep. But we have hidden a cost: in every round, measuring
# the slopes took one call of $F$ for each firm.
#
# ## auto learns the units from a few calls
#
# The method `auto` nudges *all* the unknowns at once, by small random amounts. A steep $F_i$ then
# changes a lot, whatever the random numbers were. About a dozen calls thus give a rough slope for
# every unknown, however many there are. Rough is good enough, because the next round will correct
# it.
#
# Each round has a burst of aPRG-adp and an excursion of Anderson steps, as in
# [aPRG-acc](08_beyond_the_paper.ipynb#A-safety-net), and then chooses new units. The excursion
# differs from aPRG-acc's by a longer memory, and by a gentle pull towards a recent point, which
# keeps it from leaping away. [The manual](../docs/solving.md#how-auto-works) has the details. Here
# we note the step that each firm is given.

# %% tags=["your-run", "raises-exception"]
learned, steps = lab.steps_of_auto(market.F, market.x0)
lab.assert_same(learned.x, solution, tolerance=1e-6)
print(f"auto: {lab.outcome(learned)}, after {lab.roughly(learned.nfev)} calls of F.")

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot each producer's step over the run, and its last step against its true slope.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True)
left.semilogy(steps[:, producers], color="0.6", linewidth=0.6)
left.semilogy(steps[:, steepest], color="#A33", label="the steepest firm")
left.set(xlabel="iteration", ylabel="the firm's own step", title="Over the run")
left.legend(loc="lower left")

final_steps = steps[-1, producers]
level = np.exp(np.log(final_steps * true_slopes).mean())
span = np.array([true_slopes.min(), true_slopes.max()])
right.loglog(span, level / span, "k--", linewidth=1, label="in proportion to 1 / slope")
right.loglog(true_slopes, final_steps, "o", color="0.5", ms=5, label="learned by auto")
right.loglog(span[1], steps[-1, steepest], "o", color="#A33")
right.set(xlabel="the firm's true slope", title="At the end")
right.legend(loc="lower left")
lab.show(figure, "The steps fan out, and end in proportion to 1 over the slope")

# %% [markdown]
# *In the default market, the steps wander during a burst, stay level during an excursion, and jump
# apart when the units change (left). They end up close to inversely proportional to the true
# slopes, which `auto` was never told (right).*
#
# After each change of units, the burst sets off from a cautious first step, which is why all the
# steps can drop together. The red firm is not singled out at first, because its cost becomes steep
# only as its output nears zero. An easy market may be solved before the units have changed at all.
#
# ## The paper's markets, as they stand
#
# Here are all ten markets, with no change to the model. The counts are calls of $F$, and they
# include those that `auto` spends on measuring. An answer of `auto` is confirmed if every firm is
# within $10^{-6}$ of the root search.

# %%
markets = vi.grid(vi.problems.nash_cournot, m=[500, 1000], seed=[1, 2, 3, 4, 5])
others = lab.recorded(
    vi.Study(markets, ["aprg-adp"], tol=1e-8, max_iter=500_000),
    vi.Study(markets, ["aprg-acc"]),
).table("evaluations")


def calls(run: vi.Result) -> str:
    return lab.roughly(run.nfev) if run.success else "unsolved"


shown = others.map("{:,.0f}".format).replace("inf", "unsolved")
rows = []
for name, *counts in shown.itertuples():
    instance = vi.problems.nash_cournot(*name)
    run = instance.solve(method="auto")
    error = np.abs(run.x - lab.market_equilibrium(instance)).max()
    rows.append(["{}/{}".format(*name), *counts, calls(run), error <= 1e-6])
lab.table(["market", *(shown.columns + " (recorded)"), "auto", "confirmed"], rows)

# %% [markdown]
# `auto` solves every market in a few hundred calls. Is that due to its units, or to its different
# Anderson steps? We can turn the units off to see. `auto` uses them only with a proximal map that
# it knows to accept a step for each unknown. If we write the same projection ourselves, it falls
# back on one step for all. We try this on the five markets of 500 firms.

# %% jupyter={"source_hidden": true}
# Run auto with the library's orthant, and with our own, and plot the residuals.
maps = {"with units": vi.prox.orthant(), "without them": lambda z, tau: z.clip(0)}
figure, axes = plt.subplots(1, 2, figsize=(9, 3.4), sharex=True, sharey=True)
for ax, (title, prox) in zip(axes, maps.items(), strict=True):
    for draw in range(1, 6):
        instance = vi.problems.nash_cournot(500, draw)
        run = vi.solve(instance.F, instance.x0, prox, method="auto", max_iter=1500)
        ax.semilogy(np.minimum.accumulate(run.history.residual), label=f"500/{draw}")
    ax.set(title=f"auto {title}", xlabel="iteration", ylim=(1e-8, 1e2))
axes[0].set_ylabel("least residual so far")
axes[0].legend()
lab.show(figure, "With units all five plunge; without, only two do", erratic=True)

# %% [markdown]
# *The two easy markets, 500/2 and 500/4, need no units. Without them, 500/1 takes several times as
# long, and the other two are still far from solved after 1,500 iterations.*
#
# Both ingredients count, then. Even without its units, `auto` solves 500/1 in a small fraction of
# aPRG-acc's calls. But it takes the units to make the hard markets nearly as quick as the easy
# ones.
#
# ## On well-scaled problems, auto gains little
#
# Most of [notebook 08's suite](08_beyond_the_paper.ipynb#On-problems-that-it-was-not-made-for) is
# well scaled already. New units have little to offer there, and the measuring still has its cost.
# The table divides the work of `auto` by that of aPRG-acc, so a ratio above 1 is a loss.

# %%
problems = vi.grid(lab.suite, family=list(lab.FAMILIES), seed=range(100, 105))
work = lab.recorded(vi.Study(problems, ["aprg-acc", "auto"], max_iter=100_000)).table()
suite_ratios = work["auto"] / work["aPRG-acc"]

spread = suite_ratios.groupby("family").agg(median="median", worst="max")
spread = spread.sort_values("median").map("{:.2f}".format).add_suffix(" ratio")
held_out = {name: f"{name} (held out)" for name in lab.HELD_OUT}
lab.table("family (recorded)", spread.rename(held_out))
print(f"Both methods solve {sum(work.max(axis=1) < np.inf)} of {len(work)} problems.")
print(f"The median ratio is {suite_ratios.median():.2f}.")
print(f"auto does more work than aPRG-acc on {sum(suite_ratios > 1)} problems.")

# %% [markdown]
# `auto` wins slightly in the median. It typically needs about half as much work again as aPRG-acc
# on two families: the string above an uneven floor ("obstacle"), and the $F$ whose slope vanishes
# at the solution ("flat root").
#
# We chose its constants on other seeds, and without the families marked "held out". But the family
# "exponential" is not quite new to it, since we used similar functions in tuning both methods.
#
# The paper's aPRG-adp can also beat both of the others. Let us solve $\sqrt[3]{x} = 0$, from
# $x = 10^9$. The cube root has a different slope at every distance from its zero, so whatever a
# method has learned about it is soon out of date.

# %%
methods = "aprg-adp", "aprg-acc", "auto"
counts = [calls(vi.solve(np.cbrt, x0=1e9, method=name)) for name in methods]
lab.table(["", *map(lab.label, methods)], [["calls of F", *counts]])


# %% [markdown]
# `auto` has three more limits.
#
# - **The proximal map must accept a step for each unknown.** Bounds, the simplex, a half-space, the
#   $\ell_1$ penalty and [SciPy's constraints](09_your_own_problem.ipynb) do. A ball, or a map of
#   your own, does not.
# - **Units cannot straighten a slanted valley,** whose steep direction mixes several unknowns.
#   Exercise 2 shows this.
# - **The rounds are a heuristic.** After 500 of them the units are frozen, and aPRG-acc takes over
#   with its guarantee, which promises no speed.
#
# ## Exercises
#
# ### 1. Kilograms and tonnes
#
# Go back to the two bakeries of [notebook 00](00_start_here.ipynb), but let the second bakery count
# its bread in kilograms. Its unknown is then 1000 times larger, and its loss per unit is 1000 times
# smaller. It is the same market. What happens to aPRG-adp, and what happens to `auto`? And what if
# it counts in milligrams?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# This is our change of units with $d = (1,\ 1/1000)$, applied to a problem that did not need it.
# The second slope becomes a million times flatter than the first, so aPRG-adp does not finish in
# the 2,000 iterations that we allow. `auto` undoes the change.
#
# Milligrams set a trap. The second bakery's loss per unit is now below the tolerance wherever it
# stands, so the residual looks fine while that bakery has baked next to nothing. This is why
# `solve` also compares each $F_i$, which its message calls a row, with its own size. `auto` goes on
# to the same answer as before, and aPRG-adp reports that it has failed.


# %%
def bakeries(x: np.ndarray, units: np.ndarray) -> np.ndarray:
    tonnes = units * x
    return units * ([1, 3] - (10 - tonnes.sum()) + tonnes)


rows = []
for name, unit in ("tonnes", 1), ("kilograms", 1e-3), ("milligrams", 1e-9):
    units = np.array([1, unit])
    ovens = vi.prox.box(0, [5, 3] / units)
    mixed = vi.Problem(bakeries, [0, 0], ovens, args=(units,), max_iter=2000)
    plain, clever = mixed.solve(method="aprg-adp"), mixed.solve(method="auto")
    rows.append([name, calls(plain), calls(clever), (units * clever.x).round(2)])
header = "the second unit", "calls by aPRG-adp", "by auto", "auto's answer in tonnes"
lab.table(header, rows)
print("In milligrams, aPRG-adp says:", plain.message.replace(". ", ".\n"), sep="\n")

# %% [markdown]
# ### 2. A slanted valley
#
# Take $F(x) = Mx - b$ with 100 unknowns, where $M$ is diagonal and its slopes run from 1 to $10^6$.
# Then turn the whole problem by a random rotation, which keeps the condition number but mixes the
# unknowns. What are the units of `auto` worth, before and after the turn?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Before the turn, each slope belongs to one unknown, and the units save most of the work. After it,
# every unknown has a share in every slope, and they save nothing. The Anderson steps are then on
# their own, and they do not care which way a valley points. With slopes up to only $10^4$, they
# solve both problems before any units are measured.

# %%
turn, _ = np.linalg.qr(np.random.default_rng(0).standard_normal((100, 100)))
steepness = np.geomspace(1, 1e6, 100)

rows = []
for name, basis in ("straight", np.eye(100)), ("slanted", turn):
    valley = vi.problems.affine(basis * steepness @ basis.T, -basis @ np.ones(100))
    runs = [
        vi.solve(valley.F, valley.x0, prox, method="auto", tol=1e-6)
        for prox in (None, lambda z, tau: z)  # Our own map turns the units off.
    ]
    rows.append([name, *map(calls, runs)])
lab.table(["the valley", "calls of F with units", "without"], rows)

# %% [markdown]
# ## Sources
#
# - The paper, section 5.2: the market, and the four instances that it leaves unsolved.
# - [Notebook 08](08_beyond_the_paper.ipynb) lists our sources for Anderson acceleration. The way in
#   which [`auto`](../vi_core/methods/accelerated/auto.py) combines it with
#   [preconditioning](../vi_core/methods/accelerated/scaling.py) is ours.
