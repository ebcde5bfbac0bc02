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
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **How can a computer find the point where a game, a market or a road network comes to rest?**

# %% jupyter={"source_hidden": true}
# Run the plain method and aPRG on arrows that circle a solution.
import matplotlib.pyplot as plt
import numpy as np
from support import lab


def rotate(x: np.ndarray) -> np.ndarray:
    return np.array([-x[1], x[0]])


def spirals(tau: float) -> tuple[dict, str]:
    plain, cured = [np.array([1.0, 0.0])], [np.array([1.0, 0.0])]
    ahead = cured[0]
    for _ in range(100):
        plain.append(plain[-1] - tau * rotate(plain[-1]))
        ahead = cured[-1] - tau * rotate(ahead)
        cured.append((cured[-1] + ahead) / 2)
    distance = np.linalg.norm(cured[-1])
    shown = "less than 0.001" if distance < 0.001 else f"{distance:,.3f}"
    sentence = f"After 100 iterations, aPRG's distance from the star is {shown}."
    if not distance < 1e9:  # This is also true of a distance that is not a number.
        sentence = "Within 100 iterations, aPRG has blown up."
    return {lines["fb"]: plain, lines["aprg"]: cured}, sentence


figure, axes = plt.subplots(1, 2, figsize=(6.6, 4.1), num="rotation")
lines = {}
for ax, name in zip(axes, ("fb", "aprg"), strict=True):
    color = lab.look(name)["color"]
    lab.plot_field(ax, rotate, -2.1, 2.1, count=10)
    ax.plot(0, 0, "k*", markersize=13)
    ax.plot(1, 0, "ks", markersize=8)
    (lines[name],) = ax.plot([], ".-", color=color)
    ax.set(xlim=(-2.3, 2.3), ylim=(-2.3, 2.3))
    ax.set_title(lab.look(name)["label"], color=color, size=15, loc="center")
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=True, color="0.85")
step = lab.Slider("step τ", np.arange(0.02, 1.25, 0.02), start=0.4)
lab.live(figure, spirals, "One path spirals out, and the other spirals in", tau=step)

# %% [markdown]
# *Both methods start at the square and look for the star. Drag the slider to change the length of
# their steps. No step brings the plain method in. aPRG comes in, unless the step is too long. At
# which step does it stop coming in?*
#
# The obvious way to find a point of rest is to let everyone take a small step in the direction that
# helps them, and to repeat. We call this the **plain method**. Often it works. But sometimes the
# players chase each other round, as the grey arrows do, and then the circles grow.
#
# The cure on the right reads the arrow a little further ahead. It is the **averaged proximal
# reflected gradient method**, or **aPRG**, from an article by X. Chang, J. Li and J. Yang that we
# call "the paper". Notebooks 00 to 03 teach the method in about an hour. You need linear algebra
# and a little convexity, and you do not need the paper at hand. (If you came to check it or to use
# it, see [the five parts of this book](#The-five-parts).)
#
# ## Two bakeries look for an equilibrium
#
# Two bakeries sell the same bread. The first bakes $u$ tonnes and the second bakes $v$ tonnes, and
# we write $x = (u, v)$. The more bread there is, the less it fetches: the price of a tonne is
# $10 - u - v$. To begin with, the first bakery pays 1 per tonne to bake and the second pays 3, and
# neither oven can bake more than 3 tonnes. In JupyterLab you can change the first oven and the
# second cost:

# %% tags=["parameters"]
oven = 3.0  # The most that the first bakery can bake, in tonnes.
second_cost = 3.0  # What the second bakery pays to bake one tonne.

# %% [markdown]
# Should the first bakery bake a little more? For each extra tonne it would pay 1, and it would
# receive the price. But the extra bread would also lower the price of the $u$ tonnes that it sells
# already. Its net loss per extra tonne is $F_1$ below, and the same reasoning gives $F_2$ for the
# second bakery. With $c_1$ and $c_2$ for their costs,
#
# $$\begin{aligned} F_1(x) &= c_1 - (10 - u - v) + u, \\ F_2(x) &= c_2 - (10 - u - v) + v . \end{aligned}$$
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
# The outputs that the two ovens allow form a rectangle $C$, the **feasible set**. The market is at
# rest at a point $x^\star$ if every direction that stays in $C$ is at a right angle to
# $-F(x^\star)$, or goes against it. With $\langle a, b\rangle$ for the inner product, we want an
# $x^\star$ in $C$ with
#
# $$\langle F(x^\star),\, x - x^\star\rangle \ge 0 \quad\text{for all } x \in C .$$
#
# This is a **variational inequality**. Every problem in these notebooks has this form, or a
# slightly more general one. To solve it, our library `vi_core` needs three things: the operator, a
# starting point, and the **projection** $P_C$, which takes any point to the nearest point of $C$.

