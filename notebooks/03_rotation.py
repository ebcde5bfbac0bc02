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
# # 03. The rotation
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **aPRG both averages and reflects. Which of the two makes it converge?**
#
# The rotation is small enough to settle this with pencil and paper. We take aPRG apart, try each
# half by itself, and work out exactly how fast every variant converges.

# %% tags=["parameters"]
tau = 0.9  # The step of your run. Try 0.5, 1.0 and 1.2.
weight = 0.5  # How far the average moves towards the new point. aPRG has 0.5.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from support import lab

import vi_core as vi

# %% [markdown]
# ## aPRG, with a switch and a dial
#
# Recall the rotation from [notebook 01](01_method.ipynb): the point $x = (u, v)$ is pushed along
# $-F$, where $F(u, v) = (-v,\ u)$. No arrow leads towards the solution, and none leads away from
# it. Whatever progress we see is the method's own doing.
#
# We write aPRG so that we can take it apart. The dial is the weight $a$ that the average gives to
# the newest point. The switch says where $F$ is evaluated: at the newest point $y_n$, which lies
# ahead of the average, or at the average $x_n$ itself.
#
# $$\begin{gathered} y_{n+1} = x_n - \tau F(y_n \text{ or } x_n), \\ x_{n+1} = (1 - a)\,x_n + a\,y_{n+1} . \end{gathered}$$


# %%
def F(x: np.ndarray) -> np.ndarray:
    return np.array([-x[1], x[0]])


def iterate(tau: float, weight: float, look_ahead: bool, count: int) -> np.ndarray:
    """Returns the averages x, with a row for each iteration."""
    x = y = np.ones(2)
    path = [x]
    for _ in range(count):
        y = x - tau * F(y if look_ahead else x)
        x = (1 - weight) * x + weight * y
        path.append(x)
    return np.array(path)


# %% [markdown]
# With the weight $1/2$ and the look ahead, this is aPRG, and $y_n = 2x_n - x_{n-1}$ is the
# reflected point: to look ahead is to **reflect**. Without the look ahead we have **averaging
# alone**. And with the look ahead and a smaller weight, we have a rival method: the golden ratio
# algorithm, **GRAAL**, which uses $a = 3/8$.

# %% jupyter={"source_hidden": true} tags=["raises-exception"]
# Compare our function with three methods of the library.
rotation = vi.problems.rotation()
for method, a, ahead, options in [
    ("aprg", 1 / 2, True, {}),
    ("averaged-fb", 1 / 2, False, {}),
    ("graal", 3 / 8, True, {"psi": 1.6}),
]:
    library = lab.trace(rotation, 30, method=method, step=0.8, **options)
    lab.assert_same(iterate(0.8, a, ahead, 30), library.x)
print("Our function makes the same points as the library's methods.")

# %% [markdown]
# The dial has a second effect. Since $y_n = x_n + \frac{1 - a}{a}(x_n - x_{n-1})$, the weight also
# decides how far ahead we look. Turning the dial to 1 thus removes the reflection along with the
# averaging. To reflect without averaging, we shall need another method, the proximal reflected
# gradient method, **PRG**.
#
# ## Try the dial
#
# Here are both positions of the switch. Under the sliders stands each path's **rate**: the factor
# by which its distance to the solution changes per iteration, in the long run. A rate below 1 means
# convergence, and smaller is faster.


# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the averages with and without the look ahead, and their distances.
def compare(tau: float, weight: float) -> tuple[dict, str]:
    shapes, ends = {}, []
    for look_ahead, (spiral, curve) in lines.items():
        path = iterate(tau, weight, look_ahead, 300)  # A rate is slow to settle.
        distance = np.linalg.norm(path, axis=1)
        shapes |= {spiral: path[:31], curve: list(enumerate(distance[:31]))}
        measured = (distance[300] / distance[150]) ** (1 / 150)
        ends.append(f"{measured:.3f}" if np.isfinite(measured) else "blown up")
    return shapes, "Rates: dashed {}, solid {}.".format(*ends)


