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
# # 02. Adaptive steps
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **How can a method choose its own step, and what does the parameter $r$ do?**
#
# The aPRG of [notebook 01](01_method.ipynb) needs a step below $1/L$, where $L$ bounds the slope of
# $F$. This is a nuisance, because we rarely know $L$. It is also wasteful, because $L$ describes
# the steepest direction of the whole problem, and we may be travelling along a flat one.
# **aPRG-adp** measures the slope as it goes, and sets its step to match.

# %% tags=["parameters"]
r = 0.1  # The parameter of aPRG-adp, with 0 < r <= 1. The paper takes 0.1.

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from numpy.linalg import norm
from support import lab

import vi_core as vi

# %% [markdown]
# ## A fixed step creeps along a valley
#
# Picture a long, narrow valley, and let $F$ be the gradient of its height. $F$ changes quickly
# across the valley, with the slope 1, and slowly along it, with the slope 0.01:
#
# $$F(u, v) = (u,\ v/100) .$$
#
# The solution is the origin. Here $L = 1$, so the theory allows a fixed step of up to 1. Such a
# step soon settles the steep unknown $u$, but the flat unknown $v$ then creeps along by half a
# percent per iteration.

# %%
valley = vi.Problem(lambda x: x * [1, 0.01], x0=[1.0, 1.0], lipschitz=1)
fixed_run = valley.solve(method="aprg", step=0.99)
print(f"With the fixed step 0.99, aPRG needs {fixed_run.nit:,} iterations.")

# %% [markdown]
# ## What a rule for the step must do
#
# The iteration itself is unchanged, except that each step $\tau_n$ may differ from the last:
#
# $$\begin{gathered} y_{n+1} = \operatorname{prox}_{\tau_n g}\big(x_n - \tau_n F(y_n)\big), \\ x_{n+1} = \tfrac12(x_n + y_{n+1}) . \end{gathered}$$
#
# The method has just evaluated $F$ at two points, so it can measure a slope at no extra cost:
#
# $$L_n = \frac{\|F(y_n) - F(y_{n-1})\|}{\|y_n - y_{n-1}\|} .$$
#
# (If $y$ has not moved, we take $L_n = 0$.)
#
# Why not simply take $\tau_n = 1/L_n$? Because $L_n$ describes only the last move. If that move
# happened to be along a flat direction, the next step would be enormous, and nothing would limit
# the harm that it does. We need two things from a rule.
#
# 1. **Where $F$ looks flat, the step should grow,** but by no more than some factor $\rho$ per
#    iteration. We call $\rho$ the **growth cap**.
# 2. **Where $F$ looks steep, the step should be cut at once,** and the steeper the slope, the
#    deeper the cut.
#
# A simple way to get both is to multiply the last step by $\rho$, and to divide it by a brake. The
# brake should be 1 for a flat $F$, and should grow with the slope. A step times a slope is a pure
# number, whatever the units of $F$, so we build the brake from such products:
#
# $$\tau_n = \frac{\rho\,\tau_{n-1}}{1 + \kappa\,(\tau_{n-1} L_n)\,(\tau_{n-2} L_n)} .$$
#
# ## Algorithm 4.1: aPRG-adp
#
# aPRG with this rule is aPRG-adp. So far we have only made the rule's shape plausible. Its proof
# ties both constants to one parameter $r$, between 0 and 1:
#
# $$\rho = \frac{3(4 - r)}{8}, \qquad \kappa = \frac{3}{8 r \zeta} .$$
#
# Here $\zeta$ is a safety factor just below 1. With the usual $r = 0.1$, the step can grow by 46%
# per iteration. The first iteration is averaged like the others, which the paper's statement leaves
# out. We now have a whole solver, which stops when the residual is small.

# %%
ZETA = 1 - 1e-6


