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
# **How can a method choose its own step, and what does the parameter $r$ do?**
#
# The aPRG of [notebook 01](01_method.ipynb) needs a step below $1/L$, where $L$ bounds the slope of
# $F$. That is a nuisance, because we rarely know $L$. It is also wasteful, because $L$ describes
# the steepest direction of the whole problem, and we may be moving along a flat one. The paper's
# second method, **aPRG-adp**, measures the slope as it goes and sets its step to match. We first
# watch it do that. Then we ask what formula could produce such steps.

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
# ## The steps form a sawtooth
#
# Picture a long, narrow valley. Across the valley the slope of $F$ is 1, and along the valley it is
# only 0.01:
#
# $$F(u, v) = (u,\ v/100) .$$
#
# The solution is the origin. Here $L = 1$, so the theory allows a fixed step of up to 1. Such a
# step soon settles the steep unknown $u$, but the flat unknown $v$ then creeps along by half a
# percent per iteration. This is what aPRG-adp does instead.

# %%
valley = vi.Problem(lambda x: x * [1, 0.01], x0=[1.0, 1.0], lipschitz=1)


# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the steps and both unknowns. In JupyterLab, run this cell to get a slider.
def sawtooth(r: float) -> plt.Figure:
    run = lab.trace(valley, 150, r=r, step=0.5)
    fixed = lab.trace(valley, 150, method="aprg", step=0.99)
    count = valley.solve(r=r, step=0.5).nit
    figure, (top, middle, bottom) = plt.subplots(
        3, figsize=(7.4, 5.8), sharex=True, height_ratios=(3, 2, 2)
    )
    lab.plot_steps(top, run.step, "aprg-adp")
    top.axhline(1, color=lab.color("aprg"), linestyle="--", label="$1/L$")
    top.set(title=f"aPRG-adp with r = {r:g} needs {count:,} iterations in all")
    top.set(xlabel="", ylim=(5e-3, 40))
    top.legend(loc="lower left")
    middle.semilogy(abs(run.y[:, 0]), color=lab.color("aprg-adp"))
    middle.set(ylabel="steep unknown $|u|$", ylim=(1e-7, 2))
    bottom.plot(run.y[:, 1], **lab.line("aprg-adp"))
    bottom.plot(fixed.y[:, 1], "--", color=lab.color("aprg"), label="fixed step 0.99")
    bottom.set(xlabel="iteration", ylabel="flat unknown $v$", ylim=(0, 1.05))
    bottom.legend(loc="lower left")
    return figure


lab.sliders(sawtooth, "Steps that climb and drop like a saw's teeth", r=(0.01, r, 1))

# %% [markdown]
# *The step climbs far above $1/L$ and is then cut, over and over. The flat unknown drops at the top
# of each tooth. The steep unknown flares up at the same moment, and dies down again during the next
# climb.*
#
# At first the step rests below $1/L$, until the steep unknown has died down. Now follow one tooth
# from left to right. While $u$ is tiny, the method moves along the valley and sees only a gentle
# slope, so it lengthens its step. Soon the step is far too long for the steep direction, and $|u|$
# shoots up. The method then sees a steep slope, and cuts the step. That stops the growth of $u$. As
# the step climbs back through $1/L$, $u$ dies down, and the next tooth begins.
#
# **Try it.** After *Run All* in JupyterLab, a slider for $r$ appears above the picture. A small $r$
# makes the first rest longer and the cuts deeper. (Below about 0.01, the rest outlasts the
# picture.) A large $r$ gives shallow cuts and a slow climb. Here is what the sawtooth gains for the
# value of `r` in the first cell:

# %% tags=["your-run"]
fixed_run = valley.solve(method="aprg", step=0.99)
adaptive_run = valley.solve(method="aprg-adp", r=r, step=0.5)
mean_step = lab.about(adaptive_run.history.step.mean(), ".1f")

