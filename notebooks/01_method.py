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
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **What does aPRG do in one iteration, and why does it converge?**
#
# We begin with a tiny problem on which the plain method fails, and draw the one change that repairs
# it. Then we write aPRG in a few lines, and see the idea of its proof.

# %% tags=["parameters"]
tau = 0.9  # The step of your runs. The proof covers 0 < tau < 1.

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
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
# This operator turns every vector by a right angle, so we call the problem **the rotation**. You
# saw its arrows at the top of notebook 00. Its only solution is the origin, where $F$ vanishes, and
# its Lipschitz constant is $L = 1$.


# %%
def rotate(x: np.ndarray) -> np.ndarray:
    return np.array([-x[1], x[0]])


# %% [markdown]
# The plain method is $x_{n+1} = x_n - \tau F(x_n)$. Since $F(x_n)$ is at a right angle to $x_n$, it
# goes along the tangent of a circle about the origin. A tangent always leaves its circle, so every
# iteration ends further from the solution than it began, however small $\tau$ is.
#
# ## Monotone arrows never pull two points apart
#
# Is the rotation a fair problem at all? Drop two corks at $x$ and $y$, and let them drift along
# $-F$. Their squared distance changes at the rate $-2\,\langle F(x) - F(y),\, x - y\rangle$. We
# call $F$ **monotone** if this distance can never grow:
#
# $$\langle F(x) - F(y),\, x - y\rangle \ge 0 \quad\text{for all } x, y .$$
#
# In one dimension this says that $F$ never decreases. The gradient of any convex function is
# monotone. For a picture, we let $F$ turn every vector by an angle of your choice.


# %%
def turn(x: np.ndarray, degrees: float) -> np.ndarray:
    return np.cos(np.radians(degrees)) * x + np.sin(np.radians(degrees)) * rotate(x)


# %% jupyter={"source_hidden": true}
# Let two corks drift along the arrows of -F.
def drift(degrees: float) -> tuple[dict, str]:
    path = [corks]  # A column for each cork.
    for _ in range(500):
        path.append(path[-1] - 0.001 * turn(path[-1], degrees))
    first, second = np.transpose(path[::50], (2, 0, 1))
    arrows = [lab.arrow(p, p - 0.2 * turn(p, degrees), 0.08) for p in posts]
    x, y = corks.T
    product = round((turn(x, degrees) - turn(y, degrees)) @ (x - y), 2) + 0
    kind = "monotone" if product >= 0 else "not monotone"
    shapes = {field: lab.pieces(arrows), trails: lab.pieces([first, second])}
    shapes[later] = path[-1].T
    then, now = (np.linalg.norm(np.diff(pair)) for pair in (corks, path[-1]))
    return shapes, f"Distance {then:.2f}, then {now:.2f}: F is {kind}."


corks = np.array([[-0.9, 0.6], [0.5, 0.8]])
posts = np.mgrid[-1.4:1.4:7j, -1.4:1.4:7j].reshape(2, -1).T
figure, (ax,) = lab.panels(1, height=4.7)
(field,) = ax.plot([], color="0.75", linewidth=1)
(trails,) = ax.plot([], ":", color=lab.color("aprg"))
ax.plot(*corks, "o--", color="0.3", label="the corks at first")
(later,) = ax.plot([], "o-", color=lab.color("aprg"), lw=2.5, label="a moment later")
for cork, letter in zip(corks.T, ("$x$", "$y$"), strict=True):
    lab.write_beside(ax, cork, letter, -9, 7)
ax.plot(0, 0, "k*", markersize=11)
ax.set(xlim=(-1.75, 1.75), ylim=(-1.75, 1.75), aspect="equal")
ax.set_axis_off()
ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0.02), ncols=2)
angle = lab.Slider("angle (°)", range(0, 181, 3), start=45)
lab.live(figure, drift, "Two corks drift together on a spiral of arrows", degrees=angle)

# %% [markdown]
# *Turn the angle up from 0°, and compare the solid line with the dashed one. Below 90° the corks
# draw together. At 90°, which is the rotation, they keep their distance. Beyond that they drift
# apart.*
#
# The rotation is thus monotone, but only just. It gives a method no help at all, which makes it a
# stern test.
#
# ## aPRG looks ahead
#
# The plain method's trouble is that its direction is out of date as soon as it sets off. It would
# be better to use the direction at the place where we are *going*. We do not know that place yet,
# but we can guess it by repeating our last **move**, $x_n - x_{n-1}$:
#
# $$y_n = x_n + (x_n - x_{n-1}) .$$
#
# This guess is $x_{n-1}$ **reflected** through $x_n$. aPRG reads the direction at $y_n$, steps in
# that direction from $x_n$, and then goes only half of the way.