def aprg_adp(
    F: Callable, prox: Callable, x0: np.ndarray, tau: float, r: float
) -> tuple:
    """Solves from the first step tau. Returns all the points y, and all the steps."""
    rho, kappa = 3 * (4 - r) / 8, 3 / (8 * r * ZETA)
    x, y, Fy, tau_old = x0, x0, F(x0), tau
    points, steps = [y], []
    while norm(y - prox(y - Fy, 1)) > 1e-8 and len(steps) < 100_000:
        y_old, F_old = y, Fy
        y = prox(x - tau * Fy, tau)
        x, Fy = (x + y) / 2, F(y)
        points.append(y)
        steps.append(tau)
        slope = norm(Fy - F_old) / (norm(y - y_old) or np.inf)
        brake = 1 + kappa * (tau * slope) * (tau_old * slope)
        tau, tau_old = rho * tau / brake, tau
    return np.array(points), np.array(steps)


# %% tags=["your-run"]
if not 0 < r <= 1:
    raise ValueError("r must be above 0, and at most 1")
your_points, your_steps = aprg_adp(valley.F, valley.prox, valley.x0, 0.5, r)
print(f"With r = {r}, aPRG-adp stops after {lab.about(len(your_steps))} iterations.")
print("It ends at", your_points[-1].round(5) + 0)
print(f"Its mean step is {lab.about(your_steps.mean(), '.1f')}.")

# %% [markdown]
# With the default $r$, the mean step is well above the bound $1/L = 1$. How can that be safe? Look
# at the single steps.
#
# ## The steps form a sawtooth


# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the steps of aprg_adp, and both unknowns.
def sawtooth(r: float) -> tuple[dict, str]:
    points, steps = aprg_adp(valley.F, valley.prox, valley.x0, 0.5, r)
    series = {saw: steps, steep: abs(points[:, 0]), flat: points[:, 1]}
    shapes = {line: list(enumerate(values[:150])) for line, values in series.items()}
    return shapes, f"The whole run takes {lab.about(len(steps))} iterations."


figure, (top, middle, bottom) = plt.subplots(
    3, figsize=(5.4, 5.2), sharex=True, height_ratios=(3, 2, 2)
)
orange, blue = lab.color("aprg-adp"), lab.color("aprg")
(saw,) = top.semilogy([], ".-", color=orange, linewidth=0.8, markersize=3)
top.axhline(1, color=blue, linestyle="--")
top.text(151, 1, "$1/L$", color=blue, va="center")
top.set(ylabel=r"step $\tau_n$", xlim=(0, 150), ylim=(2e-3, 40))
(steep,) = middle.semilogy([], color=orange)
middle.set(ylabel="steep $|u|$", ylim=(1e-7, 2))
(flat,) = bottom.plot([], color=orange, label="aPRG-adp")
creeping = lab.trace(valley, 150, method="aprg", step=0.99).y[:, 1]
bottom.plot(creeping, "--", color=blue, label="fixed step")
bottom.set(xlabel="iteration", ylabel="flat $v$", ylim=(0, 1.05))
bottom.legend(loc="lower left", ncols=2, borderaxespad=0.1)
choices = lab.Slider("r", [*np.arange(0.01, 0.2, 0.01), *np.arange(0.2, 1.01, 0.04)], r)
lab.live(figure, sawtooth, "Steps that climb and drop like a saw's teeth", r=choices)

# %% [markdown]
# *The step climbs far above $1/L$ and is then cut, over and over. Slide $r$ down, and watch the
# level stretch at the start grow longer and lower. Slide it up, and the cuts become shallow and the
# climbs slow.*
#
# At first the step rests below $1/L$, until the steep unknown has died down. Now follow one cycle
# from left to right. While $u$ is tiny, the method sees only the gentle slope along the valley, so
# it lengthens its step. At the top of the climb, $v$ drops. But the step is now far too long for
# the steep direction, and $|u|$ shoots up. The method then sees a steep slope, and cuts the step.
# As the step climbs back towards $1/L$, $u$ dies down, and the next cycle begins.
#
# The sawtooth is chaotic. Two runs that differ by one rounding error drift apart in the end,
# although they take about the same number of iterations. This is why our counts carry a ≈.

# %% jupyter={"source_hidden": true} tags=["your-run", "raises-exception"]
# Compare our solver with the library, on the valley and on a nonlinear problem.
for case in valley, lab.lemmas.example("l1", seed=3, bend=0.05).problem:
    _, ours = aprg_adp(case.F, case.prox, case.x0, 0.5, r)
    lab.assert_same(ours[:40], lab.trace(case, 40, step=0.5, r=r).step)
