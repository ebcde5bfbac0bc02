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
# # 04. A market of many firms
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **On a nonlinear problem with no Lipschitz constant, is aPRG-adp the fastest adaptive method?**
#
# The two bakeries of [notebook 00](00_start_here.ipynb) now become hundreds of firms, each with its
# own curved costs. Economists call this a Nash–Cournot market, and it is the paper's first large
# experiment. We build the market, race aPRG-adp against its two main rivals, and then repeat the
# paper's Figures 2 to 4 and its Table 1. **The paper's counts and its ranking reproduce. Its
# explanation of the ranking holds only in part.**

# %% tags=["parameters"]
m = 500  # The number of firms in your market.
seed = 2  # It draws their costs. With 500 firms, 2 and 4 are easy, and 3 and 5 hard.
r = 0.1  # The parameter of aPRG-adp in your run, with 0 < r <= 1.

# %%
from collections.abc import Callable, Iterator

import matplotlib.pyplot as plt
import numpy as np
from numpy.linalg import norm
from support import lab

import vi_core as vi
from vi_core import paper

# %% [markdown]
# ## Each firm produces until one more unit no longer pays
#
# There are $m$ firms, and they all make the same good. Firm $i$ chooses its output $q_i \ge 0$. The
# total output $Q = \sum_i q_i$ sets the price:
#
# $$p(Q) = (5000/Q)^{2/3} .$$
#
# If firm $i$ makes $q_i$ units already, then one more unit costs it
#
# $$c_i + (k_i\, q_i)^{1/\beta_i} .$$
#
# Here $c_i$ is the cost of its first unit, and $k_i$ and $\beta_i$ say how the cost rises from
# there. (The paper writes $L_i$ for $k_i$.) All three numbers are drawn at random for each firm.

# %% tags=["your-run"]
library = vi.problems.nash_cournot(m, seed)  # This also checks your parameters.

rng = np.random.RandomState(seed)  # The generator that the authors use.
c = rng.uniform(1, 100, m)
k = rng.uniform(0.5, 5, m)
beta = rng.uniform(0.3, 4, m)


def price(Q: float) -> float:
    return (5000 / Q) ** (2 / 3)


def unit_cost(q: np.ndarray) -> np.ndarray:
    return c + (k * q) ** (1 / beta)


# %% [markdown]
# For that extra unit, the firm receives the price. But the extra supply also lowers the price, by
# $-p'(Q) = \frac23\,p(Q)/Q$, and the firm loses that much on each of its $q_i$ other units. Its net
# loss on the extra unit is therefore
#
# $$F_i(q) = c_i + (k_i\, q_i)^{1/\beta_i} - p(Q) + \tfrac23\,q_i\,\frac{p(Q)}{Q} .$$
#
# In equilibrium, each firm either produces and has $F_i = 0$, or stays out and has $F_i \ge 0$.
# This is the variational inequality on the set $q \ge 0$, which is called the *orthant*. Every run
# starts with each firm making one unit.


# %% tags=["your-run"]
def F(q: np.ndarray) -> np.ndarray:
    Q = q.sum()
    return unit_cost(q) - price(Q) + 2 / 3 * q * price(Q) / Q


market = vi.Problem(F, x0=np.ones(m), prox=vi.prox.orthant())

# %% [markdown]
# We compare it with the library's market at one point. From here on we name a market by its size
# and its seed, so the default one is 500/2.

# %% tags=["your-run", "raises-exception"]
somewhere = np.linspace(0.1, 9, m)
lab.assert_same(F(somewhere), library.F(somewhere))
print("Our F and the library's agree.")

# %% [markdown]
# Before we race anything, let us see what an equilibrium looks like. We find it with `auto`, the
# library's most robust method, which [notebook 11](11_any_units.ipynb) explains.

# %% tags=["your-run", "raises-exception"]
output = market.solve(method="auto").x
producing, final_price = output > 0, price(output.sum())

