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
# # 14. Your own method
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **Can the paper's method be improved, and how do I find out whether my method is better?**
#
# aPRG-adp is [slow on games](07_audit.ipynb#A-race-on-other-problems). We find one reason, remove
# it inside the method's own proof, and then try hard to show that the result is no good. The second
# half works for any method: put yours into [one cell](#Enter-a-method), and it takes the same
# tests. You need [notebook 02](02_adaptive_steps.ipynb) with its two proofs, but not the paper. The
# page runs in a minute or two. **The new method and its proofs are ours, and no mathematician has
# refereed them.**

# %% tags=["parameters"]
fine = 4.0  # The fine in the first game, from 0 to 8.
seeds = [300, 301, 302]  # They draw the test problems. From 20 up, they are fresh.
tol = 1e-4  # The residual at which a test problem counts as solved.

# %%
from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy.optimize import approx_fprime
from support import lab

import vi_core as vi
from vi_core import paper

# %% [markdown]
# ## The rule brakes for nothing
#
# Two people play rock, paper, scissors, and the loser pays 1. Each chooses how often to play each
# hand, and $F$ lists what each hand is expected to lose against the other's choice. The projection
# keeps the probabilities at least 0, and their sum at 1.
#
# We add a fourth hand, *pass*. It loses 1 to every other hand, and against rock it pays a fine as
# well. Nobody ever passes, so the fine should make no difference.


# %%
def game(fine: float) -> vi.Problem:
    losses = np.zeros((4, 4))  # A row for my hand, and a column for yours.
    losses[:3, :3] = [[0, 1, -1], [-1, 0, 1], [1, -1, 0]]  # Rock, paper, scissors.
    losses[3, :3] = 1 + fine, 1, 1  # Pass.
    losses[:3, 3] = -losses[3, :3]
    start, simplex = [0.6, 0.2, 0.2, 0], vi.prox.simplex()
    gradients = (lambda u, v: losses @ v), (lambda u, v: u @ losses)
    L = norm(losses, 2)
    return vi.problems.saddle(*gradients, start, start, simplex, simplex, lipschitz=L)


# %% jupyter={"source_hidden": true} tags=["your-run", "raises-exception"]
# Draw the first player's path under aPRG-adp, and the slopes along it.
def draw_triangle(ax: plt.Axes) -> None:
    ax.fill(*corners.T, color="#E4EEF5")
    ax.plot(*corners.mean(axis=0), "k*", ms=9)
    for corner, hand in zip(corners, ("rock", "paper", "scissors"), strict=True):
        lab.write_beside(ax, corner, hand, 0, 9 if hand == "scissors" else -10)
    ax.set(aspect="equal", xlim=(-0.07, 1.07), ylim=(-0.08, 0.95))
    ax.set_axis_off()


def braking(fine: float) -> tuple[dict, str]:
    run = lab.trace(game(fine), 200, step=0.1)
    assert not run.y[:, [3, 7]].any(), "somebody passes"
    changes, moves = np.diff(run.Fy, axis=0), norm(np.diff(run.y, axis=0), axis=1)
    shapes = {path: run.y[:, :3] @ corners}
    for line, part in (felt, changes), (kept, np.delete(changes, [3, 7], axis=1)):
        shapes[line] = list(enumerate(norm(part, axis=1) / moves))
    return shapes, f"Nobody passes, and the mean step is {run.step.mean():.2f}."


assert 0 <= fine <= 8, "fine must be from 0 to 8"
corners, orange = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]]), lab.color("aprg-adp")
figure, (left, right) = lab.panels(2, height=3.7)
draw_triangle(left)
(path,) = left.plot([], color=orange, linewidth=1.2)
(felt,) = right.plot([], color=orange, label="all of $F$: the rule's $L_n$")
(kept,) = right.plot([], "--", color="0.2", label="the three hands in play")
right.set(xlim=(0, 200), ylim=(0, 8.5), xlabel="iteration", ylabel="slope")
right.legend(loc="upper left")
alt = "A spiral on a triangle, and a measured slope far above the slope that matters"
lab.live(figure, braking, alt, fine=lab.Slider("fine", np.arange(0, 8.1, 0.5), fine))

# %% [markdown]
# *Left: the first player's probabilities in 200 iterations of aPRG-adp, on their way to the star.
# Right: the slope that the rule measures. Raise the fine. The game on the triangle stays the same,
# but the rule sees a steeper slope, and the spiral all but stops closing in.*
#
# Whenever the other player changes how often they play rock, the cost of passing changes a lot.
# That is a large change in $F$, so the rule brakes. But the change only pushes the probability of
# passing more or less far below zero, and the projection puts it back at zero either way. **The
# rule brakes for a change that the projection discards.**

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Does this happen in games that were not built for it?

# %% [markdown]
# We take three random games, in which many hands go unplayed, and find their solutions with the
# library's method `auto`. Near a solution, the projection keeps only the part of a vector that
# shifts probability among a player's hands in play. We start aPRG-adp there, and measure that
# part's share of the changes in $F$. Then we run it again with the discarded part removed from $F$.


# %%
def discarding(problem: vi.Problem) -> list[str]:
    solution = problem.solve(method="auto", tol=1e-10).x
    in_play = solution > 1e-8
    first = np.arange(solution.size) < problem.split(solution)[0].size
    players = np.array([in_play & first, in_play & ~first], dtype=float)
    # This matrix zeroes the unplayed hands, and subtracts each player's mean.
    keep = np.diag(in_play) - players.T @ (players / players.sum(axis=1)[:, None])

    F, F_star = problem.F, problem.F(solution)
    near = solution + 1e-3 * keep @ np.random.default_rng(0).normal(size=solution.size)
    whole = vi.Problem(F, near, problem.prox)
    pruned = vi.Problem(lambda x: F_star + keep @ (F(x) - F_star), near, problem.prox)
    runs = [lab.trace(each, 10_000, tol=1e-4) for each in (whole, pruned)]
    changes = np.diff(runs[0].Fy, axis=0)
    share = np.median(norm(changes @ keep, axis=1) / norm(changes, axis=1))
    counts = [lab.roughly(len(run.step)) for run in runs]
    return [f"{in_play.sum()} of {in_play.size}", lab.roughly(share, ".2f"), *counts]


