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
# # 15. The report
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **Does the paper hold?** This is an independent reproduction of *Averaged proximal reflected
# gradient method for monotone variational inequalities*, by X. Chang, J. Li and J. Yang.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
# Compare our runs with the tables, and count the audit's verdicts.
from fractions import Fraction

from support import lab

card = lab.tables.scorecard(map(lab.recalled, ["table1", "table2", "table3"]))
agree = (card.verdict == "agrees").sum()
count = lab.findings().verdict.value_counts()
checked = count.sum() - count["our caveat"]
answer = "Yes, with corrections." if agree == len(card) else "Not on this computer."

lab.say(f"""
**{answer}** Of the {len(card)} runs in its tables, {agree} agree with ours. Its theory
for a fixed step is sound, and on its problems, its adaptive method is the fastest of
those that it compares. We checked {checked} of its statements, and
{count["claim holds"]} hold. The others are:

- **{count["gap in a proof"]} gaps** in the proof for the adaptive method. We give
  another proof of that theorem. Only language models have read it, and no
  mathematician.
- **{count["misprint"]} misprints** in formulas. In each, what was meant is clear, and
  true.
- **{count["setting differs"]} settings** that are not those of the text. The tables
  follow the authors' code.
- **{count["claim fails"]} claim that fails,** by overstatement: what it calls the
  primary reason for its main rival's slowness is the lesser of two.

And we have **{count["our caveat"]} caveats** of our own, chiefly that the method's lead
depends on the kind of problem. [The audit](07_audit.ipynb#The-list) lists every entry,
and [its map](07_audit.ipynb#A-map-of-the-paper) has our verdict on each lemma, figure
and table.
""")

# %% [markdown]
# ## What the paper claims
#
# A monotone variational inequality asks for the point of rest of an operator $F$, under a
# constraint or a convex penalty $g$. Games, markets and convex minimisation all take this form. The
# paper proposes the method **aPRG**, which calls $F$ once in each iteration:
#
# $$y_{n+1} = \operatorname{prox}_{\tau g}\big(x_n - \tau F(y_n)\big), \qquad x_{n+1} = \tfrac12(x_n + y_{n+1}) .$$
#
# 1. aPRG converges for any step $\tau < 1/L$, where $L$ is the Lipschitz constant of $F$. The mean
#    of $N$ iterates converges like $1/N$.
# 2. Its adaptive form, **aPRG-adp**, gets each step from a formula. It converges without knowing
#    $L$, and without a line search.
# 3. On the dense linear problem HpHard, aPRG beats PRG and the golden ratio algorithm GRAAL. There
#    and on a market of many firms, aPRG-adp beats the adaptive aGRAAL and two line searches, FRB-L
#    and TFBF-L. It also beats aGRAAL in tomography.
#
# ## What we ran, and how
#
# We wrote the methods and the problems anew, in Python. We took the settings from the authors'
# public code wherever it differs from their text, and drew the same instances from the same seeds.
# We then repeated all three tables and all seven figures, at full size: for [the
# rotation](03_rotation.ipynb), [the market](04_nash_cournot.ipynb), [HpHard](05_hphard.ipynb) and
# [tomography](06_tomography.ipynb). We went through the proofs for
# [aPRG](01_method.ipynb#The-proof-in-full) and
# [aPRG-adp](02_adaptive_steps.ipynb#The-proof-chooses-the-constants) with computer algebra, and
# tested their inequalities along real runs.
#
# Code computes our numbers on this page, and reads the long runs from stored records. To compute
# every run of the tables yourself, from nothing, type `make verify`.
#
# ## What agrees
#
# With a fixed step, we ask for the very same number of iterations. An adaptive method's number
# varies with the first step, which the authors draw at random, so we allow it a tolerance. A run
# that reached the paper's iteration limit is compared by its last residual. These tolerances are
# ours, and our runs are well inside them.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
# Tabulate and plot the gaps between our runs and the published ones.
kept = lab.tables.scorecard(map(lab.recorded, ["table1", "table2", "table3"]))
solved, capped = kept[kept.published_converged], kept[~kept.published_converged]
gaps = (solved.iterations / solved.published_iterations - 1).abs()
groups = {
    "PRG, GRAAL, aPRG": "the same iterations",
    "FRB-L, TFBF-L": f"iterations within {lab.COUNT_TOLERANCE['frb-l']:.0%}",
    "aPRG-adp": f"iterations within {lab.COUNT_TOLERANCE['aprg-adp']:.0%}",
    "aGRAAL": f"iterations within {lab.COUNT_TOLERANCE['agraal']:.0%}",
}
rows = []
for names, rule in groups.items():
    gap = gaps[solved.method.isin(names.split(", "))]
    seen = f"within {gap.max():.1%}" if gap.any() else "the same"
    rows.append([names, len(gap), rule, seen])