print(f"{producing.sum()} of the {m} firms produce, {output.sum():.2f} units in all.")
print(f"The price is {final_price:.4f}.")
assert np.array_equal(producing, c < final_price)  # Whoever can produce at a profit.

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the cost curves of the cheapest firms, and the output of each.
amounts = np.geomspace(output[producing].min() / 10, 1.2 * output.max(), 200)
curves, blue = unit_cost(amounts[:, None]), lab.color("aprg")
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.2), width_ratios=(2, 1))
for firm in np.argsort(c)[: producing.sum() + 8]:
    color = blue if producing[firm] else "0.7"
    left.semilogx(amounts, curves[:, firm], color=color, linewidth=0.7, alpha=0.8)
left.plot([], color=blue, label="a firm that produces")
left.plot(output[producing], unit_cost(output)[producing], "k.", label="its output")
left.plot([], color="0.7", label="a firm that stays out")
left.axhline(final_price, color="k", linestyle="--", label="the price")
left.set(xlabel="output $q_i$", ylabel="cost of one more unit")
left.set(ylim=(0, 1.5 * final_price), title=f"The cheapest firms of {m}/{seed}")
figure.legend(handles=left.lines[-4:], loc="outside lower center", ncols=4)

near_zero = np.linspace(0, 1, 200) ** 4
for power, dashes in (4, "-"), (1, "--"), (0.5, ":"):
    right.plot(near_zero, near_zero ** (1 / power), dashes, label=f"β = {power}")
right.set(xlabel="output $q$", ylabel=r"$q^{1/\beta}$", title="Three shapes near zero")
right.legend(loc="lower right")
lab.show(figure, "Rising cost curves, each with a dot just under the line of the price")

# %% [markdown]
# *Left: a firm produces if its cost curve starts below the price, and it expands until the curve
# nearly meets the price. The largest firms stop earlier, because they lose the most when the price
# falls. Right: a curve with $\beta > 1$ starts vertically.*
#
# ### A steep firm holds back the rest
#
# Most firms have $\beta_i > 1$, and then the power $q^{1/\beta_i}$ is infinitely steep at zero.
# This $F$ is not even locally Lipschitz, so **the theorems of notebooks 01 and 02 do not cover this
# market.** The experiment tests the methods beyond their proofs.
#
# That matters in practice. If a firm's first unit costs only slightly less than the price, the firm
# makes almost nothing, and so it sits on the vertical part of its curve. We call it a **steep
# firm**. All firms share one step, which must be short enough for the steepest of them, so the
# others crawl. This is what makes some markets far harder than others. The market 500/2 has no such
# firm. With `seed = 5` you will find one in the left panel, as a dot with a tiny output. (There the
# logarithmic axis hides how steep its curve is.)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Is F at least monotone?

# %% [markdown]
# In a game that is not automatic, but here it is true. Each cost rises with the firm's own output,
# which can only help. The two terms with the price remain. They are monotone if their matrix of
# derivatives $J$ has $v^\top J v \ge 0$ for every vector $v$. Let $s = q/Q$ hold the market shares,
# and let $t$ be the sum of the entries of $v$. Differentiating gives
#
# $$v^\top J v = \frac{2p}{3Q}\Big(\|v\|^2 + t^2 - \tfrac53\,t\,\langle s, v\rangle\Big) .$$
#
# Since $|\langle s, v\rangle| \le \|v\|$ and $\frac53 < 2$, the bracket is at least
# $(\|v\| - |t|)^2$, which cannot be negative.

# %% [markdown]
# ## The rivals: another formula, and a line search
#
# With no Lipschitz constant, no fixed step is known to be safe, so we race methods that find their
# own. We know aPRG-adp from [notebook 02](02_adaptive_steps.ipynb). Here are its rivals.
#
# ### aGRAAL takes the smaller of two steps
#
# The adaptive golden ratio algorithm, **aGRAAL**, iterates like aPRG, but its average moves only a
# third of the way to the new point. With $\psi = 1.5$:
#
# $$y_{n+1} = \operatorname{prox}_{\tau_n g}\big(x_n - \tau_n F(y_n)\big), \qquad x_{n+1} = \frac{(\psi - 1)\,y_{n+1} + x_n}{\psi} .$$
#
# It measures the same slope $L_n$ as aPRG-adp does. Its step either grows by its growth cap,
# $\rho = 10/9$, or is set by the slope, whichever gives less:
#
# $$\tau_n = \min\Big\{\rho\,\tau_{n-1},\ \frac{\psi\,\theta_{n-1}}{4\,\tau_{n-1}L_n^2}\Big\}, \qquad \theta_n = \frac{\psi\,\tau_n}{\tau_{n-1}}, \qquad \theta_0 = 1 .$$
#
# We write it as a Python generator that yields each new point. In that form `vi.solve` can run it,
# and takes care of counting and stopping.