# %% jupyter={"source_hidden": true} tags=["your-run", "raises-exception"]
# Draw one iteration of the plain method and one of aPRG, from the same point.
assert tau > 0, "tau must be positive"
here, before = np.array([0.0, 1.0]), np.array([-0.48, 0.93])
guess = 2 * here - before
plain_end, full_end = here - tau * rotate(here), here - tau * rotate(guess)
halfway = (here + full_end) / 2
red, blue = lab.color("averaged-fb"), lab.color("aprg")

figure, ax = plt.subplots(figsize=(5.2, 3.1))
ax.add_patch(plt.Circle((0, 0), 1, color="0.94"))
ax.plot(0, 0, "k*", markersize=11)
lab.write_beside(ax, (0, 0), "solution", 32, 0)
ax.plot(*np.transpose([before, guess]), "o:", color="0.4")
ax.plot(*here, "ko", zorder=4)
for point, name in (before, "$x_{n-1}$"), (here, "$x_n$"), (guess, "$y_n$"):
    lab.write_beside(ax, point, name, -3, 12)
lab.plot_arrow(ax, here, plain_end, red, linewidth=1.2)
grey_end = guess - tau * rotate(guess)
lab.plot_arrow(ax, guess, grey_end, "0.6")
lab.write_beside(ax, grey_end, r"$-\tau F(y_n)$", 10, -11, "0.4")
lab.plot_arrow(ax, here, full_end, blue)
ax.plot(*full_end, "o", color=blue, fillstyle="none")
ax.plot(*halfway, "o", color=blue)
lab.write_beside(ax, full_end, "$y_{n+1}$", 6, -13, blue)
lab.write_beside(ax, halfway, "$x_{n+1}$", -10, -13, blue)
ax.plot([], color=red, label="plain method")
ax.plot([], color=blue, label="aPRG")
ax.legend(loc="lower right")
ax.set(xlim=(-0.75, 0.75 + max(tau, 0.9) * 1.1), aspect="equal")
ax.set_ylim(min(-0.12, full_end[1] - 0.3), 1.27)
ax.set_axis_off()
lab.show(figure, "A tangent step leaves a disc; a step tilted inwards enters it")

# %% [markdown]
# *The disc holds the points that are nearer to the solution than $x_n$. The plain method leaves it.
# But at $y_n$ the arrow has already turned (grey), and copied to $x_n$ (blue) it points into the
# disc.*
#
# The whole blue arrow may go too far and leave the disc again. Its midpoint, the new $x_{n+1}$,
# stays inside for the default step. Taking the midpoint is the **averaging** in the method's name.
#
# Look once more at the three points on the blue arrow. The tip is $x_n$ reflected through
# $x_{n+1}$, so it is already the next guess, $y_{n+1}$, and we get it for free.

# %% [markdown]
# ## Constraints enter through a proximal map
#
# Most problems also have a feasible set $C$, as the bakeries of [notebook 00](00_start_here.ipynb)
# had. aPRG covers a little more than that. Given an operator $F$ and a convex function $g$, it
# looks for a point $x^\star$ such that, for all $x$,
#
# $$\langle F(x^\star),\, x - x^\star\rangle + g(x) - g(x^\star) \ge 0 .$$
#
# If $g$ is zero on $C$ and infinite outside, this is the variational inequality that we have met.
# If $F$ is the gradient of a convex function $f$, it says that $x^\star$ minimises $f + g$. Saddle
# points and games fit too, as [notebook 13](13_games_and_learning.ipynb) shows.
#
# A method touches $g$ only through its **proximal map**. This map looks for a point that makes $g$
# small without straying far from a given point $p$:
#
# $$\operatorname{prox}_{\tau g}(p) = \arg\min_y\ \tau g(y) + \tfrac12\|y - p\|^2 .$$
#
# For a feasible set, that is the projection. Another common $g$ is the $\ell_1$ penalty
# $\sum_i |y_i|$, which favours solutions with many zeros. Its proximal map, called *soft
# thresholding*, takes $\tau$ off the size of each entry, and stops at zero.


