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
# # 00. Start here
#
# **How can a computer find the point where a game, a market or a road network comes to rest?**
#
# The obvious way is to let everyone take a small step in the direction that helps them, and to
# repeat. Sometimes that works. But sometimes the players chase each other round in circles, and the
# circles grow. A small change to the steps cures this. The animation below shows the plain method
# and the cure, side by side. (The two parameters above it belong to an example that comes later.)

# %% tags=["parameters"]
oven = 3.0  # The most that the first bakery can bake, in tonnes.
second_cost = 3.0  # What the second bakery pays to bake one tonne.

# %%
import matplotlib.pyplot as plt
import numpy as np
from support import lab

import vi_core as vi

# %% jupyter={"source_hidden": true}
# Animate the plain method and aPRG on the rotation.
rotation = vi.Problem(vi.problems.rotation().F, [1.0, 0.0])
# aPRG moves only half way, so twice the step gives it the same stride.
outward = lab.trace(rotation, 26, method="fb", step=0.4).x
inward = lab.trace(rotation, 26, method="aprg", step=0.8).x
film, screens = plt.subplots(1, 2, figsize=(7.6, 4.2), num="rotation", layout="none")
film.subplots_adjust(left=0.02, right=0.98, bottom=0.08, top=0.91, wspace=0.1)
acts = [
    ("The plain method spirals out", outward, 7.4, lab.color("averaged-fb")),
    ("aPRG spirals in", inward, 1.35, lab.color("aprg")),
]


def draw_frame(n: int) -> None:
    for ax, (title, points, reach, color) in zip(screens, acts, strict=True):
        ax.clear()
        lab.plot_field(ax, rotation.F, -0.95 * reach, 0.95 * reach, count=10)
        ax.add_patch(plt.Circle((0, 0), 1, fill=False, linestyle="--", color="0.4"))
        ax.plot(0, 0, "k*", markersize=9)
        ax.plot(*points[: n + 1].T, ".-", color=color)
        ax.plot(*points[n], "o", color=color, markersize=8)
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=[], yticks=[])
        ax.set_title(title, color=color, size=13, loc="center")
        distance = np.linalg.norm(points[n])
        ax.set_xlabel(f"iteration {n}: distance to the star {distance:.2f}", size=11)
        ax.spines[:].set_visible(False)


lab.animate(film, draw_frame, range(27), "One path spirals out, the other spirals in")

# %% [markdown]
# *The grey arrows circle the solution, which is the star. The plain method follows them and drifts
# away. The cure reads the arrow a little further ahead, and closes in. Both start on the dashed
# circle. It looks smaller on the left, because we had to zoom out.*
#
# The cure is called the **averaged proximal reflected gradient method**, or **aPRG**. It comes from
# a paper by X. Chang, J. Li and J. Yang, which we call "the paper" throughout. These fourteen
# notebooks explain the method, check its proofs and repeat its experiments. They are independent of
# the authors. To follow them you need linear algebra and a little convexity, and you do not need
# the paper at hand.
#
# This first notebook says what kind of problem we are solving, solves a small one, and tells you
# what we found.
#
# ## Two bakeries look for an equilibrium
#
# Two bakeries sell the same bread. The first bakes $x_1$ tonnes and the second bakes $x_2$ tonnes.
# The more bread there is, the less it fetches: the price of a tonne is $10 - x_1 - x_2$. The first
# bakery pays 1 per tonne to bake, and the second pays 3. Neither oven can bake more than 3 tonnes.
#
# Should the first bakery bake a little more? For each extra tonne it would pay 1, and it would
# receive the price. But the extra bread would also lower the price of the $x_1$ tonnes that it
# sells already. So its net loss per extra tonne is $F_1$ below, and the same reasoning gives $F_2$
# for the second bakery:
#
# $$F_1(x) = 1 - (10 - x_1 - x_2) + x_1, \qquad F_2(x) = 3 - (10 - x_1 - x_2) + x_2 .$$
#
# A bakery wants to bake more when its $F_i$ is negative, and less when its $F_i$ is positive. In
# other words, the vector $-F(x)$ is the direction in which the two would like to move. A function
# like $F$, which takes a vector and returns a vector of the same size, is called an **operator**.

# %% tags=["your-run"]
costs = np.array([1, second_cost])


def F(x: np.ndarray) -> np.ndarray:
    price = 10 - x.sum()
    return costs - price + x