# %%
def agraal(
    F: Callable, prox: Callable, x0: np.ndarray, tau: float, rho: float = 10 / 9
) -> Iterator[vi.Iterate]:
    psi, theta = 1.5, 1.0
    x, y, Fy = x0, x0, F(x0)
    while True:
        y_old, F_old = y, Fy
        y = prox(x - tau * Fy, tau)
        x, Fy = ((psi - 1) * y + x) / psi, F(y)
        yield vi.Iterate(y, Fy, tau)
        slope = norm(Fy - F_old) / (norm(y - y_old) or np.inf)
        by_slope = psi * theta / (4 * tau * slope**2) if slope else np.inf
        new_tau = min(rho * tau, by_slope)
        tau, theta = new_tau, psi * new_tau / tau


# %% [markdown]
# ### FRB-L tries a step, and retreats if it was too long
#
# The older way to find a step is a **line search**: try a step, look at the slope that it meets,
# and try again with a shorter one if necessary. **FRB-L** adds this to
# [FRB](01_method.ipynb#aPRG-has-close-relatives). For a trial step $\tau$, it computes
#
# $$y_{n+1} = \operatorname{prox}_{\tau g}\Big(y_n - \tau F(y_n) - \tau_{n-1}\big(F(y_n) - F(y_{n-1})\big)\Big),$$
#
# and it accepts the trial if
#
# $$\tau\,\|F(y_{n+1}) - F(y_n)\| \le 0.49\,\|y_{n+1} - y_n\| .$$
#
# The first trial is the last step divided by 0.7. Each rejection multiplies the trial step by 0.7,
# and costs one more call of $F$.


# %%
def frb_l(
    F: Callable, prox: Callable, x0: np.ndarray, tau: float
) -> Iterator[vi.Iterate]:
    y, Fy = x0, F(x0)
    F_old = Fy
    while True:
        base = y - tau * (Fy - F_old)
        tau = tau / 0.7
        while True:
            y_new = prox(base - tau * Fy, tau)
            F_new = F(y_new)
            if tau * norm(F_new - Fy) <= 0.49 * norm(y_new - y):
                break
            tau = 0.7 * tau
        y, Fy, F_old = y_new, F_new, Fy
        yield vi.Iterate(y, Fy, tau)


# %% [markdown]
# The library has both methods too.

# %% tags=["raises-exception"]
easy_market = vi.problems.nash_cournot(500, seed=2)
for ours, name in (agraal, "agraal"), (frb_l, "frb-l"):
    on_the_page = lab.trace(easy_market, 40, method=ours, step=0.01)
    in_the_library = lab.trace(easy_market, 40, method=name, step=0.01)
    lab.assert_same(on_the_page.y, in_the_library.y)
    print(f"Our {lab.label(name)} makes the library's first 40 points.")

# %% [markdown]
# Two more methods appear in the paper's experiment. **aPRG-adp-sr** is aPRG with [a simpler
# rule](02_adaptive_steps.ipynb#Remark-4.1:-a-simpler-rule) for the step. **TFBF-L** is Tseng's
# forward-backward-forward method with a line search, which [notebook 05](05_hphard.ipynb) writes
# out.
#
# ## Your run
#
# We race the two generators above against aPRG-adp with your `r`, on your market. All three start
# from the same step. A run stops when its residual $\|q - \max(q - F(q), 0)\|$ is at most
# $10^{-8}$, or else after 20,000 iterations.

# %% tags=["your-run"]
rules = {"step": 0.01, "tol": 1e-8, "max_iter": 20_000}
yours = {
    "frb-l": market.solve(method=frb_l, **rules),
    "agraal": market.solve(method=agraal, **rules),
    "aprg-adp": market.solve(method="aprg-adp", r=r, **rules),
}

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the residuals, and tabulate the work.
rows = [
    [lab.label(name), lab.outcome(run), lab.about(run.nit), lab.about(run.nfev)]
    for name, run in yours.items()
]
lab.table(["method", "outcome", "iterations", "calls of F"], rows)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), sharey=True)
lab.plot_residuals(left, yours, by="iterations")
lab.plot_residuals(right, yours, by="calls of F")
left.set_title(f"The market {m}/{seed}, with r = {r}")
right.set(title="The same runs, by the work that they do", ylabel="")
lab.show(figure, "Three falling residuals, by iterations and by calls of F")