# %%
def onto_square(p: np.ndarray, tau: float) -> np.ndarray:
    return np.clip(p, -1, 1)


def shrink(p: np.ndarray, tau: float) -> np.ndarray:
    return np.sign(p) * np.maximum(abs(p) - tau, 0)


# %% jupyter={"source_hidden": true}
# Carry a point round a circle, and draw where each proximal map takes it.
def pulled(degrees: float, tau: float) -> tuple[dict, str]:
    p, shapes, results = turn(np.array([1.7, 0]), degrees), {}, []
    for prox, (given, pull, found) in marks.items():
        y = prox(p, tau)
        shapes |= {pull: lab.arrow(p, y), given: p, found: y}
        results.append("({:.1f}, {:.1f})".format(*y.round(1) + 0))
    return shapes, "The projection is {}, and the shrunk point is {}.".format(*results)


figure, (left, right) = lab.panels(2, height=4.4)
left.fill([-1, 1, 1, -1], [-1, -1, 1, 1], color="#E4EEF5")
left.set_title("A feasible set: go to the nearest point")
across = np.linspace(-2, 2, 41)
penalty = abs(across) + abs(across[:, None])
right.contour(across, across, penalty, 8, colors="#C5D9E8", linewidths=1)
right.plot([-2, 2, np.nan, 0, 0], [0, 0, np.nan, -2, 2], color="0.5", linewidth=0.8)
right.set_title(r"The $\ell_1$ penalty, with its level lines")
marks = {}
for ax, prox_map in (left, onto_square), (right, shrink):
    ax.add_patch(plt.Circle((0, 0), 1.7, fill=False, linestyle=":", color="0.6"))
    marks[prox_map] = (
        *ax.plot([], "ko", label="$p$"),
        *ax.plot([], color="0.3"),
        *ax.plot([], "o", color=lab.color("aprg"), label=r"prox$(p)$"),
    )
    ax.set(xlim=(-2, 2), ylim=(-2, 2), aspect="equal")
    ax.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    ax.grid(False)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.07), ncols=2)
lab.live(
    figure,
    pulled,
    "A point is pulled onto a square, and towards the axes",
    degrees=lab.Slider("place of p (°)", range(0, 361, 5), start=25),
    tau=lab.Slider("step τ", np.arange(0.1, 1.75, 0.1), start=0.8),
)

# %% [markdown]
# *Carry the black point round its circle, and watch the blue one stick: to the corners of the
# square, and to the axes, where an entry is exactly zero. Then change the step. The penalty pulls
# harder, while the projection does not care.*
#
# ## Algorithm 3.1: aPRG in two lines
#
# We now put the proximal map around the step that we drew, and we have the whole method. It starts
# from $y_0 = x_0$. (The paper's Algorithm 3.1 is the same, with the first line put into the
# second.)
#
# $$\begin{gathered} y_{n+1} = \operatorname{prox}_{\tau g}\big(x_n - \tau F(y_n)\big), \\ x_{n+1} = \tfrac12(x_n + y_{n+1}) . \end{gathered}$$


# %%
def aprg(F: Callable, prox: Callable, x0: np.ndarray, tau: float, count: int) -> tuple:
    """Returns the averages x and the points y, with a row for each iteration."""
    x = y = x0
    xs, ys = [x], [y]
    for _ in range(count):
        y = prox(x - tau * F(y), tau)
        x = (x + y) / 2
        xs.append(x)
        ys.append(y)
    return np.array(xs), np.array(ys)


# %% [markdown]
# Every new $y_n$ comes out of the proximal map, so from a feasible start, $F$ is only ever
# evaluated at feasible points. This matters when $F$ is undefined elsewhere, as it is for the
# market of notebook 04.
#
# Here is the function at work, with the step `tau` from the top. The feasible set is a disc. The
# arrows of $-F$ spiral towards a centre that lies outside the disc, and we scale them so that
# $L = 1$.


# %% tags=["your-run"]
def spiral(x: np.ndarray) -> np.ndarray:
    offset = x - [1.6, 0.2]
    return (offset + 1.5 * rotate(offset)) / np.hypot(1, 1.5)


onto_disc = vi.prox.ball()
averages, points = aprg(spiral, onto_disc, np.array([-0.8, 0.3]), tau, 60)

