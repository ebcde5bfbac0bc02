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
# # A Nash–Cournot market
#
# **On a nonlinear problem with no known Lipschitz constant, is aPRG-adp the fastest adaptive method?**
#
# This is the paper's first large experiment: Figures 2 to 4 and Table 1. The three quick markets are
# solved as you read. The others take up to half a million iterations, and come from the records.

# %% tags=["parameters"]
output_dir = None  # `make reproduce` passes the folder for the figures and the table,
fresh_dir = None  # and one for the runs computed here, which the audit reads.

# %%
import matplotlib.pyplot as plt
from support import claims, page
from support.page import about

import vi_core as vi
from vi_core.paper import figures
from vi_core.paper.results import collect
from vi_core.paper.runs import select
from vi_core.style import label

# %% [markdown]
# ## Each firm produces until one more unit no longer pays
#
# $m$ firms make the same good. Firm $i$ chooses its output $q_i \ge 0$, and the total $Q = \sum_i q_i$
# sets the price $p(Q) = (5000/Q)^{2/3}$. One more unit costs the firm $c_i + (L_i q_i)^{1/\beta_i}$. It
# earns the price, less what the extra supply takes off the price of the firm's other units. The net
# loss on that unit is
#
# $$F_i(q) = c_i + (L_i q_i)^{1/\beta_i} - p(Q) - q_i\,p'(Q) .$$
#
# In equilibrium each firm either produces, with $F_i = 0$, or stays out, with $F_i \ge 0$. That is the
# variational inequality on $\{q \ge 0\}$. The costs are drawn uniformly: $c_i$ from $(1, 100)$, $L_i$ from
# $(0.5, 5)$ and $\beta_i$ from $(0.3, 4)$. We name a market by its size and seed, and solve 500/2.

# %%
market = vi.problems.nash_cournot(m=500, seed=2)
result = market.solve(method="aprg-adp")
q, c = result.x, market.data["c"]
price = (5000 / q.sum()) ** (2 / 3)
print(f"Solved: {result.success}, in {about(result.nit)} iterations.")
print(f"{(q > 0).sum()} firms produce {q.sum():.2f} units, at a price of {price:.4f}.")
print("They are exactly the firms whose first unit costs less than that:", ((q > 0) == (c < price)).all())

# %%
figure, ax = plt.subplots()
dots = ax.scatter(c[q > 0], q[q > 0], c=market.data["beta"][q > 0], cmap="cividis", edgecolors="k", linewidths=0.3)
ax.axvline(price, color="k", linestyle="--", label="price")
ax.set(yscale="log", xlabel="cost of the first unit, $c_i$", ylabel="output $q_i$", title="The firms that produce")
ax.legend(loc="lower left")
figure.colorbar(dots, label=r"$\beta_i$")
page.show(figure)

# %% [markdown]
# This market is a mild one. In others, some $c_i$ lies just under the price, and there the difficulty begins.
# For $\beta_i > 1$ the cost
# $q^{1/\beta_i}$ is infinitely steep at zero, so a firm that barely produces makes $F$ very steep in its
# own coordinate. No global Lipschitz constant exists, and only methods that find their own step apply:
#
# | method | how it finds its step | calls of $F$ an iteration |
# |:--|:--|:--|
# | aPRG-adp | the paper's [closed formula](02_adaptive_steps.ipynb) | 1 |
# | aPRG-adp-sr | the paper's simpler "specific rule" | 1 |
# | aGRAAL | the golden ratio algorithm's own formula | 1 |
# | FRB-L | forward-reflected-backward, with a line search | 1, and 1 for each rejected trial |
# | TFBF-L | Tseng's forward-backward-forward, with a line search | 2, and 1 for each rejected trial |
#
# Every run starts at $q = (1, \dots, 1)$. It stops after 500,000 iterations, or when the natural
# residual $\|q - \max(q - F(q), 0)\|$ is at most $10^{-8}$.

# %%
results = collect(select("table1", "figure2"), keep=fresh_dir)
print(sum(record.computed_now for record in results.values()), "of", len(results), "runs were computed just now.")

# %% [markdown]
# ## r = 0.1 lies in a broad valley
#
# aPRG-adp has one parameter. A small $r$ lets the step grow faster, and a large one lets it rest higher.
# **Figure 2** tries six values.