print(f"With the fixed step 0.99: {fixed_run.nit:,} iterations.")
print(f"With r = {r}: {lab.about(adaptive_run.nit)}, and a mean step of {mean_step}.")

# %% [markdown]
# ## What a rule for the step must do
#
# The iteration itself is unchanged, except that each step $\tau_n$ may differ from the last:
#
# $$y_{n+1} = \operatorname{prox}_{\tau_n g}\big(x_n - \tau_n F(y_n)\big), \qquad x_{n+1} = \tfrac12(x_n + y_{n+1}) .$$
#
# The method has just evaluated $F$ at two points, so it can measure a slope at no extra cost:
#
# $$L_n = \frac{\|F(y_n) - F(y_{n-1})\|}{\|y_n - y_{n-1}\|} .$$
#
# Why not simply take $\tau_n = 1/L_n$? Because $L_n$ describes only the last move. If that move
# happened to be along a flat direction, the next step would be enormous, and nothing would limit
# the harm that it does. So we need two things from a rule.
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
# This is the paper's rule. So far we have only made its shape plausible. The proof below will show
# why the brake holds exactly these two steps, and it will tie both constants to one parameter $r$:
#
# $$\rho = \frac{3(4 - r)}{8}, \qquad \kappa = \frac{3}{8 r \zeta} .$$
#
# Here $\zeta$ is a constant safety factor just below 1, and no longer the product $\tau L$ of
# notebook 01. With $r = 0.1$, the step can grow by 46% per iteration. The rule starts from a first
# step $\tau_0$, which also stands in for $\tau_{-1}$.

# %%
ZETA = 1 - 1e-6


def aprg_adp(F: Callable, prox: Callable, x0: np.ndarray, tau: float, r: float) -> list:
    """Returns the first 40 steps. tau is the first of them."""
    rho, kappa = 3 * (4 - r) / 8, 3 / (8 * r * ZETA)
    x, y, Fy, tau_old = x0, x0, F(x0), tau
    steps = []
    for _ in range(40):
        steps.append(tau)
        y_old, F_old = y, Fy
        y = prox(x - tau * Fy, tau)
        x, Fy = (x + y) / 2, F(y)
        slope = norm(Fy - F_old) / norm(y - y_old)
        brake = 1 + kappa * (tau * slope) * (tau_old * slope)
        tau, tau_old = rho * tau / brake, tau
    return steps


# %% [markdown]
# These are the library's steps, on the valley and on a random nonlinear problem with an $\ell_1$
# penalty. We compare only the first 40. The sawtooth is chaotic: two runs that differ by one
# rounding error drift apart in the end, although they take about the same number of iterations.

# %% tags=["your-run"]
random_case = lab.lemmas.example("l1", seed=3, bend=0.05)
for problem in valley, random_case.problem:
    ours = aprg_adp(problem.F, problem.prox, problem.x0, 0.5, r)
    library = lab.trace(problem, 40, method="aprg-adp", step=0.5, r=r).step
    lab.assert_same(ours, library)

# %% [markdown]
# The library adds two things to the paper's rule. If you give it no first step, it measures a slope
# $L_0$ along a tiny move and takes $\tau_0 = 1/L_0$. And it tries again with a shorter step in two
# emergencies. One is that $F$ is not finite at the new point. The other is that $F$ changes ten
# thousand times more than ever before, while the step is also longer than 1 over the slope that it
# met.
#
# ## r trades a fast climb against a long resting step
#
# Suppose that every measured slope is the same number $L$, as it is on the rotation. Then there is
# no sawtooth. The step settles where the brake just cancels the growth, that is, where
# $1 + \kappa\tau^2L^2 = \rho$. This **resting step** is $\tau = c/L$, with
#
# $$c = \sqrt{\frac{\rho - 1}{\kappa}} = \sqrt{\frac{r\zeta\,(4 - 3r)}{3}} .$$
#
# So $r$ pulls two ways. A small $r$ gives a large growth cap $\rho$, and thus a fast climb. But it
# also gives a strong brake, and thus a low resting step. Which matters more depends on the problem.
# We try the rotation, and a market of 500 firms that [notebook 04](04_nash_cournot.ipynb)
# describes. For now it is enough to know that the market is like a valley with many different
# slopes.