# %% jupyter={"source_hidden": true} tags=["your-run", "raises-exception"]
# Compare with the library, and draw the disc, the flow of -F and both sequences.
disc_problem = vi.Problem(spiral, averages[0], onto_disc)
library = lab.trace(disc_problem, 60, method="aprg", step=tau)
lab.assert_same([averages, points], [library.x, library.y])
print("The library's aPRG makes the same points.")

X, Y = np.meshgrid(np.linspace(-1.3, 2.2, 30), np.linspace(-1.2, 1.3, 30))
flow = -np.apply_along_axis(spiral, 0, np.array([X, Y]))
rest = vi.solve(spiral, [0, 0], onto_disc).x
outwards = -spiral(rest) / np.linalg.norm(spiral(rest))
assert np.allclose(outwards, rest)  # At the solution, -F is the disc's outward normal.

figure, ax = plt.subplots(figsize=(5.2, 4.2), layout="compressed")
ax.add_patch(plt.Circle((0, 0), 1, color="#E4EEF5", label="feasible set $C$"))
ax.streamplot(X, Y, *flow, density=0.55, color="0.75", linewidth=0.7)
ax.plot(*points.T, "o:", color=lab.color("aprg"), mfc="w", ms=5, label="points $y_n$")
ax.plot(*averages.T, "o-", color=lab.color("aprg"), ms=4, label="averages $x_n$")
lab.plot_arrow(ax, rest, rest + 0.45 * outwards, "k")
lab.write_beside(ax, rest + 0.45 * outwards, r"$-F(x^\star)$", 22, 6)
ax.plot(*rest, "k*", markersize=12, label=r"solution $x^\star$")
ax.set(xlabel="$u$", ylabel="$v$", aspect="equal")
ax.grid(False)
figure.legend(loc="outside lower center", ncols=2)
lab.show(figure, "Two paths cross a disc to a star on its rim")

# %% [markdown]
# *The points $y_n$ run ahead and the averages $x_n$ follow. Both stay in the disc. The solution is
# the place where the grey flow of $-F$ leaves the disc at a right angle. It is not the point that
# is nearest to the centre of the spiral.*
#
# How does a solver know when to stop, if it cannot see the star? At a solution, a plain step goes
# nowhere: the proximal map undoes the push of $-F$. We therefore measure how far one plain step
# with $\tau = 1$ would take the point,
#
# $$\big\|x - \operatorname{prox}_{g}\big(x - F(x)\big)\big\| .$$
#
# This number is the **natural residual**, or just the **residual**. It is zero exactly at the
# solutions, and the library stops when it falls below a tolerance.

# %% tags=["your-run"]
last = points[-1]
residual = np.linalg.norm(last - onto_disc(last - spiral(last), 1))
size = "below 1e-12" if residual < 1e-12 else lab.about(residual, ".0e")
print(f"After 60 iterations, the residual is {size}.")

# %% [markdown]
# ## The proof follows an energy that can only fall
#
# We assume that a solution $x^\star$ exists, and that $F$ is monotone, with the Lipschitz constant
# $L$. The simplest proof would show that every iteration brings us nearer to $x^\star$.
# Unfortunately that is false: $y_n$ is only a guess at where we are going, and it can go too far.
#
# But the error of the guess is small when the last move of $y$ was small, while every move of $x$
# earns some progress. A bad guess is thus paid for by the moves around it. To keep that account, we
# correct the squared distance by both moves:
#
# $$\begin{aligned} E_n = {} & 2\,\|x_n - x^\star\|^2 - 2\,\|x_n - x_{n-1}\|^2 \\ & + \tau L\,\|y_n - y_{n-1}\|^2 . \end{aligned}$$
#
# A quantity that falls along every run is called a **Lyapunov function**, or an **energy**. Take
# its weights on trust for now, and watch it beside the distance of $y_n$. The problem is the
# rotation, kept within a square, with $\tau = 0.99$.


# %% tags=["raises-exception"]
def squares(rows: np.ndarray) -> np.ndarray:
    """The squared length of each row."""
    return (rows**2).sum(axis=1)


xs, ys = aprg(rotate, onto_square, np.ones(2), 0.99, 9)
x_moves, y_moves = np.diff(xs, axis=0), np.diff(ys, axis=0)
energies = 2 * squares(xs[1:]) + 0.99 * squares(y_moves) - 2 * squares(x_moves)
distances = squares(ys[1:])  # The solution is the origin.

assert distances[1] > distances[0] and (np.diff(energies) < 0).all()
print("The distance rises at first, but the energy falls in every iteration.")