print("The library's aPRG-adp begins with the same 40 steps.")

# Here y stands still at the kink of |x| for one iteration.
kinked, _ = aprg_adp(lambda x: x + 2, vi.prox.l1(1), np.ones(1), 0.5, r)
lab.assert_same(kinked[-1], [-1], tolerance=1e-6)

# %% [markdown]
# ## r trades a fast climb against a long resting step
#
# Suppose that every measured slope is the same number $L$, as it is on the rotation. Then there is
# no sawtooth. The step settles where the brake just cancels the growth, that is, where
# $1 + \kappa\tau^2L^2 = \rho$. This **resting step** is
#
# $$\tau_{\text{rest}} = \frac1L\sqrt{\frac{\rho - 1}{\kappa}} = \frac1L\sqrt{\frac{r\zeta\,(4 - 3r)}{3}} .$$
#
# The parameter $r$ pulls two ways. A small $r$ gives a large growth cap $\rho$, for a fast climb.
# But it also gives a strong brake, and with it a low resting step. Which matters more depends on
# the problem. We try the rotation, and a market of 500 firms that [notebook
# 04](04_nash_cournot.ipynb) describes. For now it is enough to know that the market is like a
# valley with many different slopes.


# %% jupyter={"source_hidden": true}
# Solve both problems with nine values of r.
def resting_step(r: float) -> float:
    return np.sqrt(r * ZETA * (4 - 3 * r) / 3)


market, rotation = vi.problems.nash_cournot(500, seed=2), vi.problems.rotation()
values = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 2 / 3, 1]
cost = {}
for name, problem in ("market", market), ("rotation", rotation):
    counts = np.array([problem.solve(r=value).nit for value in values])
    cost[name] = counts / counts.min()
    factor = lab.about(cost[name][values.index(0.1)], ".2f")
    print(f"On the {name}, r = 0.1 takes {factor} times the iterations of the best r.")

# %% jupyter={"source_hidden": true}
# Plot the two constants of the rule, and the cost of each r.
fine = np.geomspace(0.005, 1, 100)
figure, (upper, lower) = plt.subplots(2, figsize=(5, 5), sharex=True)
upper.semilogx(fine, 3 * (4 - fine) / 8, label=r"growth cap $\rho$")
upper.semilogx(fine, resting_step(fine), "--", label="the resting step × $L$")
upper.set(title="What the rule allows", ylim=(0, 1.6))
lower.loglog(values, cost["market"], "o-", color=lab.color("aprg-adp"), label="market")
lower.loglog(values, cost["rotation"], "s-", color="0.3", label="rotation")
lower.set(xlabel="$r$", ylabel="iterations / the fewest")
lower.set(title="What it costs", ylim=(0.9, 100))
lower.set_yticks([1, 2, 5, 20, 100], ["1", "2", "5", "20", "100"])
lower.set_yticks([], minor=True)
for ax in upper, lower:
    ax.axvline(0.1, color="0.6", linestyle=":", label="$r$ = 0.1")
    ax.legend(loc="center left" if ax is upper else "upper right")
lab.show(figure, "The market is cheapest near r = 0.1, the rotation near r = 2/3")

# %% [markdown]
# *On the market, $r = 0.1$ lies at the bottom of a broad dip. On the rotation there is nothing to
# adapt to, so only the resting step counts, and a larger $r$ is several times faster.*

