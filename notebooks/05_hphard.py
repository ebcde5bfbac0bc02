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
# # 05. HpHard
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **On a large linear problem, does aPRG beat its relatives, with a fixed step and with an adaptive
# one?**
#
# HpHard is a standard family of test problems, named after Harker and Pang. Its operator is just a
# matrix times a vector, plus a constant. This makes it a good place to understand *why* one method
# beats another. We build the matrix, race the methods on an instance of your choice, and then
# repeat the paper's Tables 2 and 3 and its Figures 5 and 6. Last, we try their rankings on new seeds.

# %% tags=["parameters"]
m = 200  # The number of unknowns in your run. Up to 500 takes seconds.
feasible = "C2"  # The feasible set: "C1" is a simplex, and "C2" is a box.
seed = 1  # The seed that draws the matrix.

# %%
from collections.abc import Callable, Iterator

import matplotlib.pyplot as plt
import numpy as np
from numpy.linalg import norm
from support import lab

import vi_core as vi
from vi_core import paper

# %% [markdown]
# ## A dense matrix, made of three parts
#
# The operator is
#
# $$F(x) = Mx + q, \qquad M = NN^\top + S + D .$$
#
# Each part of $M$ has a job.
#
# - $NN^\top$, for a random square matrix $N$, is symmetric and has no negative eigenvalue. It is
#   steep in some directions and almost flat in others, like the valley of notebook 02.
# - $S = B - B^\top$, for another random matrix $B$, is *skew-symmetric*. It adds a little of the
#   rotation of [notebook 03](03_rotation.ipynb). Because of it, $F$ is not the gradient of any
#   function.
# - $D$ is diagonal, and keeps the flattest directions from being completely flat.
#
# The operator is monotone, because $v^\top S v = 0$ for every $v$, and the other two parts can only
# add to that.
#
# We build the instances behind the published tables, as the authors' code does. There $S$ also gets
# a small random diagonal, which the other parts outweigh. (The paper's text describes other
# instances, which [the audit](07_audit.ipynb#Settings-that-differ) runs too.)

# %% tags=["your-run"]
library = vi.problems.hphard(m, feasible, seed)  # This also checks your parameters.

rng = np.random.RandomState(seed)  # The authors' generator, in their order of draws.
N = rng.uniform(-5, 5, (m, m))
B = rng.uniform(-2.5, 2.5, (m, m))
S = B - B.T + np.diag(rng.uniform(-5, 5, m))
D = np.diag(rng.uniform(0, 100, m))
q = rng.uniform(-500, 0, m)

M = N @ N.T + S + D


def F(x: np.ndarray) -> np.ndarray:
    return M @ x + q


# %% [markdown]
# There are two feasible sets. The first is a *simplex*, in which the unknowns are shares of a fixed
# total. The second is a box.
#
# $$C_1 = \Big\{x \ge 0,\ \sum_i x_i = m\Big\}, \qquad C_2 = [-2, 5]^m .$$
#
# Every run starts at $(1, \dots, 1)$. The entries of $M$ are large, so we divide the residual by
# $1 + \|M\|$. For $\|M\|$ the authors' code takes the *Frobenius norm*, the root of the sum of all
# squared entries. It also uses that number as the Lipschitz constant.

# %% tags=["your-run"]
project = {"C1": vi.prox.simplex(m), "C2": vi.prox.box(-2, 5)}[feasible.upper()]
size = norm(M, "fro")


def relative_residual(x: np.ndarray, Fx: np.ndarray) -> float:
    return norm(x - project(x - Fx)) / (1 + size)


hphard = vi.Problem(F, np.ones(m), project, residual=relative_residual)

# %% [markdown]
# We compare this with the library's problem, entry for entry.

# %% tags=["your-run", "raises-exception"]
lab.assert_same(M, library.data["M"])
lab.assert_same(q, library.data["q"])
ones = np.ones(m)
lab.assert_same(relative_residual(ones, F(ones)), library.residual(ones, F(ones)))
print("The matrix, the vector and the residual are the library's.")

