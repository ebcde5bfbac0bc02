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
# # 01. The method
#
# **What does aPRG do in one step, and why does it converge?**
#
# We begin with a tiny problem on which the plain method fails, and draw the one change that repairs
# it. Then we write aPRG in a few lines, meet its relatives, and follow the paper's proof. The first
# half of this notebook is all that you need for the later ones. The proof, in the second half, can
# wait for a second reading.

# %% tags=["parameters"]
tau = 0.9  # The step of your runs. The paper's proof covers 0 < tau < 1.

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from PEPit import PEP
from PEPit.functions import ConvexFunction
from PEPit.operators import LipschitzStronglyMonotoneOperatorCheap
from PEPit.primitive_steps import proximal_step
from support import lab

import vi_core as vi

# %% [markdown]
# ## The plain method fails on a rotation
#
# Two players each choose a number. The first player chooses $u$ and wants the product $uv$ to be
# large. The second chooses $v$ and wants the same product to be small. If $v$ is positive, the
# first player raises $u$. But once $u$ is positive, the second player lowers $v$, and so they chase
# each other round and round. For the point $x = (u, v)$, the direction in which they move is
# $-F(x)$, with
#
# $$F(u, v) = (-v,\ u) .$$
#
# This operator turns every vector by a right angle, so we call the problem **the rotation**. Its
# only solution is the origin, where $F$ vanishes. Its Lipschitz constant is $L = 1$.


# %%
def rotate(x: np.ndarray) -> np.ndarray:
    return np.array([-x[1], x[0]])


# %% [markdown]
# The plain method is $x_{n+1} = x_n - \tau F(x_n)$. Since $F(x_n)$ is at a right angle to $x_n$,
# this moves along the tangent of a circle about the origin. A tangent always leaves its circle. So
# every step ends further from the solution than it began, however small $\tau$ is.
#
# ## One step of aPRG looks ahead
#
# The trouble is that the direction is out of date as soon as we move. It would be better to use the
# direction at the place where we are *going*. We do not know that place yet, but we can guess it by
# repeating our last move. That guess is
#
# $$y_n = x_n + (x_n - x_{n-1}) = 2x_n - x_{n-1} .$$
#
# It is the old point $x_{n-1}$ **reflected** through the new point $x_n$. aPRG reads the direction
# at $y_n$, steps in that direction from $x_n$, and then goes only half of the way. Here is one such
# step, beside a step of the plain method.

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw one step of the plain method and one step of aPRG, from the same point.
assert tau > 0, "tau must be positive"
here, before = np.array([0.0, 1.0]), np.array([-0.48, 0.93])
guess = 2 * here - before
plain_end, full_end = here - tau * rotate(here), here - tau * rotate(guess)
halfway = (here + full_end) / 2
red, blue = lab.color("averaged-fb"), lab.color("aprg")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), sharey=True)
for ax in left, right:
    ax.add_patch(plt.Circle((0, 0), 1, color="0.94"))
    ax.plot(0, 0, "k*", markersize=11)
    lab.write_beside(ax, (0, 0), "solution", 32, 0)
    ax.plot(*here, "ko", zorder=4)
    lab.write_beside(ax, here, "$x_n$", -4, 12)
    ax.set(xlim=(-0.75, 0.55 + max(tau, 0.9) * 1.1), aspect="equal")
    ax.set_ylim(min(-0.12, full_end[1] - 0.3), 1.32)
    ax.set_axis_off()
lab.plot_arrow(left, here, plain_end, red)
left.plot(*plain_end, "o", color=red)
lab.write_beside(left, (here + plain_end) / 2, r"$-\tau F(x_n)$", 6, 12, red)
lab.write_beside(left, plain_end, "$x_{n+1}$", 20, 0, red)
left.set_title("The plain method leaves the disc", size=12)

right.plot(*np.transpose([before, guess]), "o:", color="0.4")
lab.write_beside(right, before, "$x_{n-1}$", -6, 12)
lab.write_beside(right, guess, "$y_n$", 0, 12)
lab.plot_arrow(right, guess, guess - tau * rotate(guess), "0.6")
grey_middle = guess - tau * rotate(guess) / 2
lab.write_beside(right, grey_middle, r"$-\tau F(y_n)$", 26, 12, "0.4")
lab.plot_arrow(right, here, full_end, blue)
right.plot(*full_end, "o", color=blue, fillstyle="none")
right.plot(*halfway, "o", color=blue)
lab.write_beside(right, full_end, "$y_{n+1}$", 18, -8, blue)
lab.write_beside(right, halfway, "$x_{n+1}$", -10, -13, blue)
right.set_title("aPRG borrows the arrow from further ahead", size=12)
lab.show(figure, "A tangent step leaves a disc; a step tilted inwards enters it")