# %% [markdown]
# ## The proof chooses the constants
#
# The occasional step of $10/L$ is safe for the same reason as in notebook 01: an energy falls. This
# time the energy is the squared distance plus the last move of $y$, and $r$ sets the weight of that
# move. It falls as long as each step is short enough, given the slope that was just measured. **Our
# rule takes the longest step that is safe whichever way the next move goes.** ([Notebook
# 14](14_your_own_method.ipynb) looks where it does go, and takes longer ones.)
#
# A falling energy is not yet convergence, since ever shorter steps could bring the method to a halt
# before it arrives. But in the long run, the mean step is at least the resting step. The rest of
# this section proves all this, and can wait for a second reading.
#
# ### Lemma 4.1: the energy falls
#
# Write $\delta_n = \tau_n/\tau_{n-1}$ for the growth of the step. The energy is
#
# $$E_n = 2\,\|x_n - x^\star\|^2 + r\,\delta_{n-1}\,\|y_n - y_{n-1}\|^2 .$$
#
# We write $E_n(u)$ for the energy with any point $u$ in place of $x^\star$. (Here $\zeta$ is the
# rule's safety factor. It plays the part that $\tau L$ had in notebook 01.) With $\Psi$ as in
# [Lemma 3.2](01_method.ipynb#Lemma-3.2:-the-energy-falls), which is not negative if $u$ is a
# solution, the lemma says that
#
# $$E_{n+1}(u) + 2\tau_n\Psi(u, y_n) \le E_n(u) - (1 - \zeta)\,r\,\delta_{n-1}\,\|y_n - y_{n-1}\|^2 .$$
#
# The paper prints this energy with [a wrong index](07_audit.ipynb#The-list).

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Proof: from the energy to the rule

# %% [markdown]
# As in notebook 01, we take the slack of the lemma and subtract what we know is not negative: the
# proximal inequality (P) for the last two steps, and the monotonicity of $F$.
#
# Something is left over, and we ask SymPy what it is. It depends on three vectors: the moves
# $p = y_n - y_{n-1}$ and $q = y_{n+1} - y_n$, and $w = y_{n+1} - x_n$, which is twice the next move
# of $x$. In the code, `dF` is $F(y_n) - F(y_{n-1})$, and `r_` is the symbol $r$, so that it does
# not overwrite your parameter.

# %%
u, y, p, q, w, Fu, Fy, dF, gu, gy, g_new = sp.symbols("u y p q w Fu Fy dF gu gy g_new")
t, delta, delta_old = sp.symbols(r"\tau_n \delta_n \delta_{n-1}", positive=True)
r_, zeta = sp.symbols("r zeta", positive=True)
y_new, x = y + q, y + q - w
x_old, x_new, t_old, F_old = 2 * x - y, (x + y_new) / 2, t / delta, Fy - dF

E = 2 * (x - u) ** 2 + r_ * delta_old * p**2
E_new = 2 * (x_new - u) ** 2 + r_ * delta * q**2
Psi = Fu * (y - u) + gy - gu
slack = E - (1 - zeta) * r_ * delta_old * p**2 - E_new - 2 * t * Psi

newest_prox = (y_new - x + t * Fy) * (u - y_new) - t * (g_new - gu)
previous_prox = (y - x_old + t_old * F_old) * q - t_old * (gy - g_new)
monotone = (Fy - Fu) * (y - u)
known = 2 * newest_prox + 2 * delta * previous_prox + 2 * t * monotone

left_over = sp.expand(slack - known)
lab.say(f"$${sp.latex(sp.collect(left_over, [p, q, w]))}$$")

# %% [markdown]
# We know nothing about $w$, so we complete the square in it, which gathers all its terms into
# something that cannot be negative:
#
# $$S_n = \tfrac23\,\big\|2\delta_n\, q - \tfrac32\, w\big\|^2 .$$
#
# What remains after that has only three terms. SymPy reads off their coefficients.

# %% tags=["raises-exception"]
square = sp.Rational(2, 3) * (2 * delta * q - sp.Rational(3, 2) * w) ** 2
rest = sp.expand(left_over - square)
a, b = rest.coeff(p, 2), rest.coeff(q, 2)

assert sp.expand(rest - (a * p**2 + b * q**2 + 2 * t * dF * q)) == 0
lab.say(rf"$$a = {sp.latex(a)}, \qquad b = {sp.latex(sp.collect(b, delta))}$$")