# %% [markdown]
# The possible outputs form the square $C = [0, 3]^2$, the **feasible set**. The market is at rest
# at a point $x^\star$ if no move that stays in $C$ has any part along $-F(x^\star)$. With
# $\langle a, b\rangle$ for the inner product, we want to
#
# $$\text{find } x^\star \in C \quad\text{such that}\quad \langle F(x^\star),\, x - x^\star\rangle \ge 0 \quad\text{for all } x \in C .$$
#
# This is a **variational inequality**. Every problem in these notebooks has this form, or a
# slightly more general one. To solve it, our library `vi_core` needs three things: the operator, a
# starting point, and the **projection** $P_C$, which moves any point to the nearest point of $C$.

# %% tags=["your-run"]
start = np.array([0.2, 2.8])
projection = vi.prox.box(0, [oven, 3])
path = [start]  # The callback adds each new point to this list.

result = vi.solve(F, start, projection, callback=path.append)
print("Solved:", result.success)
print("The bakeries bake", result.x.round(6), "tonnes.")
print("There, F is", F(result.x).round(6) + 0)  # Adding 0 turns -0 into 0.

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the feasible set, the arrows of -F and the solver's path.
side = max(oven, 3)
figure, ax = plt.subplots(figsize=(6.2, 4.2), layout="compressed")
ax.fill([0, oven, oven, 0], [0, 0, 3, 3], color="#E4EEF5", label="feasible set $C$")
lab.plot_field(ax, F, 0, side)
ax.plot(*np.transpose(path), ".-", color=lab.color("aprg-adp"), label="solver's path")
if np.linalg.norm(F(result.x)) > 1e-6:
    push = F(result.x) / np.linalg.norm(F(result.x))
    lab.plot_arrow(ax, result.x, result.x - 0.13 * side * push, "k")
ax.plot(*result.x, "k*", markersize=12, label=r"equilibrium $x^\star$")
ax.set(xlabel="first bakery (tonnes)", ylabel="second bakery (tonnes)")
ax.set(xlim=(-0.15 * side, 1.15 * side), ylim=(-0.15 * side, 1.15 * side))
figure.legend(loc="outside right center")
lab.show(figure, "A path follows arrows across a square and stops at a star")

# %% [markdown]
# *The solver overshoots once, while it is still finding its step. Then it follows the arrows of
# $-F$ until they vanish, or until they point straight out of the feasible set.*
#
# With the default parameters, the second bakery is content at the star, because $F_2 = 0$. The
# first would like to bake more, because $F_1 < 0$, but its oven is full. The black arrow points
# straight into the wall, and that is all that the inequality says.
#
# **Try it.** The first code cell of this notebook holds two parameters. Set `oven = 5`, choose *Run
# → Run All Cells* in JupyterLab, and watch the star leave the wall.
#
# ## The paper offers a cheap method with a long step
#
# The plain method moves along $-F$, by a multiple $\tau$ that is called the **step**, and then
# projects back on $C$:
#
# $$x_{n+1} = P_C\big(x_n - \tau F(x_n)\big) .$$
#
# That is good enough for the bakeries. It fails when the arrows circle the solution, as they did in
# the animation. aPRG keeps two points in place of one. It steps from a running average $x_n$, but
# it takes the direction from its newest point $y_n$:
#
# $$y_{n+1} = P_C\big(x_n - \tau F(y_n)\big), \qquad x_{n+1} = \tfrac12 (x_n + y_{n+1}) .$$
#
# Each iteration still evaluates $F$ only once, and projects only once. [Notebook
# 01](01_method.ipynb) draws why this small change helps.
#
# The theory asks two things of $F$. It must be **monotone**, which means that
# $\langle F(x) - F(y), x - y\rangle \ge 0$ for any two points. In one dimension this says that $F$
# never decreases, and the gradient of any convex function is monotone too. The second demand is
# that the slope of $F$ must be bounded by a number $L$, the **Lipschitz constant**, so that
# $\|F(x) - F(y)\| \le L\,\|x - y\|$. The paper then makes three main claims.
#
# 1. aPRG converges for any step $\tau < 1/L$. Other methods that are as cheap need shorter steps.
# 2. A formula can choose the step while the method runs, so that you need not know $L$. This
#    adaptive variant is called **aPRG-adp**. It is the method that solved the bakeries' market
#    above.
# 3. The two methods beat their rivals on a large market, on a family of dense linear problems, and
#    in reconstructing an image from X-rays.
#
# ## The paper holds, with some corrections
#
# The paper's three tables report 72 runs, where a run is one method on one problem. We repeated
# every run at its full size.

# %%
lab.paper.count_agreements()

# %% [markdown]
# The methods with a fixed step take exactly the published number of iterations. The adaptive
# methods come within a few percent. They cannot be expected to come closer, because their steps
# depend on rounding errors and on the first step, which the authors draw at random.
#
# We also went through the paper's text, and let code decide each statement that code can decide.

