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
# # HpHard
#
# **On large affine problems, does aPRG beat its relatives, with a fixed step and with an adaptive one?**
#
# Here are the paper's Figures 5 and 6 and Tables 2 and 3. Most runs with up to 1000 unknowns are
# computed as you read. The rest come from the records.

# %% tags=["parameters"]
output_dir = None  # `make reproduce` passes the folder for the figures and the tables,
fresh_dir = None  # and one for the runs computed here, which the audit reads.

# %%
import matplotlib.pyplot as plt
import numpy as np
from support import claims, page
from support.page import about

import vi_core as vi
from vi_core.paper import figures
from vi_core.paper.results import collect
from vi_core.paper.runs import ADAPTIVE, select
from vi_core.style import label

# %% [markdown]
# ## The problem is affine, dense and badly conditioned
#
# HpHard is a standard family of test problems:
#
# $$F(x) = Mx + q, \qquad M = NN^\top + S + D ,$$
#
# with a random square $N$, a skew-symmetric $S$ and a diagonal $D$. The skew part makes it more than a
# minimisation problem. There are two feasible sets, a simplex and a box:
#
# $$C_1 = \Big\{x \ge 0,\ \sum_i x_i = m\Big\}, \qquad C_2 = [-2, 5]^m .$$
#
# Runs start at $(1, \dots, 1)$, and stop on the natural residual divided by $1 + \|M\|$, or after
# 100,000 iterations.
#
# The paper's text and its tables describe different instances. We use the tables' own, worked out from
# the authors' code: $D$ is uniform on $(0, 100)$, not $(0, 0.3)$, and $\|M\|$ is the Frobenius norm.
# [The audit](07_audit.ipynb) runs the text's version too.
#
# What decides the speed is the part of $M$ that acts on the *free* coordinates, those not at a bound in
# the solution. We look at its eigenvalues for $m = 500$.

# %%
figure, ax = plt.subplots()
for feasible, bounds, dashes in ("C1", [0], "-"), ("C2", [-2, 5], "--"):
    problem = vi.problems.hphard(500, feasible)
    free = ~np.isin(problem.solve(tol=1e-10).x, bounds)
    block = problem.data["M"][np.ix_(free, free)]
    eigenvalues = np.linalg.eigvalsh(block + block.T) / 2
    ax.semilogy(eigenvalues, dashes, label=f"$C_{feasible[1]}$")
    print(f"{feasible}: {free.sum()} free coordinates, condition number {eigenvalues[-1] / eigenvalues[0]:.0f}")
ax.axhline(problem.lipschitz, color="k", linestyle=":", label=r"$\|M\|$, Frobenius")
ax.set(xlabel="rank", ylabel="eigenvalue", title="The symmetric part of $M$ on the free coordinates")
ax.legend()
page.show(figure)

# %% [markdown]
# The simplex pins many coordinates at zero, which removes the smallest eigenvalues. The box pins few,
# so $C_2$ is the harder set. Notice also how far the Frobenius norm lies above the largest eigenvalue:
# steps made from it are safe, but much shorter than they could be.

# %%
results = collect(select("table2", "table3"), keep=fresh_dir)
print(sum(record.computed_now for record in results.values()), "of", len(results), "runs were computed just now.")

# %% [markdown]
# ## With fixed steps, the counts match exactly
#
# The steps are $0.41/\|M\|$ for the proximal reflected gradient method (PRG), $0.8/\|M\|$ for the golden
# ratio algorithm (GRAAL) and $1/\|M\|$ for aPRG; [notebook 01](01_method.ipynb) introduces all three. The
# tolerance is $10^{-6}$. In **Table 2** the paper's values are in parentheses, and a count agrees only
# if it is the same. In **Figure 5** the rings mark the published counts.

# %%
page.paper_table(2, results, output_dir)

# %%
page.show(figures.figure5(results), output_dir)

# %% [markdown]
# aPRG is first everywhere, and the three curves look like one curve at three speeds. They are. With
# steps this short, each method just follows the flow of $-F$, and covers a fixed share of its step in an
# iteration: all of it for PRG, half for aPRG, and $(\psi - 1)/\psi = 3/8$ for GRAAL. If that is the
# whole story, the count times that distance is the same for all three.