# %%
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
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
left.semilogx(fine, 3 * (4 - fine) / 8, label=r"growth cap $\rho$")
left.semilogx(fine, resting_step(fine), "--", label="resting step $c$")
left.set(xlabel="$r$", title="What the rule allows", ylim=(0, 1.6))
right.loglog(values, cost["market"], "o-", color=lab.color("aprg-adp"), label="market")
right.loglog(values, cost["rotation"], "s-", color="0.3", label="rotation")
right.set(xlabel="$r$", ylabel="iterations / those of the best $r$")
right.set(title="What it costs", ylim=(0.9, 6))
right.set_yticks([1, 1.5, 2, 3, 5], ["1", "1.5", "2", "3", "5"])
right.set_yticks([], minor=True)
for ax in left, right:
    ax.axvline(0.1, color="0.6", linestyle=":", label="the paper's $r$")
    ax.legend(loc="center left" if ax is left else "upper right")
lab.show(figure, "The market is cheapest near r = 0.1, the rotation near r = 2/3")

# %% [markdown]
# *On the market, the paper's $r = 0.1$ lies at the bottom of a broad dip. On the rotation there is
# nothing to adapt to, so only the resting step counts, and a larger $r$ is several times faster.*
#
# ## A fast climb is worth having
#
# The paper's main rival is the adaptive golden ratio algorithm, **aGRAAL**. Its rule, which
# [notebook 04](04_nash_cournot.ipynb) writes out, also lets the step grow and then cuts it. But its
# growth cap is only $10/9$, or 11% per iteration. Here are both methods on the market, with the
# paper's $r = 0.1$.

# %%
caps = {"aprg-adp": 3 * (4 - 0.1) / 8, "agraal": 10 / 9}
duel = {method: market.solve(method=method) for method in caps}

# %% jupyter={"source_hidden": true}
# Plot 200 steps of each method, from the middle of its run.
figure, axes = plt.subplots(2, figsize=(7.4, 4.2), sharex=True, sharey=True)
for ax, (method, result) in zip(axes, duel.items(), strict=True):
    lab.plot_steps(ax, result.history.step[1000:1200], method)
axes[0].set_xlabel("")
axes[1].set_xlabel("iterations after the first 1000")
lab.show(figure, "Two sawtooths: aPRG-adp's teeth are taller and steeper than aGRAAL's")

# %% [markdown]
# *Both methods climb at a steady rate, which is a straight line on this logarithmic axis. aPRG-adp
# climbs faster, so it can afford deeper cuts and still reach longer steps.*

# %% jupyter={"source_hidden": true}
# Tabulate how the two methods climb.
rows = []
for method, result in duel.items():
    steps = result.history.step
    near_cap = np.mean(steps[1:] / steps[:-1] > 0.95 * caps[method])
    assert near_cap > 0.4
    tenfold = round(np.log(10) / np.log(caps[method]))
    measured = f"{lab.about(100 * near_cap)}%", lab.about(steps.mean(), ".2f")
    rows.append([lab.label(method), tenfold, *measured, lab.about(result.nit)])
growth = "iterations to grow tenfold", "steps that grow within 5% of the cap"
lab.table(["method", *growth, "mean step", "iterations"], rows)