# %% [markdown]
# *At $y_n$ the arrow has already turned (grey). Copied to $x_n$ (blue), it points into the disc of
# the points that are nearer to the solution than $x_n$.*
#
# The whole blue arrow may overshoot and leave the disc again. Its midpoint, the new $x_{n+1}$,
# stays inside for the default step. Taking the midpoint is the **averaging** in the method's name.
#
# Look once more at the three points on the blue arrow. The tip is $x_n$ reflected through
# $x_{n+1}$. So the tip is already the next guess, $y_{n+1}$, and we get it for free.
#
# ## Constraints enter through a proximal map
#
# Most problems also have a feasible set $C$, as the bakeries of [notebook 00](00_start_here.ipynb)
# had. The paper covers a little more than that. Given an operator $F$ and a convex function $g$, it
# looks for a point $x^\star$ with
#
# $$\langle F(x^\star),\, x - x^\star\rangle + g(x) - g(x^\star) \ge 0 \qquad\text{for all } x .$$
#
# If $g$ is zero on $C$ and infinite outside, this is the variational inequality that we have met.
# Another common choice is the penalty $g(x) = \sum_i |x_i|$, called the $\ell_1$ norm, which
# favours solutions with many zeros. The points where $g$ is finite form its **domain**, and we call
# them feasible.
#
# A method touches $g$ only through its **proximal map**. This map looks for a point that makes $g$
# small without straying far from a given point $v$:
#
# $$\operatorname{prox}_{\tau g}(v) = \arg\min_y\ \tau g(y) + \tfrac12\|y - v\|^2 .$$
#
# For a feasible set, the proximal map is simply the projection on that set. For $g = 0$ it leaves
# $v$ where it is. If you are new to it, read "projection" wherever you see "prox".
#
# Three familiar kinds of problem fit this form:
#
# | problem | $F$ | $g$ |
# |:--|:--|:--|
# | minimise $f(x) + g(x)$, where $f$ is convex and smooth | $\nabla f$ | $g$ |
# | a saddle point, $\min_u \max_v\ g_1(u) + \Phi(u, v) - g_2(v)$, where $\Phi$ is convex in $u$ and concave in $v$ | $(\nabla_u \Phi,\ -\nabla_v \Phi)$ | $g_1(u) + g_2(v)$ |
# | a game in which player $i$ minimises $f_i$ by choosing $x_i$ from $C_i$ | $(\nabla_{x_i} f_i)_i$ | zero on $C_1 \times C_2 \times \dots$ |
#
# In the first two rows, $F$ is always monotone. In a game, that has to be checked.
#
# ## aPRG in two lines
#
# We now put the proximal map around the blue arrow, and we have the whole method. It starts from
# $y_0 = x_0$.
#
# $$y_{n+1} = \operatorname{prox}_{\tau g}\big(x_n - \tau F(y_n)\big), \qquad x_{n+1} = \tfrac12(x_n + y_{n+1}) .$$


# %%
def aprg(F: Callable, prox: Callable, x0: np.ndarray, tau: float, steps: int) -> tuple:
    """Returns the averages x and the points y, with a row for each iteration."""
    x = y = x0
    xs, ys = [x], [y]
    for _ in range(steps):
        y = prox(x - tau * F(y), tau)
        x = (x + y) / 2
        xs.append(x)
        ys.append(y)
    return np.array(xs), np.array(ys)


# %% [markdown]
# Every $y_n$ comes out of the proximal map, so $F$ is only ever evaluated at feasible points. That
# will matter for the market of notebook 04, whose $F$ is undefined elsewhere.
#
# The paper first states the method with the averages alone, as
#
# $$x_{n+1} = \tfrac12 x_n + \tfrac12 \operatorname{prox}_{\tau g}\big(x_n - \tau F(2x_n - x_{n-1})\big) .$$
#
# We check that our two lines, this one line and the library all give the same points.
# `lab.lemmas.example` makes a random monotone problem with 8 unknowns. This one has a nonlinear
# $F$, and a box as its feasible set.

# %%
boxed = lab.lemmas.example("box", seed=0).problem
safe_step = 0.9 / boxed.lipschitz
our_x, our_y = aprg(boxed.F, boxed.prox, boxed.x0, safe_step, 150)

library = lab.trace(boxed, 150, method="aprg", step=safe_step)
lab.assert_same(our_x, library.x)
lab.assert_same(our_y, library.y)

one_line = [boxed.x0, boxed.x0]
for _ in range(150):
    older, newer = one_line[-2:]
    target = newer - safe_step * boxed.F(2 * newer - older)
    one_line.append(newer / 2 + boxed.prox(target, safe_step) / 2)
lab.assert_same(our_x, one_line[1:])

# %% [markdown]
# ### Your run
#
# Here is that function at work, with your step `tau`. The feasible set is a disc. The arrows of
# $-F$ swirl towards a centre that lies outside the disc, and we scale them so that $L = 1$.


# %% tags=["your-run"]
def swirl(x: np.ndarray) -> np.ndarray:
    offset = x - [1.6, 0.2]
    return (offset + 1.5 * rotate(offset)) / np.hypot(1, 1.5)


onto_disc = vi.prox.ball()
averages, points = aprg(swirl, onto_disc, np.array([-0.8, 0.3]), tau, 60)

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the disc, the flow of -F and both sequences of aPRG.
X, Y = np.meshgrid(np.linspace(-1.3, 2.2, 30), np.linspace(-1.2, 1.3, 30))
flow = -np.apply_along_axis(swirl, 0, np.array([X, Y]))
rest = vi.solve(swirl, [0, 0], onto_disc).x
outwards = -swirl(rest) / np.linalg.norm(swirl(rest))
assert np.allclose(outwards, rest)  # At the solution, -F is the disc's outward normal.

figure, ax = plt.subplots(figsize=(7, 3.9), layout="compressed")
ax.add_patch(plt.Circle((0, 0), 1, color="#E4EEF5", label="feasible set $C$"))
ax.streamplot(X, Y, *flow, density=0.55, color="0.75", linewidth=0.7)
ax.plot(*points.T, "o:", color=lab.color("aprg"), mfc="w", ms=5, label="points $y_n$")
ax.plot(*averages.T, "o-", color=lab.color("aprg"), ms=4, label="averages $x_n$")
lab.plot_arrow(ax, rest, rest + 0.45 * outwards, "k")
lab.write_beside(ax, rest + 0.45 * outwards, r"$-F(x^\star)$", 22, 6)
ax.plot(*rest, "k*", markersize=12, label=r"solution $x^\star$")
ax.set(xlabel="$u$", ylabel="$v$", aspect="equal")
ax.grid(False)
figure.legend(loc="outside right center")
lab.show(figure, "Two paths cross a disc to a star on its rim")