rows = [[seed, *discarding(lab.suite("matrix game", seed))] for seed in range(3)]
titles = "share of the change that is kept", "iterations", "without the discarded part"
lab.table(["game", "hands in play", *titles], rows)

# %% [markdown]
# Most of each change is discarded in all three, but the harm varies. In one game it is most of the
# cost, and in another next to none. So this is one cause of the slowness, and there must be more.
#
# ## Test the inequality instead of bounding it
#
# Recall where the rule comes from. The iteration is
#
# $$y_{n+1} = \operatorname{prox}_{\tau_n g}\big(x_n - \tau_n F(y_n)\big), \qquad x_{n+1} = \tfrac12(x_n + y_{n+1}) .$$
#
# Write $p = y_n - y_{n-1}$ for the last move, $q = y_{n+1} - y_n$ for the next one, and $\Delta F =
# F(y_n) - F(y_{n-1})$ for the last change in $F$. The step grows by the factor $\delta_n =
# \tau_n/\tau_{n-1}$. [Notebook 02](02_adaptive_steps.ipynb#The-proof-chooses-the-constants) shows that
# the energy $E_n = 2\|x_n - x^\star\|^2 + r\,\delta_{n-1}\|p\|^2$ falls if this **margin** is not
# negative:
#
# $$a\,\|p\|^2 + b\,\|q\|^2 + 2\tau_n\langle \Delta F,\, q\rangle \ge 0 .$$
#
# The weights involve the method's parameter $r$, and a safety factor $\zeta$ just below 1:
#
# $$a = \zeta r\,\delta_{n-1}, \qquad b = \delta_n\big(4 - r - \tfrac83\delta_n\big) .$$
#
# The weight $b$ is positive while $\delta_n$ is below the growth cap $\rho$. Which moves $q$ would
# then break the inequality? Complete the square, and you find that they fill a ball, whose centre
# lies in the direction of $-\Delta F$:
#
# $$\Big\|q + \frac{\tau_n}{b}\,\Delta F\Big\|^2 < \frac{\tau_n^2\,\|\Delta F\|^2 - ab\,\|p\|^2}{b^2} .$$
#
# The paper's step is the longest for which the right side is not positive, so that the ball is
# empty. It is safe against *every* $q$. But only one $q$ is going to happen.


# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the ball and the next move, for each step that iteration 100 could take.
def clearing(growth: float) -> tuple[dict, str]:
    p, dF = past.y[100] - past.y[99], past.Fy[100] - past.Fy[99]
    t = growth * past.step[99]
    q = game(fine).prox(past.x[100] - t * past.Fy[100], t) - past.y[100]
    a, b = 0.1 * past.step[99] / past.step[98], growth * (3.9 - 8 * growth / 3)
    centre = -t * dF / b
    along = centre @ q / norm(q)
    squared = centre @ centre - a / b * (p @ p)
    circle = max(squared, 0) ** 0.5 * np.exp(np.linspace(0, 2j * np.pi, 200))
    rim = (along - 1j * (centre @ centre - along**2) ** 0.5 + circle) / norm(p)
    shapes = {ball: np.c_[rim.real, rim.imag] if squared > 0 else []}
    shapes[move] = lab.arrow([0, 0], [norm(q) / norm(p), 0])
    if squared <= 0:
        return shapes, "The ball is empty: the paper allows this step."
    where = "outside" if norm(q - centre) ** 2 >= squared else "inside"
    return shapes, f"The paper forbids this step. q is {where} the ball."


past = lab.trace(game(fine), 101, step=0.1)
figure, (ax,) = lab.panels(1, height=3.9)
ax.plot(0, 0, "ko", ms=4)
(move,) = ax.plot([], color="k", label="the next move $q$")
(ball,) = ax.plot([], color="#BB2222", label="the ball of bad moves")
ax.set(xlim=(-2, 2), ylim=(-2.2, 1), aspect="equal")
ax.set(xlabel="along $q$, in units of $‖p‖$", ylabel="across $q$")
ax.legend(loc="upper left")
longer = lab.Slider("growth δ", np.arange(0.6, 1.45, 0.02), start=1.3)
alt = "An arrow points to the right, and passes well clear of a circle below it"
lab.live(figure, clearing, alt, growth=longer)

# %% [markdown]
# *Iteration 100 of the game above, in the plane of $q$ and $\Delta F$. Shorten the step until the
# ball vanishes: that is the paper's step. Then lengthen it. The ball swells, but it lies off to the
# side, and the real move passes it by.*
#
# The ball lies off to the side because $\Delta F$ is almost at a right angle to $q$, for two
# reasons. First, the move stays on the triangle, while the discarded part of $\Delta F$ points
# straight out of it. Second, in a zero-sum game one player's loss is the other's gain, so that
# $F(y) = My$ with $M^\top = -M$. Hence $\langle \Delta F, p\rangle = p^\top\! M p = 0$, and the
# next move is much like the last. This second reason needs no fine at all.
#
# The move is not always so lucky. Once the steps have grown too long, it turns against $\Delta F$,
# and lands in the ball. So we must look before we step.
#
# And we can, because the next point needs only $F(y_n)$, which we already have. **To try a step
# costs one call of the prox, and no call of $F$.** That gives the **tested step**:
#
# 1. Try the longest step that the growth cap allows, $\rho\,\tau_{n-1}$. Compute its $q$, and take
#    the step if the margin is not negative. (Here $b = 0$, and the ball has become a half-space.)
# 2. If it is negative, multiply the trial step by 0.6, and try again.
# 3. Once the trial step is no longer than the paper's, take the paper's, which needs no test.
#
# ## A method is a generator
#
# To the library, a method is a Python generator. It receives `F`, `prox`, the start and the first
# step, and works on flat vectors. For each iteration it yields a `vi.Iterate`, with the new point,
# the value of $F$ there, and the step. It never stops by itself: the library does the counting,
# timing and stopping, exactly as for its own methods. Here is aPRG with a fixed step.


# %%
def fixed(
    F: Callable, prox: Callable, x0: np.ndarray, step: float = 0.01
) -> Iterator[vi.Iterate]:
    x, Fy = x0, F(x0)
    while True:
        y = prox(x - step * Fy, step)
        x, Fy = (x + y) / 2, F(y)
        yield vi.Iterate(y, Fy, step)