# %% jupyter={"source_hidden": true}
# Plot the squared distance and the energy.
figure, ax = plt.subplots(figsize=(5.2, 3.2))
ax.plot(range(1, 10), energies, "o-", color=lab.color("aprg"))
ax.plot(range(1, 10), distances, "o-", color="0.45")
ax.legend(["energy $E_n$", r"squared distance $\|y_n - x^\star\|^2$"])
lab.write_beside(ax, (1.5, distances[:2].mean()), "rises", 4, -15, "0.3")
ax.set(xlabel="iteration $n$", ylim=(0, None))
lab.show(figure, "The distance rises and then falls, below an energy that only falls")

# %% [markdown]
# *From the first iteration to the second, the distance of $y_n$ rises. The energy falls all the
# same, and it stays above the squared distance.*
#
# This picture is the plan of the proof, which holds for any convex $g$.
#
# 1. **The energy falls,** by at least $2(1 - \tau L)\,\|y_{n+1} - y_n\|^2$ in each iteration. Here
#    is where the bound $\tau < 1/L$ comes from.
# 2. **The energy has a floor:** it stays above the squared distance. Its falls therefore have a
#    finite sum, and the moves of $y$ die out.
# 3. **The average catches up.** In the limit the method stands still, which it can do only at a
#    solution.
#
# [The proof in full](#The-proof-in-full) is further down, for a second reading.
#
# ## aPRG has close relatives
#
# aPRG is not the first cure for the rotation. All the cures let the step see a little ahead, and
# they differ in what they pay for that. Here are the four that we shall meet again. $P$ is short
# for $\operatorname{prox}_{\tau g}$, a superscript $+$ marks the next point, and a superscript $-$
# the previous one.
#
# - **Extragradient** makes a trial step, and reads $F$ there: $y = P(x - \tau F(x))$, and then
#   $x^+ = P(x - \tau F(y))$.
# - **FRB**, the forward-reflected-backward method, reflects the value of $F$ in place of the point:
#   $y^+ = P(y - \tau(2F(y) - F(y^-)))$. Machine learning knows it as **optimistic gradient**. (The
#   plain method is *forward-backward*, or FB.)
# - **PRG**, the proximal reflected gradient method, is aPRG without the averaging:
#   $y^+ = P(y - \tau F(2y - y^-))$.
# - **GRAAL**, the golden ratio algorithm, is aPRG with a slower average. It gives the newest point
#   the weight $1 - 1/\psi$ in place of one half, and we take $\psi = 1.6$.
#
# Their steps cannot be compared as they stand, because an average takes only a share of each step.
# The **advance** $h$, or effective step, is step × share, which for aPRG is $\tau/2$. The table
# gives the longest step and advance that each method's published proof allows.

# %% jupyter={"source_hidden": true}
# Count the calls in one iteration, and look up each method's bound.
shares = {"extragradient": 1, "frb": 1, "prg": 1, "graal": 3 / 8, "aprg": 1 / 2}
rows = []
for name, share in shares.items():
    bound, (calls, _) = lab.step_limit(name, {}), lab.calls_per_iteration(name)
    rows.append([lab.label(name), calls, f"{bound:.2f}/L", f"{share * bound:.2f}/L"])
lab.table(["method", "calls of F", "step", "advance"], rows)

# %% [markdown]
# Among the methods that call $F$ once, aPRG has the longest step, but FRB has the same advance.
# With a fixed step there is little to choose between the two, as exercise 1 shows. The reason to
# learn aPRG is the rule of [notebook 02](02_adaptive_steps.ipynb), which finds the step by itself.
#
# ### Remark 3.1: three special cases
#
# With $g = 0$, aPRG is an older method still: it is Popov's, with half the step, as [notebook
# 13](13_games_and_learning.ipynb) shows. With a feasible set it is an averaged PRG. And with
# $F = 0$ it goes half way to $P(x)$, again and again, which is an averaged *proximal point method*.
# [The audit](07_audit.ipynb#What-is-new-in-the-paper) says what exactly is new.
#
# ## The proof in full
#
# You now have all that the next notebooks need, so on a first reading, go on to [the
# exercises](#Exercises). We number the parts of the proof as the paper does, and fold the details
# away.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Where the two moves in the energy come from