# %% [markdown]
# *The points $y_n$ run ahead and the averages $x_n$ follow. Both stay in the disc. The solution is
# the place where the grey flow of $-F$ leaves the disc at a right angle. It is not the point that
# is nearest to the centre of the swirl.*
#
# How does a solver know when to stop, if it cannot see the star? At a solution, a plain step goes
# nowhere: the proximal map undoes the push of $-F$. So we measure how far one plain step of length
# 1 would move the point,
#
# $$\big\|x - \operatorname{prox}_{g}\big(x - F(x)\big)\big\| .$$
#
# This number is the **natural residual**, or just the **residual**. It is zero exactly at the
# solutions, and the library stops when it falls below a tolerance.

# %% tags=["your-run"]
last = points[-1]
residual = np.linalg.norm(last - onto_disc(last - swirl(last), 1))
size = lab.about(residual, ".0e") if residual > 1e-12 else "below 1e-12"
print(f"After 60 iterations, the residual is {size}.")

# %% [markdown]
# A short step needs more iterations. This friendly problem also forgives steps well above 1, but
# the rotation does not, and a theorem has to cover both.
#
# ## Its relatives pay more, or step less far
#
# aPRG is not the first cure for the rotation. All the cures let the step see a little ahead, and
# they differ in what they pay for that. In this table $P$ is short for
# $\operatorname{prox}_{\tau g}$. A superscript $+$ marks the next point, and a superscript $-$
# marks the previous one.
#
# | method | iteration |
# |:--|:--|
# | the plain method, or forward-backward (FB) | $y^+ = P(y - \tau F(y))$ |
# | extragradient (Korpelevich) | $y = P(x - \tau F(x))$, then $x^+ = P(x - \tau F(y))$ |
# | Popov's method | $y^+ = P(x - \tau F(y))$, then $x^+ = P(x - \tau F(y^+))$ |
# | forward-backward-forward (FBF, Tseng) | $y = P(x - \tau F(x))$, then $x^+ = y - \tau(F(y) - F(x))$ |
# | forward-reflected-backward (FRB) | $y^+ = P(y - \tau(2F(y) - F(y^-)))$ |
# | proximal reflected gradient (PRG, Malitsky) | $y^+ = P(y - \tau F(2y - y^-))$ |
# | golden ratio algorithm (GRAAL, Malitsky) | $y^+ = P(x - \tau F(y))$, then $x^+ = ((\psi - 1)y^+ + x)/\psi$ |
#
# Two of these will come back often. **PRG** is aPRG without the averaging. **GRAAL** averages too,
# but it gives the new point the weight $1 - 1/\psi$ in place of one half. Its first proof needs
# $\psi$ to be at most the golden ratio, 1.618, and allows steps up to $\psi/(2L)$. The paper takes
# $\psi = 1.6$.
#
# We count how often each method calls $F$ and the proximal map per iteration. Beside the counts
# stands the longest step that its published proof allows.

# %% jupyter={"source_hidden": true}
# Count the calls, and look up each method's bound.
rows = []
for name in "fb", "extragradient", "popov", "fbf", "frb", "prg", "graal", "aprg":
    bound = lab.step_limit(name, {})
    allowed = f"{bound:.3g}" if bound else "none suits every F"
    rows.append([lab.label(name), *lab.calls_per_iteration(name), allowed])
lab.table(["method", "calls of F", "calls of prox", "bound on τL"], rows)

# %% [markdown]
# Among the methods that make one call of each kind, aPRG has the longest step. (PRG's bound here is
# the one for a general $g$. For a projection, the paper's introduction reports that $1/2$ has been
# proved.)
#
# You may object that this comparison flatters aPRG. Its average moves only half way, so its step
# $\tau$ covers about the same distance as a step $\tau/2$ of FRB or PRG. The objection is right,
# and the first of the following four identities makes it exact.
#
# **With $g = 0$, aPRG is Popov's method with half the step.** Without a proximal map, aPRG's two
# lines can be rewritten as $x_{n+1} = x_n - \frac\tau2 F(y_n)$ and
# $y_{n+1} = x_{n+1} - \frac\tau2 F(y_n)$. These are the two lines of Popov's method in the table,
# begun at the second line.

# %%
free = lab.lemmas.example("zero", seed=0).problem
popov_x = popov_y = free.x0
popov_points = [popov_y]
for _ in range(40):
    popov_x = popov_x - 0.1 * free.F(popov_y)
    popov_y = popov_x - 0.1 * free.F(popov_y)
    popov_points.append(popov_y)

lab.assert_same(popov_points, aprg(free.F, free.prox, free.x0, 0.2, 40)[1])

# %% [markdown]
# **With $\psi = 2$, GRAAL is aPRG,** because the weight of the new point is then one half.
#
# **With $F = 0$, aPRG is an averaged proximal point method,** which means that it just moves half
# way to $\operatorname{prox}_{\tau g}(x_n)$, again and again.
#
# **For a linear $F$, PRG is FRB,** because then $F(2y - y^-) = 2F(y) - F(y^-)$. For a nonlinear $F$
# the two must differ, and we check that too.