print("The game is", lab.outcome(game(0).solve(method=fixed, step=0.4)) + ".")

# %% [markdown]
# An adaptive method has two chores. It needs a first step, and it must retreat if it lands where
# $F$ is infinite or enormous, as a logarithm or an exponential can be. The folded cell does both,
# much as the library does, and your own method may use them too.

# %% jupyter={"source_hidden": true}
# The two chores: first_step, and land.
WALL = 1e4  # F has hit a wall if it changes by this many times its size at the start.
SHORTEST, LONGEST = 1e-150, 1e100  # Between these, products of steps stay finite.
Vector = np.ndarray


def first_step(F: Callable, prox: Callable, x0: Vector, F0: Vector) -> float:
    """One over the slope of F very near x0, or 1 if F is flat there."""
    tiny = 1e-6 * max(1, abs(x0).max()) / (norm(F0) or 1)
    near = prox(x0 - tiny * F0, tiny)
    change = norm(F(near) - F0)
    return norm(near - x0) / change if change else 1.0


def land(
    F: Callable, prox: Callable, before: tuple, t: float, y_new: Vector, size: float
) -> tuple:
    """Evaluates F at y_new, which the step t has reached from before = (x, y, Fy).

    At a wall it shortens the step first. Returns the step, the point, and F there.
    """
    (x, y, Fy), cut = before, 1
    while t > SHORTEST:
        F_new = F(y_new)
        change = norm(F_new - Fy)
        if t < LONGEST and (change <= WALL * size or t * change <= norm(y_new - y)):
            return t, y_new, F_new
        cut /= 2
        t *= cut
        y_new = prox(x - t * Fy, t)
    raise FloatingPointError("Every step, however short, hits a wall.")


# %% [markdown]
# Now the tested step. Its keyword arguments become options of `solve`. We also report the average
# $x$, as `anchor`, and the number of failed trials.

# %%
ZETA = 1 - 1e-6


def margin(p: Vector, q: Vector, w: Vector, dF: Vector, taus: tuple, r: float) -> float:
    """The left side of the inequality. Only the exercise needs w."""
    older, old, t = taus
    a, b = ZETA * r * old / older, t / old * (4 - r - 8 / 3 * t / old)
    return a * (p @ p) + b * (q @ q) + 2 * t * (dF @ q)


def tested(
    F: Callable,
    prox: Callable,
    x0: Vector,
    step: float | None = None,
    *,
    r: float = 0.1,
    trials: float = np.inf,
    test: Callable = margin,
) -> Iterator[vi.Iterate]:
    rho, kappa = 3 * (4 - r) / 8, 3 / (8 * r * ZETA)
    x, y, Fy = x0, x0, F(x0)
    t = old = step or first_step(F, prox, x0, Fy)
    y_new, failed, size = prox(x - t * Fy, t), 0, norm(Fy)
    while True:
        t, y_new, F_new = land(F, prox, (x, y, Fy), t, y_new, size)
        p, dF = y_new - y, F_new - Fy
        x, y, Fy = (x + y_new) / 2, y_new, F_new
        yield vi.Iterate(y, Fy, t, anchor=x, rejected=failed)

        older, old = old, t
        slope = norm(dF) / (norm(p) or np.inf)
        papers = rho * old / (1 + kappa * (old * slope) * (older * slope))
        t, failed = rho * old, 0
        while t > papers and failed < trials:
            y_new = prox(x - t * Fy, t)
            if test(p, y_new - y, y_new - x, dF, (older, old, t), r) >= 0:
                break
            t, failed = 0.6 * t, failed + 1
        else:  # No trial has passed.
            t, y_new = papers, prox(x - papers * Fy, papers)


# %% [markdown]
# With no trials at all, this must be the paper's method. That is a cheap guard against slips. We
# also start it on the flat side of an exponential, where its first step is far too long.

# %% tags=["raises-exception"]
for case in game(4), lab.lemmas.example("l1", seed=3).problem:
    untested = lab.trace(case, 30, method=tested, trials=0)
    lab.assert_same(untested.y, lab.trace(case, 30).y, tolerance=1e-6)
print("With trials=0, it begins with the same 30 points as the library's aPRG-adp.")

for start in -3, -8, -20:
    root = vi.solve(lambda x: np.exp(x) - 2, [start], method=tested).x
    lab.assert_same(root, [np.log(2)], tolerance=1e-7)
print("It finds the root of exp(x) − 2 from all three starts.")

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the tested step's path, and what each fine costs three methods.
figure, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.4))
draw_triangle(left)
inks = ["#882255", "#225588", "#44AA99", "#666666"]  # For the new methods on this page.
new_look = {"label": "tested step", "color": inks[0]}
points = lab.trace(game(fine), 200, method=tested, step=0.1).y
left.plot(*(points[:, :3] @ corners).T, color=inks[0], linewidth=1.2)
left.set_title(f"The tested step, with the fine {fine:g}", loc="center")
fines, looks = range(0, 9, 2), {name: lab.line(name) for name in ("aprg-adp", "agraal")}
for method, look in (looks | {tested: new_look}).items():
    runs = [game(each).solve(method=method, tol=1e-4) for each in fines]
    counts = [run.nfev if run.success else np.nan for run in runs]
    right.semilogy(fines, counts, marker="o", ms=4, **look)
right.set(xlabel="fine", ylabel="calls of $F$ to a residual of 0.0001", ylim=(50, 6000))
right.set_yticks([100, 300, 1000, 3000], ["100", "300", "1000", "3000"])
right.legend()
lab.show(figure, "A path that closes in quickly, and a cost that ignores the fine")

