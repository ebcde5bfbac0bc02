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
# # 10. Longer steps, proved
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **The paper proves that aPRG converges for τL < 1. How much further can a proof go?**
#
# Nothing in this notebook is from the paper, except the proof that we start from. We write that
# proof in a form that a computer can search for, let the computer find better ones, and check them
# in exact arithmetic. On the way we answer a question that the paper leaves open about aPRG's
# parent, the proximal reflected gradient method (PRG). As always, $\tau$ is the step, and $L$ is
# the Lipschitz constant of $F$.
#
# | | in the paper | proved here |
# |:--|:--|:--|
# | aPRG converges for | $\tau L < 1$ | $\tau L \le 1.137$; for an affine $F$, $\tau L < 2/\sqrt3 \approx 1.155$ |
# | PRG converges, with any convex $g$, for | $\tau L < \sqrt2 - 1$; it asks whether $1/2$ is safe | $\tau L \le 0.557$; for an affine $F$, $\tau L < 1/\sqrt3 \approx 0.577$ |
# | aPRG's speed | a rate for the mean of the iterates | for $\tau L \le 1$, the residual after $N$ iterations is $O(1/\sqrt N)$ |
# | aPRG's speed for a strongly monotone $F$ | not stated | for $\tau L \le 1$, the error shrinks geometrically |
#
# Read [notebook 01](01_method.ipynb) first, and unfold its full proof. The four values below steer
# the section "Search for a proof of your own", and nothing else. You will have met their terms by
# then.

# %% tags=["parameters"]
method = "aprg"  # Or "prg".
step_times_L = 1.1  # The τL to be proved safe.
history = 1  # How many iterations the energy may look at.
points = "zx"  # Where the proof may use F: "z", "zx" or "zxm".

# %%
import re
from collections import defaultdict

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from PEPit import PEP
from PEPit.functions import ConvexFunction
from PEPit.operators import LipschitzStronglyMonotoneOperatorCheap
from PEPit.primitive_steps import proximal_step
from support import lab
from sympy.polys.rings import PolyElement as Poly

import vi_core as vi

proofs = lab.proofs  # The search for certificates. The checker is on this page.

# %% [markdown]
# ## The method outlives its proof
#
# Take the rotation $F(u, v) = (-v, u)$ of [notebook 03](03_rotation.ipynb), with no constraint. Its
# Lipschitz constant is 1, and its solution is the origin. We run aPRG on it with three step sizes.

# %% jupyter={"source_hidden": true}
# Draw aPRG on the rotation with three steps.
rotation, blue = vi.problems.rotation(), lab.color("aprg")
three_steps = {"0.99: covered by the paper": 0.99, "1.13: not covered": 1.13}
three_steps["2/√3: a hexagon for ever"] = 2 / np.sqrt(3)

figure, axes = plt.subplots(1, 3, figsize=(9, 3.6), sharex=True, sharey=True)
for ax, (title, tau) in zip(axes, three_steps.items(), strict=True):
    path = lab.trace(rotation, 120, method="aprg", step=tau).x
    ax.plot(*path.T, ".-", color=blue, linewidth=0.8)
    ax.plot(0, 0, "k*", markersize=10)
    ax.plot(*path[0], "ko", fillstyle="none")
    ax.set(title=f"τL = {title}", aspect="equal", xlabel="$u$")
axes[0].set_ylabel("$v$")
assert np.allclose(path[-1], path[-7]) and np.linalg.norm(path[-1]) > 1
lab.show(figure, "Two paths spiral in to a star; a third runs round a hexagon")

# %% [markdown]
# *aPRG's averages $x_n$ travel from the circle to the star even with a step that the paper does not
# cover. At $\tau L = 2/\sqrt3$ they never arrive.*
#
# No theorem can therefore reach $2/\sqrt3$. Between 1 and that number, either some other problem
# defeats the method, or the paper's proof gives something away. We shall see that it is mostly the
# proof.

# %% [markdown]
# ## All that a proof knows fits in three kinds of fact
#
# **The assumptions.** We work in a space of finite dimension. The function $g$ is convex, finite
# somewhere and lower semicontinuous, a solution $x^\star$ exists, and the start $x_0$ lies in the
# domain of $g$. The operator $F$ is monotone and $L$-Lipschitz. For aPRG it need be so only on the
# domain of $g$ together with its boundary, which is called its *closure*. For PRG, and wherever we
# call $F$ affine, it must be so on the whole space. The paper allows any start, and we do not; but
# `solve` moves a start into the domain for you.
#
# **One formula for both methods.** Each steps from a point $x$, with the value of $F$ at a
# reflected point $z$:
#
# $$y_{n+1} = \operatorname{prox}_{\tau g}\big(x_n - \tau F(z_n)\big), \qquad z_{n+1} = 2x_{n+1} - x_n, \qquad z_0 = x_0 .$$
#
# PRG moves all the way, $x_{n+1} = y_{n+1}$. aPRG moves half way,
# $x_{n+1} = \frac12(x_n + y_{n+1})$, and then $z_n$ is just $y_n$.
#
# **Better units.** Put the origin at $x^\star$. Move the constant $F(x^\star)$ out of $F$ and into
# $g$, and multiply both by the step.
#
# $$\Phi(p) = \tau\big(F(p) - F(x^\star)\big), \qquad G(p) = \tau\big(g(p) - g(x^\star) + \langle F(x^\star), p\rangle\big) .$$
#
# The iterates are the same as before, but the step is now 1, and $\Phi$ has the Lipschitz constant
# $c = \tau L$. Both $\Phi$ and $G$ vanish at the origin. And $G$ is least there, because that is
# what it means for $x^\star$ to be a solution.
#
# A *subgradient* of $G$ at $q$ is the slope of a plane that touches the graph of $G$ at $q$ from
# below. We know one at $x^\star$, namely zero. The proximal map hands us one at every $y_n$. It
# minimises $G(y) + \frac12\|y - v\|^2$ for its input $v$, so $v - y$ is a subgradient at its output
# $y$:
#
# $$s_n = x_{n-1} - \Phi(z_{n-1}) - y_n .$$
#
# **The facts.** Each assumption now says that some quantity cannot be negative:
#
# | fact | the quantity | because |
# |:--|:--|:--|
# | $\operatorname{mono}(p, q)$ | $\langle \Phi(p) - \Phi(q),\ p - q\rangle$ | $F$ is monotone |
# | $\operatorname{lip}(p, q)$ | $c^2\,\lVert p - q\rVert^2 - \lVert\Phi(p) - \Phi(q)\rVert^2$ | $F$ is Lipschitz |
# | $\operatorname{conv}(p, q)$ | $G(p) - G(q) - \langle s,\ p - q\rangle$, with the subgradient $s$ that we know at $q$ | $g$ is convex |
#
# The step enters only through $c^2$ in the second fact. A fact that is true for one $c$ is true for
# every larger $c$, so a proof for one step covers all shorter steps as well.