# %% [markdown]
# *With the default parameters, aPRG-adp arrives first. FRB-L is second if we count iterations, but
# last if we count calls of $F$, because it rejects about one trial per iteration.*
#
# An adaptive method's residual jumps up and down with its sawtooth. In this plot and the later
# ones, the line follows the lower edge of those jumps, and the shading shows how high they reach.
# Since the sawtooth is chaotic, you will meet slightly different counts for the same market below.
#
# **Try it.** With `seed = 5`, none of the three comes near the tolerance. With `r = 0.005`,
# aPRG-adp gets stuck on a long plateau, which we explain below.
#
# ## The paper's experiment
#
# From here on we use the paper's settings, whatever you chose above. Its experiment is a **study**:
# some problems, some methods, and settings for them all. The problems are ten markets, from five
# seeds with 500 firms and five with 1000. `vi.grid` lists them, by taking every combination of its
# values.

# %%
markets = vi.grid(vi.problems.nash_cournot, m=[500, 1000], seed=[1, 2, 3, 4, 5])
study = vi.Study(markets, ["frb-l", "agraal", "aprg-adp"], tol=1e-8, max_iter=500_000)
print("This is the library's paper.table1():", study == paper.table1())

# %% [markdown]
# The paper also describes two more methods, without giving them columns, so we add those. To compute
# everything with `study.run()` would take too long while you read. `lab.run` solves the five easier
# markets, in about a minute the first time. The long runs are **recorded**: it reads them from files
# that the same code wrote.

# %%
projected = {"method": "tfbf-l", "project": True, "label": "TFBF-L"}
table1 = lab.run(study.with_methods("aprg-adp-sr", projected))
table1

# %% [markdown]
# ### Figure 2: r = 0.1 is a good choice
#
# The authors first tune $r$, on two markets. That is a study too, in which each value of $r$ counts
# as a method. Its results come as a pandas `frame`, with a row for each run.
#
# To keep the six curves apart, we draw the smaller values in the upper row and the larger ones in
# the lower row, and leave out the shading. The ring marks the published count for $r = 0.1$.

# %%
each_r = [{"method": "aprg-adp", "r": r} for r in (0.005, 0.01, 0.05, 0.1, 0.4, 0.7)]
tuned = lab.run(vi.Study(vi.grid(vi.problems.nash_cournot, m=500, seed=[1, 2]), each_r))

by_r = tuned.frame().pivot(index=["m", "seed"], columns="r", values="iterations")
lab.table("iterations on the market", by_r.add_prefix("r = ").map(lab.about))
lab.show(lab.figures.figure2(tuned), "Figure 2: in each panel, r = 0.1 ends first")

# %% [markdown]
# *Figure 2. On both markets, $r = 0.1$ finishes first, and its neighbours 0.05 and 0.4 are close
# behind. In (b), the two smallest values sit on a plateau for thousands of iterations.*
#
# What happens on that plateau? As the run goes on, the total output grows and the price falls. One
# firm's first unit costs a little more than the final price, so this firm has to leave the market,
# and on its way out it is for a while a steep firm. A small $r$ brakes harder at a steep slope, so
# the run stays in this narrow passage for longer. We can check this story.

# %% tags=["raises-exception"]
crawl = lab.trace(easy_market, 9000, r=0.005)
prices = price(crawl.y.sum(axis=1))
first_costs = easy_market.data["c"]
leaving_cost = first_costs[first_costs > prices[-1]].min()

leaves_at = np.flatnonzero(prices > leaving_cost)[-1]
relief = crawl.step[leaves_at + 200 :].mean() / crawl.step[2000:leaves_at].mean()
assert relief > 100
print(f"The last firm to leave pays {leaving_cost:.3f} for its first unit.")
print(f"The price falls below that at iteration {lab.about(leaves_at)}.")
print(f"After that, the steps are {lab.roughly(relief)} times longer.")