# %%
golden = lab.trace(boxed, 150, method="graal", psi=2, step=safe_step)
lab.assert_same(golden.y, our_y)

shrink = vi.prox.l1()
shrunk, _ = aprg(np.zeros_like, shrink, np.array([3.0, -2.0]), 0.5, 8)
lab.assert_same(shrunk[1:], (shrunk[:-1] + shrink(shrunk[:-1], 0.5)) / 2)

linear = lab.lemmas.example("box", seed=0, bend=0).problem  # No nonlinear term.
for problem, should_agree in (linear, True), (boxed, False):
    prg = lab.trace(problem, 40, method="prg", step=0.1)
    frb = lab.trace(problem, 40, method="frb", step=0.1)
    assert np.allclose(prg.y, frb.y, rtol=0, atol=1e-12) == should_agree

# %% [markdown]
# ### What is new in the paper
#
# These identities tell us where the paper stands. Its iteration is GRAAL with $\psi = 2$, and that
# had been studied before. Alacaoglu, Böhm and Malitsky lengthen GRAAL's step for problems with a
# feasible set, and their code runs it with $\psi = 2$ and the step $1/L$. The paper cites them, and
# points out that their proof does not cover a general $g$.
#
# | case | known before | in the paper |
# |:--|:--|:--|
# | $g = 0$ | aPRG is Popov's method, whose exact limit is $1/(\sqrt3 L)$ (Nguyen, Trinh and Vuong). For aPRG that is $2/(\sqrt3 L)$ | $\tau < 1/L$ |
# | a projection | GRAAL with $\psi = 2$ (Alacaoglu, Böhm and Malitsky) | the same method, by another proof |
# | any convex $g$ | GRAAL up to $\psi = 1.618$, which allows $\tau \le 0.81/L$ (Malitsky) | **new:** $\psi = 2$ and $\tau < 1/L$ |
# | $L$ is unknown | an adaptive GRAAL, whose step is the smaller of two terms (Malitsky) | **new:** [a closed formula](02_adaptive_steps.ipynb), with $\psi = 2$ |
#
# So as far as we could find, two things are new: the proof for a general $g$, and the adaptive
# rule. The rest of this notebook is about the first.
#
# ## The proof follows an energy that can only fall
#
# The paper assumes that a solution exists, and that $F$ is monotone and Lipschitz:
#
# $$\langle F(x) - F(y),\, x - y\rangle \ge 0, \qquad \|F(x) - F(y)\| \le L\,\|x - y\| .$$
#
# It also assumes that $g$ is convex, finite somewhere, and *lower semicontinuous*. The last means
# that at a limit of points, $g$ is never above the limit of its values. For a feasible set, it
# means that the set includes its boundary.
#
# The simplest proof would show that the distance to a solution falls in every iteration.
# Unfortunately that is false, because the points $y_n$ overshoot. The paper's idea is to correct
# the squared distance by two small terms. With $\zeta = \tau L$, and for any point $u$, it defines
# the **energy**
#
# $$E_n(u) = 2\,\|x_n - u\|^2 + \zeta\,\|y_n - y_{n-1}\|^2 - 2\,\|x_n - y_n\|^2 .$$
#
# The second term measures the last **move** of $y$. The third measures the **lag** of the average
# behind the newest point.


# %%
def squares(rows: np.ndarray) -> np.ndarray:
    """The squared length of each row."""
    return (rows**2).sum(axis=1)


def energy(x: np.ndarray, y: np.ndarray, u: np.ndarray, zeta: float) -> np.ndarray:
    """E_n(u) for n = 1, 2, ..."""
    move, lag = y[1:] - y[:-1], x[1:] - y[1:]
    return 2 * squares(x[1:] - u) + zeta * squares(move) - 2 * squares(lag)


# %% [markdown]
# Let us watch the distance and the energy along one run. We take the rotation, keep both players
# within $[-1, 1]$, and use the step $\tau = 0.99$.

# %%
origin = np.zeros(2)
box_x, box_y = aprg(rotate, vi.prox.box(-1, 1), np.ones(2), 0.99, 9)
distances, energies = squares(box_y[1:]), energy(box_x, box_y, origin, 0.99)

assert distances[1] > distances[0]  # The distance rises,
assert (np.diff(energies) < 0).all()  # but the energy never does.

# %% jupyter={"source_hidden": true}
# Plot the squared distance and the energy.
figure, ax = plt.subplots()
ax.plot(range(1, 10), energies, "o-", color=lab.color("aprg"))
ax.plot(range(1, 10), distances, "o-", color="0.45")
ax.legend([r"energy $E_n(x^\star)$", r"squared distance $\|y_n - x^\star\|^2$"])
lab.write_beside(ax, (1.5, distances[:2].mean()), "rises", 4, -15, "0.3")
ax.set(xlabel="iteration $n$", ylim=(0, None))
lab.show(figure, "The distance rises and then falls, below an energy that only falls")