# %% [markdown]
# ## The paper's proof is a choice of multipliers
#
# Notebook 01 proved two things about an *energy*, or Lyapunov function: a corrected squared
# distance to the solution. We shall meet several energies, and call whichever is at hand $V_n$.
#
# $$\text{it falls:}\quad V_n - V_{n+1} \ge \varepsilon\,\|y_{n+1} - y_n\|^2, \qquad\quad \text{it has a floor:}\quad V_n \ge \varepsilon\,\|y_n\|^2 .$$
#
# We fix the margin $\varepsilon$ at $1/1000$. This costs nothing, since a proof with a smaller
# margin can be multiplied by a large number. Both of the paper's proofs have one shape:
#
# $$\text{left side} - \text{right side} = \sum \text{multiplier} \times \text{fact} + \text{a sum of squares},$$
#
# with no negative multiplier. The whole proof is thus three lists of numbers: the coefficients of
# the energy, the multipliers for its fall, and the multipliers for its floor. We call those lists a
# **certificate**.
#
# Let $a_n = x_n - x_{n-1}$ be the last move of $x$. For aPRG, that is also $y_n - x_n$. Let
# $d_n = \Phi(z_n) - \Phi(z_{n-1})$ be the last change of $\Phi$. With $c$ for notebook 01's
# $\zeta$, the paper's energy is $2\|x_n\|^2 + c\,\|y_n - y_{n-1}\|^2 - 2\|a_n\|^2$. Its proof needs
# the middle term only as an upper bound on $\|d_n\|^2/c$. We keep that instead, and can forget the
# point $y_{n-1}$:
#
# $$V_n = 2\,\|x_n\|^2 + \tfrac1c\,\|d_n\|^2 - 2\,\|a_n\|^2 .$$
#
# In code, the digit 0 stands for iteration $n$ and 1 for iteration $n + 1$. A dot is an inner
# product, `*` is the solution, and `c2` is $c^2$. Each ingredient of notebook 01's proof that the
# energy falls is then one of our facts:
#
# | in notebook 01 | as a fact | multiplier |
# |:--|:--|:--|
# | the proximal inequality (P) for $y_{n+1}$, tested at the solution | `conv(*,y1)` | 2 |
# | (P) for $y_n$, tested at $y_{n+1}$ | `conv(y1,y0)` | 2 |
# | monotonicity between $y_n$ and the solution | `mono(y0,*)` | 2 |
# | $\Psi(x^\star, y_n) \ge 0$ | `conv(y0,*)` | 2 |
# | the Lipschitz bound | `lip(y0,y1)` | $1/c$ |
#
# The floor uses (P) for $y_n$ at the solution, which is `conv(*,y0)`, and again monotonicity and
# $\Psi$. Each has the multiplier 2.
#
# A certificate also states its **history**. With a history of $k$, the energy $V_n$ may hold the
# vectors of the iterations $n$ to $n + k - 1$.


# %% tags=["checker"]
def papers_certificate(step: str) -> dict:
    c = sp.Rational(step)
    both = {"mono(y0,*)": 2, "conv(y0,*)": 2}
    return {
        "method": "aprg",
        "c2": c**2,
        "history": 1,
        "energy": {"x0.x0": 2, "d0.d0": 1 / c, "a0.a0": -2},
        "fall": both | {"conv(*,y1)": 2, "conv(y1,y0)": 2, "lip(y0,y1)": 1 / c},
        "floor": both | {"conv(*,y0)": 2},
    }


# %% [markdown]
# ## A short program checks a certificate exactly
#
# The next three cells are the whole checker for convergence. They use rational numbers, so nothing
# is rounded, and they share no code with the search that comes later. If you trust these cells and
# SymPy, you need not trust the search at all.
#
# **First, a run made of symbols.** Every output of the proximal map is a new symbol. So is the
# value of $G$ there, and the value of $\Phi$ at each new point. Only the method's formulas tie them
# together, and so they stand for any run on any problem. One scalar symbol can stand for a whole
# vector: an identity between inner products that holds in each coordinate holds for their sum.
#
# The run also names three things that we need later: the midpoint $m_n = \frac12(x_{n-1} + x_n)$,
# and the differences $e_n = \Phi(x_n) - \Phi(z_{n-1})$ and $h_n = \Phi(m_n) - \Phi(z_{n-1})$. Skip
# the lines about an affine $F$ for now.


# %% tags=["checker"]
class Run:
    """The iterations 0, …, history of a run on an unknown problem."""

    def __init__(self, method: str, history: int, affine: bool = False) -> None:
        ring, *unused = sp.ring(f"v:{6 * history + 8}", sp.QQ)
        self.fresh, self.affine, zero = unused.pop, affine, ring.zero
        # Φ of a point that we have not seen before is a new symbol.
        self.images = defaultdict(self.fresh, {zero: zero})
        self.points, self.G, self.slopes = {"*": zero}, {"*": zero}, {"*": zero}
        self.vectors = {}
        old, used = self.fresh(), self.fresh()  # The last x, and Φ at the last z.
        for k in range(history + 1):
            y = self.fresh()
            x = {"aprg": (old + y) / 2, "prg": y}[method]
            z, m, s = 2 * x - old, (old + x) / 2, old - used - y
            d, e, h = (self.Phi(point) - used for point in (z, x, m))
            self.points |= {f"x{k}": x, f"y{k}": y, f"z{k}": z, f"m{k}": m}
            self.G[f"y{k}"], self.slopes[f"y{k}"] = self.fresh(), s
            named = {"x": x, "s": s, "a": x - old, "d": d, "e": e, "h": h}
            self.vectors |= {f"{letter}{k}": named[letter] for letter in named}
            old, used = x, self.Phi(z)

    def Phi(self, p: Poly) -> Poly:
        if self.affine:  # Φ is linear, so it acts on each symbol by itself.
            return sum(self.images[symbol] * weight for symbol, weight in p.terms())
        return self.images[p]

    def point(self, name: str) -> Poly:
        if self.affine and " " in name:  # A mixture, such as "+2 a0 -1 a1".
            parts = re.findall(r"(\S+) (\S+)", name)
            return sum(int(weight) * self.vectors[part] for weight, part in parts)
        return self.points[name]


# %% [markdown]
# **Second, the facts and the energy,** as polynomials in those symbols. (`mu_tau` stays 0 until we
# meet strongly monotone operators.)


# %% tags=["checker"]
def fact(run: Run, name: str, c2: sp.Expr, mu_tau: int = 0) -> Poly:
    kind, first, second = re.split("[(,]", name.removesuffix(")"))
    p, q = run.point(first), run.point(second)
    if kind == "conv":
        return run.G[first] - run.G[second] - run.slopes[second] * (p - q)
    change = run.Phi(p) - run.Phi(q)
    monotone = change * (p - q) - (p - q) ** 2 * mu_tau
    return {"mono": monotone, "lip": (p - q) ** 2 * c2 - change**2}[kind]


def energy(run: Run, terms: dict, shift: int = 0) -> Poly:
    v, total = run.vectors, run.points["*"]
    allowed = {f"{p}.{q}": v[p] * v[q] for p in v for q in v}
    allowed |= {f"G({p})": value for p, value in run.G.items()}
    for name, weight in terms.items():
        later = re.sub(r"\d+", lambda digits: str(int(digits[0]) + shift), name)
        if later not in allowed:
            raise ValueError(f"{name} is not a term that the energy may hold")
        total += allowed[later] * sp.Rational(weight)
    return total


# %% [markdown]
# **Third, the test.** We subtract the weighted facts from the claim, and what remains must be a sum
# of squares. To find out, we complete the square in one symbol after another. For example,
# $p^2 - 2pq + 2q^2 = (p - q)^2 + q^2$ passes. But $p^2 - 4pq + 2q^2 = (p - 2q)^2 - 2q^2$ leaves a
# negative term behind, and fails. A value of $G$ that failed to cancel cannot be part of a square,
# so it is caught too.