# %% [markdown]
# The lemma therefore holds if
#
# $$a\,\|p\|^2 + b\,\|q\|^2 + 2\tau_n\langle F(y_n) - F(y_{n-1}),\, q\rangle \ge 0 .$$
#
# The last term is the only one that can be negative. By the definition of $L_n$, its size is at
# most $2\tau_n L_n\|p\|\,\|q\|$. The two squares add up to at least $2\sqrt{ab}\,\|p\|\,\|q\|$.
# Hence the energy falls whenever $\tau_n^2 L_n^2 \le ab$, or, written out, whenever the step meets
# the **step condition**
#
# $$\tau_n^2 L_n^2 \le \zeta r\,\delta_{n-1}\,\delta_n\,\big(4 - r - \tfrac83\delta_n\big) .$$
#
# Both of our wishes are in it. The bracket must not be negative, which gives the growth cap,
# $\delta_n \le 3(4 - r)/8$. And a large slope on the left forces a short step.
#
# The condition looks hard to solve, since $\delta_n$ contains the unknown $\tau_n$. But one factor
# $\tau_n$ cancels, and a linear equation remains. Its solution is the longest step that the step
# condition allows.

# %% tags=["raises-exception"]
t1, t2, slope = sp.symbols(r"\tau_{n-1} \tau_{n-2} L_n", positive=True)
condition = sp.Eq(t**2 * slope**2, a * b).subs({delta: t / t1, delta_old: t1 / t2})
(longest,) = sp.solve(condition, t)
lab.say(rf"$$\tau_n = {sp.latex(sp.simplify(longest))}$$")

rho, kappa = 3 * (4 - r_) / 8, 3 / (8 * r_ * zeta)
rule = rho * t1 / (1 + kappa * (t1 * slope) * (t2 * slope))
assert sp.simplify(longest - rule) == 0

# %% [markdown]
# This is the rule with which we began. Any shorter step also meets the condition.

# %% [markdown]
# ### Lemma 4.2: the steps cannot die out
#
# For any first step, the sum of the first $N$ steps is at least $N\tau_{\text{rest}}$, less a
# constant. This version of the lemma is ours, and so is its proof, because [the paper's has
# gaps](07_audit.ipynb#Gaps-in-the-adaptive-proof).

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Proof of Lemma 4.2, and a test of both lemmas

# %% [markdown]
# The first step $\tau_0$ also stands in for $\tau_{-1}$. Turn the rule upside down, and it becomes
# a sum:
#
# $$\frac{\rho}{\tau_n} = \frac{1}{\tau_{n-1}} + \kappa\,L_n^2\,\tau_{n-2} .$$
#
# By Lemma 4.1 the iterates stay in a bounded set, so all the slopes $L_n$ lie below some $L$. Add
# up the equation for $n = 1, \dots, N$, and write $\Sigma_N = \tau_{-1} + \dots + \tau_N$ for the sum of
# the steps. Nearly the same reciprocals stand on both sides. We gather them on the left:
#
# $$(\rho - 1)\sum_{n=1}^N \frac1{\tau_n} \le \frac1{\tau_0} + \kappa L^2\,\Sigma_N .$$
#
# If the steps were tiny, the left side would be huge and the right side small, which is impossible.
# To make that exact, we use the Cauchy–Schwarz inequality in the form
# $N^2 \le \Sigma_N \sum_{n=1}^N 1/\tau_n$. It gives $(\rho - 1)N^2 \le \Sigma_N/\tau_0 + \kappa L^2 \Sigma_N^2$.
# Completing the square in $\Sigma_N$, we find
#
# $$\Sigma_N \ge \frac NL\sqrt{\frac{\rho - 1}{\kappa}} - \frac{1}{2\kappa L^2\tau_0} .$$
#
# The first term is $N\tau_{\text{rest}}$. In the long run, the mean step is at least the resting
# step, whatever the first step was. No better constant is possible, because on the rotation the
# step does rest there.

# %% tags=["raises-exception"]
resting = sp.sqrt(r_ * zeta * (4 - 3 * r_) / 3) / slope
assert sp.simplify(rho / rule - 1 / t1 - kappa * slope**2 * t2) == 0  # Upside down.
assert sp.simplify((rho - 1) / kappa - (resting * slope) ** 2) == 0
assert sp.simplify(rule.subs({t1: resting, t2: resting}) - resting) == 0
print("SymPy confirms the rule upside down, and both formulas for the resting step.")