figure, (plane, decay) = lab.panels(2, height=3.9)
lab.plot_field(plane, F, -2.4, 2.4)
plane.plot(0, 0, "k*", markersize=11)
plane.plot(1, 1, "ks")
plane.set(xlim=(-2.6, 2.6), ylim=(-2.6, 2.6), xlabel="$u$", ylabel="$v$")
lines = {}
for ahead, method, label in (
    (False, "averaged-fb", "averaging alone"),
    (True, "aprg", "averaging and looking ahead"),
):
    look = lab.line(method) | {"label": label}
    lines[ahead] = *plane.plot([], marker=".", **look), *decay.semilogy([], **look)
decay.set(xlim=(0, 30), ylim=(1e-3, 30), xlabel="iteration")
decay.set_ylabel("distance to the solution")
decay.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.1)
lab.live(
    figure,
    compare,
    "Two paths in the plane, and their distances to the solution",
    tau=lab.Slider("step τ", np.arange(0.05, 1.31, 0.025), tau),
    weight=lab.Slider("weight a", np.arange(0.1, 1.01, 0.05), weight),
)

# %% [markdown]
# *Try to bring the dashed path in: no setting of the sliders does. The solid path, which looks
# ahead, comes in unless the step is too long or the weight is too large.*
#
# Three things are worth trying.
#
# - Keep the weight at 0.5 and raise the step slowly. The spiral tightens until $\tau = 1$. After
#   that it opens again quickly, and past 1.155 it turns outwards.
# - Set the weight to 1. The average is then the newest point, so there is nothing to look ahead to,
#   and the two paths become one.
# - Set the weight to 0.6, and look for the best rate: it is hardly below 1. From a weight of $2/3$
#   on, no step converges.
#
# ## Averaging alone spirals out
#
# Why does the dashed path never come in? With the weight $1/2$ and no look ahead, the iteration is
#
# $$x_{n+1} = x_n - \tfrac\tau2 F(x_n) .$$
#
# This is just the plain method with half the step. It moves at a right angle to $x_n$, by $\tau/2$
# times the length of $x_n$. By Pythagoras, the distance to the solution grows by the factor
# $\sqrt{1 + \tau^2/4}$ in every iteration.

# %% jupyter={"source_hidden": true}
# Measure that rate.
rows = []
for step in 0.1, 0.5, 1.0:
    *_, before, after = np.linalg.norm(iterate(step, 1 / 2, False, 20), axis=1)
    rows.append([step, f"{after / before:.5f}", f"{np.sqrt(1 + step**2 / 4):.5f}"])
lab.table(["τ", "measured rate", "√(1 + τ²/4)"], rows)

# %% [markdown]
# This rate is above 1 for every step. (The paper misprints it as $\sqrt{1 + \tau^2/2}$, and draws
# the right conclusion.)
#
# ## Figure 1: aPRG beats two relatives
#
# The paper's first figure compares aPRG with GRAAL, and with PRG, which reflects but does not
# average: $x_{n+1} = x_n - \tau F(2x_n - x_{n-1})$. Each method gets about the longest step that
# its proof allows.

# %%
lab.show(lab.figures.figure1(), "Figure 1: aPRG spirals in, faster than PRG and GRAAL")

# %% [markdown]
# *Figure 1. (a) With the same step, averaging alone ("averaged FB", for forward-backward) spirals
# out and aPRG spirals in. (b) aPRG reaches the solution in about half as many iterations as PRG and
# GRAAL. Both panels show what the paper describes.*
#
# After its first few iterations, each curve in (b) is a straight line on a logarithmic axis, so
# each method has a steady rate. We can work that rate out exactly, for every step: a quadratic
# equation has two complex roots, and the rate is the larger of their absolute values.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The quadratic equation, and a test of it