# %%
page.show(figures.figure2(results), output_dir)
counts = results.frame("figure2").pivot(index="seed", columns="r", values="iterations")
page.table(
    ["iterations", *(f"r = {r:g}" for r in counts)],
    [[f"500/{seed}", *map(about, row)] for seed, row in counts.iterrows()],
)

# %% [markdown]
# In this and later figures, the shading shows how far a residual oscillates above its lower edge.
# The middle of the range is best on both markets, and a very small $r$ costs most on the easy one. The
# ring marks the paper's count for $r = 0.1$, which is the value used from here on.

# %% [markdown]
# ## Table 1 reproduces
#
# The paper's values are in parentheses. #LS counts the trial steps that the line search rejected. A run
# agrees if its count is within 2% for FRB-L, 4% for aPRG-adp and 8% for aGRAAL. Where the paper's run
# reached the cap, we ask for a final residual within a factor of 3. That residual oscillates, so we
# show the median of the last 300 too. The paper's seconds are from another machine: compare only their ratios.

# %%
page.paper_table(1, results, output_dir)

# %% [markdown]
# The order is the same on every market that gets solved. aPRG-adp needs less than half of aGRAAL's
# iterations. FRB-L needs fewer than aGRAAL too, but its #LS is about equal to its count: it rejects one
# trial an iteration, and so does twice the work.
#
# The table also shows a limit. On the markets where the paper's runs reach the cap, so do ours.
# [Notebook 08](08_beyond_the_paper.ipynb) finds the firm that is to blame, and removes the obstacle.

# %% [markdown]
# ## aPRG-adp leads by the clock too
#
# **Figure 3** plots the residual against time, on one market that gets solved and one that does not.
# These runs had the machine to themselves.

# %%
page.show(figures.figure3(results), output_dir)
stalled = results.frame("table1", method="tfbf-l")
print(
    f"TFBF-L solves {stalled.converged.sum()} of {len(stalled)} markets;",
    f"it ends at residuals from {about(stalled.residual.min(), '.1e')} to {about(stalled.residual.max(), '.1e')}.",
)

# %% [markdown]
# aPRG-adp is ahead on both markets, and TFBF-L stalls. Its
# correction step leaves the set $q \ge 0$, outside which $F$ is undefined, so it has to be projected back,
# as the authors do; the paper reports the same failure.

# %% [markdown]
# ## Longer steps give part of the lead
#
# **Figure 4** shows the steps of the two methods without a line search: the first 500 on the left, and
# a moving mean over the whole run on the right, with its range shaded.

# %%
page.show(figures.figure4(results), output_dir)
rows = [
    [
        f"{m}/{seed}",
        *(
            about(results.one("table1", m=m, seed=seed, method=name).mean_step, ".1e")
            for name in ("agraal", "aprg-adp")
        ),
    ]
    for m, seed in ((500, 1), (1000, 2))
]
page.table(["mean step", label("agraal"), label("aprg-adp")], rows)

# %% [markdown]
# Both methods climb until the step is too long, fall back, and climb again. aPRG-adp climbs faster and
# swings over a wider range, and over the whole run its mean step is the longer. The rest of the lead comes from
# the average, which covers half of each step in aPRG-adp and a third in aGRAAL.

# %% [markdown]
# ## Verdict

# %%
claims.verdicts("04_nash_cournot", results)

# %% [markdown]
# ## Exercises
#
# **1.** A tax of 2 a unit is levied on every firm in 500/2. How much of it do the buyers pay?
#
# **Solution.** The tax adds 2 to every $F_i$. We start from the old equilibrium. The buyers pay most
# of it, and the firms absorb the rest.

# %%
taxed = vi.solve(lambda q: market.F(q) + 2, q, market.prox, tol=1e-5)
new_price = (5000 / taxed.x.sum()) ** (2 / 3)
print(f"Solved: {taxed.success}. The price rises by {new_price - price:.2f}.")

# %% [markdown]
# **2.** The paper says that aPRG-adp-sr is "marginally worse" here, and leaves it out of Table 1. By how
# much?
#
# **Solution.** Its runs are in our list all the same.

# %%
frame = (
    results.frame("table1").query("converged").pivot(index=["m", "seed"], columns="method", values="iterations")
)
ratios = (frame["aprg-adp-sr"] / frame["aprg-adp"]).dropna()
page.table(
    ["market", "iterations, over those of aPRG-adp"],
    [(f"{m}/{seed}", about(value, ".2f")) for (m, seed), value in ratios.items()],
)