# %% tags=["checker"]
def remainder(
    claim: Poly, weights: dict, run: Run, c2: sp.Expr, mu_tau: int = 0
) -> Poly:
    for name, weight in weights.items():
        if sp.Rational(weight) < 0:
            raise ValueError(f"the multiplier of {name} is negative")
        try:
            claim -= fact(run, name, c2, mu_tau) * sp.Rational(weight)
        except (KeyError, ValueError):
            raise ValueError(f"{name} is not a fact about this run") from None
    return claim


def require_squares(form: Poly, part: str) -> None:
    for symbol in form.ring.gens:
        if (lead := form.coeff(symbol**2)) > 0:
            form -= form.diff(symbol) ** 2 / (4 * lead)
    if form != 0:
        raise ValueError(f"the remainder of the {part} is not a sum of squares")


def check(certificate: dict) -> None:
    """Raise a ValueError unless the energy falls and has a floor."""
    c2, affine = sp.Rational(certificate["c2"]), certificate.get("affine", False)
    run = Run(certificate["method"], certificate["history"], affine)
    V, V_next = (energy(run, certificate["energy"], shift) for shift in (0, 1))
    y, y_next = run.points["y0"], run.points["y1"]
    fall = V - V_next - (y_next - y) ** 2 / 1000
    if affine:  # At a sharp limit there is no margin. We ask for one at c = 0.
        require_squares(remainder(fall, certificate["fall"], run, 0), "fall")
        fall = V - V_next
    require_squares(remainder(fall, certificate["fall"], run, c2), "fall")
    require_squares(remainder(V - y**2 / 1000, certificate["floor"], run, c2), "floor")


# %% [markdown]
# We try the checker on the paper's proof, on both sides of $c = 1$.


# %%
def verdict(certificate: dict) -> str:
    try:
        check(certificate)
    except ValueError as reason:
        return f"rejected: {reason}"
    return "accepted"


for step in "0.5", "0.999", "1", "1.1":
    print(f"The paper's proof at τL = {step}:", verdict(papers_certificate(step)))

# %% [markdown]
# Why does it stop at 1? The remainder of the paper's fall, before we take any margin from it, is
#
# $$\tfrac1c\,\big\|d_n + c\,(y_{n+1} - y_n)\big\|^2 + 2\,(1 - c)\,\|y_{n+1} - y_n\|^2 .$$
#
# The factor $1 - c$ is the whole margin. At $c = 1$ it is gone, and beyond that it is negative. We
# confirm the formula at $c = 0.9$.

# %%
paper, symbolic = papers_certificate("0.9"), Run("aprg", 1)
nine_tenths = sp.Rational("0.9")
drop = energy(symbolic, paper["energy"]) - energy(symbolic, paper["energy"], shift=1)
move = symbolic.points["y1"] - symbolic.points["y0"]
by_hand = (symbolic.vectors["d0"] + move * nine_tenths) ** 2 / nine_tenths
by_hand += move**2 * 2 * (1 - nine_tenths)
assert remainder(drop, paper["fall"], symbolic, paper["c2"]) == by_hand
print("At c = 0.9, the remainder is exactly this sum of two squares.")

# %% [markdown]
# ## A semidefinite programme can choose the multipliers
#
# Could other numbers have done better? Treat the coefficients of the energy and all the multipliers
# as unknowns. Each of the two remainders is a quadratic form in a few vectors, such as $a_n$ and
# $d_n$. Its matrix has a row for each vector, and depends linearly on the unknowns. The form is a
# sum of squares exactly when its matrix has no negative eigenvalue. We ask for the unknowns that
# leave the most **room**:
#
# $$\begin{aligned} \text{maximise}\quad & \text{the least eigenvalue of the two matrices,} \\ \text{subject to}\quad & \text{no multiplier is negative, the values of } G \text{ cancel, and } \|x_n\|^2 \text{ has the weight 1 in } V_n . \end{aligned}$$
#
# This is a *semidefinite programme*: a convex problem, which a solver finishes in a fraction of a
# second. If the room is positive, there is a certificate. The code is in
# [search.py](support/checks/proofs/search.py), and it adds two details.
#
# - Every unknown stays between −50 and 50.
# - A problem may have many solutions. A run that starts at another one never moves, so its energy
#   is constant, and the remainder of the fall is zero. That matrix therefore always has zero
#   eigenvalues. We leave out their eigenvectors, and measure the room on the others.
#
# We first search among proofs like the one above: a history of one iteration, and facts about $F$
# only at the points $z_n$ where the method evaluates it. We look for the step at which the room
# runs out.

# %%
longest = proofs.search.longest_step(proofs.Setting("aprg", history=1, points="z"))
print(f"The room runs out at τL = {longest:.4f}.")

# %% [markdown]
# That is exactly the paper's bound. Among proofs of this kind, no other choice of the numbers does
# better.
#
# ## One new ingredient moves the bound
#
# We could lengthen the history. With a history of 2, the energy may hold two neighbouring points
# $y$, as the paper's does, which helps a little.
#
# A new ingredient helps much more. aPRG never evaluates $F$ at the average $x_n$. But $F$ has a
# value there, and that value obeys the same facts as all the others. A proof may use it, and the
# method pays nothing. Then we can play the same trick again, with the midpoint $m_n$ of the last
# two averages. The argument `points` lists where a proof may use $F$: `"z"` alone, `"zx"` with the
# average, or `"zxm"` with the midpoint too.

# %%
ladder = {
    "F where evaluated, history 1": proofs.Setting("aprg", history=1, points="z"),
    "F where evaluated, history 2": proofs.Setting("aprg", history=2, points="z"),
    "F at the average too, history 1": proofs.Setting("aprg", history=1, points="zx"),
    "F at the average too, history 2": proofs.Setting("aprg", history=2, points="zx"),
    "F at the midpoint too, history 2": proofs.Setting("aprg", history=2, points="zxm"),
}
limits = {name: proofs.search.longest_step(setting) for name, setting in ladder.items()}
rows = [(name, proofs.search.rounded_down(limit)) for name, limit in limits.items()]
lab.table(["the proof uses", "longest τL, rounded down"], rows)

# %% jupyter={"source_hidden": true}
# Plot the room against the step.
grid, shades = np.linspace(0.96, 1.17, 11), {"z": "0.5", "zx": blue, "zxm": "k"}
figure, ax = plt.subplots(figsize=(8.8, 3.9))
ax.axhspan(-1, 0, color="0.95")
for name, setting in ladder.items():
    rooms = [proofs.search.room(setting, c) for c in grid]
    shade = shades[setting.points]
    ax.plot(grid, rooms, "-" if setting.history == 1 else "--", color=shade, label=name)
    ax.plot(limits[name], 0, "o", color=shade)
ax.axvline(2 / np.sqrt(3), color="#882255", linestyle=":", label="the rotation's limit")
ax.text(0.964, -0.036, "no certificate")
ax.set(xlabel="τL", ylabel="room", xlim=(0.96, 1.17), ylim=(-0.04, 0.1))
figure.legend(loc="outside right center")
lab.show(figure, "Five curves of room cross zero between 1 and 1.14")

# %% [markdown]
# *Each dot is the step at which a kind of proof runs out of room. The value of $F$ at the average
# gains the most: it moves the dot from 1 to just past 1.1.*
#
# Only the dots can be compared. A longer history has larger matrices, and so its curve may lie
# lower on the left.
#
# ## The proof for τL ≤ 1.1, in full
#
# A solver's answer is in floating point, and is not yet a proof. The search drops every term that
# it can do without, multiplies the others by a common factor, and rounds them in such a way that
# all which must cancel still cancels exactly. `proofs.stored()` reads the results from the folder
# `certificates`. Here is the smallest one. Its two remainders, $R$ and $R'$, are as the checker
# computes them.