# %% [markdown]
# *From the first iteration to the second, the distance to the solution rises. The energy falls all
# the same, and it stays above the squared distance.*
#
# That picture is the plan of the proof. It has three parts, which we number as the paper does.
#
# - **Lemma 3.2:** the energy falls, by at least a multiple of the squared move.
# - **Lemma 3.3:** the energy stays above the squared distance, so it cannot fall for ever. Hence
#   the moves die out.
# - **Lemma 3.1:** if the moves die out, so does the lag. Then the method stands still, which it can
#   do only at a solution.
#
# All that the proof needs to know about the proximal map is one inequality:
#
# $$y = \operatorname{prox}_{\tau g}(v) \iff \langle y - v,\, u - y\rangle \ge \tau\,\big(g(y) - g(u)\big) \quad\text{for all } u . \tag{P}$$
#
# For a projection the right side is zero, and (P) is a fact of geometry. Standing at the projection
# $y$, you see the point $v$ and any feasible point $u$ at a right angle or wider.
#
# ### Lemma 3.2: the energy falls
#
# Write $\Psi(u, y) = \langle F(u), y - u\rangle + g(y) - g(u)$. If $u$ is a solution, then
# $\Psi(u, y) \ge 0$ for every $y$; that is just the definition of a solution. The lemma says that
#
# $$E_{n+1}(u) + 2\tau\,\Psi(u, y_n) \le E_n(u) - 2(1 - \zeta)\,\|y_{n+1} - y_n\|^2 .$$
#
# We call the right side minus the left side the **slack** of an inequality. To prove that this
# slack is not negative, the paper adds up four quantities that cannot be negative:
#
# 1. the slack of (P) for the step that made $y_{n+1}$, at the point $u$;
# 2. the slack of (P) for the step that made $y_n$, at the point $y_{n+1}$;
# 3. $\langle F(y_n) - F(u), y_n - u\rangle$, because $F$ is monotone;
# 4. $\zeta\,\|y_n - y_{n-1}\|^2 + \zeta\,\|y_{n+1} - y_n\|^2 - 2\tau\langle F(y_n) - F(y_{n-1}), y_n - y_{n+1}\rangle$,
#    for the following reason. By Cauchy–Schwarz and the Lipschitz bound, the last term is at most
#    $2\zeta ab$ in size, where $a$ and $b$ are the lengths of the two moves. And
#    $2ab \le a^2 + b^2$.
#
# The algebra is long, so we leave it to SymPy. We write every vector as a single number. That is
# enough, because an identity between inner products that holds in each coordinate also holds for
# their sum. In the code, `old`, no ending and `new` stand for $n - 1$, $n$ and $n + 1$, and `t` is
# $\tau$.

# %%
u, x, y, y_old, y_new, t, zeta = sp.symbols("u x y y_old y_new tau zeta")
Fu, Fy, F_old, gu, gy, g_new = sp.symbols("F_u F_y F_old g_u g_y g_new")
x_old, x_new = 2 * x - y, (x + y_new) / 2  # Both follow from the averaging.

E = 2 * (x - u) ** 2 + zeta * (y - y_old) ** 2 - 2 * (x - y) ** 2
E_new = 2 * (x_new - u) ** 2 + zeta * (y_new - y) ** 2 - 2 * (x_new - y_new) ** 2
Psi = Fu * (y - u) + gy - gu
fall_slack = E - 2 * (1 - zeta) * (y_new - y) ** 2 - E_new - 2 * t * Psi

newest_prox = (y_new - x + t * Fy) * (u - y_new) - t * (g_new - gu)
previous_prox = (y - x_old + t * F_old) * (y_new - y) - t * (gy - g_new)
monotone = (Fy - Fu) * (y - u)
lipschitz = zeta * ((y - y_old) ** 2 + (y_new - y) ** 2)
lipschitz -= 2 * t * (Fy - F_old) * (y - y_new)

four_parts = 2 * newest_prox + 2 * previous_prox + 2 * t * monotone + lipschitz
assert sp.expand(fall_slack - four_parts) == 0

# %% [markdown]
# The slack is exactly a sum of the four quantities, with positive weights. So the lemma is true.
# Notice where the bound on the step comes from: the energy is sure to fall only if $1 - \zeta$ is
# positive, that is, if $\tau < 1/L$.
#
# ### Lemma 3.3: the energy has a floor
#
# A falling energy is of no use if it can fall for ever, and ours does contain a negative term. But
# at a solution $x^\star$ it has a floor:
#
# $$E_n(x^\star) \ge (2 - \zeta)\,\|y_n - x^\star\|^2 .$$
#
# The ingredients are nearly the same as before. We now use (P) for $y_n$ at the solution, and we
# add $\Psi(x^\star, y_n) \ge 0$.

# %%
floor_slack = E - (2 - zeta) * (y - u) ** 2

prox_at_u = (y - x_old + t * F_old) * (u - y) - t * (gy - gu)
lipschitz_at_u = zeta * ((y - y_old) ** 2 + (y - u) ** 2)
lipschitz_at_u -= 2 * t * (F_old - Fy) * (u - y)

floor_parts = 2 * prox_at_u + 2 * t * monotone + lipschitz_at_u + 2 * t * Psi
assert sp.expand(floor_slack - floor_parts) == 0

# %% [markdown]
# ### Lemma 3.1: the average catches up
#
# The lag halves in every iteration, and only the moves of $y$ feed it:
#
# $$\|x_{n+1} - y_{n+1}\|^2 \le \tfrac12\|x_n - y_n\|^2 + \tfrac12\|y_{n+1} - y_n\|^2 .$$
#
# Add this up over $n$. If the squared moves have a finite sum, then the squared lags have one too,
# and so the lag tends to zero. This time the slack is a perfect square.

# %%
lag_slack = (x - y) ** 2 / 2 + (y_new - y) ** 2 / 2 - (x_new - y_new) ** 2
assert sp.expand(lag_slack - (x - 2 * y + y_new) ** 2 / 4) == 0