# %% [markdown]
# The Frobenius norm is several times the true Lipschitz constant. The fixed steps below are
# therefore safe, but much shorter than they could be, and exercise 1 tries a longer one. The
# rotation is so slight that even the plain method solves HpHard. [Notebook
# 12](12_why_these_counts.ipynb) shows this, and predicts the counts of both tables from the
# eigenvalues of $M$.
#
# ## One more rival: Tseng's method with a line search
#
# [Notebook 04](04_nash_cournot.ipynb) wrote out aGRAAL and FRB-L. The remaining rival is Tseng's
# forward-backward-forward method with a line search, **TFBF-L**. It takes a plain step, and then
# corrects that step by the change in $F$ that it caused:
#
# $$y_n = \operatorname{prox}_{\tau g}\big(x_n - \tau F(x_n)\big), \qquad x_{n+1} = y_n - \tau\big(F(y_n) - F(x_n)\big) .$$
#
# Its first trial step is 1.5 times the last step. It multiplies the trial step by 0.7 until
# $\tau\,\|F(y_n) - F(x_n)\| \le 0.99\,\|y_n - x_n\|$. An iteration thus calls $F$ at least twice.


# %%
def tfbf_l(
    F: Callable, prox: Callable, x: np.ndarray, tau: float
) -> Iterator[vi.Iterate]:
    while True:
        Fx, tau = F(x), 1.5 * tau
        while True:
            y = prox(x - tau * Fx, tau)
            Fy = F(y)
            if tau * norm(Fy - Fx) <= 0.99 * norm(y - x):
                break
            tau = 0.7 * tau
        x = y - tau * (Fy - Fx)
        yield vi.Iterate(y, Fy, tau)


# %% tags=["raises-exception"]
small = vi.problems.hphard(200, "C2")
on_the_page = lab.trace(small, 40, method=tfbf_l, step=1e-4)
lab.assert_same(on_the_page.y, lab.trace(small, 40, method="tfbf-l", step=1e-4).y)
print("Our TFBF-L makes the library's first 40 points.")

# %% [markdown]
# ## Your run
#
# We race seven methods on your problem, down to a relative residual of $10^{-6}$. Three have a
# fixed step, and [notebook 03](03_rotation.ipynb) introduced them. Like the authors, we give PRG
# the step $0.41/\|M\|$, GRAAL $0.8/\|M\|$ and aPRG $1/\|M\|$. The other four find their own steps.

# %% tags=["your-run"]
step_times_size = {"prg": 0.41, "graal": 0.8, "aprg": 1.0}
fixed = {
    name: hphard.solve(method=name, step=step / size, tol=1e-6)
    for name, step in step_times_size.items()
}

adaptive = {"tfbf-l": hphard.solve(method=tfbf_l, step=1 / size, tol=1e-6)}
for name in "frb-l", "agraal", "aprg-adp":
    adaptive[name] = hphard.solve(method=name, step=1 / size, tol=1e-6)

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the residuals, and tabulate the iterations.
everyone = fixed | adaptive
counts = [f"{run.nit:,}" for run in fixed.values()]
counts += [lab.about(run.nit) for run in adaptive.values()]
rows = [["iterations", *counts], ["outcome", *map(lab.outcome, everyone.values())]]
lab.table(["", *map(lab.label, everyone)], rows)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), sharey=True)
lab.plot_residuals(left, fixed, by="iterations")
lab.plot_residuals(right, adaptive, by="calls of F")
left.set(title=f"Fixed steps: {feasible}, m = {m}, seed {seed}")
left.set_ylabel("relative residual")
right.set(title="Adaptive steps", ylabel="")
lab.show(figure, "Falling residuals of three fixed-step and four adaptive methods")

# %% [markdown]
# *With the default parameters, aPRG is the first of the fixed-step methods, and aPRG-adp is the
# first of the adaptive ones. Compare the two horizontal axes: finding its own step makes aPRG more
# than ten times faster than it is with the cautious fixed step.*
#
# Against the longest step that the theorem allows, the gain is nearer to three, as the exercises
# show.
#
# The default instance is one of the paper's, so you will meet its three fixed-step counts again in
# Table 2.
#
# ## The paper's experiment
#
# From here on we use the paper's settings, whatever you chose above. Each of its two tables is a
# [study](04_nash_cournot.ipynb#The-paper's-experiment), with up to 5000 unknowns and a single seed. The
# fixed steps are those of your run, which the library's HpHard supplies by itself.

# %%
simplices = vi.grid(vi.problems.hphard, feasible="C1", m=[1000, 3000, 5000], seed=1)
boxes = vi.grid(vi.problems.hphard, feasible="C2", m=[1000, 3000, 5000], seed=1)
small_boxes = vi.grid(vi.problems.hphard, feasible="C2", m=[200, 500, 1000], seed=1)

fixed_steps = ["prg", "graal", "aprg"]
own_steps = ["tfbf-l", "frb-l", "agraal", "aprg-adp"]
study2 = vi.Study(simplices + small_boxes, fixed_steps, tol=1e-6, max_iter=100_000)
study3 = vi.Study(simplices + boxes, own_steps, tol=1e-10, max_iter=100_000)