# %% [markdown]
# The growth cap is not the whole difference between the two. aGRAAL's average moves only a third of
# the way to the new point, while aPRG's moves half of the way. Even with equal steps, aPRG would
# cover 1.5 times the distance. Notebook 04 swaps the two caps, to see how much of the lead they
# really make.
#
# The rest of this notebook proves that the sawtooth is safe. It builds on the proof in notebook 01,
# and you can skip to the exercises on a first reading.
#
# ## The proof chooses the constants
#
# How can steps of ten times $1/L$ be safe? The answer is again an energy that falls. We shall write
# the energy down, see what it demands of the step, and take the longest step that meets the demand.
#
# Write $\delta_n = \tau_n/\tau_{n-1}$ for the growth of the step. For any point $u$, the energy is
# now
#
# $$\tilde E_n(u) = 2\,\|x_n - u\|^2 + r\,\delta_{n-1}\,\|y_n - y_{n-1}\|^2 .$$
#
# This is where $r$ comes from: it is the weight that the energy gives to the last move. (The paper
# prints $x_{n+1}$ in the first term. Its proof uses $x_n$, and only that version is true.) **Lemma
# 4.1** says that this energy falls:
#
# $$\tilde E_{n+1}(u) + 2\tau_n\Psi(u, y_n) \le \tilde E_n(u) - (1 - \zeta)\,r\,\delta_{n-1}\,\|y_n - y_{n-1}\|^2 .$$
#
# As in notebook 01, $\Psi(u, y) = \langle F(u), y - u\rangle + g(y) - g(u)$, which is not negative
# if $u$ is a solution. And as there, we take the slack of the lemma and subtract what we know is
# not negative: the proximal inequality (P) for the last two steps, and the monotonicity of $F$.
#
# Something is left over, and we ask SymPy what it is. It depends on three vectors: the old move
# $p = y_n - y_{n-1}$, the new move $q = y_{n+1} - y_n$, and the stride $w = y_{n+1} - x_n$. In the
# code, `dF` is $F(y_n) - F(y_{n-1})$, and `r_` is the symbol $r$, so that it does not overwrite
# your parameter.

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
# We know nothing about the stride $w$. So we complete the square in $w$, which gathers all its
# terms into something that cannot be negative:
#
# $$S_n = \tfrac23\,\big\|2\delta_n\, q - \tfrac32\, w\big\|^2 .$$
#
# What remains after that has only three terms. SymPy reads off their coefficients.

# %%
square = sp.Rational(2, 3) * (2 * delta * q - sp.Rational(3, 2) * w) ** 2
rest = sp.expand(left_over - square)
a, b = rest.coeff(p, 2), rest.coeff(q, 2)

assert sp.expand(rest - (a * p**2 + b * q**2 + 2 * t * dF * q)) == 0
lab.say(rf"$$a = {sp.latex(a)}, \qquad b = {sp.latex(sp.collect(b, delta))}$$")

# %% [markdown]
# So the lemma holds if
#
# $$a\,\|p\|^2 + b\,\|q\|^2 + 2\tau_n\langle F(y_n) - F(y_{n-1}),\, q\rangle \ge 0 .$$
#
# The last term is the only one that can be negative. By the definition of $L_n$, its size is at
# most $2\tau_n L_n\|p\|\,\|q\|$. The two squares add up to at least $2\sqrt{ab}\,\|p\|\,\|q\|$. So
# the energy falls whenever $\tau_n^2 L_n^2 \le ab$. Written out, this **step condition** is
#
# $$\tau_n^2 L_n^2 \le \zeta r\,\delta_{n-1}\,\delta_n\,\big(4 - r - \tfrac83\delta_n\big) .$$
#
# Both of our wishes are in this condition. The bracket must not be negative, and that is the growth
# cap, $\delta_n \le 3(4 - r)/8$. And a large slope on the left forces a short step.
#
# The condition looks hard to solve, since $\delta_n$ contains the unknown $\tau_n$. But one factor
# $\tau_n$ cancels, and a linear equation remains. Its solution is the longest step that the proof
# allows.

# %%
t1, t2, slope = sp.symbols(r"\tau_{n-1} \tau_{n-2} L_n", positive=True)
condition = sp.Eq(t**2 * slope**2, a * b).subs({delta: t / t1, delta_old: t1 / t2})
(longest,) = sp.solve(condition, t)
lab.say(rf"$$\tau_n = {sp.latex(sp.simplify(longest))}$$")