# %% [markdown]
# *The tested step hardly notices the fine. aGRAAL, the paper's main rival, is the fastest with no
# fine. But it too measures the slope of all of $F$, and so shares the fault.*
#
# ## The proof carries over
#
# **Claim.** Under the assumptions of notebook 02, the tested step converges to a solution. That is,
# $F$ is monotone, finite and locally Lipschitz on the domain of $g$, the start lies in that domain,
# and a solution exists. The claim is about the three rules above, and does not cover a run in which
# `land` has to retreat.
#
# The trials end, because they shrink towards zero and the paper's step is positive. After that, we
# only have to find each place where notebook 02's proof uses the rule. There are three.
#
# | the proof's step | what it asks of the rule | why the tested step has it |
# |:--|:--|:--|
# | Lemma 4.1: the energy falls | a margin that is not negative | we have tested it, or we take the paper's step, whose ball is empty |
# | Lemma 4.2: the steps add up to a multiple of $N$ | $\rho/\tau_n \le 1/\tau_{n-1} + \kappa L_n^2\tau_{n-2}$ | the paper's step gives equality, and ours is never shorter |
# | Theorem 4.1, part 1: the moves die out | $\delta_n \le \rho$ | no trial is longer than $\rho\,\tau_{n-1}$ |
#
# In the second row, "the paper's step" is what its formula gives for *our* last two steps. Notebook
# 02 has an equation there, but its proof needs only this inequality. Part 1 also needs the energy
# to fall by two particular amounts: by $(1 - \zeta)\,r\,\delta_{n-1}\|p\|^2$, and by the square
# $S_n = \tfrac23\|2\delta_n q - \tfrac32 w\|^2$, where $w = y_{n+1} - x_n$. Both were set aside
# before the margin was formed, so we still have them. Parts 2 and 3 use only the two lemmas and
# part 1. ∎
#
# A proof can be wrong, and so can the code. We check both lemmas in every iteration of real runs:
# on random nonlinear problems with each of six proximal maps, and on our game. To see that the
# check can fail, we also give it a rule that takes every trial step unseen.

# %% tags=["raises-exception"]
cases = {
    (kind, seed): lab.lemmas.example(kind, seed)
    for kind in ("zero", "orthant", "box", "ball", "simplex", "l1")
    for seed in range(5)
}
equilibrium = np.tile([1 / 3, 1 / 3, 1 / 3, 0], 2)
cases["game", 0] = lab.lemmas.Example(game(4), g=lambda x: 0, solution=equilibrium)


def lemmas_hold(case: lab.lemmas.Example, **options: Callable) -> bool:
    run = lab.trace(case.problem, 100, method=tested, step=1 / case.L, **options)
    falls = lab.lemmas.lemma_4_1(case, run, case.solution, r=0.1)
    adds_up = lab.lemmas.lemma_4_2(run, lab.lemmas.closed_form(0.1), case.L)
    return lab.lemmas.holds(falls, run) and lab.lemmas.holds(adds_up, run)


assert all(lemmas_hold(case) for case in cases.values())
print(f"With the test, both lemmas hold throughout all {len(cases)} runs.")
broken = sum(not lemmas_hold(case, test=lambda *_: 0) for case in cases.values())
print(f"Without it, a lemma fails in {broken} of them.")

# %% jupyter={"source_hidden": true}
# Plot the energy and the sum of the steps, for both rules on two of these problems.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
shown = {"game": ("game", "-"), "l1": ("nonlinear, $\\ell_1$", "--")}
for kind, (title, dashes) in shown.items():
    case = cases[kind, 0]
    for method, look in ("aprg-adp", lab.line("aprg-adp")), (tested, new_look):
        run = lab.trace(case.problem, 60, method=method, step=1 / case.L)
        look = look | {"linestyle": dashes, "label": f"{look['label']}: {title}"}
        energies, _ = lab.lemmas.adaptive_energy(run, case.solution, r=0.1)
        left.semilogy(energies / energies[0], **look)
        right.plot(case.L * run.step.cumsum(), **look)
floor = lab.lemmas.resting_step(0.1) * np.arange(60)
right.plot(floor, "k:", linewidth=2.5, label=r"the bound $N \tau_\mathrm{rest} L$")
left.set(title="Lemma 4.1", xlabel="iteration $n$", ylabel="energy / the first energy")
right.set(title="Lemma 4.2", xlabel="iterations $N$")
right.set_ylabel("$L$ × the sum of the steps")
right.legend()
lab.show(figure, "Four energies fall, and four sums of steps stay above a dotted line")

# %% [markdown]
# *Both rules obey both lemmas, and so average at least the [resting
# step](02_adaptive_steps.ipynb#r-trades-a-fast-climb-against-a-long-resting-step)
# $\tau_{\text{rest}}$ in the long run. The tested steps add up faster, and the energy falls faster
# with them.*
#
# ## Restart from the mean
#
# Even with long steps, the iterates of a larger game circle slowly round the solution. The mean of
# a lap lies much nearer to the centre than any point on it. So our second change is to **restart**
# from that mean, an idea that we take from the linear programming solver PDLP.
#
# We judge a point by its *residual*, the distance that one plain step would move it. It is zero
# only at a solution.
#
# - Keep a mean of the $x_n$, weighted by the steps, and look at it every ten iterations.
# - Restart from it if its residual is under half that of the newest point, and under a quarter that
#   of the last restart's.
# - A residual needs $F$ at the mean. The same mean of the values of $F$ is a free estimate, so
#   spend a call only if that looks promising.
# - Old points spoil a mean. Begin a new one once it spans 36% of all the iterations so far.
#
# These shares are rules of thumb. The method inside can be any generator that yields its values of
# $F$.


# %%
def restarted(
    F: Callable,
    prox: Callable,
    x0: Vector,
    step: float | None = None,
    *,
    inner: Callable = tested,
    **options: float,
) -> Iterator[vi.Iterate]:
    def residual(x: Vector, Fx: Vector) -> float:
        return norm(x - prox(x - step * Fx, step))

    record, total = np.inf, 0
    while True:
        length = weight = x_sum = F_sum = 0
        given = [step] if step else []
        for new in inner(F, prox, x0, *given, **options):
            yield new
            step = step or new.step  # Every restart takes the same first step.
            total, length, weight = total + 1, length + 1, weight + new.step
            x = new.x if new.anchor is None else new.anchor
            x_sum, F_sum = x_sum + new.step * x, F_sum + new.step * new.Fx
            if length % 10:
                continue
            mean, goal = x_sum / weight, min(residual(new.x, new.Fx) / 2, record / 4)
            promising = residual(mean, F_sum / weight) < goal
            if promising and (found := residual(mean, F(mean))) < goal:
                x0, record = mean, found
                break
            if length >= 0.36 * total:
                length = weight = x_sum = F_sum = 0


