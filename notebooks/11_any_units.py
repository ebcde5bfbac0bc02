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
# All the methods of the paper take one step size for all the unknowns. That step must suit the
# steepest unknown, and if the others are much flatter, they crawl. This is why the paper leaves
# four of its markets unsolved. It is also what happens to any problem that mixes grams with tonnes.
# Here we give each unknown its own step, first by hand and then with the library's method `auto`,
# which learns the steps by itself. **Nothing in this notebook is from the paper.**

# %% tags=["parameters"]
m = 500  # The number of firms in your market.
seed = 5  # The paper leaves 500/3, 500/5, 1000/2 and 1000/3 unsolved.

# %%
import matplotlib.pyplot as plt
import numpy as np
from support import lab

import vi_core as vi

# %% [markdown]
# ## One steep firm holds back the rest
#
# We take the market of [notebook 04](04_nash_cournot.ipynb). Firm $i$ chooses an output
# $q_i \ge 0$, and $F_i(q)$ is its net loss on one more unit:
#
# $$F_i(q) = c_i + (k_i\, q_i)^{1/\beta_i} - p(Q) + \tfrac23\,q_i\,\frac{p(Q)}{Q} .$$
#
# By the **slope** of a firm we mean how fast its $F_i$ rises with its own output,
# $s_i = \partial F_i/\partial q_i$. We can measure it by nudging one firm at a time.

# %% tags=["your-run"]
lab.whole_number("m", m, least=2)
market = vi.problems.nash_cournot(m, seed)


def slopes(q: np.ndarray) -> np.ndarray:
    """The slope of every firm. This costs one call of F for each."""
    Fq, found = market.F(q), np.empty(m)
    for i in range(m):
        nudged = q.copy()
        nudged[i] += 1e-6 * q[i] + 1e-12
        found[i] = (market.F(nudged)[i] - Fq[i]) / (nudged[i] - q[i])
    return found


# %% [markdown]
# We look at the slopes in equilibrium, which we get from the root search of [notebook
# 08](08_beyond_the_paper.ipynb). We list only the firms that produce, since the others end at zero.
# (A firm that only just stays out can stall a run too, on its way there. That happens with
# `m = 100`.)

# %% tags=["your-run"]
solution = lab.market_equilibrium(market)
producers = np.flatnonzero(solution)
true_slopes = slopes(solution)[producers]
steepest = producers[true_slopes.argmax()]

print(f"{len(producers)} firms produce.")
print(f"The flattest has the slope {true_slopes.min():.2f}.")
print("The three steepest have the slopes", np.sort(true_slopes)[-3:].round())

# %% [markdown]
# An unknown with the slope $s$ can bear a step of about $1/s$. With a step $\tau$, it needs about
# $1/(\tau s)$ iterations to make real progress. If the steepest firm sets the step, the flattest
# firm needs about as many iterations as the ratio of their slopes, and it needs that many for
# *every digit*.
#
# Can one firm really do so much harm? There is a simple test. We close the steepest firm, by giving
# it an upper bound of zero, and solve the market again.

# %% tags=["your-run"]
capacity = np.full(m, np.inf)
capacity[steepest] = 0

everyone = market.solve(method="aprg-adp", max_iter=20_000)
one_fewer = vi.solve(market.F, market.x0, vi.prox.box(0, capacity), max_iter=20_000)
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
# longer. The market that was stuck is then solved.*
#
# In other markets, such as 1000/3, a second steep firm takes over.
#
# ## A step for each unknown is a change of units
#
# Closing firms is no solution, of course. What we want is a short step for the steep firm, and a
# long step for each flat one. But does the theory allow that? It does, because it is just a change
# of units.
#
# Measure each unknown in a unit $d_i$ of its own, so that $q_i = d_i u_i$. In terms of the new
# unknowns $u$, the operator is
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
# There is one catch. The slopes change as the outputs change, and we do not know the equilibrium in
# advance. We therefore work in **rounds**. Each round measures the slopes at the current point,
# chooses new units, and runs 20 iterations of aPRG-adp.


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
# *With a step for each firm, a few hundred iterations solve the market. Each dot is the end of a
# round.*
#
# We did not touch the model, and we did not need to know which term was steep. But we have hidden a
# cost. Measuring the slopes took one call of $F$ per firm in every round, which is far more than
# the iterations themselves took.
#
# ## auto learns the units from a few calls
#
# The method `auto` follows the same plan, but it measures more cheaply. It nudges *all* the
# unknowns at once, by small random amounts, and looks at how much each $F_i$ changes. A steep $F_i$
# changes a lot, whatever the random numbers were. This gives a rough slope for every unknown from a
# handful of calls, however many unknowns there are. Rough is good enough, because the next round
# will correct it.
#
# Each round of `auto` has three parts.
#
# 1. **A burst** of 15 or more iterations of aPRG-adp, in the present units, finds a good step
#    $\tau$.
# 2. **An excursion** of Anderson steps, as in notebook 08, goes on for as long as it lowers the
#    residual. It solves the problem with $F(q) + \mu\,(q - \bar q)$ in place of $F$, where $\bar q$
#    is a recent point. This gentle pull keeps it from leaping away where the residual is flat.
#    Whenever it has nearly succeeded, it moves $\bar q$ there and lowers $\mu$.
# 3. **New units.** First, an unknown that has travelled far in this round gets a larger unit, since
#    it may have far to go. Then twelve calls of $F$ at nudged points give the rough slopes in these
#    units, and the unit of each steep unknown is made smaller again.
#
# Does it find the right steps? `lab.steps_of_auto` runs `auto` and notes the step that each unknown
# is given.