# %%
stored = proofs.stored()
small = stored["aprg_1.1"]
check(small)

# %% jupyter={"source_hidden": true}
# Typeset the certificate and its two remainders.
V, V_next = (energy(symbolic, small["energy"], shift) for shift in (0, 1))
lab.say("**The energy.**\n\n" + proofs.typeset.identity("V_n", small["energy"]))
for part, left, claim, rest, names in [
    ("fall", "V_n - V_{n+1}", V - V_next, "R", ["a0", "d0", "e0", "a1", "d1", "e1"]),
    ("floor", "V_n", V, "R'", ["x0", "s0", "a0", "d0", "e0"]),
]:
    form = remainder(claim, small[part], symbolic, sp.Rational(small["c2"]))
    matrix = proofs.typeset.matrix(form, [symbolic.vectors[name] for name in names])
    least = np.linalg.eigvalsh(np.array(matrix, dtype=float))[0]
    lab.say(f"**The {part}.**\n\n" + proofs.typeset.identity(left, small[part], rest))
    lab.say(proofs.typeset.decimals(rest, names, matrix))
    lab.say(f"The least eigenvalue of this matrix is {least:.2f}.")

# %% [markdown]
# The entries of the matrices are exact, and a product of two entries of $w$ means their inner
# product. Both matrices are positive definite. (The fall's $w$ leaves out $x_n$ and $s_n$, which is
# where its zero eigenvalues went.) The margin $\varepsilon$ fits in, because
# $y_{n+1} - y_n = 2a_{n+1} - a_n$, so that the fall needs a least eigenvalue of only
# $5\varepsilon = 0.005$.
#
# The energy has the paper's three terms, although $\|a_n\|^2$ has changed its sign. Its two other
# terms hold the new ingredient, $e_n = \Phi(x_n) - \Phi(y_{n-1})$. In the fall, the facts that use
# the new ingredient are $\operatorname{lip}(y_n, x_{n+1})$ and $\operatorname{mono}(x_n, x_{n+1})$.
#
# A checker that accepts everything would be worthless, so we try three forgeries on it. The first
# claims a step at which the rotation diverges.

# %%
fall, key = small["fall"], "mono(y0,*)"
forgeries = {
    "τL = 1.16": small | {"c2": sp.Rational("1.16") ** 2},
    "one multiplier raised by 1": small | {"fall": fall | {key: fall[key] + 1}},
    "one multiplier negated": small | {"fall": fall | {key: -fall[key]}},
}
for name, forgery in forgeries.items():
    print(f"{name}: {verdict(forgery)}")
    assert verdict(forgery) != "accepted"

# %% [markdown]
# ## From a certificate to convergence
#
# The checker has verified two inequalities. The way from them to a theorem involves limits, and no
# machine has checked it. Here it is, for both methods and any history.
#
# **Theorem.** Under the assumptions above, suppose that `check` accepts a certificate for $c$ that
# is not marked affine. Then for $0 < \tau L \le c$, the points $x_n$ and $y_n$ converge to a
# solution.
#
# *Proof.* Fix a solution $x^\star$. The fall and the floor hold for every $n \ge 1$.
#
# 1. **The run is bounded.** The energy falls, so $\varepsilon\|y_n - x^\star\|^2 \le V_n \le V_1$.
# 2. **The moves die out.** Add up the falls. Since no energy is negative,
#    $\varepsilon\sum_n \|y_{n+1} - y_n\|^2 \le V_1$, and so $y_{n+1} - y_n \to 0$. For PRG, that
#    difference is $a_{n+1}$. For aPRG, $a_{n+1} = \frac12 a_n + \frac12(y_{n+1} - y_n)$. In both
#    cases $a_n \to 0$. Each of $x_n$, $z_n$ and $m_n$ lies within $\frac32\|a_n\|$ of $y_n$. As $F$
#    is Lipschitz, $d_n$, $e_n$ and $h_n$ tend to zero too.
# 3. **Some subsequence tends to a solution.** By step 1, $y_n \to \bar x$ along a subsequence, and
#    $\bar x$ lies in the closure of the domain of $g$, where $F$ is continuous. The proximal map
#    gives a subgradient of $g$ at $y_n$, namely $\xi_n = (x_{n-1} - y_n)/\tau - F(z_{n-1})$. By
#    step 2, $\xi_n \to -F(\bar x)$ along the subsequence. Because $g$ is lower semicontinuous, that
#    limit is a subgradient of $g$ at $\bar x$. This says that $\bar x$ is a solution.
# 4. **The whole sequence follows.** The certificate holds for every solution, so we may now take
#    $x^\star = \bar x$ as the origin. Along the subsequence, $x_n$ and
#    $s_n = \tau(\xi_n + F(\bar x))$ then tend to zero. So does $G(y_n)$, which the facts
#    $\operatorname{conv}$ trap between 0 and $\langle s_n, y_n\rangle$. By step 2, the same holds
#    at $n + 1$, $n + 2$ and so on, through the history. The energy is made of just these quantities
#    and those of step 2, so $V_n \to 0$ along the subsequence. But $V_n$ never rises, so
#    $V_n \to 0$ along the whole sequence. The floor gives $y_n \to \bar x$, and step 2 gives
#    $x_n \to \bar x$. ∎

# %% [markdown]
# ## Search for a proof of your own
#
# This section follows the parameters at the top. It runs the search afresh, hands the result to the
# checker, and then watches the energy along a real run of the library's method. The problem is a
# rotation with a small nonlinear term, and $g$ is a multiple of the $\ell_1$ norm. Both favour the
# origin, which is the solution.
#
# Try `step_times_L = 1.13`, which finds nothing until you also set `history = 2` and
# `points = "zxm"`. Then try `method = "prg"` with `step_times_L = 0.52` and `history = 2`.

# %% tags=["your-run"]
my_setting = proofs.Setting(method, history, points)
my_c2 = proofs.squared(step_times_L)
mine = proofs.search.find(my_setting, my_c2)
print(f"{lab.label(method)} at τL = {step_times_L}:", end=" ")
if mine:
    print(f"the search found a certificate, and it is {verdict(mine)}.")
    print("Its energy holds", ", ".join(mine["energy"]))
elif my_c2 >= proofs.ROTATION_LIMIT[method]:
    print("no proof exists, because the method fails on the rotation.")
else:
    my_reach = proofs.search.rounded_down(proofs.search.longest_step(my_setting))
    print(
        f"no certificate. This history and these points run out near τL = {my_reach}."
    )
    print("That does not show that the method fails.")


# %% tags=["your-run"]
def bent_rotation(x: np.ndarray) -> np.ndarray:
    """Monotone, with a Lipschitz constant of at most 0.99 + 0.01."""
    return 0.99 * np.array([-x[1], x[0]]) + 0.01 * np.tanh(x)


bent = vi.Problem(bent_rotation, [1.0, 0.0], vi.prox.l1(0.002), lipschitz=1.0)
example = lab.lemmas.Example(bent, lambda x: 0.002 * np.abs(x).sum(), np.zeros(2))
measured = proofs.runs.measure(example, method, float(my_c2) ** 0.5, iterations=16)
curves = {"squared distance of $y_n$": (lab.lemmas.squares(measured["y"]), "0.45")}
if mine:
    energies = proofs.runs.energy(mine, measured)
    curves["energy $V_n$"] = energies, lab.color(method)
    print("The energy falls at every iteration:", (np.diff(energies) < 0).all())

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the distance and the energy.
figure, ax = plt.subplots()
for name, (values, color) in curves.items():
    ax.plot(np.arange(len(values)) + 1, values / values[0], ".-", c=color, label=name)