# %% [markdown]
# ### The three lemmas along a run
#
# Algebra can be right and still describe the wrong method. So we also evaluate the three slacks
# along real runs of the library. A single slack below zero would refute a lemma. To see what that
# would look like, the right panel breaks the rule on purpose: it takes a step that is too long, and
# pretends that $\zeta$ is still 0.9.


# %%
def slacks(case: lab.lemmas.Example, step_times_L: float) -> np.ndarray:
    """A row for each lemma, with its slack as a share of the squared distance."""
    run = lab.trace(case.problem, 41, method="aprg", step=step_times_L / case.L)
    lag = lab.lemmas.lemma_3_1(run)[1:]
    fall = lab.lemmas.lemma_3_2(case, run, case.solution, 0.9)
    floor = lab.lemmas.lemma_3_3(case, run, 0.9)[:40]
    return np.array([lag, fall, floor]) / squares(run.y[1:41] - case.solution)


for kind in "zero", "l1":  # Random problems, with g = 0 and with an l1 penalty.
    assert slacks(lab.lemmas.example(kind, seed=3, bend=0.05), 0.9).min() > 0

turn = lab.lemmas.Example(vi.problems.rotation(), g=lambda x: 0, solution=origin)
within, beyond = slacks(turn, 0.9), slacks(turn, 1.2)
assert within.min() > 0 > beyond.min()

# %% jupyter={"source_hidden": true}
# Plot the slacks on a linear axis, so that a negative one would show.
figure, axes = plt.subplots(1, 2, figsize=(9, 3.3), sharey=True)
titles = "The rotation with τL = 0.9", "With τL = 1.2, past the bound"
for ax, found, title in zip(axes, (within, beyond), titles, strict=True):
    ax.axhspan(-9, 0, color="#FBE9E7")
    for number, dashes in (1, ":"), (2, "-"), (3, "--"):
        ax.plot(range(1, 41), found[number - 1], dashes, label=f"Lemma 3.{number}")
    ax.set(title=title, xlabel="iteration $n$", ylim=(beyond.min() - 0.15, 0.9))
axes[0].text(1, -0.17, "a slack here refutes its lemma", color="#A33")
axes[0].set_ylabel("slack / squared distance")
figure.legend(handles=axes[0].lines, loc="outside right center")
lab.show(figure, "Three slacks stay positive; with a long step two turn negative")

# %% [markdown]
# *With a step that the theorem allows, all three slacks stay above zero. With a step that is too
# long, the two lemmas about the energy fail.*
#
# ### Theorem 3.1: the iterates converge
#
# Now the pieces fit together. Let $\tau < 1/L$.
#
# 1. **The moves die out.** At a solution $\Psi \ge 0$, so by Lemma 3.2 the energy falls by at least
#    $2(1-\zeta)\|y_{n+1} - y_n\|^2$ in each iteration. By Lemma 3.3 it never becomes negative. So
#    the squared moves have a finite sum, and by Lemma 3.1 the lag $x_n - y_n$ tends to zero too.
# 2. **Some subsequence converges.** By Lemma 3.3, the points $y_n$ are bounded. So a subsequence of
#    them has a limit, which we call $\bar x$.
# 3. **That limit is a solution.** Write down (P) for $y_{n+1}$. The term $y_{n+1} - x_n$ vanishes
#    in the limit, and $F(y_n)$ is bounded, so $g(y_{n+1})$ is bounded above. Since $g$ is lower
#    semicontinuous, $g(\bar x)$ is finite. Hence $F$ is defined and continuous at $\bar x$, and the
#    limit of (P) is the definition of a solution.
# 4. **The whole sequence follows.** We may now take $u = \bar x$ in the energy. This energy falls,
#    and it tends to zero along the subsequence, so it tends to zero along the whole sequence. By
#    Lemma 3.3 once more, $y_n \to \bar x$.
#
# ## The mean of the iterates converges like 1/N
#
# The theorem says that we arrive, but not when. For a rate we use the term $2\tau\Psi$ of Lemma
# 3.2, which we have thrown away so far. Add up the lemma for $n = 1, \dots, N$. All the energies
# cancel except the first and the last. Since $\Psi(u, y)$ is convex in $y$, the mean $\hat y_N$ of
# the points $y_1, \dots, y_N$ obeys
#
# $$\max_{u \in U} \Psi(u, \hat y_N) \le \frac{\max_{u \in U} E_1(u) + 2\|x_{N+1} - y_{N+1}\|^2}{2\tau N}$$
#
# for any bounded set $U$ of feasible points. Notice that our candidate $\hat y_N$ now stands in the
# *second* place of $\Psi$. By monotonicity, a solution in that place gives $\Psi(u, x^\star) \le 0$
# for every $u$. So the left side measures how far $\hat y_N$ is from being a solution. The paper
# calls it the **merit function**.
#
# The merit is usually hard to compute, but in a zero-sum game it is easy. Let one player pick a row
# of a matrix $A$ with probabilities $p$, and let the other pick a column with probabilities $q$.
# The first then pays the second $p^\top A q$ on average. The operator is
# $F(p, q) = (Aq,\ -A^\top p)$, and the feasible set holds the pairs of probability vectors. With
# $U$ as the whole feasible set, the merit is the **duality gap**
# $\max_j (A^\top p)_j - \min_i (Aq)_i$. It is what the two players together could gain by changing
# their minds. The helper below evaluates the gap and its bound along a run.

# %%
payments = np.random.default_rng(0).standard_normal((20, 30))
N = np.arange(1, 3001)
gap, gap_bound = lab.lemmas.gap_and_bound(payments, step_times_L=0.99, iterations=3000)