print("The first is the library's paper.table2():", study2 == paper.table2())
print("The second is its paper.table3():", study3 == paper.table3())

# %% [markdown]
# To the second we add aPRG-adp-sr, which the paper draws in Figure 6. The next cell computes the
# shorter runs, in a minute or two the first time. The longer runs are recorded. From 1000 unknowns
# up, we save time on $Mx$ in two ways: by a 16-bit copy of $M$ and, in the longest runs, by a
# *subspace product*. [The report](15_report.ipynb#Shortcuts-in-our-arithmetic) says what these
# shortcuts do, and how we checked them.

# %%
table2, table3 = lab.run(study2), lab.run(study3.with_methods("aprg-adp-sr"))
table2, table3

# %% [markdown]
# ### Table 2 and Figure 5: with fixed steps, the counts match exactly
#
# We use the settings of the authors' code, which [differ from their
# text](07_audit.ipynb#Settings-that-differ). The tolerance is $10^{-6}$. Nothing in these runs is
# chaotic, so a count agrees only if it is the very same number.

# %%
lab.paper_table(table2)

# %%
lab.show(lab.figures.figure5(table2), "Figure 5: three like curves; aPRG's ends first")

# %% [markdown]
# *Figure 5. aPRG is first and GRAAL is last, on both sets. Each of our curves ends in the ring that
# marks the published count.*
#
# ### The three curves are one curve
#
# The curves in each panel have the same shape, as if one film were played at three speeds. There is
# a simple reason. With steps this short, looking ahead makes almost no difference, and each method
# just follows the flow of $-F$. All that matters is how far it gets per iteration.
#
# That is its [advance](01_method.ipynb#aPRG-has-close-relatives), which is the whole step for PRG,
# half of it for aPRG, and $3/8$ of it for GRAAL. We count it here in units of $1/\|M\|$. If our
# explanation is right, then the count times the advance should be the same for all three methods.

# %% tags=["raises-exception"]
advance = {"prg": 0.41 * 1, "graal": 0.8 * 3 / 8, "aprg": 1.0 * 1 / 2}

solved = table2.table("iterations").droplevel("seed").query("aPRG < inf")
covered = solved * list(advance.values())
assert np.ptp(covered.to_numpy(), axis=1).max() < 2
lab.table("count × advance", covered.map("{:,.0f}".format))

# %% jupyter={"source_hidden": true}
# Draw Figure 5 again, against the advance.
figure, axes = plt.subplots(1, 2, figsize=(9, 3.4))
for ax, (shape, unknowns) in zip(axes, [("C1", 3000), ("C2", 500)], strict=True):
    for (name, share), thickness in zip(advance.items(), (8, 4.5, 1.5), strict=True):
        curve = table2.one(feasible=shape, m=unknowns, method=name).series
        look = lab.line(name) | {"linewidth": thickness, "linestyle": "-"}
        along = share * curve["iteration"]
        lab.plots.decay(ax, along, curve["residual"], look, shaded=False)
    ax.set(title=f"$C_{shape[1]}$, $m$ = {unknowns}", ylabel=lab.figures.RELATIVE)
    lab.plots.count_axis(ax, "iteration × advance")
axes[0].legend()
lab.show(figure, "Three curves lie on top of each other")

# %% [markdown]
# *Figure 5 again, with each method's iterations multiplied by its advance. The three curves
# coincide; we draw them in three thicknesses so that you can see them all.*
#
# Table 2 thus measures the advance that each method was given, and nothing else. What is left of
# aPRG's merit with a fixed step? Its proof allows a longer advance than those of PRG and GRAAL, but
# FRB's proof allows the same. It draws level with FRB, and no more. The real gain is the adaptive
# rule.
#
# ### Table 3 and Figure 6: with adaptive steps, aPRG-adp needs the least work
#
# Now the methods find their own steps, on [the code's
# instances](07_audit.ipynb#Settings-that-differ) again, and the tolerance is $10^{-10}$. The column
# "#LS" counts the trial steps that a line search rejected. A run agrees by its iterations alone:
# the authors start TFBF-L from a far longer step, which costs them some dozens of extra rejections.

# %%
lab.paper_table(table3)

# %% [markdown]
# Counting iterations flatters the line searches, because they call $F$ two or three times per
# iteration. Nearly all the time goes into the product $Mx$, so the calls of $F$ are the fair
# measure of work. Here they are, as multiples of aPRG-adp's calls.