rho, kappa = 3 * (4 - r_) / 8, 3 / (8 * r_ * zeta)
rule = rho * t1 / (1 + kappa * (t1 * slope) * (t2 * slope))
assert sp.simplify(longest - rule) == 0

# %% [markdown]
# That is the rule with which we began. Any shorter step also meets the condition, so the library's
# retries do not harm the lemma.
#
# ### A simpler rule fixes the growth cap in advance
#
# The paper's Remark 4.1 offers a second rule. Choose a growth cap $\tilde\rho$ beforehand. Then the
# bracket in the step condition is at least $4 - r - \frac83\tilde\rho$, and it is enough to take
# the smaller of two numbers:
#
# $$\tau_n = \min\Big\{\tilde\rho\,\tau_{n-1},\ \frac{\zeta\, r\,(4 - r - \frac83\tilde\rho)}{\tau_{n-2}L_n^2}\Big\} .$$
#
# The paper picks $\tilde\rho = 11/8$ from experience, and calls the result its *specific rule*. We
# call that method **aPRG-adp-sr**. The best $r$ is then the one that makes the numerator largest.
# In the library, the option `rho` sets any other cap.

# %%
numerator = r_ * (4 - r_ - sp.Rational(8, 3) * sp.Rational(11, 8))
(best_r,) = sp.solve(numerator.diff(r_), r_)
print(f"The best r is {best_r}. The numerator is then {numerator.subs(r_, best_r)} ζ.")

simple = lab.trace(valley, 60, method="aprg-adp-sr", step=0.5)
slopes = lab.lemmas.slopes(simple)[1:-1]
growing = 11 / 8 * simple.step[1:-1]
braking = ZETA / (36 * simple.step[:-2] * slopes**2)
lab.assert_same(np.minimum(growing, braking), simple.step[2:])

# %% [markdown]
# ## The steps cannot die out
#
# A falling energy is not yet convergence. The method could come to a halt before it arrives, by
# taking ever shorter steps. **Lemma 4.2** rules that out: the sum of the first $N$ steps grows in
# proportion to $N$. The paper's proof of this lemma has gaps, which [notebook 07](07_audit.ipynb)
# lists. Here is a short proof of our own.
#
# Turn the rule upside down, and it becomes a sum:
#
# $$\frac{\rho}{\tau_n} = \frac{1}{\tau_{n-1}} + \kappa\,L_n^2\,\tau_{n-2} .$$
#
# By Lemma 4.1 the iterates stay in a bounded set, so all the slopes $L_n$ lie below some $L$. Add
# up the equation for $n = 1, \dots, N$, and write $T_N = \tau_{-1} + \dots + \tau_N$ for the sum of
# the steps. Nearly the same reciprocals stand on both sides. We gather them on the left:
#
# $$(\rho - 1)\sum_{n=1}^N \frac1{\tau_n} \le \frac1{\tau_0} + \kappa L^2\,T_N .$$
#
# If the steps were tiny, the left side would be huge and the right side small, which is impossible.
# To make that exact, we use the Cauchy–Schwarz inequality in the form
# $N^2 \le T_N \sum_{n=1}^N 1/\tau_n$. It gives $(\rho - 1)N^2 \le T_N/\tau_0 + \kappa L^2 T_N^2$.
# Completing the square in $T_N$, we find
#
# $$T_N \ge \frac{c\,N}{L} - \frac{1}{2\kappa L^2\tau_0}, \qquad c = \sqrt{\frac{\rho - 1}{\kappa}} .$$
#
# We have met this $c$ before. In the long run, the mean step is at least the resting step $c/L$,
# whatever the first step was. No better constant is possible, because on the rotation the step does
# rest there.

# %%
c = sp.sqrt(r_ * zeta * (4 - 3 * r_) / 3)
assert sp.simplify(rho / rule - 1 / t1 - kappa * slope**2 * t2) == 0  # Upside down.
assert sp.simplify((rho - 1) / kappa - c**2) == 0  # The two formulas for c agree.
assert sp.simplify(rule.subs({t1: c / slope, t2: c / slope}) - c / slope) == 0  # Rest.