# %% [markdown]
# We check both lemmas along real runs with your value of `r`: on the valley, on a random nonlinear
# problem with an $\ell_1$ penalty, and on the rotation.

# %% tags=["your-run", "raises-exception"]
cases = {
    "valley": lab.lemmas.Example(valley, g=lambda x: 0, solution=np.zeros(2)),
    "random problem": lab.lemmas.example("l1", seed=3, bend=0.05),
    "rotation": lab.lemmas.Example(rotation, g=lambda x: 0, solution=np.zeros(2)),
}
traces = {name: lab.trace(case.problem, 120, r=r) for name, case in cases.items()}

for name, case in cases.items():
    run = traces[name]
    falls = lab.lemmas.lemma_4_1(case, run, case.solution, r)
    adds_up = lab.lemmas.lemma_4_2(run, lab.lemmas.closed_form(r), case.L)
    assert lab.lemmas.holds(falls, run) and lab.lemmas.holds(adds_up, run)
    print(f"Both lemmas hold in every iteration on the {name}.")

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the energy and the sum of the steps.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5))
colors = lab.color("aprg-adp"), "#6699CC", "0.3"
for (name, case), color in zip(cases.items(), colors, strict=True):
    energies, _ = lab.lemmas.adaptive_energy(traces[name], case.solution, r)
    left.semilogy(energies / energies[0], color=color, label=name)
    right.plot(case.L * traces[name].step.cumsum(), color=color, label=name)
right.plot(resting_step(r) * np.arange(120), "k:", lw=2.5, label="$N$ resting steps")
left.set(title=f"Lemma 4.1, with r = {r}", xlabel="iteration $n$")
left.set_ylabel("energy / the first energy")
right.set(title="Lemma 4.2", xlabel="iterations $N$")
right.set_ylabel("$L$ × the sum of the steps")
right.legend()
lab.show(figure, "Three energies fall, and three sums of steps keep up with a line")

# %% [markdown]
# *Left: the energy never rises, even when the valley's steep unknown flares up. Right: on the
# rotation the sum of the steps runs parallel to the dotted line. With the default $r$ it pulls away
# on the other two problems, and that gap is what adapting gains.*

# %% [markdown]
# ### Theorem 4.1: the iterates converge
#
# aPRG-adp converges to a solution, from any first step. It needs no Lipschitz constant for the
# whole space. It is enough that $F$ is finite and Lipschitz on every bounded part of the domain of
# $g$. Such an $F$ is called *locally Lipschitz*. The proof below is ours, since [the paper's has
# gaps](07_audit.ipynb#Theorem-4.1-mishandles-a-subsequence,-twice), and no mathematician has
# refereed it.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Proof of Theorem 4.1

# %% [markdown]
# 1. **The moves die out.** At a solution, the energy falls by at least the square $S_n$, plus a
#    multiple of $\delta_{n-1}\|y_n - y_{n-1}\|^2$. Each of these two thus has a finite sum. The
#    vector $\delta_n q$ inside $S_n$ tends to zero, because
#    $\|\delta_n q\|^2 \le \rho\,\delta_n\|q\|^2$, and those terms have a finite sum. Then the other
#    vector inside $S_n$ must tend to zero too, so that $y_{n+1} - x_n \to 0$, along the *whole*
#    sequence. Since $x_n - y_n = (x_{n-1} - y_n)/2$, we also get $y_{n+1} - y_n \to 0$.
# 2. **Some subsequence tends to a solution.** By Lemma 4.2, infinitely many steps are at least
#    $\tau_{\text{rest}}/2$. Among those iterations, take a subsequence along which $x_n$ converges,
#    say to $\bar x$. By part 1, $y_n$ and $y_{n+1}$ tend to $\bar x$ too. Now divide (P) for
#    $y_{n+1}$ by $\tau_n$:
#
#    $$g(y_{n+1}) \le g(u) + \Big\langle F(y_n) + \frac{y_{n+1} - x_n}{\tau_n},\ u - y_{n+1}\Big\rangle \quad\text{for all } u .$$
#
#    The fraction tends to zero, because we chose steps that do not. And $F(y_n)$ is bounded, so
#    $g(y_{n+1})$ is bounded above. Since $g$ is lower semicontinuous, $\bar x$ lies in the domain
#    of $g$, where $F$ is continuous. Hence $F(y_n) \to F(\bar x)$, and the limit of the inequality
#    says that $\bar x$ is a solution.
# 3. **The whole sequence follows.** The energy $E_n(\bar x)$ falls, and it tends to zero along that
#    subsequence. It must then tend to zero altogether, and $x_n \to \bar x$.