# %% jupyter={"source_hidden": true}
# Race on a random game.
larger = lab.suite("matrix game", 0)
figure, ax = plt.subplots(figsize=(6.4, 3.4))
racers = {"aprg-adp": lab.line("aprg-adp"), tested: new_look}
racers[restarted] = {"label": "with restarts", "color": inks[1]}
for method, look in racers.items():
    history = larger.solve(method=method, tol=1e-6, max_iter=1500).history
    ax.semilogy(history.nfev, history.residual, **look)
ax.set(xlim=(0, 1500), ylim=(1e-6, 1), xlabel="calls of $F$", ylabel="residual")
ax.legend(loc="lower left")
lab.show(figure, "Two residuals sink slowly; a third drops in stairs", erratic=True)

# %% [markdown]
# *A random game, in which the tested step alone still crawls. Each cliff in the lowest curve is a
# restart.*

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The restarts converge too

# %% [markdown]
# We prove this with the tested step inside, and call the stretch between two restarts a run. If the
# restarts come to an end, the last run converges by the claim above. So suppose that they go on for
# ever, from the points $z_1, z_2, \dots$ These lie in the domain of $g$, which is convex.
#
# Each run begins with the same step $\tau_0$, and `residual` uses that step. So the residual $R_k$
# of $z_k$ is the length of that run's first move, $\|y_1 - z_k\|$. We restart only if it has fallen
# to a quarter, and therefore **the $R_k$ have a finite sum.**
#
# 1. **A run strays by at most $2R_k$.** Let $x^\star$ be any solution. The run's first average is
#    $x_1 = (z_k + y_1)/2$, so its first energy is $E_1 = 2\|x_1 - x^\star\|^2 + rR_k^2$. The energy
#    falls, and $r \le 1$. Hence every $x_n$ of the run has
#
#    $$\|x_n - x^\star\| \le \sqrt{E_1/2} \le \|x_1 - x^\star\| + R_k \le \|z_k - x^\star\| + 2R_k .$$
#
# 2. **So does the next start,** since a mean of points in a ball lies in that ball. By induction,
#    every $x_n$ and every start after $z_k$ lies within
#    $\|z_k - x^\star\| + 2(R_k + R_{k+1} + \dots)$ of $x^\star$.
# 3. **Some subsequence tends to a solution.** By step 2 the $z_k$ are bounded, so a subsequence
#    tends to some $\bar z$. The first points $y_1$ of those runs tend to $\bar z$ too, because
#    $R_k \to 0$. Part 2 of Theorem 4.1, with the step $\tau_0$, shows that $\bar z$ is a solution.
# 4. **The whole sequence follows.** Take $x^\star = \bar z$ in step 2. Along the subsequence, that
#    bound tends to zero. So the $x_n$ tend to $\bar z$, and with them $y_{n+1} = 2x_{n+1} - x_n$. ∎
#
# The proof needs neither the estimate of $F$ nor the other rules of thumb. We check the falling
# residuals and step 1 on the game of the last picture.

# %% tags=["raises-exception"]
laps = []  # For each run: its start, its first move, and its averages.


def watched(
    F: Callable, prox: Callable, z: Vector, step: float | None = None
) -> Iterator[vi.Iterate]:
    for n, new in enumerate(tested(F, prox, z, step)):
        if n == 0:
            laps.append((z, norm(new.x - z), []))
        laps[-1][2].append(new.anchor)
        yield new


larger.solve(method=restarted, inner=watched, tol=1e-8)
x_star = larger.solve(method="auto", tol=1e-12).x
for z, R, averages in laps:
    assert norm(averages - x_star, axis=1).max() <= norm(z - x_star) + 2 * R
assert len(laps) > 2 and all(b[1] < a[1] / 4 for a, b in pairwise(laps[1:]))
print(f"Both hold through {lab.roughly(len(laps) - 1)} restarts.")

# %% [markdown]
# ## Enter a method
#
# Our method looks good on two games that we chose ourselves, which proves little. The three tests
# below take whatever stands in the next cell. Each entry has a name, and up to three settings. The
# first test uses the first setting, and the other two use the best.
#
# **To test a method of your own, change only this cell,** and run it and all below. Write your
# generator here, with a default for `step`. Then enter it beside ours or in their place, as in
# `entries = {"mine": [{"method": my_generator}]}`. The tests' tables and pictures will follow your
# entry, while the words under them remain about ours.

# %%
entries = {
    "tested step": [{"method": tested, "r": r} for r in (0.1, 0.3, 2 / 3)],
    "with restarts": [{"method": restarted, "r": r} for r in (0.1, 0.3, 2 / 3)],
}

# %% [markdown]
# ## First test: the paper's own tables
#
# A change that helps on games must not spoil what the paper does well. Its tables are
# [studies](../docs/studies.md): lists of problems and methods, with a rule for stopping.
# `with_methods` adds columns to them. We take the instances that run in seconds: two markets of
# [Table 1](04_nash_cournot.ipynb), and from [Table 3](05_hphard.ipynb) one of the dense linear
# problems called HpHard. Each has $m$ unknowns. FRB-L and TFBF-L are the paper's two rivals that
# search for their step with extra calls of $F$.


# %%
def named(methods: dict[str, dict]) -> list[dict]:
    return [settings | {"label": name} for name, settings in methods.items()]


limit = {"max_iter": 20_000}  # The paper's is a long wait if a method fails.
defaults = named({name: limit | settings[0] for name, settings in entries.items()})
table1 = paper.table1(m=500, seed=[2, 4]).with_methods(*defaults).run(progress=False)
table3 = paper.table3(m=1000, feasible="C1").with_methods(*defaults).run(progress=False)


# %% jupyter={"source_hidden": true}
# Show both tables, with the published counts and our calls of F.
def count_of(value: float) -> str:
    return lab.about(value) if value < np.inf else "unsolved"


tables = ("Table 1", "m = {}, seed {}", table1), ("Table 3", "m = {1}, set {0}", table3)
for title, label, results in tables:
    iterations = results.table("iterations", published=True)
    rows = []
    for key, calls in results.table("evaluations").iterrows():
        ours, name = iterations.loc[key], label.format(*key)
        printed = (ours.get(f"{method} (published)") for method in calls.index)
        rows += [
            [f"**{name}:** iterations", *ours[calls.index].map(count_of)],
            ["iterations in the paper", *(f"{n:,.0f}" if n else "" for n in printed)],
            ["calls of F", *calls.map(count_of)],
        ]
    lab.table([title, *calls.index], rows)