# %% tags=["your-run"]
import vi_core as vi

start = np.array([0.2, 2.8])
projection = vi.prox.box(0, [oven, 3])
path = [start]  # The callback adds each new point to this list.

# The solver finds its own steps. We make the first one short, to watch it set off.
result = vi.solve(F, start, projection, step=0.03, callback=path.append)
print("Solved:", result.success)
print("The bakeries bake", result.x.round(6), "tonnes.")
print("There, F is", F(result.x).round(6) + 0)  # Adding 0 turns -0 into 0.

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the feasible set, the arrows of -F and the solver's path.
side = max(oven, 3)
figure, ax = plt.subplots(figsize=(4.6, 4.6), layout="compressed")
ax.fill([0, oven, oven, 0], [0, 0, 3, 3], color="#E4EEF5", label="feasible set $C$")
lab.plot_field(ax, F, 0, side)
ax.plot(*np.transpose(path), ".-", color=lab.color("aprg-adp"), label="solver's path")
ax.plot(*start, "ks")
if np.linalg.norm(F(result.x)) > 1e-6:
    push = F(result.x) / np.linalg.norm(F(result.x))
    lab.plot_arrow(ax, result.x, result.x - 0.13 * side * push, "k")
ax.plot(*result.x, "k*", markersize=12, label=r"equilibrium $x^\star$")
ax.set(xlabel="first bakery (tonnes)", ylabel="second bakery (tonnes)")
ax.set(xlim=(-0.15 * side, 1.15 * side), ylim=(-0.15 * side, 1.15 * side))
figure.legend(loc="outside lower center", ncols=3, columnspacing=1)
lab.show(figure, "A path follows arrows across a rectangle and stops at a star")

# %% [markdown]
# *From the black square, the solver follows the arrows of $-F$ until they vanish, or until they
# point straight out of the feasible set.*
#
# With the default parameters, the second bakery is content at the star, because $F_2 = 0$. The
# first would like to bake more, because $F_1 < 0$, but its oven is full. The black arrow points
# straight out of $C$, and that is all that the inequality says.
#
# ## One small change to the plain method
#
# The plain method goes along $-F$, by a multiple $\tau$ that is called the **step**, and then
# projects back on $C$:
#
# $$x_{n+1} = P_C\big(x_n - \tau F(x_n)\big) .$$
#
# This is good enough for the bakeries, but not for arrows that circle. aPRG keeps two points in
# place of one. It steps from a running **average** $x_n$, but it takes the direction from its
# **newest point** $y_n$, which lies further ahead:
#
# $$\begin{gathered} y_{n+1} = P_C\big(x_n - \tau F(y_n)\big), \\ x_{n+1} = \tfrac12 (x_n + y_{n+1}) . \end{gathered}$$
#
# Each iteration still evaluates $F$ only once, and projects only once. The next three notebooks
# each take one question about these two lines.
#
# 1. [Why do they converge?](01_method.ipynb) If the arrows never pull two points apart, any step
#    below $1/L$ is safe. The **Lipschitz constant** $L$ bounds the slope of $F$, so that
#    $\|F(x) - F(y)\| \le L\,\|x - y\|$ for any two points.
# 2. [What if we do not know that slope?](02_adaptive_steps.ipynb) A formula can choose the step
#    while the method runs. This adaptive variant, **aPRG-adp**, is what solved the bakeries'
#    market.
# 3. [Which part of the change does the work?](03_rotation.ipynb) On the circling arrows we can find
#    out with pencil and paper.
#
# The later notebooks repeat the authors' experiments, independently of them. Their tables
# reproduce, but their text has errors, and their method does not always win. [The
# report](15_report.ipynb) sums this up.
#
# ## How to read these notebooks
#
# **Move the sliders.** They work on the web page and in JupyterLab, by mouse, finger or arrow keys.
#
# **Change things.** Every notebook has one cell of parameters, like `oven` above. In JupyterLab,
# change one and choose *Run → Run All Cells*. You can also edit any formula. A cell that compares
# it with the library will then complain, and the rest of the page will run all the same.
#
# **Open what is folded,** if you want more. Code that only draws is folded away, and so are long
# proofs and the solutions of the exercises. `lab` is our module for drawing and bookkeeping, and
# you need not look into it. A number marked ≈ differs a little between computers.
#
# ## The five parts
#
# A **student** reads the first part, and then follows their curiosity. A **referee** begins with
# [the report](15_report.ipynb). If you hold the paper, [the map](07_audit.ipynb#A-map-of-the-paper)
# leads from each of its algorithms, lemmas, figures and tables to our treatment of it. A
# **researcher** can go straight to the last part. The numbers of the notebooks are only names, so
# read each part from the top down.
#
# | notebook | the question that it answers |
# |:--|:--|
# | **Learn the method** | |
# | [00. Start here](00_start_here.ipynb) | What is the problem, and what is the idea? |
# | [01. The method](01_method.ipynb) | What does aPRG do, and why does it converge? |
# | [02. Adaptive steps](02_adaptive_steps.ipynb) | How can a method choose its own step? |
# | [03. The rotation](03_rotation.ipynb) | Is it the averaging or the reflection that helps? |
# | **Check the paper** | |
# | [15. The report](15_report.ipynb) | Does the paper hold? |
# | [04. A market of many firms](04_nash_cournot.ipynb) | Which adaptive method is fastest on a nonlinear problem? |
# | [05. HpHard](05_hphard.ipynb) | Which method is fastest on a large linear problem? |
# | [06. Tomography](06_tomography.ipynb) | Does a faster solver give a better picture? |
# | [07. The audit](07_audit.ipynb) | Which of the paper's statements need mending? |
# | **Understand the results** | |
# | [12. Why these counts](12_why_these_counts.ipynb) | Why does a run take so many iterations, and which method should I choose? |
# | [13. Games and learning](13_games_and_learning.ipynb) | What does aPRG do for a game or a GAN, and where does it fail? |
# | **Go further** | |
# | [08. Beyond the paper](08_beyond_the_paper.ipynb) | Can the same problems be solved much faster? |
# | [11. Any units](11_any_units.ipynb) | What if every unknown needs a step of its own? |
# | [10. Longer steps, proved](10_longer_steps.ipynb) | How far past the paper's bound can a proof go? |
# | **Use it** | |
# | [09. Your own problem](09_your_own_problem.ipynb) | How do I solve my problem, and check the answer? |
# | [14. Your own method](14_your_own_method.ipynb) | Can aPRG-adp be improved, and how do I test a method of mine? |
#
# ## Exercise
#
# ### A larger oven
#
# The first bakery replaces its 3-tonne oven by one that holds 5 tonnes. Who gains and who loses?
# Predict the outputs from $F(x) = 0$. In JupyterLab, set `oven = 5` and watch the star leave the
# edge.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# No oven is full now, so both bakeries are content: $2u + v = 9$ and $u + 2v = 7$, which gives
# $x = (11/3,\ 5/3)$. There is more bread in all, so the price falls. The first bakery gains. The
# second sells less, and also earns less per tonne.