# %% [markdown]
# Read the point $x = (u, v)$ as the complex number $u + iv$. A quarter turn is then a
# multiplication by $i$, so $F(x) = ix$. Our iteration becomes $x_{n+1} = x_n - i a\tau\, y_n$, and
# the definition of the average gives $a\,y_n = x_n - (1 - a)\,x_{n-1}$.
#
# Now look for a run of the form $x_n = \nu^n$, which turns and shrinks by the same amount in
# every iteration. Putting this in, we get
#
# $$\nu^2 = \nu - i\tau\,\big(\nu - (1 - a)\big) .$$
#
# This equation has two roots, and every run is a mixture of the two. The root of larger modulus
# wins in the end, so its modulus is the rate. (For aPRG at $\tau = 1$ the roots coincide, and a run
# approaches its rate only slowly.) For aPRG we put $a = 1/2$, and for GRAAL $a = 3/8$. The same
# calculation for PRG gives $\nu^2 = \nu - i\tau\,(2\nu - 1)$. This is aPRG's equation
# with $2\tau$ in place of $\tau$.


# %%
def rate(tau: float, weight: float = 1 / 2) -> float:
    return np.abs(np.roots([1, 1j * tau - 1, -1j * tau * (1 - weight)])).max()


rates = {
    "prg": lambda tau: rate(2 * tau),
    "graal": lambda tau: rate(tau, weight=3 / 8),
    "aprg": rate,
}

# %% [markdown]
# We compare these predictions with the three runs of Figure 1.

# %% jupyter={"source_hidden": true} tags=["raises-exception"]
# Tabulate the predicted and the measured rates.
runs = {method: rotation.solve(method=method) for method in rates}
rows = []
for method, result in runs.items():
    step, distance = result.history.step[0], result.history.residual
    predicted, measured = rates[method](step), (distance[-1] / distance[-11]) ** 0.1
    lab.assert_same(predicted, measured, tolerance=1e-4)
    numbers = f"{step:.3f}", f"{predicted:.4f}", f"{measured:.4f}"
    rows.append([lab.label(method), *numbers, result.nit])
header = "method", "τ", "predicted rate", "measured rate", "iterations to 1e-8"
lab.table(header, rows)

# %% [markdown]
# ## Remark 3.2: the reflection does the work
#
# The equation matches the three runs of Figure 1 to four digits. Here is what it gives for all the
# steps that we did not run.

# %% jupyter={"source_hidden": true}
# Plot each method's rate against its step.
steps = np.linspace(0, 1.25, 501)
figure, ax = plt.subplots(figsize=(5.6, 3.7))
ax.axhspan(1, 1.2, color="#FBE9E7")
ax.text(0.02, 1.16, "the method diverges", color="#A33")
alone = lab.line("averaged-fb") | {"label": "averaging alone", "linestyle": ":"}
ax.plot(steps, np.sqrt(1 + steps**2 / 4), **alone)
for method, result in runs.items():
    step = result.history.step[0]
    ax.plot(steps, [rates[method](value) for value in steps], **lab.line(method))
    ax.plot(step, rates[method](step), "o", color=lab.color(method))
ax.set(xlabel=r"step $\tau$", ylabel="rate: the factor per iteration")
ax.set(xlim=(0, 1.25), ylim=(0.68, 1.2))
ax.legend(loc="lower left")
print(f"The best rates: {rate(1):.4f} for aPRG, and {rates['prg'](0.5):.4f} for PRG.")
lab.show(figure, "The rates of PRG and aPRG dip equally deep, at steps of 0.5 and 1")

# %% [markdown]
# *aPRG's curve is PRG's curve, stretched to twice the width. The dots mark the steps of Figure 1:
# aPRG's dot is near the bottom of its curve, and PRG's is not.*
#
# This answers our question. On the rotation, aPRG with the step $\tau$ is just PRG with the step
# $\tau/2$, so its averaging does nothing but rescale the step. **It is the reflection that brings
# the convergence.** The paper's Remark 3.2 divides the roles in the same way.
#
# It also explains Figure 1. PRG would be just as fast as aPRG if it were given the step $1/2$.
# Figure 1 gives it only $\sqrt2 - 1 \approx 0.414$, the bound in its published proof for a general
# $g$.