# %% [markdown]
# Nothing is spoilt, and little is gained: about a tenth of the calls. These problems [hardly
# rotate](12_why_these_counts.ipynb), so the restarts have nothing to add. For every row of the two
# tables, call `table1()` and `table3()` with no arguments, raise `limit`, and expect a long wait.
#
# ## Second test: tuned rivals, on fresh problems
#
# There are two easy ways to fool ourselves. One is to polish our own method, and leave the rivals
# on their defaults. The other is to test on the problems that we looked at while we polished. So
# every method gets three settings, and we choose among them on one set of problems. Then we freeze
# the choice, and compare on another.
#
# The problems come from the fourteen families of [notebook
# 08](08_beyond_the_paper.ipynb#On-problems-that-it-was-not-made-for), with a few dozen unknowns
# each. One rival, the extragradient method, has a fixed step and needs $L$. We give it, free of
# charge, the steeper of the slopes at the start and at the solution. For an affine $F$ that is $L$
# itself.

# %%
BUDGET = 10_000  # Calls of F. It keeps the page quick, and is what a failure costs.


def from_suite(family: str, seed: int) -> vi.Problem:
    problem = lab.suite(family, seed)
    ends = problem.x0, problem.solve(method="auto", tol=1e-4).x
    problem.lipschitz = max(norm(approx_fprime(x, problem.F), 2) for x in ends)
    return problem


def compete(
    methods: dict[str, dict], seeds: list, tol: float, families: list | None = None
) -> vi.study.Results:
    problems = vi.grid(from_suite, family=families or list(lab.FAMILIES), seed=seeds)
    study = vi.Study(problems, named(methods), tol=tol, max_iter=BUDGET)
    return study.run(jobs=2, progress=False)


def calls_of(results: vi.study.Results) -> pd.DataFrame:
    return results.table("evaluations").clip(upper=BUDGET)


def geometric_mean(table: pd.DataFrame) -> pd.Series:
    """Under this mean, halving a small count weighs as much as halving a large one."""
    return np.exp(np.log(table).mean())


# %% [markdown]
# ### Tune everyone
#
# We tune on seed 0 of each family, with a loose tolerance to save time. Rounding alone moves these
# counts by a few percent, so each method keeps the first of its settings that comes within 5% of
# its best.

# %%
twice = {"method": "extragradient", "max_iter": BUDGET // 2}  # Two calls an iteration.
rivals = {
    "aPRG-adp, tuned": [{"method": "aprg-adp", "r": r} for r in (0.1, 0.3, 2 / 3)],
    "aGRAAL": [{"method": "agraal", "psi": psi} for psi in (1.5, 1.4, 1.6)],
    "extragradient": [twice | {"step_times_L": s} for s in (0.99, 0.85, 0.7)],
}
field = entries | rivals
tried = {f"{name} {k}": s for name in field for k, s in enumerate(field[name])}
tuning = geometric_mean(calls_of(compete(tried, seeds=[0], tol=1e-3)))

tuned, costs = {}, {}
for name, settings in field.items():
    costs[name] = np.array([tuning[f"{name} {k}"] for k in range(len(settings))])
    tuned[name] = settings[np.argmax(costs[name] <= 1.05 * costs[name].min())]


# %% jupyter={"source_hidden": true}
# Tabulate the tuning.
def in_words(settings: dict) -> str:
    options = {k: v for k, v in settings.items() if k not in ("method", "max_iter")}
    texts = (
        f"{k} = {v:.3g}" if type(v) is float else f"{k} = {v}"
        for k, v in options.items()
    )
    return ", ".join(texts).replace("step_times_L", "τL") or "default"


rows = []
for name, settings in field.items():
    cells = [
        ("**{}: {}**" if each is tuned[name] else "{}: {}").format(in_words(each), cost)
        for each, cost in zip(settings, map(lab.about, costs[name]), strict=True)
    ]
    rows.append([name, "; ".join(cells)])
lab.table(["method", "mean calls of F with each setting; the choice is bold"], rows)

# %% [markdown]
# The care was needed. On this mixed set, aPRG-adp is better with $r = 0.3$ than with the paper's
# 0.1, and that alone closes much of its gap to the tested step. The other methods keep their first
# settings. (aGRAAL's `psi` sets the weight of its average.) We still have one advantage: we looked
# at these families, with seeds below 20, while we chose the constants of our own rule.
#
# ### Then compare on new seeds
#
# Two more methods join as they are: aPRG-adp with the paper's $r$, and the library's
# [`auto`](11_any_units.ipynb), which has nothing to tune.

# %% tags=["your-run"]
as_they_are = {"aPRG-adp": {"method": "aprg-adp"}, "auto": {"method": "auto"}}
fresh = compete(tuned | as_they_are, seeds, tol)
fresh_calls = calls_of(fresh)
solved = (fresh_calls < BUDGET).sum().map(lab.about)
lab.table(["", *solved.index], [[f"solved, of {len(fresh_calls)}", *solved]])

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the performance profiles, with and without auto.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.2), sharey=True)
fresh.profile("evaluations", left).set_title("All the methods")
fresh.where(method=[*tuned, "aPRG-adp"]).profile("evaluations", right)
right.set(title="Without auto", ylabel="")
styles = {"aPRG-adp, tuned": {"color": orange, "linestyle": ":"}}
for name, ink in zip(entries, inks, strict=False):
    styles[name] = {"color": ink, "linestyle": "-", "linewidth": 2.2}
for ax, ticks in (left, [1, 2, 5, 10, 20, 50]), (right, [1, 1.5, 2, 3, 5, 10]):
    for line in ax.lines:
        line.set(**styles.get(line.get_label(), {}))
    ax.get_legend().remove()
    ax.set(xticks=ticks, xlim=(1, ticks[-1]))
figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=4)
lab.show(figure, "Rising staircases: auto's is highest, and then come our two methods")