# %% tags=["your-run"]
learned, steps = lab.steps_of_auto(market.F, market.x0)
lab.assert_same(learned.x, solution, tolerance=1e-6)
print(f"auto: {lab.outcome(learned)}, with {lab.roughly(learned.nfev)} calls of F.")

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
# *In the default market, all the firms begin with the same step, and their steps fan out (left). In
# the end, each firm's step is close to inversely proportional to its true slope, which `auto` was
# never told (right).*
#
# You can read the rounds off the left panel. The steps wander during a burst, stay level during an
# excursion, and jump apart when the units change. The red firm is not singled out at first, because
# its cost becomes steep only as its output nears zero. A small market may be solved before the
# units have changed at all.
#
# ## The paper's markets, as they stand
#
# Here are all ten markets, with no change to the model. The counts are calls of $F$, and they
# include the calls that `auto` spends on measuring. For comparison we add aPRG-acc, which has the
# Anderson steps but only one step size. The last column says whether the answer of `auto` is within
# $10^{-6}$ of the root search for every firm.

# %%
markets = vi.grid(vi.problems.nash_cournot, m=[500, 1000], seed=[1, 2, 3, 4, 5])
others = lab.recorded(
    vi.Study(markets, ["aprg-adp"], tol=1e-8, max_iter=500_000),
    vi.Study(markets, ["aprg-acc"]),
).table("evaluations")

on_markets, confirmed = {}, {}
for name in others.index:
    instance = vi.problems.nash_cournot(*name)
    on_markets[name] = run = instance.solve(method="auto")
    error = np.abs(run.x - lab.market_equilibrium(instance)).max()
    confirmed[name] = run.success and error <= 1e-6

# %% jupyter={"source_hidden": true}
# Tabulate the counts beside the recorded ones of the other two methods.
shown = (
    others.map("{:,.0f}".format).replace("inf", "unsolved").add_suffix(" (recorded)")
)
shown["auto"] = [lab.roughly(run.nfev) for run in on_markets.values()]
lab.table("market", shown.assign(confirmed=list(confirmed.values())))

# %% [markdown]
# The four markets that the paper leaves unsolved take a few hundred calls each. A memory alone does
# not achieve that: it is the units that matter here.
#
# ## On well-scaled problems, auto gains little
#
# Most of the test suite from notebook 08 is well scaled already. New units have little to offer
# there, and the measuring still has its cost. `auto` nevertheless wins slightly in the median. Its
# Anderson steps differ from aPRG-acc's too, by the pull and by a longer memory. It loses on the
# obstacle and on the flat root. In this table, a ratio is the work of `auto` divided by the work of
# aPRG-acc, so a ratio above 1 is a loss.
#
# We chose the constants of `auto` on other seeds, and without the four families marked "held out".
# One of those four is not quite new to it: we tuned both methods' guards against very steep
# operators on other exponential functions.

# %%
problems = vi.grid(lab.suite, family=list(lab.FAMILIES), seed=range(100, 105))
work = lab.recorded(vi.Study(problems, ["aprg-acc", "auto"], max_iter=100_000)).table()
suite_ratios, solves_the_suite = work["auto"] / work["aPRG-acc"], work["auto"] < np.inf

spread = suite_ratios.groupby("family").agg(median="median", worst="max")
spread = spread.sort_values("median").map("{:.2f}".format).add_suffix(" ratio")
held_out = {name: f"{name} (held out)" for name in lab.HELD_OUT}
lab.table("family (recorded)", spread.rename(held_out))
print(f"Both methods solve {sum(work.max(axis=1) < np.inf)} of {len(work)} problems.")
print(f"The median ratio is {suite_ratios.median():.2f}.")
print(f"auto does more work than aPRG-acc on {sum(suite_ratios > 1)} problems.")

# %% [markdown]
# A suite is only a sample, and plain aPRG-adp can beat both of the others. The cube root has a
# different slope at every distance from its zero. Whatever a method has learned about it is soon
# out of date.