# %% [markdown]
# That is the iteration at which the plateau for $r = 0.005$ ends in panel (b).
#
# ### Table 1: the counts reproduce
#
# "Iter" counts the iterations, and "#LS" counts the trial steps that the line search rejected. Like
# the authors' code, and [unlike their
# text](07_audit.ipynb#The-stopping-test-is-not-the-printed-one), we stop on the natural residual. A
# run *agrees* if its iterations are within a few percent of the published ones; [the
# report](15_report.ipynb#What-agrees) has the exact rules. The times are only a rough guide. The
# published ones come from another computer, and each of ours is a single measurement, some made
# while this page ran. Figure 3 times the methods with more care.

# %%
lab.paper_table(table1)

# %% [markdown]
# The order is the same on every market that gets solved. aPRG-adp needs less than half as many
# iterations as aGRAAL. FRB-L also needs fewer iterations than aGRAAL, but its "#LS" is about equal
# to its "Iter", so each of its iterations is twice the work.
#
# The table also shows a weakness that all three methods share. Four of the ten markets are still
# unsolved after half a million iterations, for us as for the authors. Each of them has a steep
# firm. [Notebook 12](12_why_these_counts.ipynb) predicts how many iterations they would need.
# [Notebook 08](08_beyond_the_paper.ipynb) solves them with a better model, and [notebook
# 11](11_any_units.ipynb) with a better method.
#
# ### Figure 3: aPRG-adp also leads by the clock
#
# For a fair timing, the methods ran in short turns on an idle computer. Any drift in the computer's
# speed thus fell on all of them alike.

# %%
tseng = table1.where(method="TFBF-L").frame()
least, most = (lab.about(end, ".1e") for end in tseng.residual.agg(["min", "max"]))
print(f"TFBF-L solves {sum(tseng.status == 'converged')} of the {len(tseng)} markets.")
print(f"Its final residuals lie between {least} and {most}.")
lab.show(lab.figures.figure3(table1), "Figure 3: by time, aPRG-adp falls fastest")

# %% [markdown]
# *Figure 3. aPRG-adp is the fastest, both on a market that gets solved (a) and on one that does not
# (b). TFBF-L stalls on both.*
#
# TFBF-L ends each iteration with a correction that can make an output negative, and there $F$ is
# undefined. Like the authors, we project its point back on $q \ge 0$. The paper reports the same
# failure. We have not established why the method then stalls.
#
# ### Figure 4: aPRG-adp takes longer steps
#
# Our figure shows what the paper describes. But the paper goes on to name aGRAAL's growth cap as
# the primary reason for its slowness, and [that does not
# hold](#The-growth-cap-explains-about-a-third-of-the-lead).

# %% jupyter={"source_hidden": true}
# Tabulate the mean steps, and draw Figure 4.
duel, rows = ["aPRG-adp", "aGRAAL"], []
for firms, draw in (500, 1), (1000, 2):
    means = [table1.one(m=firms, seed=draw, method=each).mean_step for each in duel]
    rows.append([f"{firms}/{draw}", *(lab.about(mean, ".1e") for mean in means)])
lab.table(["mean step on the market", *duel], rows)
lab.show(lab.figures.figure4(table1), "Figure 4: sawtooths of steps, and their means")

# %% [markdown]
# *Figure 4. Left: the first 500 steps, with the moving mean of 50 steps. Each lower strip repeats
# aPRG-adp's mean, for comparison. aPRG-adp's single steps swing more widely than aGRAAL's. Right:
# over the whole run, aPRG-adp's mean step settles at the higher level.*
#
# The steps differ by less than the counts do, because aPRG-adp also makes more of each step. Its
# average takes half, and aGRAAL's only a third. What counts is the
# [advance](01_method.ipynb#aPRG-has-close-relatives), step × share.
#
# The longer steps do not show at every moment. In the lower strip of (c), aPRG-adp's mean step
# drops below aGRAAL's after about 350 iterations. One firm is then leaving the market, as on the
# plateau of Figure 2. The paper claims longer steps only "after certain iterations", and the
# right-hand panels bear that out. (We have smoothed their curves, by drawing the middle of the
# range in which each moving mean wobbles.)
#
# ## Does the ranking survive new seeds?
#
# Six solved markets are a small sample, and $r$ was tuned on two of them. So we keep the paper's
# methods and settings, and draw twenty markets that it never used. With 100 firms each, they take
# about ten seconds. We then sum up over the seeds, and count the markets on which the iterations
# come in the order of Table 1.