ax.set(xlabel="iteration $n$", ylabel="as a multiple of its first value")
ax.set_yscale("log" if ax.get_ylim()[1] > 10 else "linear")
ax.set_title(f"{lab.label(method)} with τL = {step_times_L}")
ax.legend()
lab.show(figure, "The distance and the energy along one run")

# %% [markdown]
# *With the default parameters, the distance to the solution rises before it falls. The energy falls
# from the start, which is why a proof follows the energy. Each curve is divided by its own first
# value, so the floor cannot be read here.*
#
# ## The larger certificates
#
# The other certificates have too many terms to enjoy, but the same checker reads them.
# `make certificates` finds them all again.
#
# Two of them are for an **affine** $F$. Then $\Phi$ is linear, so the facts hold at every linear
# combination of the run's vectors, such as $2a_n - a_{n+1}$. That is enough to reach the rotation's
# limit itself: $c^2 = 4/3$ for aPRG, and $c^2 = 1/3$ for PRG, which on the rotation is aPRG with
# half the step.
#
# At that limit the hexagon loses no energy, so the fall can have no margin. The checker therefore
# tests the fall twice with the same multipliers: at the limit with no margin, and at $c = 0$ with
# the margin $\varepsilon$. Now take any shorter step, with $(\tau L)^2 = t\,c^2$ and $t < 1$. The
# remainder $R$ depends linearly on $c^2$, so
#
# $$R(t\,c^2) = t\,R(c^2) + (1 - t)\,R(0) \ge (1 - t)\,\varepsilon\,\|y_{n+1} - y_n\|^2 .$$
#
# That is a positive margin, and the theorem's proof goes through.

# %% jupyter={"source_hidden": true}
# Check every stored certificate of convergence, and tabulate them.
proved, rows = {}, []
for name, certificate in stored.items():
    if certificate["claim"] == "convergence":
        check(certificate)
        c2, affine = certificate["c2"], certificate["affine"]
        bound = float(sp.sqrt(sp.Rational(c2)))
        kind = lab.label(certificate["method"]), "affine" if affine else "any"
        proved[kind] = max(proved.get(kind, 0), bound)
        steps = f"< √({c2})" if affine else f"≤ {bound}"
        count = len(certificate["fall"]) + len(certificate["floor"])
        size = certificate["history"], certificate["points"], count
        rows.append([f"`{name}`", *kind, steps, *size])
lab.table(["accepted", "method", "F", "τL", "history", "points", "facts used"], rows)

# %% [markdown]
# The two affine bounds are **sharp**, since the rotation is affine. In other words, no affine
# operator and no convex $g$, however cleverly chosen, forces a shorter step than the plain rotation
# does.
#
# ## PRG converges for τL < 1/2, by two identities
#
# The paper's introduction reports that PRG converges for $\tau L < 1/2$ when the proximal map is a
# projection, and leaves open whether it does for a general $g$. The certificates `prg_0.53` and
# `prg_0.557` say yes, with some to spare. But for $c < 1/2$ there is also a proof that you can
# check by hand.
#
# For PRG, $x_n = y_n$, so $a_n = y_n - y_{n-1}$ and $z_n = y_n + a_n$. Write $b_n = z_n - z_{n-1}$
# for the move of the reflected point. The Lipschitz bound says that $\|d_n\| \le c\,\|b_n\|$. The
# energy is
#
# $$U_n = \|y_n\|^2 + 2\langle \Phi(z_{n-1}), a_n\rangle + \|a_n\|^2 + c\,\|b_n\|^2 .$$
#
# **It falls,** by the first identity:
#
# $$\begin{aligned} U_n - U_{n+1} - (1 - 2c)\,\|b_{n+1}\|^2 ={} & 2\langle s_{n+1}, y_{n+1}\rangle + 4\langle s_{n+1} - s_n,\ y_{n+1} - y_n\rangle + 2\langle \Phi(z_n), z_n\rangle \\ & + \big[\,c\,\|b_n\|^2 + c\,\|b_{n+1}\|^2 + 2\langle d_n, b_{n+1}\rangle\,\big] . \end{aligned}$$
#
# No term on the right is negative. The first two are each a multiple of a sum
# $\operatorname{conv}(p, q) + \operatorname{conv}(q, p)$, and the third is twice
# $\operatorname{mono}(z_n, x^\star)$. In the bracket, the last term is at most
# $2c\,\|b_n\|\,\|b_{n+1}\|$ in size, and the two squares outweigh that.
#
# **It has a floor,** by the second identity:
#
# $$\begin{aligned} U_n - (1 - c)\,\|y_n\|^2 - (1 - 2c)\,\|a_n\|^2 ={} & \langle \Phi(z_n), z_n\rangle + \big[\,c\,\|b_n\|^2 + c\,\|a_n\|^2 - 2\langle d_n, a_n\rangle\,\big] \\ & + \big[\,c\,\|y_n\|^2 + c\,\|a_n\|^2 - \langle \Phi(z_n),\ y_n - a_n\rangle\,\big] . \end{aligned}$$
#
# The first bracket is like the one before. In the second, $\|\Phi(z_n)\| \le c\,\|y_n + a_n\|$, and
# $\|y_n + a_n\|\,\|y_n - a_n\| \le \|y_n\|^2 + \|a_n\|^2$. SymPy confirms both identities, with $c$
# as a symbol.

# %%
c, y_old, y, y_new, z_old = sp.symbols("c y_old y y_new z_old")
Phi_old, Phi = sp.symbols("Phi_old Phi")
a, a_new = y - y_old, y_new - y
z, z_new = y + a, y_new + a_new
b, b_new, d = z - z_old, z_new - z, Phi - Phi_old
s, s_new = y_old - Phi_old - y, y - Phi - y_new

U = y**2 + 2 * Phi_old * a + a**2 + c * b**2
U_new = y_new**2 + 2 * Phi * a_new + a_new**2 + c * b_new**2
falls = 2 * s_new * y_new + 4 * (s_new - s) * (y_new - y) + 2 * Phi * z
falls += c * b**2 + c * b_new**2 + 2 * d * b_new
floors = Phi * z + (c * b**2 + c * a**2 - 2 * d * a)
floors += c * y**2 + c * a**2 - Phi * (y - a)
assert sp.expand(U - U_new - (1 - 2 * c) * b_new**2 - falls) == 0
assert sp.expand(U - (1 - c) * y**2 - (1 - 2 * c) * a**2 - floors) == 0
print("Both identities hold, for every c.")