# %% [markdown]
# The same proof serves the specific rule. Upside down, its minimum becomes a maximum, and the
# larger of two positive numbers is at most their sum:
#
# $$\frac{\tilde\rho}{\tau_n} \le \frac{1}{\tau_{n-1}} + \frac{36\tilde\rho}{\zeta}\,L_n^2\,\tau_{n-2} .$$
#
# This inequality is all that we used. So the bound on $T_N$ holds with $\tilde\rho = 11/8$ in place
# of $\rho$, and with $\kappa = 36\tilde\rho/\zeta$, which gives $c^2 = \zeta/132$. Any other cap
# above 1 works alike.

# %%
cap = sp.Rational(11, 8)
assert (cap - 1) / (36 * cap / zeta) == zeta / 132

# %% [markdown]
# ### Both lemmas along your runs
#
# We now check both lemmas along real runs with your value of `r`: on the valley, on the random
# problem, and on the rotation.

# %% tags=["your-run"]
cases = {
    "valley": lab.lemmas.Example(valley, g=lambda x: 0, solution=np.zeros(2)),
    "random problem": random_case,
    "rotation": lab.lemmas.Example(rotation, g=lambda x: 0, solution=np.zeros(2)),
}
traces = {name: lab.trace(case.problem, 120, r=r) for name, case in cases.items()}

for name, case in cases.items():
    run = traces[name]
    falls = lab.lemmas.lemma_4_1(case, run, case.solution, r)
    adds_up = lab.lemmas.lemma_4_2(run, lab.lemmas.closed_form(r), case.L)
    assert lab.lemmas.holds(falls, run) and lab.lemmas.holds(adds_up, run)

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the energy and the sum of the steps.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5))
colors = lab.color("aprg-adp"), "#6699CC", "0.3"
for (name, case), color in zip(cases.items(), colors, strict=True):
    energies, _ = lab.lemmas.adaptive_energy(traces[name], case.solution, r)
    left.semilogy(energies / energies[0], color=color, label=name)
    right.plot(case.L * traces[name].step.cumsum(), color=color, label=name)
right.plot(resting_step(r) * np.arange(120), "k:", linewidth=2.5, label="$cN$")
left.set(title=f"Lemma 4.1, with r = {r}", xlabel="iteration $n$")
left.set_ylabel("energy / the first energy")
right.set(title="Lemma 4.2", xlabel="iterations $N$")
right.set_ylabel("$L$ × the sum of the steps")
right.legend()
lab.show(figure, "Three energies fall, and three sums of steps keep up with a line")