# %% tags=["raises-exception"]
for capacity in 3, 5:
    ovens = vi.prox.box(0, [capacity, 3])
    baked = vi.solve(lambda x: [1, 3] - (10 - x.sum()) + x, [0, 0], ovens).x
    profits = baked * (10 - baked.sum() - [1, 3])
    print(f"Oven of {capacity}: outputs {baked.round(2)}, profits {profits.round(2)}.")
assert np.allclose(baked, [11 / 3, 5 / 3])

# %% [markdown]
# ## Notation
#
# This table is for looking things up later.
#
# | symbol or word | meaning |
# |:--|:--|
# | $F$ | the operator; $-F(x)$ is the direction in which $x$ is pushed |
# | $C$, $P_C$ | the feasible set, and the projection on it |
# | $g$, $\operatorname{prox}_{\tau g}$ | a convex function, and its proximal map; they generalise $C$ and $P_C$ |
# | $x^\star$ | a solution |
# | $y_n$ | the newest point, at which $F$ is evaluated; `vi.solve` returns the last of these |
# | $x_n$ | the average, from which the next step starts |
# | move | the difference between a point and the one before: $x_n - x_{n-1}$ or $y_n - y_{n-1}$ |
# | $\tau$, $\tau_n$ | the step, fixed or adaptive; in the literature, the *step size* or *learning rate* |
# | advance, $h$ | the step × the share of it that the average takes, so $\tau/2$ for aPRG; also called the *effective step* |
# | monotone | said of an $F$ with $\langle F(x) - F(y),\, x - y\rangle \ge 0$ for all $x$ and $y$ |
# | $L$ | the Lipschitz constant: a bound on the slope of $F$ everywhere |
# | $L_n$ | the slope of $F$ that is measured between the last two points |
# | $r$, $\rho$ | the one parameter of aPRG-adp, and the growth cap: the most by which a step may grow |
# | $\tau_{\text{rest}}$ | the resting step, at which aPRG-adp settles if every slope is $L$ |
# | $\zeta$ | $\tau L$ for a fixed step, and a safety factor just below 1 for an adaptive one |
# | $\lambda$ | an eigenvalue of the matrix of $F$'s derivatives |
# | $E_n$ | the energy, or *Lyapunov function*: what a proof shows to fall |
# | ≈, ∼ | a number that differs a little between computers, or a good deal |
# | residual | how far a point is from being a solution: $\lVert x - P_C(x - F(x))\rVert$ |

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