# %%
unseen = paper.table1(m=100, seed=range(6, 26)).run(progress=False)

spread = unseen.table("iterations", over="seed").loc[100].unstack()
marked = spread.drop(columns="median").map(lab.about)
lab.table("iterations over the seeds", marked.assign(solved=spread.solved.astype(int)))

count = unseen.table("iterations")
in_order = (count["aPRG-adp"] < count["FRB-L"]) & (count["FRB-L"] < count["aGRAAL"])
print(f"Table 1's order holds on {lab.about(in_order.sum())} of {len(count)} markets.")
lead = count.div(count["aPRG-adp"], axis=0).loc[100]
for rival in "FRB-L", "aGRAAL":
    factor = lab.about(lead[rival].median(), ".1f")
    print(f"{rival} takes {factor} times aPRG-adp's iterations, in the median.")

# %% jupyter={"source_hidden": true}
# Plot each rival's count over aPRG-adp's, and the performance profile.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
left.axhline(1, **lab.line("aprg-adp"))
for rival, marker in ("FRB-L", "D"), ("aGRAAL", "^"):
    left.plot(lead[rival], marker, color=lab.color(rival), label=rival)
left.set(xlabel="seed", ylabel="iterations, divided by aPRG-adp's", ylim=(0, None))
left.set(title="(a) Each market", xticks=lead.index[::2])
left.legend(loc="lower left", ncols=3)
unseen.profile("evaluations", ax=right).set_title("(b) All markets, by their work")
lab.show(figure, "The rivals lie above aPRG-adp's line on all but two markets")

# %% [markdown]
# *(a) On most markets the rivals need about twice the iterations of aPRG-adp. A mark below the line
# is a loss for aPRG-adp. (b) A performance profile: for each factor, the share of the markets that a
# method solves within that factor of the least work. Further up and left is better.*
#
# The ranking survives as a rule, but not as a law. With seed 9, FRB-L needs fewer iterations than
# aPRG-adp, though more calls of $F$. With seed 14, aPRG-adp needs the most iterations of the three.
# Notice also that the seed matters far more than the method: the hardest of these markets takes over
# fifty times as long as the easiest.
#
# To enter a method of your own, put `.with_methods(your_generator)` before `.run`. The manual's
# [page on studies](../docs/studies.md) has the rest.
#
# ## The growth cap explains about a third of the lead
#
# aGRAAL's step can grow by at most 11% per iteration, and aPRG-adp's by 46%. The paper calls
# aGRAAL's growth cap the primary reason why aGRAAL is slower. Figure 4 shows that aGRAAL is usually
# climbing at its cap, but not how much that costs. To find out, we swap the caps, in both
# directions.
#
# **First we hold aPRG to aGRAAL's cap.** The simpler rule of aPRG-adp-sr works with any cap, and
# the library adjusts the rule's other constant to suit it. If the cap were the main cause, then
# aPRG with the cap $10/9 = 1.111$ would be nearly as slow as aGRAAL.

# %%
caps = [
    {"method": "aprg-adp-sr", "rho": cap, "label": f"aPRG, cap {cap:.4g}"}
    for cap in (10 / 9, 1.25, 11 / 8, 1.45)
]
field = ["agraal", *caps, "aprg-adp"]
box = vi.grid(vi.problems.hphard, feasible="C2", m=500, seed=1)
capped = lab.recorded(
    vi.Study(vi.grid(vi.problems.nash_cournot, m=500, seed=2), field),
    vi.Study(vi.grid(vi.problems.nash_cournot, m=1000, seed=1), field),
    vi.Study(box, field, tol=1e-10),
    vi.Study(vi.grid(vi.problems.tomography, seed=1), field, step=1.0, tol=1e-4),
).table("iterations")
capped.index = ["market 500/2", "market 1000/1", "HpHard C2 500", "tomography"]
lab.table("iterations (recorded)", capped.map("{:,}".format))