# %% [markdown]
# ## Exercises
#
# ### 1. The longest step
#
# At which step does aPRG stop converging on the rotation? Use the quadratic equation in the fold
# above.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# For $a = 1/2$ the roots are $\nu = \frac12\big(1 - i\tau \pm \sqrt{1 - \tau^2}\big)$. For
# $\tau > 1$ the square root is imaginary, and the larger root has
# $4|\nu|^2 = 1 + (\tau + \sqrt{\tau^2 - 1})^2$. We solve for $|\nu| = 1$.
#
# This answers the question under the first picture of notebook 00. Without a constraint, no
# monotone problem needs a shorter step, as Nguyen, Trinh and Vuong have shown for an equivalent
# method, Popov's.

# %%
t = sp.symbols("tau", positive=True)
(limit,) = sp.solve(1 + (t + sp.sqrt(t**2 - 1)) ** 2 - 4, t)
print(f"The limit is {limit} = {float(limit):.4f}.")
for step in 1.15, 1.16:
    print(f"With τ = {step}:", lab.outcome(rotation.solve(method="aprg", step=step)))

# %% [markdown]
# ### 2. The price of not knowing L
#
# The adaptive method aPRG-adp is not told that $L = 1$. Find the step at which it settles, and read
# its rate off the curve. What does its ignorance cost here?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# It costs a great deal. The step settles at the resting step of [notebook
# 02](02_adaptive_steps.ipynb), far up the left side of the curve, where the rate is close to 1.

# %%
adaptive = rotation.solve(method="aprg-adp")
settled = adaptive.history.step[-1]
print(f"The step settles at {settled:.3f}, where the rate is {rate(settled):.4f}.")
print(f"aPRG-adp takes {adaptive.nit} iterations, and aPRG takes {runs['aprg'].nit}.")

# %% [markdown]
# ## Further reading
#
# You now know the method. [Notebook 04](04_nash_cournot.ipynb) sets it to work on a market,
# [notebook 13](13_games_and_learning.ipynb) on games, and [notebook 09](09_your_own_problem.ipynb)
# on a problem of yours. For the subject around it:
#
# - E. K. Ryu and S. Boyd, *A primer on monotone operator methods*, Applied and Computational
#   Mathematics 15(1), 2016. A gentle tutorial, which derives many methods from one idea.
# - N. Parikh and S. Boyd, *Proximal algorithms*, Foundations and Trends in Optimization 1(3), 2014.
#   Ways to think of a proximal map, and many examples.
# - Y. Malitsky, *Golden ratio algorithms for variational inequalities*,
#   [arXiv:1803.08832](https://arxiv.org/abs/1803.08832). aPRG's nearest ancestor, with an adaptive
#   step.
# - G. Gidel and others, *A variational inequality perspective on generative adversarial networks*,
#   [arXiv:1802.10551](https://arxiv.org/abs/1802.10551). Why machine learning cares about
#   rotations.
# - G. Goh, [*Why momentum really works*](https://distill.pub/2017/momentum/), Distill, 2017. How a
#   model small enough to solve by hand explains another method.

# %% [markdown]
# ## Sources
#
# - The paper, section 5.1 and Remark 3.2: the example and Figure 1. Its introduction reports PRG's
#   bound of $1/(2L)$ for projections.
# - A. Alacaoglu, A. Böhm and Y. Malitsky, *Beyond the golden ratio for variational inequality
#   algorithms*, [arXiv:2212.13955](https://arxiv.org/abs/2212.13955): without constraints, these
#   methods are one method with different constants.
# - N. H. Nguyen, T. Q. Trinh and P. T. Vuong, *The Popov's algorithm with optimal bounded stepsize
#   for generalized monotone variational inequalities*,
#   [arXiv:2603.06442](https://arxiv.org/abs/2603.06442): without constraints, Popov's exact limit
#   is $1/(\sqrt3 L)$.