# %%
for name in "aprg-adp", "aprg-acc", "auto":
    calls = vi.solve(np.cbrt, x0=1e9, method=name).nfev
    print(f"{lab.label(name)} needs {lab.roughly(calls)} calls of F.")

# %% [markdown]
# There are three more limits to know about.
#
# - **The proximal map must accept a step for each unknown.** Bounds, the simplex, a half-space, the
#   $\ell_1$ penalty and everything passed as `constraints=` do. A ball, or a proximal map of your
#   own, gets one step for its whole block.
# - **Units cannot straighten a slanted valley.** If the steep direction is a mixture of several
#   unknowns, only the Anderson steps help. Exercise 2 shows this.
# - **The rounds are a heuristic.** The guarantee comes from a fallback: after 500 rounds the units
#   are frozen, and aPRG-acc takes over. The residual then comes arbitrarily close to zero, but no
#   speed is promised. [The manual](../docs/solving.md) has the details.
#
# ## Verdict
#
# These claims are ours, and not the paper's.

# %%
most_calls = max(run.nfev for run in on_markets.values())
our_claims = {
    "auto solves the paper's ten markets as they stand, within 1,500 calls of F": (
        all(confirmed.values()) and most_calls <= 1500
    ),
    "auto solves the whole suite, with no more work than aPRG-acc in the median": (
        solves_the_suite.all() and np.median(suite_ratios) <= 1
    ),
}
lab.table(["our claim", "does it hold?"], our_claims.items())

# %% [markdown]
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
# The second slope becomes a million times flatter than the first. aPRG-adp slows to a crawl, while
# `auto` undoes the change.
#
# Milligrams set a trap. The second bakery's loss per unit is now below the tolerance wherever it
# stands, so the residual looks fine while that bakery has baked next to nothing. This is why
# `solve` also compares each $F_i$ with its own size. `auto` goes on to the same answer as before,
# and aPRG-adp reports that it has failed.


# %%
def bakeries(x: np.ndarray, units: np.ndarray) -> np.ndarray:
    tonnes = units * x
    return units * ([1, 3] - (10 - tonnes.sum()) + tonnes)


rows = []
for name, unit in ("tonnes", 1), ("kilograms", 1e-3), ("milligrams", 1e-9):
    units = np.array([1, unit])
    ovens = vi.prox.box(0, [5, 3] / units)
    mixed = vi.Problem(bakeries, [0, 0], ovens, args=(units,), max_iter=20_000)
    plain, clever = mixed.solve(method="aprg-adp"), mixed.solve(method="auto")
    count = lab.about(plain.nfev) if plain.success else "unsolved after 20,000"
    rows.append([name, count, lab.roughly(clever.nfev), (units * clever.x).round(2)])
header = "the second unit", "calls by aPRG-adp", "by auto", "auto's answer in tonnes"
lab.table(header, rows)
print("In milligrams, aPRG-adp says:", plain.message.replace(". ", ".\n"), sep="\n")

# %% [markdown]
# ### 2. A slanted valley
#
# Take $F(x) = Mx - b$ with 100 unknowns, where $M$ is diagonal and its slopes run from 1 to
# $10^4$. Then turn the whole problem by a random rotation, which leaves the slopes as they are but
# mixes the unknowns. How does the turn affect `auto`? What if the slopes run up to $10^6$?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# With slopes up to $10^4$, the turn hardly matters. The first excursion keeps making progress, so
# it does most of the work before any units are measured, and Anderson steps do not care which way a
# valley points. With slopes up to $10^6$, that excursion soon gives up, and the units count. When
# each slope belongs to one unknown, new units make all the slopes equal, and the steeper problem is
# even solved sooner. After the turn, every unknown has a share in every slope, and `auto` needs
# several times as many calls.

# %%
turn, _ = np.linalg.qr(np.random.default_rng(0).standard_normal((100, 100)))

rows = []
for top in 1e4, 1e6:
    spread, work = np.geomspace(1, top, 100), []
    for basis in np.eye(100), turn:
        valley = vi.problems.affine(basis * spread @ basis.T, -basis @ np.ones(100))
        run = valley.solve(method="auto", tol=1e-6)
        assert run.success
        work.append(run.nfev)
    rows.append([f"slopes up to {top:,.0f}", *map(lab.roughly, work)])
lab.table(["the valley", "calls of F if it is straight", "if it is slanted"], rows)
assert work[1] > 2 * work[0]

# %% [markdown]
# ## Sources
#
# - The paper, section 5.2: the market, and the four instances that it leaves unsolved.
# - [Notebook 08](08_beyond_the_paper.ipynb) lists our sources for Anderson acceleration. Rescaling
#   the unknowns is a standard device, known as *diagonal preconditioning*. The way in which `auto`
#   combines the two is ours, and its source is in
#   [auto.py](../vi_core/methods/accelerated/auto.py) and
#   [scaling.py](../vi_core/methods/accelerated/scaling.py).