# %% [markdown]
# Leave out $g$. Then $x_{n+1} = x_n - \frac\tau2 F(y_n)$, and $y_n - x_n$ is the last move of $x$.
# You can check by multiplying out that
#
# $$\begin{aligned} \|x_{n+1} - x^\star\|^2 = {} & \|x_n - x^\star\|^2 \\ & - \tau\,\langle F(y_n),\, y_n - x^\star\rangle \\ & - \|x_n - x_{n-1}\|^2 \\ & + \|y_n - x_{n+1}\|^2 . \end{aligned}$$
#
# The second line never hurts, because $F$ is monotone and $F(x^\star) = 0$. The third is a gain,
# from the last move of $x$. Only the fourth is a loss: the error of $y_n$ as a guess at $x_{n+1}$.
# This error is $\frac\tau2\big(F(y_n) - F(y_{n-1})\big)$, so its length is at most $\frac12\tau L$
# times the last move of $y$.
#
# Both the gain and the bound on the loss are known before the iteration begins. The energy books
# them in advance: it takes off the gain that is due, and adds a reserve for the loss. Lemma 3.2
# shows that its weights make the books balance.

# %% [markdown]
# ### Facts 2.1, 2.2, 2.3 and 2.4: the tools
#
# The points where $g$ is finite form its *domain*, and we call them feasible. There must be some,
# and $g$ must be convex and *lower semicontinuous*: at a limit of points, $g$ is never above the
# limit of its values. For a feasible set, this means that the set includes its boundary. All that
# we need to know about the proximal map is the paper's Fact 2.1:
#
# $$y = \operatorname{prox}_{\tau g}(p) \iff \langle y - p,\, u - y\rangle \ge \tau\,\big(g(y) - g(u)\big) \quad\text{for all } u . \tag{P}$$
#
# For a projection the right side is zero, and (P) is a fact of geometry. Standing at the projection
# $y$, you see the point $p$ and any feasible point $u$ at a right angle or wider.
#
# Fact 2.2 is about finite sums: for one, the falls of a quantity that is never negative have a
# finite sum. Fact 2.3 says that $\frac{uv}{u+v}(a + b)^2 \le ua^2 + vb^2$ for any numbers with
# $u + v > 0$, and Fact 2.4 has two identities for squared lengths. Both come from multiplying out,
# which we leave to SymPy. All four facts hold.
#
# ### Lemma 3.2: the energy falls
#
# We write $\zeta$ for $\tau L$, and $E_n(u)$ for the energy with any point $u$ in place of
# $x^\star$. Let $\Psi(u, y) = \langle F(u), y - u\rangle + g(y) - g(u)$. If $u$ is a solution, then
# $\Psi(u, y) \ge 0$ for every $y$; that is just the definition of a solution. The lemma says that
#
# $$E_{n+1}(u) + 2\tau\,\Psi(u, y_n) \le E_n(u) - 2(1 - \zeta)\,\|y_{n+1} - y_n\|^2 .$$

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Proof of Lemma 3.2

# %% [markdown]
# We call the right side minus the left side the **slack** of an inequality. To prove that this
# slack is not negative, we add up four quantities that cannot be negative:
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

# %% tags=["raises-exception"]
u, x, y, y_old, y_new, t, zeta = sp.symbols("u x y y_old y_new tau zeta")
Fu, Fy, F_old, gu, gy, g_new = sp.symbols("F_u F_y F_old g_u g_y g_new")
x_old, x_new = 2 * x - y, (x + y_new) / 2  # Both follow from the averaging.

E = 2 * (x - u) ** 2 + zeta * (y - y_old) ** 2 - 2 * (x - x_old) ** 2
E_new = 2 * (x_new - u) ** 2 + zeta * (y_new - y) ** 2 - 2 * (x_new - x) ** 2
Psi = Fu * (y - u) + gy - gu
fall_slack = E - 2 * (1 - zeta) * (y_new - y) ** 2 - E_new - 2 * t * Psi

newest_prox = (y_new - x + t * Fy) * (u - y_new) - t * (g_new - gu)
previous_prox = (y - x_old + t * F_old) * (y_new - y) - t * (gy - g_new)
monotone = (Fy - Fu) * (y - u)
lipschitz = zeta * ((y - y_old) ** 2 + (y_new - y) ** 2)
lipschitz -= 2 * t * (Fy - F_old) * (y - y_new)

four_parts = 2 * newest_prox + 2 * previous_prox + 2 * t * monotone + lipschitz
assert sp.expand(fall_slack - four_parts) == 0
print("The slack is exactly the sum of the four parts.")