# %% [markdown]
# For $c < 1/2$, the floor bounds the run, and the falls add up to show that $b_n \to 0$. Since
# $a_{n+1} = \frac12(a_n + b_{n+1})$, also $a_n \to 0$. Steps 3 and 4 of the theorem's proof then
# apply, with $U_n$ for $V_n$. For step 4, note that $b_n$ and $\Phi(z_{n-1})$ also tend to zero
# along the subsequence. This answers the paper's question.
#
# ## The last iterate has a rate
#
# The paper's rate is for the mean of the iterates, but a solver returns the last one. From here on
# the method is aPRG, and $\tau L \le 1$.
#
# Recall that $\xi_n$ is the subgradient of $g$ at $y_n$ that the proximal map found. We measure the
# last iterate by its residual $\|F(y_n) + \xi_n\|$, which is zero only at a solution. It is at
# least as large as the natural residual of notebook 01. In our units it is the length of
# $r_n = \Phi(y_n) + s_n$, divided by $\tau$.
#
# A falling energy can show that the squared residuals have a finite sum. This makes *some* of the
# first $N$ small, but not the last one, since the residual may rise again. We need a stand-in that
# bounds the residual and never rises. This one is not obvious, but it is easy to check:
#
# $$W_n = \|\Phi(x_n) + s_n + a_n\|^2 + \|a_n\|^2 + \operatorname{conv}(x_n, y_n) .$$
#
# The checker proves four claims. The first two have so few multipliers that we write them into the
# code, and the search supplies the others.
#
# 1. $\|r_n\|^2 \le 3W_n$.
# 2. $W_{n+1} \le W_n$.
# 3. A suitable energy falls by at least $W_n$.
# 4. That energy is never negative.
#
# Claim 2 gives $N W_N \le W_1 + \dots + W_N$, and by claims 3 and 4 that sum is at most $V_1$. With
# claim 1,
#
# $$\|F(y_N) + \xi_N\| \le \frac1\tau\sqrt{\frac{3\,V_1}{N}} .$$
#
# This proof also uses the values of $G$ at the averages, which are finite because $x_0$ lies in the
# domain of $g$. They bring one more fact, Jensen's inequality:
# $G(x_{n+1}) \le \frac12 G(x_n) + \frac12 G(y_{n+1})$.


# %% tags=["checker"]
def run_for_a_rate(certificate: dict) -> Run:
    c2 = sp.Rational(certificate["c2"])
    if (certificate["method"], c2, certificate["history"]) != ("aprg", 1, 1):
        raise ValueError("a rate is checked only for aPRG, with c2 = 1 and history 1")
    return Run("aprg", history=1)


def check_last_iterate(certificate: dict) -> None:
    run = run_for_a_rate(certificate)
    run.G |= {"x0": run.fresh(), "x1": run.fresh()}
    v, jensen = run.vectors, (run.G["x0"] + run.G["y1"]) / 2 - run.G["x1"]

    def W(k: int) -> Poly:
        x, s, a = v[f"x{k}"], v[f"s{k}"], v[f"a{k}"]
        return (run.Phi(x) + s + a) ** 2 + a**2 + fact(run, f"conv(x{k},y{k})", 1)

    r = run.Phi(run.points["y0"]) + v["s0"]
    first = {"mono(x0,y0)": 3, "lip(x0,y0)": "3/2", "conv(x0,y0)": 3}
    require_squares(remainder(3 * W(0) - r**2, first, run, 1), "first claim")

    second = {"lip(y0,x1)": 1, "mono(x0,x1)": 2, "conv(y1,y0)": 1, "conv(x0,y1)": "1/2"}
    require_squares(remainder(W(0) - W(1) - jensen, second, run, 1), "second claim")

    V, V_next = (energy(run, certificate["energy"], shift) for shift in (0, 1))
    third = dict(certificate["fall"])
    if (share := sp.Rational(third.pop("jensen(1)", 0))) < 0:
        raise ValueError("the multiplier of jensen(1) is negative")
    fall = V - V_next - W(0) - jensen * share
    require_squares(remainder(fall, third, run, 1), "fall")
    require_squares(remainder(V, certificate["floor"], run, 1), "floor")


# %%
last = stored["aprg_last_iterate"]
check_last_iterate(last)
lab.say("All four claims hold, with this energy:")
lab.say(proofs.typeset.identity("V_n", last["energy"]))

# %% [markdown]
# Is $1/\sqrt N$ too pessimistic? We slow the rotation down, to $F(u, v) = \omega\,(-v, u)$, and
# keep the step at 1. A slow rotation starts with a small residual, but holds on to it for a long
# time.

# %% jupyter={"source_hidden": true}
# Plot the residuals of four slow rotations under the bound.
N = np.arange(1, 3001)
figure, ax = plt.subplots(figsize=(7.4, 3.8))
ax.loglog(N, N**-0.5, "k--", label=r"the bound, $1/\sqrt{N}$")
for omega, depth in (0.5, 0.4), (0.25, 0.6), (0.12, 0.8), (0.06, 1.0):
    slow = vi.problems.affine([[0, -omega], [omega, 0]], [0, 0], x0=[1, 0], lipschitz=1)
    slow_case = lab.lemmas.Example(slow, lambda x: 0.0, np.zeros(2))
    columns = proofs.runs.measure(slow_case, "aprg", 1, len(N))
    first_energy = proofs.runs.energy(last, columns)[0]
    scaled = proofs.runs.residuals(columns) / np.sqrt(3 * first_energy)
    shade = plt.cm.Blues(depth)
    ax.loglog(N, scaled, color=shade, label=f"ω = {omega}")
    nearest = np.argmax(scaled * np.sqrt(N))
    ax.plot(N[nearest], scaled[nearest], "o", color=shade)
    assert (scaled <= N**-0.5).all()
ax.set(xlabel="iterations $N$", ylabel=r"residual / $\sqrt{3V_1}$", ylim=(1e-3, 1.3))
figure.legend(loc="outside right center")
lab.show(figure, "Four residuals stay under the bound and approach it in turn")

# %% [markdown]
# *Each dot marks where a rotation comes nearest to the bound. The dots lie on a line parallel to
# the bound.*
#
# A single problem may do much better in the end, but no bound for all problems can fall faster. To
# see why, fix $N$ and take $\omega = 1/\sqrt N$. By the equation for the rate in notebook 03, each
# iteration shrinks the squared distance by a factor of about $1 - \omega^2/4$. After $N$ iterations
# the distance is still about $e^{-1/8}$, and the residual is $\omega$ times that.
#
# ## Strong monotonicity gives a linear rate
#
# $F$ is *strongly monotone*, with the constant $\mu > 0$, if
# $\langle F(p) - F(q), p - q\rangle \ge \mu\,\|p - q\|^2$. Each fact $\operatorname{mono}(p, q)$
# then stays true when we subtract $\mu\tau\,\|p - q\|^2$ from it. With these stronger facts, for
# $\tau L \le 1$, an energy with a floor loses a fixed share at every iteration:
#
# $$V_n \ge \big(1 + \tfrac34\mu\tau\big)\,V_{n+1}, \qquad\text{and so}\qquad \varepsilon\,\|y_N - x^\star\|^2 \le \big(1 + \tfrac34\mu\tau\big)^{1-N}\,V_1 .$$
#
# One certificate serves every $\mu$. Since $\mu \le L$, the product $\mu\tau$ lies between 0 and 1,
# and we use the same device as for an affine $F$.
#
# From the claim we first subtract the stronger facts, with the multipliers that the certificate
# lists under `strong`. What is left depends linearly on $\mu\tau$. So if it cannot be negative at
# $\mu\tau = 0$ or at $\mu\tau = 1$, it cannot be negative in between. The ordinary facts show that
# for each end, with the multipliers under `fall` for 0, and those under `fast` for 1.


# %% tags=["checker"]
def check_linear_rate(certificate: dict) -> None:
    run = run_for_a_rate(certificate)
    V, V_next = (energy(run, certificate["energy"], shift) for shift in (0, 1))
    for mu_tau, part in (0, "fall"), (1, "fast"):
        claim = V - V_next * (4 + 3 * mu_tau) / 4
        claim = remainder(claim, certificate["strong"], run, 1, mu_tau)
        require_squares(remainder(claim, certificate[part], run, 1), "fall")
    floor = V - run.points["y0"] ** 2 / 1000
    require_squares(remainder(floor, certificate["floor"], run, 1), "floor")