ratio = capped.residual / capped.published_residual
seen = f"{ratio.min():.2f} to {ratio.max():.2f} times the paper's"
rule = f"a residual within a factor of {lab.RESIDUAL_FACTOR:g}"
rows.append(["any, at the iteration limit", len(capped), rule, seen])
lab.table(["method", "runs", "we ask for", "our recorded runs are"], rows)

alt = "Our counts and residuals lie on the diagonal against the published ones"
lab.show(lab.figures.scorecard_plot(card), alt, erratic=True)

# %% [markdown]
# *Each mark is one published run. The grey band in (c) is the tolerance for a residual.*
#
# The paper's rankings hold too, by iterations and by time: aPRG-adp needs less than half of
# aGRAAL's iterations. They survive new seeds on [every HpHard
# instance](05_hphard.ipynb#Do-the-rankings-survive-new-seeds?) that we drew, and on [most small
# markets](04_nash_cournot.ipynb#Does-the-ranking-survive-new-seeds?). Seconds depend on the
# computer, so we compare them only between methods. We had the paper's text but not its pictures,
# so we checked our figures against what the text says of them. Tomography has neither a table nor
# published code.
#
# ## Where the text and the tables part
#
# **HpHard was not run as it is written.** The text draws the diagonal part of the matrix from (0,
# 0.3), and the code from (0, 100). The skew part and aPRG's step differ too. [The text's
# version](07_audit.ipynb#HpHard-was-not-run-as-it-is-written) gives other counts, which also depend
# on a matrix norm that the text leaves open. On the five instances that we ran, the ranking is the
# same.
#
# **The stopping test is not the printed one.** The printed residual vanishes whenever the step is
# 1, solution or not, and on a market [it would stop runs too
# early](07_audit.ipynb#The-stopping-test-is-not-the-printed-one). The code uses the natural
# residual, which is sound.
#
# ## What needs mending
#
# **The proof for aPRG-adp.** Its lower bound on the steps rests on a constant that it does not
# establish. One true inequality has a reason that does not prove it, one argument by contradiction
# reaches none, and a subsequence is mishandled twice. [Each gap has a
# mend](07_audit.ipynb#Gaps-in-the-adaptive-proof). Of the misprints, the one that matters is an
# index in the energy of Lemma 4.1, which makes that lemma false as printed.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
# Measure what the growth cap is worth, and read the race.
caps = lab.recorded("growth-cap").where(m=500, seed=2)
rival = caps.one(method="agraal").iterations
lead = rival / caps.one(method="aprg-adp").iterations
left = rival / caps.one(rho=10 / 9).iterations

race = lab.over_the_winner(lab.recorded("race"))
new = race["aPRG-adp"].drop("HpHard")

lab.say(f"""
**The explanation of the lead.** The paper blames aGRAAL's slowness primarily on the cap
on how fast its step may grow. The cap is a cause, but [swapping the
caps](04_nash_cournot.ipynb#The-growth-cap-explains-about-a-third-of-the-lead) shows
that it is the smaller one. On a market where aPRG-adp leads by a factor of {lead:.1f},
a variant with aGRAAL's cap still leads by {left:.1f}. Most of that comes from aGRAAL's
average, which lags further behind, and so slows the method down.
""")