# %% [markdown]
# It is not, either on the markets or on the problems of the next two notebooks. With aGRAAL's own
# cap, aPRG keeps most of its lead. Notice also that with the simpler rule, a larger cap helps only
# up to about 1.25. That rule brakes as if every step grew by the full cap, so a large cap makes it
# brake too hard. (The column for 1.375 is aPRG-adp-sr.) aPRG-adp can afford a cap of 1.46, because
# it brakes according to the actual growth.
#
# **Then we give aGRAAL the cap of aPRG-adp,** and change nothing else. Its proof no longer applies,
# but our generator will run all the same. (These runs have another first step, so their counts
# differ a little from the table's.)

# %% tags=["raises-exception"]
usual = easy_market.solve(method=agraal, step=0.01, rho=10 / 9)
raised = easy_market.solve(method=agraal, step=0.01, rho=3 * (4 - 0.1) / 8)
leader = easy_market.solve(method="aprg-adp", step=0.01)
assert usual.success and raised.success and leader.success

print(f"aGRAAL with its own cap:    {lab.about(usual.nit)} iterations on 500/2")
print(f"aGRAAL with aPRG-adp's cap: {lab.about(raised.nit)}")
print(f"aPRG-adp:                   {lab.about(leader.nit)}")

row = capped.loc["market 500/2"]
slower, faster = row["aPRG, cap 1.111"] / row["aPRG-adp"], usual.nit / raised.nit
print(f"The small cap slows aPRG by a factor of {slower:.1f}.")
print(f"The large cap speeds aGRAAL up by a factor of {lab.about(faster, '.1f')}.")
print(f"aPRG-adp's whole lead is a factor of {row['aGRAAL'] / row['aPRG-adp']:.1f}.")

# %% [markdown]
# Both swaps give the same answer. On a logarithmic scale, where factors add up, the cap is about a
# third of the lead.
#
# Most of the rest has another cause. aGRAAL's average takes a smaller share of each step, so it
# lags further behind, and the method stays stable only at a shorter advance. [Notebook
# 12](12_why_these_counts.ipynb#Where-aPRG-adp's-lead-over-aGRAAL-comes-from) works out by how much.
# [The audit](07_audit.ipynb#The-list) has our verdict on each of the paper's claims about this
# market.
#
# ## Exercises
#
# ### 1. Who pays a tax?
#
# The state levies a tax of 2 per unit on every firm in the market 500/2. By how much does the price
# rise? In other words, how much of the tax do the buyers pay?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# The tax adds 2 to every $F_i$. The buyers pay most of it, and the firms absorb the rest.

# %% tags=["raises-exception"]
untaxed = easy_market.solve().x
taxed = vi.solve(lambda q: easy_market.F(q) + 2, untaxed, vi.prox.orthant(), tol=1e-5)
assert taxed.success
print(f"The price rises by {price(taxed.x.sum()) - price(untaxed.sum()):.2f}.")

# %% [markdown]
# ### 2. How much worse is the simpler rule?
#
# The paper says that aPRG-adp-sr is "marginally worse" on all the markets, and leaves it out of
# Table 1. Its runs are in `table1`. How much worse is it?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Here are the six markets that get solved. On the four harder ones the difference is a few percent.
# On the two easiest it is much larger, although those take only a fraction of a second with either
# rule.

# %%
solved = table1.table("iterations").query("aGRAAL < inf")
worse = (solved["aPRG-adp-sr"] / solved["aPRG-adp"]).apply(lab.about, spec=".2f")
lab.table("market", worse.to_frame("iterations of aPRG-adp-sr, over those of aPRG-adp"))

# %% [markdown]
# ## Sources
#
# - The paper, section 5.2: the experiment, and the published numbers in Table 1.
# - [The authors' code](https://github.com/xkchang-opt/aPRG-adp): the order of the random draws, the
#   stopping test and the line searches' constants.
# - Y. Malitsky, *Golden ratio algorithms for variational inequalities*,
#   [arXiv:1803.08832](https://arxiv.org/abs/1803.08832), and [his
#   code](https://github.com/ymalitsky/graal): aGRAAL, and the market with these ranges of costs.
# - Y. Malitsky and M. K. Tam, *A forward-backward splitting method for monotone inclusions without
#   cocoercivity*, [doi:10.1137/18M1207260](https://doi.org/10.1137/18M1207260): FRB and its line
#   search.