# %% [markdown]
# To see how much this gives away, we compare it with the simplest strongly monotone operator,
# $F(x) = \mu x$, at the step 1.

# %%
check_linear_rate(stored["aprg_linear_rate"])
rows = []
for mu in 0.01, 0.1, 0.5:
    pull = vi.problems.affine([[mu]], [0], x0=[1])
    distance = lab.lemmas.squares(lab.trace(pull, 40, method="aprg", step=1).y)
    promised, found = 1 / (1 + 0.75 * mu), distance[-1] / distance[-2]
    rows.append([mu, f"{promised:.4f}", f"{found:.4f}"])
lab.table(["μτ", "guaranteed factor per iteration", "measured factor of ‖yₙ‖²"], rows)

# %% [markdown]
# For a small $\mu\tau$ the measured factor is close to $1 - \mu\tau$, so the $3/4$ in the guarantee
# could at best become 1.
#
# ## A second opinion: the worst problem
#
# Another way to probe a step is to ask a computer for the *worst problem*. Which monotone $F$ with
# $L = 1$, which convex $g$, and which start within distance 1 of a solution leave the largest
# $\|F(y_N) + \xi_N\|$ after $N$ iterations? There are infinitely many operators, but a run of $N$
# iterations meets only a few points and values. Our facts are linear conditions on their inner
# products, so this is one more semidefinite programme. The package
# [PEPit](https://pepit.readthedocs.io) builds it from the method's formulas, and shares no code
# with our search.


# %%
def worst_case(name: str, tau: float, steps: int) -> float:
    """The largest ‖F(y) + ξ‖² after this many steps."""
    pep = PEP()
    # With mu=0, this class holds the monotone operators with a Lipschitz constant.
    F = pep.declare_function(LipschitzStronglyMonotoneOperatorCheap, mu=0, L=1)
    g = pep.declare_function(ConvexFunction)
    x = y = pep.set_initial_point()
    pep.set_initial_condition((x - (F + g).stationary_point()) ** 2 <= 1)
    for _ in range(steps):
        new, xi, _ = proximal_step(x - tau * F.gradient(y), g, tau)
        x, y = ((x + new) / 2, new) if name == "aprg" else (new, 2 * new - x)
    pep.set_performance_metric((F.gradient(new) + xi) ** 2)
    return pep.solve(verbose=0, solver="SCS")


# %% [markdown]
# For aPRG and for PRG, we divide the worst case after 12 iterations by the worst case after 6. A
# ratio below 1 suggests that the step is safe.

# %%
tried = {"aprg": [0.9, 1.05, 1.1, 1.15, 1.2], "prg": [0.41, 0.5, 0.557, 0.575, 0.6]}
ratios = {
    name: [worst_case(name, s, 12) / worst_case(name, s, 6) for s in steps]
    for name, steps in tried.items()
}

# %% jupyter={"source_hidden": true}
# Plot the ratio against the step.
marks = {"aprg": (1, 2 / np.sqrt(3)), "prg": (np.sqrt(2) - 1, 1 / np.sqrt(3))}
figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
for ax, (name, (published, failing)) in zip(axes, marks.items(), strict=True):
    ax.axhspan(1, 3, color="#FBE9E7")
    ax.plot(tried[name], ratios[name], "o-", color=lab.color(name))
    ax.axvline(published, color="0.4", linestyle="--", label="the published bound")
    ax.axvline(failing, color="k", linestyle=":", label="the rotation diverges")
    ax.set(title=lab.label(name), xlabel="step τL", ylim=(0, 2.6))
    found = zip(tried[name], ratios[name], strict=True)
    print(f"{lab.label(name)}:", ", ".join(f"{v:.2f} at {s}" for s, v in found))
axes[0].text(0.895, 1.1, "the worst case\ngrows", color="#A33")
axes[0].set_ylabel("worst case at $N$ = 12 / at $N$ = 6")
figure.legend(handles=axes[0].lines[1:], loc="outside lower center", ncols=2)
lab.show(figure, "Both ratios stay low well past the published bounds, and then climb")

# %% [markdown]
# *For both methods, the worst case still shrinks well past the published bound. It begins to grow
# only near the step at which the rotation diverges.*
#
# This agrees with our certificates on the whole, but the ratio is only a hint, and it can mislead
# both ways. PRG at 0.557 is proved to converge, and yet its ratio is just above 1: a worst case may
# rise for a while before it falls. aPRG at 1.15 has a ratio below 1, and yet the next section finds
# made-up runs at that step that cycle for ever. Twelve iterations are few.

# %% [markdown]
# ## What is proved, refuted and open

# %% jupyter={"source_hidden": true}
# Draw the ranges of the step. For an affine F, PRG is FRB, whose bound is 1/2.
known = {("aPRG", "any"): 1, ("aPRG", "affine"): 1}
known |= {("PRG", "any"): np.sqrt(2) - 1, ("PRG", "affine"): 0.5}
refuted = {"aPRG": 2 / np.sqrt(3), "PRG": 1 / np.sqrt(3)}
zones = {
    "known before": "0.75",
    "proved here": blue,
    "open": "#F0E442",
    "refuted": "#882255",
}

figure, axes = plt.subplots(2, 1, figsize=(8.6, 3.9))
for ax, (name, limit) in zip(axes, refuted.items(), strict=True):
    for kind in "affine", "any":
        edges = [0, known[name, kind], proved[name, kind], limit, 2]
        bars = ax.barh(
            f"{kind} F", np.diff(edges), 0.7, edges[:-1], color=zones.values()
        )
    ticks = sorted(
        {known[name, "any"], known[name, "affine"], proved[name, "any"], limit}
    )
    ax.set_xticks(ticks, [f"{tick:.3f}".rstrip("0").rstrip(".") for tick in ticks])
    ax.set(title=name, xlim=(0.96 * known[name, "any"], 1.03 * limit))
axes[1].set_xlabel("τL (the axes do not start at zero)")
figure.legend(bars, zones, loc="outside right center")
lab.show(figure, "Bars of the steps that are known, proved, open and refuted")

# %% [markdown]
# *For an affine $F$ the question is closed. For a nonlinear $F$, a strip of under 2% of the step
# stays open for aPRG, and one of under 4% for PRG.*
#
# Will a longer history close those strips? Not with the same points. A certificate sees a run only
# through its facts, so we can look for a **made-up run**: vectors that obey the method's formulas
# and every fact, and yet go round in a cycle. Summed over such a cycle, the falls of any energy
# would come to zero, so no certificate could be built from those facts.
#
# Finding a cycle of a given period is another semidefinite programme, in
# [cycles.py](support/checks/proofs/cycles.py). It imposes the facts at all three kinds of point,
# $z$, $x$ and $m$. We try two steps inside the open strips. As a control we also try the two steps
# that we have proved, where there can be no cycle.

# %%
trials = [("aprg", 1.137, 12), ("aprg", 1.15, 12), ("aprg", 1.15, 60)]
trials += [("prg", 0.557, 12), ("prg", 0.575, 12)]
rows = []
for name, step, period in trials:
    exists = proofs.cycles.least_fact(name, step, period) > 0
    rows.append([lab.label(name), step, period, exists])
lab.table(["method", "τL", "period", "a made-up cycle of this period"], rows)