# %% [markdown]
# *Left: the energy never rises, even when the valley's steep unknown flares up. Right: on the
# rotation the sum of the steps runs parallel to $cN$. With the default $r$ it pulls away on the
# other two problems, and that gap is what adapting gains.*
#
# ### So the iterates converge
#
# **Theorem 4.1** says that aPRG-adp converges to a solution. Our proof has three parts, and it
# serves both rules. The first part is where our route leaves the paper's.
#
# 1. **The moves die out.** At a solution, the energy falls by at least the square $S_n$, plus a
#    multiple of $\delta_{n-1}\|y_n - y_{n-1}\|^2$. So each of these two has a finite sum. The
#    vector $\delta_n q$ inside $S_n$ tends to zero, because
#    $\|\delta_n q\|^2 \le \rho\,\delta_n\|q\|^2$, and those terms have a finite sum. Then the other
#    vector inside $S_n$ must tend to zero too, and that is the stride: $y_{n+1} - x_n \to 0$, along
#    the *whole* sequence. Since $x_n - y_n = (x_{n-1} - y_n)/2$, we also get $y_{n+1} - y_n \to 0$.
# 2. **Some subsequence tends to a solution.** By Lemma 4.2, infinitely many steps are at least
#    $c/(2L)$. Among those iterations, take a subsequence along which $x_n$ converges, say to
#    $\bar x$. By part 1, $y_n$ and $y_{n+1}$ tend to $\bar x$ too. Now divide (P) for $y_{n+1}$ by
#    $\tau_n$:
#
#    $$g(y_{n+1}) \le g(u) + \Big\langle F(y_n) + \frac{y_{n+1} - x_n}{\tau_n},\ u - y_{n+1}\Big\rangle \quad\text{for all } u .$$
#
#    The fraction tends to zero, because we chose steps that do not. And $F(y_n)$ is bounded, so
#    $g(y_{n+1})$ is bounded above. Since $g$ is lower semicontinuous, $\bar x$ lies in the domain
#    of $g$, where $F$ is continuous. So $F(y_n) \to F(\bar x)$, and the limit of the inequality
#    says that $\bar x$ is a solution.
# 3. **The whole sequence follows.** The energy $\tilde E_n(\bar x)$ falls, and it tends to zero
#    along that subsequence. So it tends to zero, and $x_n \to \bar x$.
#
# Notice that we never needed one Lipschitz constant for the whole space. It is enough that $F$ is
# finite and Lipschitz on every bounded part of the domain of $g$. Such an $F$ is called *locally
# Lipschitz*.
#
# **The library's retries do no harm here either.** Parts 1 and 3 hold for shortened steps too. Part
# 2 needs only infinitely many steps above some positive bound. If the retries come to an end, Lemma
# 4.2 supplies those steps from the last retry on. If the retries never end, they supply the steps
# themselves, for the following reason. Every trial step meets the step condition, so by Lemma 4.1
# all trial points lie in one bounded set, which has one Lipschitz constant $L$. The library rejects
# a trial only if its step is longer than $1/L$. And the first trial of an iteration is at most
# $\rho$ times the last accepted step. So every retry comes just after an accepted step that is
# longer than $1/(\rho L)$.
#
# ## Verdict
#
# These tests use the paper's $r = 0.1$, whatever you chose above.

# %%
lab.verdicts("02")

# %% [markdown]
# ## Exercises
#
# ### 1. The highest resting step
#
# Which $r$ gives the longest resting step? How does that step compare with the fixed step $1/L$?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# We maximise $c^2 = r\zeta(4 - 3r)/3$, and find $r = 2/3$. The best resting step is a third shorter
# than the fixed step. On the rotation, that is the price of not knowing $L$.

# %%
(highest,) = sp.solve((c**2).diff(r_), r_)
final_step = rotation.solve(r=float(highest)).history.step[-1]
print(f"r = {highest} gives c = {c.subs({r_: highest, zeta: 1})}.")
print(f"On the rotation, the last step is then {final_step:.4f}.")

# %% [markdown]
# ### 2. A bad first step
#
# You start the rotation, with $r = 0.1$, from a step that is a million times shorter than the
# resting step. How many iterations does the method need to recover?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# While the step is tiny, the brake is close to 1, and the step grows by almost $\rho$ per
# iteration. So it takes about $\log 10^6/\log\rho$ iterations. A bad first step costs very little.

# %%
recovery = rotation.solve(step=1e-6 * resting_step(0.1)).history.step
predicted = np.log(1e6) / np.log(caps["aprg-adp"])
observed = np.argmax(recovery > 0.9 * resting_step(0.1))
print(f"Predicted: {predicted:.0f} iterations. Observed: {observed}.")

# %% [markdown]
# ## Sources
#
# - The paper, section 4: both rules, Lemma 4.1 and the statements of Lemma 4.2 and Theorem 4.1. The
#   proofs of the last two, as given here, are ours.
# - Y. Malitsky, *Golden ratio algorithms for variational inequalities*,
#   [arXiv:1803.08832](https://arxiv.org/abs/1803.08832), and [his
#   code](https://github.com/ymalitsky/graal): aGRAAL, with $\psi = 1.5$ and the cap $10/9$.