# %% [markdown]
# All four parts have positive weights, which proves the lemma.

# %% [markdown]
# ### Lemma 3.3: the energy has a floor
#
# A falling energy is of no use if it can fall without limit, and ours does contain a negative term.
# But at a solution $x^\star$ it has a floor:
#
# $$E_n(x^\star) \ge (2 - \zeta)\,\|y_n - x^\star\|^2 .$$

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Proof of Lemma 3.3

# %% [markdown]
# The ingredients are nearly the same as before. We now use (P) for $y_n$ at the solution, and we
# add $\Psi(x^\star, y_n) \ge 0$.

# %% tags=["raises-exception"]
floor_slack = E - (2 - zeta) * (y - u) ** 2

prox_at_u = (y - x_old + t * F_old) * (u - y) - t * (gy - gu)
lipschitz_at_u = zeta * ((y - y_old) ** 2 + (y - u) ** 2)
lipschitz_at_u -= 2 * t * (F_old - Fy) * (u - y)

floor_parts = 2 * prox_at_u + 2 * t * monotone + lipschitz_at_u + 2 * t * Psi
assert sp.expand(floor_slack - floor_parts) == 0
print("The slack is exactly the sum of these parts.")

# %% [markdown]
# ### Lemma 3.1: the average catches up
#
# If the squared moves of $y$ have a finite sum, then $x_n - y_n$ tends to zero.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Proof of Lemma 3.1

# %% [markdown]
# Each move of $x$ is half its last move plus half the move of $y$. Hence
#
# $$\|x_{n+1} - x_n\|^2 \le \tfrac12\|x_n - x_{n-1}\|^2 + \tfrac12\|y_{n+1} - y_n\|^2 .$$
#
# Add this up over $n$. If the squared moves of $y$ have a finite sum, then so have those of $x$.
# They tend to zero, and so does $y_n - x_n$, which equals $x_n - x_{n-1}$. This time the slack is a
# perfect square.

# %% tags=["raises-exception"]
move_slack = (x - x_old) ** 2 / 2 + (y_new - y) ** 2 / 2 - (x_new - x) ** 2
assert sp.expand(move_slack - (x - 2 * y + y_new) ** 2 / 4) == 0
print("The slack is", sp.factor(move_slack))

# %% [markdown]
# ### Theorem 3.1: the iterates converge
#
# For $\tau < 1/L$, the points $x_n$ and $y_n$ converge to a solution. ([Notebook
# 10](10_longer_steps.ipynb) proves this for slightly longer steps.)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Proof of Theorem 3.1

# %% [markdown]
# 1. **The moves die out.** At a solution $\Psi \ge 0$, so by Lemma 3.2 the energy falls by at least
#    $2(1-\zeta)\|y_{n+1} - y_n\|^2$ in each iteration. By Lemma 3.3 it never becomes negative.
#    Hence the squared moves have a finite sum, and by Lemma 3.1, $x_n - y_n$ tends to zero too.
# 2. **Some subsequence converges.** By Lemma 3.3, the points $y_n$ are bounded, so a subsequence of
#    them has a limit, which we call $\bar x$.
# 3. **That limit is a solution.** Write down (P) for $y_{n+1}$. The term $y_{n+1} - x_n$ vanishes
#    in the limit, and $F(y_n)$ is bounded, so $g(y_{n+1})$ is bounded above. Since $g$ is lower
#    semicontinuous, $g(\bar x)$ is finite. Hence $F$ is defined and continuous at $\bar x$, and the
#    limit of (P) is the definition of a solution.
# 4. **The whole sequence follows.** We may now take $u = \bar x$ in the energy. This energy falls,
#    and it tends to zero along the subsequence, so it tends to zero along the whole sequence. By
#    Lemma 3.3 once more, $y_n \to \bar x$.

# %% [markdown]
# ### The mean of the iterates converges like 1/N
#
# The theorem says that we arrive, but not when. The paper adds an *ergodic* rate, which is one for
# the mean of the first $N$ points. A solver returns the last point, and [notebook
# 10](10_longer_steps.ipynb) proves a rate for that one.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The rate, and a test of it on a game