# %% [markdown]
# ### Remark 4.1: a simpler rule
#
# The paper also offers a rule that takes the smaller of two steps, although its first formula omits
# the "min". It calls this the *specific rule*, and the method **aPRG-adp-sr**:
#
# $$\tau_n = \min\Big\{\frac{11}{8}\,\tau_{n-1},\ \frac{\zeta}{36\,\tau_{n-2}L_n^2}\Big\} .$$

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Where its constants come from, and why it converges

# %% [markdown]
# Choose a growth cap $\tilde\rho$ beforehand, and never let the step grow by more. The bracket in
# the step condition is then at least $4 - r - \frac83\tilde\rho$, so the condition holds if also
#
# $$\tau_n \le \frac{\zeta\, r\,(4 - r - \frac83\tilde\rho)}{\tau_{n-2}L_n^2} .$$
#
# The authors pick $\tilde\rho = 11/8$ from experience. The numerator is then
# $\zeta\,r\,(\frac13 - r)$, which is largest for $r = 1/6$, where it is $\zeta/36$. In the library,
# the option `rho` sets any other cap.
#
# Upside down, the rule's minimum becomes a maximum, and the larger of two positive numbers is at
# most their sum:
#
# $$\frac{\tilde\rho}{\tau_n} \le \frac{1}{\tau_{n-1}} + \frac{36\tilde\rho}{\zeta}\,L_n^2\,\tau_{n-2} .$$
#
# Such an inequality is all that our proof of Lemma 4.2 uses, so the theorem holds for this rule
# too.

# %% tags=["raises-exception"]
simple = lab.trace(valley, 60, method="aprg-adp-sr", step=0.5)
growing = 11 / 8 * simple.step[1:-1]
braking = ZETA / (36 * simple.step[:-2] * lab.lemmas.slopes(simple)[1:-1] ** 2)
lab.assert_same(np.minimum(growing, braking), simple.step[2:])
print("The library's aPRG-adp-sr takes these steps.")

# %% [markdown]
# ## Exercises
#
# ### 1. The highest resting step
#
# Which $r$ gives the longest resting step? How does that step compare with the fixed step $1/L$?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# We maximise $r\,(4 - 3r)$, and find $r = 2/3$. The best resting step is a third shorter than the
# fixed step. On the rotation, that is the price of not knowing $L$.

# %%
(highest,) = sp.solve((resting**2).diff(r_), r_)
print(
    f"r = {highest} rests at {resting.subs({r_: highest, zeta: 1, slope: 1})} of 1/L."
)
_, settling = aprg_adp(rotation.F, rotation.prox, rotation.x0, 0.5, float(highest))
print(f"On the rotation, the last step is then {settling[-1]:.4f}.")

# %% [markdown]
# ### 2. A bad first step
#
# You start the rotation, with $r = 0.1$, from a step that is a million times shorter than the
# resting step. How many iterations does the method need to recover?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# While the step is tiny, the brake is close to 1, and the step grows by almost $\rho$ per
# iteration. It therefore takes about $\log 10^6/\log\rho$ iterations. A bad first step costs very
# little.

# %%
recovery = rotation.solve(step=1e-6 * resting_step(0.1)).history.step
predicted = np.log(1e6) / np.log(3 * (4 - 0.1) / 8)
observed = np.argmax(recovery > 0.9 * resting_step(0.1))
print(f"Predicted: {predicted:.0f} iterations. Observed: {observed}.")

# %% [markdown]
# ## Sources
#
# - The paper, section 4: both rules, Lemma 4.1 and the statements of Lemma 4.2 and Theorem 4.1. The
#   proofs of the last two, as given here, are ours.