# %% [markdown]
# *In these [performance profiles](04_nash_cournot.ipynb#Does-the-ranking-survive-new-seeds?),
# higher is better. With the default parameters, `auto` wins nearly everything, and of the rest ours
# are ahead.*
#
# A profile measures everyone against the winner, which is why the runners-up are easier to tell
# apart on the right. To compare two methods directly, we divide one's calls by the other's, problem
# by problem. Below 1, the entry is the cheaper. An unsolved run is charged the budget, so the
# ratios mean little if many runs are unsolved.

# %% tags=["your-run"]
for entry in entries:
    rows = []
    for rival in "aPRG-adp", *rivals, "auto":
        ratios = fresh_calls[entry] / fresh_calls[rival]
        mean = lab.about(geometric_mean(ratios), ".2f")
        worst, wins = lab.roughly(ratios.max(), ".2f"), lab.about(sum(ratios < 1))
        rows.append([rival, mean, worst, f"{wins} of {len(ratios)}"])
    lab.table([f"{entry}, against", "mean ratio", "worst ratio", "cheaper on"], rows)

# %% [markdown]
# A mean can hide a weakness, so we also look at each family by itself.

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw each family's mean cost, as a multiple of the paper's method's.
relative = fresh_calls.div(fresh_calls["aPRG-adp"], axis=0).drop(columns="aPRG-adp")
by_family = np.log10(relative).groupby("family", sort=False).mean()
unsolved = (fresh_calls >= BUDGET).groupby("family", sort=False).any()
figure, ax = plt.subplots(figsize=(6.9, 5.2))
ax.imshow(by_family, cmap="RdBu_r", vmin=-1.2, vmax=1.2, aspect="auto")
for (i, j), power in np.ndenumerate(by_family):
    star = "*" * int(unsolved[by_family.columns[j]].iloc[i])
    text = f"{10**power:.{2 if power < 0 else 1}f}{star}"
    ax.text(j, i, text, ha="center", va="center", c="w" if abs(power) > 0.7 else "k")
names = [name.replace(" ", "\n", 1) for name in by_family]
ax.set_xticks(range(len(names)), names)
families = [name + "*" * missed for name, missed in unsolved["aPRG-adp"].items()]
ax.set_yticks(range(len(families)), families)
ax.tick_params(length=0, labeltop=True, labelbottom=False)
ax.spines[:].set_visible(False)
ax.grid(False)
lab.show(figure, "A coloured table of costs; our two columns are blue in every row")

# %% [markdown]
# *Calls of $F$, as a multiple of those of aPRG-adp with the paper's $r$. Blue is cheaper, and red
# is dearer. A starred method left a problem unsolved, and was charged only the budget. A star on a
# family's name means that aPRG-adp did.*
#
# With the default parameters, the tested step gains something in every family. But **it does not
# cure the matrix games or the linear programmes.** There aGRAAL is still cheaper, and on the matrix
# games a tuned $r$ does about as well. Only the restarts change that. Extragradient's two darkest
# cells are the price of a fixed step where the slope varies, and they flatter our mean ratio
# against it.
#
# ### Lend the restarts to the rivals
#
# We made two changes, and only one of them belongs to aPRG. Would the other help anyone?
# `vi.iterate` turns any method into a generator that `restarted` can run, although our proof does
# not cover the rivals. We try the two families in which the iterates circle.


# %% tags=["your-run"]
def any_method(
    F: Callable, prox: Callable, x0: Vector, step: float | None = None, **options: Any
) -> Iterator[vi.Iterate]:
    base = options.pop("base")
    return vi.iterate(vi.Problem(F, x0, prox), base, step=step, **options)


lent = {
    name: own | {"method": restarted, "inner": any_method, "base": own["method"]}
    for name, own in tuned.items()
    if own["method"] is not restarted
}
circling = ["matrix game", "linear programme"]
helped = calls_of(compete(lent, seeds, tol, circling))

columns = {}
for family in circling:
    for title, counts in ("alone", fresh_calls), ("restarted", helped):
        means = geometric_mean(counts.loc[family, list(lent)])
        columns[f"{family}, {title}"] = means.map(lab.roughly)
lab.table("mean calls of F", pd.DataFrame(columns))

# %% [markdown]
# With the default parameters, the restarts help every method, and on the matrix games they gain far
# more than any choice among the four. (The true gain is larger still, since an unsolved run is
# charged only the budget.) Ours is then the cheapest, but by little, and on few problems. **The
# large gain on matrix games belongs to the restarts, and any rival can have it.**
#
# ## Third test: count everything
#
# We have saved calls of $F$ by spending calls of the prox, and so far we have counted only what we
# saved. Now we count both, and the time, on two more problems. On the market $F$ is cheap, and on
# HpHard it multiplies by a large matrix. With `timed=True` the methods take short turns, so that
# all see the same machine.

# %%
payers = {"aPRG-adp": {"method": "aprg-adp"}, "aGRAAL": tuned["aGRAAL"]}
payers |= {name: tuned[name] for name in entries} | {"auto": {"method": "auto"}}
problems = {"market": vi.problems.nash_cournot(100, seed=300)}
problems["HpHard"] = vi.problems.hphard(1000, "C1", seed=300)
bills = {}
for title, problem in problems.items():
    study = vi.Study([problem], named(payers), tol=1e-8, max_iter=BUDGET)
    bills[title] = study.run(timed=True, progress=False).frame()


# %% jupyter={"source_hidden": true}
# Repeat each run with a prox that counts its calls, and tabulate the three costs.
def prox_calls(problem: vi.Problem, iterations: int, settings: dict) -> int:
    def counting(v: Vector, t: float) -> Vector:
        steps.append(t)
        return problem.prox(v, t)

    steps, own = [], {k: v for k, v in settings.items() if k != "max_iter"}
    run = vi.iterate(vi.Problem(problem.F, problem.x0, counting), **own)
    for _ in islice(run, iterations):
        pass
    return len(steps)


rows = []
for title, bill in bills.items():
    for run in bill.itertuples():
        cells = ["unsolved", "", ""]
        if run.status == "converged":
            mark = lab.roughly if run.method == "auto" else lab.about
            cells = [mark(run.evaluations), "", lab.about(run.seconds, ".3f") + " s"]
        if run.status == "converged" and run.method != "auto":
            calls = prox_calls(problems[title], run.iterations, payers[run.method])
            cells[1] = lab.about(calls)
        rows.append(["" if run.Index else f"**{title}**", run.method, *cells])