# %% [markdown]
# There are such cycles at 1.15 and at 0.575, where the rotation still converges. For aPRG the
# period has to be long. The search for the worst problem uses some of the same facts, so the fall
# that it sees at 1.15 is probably an effect of its short horizon.
#
# These cycles are **not counterexamples**. Facts about pairs of points do not ensure that one
# operator, both monotone and Lipschitz, passes through all the points. That is also why the values
# of $F$ at further points could help us. We have no nonlinear problem that fails before the
# rotation does, and we do not know whether one exists.
#
# ## How far to trust this
#
# | what | how it was checked |
# |:--|:--|
# | each fall and floor, and the inequalities behind both rates | by the checker on this page, in rational arithmetic |
# | the two identities for PRG | by SymPy, for a symbolic $c$ |
# | that the symbols describe the library's methods | by tests that follow each energy along real runs |
# | the room, the longest steps and the made-up cycles | in floating point only; no theorem rests on them |
# | the checker's own code, the signs of the terms in PRG's identities, and every step from an inequality to a theorem | only by reading, and that by language models; no mathematician has refereed them |
#
# **What is new?** By "new" we mean only that we did not find it, in a search that reached abstracts
# and openings but not whole articles. In that sense these are new: aPRG past $\tau L = 1$ with a
# general $g$, PRG up to and past $1/2$ with a general $g$, and aPRG's two rates. Much around them
# is known.
#
# - The technique is standard. AutoLyap is a package that searches for such energies.
# - With $g = 0$, both methods are Popov's, whose exact limit Nguyen, Trinh and Vuong have found.
#   That case is settled even for a nonlinear $F$.
# - Their abstract also calls $1/2$ the exact limit of the forward-reflected-backward method (FRB)
#   under constraints. For an affine $F$, PRG is FRB, and our certificate reaches $1/\sqrt3$. Both
#   can be right only if their example is not an affine monotone $F$, or their FRB differs from
#   ours. We could not read the example.
# - The rate $1/\sqrt N$ is known for the last iterates of aPRG's relatives, and a linear rate for
#   the golden ratio algorithm.
# - The example in exercise 2 is credited to Y. Shehu in the note that we cite below. We could not
#   open Shehu's article, which may well hold a proof for $\tau L < 1/2$ too.
#
# The library's default steps remain those of the published bounds. To take a longer one, pass
# `method="aprg", step=1.137 / L`, or `method="prg", step=0.557 / L`. Safe does not mean fast, as
# the first exercise shows.

# %% [markdown]
# ## Exercises
#
# ### 1. Safe or fast?
#
# Is the longest safe step also the fastest? Compare $\tau L = 0.99$ with $1.137$ on the rotation,
# and on the operator $F(u, v) = (u,\ v/100)$.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Not always. The rotation, whose rate notebook 03 draws against the step, needs about eleven times
# as many iterations at 1.137 as at 0.99. On the second operator the slow unknown sets the pace, and
# the iterations fall in proportion to the step, by about 13%.

# %%
uneven = vi.problems.affine(np.diag([1, 0.01]), [0, 0], x0=[1, 1])

factors = []
for name, problem in ("the rotation", rotation), ("the second operator", uneven):
    short, long = (problem.solve(method="aprg", step=s).nit for s in (0.99, 1.137))
    print(f"On {name}: {short:,} iterations at 0.99, and {long:,} at 1.137.")
    factors.append(long / short)
assert round(factors[0]) == 11 and round(1 - factors[1], 2) == 0.13

# %% [markdown]
# ### 2. A wider class of problems
#
# PRG's two identities never use the values of $G$. They need only that its subgradients are
# monotone, so they also cover any maximal monotone operator $A$ in place of the subgradients of
# $g$: a monotone $A$ for which $I + \tau A$ can be inverted, and this inverse takes the place of
# the proximal map. Let both $A$ and $F$ be the rotation. What happens at $\tau = 1/2$, and why does
# that not contradict `prg_0.557`?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# In complex numbers the iteration is $(1 + i\tau)\,y_{n+1} = y_n - i\tau(2y_n - y_{n-1})$. At
# $\tau = 1/2$ it has the solution $y_n = (-i)^n$, which goes round a square for ever. For that
# wider class, $1/2$ is sharp. The rotation is not the gradient of any function, so there is no $G$,
# and the facts $\operatorname{conv}$ that the certificate uses are not available.

# %%
before, now, after = ((-sp.I) ** n for n in range(3))
assert sp.expand((1 + sp.I / 2) * after - now + sp.I / 2 * (2 * now - before)) == 0
print("The sequence (−i)ⁿ obeys the iteration.")

# %% [markdown]
# ### 3. A long history
#
# Can a long history make up for not using $F$ at the average? Find the longest step with
# `points="z"`, for histories of 3 and 4.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Only slowly. Four iterations of history still fall just short of what
# the value at the average gains with one.

# %%
for length, expected in (3, 1.08), (4, 1.10):
    reach = proofs.search.longest_step(proofs.Setting("aprg", length, "z"))
    print(f"A history of {length} reaches τL = {reach:.3f}.")
    assert np.isclose(reach, expected, atol=0.005)
    assert reach < limits["F at the average too, history 1"]

# %% [markdown]
# ## Sources
#
# - The paper, section 3: the energy and the proof that we start from. Its introduction gives the
#   known bounds for PRG and FRB, and the open question.
# - M. Upadhyaya, S. Das Gupta, A. B. Taylor, S. Banert and P. Giselsson, *The AutoLyap software
#   suite for computer-assisted Lyapunov analyses of first-order methods*,
#   [arXiv:2506.24076](https://arxiv.org/abs/2506.24076): the search for an energy as a semidefinite
#   programme. We read the package's description.
# - N. H. Nguyen, T. Q. Trinh and P. T. Vuong, *The Popov's algorithm with optimal bounded stepsize
#   for generalized monotone variational inequalities*,
#   [arXiv:2603.06442](https://arxiv.org/abs/2603.06442): the exact limit without constraints.
# - A. Alacaoglu, A. Böhm and Y. Malitsky, *Beyond the golden ratio for variational inequality
#   algorithms*, [arXiv:2212.13955](https://arxiv.org/abs/2212.13955): aPRG's iteration for a
#   projection, before the paper.
# - Y. Malitsky, *Golden ratio algorithms for variational inequalities*,
#   [arXiv:1803.08832](https://arxiv.org/abs/1803.08832): a linear rate under an error bound.
# - The last iterate: Y. Cai, A. Oikonomou and W. Zheng,
#   [arXiv:2204.09228](https://arxiv.org/abs/2204.09228), for the extragradient and optimistic
#   methods; E. Gorbunov, A. Taylor and G. Gidel,
#   [arXiv:2205.08446](https://arxiv.org/abs/2205.08446), for Popov's; Y. Cai and W. Zheng,
#   [arXiv:2210.03096](https://arxiv.org/abs/2210.03096), for PRG with a projection.
# - *Exact rate-optimal steps for FRB/RFB on the skew-rotation family*, a note in the repository
#   [SCOPE2026](https://github.com/SCOPE-Science/SCOPE2026): our source for Shehu's example, which
#   it cites as arXiv:2609.18373.
# - [PEPit](https://github.com/PerformanceEstimation/PEPit), by B. Goujaud, C. Moucer, F. Glineur,
#   J. Hendrickx, A. Taylor and A. Dieuleveut: the worst cases.
# - [CVXPY](https://www.cvxpy.org) and its solver Clarabel run the search, and
#   [SymPy](https://www.sympy.org) does the checker's arithmetic.