assert (gap <= gap_bound).all()
power = np.polyfit(np.log(N[300:]), np.log(gap[300:]), 1)[0]
print(f"From N = 300 on, the gap falls like N to the power {power:.1f}.")

# %% jupyter={"source_hidden": true}
# Plot the gap and its bound.
figure, ax = plt.subplots()
ax.loglog(N, gap_bound, "k--", label="the bound")
ax.loglog(N, gap, color=lab.color("aprg"), label=r"the gap of the mean $\hat y_N$")
ax.set(xlabel="iterations $N$", ylabel="duality gap")
ax.legend()
lab.show(figure, "On logarithmic axes the gap runs below its bound, parallel to it")

# %% [markdown]
# *On a game with 20 rows and 30 columns, the gap runs parallel to its bound. So $1/N$ is the true
# order here, although the constant is generous.*
#
# Could this check have failed? It could. With a step of $3/L$, the iterates circle for ever on many
# games, and the gap stops falling.

# %%
games = [np.random.default_rng(seed).standard_normal((4, 6)) for seed in range(10)]
for step in 0.99, 3:
    pairs = [lab.lemmas.gap_and_bound(game, step, 300) for game in games]
    above = sum((found > limit).any() for found, limit in pairs)
    print(f"With τL = {step}, the gap passes its bound on {above} of 10 small games.")

# %% [markdown]
# This rate is for the mean of all points, while a solver returns the last point. The paper gives no
# rate for the last point. Such rates are known for aPRG's relatives, as the sources below show, and
# [notebook 10](10_longer_steps.ipynb) proves one for aPRG.
#
# ## Could the step be longer?
#
# A proof that stops at $\tau = 1/L$ does not show that the method stops there. To find out, we can
# ask a computer for the *worst problem*. Which monotone $F$ with $L = 1$, which convex $g$, and
# which start within distance 1 of a solution leave the largest error after $N$ iterations? We
# measure the error by $\|F(y) + \xi\|$, where $\xi$ is the input of the last proximal map minus its
# output $y$, divided by $\tau$. This is zero at a solution, and it is never smaller than the
# residual.
#
# That sounds hopeless, since there are infinitely many operators. But a run of $N$ iterations meets
# only a few points and values, and our assumptions are linear conditions on their inner products. A
# problem of that kind is a *semidefinite programme*, which can be solved reliably. The package
# [PEPit](https://pepit.readthedocs.io) builds it from the method's formulas.


# %%
def worst_case(method: str, tau: float, steps: int) -> float:
    """The largest ‖F(y) + ξ‖² after this many steps."""
    pep = PEP()
    # With mu=0, this class holds the monotone operators with a Lipschitz constant.
    F = pep.declare_function(LipschitzStronglyMonotoneOperatorCheap, mu=0, L=1)
    g = pep.declare_function(ConvexFunction)
    x = y = pep.set_initial_point()
    pep.set_initial_condition((x - (F + g).stationary_point()) ** 2 <= 1)
    for _ in range(steps):
        new, xi, _ = proximal_step(x - tau * F.gradient(y), g, tau)
        x, y = ((x + new) / 2, new) if method == "aprg" else (new, 2 * new - x)
    pep.set_performance_metric((F.gradient(new) + xi) ** 2)
    return pep.solve(verbose=0, solver="SCS")


# %% [markdown]
# If a step is safe, the worst case should be smaller after 12 iterations than after 6. So we plot
# the ratio of the two against the step, for aPRG and for PRG.

# %%
tried = {"aprg": [0.9, 1.05, 1.1, 1.15, 1.2], "prg": [0.41, 0.5, 0.55, 0.575, 0.6]}
ratios = {
    method: [worst_case(method, s, 12) / worst_case(method, s, 6) for s in steps]
    for method, steps in tried.items()
}

# %% jupyter={"source_hidden": true}
# Plot the ratio against the step.
marks = {"aprg": (1, 2 / np.sqrt(3)), "prg": (np.sqrt(2) - 1, 1 / np.sqrt(3))}
figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
for ax, (method, (published, failing)) in zip(axes, marks.items(), strict=True):
    ax.axhspan(1, 3, color="#FBE9E7")
    ax.plot(tried[method], ratios[method], "o-", color=lab.color(method))
    ax.axvline(published, color="0.4", linestyle="--", label="the published bound")
    ax.axvline(failing, color="k", linestyle=":", label="the rotation diverges")
    ax.set(title=lab.label(method), xlabel="step τL", ylim=(0, 2.6))
    found = zip(tried[method], ratios[method], strict=True)
    print(f"{lab.label(method)}:", ", ".join(f"{v:.2f} at {s}" for s, v in found))
axes[0].text(0.895, 1.1, "the worst case\ngrows", color="#A33")
axes[0].set_ylabel("worst case at $N$ = 12 / at $N$ = 6")
figure.legend(handles=axes[0].lines[1:], loc="outside lower center", ncols=2)
lab.show(figure, "Both ratios stay below 1 well past the published bounds on the step")