lab.table(["problem", "method", "calls of F", "calls of the prox", "time"], rows)

# %% [markdown]
# **The tested step saves no time on either problem.** It calls the prox nearly twice in an
# iteration, and each trial also costs a few inner products. That eats up what it saves in $F$.
# (`auto` has no count for the prox, because it would treat our counting prox differently.)
#
# For a rougher but wider view, here are the times of the second test, on those problems that both
# methods solved.

# %% tags=["your-run"]
seconds = fresh.table("seconds").replace(np.inf, np.nan)
slower = seconds[list(entries)].div(seconds["aPRG-adp"], axis=0)
parts = {"all families": slower, "the two that circle": slower.loc[circling]}
times = pd.DataFrame({title: geometric_mean(part) for title, part in parts.items()})
in_text = times.map(lab.roughly, spec=".1f").where(times.notna(), "none solved")
lab.table("mean time / aPRG-adp's", in_text)

# %% [markdown]
# ### A cheaper form
#
# Back to our own rule. Each failed trial costs a call of the prox, so why not give up after two?
# The proof allows it, since the paper's step is always there to fall back on. We chose the number
# two on the old seeds, and here we try it on the new problems, leaving out any that is not solved
# by all three. A study records the failed trials as `rejected`.

# %% tags=["your-run"]
forms = {"tested step": {"method": tested}}
forms["two trials at most"] = {"method": tested, "trials": 2}
both_forms = compete(forms, seeds, tol)
frames = pd.concat([fresh.where(method=["aPRG-adp"]).frame(), both_forms.frame()])
frames["prox"] = frames.iterations + frames.rejected
# A run that starts within the tolerance has no cost to compare.
frames["usable"] = (frames.status == "converged") & (frames.iterations > 0)
all_solved = frames.groupby(["family", "seed"]).filter(lambda runs: all(runs.usable))

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Tabulate the geometric means, as multiples of aPRG-adp's.
spent = all_solved.set_index("method")[["evaluations", "prox", "seconds"]]
spent = np.exp(np.log(spent).groupby("method", sort=False).mean())
rows = [
    [name, lab.about(F, ".2f"), lab.about(prox, ".2f"), lab.roughly(seconds, ".1f")]
    for name, F, prox, seconds in (spent[1:] / spent[:1].mean()).itertuples()
]
header = "mean cost / aPRG-adp's", "calls of F", "calls of the prox", "time"
lab.table(header, rows or [["none solved", "", "", ""]])

# %% [markdown]
# With the default parameters, two trials keep the whole saving in calls of $F$, and cost about as
# many calls of the prox as the paper's method does. The time hardly improves.
#
# ## What we may claim
#
# - The tested step needs fewer calls of $F$ than aPRG-adp on nearly every problem, with the same
#   guarantee. The saving is about 30%, or 20% against a tuned $r$.
# - As written here, it takes more time than aPRG-adp, except where the iterates circle. A dearer
#   $F$ or leaner code might change that, but we have not shown it.
# - On random matrix games, the restarts matter far more than the rule for the step.
# - `auto` needs far fewer calls than either on most problems. It stays the method to use, and ours
#   stay on this page.
#
# We do not claim that the idea is new. PDLP also takes a trial step and then tests an inner product
# from its proof, although each of its trials costs products with its matrix. Malitsky and Pock's
# line search for saddle points often needs no such product. Malitsky's line search for variational
# inequalities makes the opposite trade to ours: it calls $F$ again, and not the prox. A short
# search did not turn up our rule for a general monotone $F$, which is weak evidence. Restarts from
# a mean are well known, also for extragradient.
#
# ## Exercise
#
# ### A bolder test
#
# The proof sets the square $S_n$ aside before it forms the margin. But a trial step knows $q$ and
# $w$, so it can compute $S_n$. Write a `test` that adds $\zeta S_n$ to the margin, so that more
# trials pass. Does the proof survive? Guess whether the method gets faster, and then run the study
# again.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# The proof survives. The energy still falls by $(1 - \zeta)S_n$, and part 1 of the theorem needs
# only some fixed share of $S_n$. But the method gets no faster, probably because the square was
# part of the energy's fall, and the bolder test spends it. A weaker condition is not always a
# better method, and only the study could tell us.


# %% tags=["your-run", "raises-exception"]
def bolder(p: Vector, q: Vector, w: Vector, dF: Vector, taus: tuple, r: float) -> float:
    inside = 2 * taus[2] / taus[1] * q - 1.5 * w
    return margin(p, q, w, dF, taus, r) + ZETA * 2 / 3 * (inside @ inside)


assert all(lemmas_hold(case, test=bolder) for case in cases.values())
bold = calls_of(compete({"bolder": {"method": tested, "test": bolder}}, seeds, tol))
before = calls_of(both_forms)["tested step"]
change = lab.about(geometric_mean(bold["bolder"]) / geometric_mean(before), ".2f")
print(f"Both lemmas hold. The bolder test needs {change} times the calls of F.")

# %% [markdown]
# ## Sources
#
# - The paper, section 4: the rule and Lemma 4.1. Section 5: the published counts.
# - D. Applegate and others, PDLP: the step rule in [its
#   code](https://github.com/google-research/FirstOrderLp.jl). The 36% is a default of
#   [cuPDLP.jl](https://github.com/jinwen-yang/cuPDLP.jl).
# - D. Applegate, O. Hinder, H. Lu and M. Lubin, *Faster first-order primal-dual methods for linear
#   programming using restarts and sharpness*,
#   [doi:10.1007/s10107-022-01901-9](https://doi.org/10.1007/s10107-022-01901-9).
# - Y. Malitsky, *Proximal extrapolated gradient methods for variational inequalities*,
#   [arXiv:1601.04001](https://arxiv.org/abs/1601.04001).
# - Y. Malitsky and T. Pock, *A first-order primal-dual algorithm with linesearch*,
#   [arXiv:1608.08883](https://arxiv.org/abs/1608.08883).
# - E. D. Dolan and J. J. Moré, *Benchmarking optimization software with performance profiles*,
#   [arXiv:cs/0102001](https://arxiv.org/abs/cs/0102001).