# %%
work = table3.table("evaluations").droplevel("seed")
relative = work.div(work["aPRG-adp"], axis=0)
lab.table("calls of F, relative to aPRG-adp", relative.map(lab.about, spec=".2f"))

# %% [markdown]
# Figure 6 shows that the clock tells the same story. Its methods ran in turns of a twentieth of a
# second, so that all of them saw the same computer.

# %%
lab.show(lab.figures.figure6(table3), "Figure 6: by time, both aPRG rules lead")

# %% [markdown]
# *Figure 6. The two aPRG rules are the fastest, aGRAAL comes next, and the two line searches are
# the slowest.*
#
# Our seconds cannot be compared with the published ones. The computers differ, and the authors
# evaluate $F$ a second time in each iteration, just for the residual. Between our own methods, a
# gap of a few percent can change sides from one timing to the next: on the box, TFBF-L makes more
# calls than FRB-L, and yet finishes a little sooner.
#
# ## Do the rankings survive new seeds?
#
# Both tables rest on a single seed. We repeat them with twenty others, on both sets. With 50
# unknowns, these 280 runs take about ten seconds. For each instance, we sort the methods by their
# iterations, and then we count how often each order occurs.

# %%
unseen2 = paper.table2(m=50, seed=range(2, 22)).run(progress=False)
unseen3 = paper.table3(m=50, seed=range(2, 22)).run(progress=False)

for title, unseen in ("Table 2", unseen2), ("Table 3", unseen3):
    count = unseen.table("iterations")
    orders = count.apply(lambda row: " < ".join(row.sort_values().index), axis=1)
    order, times = orders.mode()[0], lab.about(orders.value_counts().max())
    print(f"{title}: {order}, on {times} of {len(orders)} instances.")

# %% jupyter={"source_hidden": true}
# Draw the two performance profiles.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.3), sharey=True)
unseen2.profile("iterations", ax=left).set_title("(a) Fixed steps")
unseen3.profile("evaluations", ax=right).set(title="(b) Adaptive steps", ylabel="")
lab.show(figure, "Two profiles, in which aPRG and aPRG-adp form the top edge")

# %% [markdown]
# *For each factor, the share of the 40 instances that a method solves within that factor of the best
# method's cost. aPRG and aPRG-adp win every time, so their curves are the top edge.*
#
# Both orders are those of the paper's tables. In (a) each curve is nearly one jump, because the
# advance fixes the ratio of two counts, whatever the matrix. In (b) the ratios do vary with the
# instance, but no rival comes close. [The audit](07_audit.ipynb#The-list) has our verdict on each
# of the paper's claims about HpHard.
#
# ## Exercises
#
# ### 1. The true Lipschitz constant
#
# The true Lipschitz constant of $F$ is the *spectral* norm of $M$, `norm(M, 2)`. Take the box with
# $m = 200$. Starting from the count in Table 2, predict how many iterations aPRG needs with the
# step 0.99 divided by that norm.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# The count times the advance should stay the same, so the count should shrink by the ratio of the
# two steps.

# %%
true_L = norm(small.data["M"], 2)
papers_step, longer_step = 1 / small.lipschitz, 0.99 / true_L
papers_count = table2.table("iterations").loc[("C2", 200, 1), "aPRG"]

observed = small.solve(method="aprg", step=longer_step, tol=1e-6).nit
predicted = papers_count * papers_step / longer_step
print(f"Predicted: {predicted:.0f}. Observed: {observed}.")

# %% [markdown]
# ### 2. Can the sawtooth beat the best fixed step?
#
# The step of exercise 1 is about the longest that the paper's theorem allows. Does aPRG-adp still
# win against it? How long is its mean step?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# It still wins. Its steps swing far above $1/L$ and back, and even their mean is above the bound
# for a fixed step.

# %% tags=["raises-exception"]
swinging = small.solve(tol=1e-6)
mean_step = swinging.history.step.mean() * true_L
assert swinging.nit < observed and mean_step > 1
print(f"aPRG-adp takes {lab.about(swinging.nit)} iterations.")
print(f"Its mean step is {lab.about(mean_step, '.1f')} / L.")

# %% [markdown]
# ## Sources
#
# - The paper, section 5.3: the experiment, and the published numbers in Tables 2 and 3.
# - [The authors' code](https://github.com/xkchang-opt/aPRG-adp): the instances and the steps that
#   give those tables.
# - [Malitsky's HpHard notebook](https://github.com/ymalitsky/pegm), which has the same construction
#   of $M$ on the simplex, and attributes the problem to Harker and Pang.