# %%
advance = {"prg": 0.41, "graal": 0.8 * 3 / 8, "aprg": 1 / 2}
counts = (
    results.frame("table2")
    .query("converged")
    .pivot(index=["feasible", "m"], columns="method", values="iterations")
)
rows = [
    [f"{feasible} {m}", *(f"{row[name] * share:,.0f}" for name, share in advance.items())]
    for (feasible, m), row in counts.iterrows()
]
page.table(["count × advance", *map(label, advance)], rows)

# %% [markdown]
# So Table 2 measures the step that each method was given, and nothing else. It does not show that averaging
# speeds up the iteration. What aPRG adds is a proof that covers its step for every $F$ and $g$.

# %% [markdown]
# ## With adaptive steps, aPRG-adp needs the least work
#
# Now the methods find their own steps, as in [notebook 04](04_nash_cournot.ipynb), and the tolerance is
# $10^{-10}$. In **Table 3**, #LS counts the trials that a line search rejected. A count agrees within 2%
# for the line searches, 4% for aPRG-adp and 8% for aGRAAL. The authors start TFBF-L from a far longer
# first step, which costs them some dozens of rejections more than us.

# %%
page.paper_table(3, results, output_dir)

# %% [markdown]
# Iterations flatter the line searches, which call $F$ two or three times in each. Nearly all the time goes
# into the product $Mx$, so the calls of $F$ are the fair measure, and **Figure 6** shows that the clock
# follows them. Its runs had the machine to themselves.

# %%
page.show(figures.figure6(results), output_dir)
work = results.frame("table3").pivot(index=["feasible", "m"], columns="method", values="evaluations")
rows = [
    [f"{feasible} {m}", *(about(row[name] / row["aprg-adp"], ".1f") for name in ADAPTIVE)]
    for (feasible, m), row in work.iterrows()
]
page.table(["calls of F, over aPRG-adp's", *map(label, ADAPTIVE)], rows)

# %% [markdown]
# On $C_2$ the two aPRG rules are closer than the drift of a machine's speed, so their order in the figure
# means nothing. Nor are our seconds comparable with the paper's. The authors evaluate $F$ a second time in
# each iteration for the residual, which weighs most on the cheapest methods. We reuse the value, and for
# $m \ge 1000$ we multiply by a 16-bit copy of $M$. It is applied only to the difference from a recent point
# where $F$ is known exactly, so its error shrinks as the run converges. Each final residual is confirmed in full precision.
#
# Does that copy change the results? The exact counts in Table 2 say no for fixed steps. But on
# $C_2$, aGRAAL takes a few percent longer than in plain float64, for a reason that we have not found. This
# slightly favours aPRG-adp, though it is small beside the factors above.

# %%
problem = vi.problems.hphard(1000, "C2")
for method in "agraal", "aprg-adp":
    plain = vi.solve(problem.F, problem.x0, problem.prox, method=method, residual=problem.residual, tol=1e-10)
    compact = results.one("table3", feasible="C2", m=1000, method=method).iterations
    print(f"{label(method)} on C2 1000: {about(plain.nit)} in float64, {about(compact)} with the copy")

# %% [markdown]
# ## Verdict

# %%
claims.verdicts("05_hphard", results)

# %% [markdown]
# ## Exercises
#
# **1.** The true Lipschitz constant is the spectral norm of $M$. Predict aPRG's count on $C_2$ with
# $m = 200$ for the step $0.99/\|M\|_2$.
#
# **Solution.** The count should shrink by the ratio of the steps.

# %%
problem = vi.problems.hphard(200, "C2")
step = 0.99 / np.linalg.norm(problem.data["M"], 2)
published = results.one("table2", m=200, method="aprg").iterations
print(
    f"Predicted {published / (step * problem.lipschitz):.0f}, observed {problem.solve(method='aprg', step=step, tol=1e-6).nit}"
)

# %% [markdown]
# **2.** Can the adaptive method beat even that step, the longest that the theory allows?
#
# **Solution.** Yes. Its steps swing far above $1/L$ and back, and their mean is above the bound.

# %%
adaptive = problem.solve(tol=1e-6)
mean = 0.99 * adaptive.history.step.mean() / step
print(
    f"{about(adaptive.nit)} iterations, with a mean step of {about(mean, '.1f')} / L. Above the bound: {mean > 1}"
)