# %% [markdown]
# *For both methods, the worst case still shrinks well past the published bound. It begins to grow
# only near the step at which the rotation diverges.*
#
# So there seems to be room, though not much. aPRG diverges on the rotation once $\tau L$ passes
# $2/\sqrt3 \approx 1.155$, as [notebook 03](03_rotation.ipynb) shows. No proof can therefore gain
# more than about 15%. For PRG, the point at 0.5 is of special interest, because the paper leaves
# open whether that step is safe for a general $g$.
#
# These dots are hints, and not proofs. Twelve iterations are few. For aPRG at 1.15 the ratio is
# just below 1, and yet PEPit's inequalities allow runs at that step that cycle for ever, with a
# period of 60. Such runs need not be real, either. PEPit imposes monotonicity and the Lipschitz
# bound on pairs of points, and that does not guarantee that a single operator passes through all
# the points. Its values are only upper bounds on the true worst case.
#
# [Notebook 10](10_longer_steps.ipynb) turns the hints into proofs: aPRG converges for
# $\tau L \le 1.137$, and PRG for $\tau L \le 0.557$.
#
# ## Verdict
#
# These are the paper's claims that belong to this notebook. Code tests each one afresh. A test on
# random problems can refute a theorem but cannot prove it, which is why we also went through the
# proof.

# %%
lab.verdicts("01")

# %% [markdown]
# ## Exercises
#
# ### 1. Which lemma breaks first?
#
# Run aPRG on the rotation with $\tau = 1.1$ and with $\tau = 1.2$, and keep $\zeta = 0.99$ in the
# energy. Do Lemmas 3.2 and 3.3 still hold? Does the method still converge?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# At 1.1 the energy happens to fall still, but its floor gives way. So this proof does not reach
# that far, although the method converges. At 1.2 both lemmas fail, and so does the method.

# %%
rows = []
for step in 0.99, 1.1, 1.2:
    run = lab.trace(turn.problem, 30, method="aprg", step=step)
    falls = lab.lemmas.holds(lab.lemmas.lemma_3_2(turn, run, origin, 0.99), run)
    floored = lab.lemmas.holds(lab.lemmas.lemma_3_3(turn, run, 0.99), run)
    ending = lab.outcome(turn.problem.solve(method="aprg", step=step))
    rows.append([step, falls, floored, ending])
lab.table(["τ", "Lemma 3.2 holds", "Lemma 3.3 holds", "the run"], rows)

# %% [markdown]
# ### 2. Why one half?
#
# Give the new point another weight $a$, so that $x_{n+1} = (1 - a)\,x_n + a\,y_{n+1}$. This is
# GRAAL with $\psi = 1/(1-a)$. For a few weights up to $1/2$, find the longest step that converges
# on the rotation. Does a more cautious average allow a longer step?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Hardly. A weight of 0.35 allows a step that is 1% longer than aPRG's, and a still smaller weight
# needs a shorter step again. Meanwhile the distance that the average covers per iteration, $a\tau$,
# falls with the weight. The sliders of [notebook 03](03_rotation.ipynb) let you try weights above
# one half as well.

# %%
for a in 0.2, 0.35, 0.5:
    settings = {"method": "graal", "psi": 1 / (1 - a), "max_iter": 500, "tol": 0}
    safe, unsafe = 1.0, 1.3
    for _ in range(12):  # Halve the interval in which the limit lies.
        step = (safe + unsafe) / 2
        residuals = turn.problem.solve(step=step, **settings).history.residual
        safe, unsafe = (step, unsafe) if residuals[-1] < residuals[-2] else (safe, step)
    print(f"a = {a:.2f}: the longest τ is {safe:.3f}, so aτ = {a * safe:.2f}")

# %% [markdown]
# ## Sources
#
# - The paper, sections 1 to 3: the method, the energy and the proof. Its introduction is our source
#   for the extragradient method, Popov's and Tseng's, and for the bounds of PRG, GRAAL and FRB.
# - Y. Malitsky, *Projected reflected gradient methods for monotone variational inequalities*,
#   [arXiv:1502.04968](https://arxiv.org/abs/1502.04968): PRG, for projections.
# - Y. Malitsky, *Golden ratio algorithms for variational inequalities*,
#   [arXiv:1803.08832](https://arxiv.org/abs/1803.08832): GRAAL and aGRAAL, for a general $g$.
# - Y. Malitsky and M. K. Tam, *A forward-backward splitting method for monotone inclusions without
#   cocoercivity*, [doi:10.1137/18M1207260](https://doi.org/10.1137/18M1207260): FRB.
# - A. Alacaoglu, A. Böhm and Y. Malitsky, *Beyond the golden ratio for variational inequality
#   algorithms*, [arXiv:2212.13955](https://arxiv.org/abs/2212.13955), and [their
#   code](https://github.com/AxelBohm/beyond_golden_ratio): without constraints GRAAL, PRG and
#   Popov's method are one method; with them, GRAAL can take longer steps.
# - N. H. Nguyen, T. Q. Trinh and P. T. Vuong, *The Popov's algorithm with optimal bounded stepsize
#   for generalized monotone variational inequalities*,
#   [arXiv:2603.06442](https://arxiv.org/abs/2603.06442): Popov's exact limits, $1/(2L)$ with
#   constraints and $1/(\sqrt3 L)$ without.
# - The last iterate has a residual of order $1/\sqrt N$ for the extragradient and optimistic
#   methods (Y. Cai, A. Oikonomou and W. Zheng,
#   [arXiv:2204.09228](https://arxiv.org/abs/2204.09228)), for Popov's (E. Gorbunov, A. Taylor and
#   G. Gidel, [arXiv:2205.08446](https://arxiv.org/abs/2205.08446)), and for PRG (Y. Cai and W.
#   Zheng, [arXiv:2210.03096](https://arxiv.org/abs/2210.03096)).
# - [PEPit](https://github.com/PerformanceEstimation/PEPit), by B. Goujaud, C. Moucer, F. Glineur,
#   J. Hendrickx, A. Taylor and A. Dieuleveut: the worst cases.