# %%
lab.count_verdicts()

# %% [markdown]
# None of the failures touches the main results: both methods converge, and aPRG-adp is the best of
# the methods that the paper compares. Most of the failures are slips in a formula or gaps in a
# proof, and we mend those. Three findings matter in practice.
#
# - **The text does not give the tables.** The authors' code uses other data and another stopping
#   test than their text describes. You need the code's settings to get the published numbers.
# - **With a fixed step, aPRG's lead comes from the step that it was given.** Its closest rival ties
#   with it when both cover the same distance per iteration. What aPRG adds is a proof that this
#   distance is safe on a wider class of problems.
# - **aPRG-adp's lead is real, but the paper's explanation is only a part of it.** The paper says
#   that the main rival lengthens its steps too slowly. We find that this accounts for about a third
#   of the lead.
#
# [Notebook 07](07_audit.ipynb) lists every statement with its evidence. One more finding is not
# about the text. The paper's three experiments hardly rotate, so the plain method solves them too,
# and with a tuned step it is faster. [Notebook 12](12_why_these_counts.ipynb) explains this and the
# published counts, and [notebook 13](13_games_and_learning.ipynb) plays the games in which aPRG is
# really needed.
#
# ## Choose your route
#
# | notebook | the question that it answers | student | referee | researcher |
# |:--|:--|:-:|:-:|:-:|
# | 00. Start here | What is the problem, and what did we find? | 1 | 1 | 1 |
# | [01. The method](01_method.ipynb) | What does aPRG do, and why does it converge? | 2 | 3 | |
# | [02. Adaptive steps](02_adaptive_steps.ipynb) | How can a method choose its own step? | 3 | 4 | 4 |
# | [03. The rotation](03_rotation.ipynb) | Is it the averaging or the reflection that helps? | 4 | 5 | |
# | [04. A market of many firms](04_nash_cournot.ipynb) | Which adaptive method is fastest on a nonlinear problem? | 5 | 6 | |
# | [05. HpHard](05_hphard.ipynb) | Which method is fastest on a large linear problem? | 6 | 7 | |
# | [06. Tomography](06_tomography.ipynb) | Does a faster solver give a better picture? | 7 | 8 | |
# | [07. The audit](07_audit.ipynb) | Which of the paper's statements need mending? | | 2 | 8 |
# | [08. Beyond the paper](08_beyond_the_paper.ipynb) | Can the same problems be solved much faster? | 11 | | 7 |
# | [09. Your own problem](09_your_own_problem.ipynb) | How do I solve my problem, or race my method? | 10 | | 2 |
# | [10. Longer steps, proved](10_longer_steps.ipynb) | How far past the paper's bound can a proof go? | | 10 | 9 |
# | [11. Any units](11_any_units.ipynb) | What if every unknown needs a step of its own? | 12 | | 3 |
# | [12. Why these counts](12_why_these_counts.ipynb) | Why does a run take so many iterations, and which method should I choose? | 8 | 9 | 5 |
# | [13. Games and learning](13_games_and_learning.ipynb) | What does aPRG do for a game or a GAN, and where does it fail? | 9 | | 6 |
#
# The numbers in the last three columns give an order of reading. The **student** learns the method
# and then sees it at work. The **referee** begins with the verdicts, and follows them back to the
# proofs and the experiments. The **researcher** begins by using the library, and then meets the
# methods to beat.
#
# ## How to work with these notebooks
#
# **Change things.** The first code cell of every notebook holds its parameters. Change one and run
# all cells, and the section about *your* run follows. The paper's figures, its tables and our
# verdicts keep the paper's settings. Once you have run all cells, you can run any single cell
# again.
#
# **Read the code.** Every model and method is written out in a short cell, under its formula. The
# next cell usually checks that this code gives the same numbers as the library. If you edit the
# formula, that check will stop with an error, as it should. Skip it and carry on below.
#
# **Open what is folded.** Code that only draws a picture is folded away, and so is the solution of
# each exercise. Click to open them. (GitHub's preview cannot fold, and shows everything.)
#
# Besides well-known libraries such as NumPy, the notebooks import just two things. `vi` is the
# solver library, which you can take home. `lab` is [a module of helpers](support/lab.py) that keeps
# the bookkeeping off the page:
#
# | helper | what it does |
# |:--|:--|
# | `lab.trace(problem, n, method=...)` | runs a method of the library for `n` iterations, and keeps all its points `x` and `y`, the values `Fy` and the steps `step` |
# | `lab.assert_same(a, b)` | raises an error unless two arrays agree to nine digits |
# | `lab.whole_number`, `lab.outcome` | check a parameter, and say in words how a run ended |
# | `lab.show`, `lab.table`, `lab.say`, `lab.sliders`, `lab.plot_...` | show a figure, a table or a sentence, add sliders, or draw one panel |
# | `lab.line`, `lab.look`, `lab.color`, `lab.label` | give a method the same look and name in every plot |
# | `lab.about`, `lab.roughly` | mark a number with ≈ or ∼, as explained below |
# | `lab.paper` | runs the paper's experiments, and makes its figures and tables |
# | `lab.verdicts` | tests the paper's claims, and lists the outcomes |
# | `lab.lemmas`, `lab.proofs` | evaluate the paper's inequalities along a run, and search for new proofs |
# | `lab.audit`, `lab.race`, `lab.beyond` | tabulate our own longer studies |
#
# A number marked **≈** differs a little from one computer to another, because it depends on
# rounding. A number marked **∼** can differ a good deal. Our tests run every notebook and compare
# its output with the one that you see: marked numbers within [a
# tolerance](../docs/records.md#comparing-outputs), times not at all, and all other text exactly.
#
# Some runs take too long to repeat while you read. We call those **recorded**: they are read from
# files that the command `make reproduce-full` wrote, with the same code. For the paper's tables
# you need not trust those files: `make verify` computes all 72 runs on your own computer.
#
# ## Notation
#
# | symbol | in code | meaning |
# |:--|:--|:--|
# | $F$ | `F` | the operator; $-F(x)$ is the direction in which $x$ is pushed |
# | $C$, $P_C$ | `prox` | the feasible set, and the projection on it |
# | $g$, $\operatorname{prox}_{\tau g}$ | `prox` | a convex function, and its proximal map; they generalise $C$ and $P_C$ |
# | $x^\star$ | `solution` | a solution |
# | $y_n$ | `y` | the newest point, at which $F$ is evaluated; `vi.solve` returns the last of these |
# | $x_n$ | `x` | the running average, from which the next step starts |
# | $\tau$, $\tau_n$ | `tau`, `step` | the step, fixed or adaptive |
# | $h$ | `h`, `advance` | the **advance**: the step times the share of it that $x_n$ takes; $\tau/2$ for aPRG |
# | $L$ | `L` | the Lipschitz constant: a bound on the slope of $F$ everywhere |
# | $L_n$ | `slope` | the slope of $F$ that is measured between the last two points |
# | $\delta_n$ | `delta` | the growth of the step, $\tau_n / \tau_{n-1}$ |
# | $\rho$ | `rho` | the **growth cap**: the largest $\delta_n$ that a rule allows |
# | $r$ | `r` | the one parameter of aPRG-adp |
# | $\psi$ | `psi` | the parameter of the golden ratio algorithm, a rival method |
# | $E_n$ | `energy` | the quantity that a proof shows to fall |
# | residual | `residual` | how far a point is from being a solution: $\lVert x - P_C(x - F(x))\rVert$ |
# | iteration limit | `max_iter` | the number of iterations after which a run gives up |
#
# Other letters, such as $c$, $m$ and $q$, are defined by the notebook that uses them. In the name
# of a method, the ending "-L" stands for *line search*: such a method tries out several steps in an
# iteration, until one passes a test.
#
# ## Exercise
#
# ### A larger oven
#
# Go back to the original costs. The first bakery replaces its 3-tonne oven by one that holds 5
# tonnes. Who gains and who loses? Predict the outputs from $F(x) = 0$, and then check your answer.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# No oven is full now, so both bakeries are content: $2x_1 + x_2 = 9$ and $x_1 + 2x_2 = 7$. That
# gives $x = (11/3,\ 5/3)$. There is more bread in all, so the price falls. The first bakery gains.
# The second sells less, and also earns less per tonne.

# %%
for capacity in 3, 5:
    ovens = vi.prox.box(0, [capacity, 3])
    baked = vi.solve(lambda x: [1, 3] - (10 - x.sum()) + x, [0, 0], ovens).x
    profits = baked * (10 - baked.sum() - [1, 3])
    print(f"With an oven of {capacity} tonnes, the profits are {profits.round(2)}.")
assert np.allclose(baked, [11 / 3, 5 / 3])

# %% [markdown]
# ## Sources
#
# - X. Chang, J. Li and J. Yang, *Averaged proximal reflected gradient method for monotone
#   variational inequalities*: "the paper" in every notebook.
# - [The authors' code](https://github.com/xkchang-opt/aPRG-adp), from which the settings behind
#   their tables come.
#
# Each notebook lists the other works that it draws on. Of the articles among them we read the
# abstracts and openings, and the authors' code where we say so, but not the proofs.