# %% [markdown]
# ## Our caveats
#
# The paper claims nothing to the contrary, but its reader should know these limits.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
# List the caveats.
lab.say(f"""
- **The three large experiments are close to minimisation problems.** Their iterates do
  not circle the solution, as a game's do, so they test the rule for the step more than
  the method's look ahead. With a tuned step, and no guarantee, [the plain gradient
  method is
  faster](12_why_these_counts.ipynb#Without-rotation,-a-tuned-plain-method-wins) on
  small instances of all three.
- **On other problems, aPRG-adp does not always win.** In [our
  race](07_audit.ipynb#A-race-on-other-problems) it wins on new HpHard instances, and
  wins or ties {sum(new == 1)} of {len(new)} other affine problems. But it loses all
  {len(new["matrix game"])} matrix games. At its worst it costs {new.max():.1f} times as
  much as the winner, and aGRAAL only {race["aGRAAL"].max():.1f} times.
- **With a fixed step, aPRG leads only by the length of that step.** Given half of
  aPRG's step, which is known to be safe on HpHard, [PRG is as
  fast](05_hphard.ipynb#The-three-curves-are-one-curve).
- **The theorems do not cover the market,** whose operator is [not locally
  Lipschitz](04_nash_cournot.ipynb#A-steep-firm-holds-back-the-rest). Its steepest firms
  are why the paper leaves four of its ten markets unsolved.
- **In tomography, a lower residual is not a better image.** All methods pass through an
  equally good image, and then [fit the
  noise](06_tomography.ipynb#The-picture-gets-worse-while-the-residual-gets-better).
  aPRG-adp reaches that image first, and loses it first.
""")

# %% [markdown]
# ## Shortcuts in our arithmetic

# %% jupyter={"source_hidden": true} tags=["remove-input"]
# Count the runs that take each shortcut.
large = card.query("table > 1 and m >= 1000").subspace_product

lab.say(f"""
To save time, the {len(large)} HpHard runs with 1000 unknowns or more do not multiply by
the matrix in the plain way. Of these, {sum(~large)} use a [16-bit
copy](../docs/performance.md#the-compact-product-hardly-changes-a-count) of it, applied
only to the small distance from a recent point at which $F$ is known exactly. The other
{sum(large)} use a [subspace
product](../docs/performance.md#the-subspace-product-shortens-the-long-runs), which
remembers what the matrix does to recent directions. That distorts times, so we compare
no time that was taken with it.

Every iteration is still made, and each last residual is confirmed in full precision.
The fixed-step counts come out exactly as published. We have measured the effect of both
shortcuts on the adaptive counts, and it is well within our tolerances.
""")

# %% [markdown]
# ## What we add
#
# None of this is from the paper, and none of it bears on our verdict.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
# Read the longest steps that the certificates prove.
stored = lab.proofs.stored()
aprg, prg = (
    float(Fraction(stored[name]["zeta2"])) ** 0.5
    for name in ("aprg_1.137", "prg_0.557")
)

lab.say(f"""
- **A model of the counts.** Eigenvalues [predict the
  tables](12_why_these_counts.ipynb#A-count-is-a-time-divided-by-an-advance), and say
  [which method suits which
  problem](12_why_these_counts.ipynb#Which-method-for-which-problem).
- **Longer steps.** [Certificates found by computer](10_longer_steps.ipynb) show that
  aPRG converges for τL ≤ {aprg:.3f}, and PRG for τL ≤ {prg:.3f}, with any convex $g$.
  The paper leaves open whether PRG can reach 1/2. We also prove rates for aPRG's last
  iterate.
- **Faster methods.** [Anderson acceleration](08_beyond_the_paper.ipynb) saves most of
  the work on HpHard. With [a step for each
  unknown](11_any_units.ipynb#The-paper's-markets,-as-they-stand) too, all ten markets
  are solved, each in a few hundred calls of $F$. [Testing the proof's
  inequality](14_your_own_method.ipynb) saves aPRG-adp calls of $F$, but seldom any
  time.
""")

# %% [markdown]
# ## What is unproved or unrefereed
#
# The paper's authors have not reviewed this reproduction, and no mathematician has refereed its
# proofs. That goes for our proof of the paper's Theorem 4.1 as much as for the theorems that we
# add. SymPy checks their algebra, and [the certificates are checked
# exactly](10_longer_steps.ipynb#How-far-to-trust-this), but the arguments about limits have only
# been read, and that by language models. When we call a result new, we mean that we did not find it
# in a search of abstracts.
#
# Our faster methods come with a guarantee that the residual gets small, but with none of speed. And
# we can measure how far aPRG-adp's steps outrun their proved mean, and [partly explain
# it](12_why_these_counts.ipynb#Where-aPRG-adp's-lead-over-aGRAAL-comes-from), but we cannot derive
# it.

# %% [markdown]
# ## Sources
#
# - The paper, for its claims and its published numbers.
# - [The authors' code](https://github.com/xkchang-opt/aPRG-adp), for the settings behind the
#   tables.