# %% [markdown]
# For a rate we use the term $2\tau\Psi$ of Lemma 3.2, which we have thrown away so far. Add up the
# lemma for $n = 1, \dots, N$. All the energies cancel except the first and the last. Since
# $\Psi(u, y)$ is convex in $y$, the mean $\hat y_N$ of the points $y_1, \dots, y_N$ obeys
#
# $$\max_{u \in U} \Psi(u, \hat y_N) \le \frac{\max_{u \in U} E_1(u) + 2\|x_{N+1} - y_{N+1}\|^2}{2\tau N}$$
#
# for any bounded set $U$ of feasible points. Notice that our candidate $\hat y_N$ now stands in the
# *second* place of $\Psi$. By monotonicity, a solution in that place gives $\Psi(u, x^\star) \le 0$
# for every $u$. The left side thus measures how far $\hat y_N$ is from being a solution. It is
# called a **merit function**.
#
# The merit is usually hard to compute, but in a zero-sum game it is easy. Let one player pick a row
# of a matrix $A$ with probabilities $p$, and let the other pick a column with probabilities $q$.
# The first then pays the second $p^\top A q$ on average. The operator is
# $F(p, q) = (Aq,\ -A^\top p)$, and the feasible set holds the pairs of probability vectors. With
# $U$ as the whole feasible set, the merit is the **duality gap**
# $\max_j (A^\top p)_j - \min_i (Aq)_i$. It is what the two players together could gain by changing
# their minds. The helper below evaluates the gap and its bound along a run.

# %% tags=["raises-exception"]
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
# *On a game with 20 rows and 30 columns, the gap runs parallel to its bound, so $1/N$ is the true
# order here, although the constant is generous.*

# %% [markdown]
# ## Exercises
#
# ### 1. Write a rival
#
# aPRG's closest rival is FRB, also called *optimistic gradient*:
# $y_{n+1} = y_n - \tau\,(2F(y_n) - F(y_{n-1}))$. Run it on the rotation with the step 0.45, and run
# `aprg` with twice that step. Which is nearer to the solution after 60 iterations?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Neither, to speak of. Without a constraint the two are the same method, apart from their first
# step.

# %%
previous = current = np.ones(2)
for _ in range(60):
    direction = 2 * rotate(current) - rotate(previous)
    previous, current = current, current - 0.45 * direction

_, newest = aprg(rotate, lambda p, tau: p, np.ones(2), 0.9, 60)
print(f"FRB: {np.linalg.norm(current):.1e}. aPRG: {np.linalg.norm(newest[-1]):.1e}.")

# %% [markdown]
# ### 2. Why one half?
#
# Give the newest point another weight $a$, so that $x_{n+1} = (1 - a)\,x_n + a\,y_{n+1}$. For a few
# weights up to $1/2$, find the longest step that converges on the rotation. Does a more cautious
# average allow a longer step?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Hardly. (The library calls this method GRAAL, with $\psi = 1/(1-a)$.) A weight of 0.35 allows a
# step that is 1% longer than aPRG's, and a still smaller weight needs a shorter step again.
# Meanwhile $a\tau$, the advance of the average, falls with the weight. The sliders of [notebook
# 03](03_rotation.ipynb) let you try weights above one half as well.

# %%
for a in 0.2, 0.35, 0.5:
    settings = {"method": "graal", "psi": 1 / (1 - a), "max_iter": 500, "tol": 0}
    safe, unsafe = 1.0, 1.3
    for _ in range(12):  # Halve the interval in which the limit lies.
        step = (safe + unsafe) / 2
        residuals = vi.problems.rotation().solve(step=step, **settings).history.residual
        safe, unsafe = (step, unsafe) if residuals[-1] < residuals[-2] else (safe, step)
    print(f"a = {a:.2f}: the longest τ is {safe:.3f}, so aτ = {a * safe:.2f}")

# %% [markdown]
# ## Sources
#
# - The paper, sections 1 to 3: the method, the energy and the proof. Its introduction is our source
#   for the extragradient method, and for the bounds of PRG, GRAAL and FRB.
# - Y. Malitsky, *Projected reflected gradient methods for monotone variational inequalities*,
#   [arXiv:1502.04968](https://arxiv.org/abs/1502.04968): PRG, for projections.
# - Y. Malitsky, *Golden ratio algorithms for variational inequalities*,
#   [arXiv:1803.08832](https://arxiv.org/abs/1803.08832): GRAAL.
# - Y. Malitsky and M. K. Tam, *A forward-backward splitting method for monotone inclusions without
#   cocoercivity*, [doi:10.1137/18M1207260](https://doi.org/10.1137/18M1207260): FRB.
