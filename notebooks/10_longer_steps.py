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
# We write the paper's proof in a form that a computer can search, and let the computer find better
# ones. The same search covers [aPRG's relative PRG](01_method.ipynb#aPRG-has-close-relatives),
# about which the paper leaves a question open.
#
# | | in the paper | proved here |
# |:--|:--|:--|
# | aPRG converges for | $\tau L < 1$ | $\tau L \le 1.137$; for an affine $F$, $\tau L < 2/\sqrt3 \approx 1.155$ |
# | PRG converges, with any convex $g$, for | $\tau L < \sqrt2 - 1$; it asks whether $1/2$ is safe | $\tau L \le 0.557$; for an affine $F$, $\tau L < 1/\sqrt3 \approx 0.577$ |
# | aPRG's speed | a rate for the mean of the iterates | for $\tau L \le 1$, the residual after $N$ iterations is $O(1/\sqrt N)$ |
# | aPRG's speed for a strongly monotone $F$ | not stated | for $\tau L \le 1$, the error shrinks geometrically |
#
# The inequalities behind these results are checked in exact arithmetic. But no mathematician has
# refereed the limit arguments that turn them into theorems, and we call a result new only because
# we did not find it elsewhere. [How far to trust this](#How-far-to-trust-this) has the details.
#
# You need only the idea of an energy, from [notebook 01](01_method.ipynb). The folds hold what a
# referee of the proofs needs, and you can skip them. The parameters steer only
# [your own search](#Search-for-a-proof-of-your-own).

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
# We run aPRG with three step sizes on the rotation of [notebook 03](03_rotation.ipynb), for which
# $L = 1$.

# %% jupyter={"source_hidden": true} tags=["raises-exception"]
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
# *aPRG's averages $x_n$ travel from the circle to the solution even with a step that the paper does
# not cover. At $\tau L = 2/\sqrt3$ they run round a hexagon for ever.*
#
# No theorem can therefore reach $2/\sqrt3$. Between 1 and that number, either some other problem
# defeats the method, or the paper's proof gives something away. We shall see that it is mostly the
# proof.
#
# ## A proof knows only three kinds of fact
#
# Both methods step from a point $x$, with the value of $F$ at a reflected point $z$:
#
# $$y_{n+1} = \operatorname{prox}_{\tau g}\big(x_n - \tau F(z_n)\big), \qquad z_{n+1} = 2x_{n+1} - x_n, \qquad z_0 = x_0 .$$
#
# PRG moves all the way, $x_{n+1} = y_{n+1}$. aPRG moves half way,
# $x_{n+1} = \frac12(x_n + y_{n+1})$, and then $z_n$ is just $y_n$.
#
# To simplify the formulas, we put the origin at a solution $x^\star$, move the constant
# $F(x^\star)$ out of $F$ and into $g$, and multiply both by the step:
#
# $$\tilde F(p) = \tau\big(F(p) - F(x^\star)\big), \qquad G(p) = \tau\big(g(p) - g(x^\star) + \langle F(x^\star), p\rangle\big) .$$
#
# The iterates are the same as before, but the step is now 1, and $\tilde F$ has the Lipschitz
# constant $\zeta = \tau L$. Both $\tilde F$ and $G$ vanish at the origin, and $G$ is least there.
#
# A *subgradient* of $G$ is the slope of a plane that touches its graph from below. We know one at
# $x^\star$, namely zero. And the proximal map hands us one at every $y_n$, namely its input minus
# its output:
#
# $$s_n = x_{n-1} - \tilde F(z_{n-1}) - y_n .$$
#
# Each assumption now says that some quantity cannot be negative. We call these quantities
# **facts**.
#
# | fact | the quantity | because |
# |:--|:--|:--|
# | $\operatorname{mono}(p, q)$ | $\langle \tilde F(p) - \tilde F(q),\ p - q\rangle$ | $F$ is monotone |
# | $\operatorname{lip}(p, q)$ | $\zeta^2\,\lVert p - q\rVert^2 - \lVert\tilde F(p) - \tilde F(q)\rVert^2$ | $F$ is Lipschitz |
# | $\operatorname{conv}(p, q)$ | $G(p) - G(q) - \langle s,\ p - q\rangle$, with the subgradient $s$ that we know at $q$ | $g$ is convex |
#
# The step enters only through $\zeta^2$. A shorter step gives $\tilde F$ a smaller Lipschitz
# constant, so every fact still holds for it. A proof for one step covers all shorter steps as well.
#
# ## The paper's proof is a choice of multipliers
#
# Write $a_n = x_n - x_{n-1}$ for the last move of $x$, and
# $d_n = \tilde F(z_n) - \tilde F(z_{n-1})$ for the last change of $\tilde F$. Notebook 01's energy
# has the term $\zeta\,\|y_n - y_{n-1}\|^2$, but its proof needs that only as a bound on
# $\|d_n\|^2/\zeta$. We keep the latter:
#
# $$E_n = 2\,\|x_n\|^2 + \tfrac1\zeta\,\|d_n\|^2 - 2\,\|a_n\|^2 .$$
#
# A proof must show two things about it:
#
# $$\text{it falls:}\quad E_n - E_{n+1} \ge \varepsilon\,\|y_{n+1} - y_n\|^2, \qquad\quad \text{it has a floor:}\quad E_n \ge \varepsilon\,\|y_n\|^2 .$$
#
# We fix the margin $\varepsilon$ at $1/1000$, which costs nothing, since a proof with a smaller
# margin can be scaled up. The paper shows both inequalities in the same way, with no negative
# multiplier:
#
# $$\text{left side} - \text{right side} = \sum \text{multiplier} \times \text{fact} + \text{a sum of squares} .$$
#
# For the fall, [notebook 01's proof](01_method.ipynb#Lemma-3.2:-the-energy-falls) adds up these
# five facts.
#
# | in notebook 01 | as a fact | multiplier |
# |:--|:--|:--|
# | the proximal inequality (P) for $y_{n+1}$, tested at the solution | $\operatorname{conv}(x^\star, y_{n+1})$ | 2 |
# | (P) for $y_n$, tested at $y_{n+1}$ | $\operatorname{conv}(y_{n+1}, y_n)$ | 2 |
# | monotonicity between $y_n$ and the solution | $\operatorname{mono}(y_n, x^\star)$ | 2 |
# | $\Psi(x^\star, y_n) \ge 0$ | $\operatorname{conv}(y_n, x^\star)$ | 2 |
# | the Lipschitz bound | $\operatorname{lip}(y_n, y_{n+1})$ | $1/\zeta$ |
#
# The whole proof is thus three lists of numbers: the coefficients of the energy, the multipliers
# for its fall, and those for its floor. We call these lists a **certificate**. A short program can
# check one, by subtracting the weighted facts and testing whether the **remainder** is a sum of
# squares. The first fold below holds the paper's certificate, and the second holds that checker.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The paper's certificate

# %% [markdown]
#
# In code, the digit 0 stands for iteration $n$ and 1 for iteration $n + 1$. A dot is an inner
# product, `*` is the solution, and `zeta2` is $\zeta^2$.
#
# The floor uses (P) for $y_n$ at the solution, which is `conv(*,y0)`, and again monotonicity and
# $\Psi$. Each has the multiplier 2.


# %% tags=["checker"]
def papers_certificate(step: str) -> dict:
    zeta = sp.Rational(step)
    both = {"mono(y0,*)": 2, "conv(y0,*)": 2}
    return {
        "method": "aprg",
        "zeta2": zeta**2,
        "history": 1,
        "energy": {"x0.x0": 2, "d0.d0": 1 / zeta, "a0.a0": -2},
        "fall": both | {"conv(*,y1)": 2, "conv(y1,y0)": 2, "lip(y0,y1)": 1 / zeta},
        "floor": both | {"conv(*,y0)": 2},
    }


# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The checker, in three cells

# %% [markdown]
# These cells use rational numbers, so nothing is rounded. They share no code with the search, so if
# you trust them and SymPy, you need not trust the search at all.
#
# **First, a run made of symbols.** Every output of the proximal map is a new symbol. So is the
# value of $G$ there, and the value of $\tilde F$ at each new point. Only the method's formulas tie
# them together, and so they stand for any run on any problem. One scalar symbol can stand for a
# whole vector: an identity between inner products that holds in each coordinate holds for their
# sum.
#
# The run also names the midpoint $m_n = \frac12(x_{n-1} + x_n)$, and the differences
# $e_n = \tilde F(x_n) - \tilde F(z_{n-1})$ and $f_n = \tilde F(m_n) - \tilde F(z_{n-1})$. These,
# and the lines about an affine $F$, serve the later sections.


# %% tags=["checker"]
class Run:
    """The iterations 0, …, history of a run on an unknown problem."""

    def __init__(self, method: str, history: int, affine: bool = False) -> None:
        ring, *unused = sp.ring(f"v:{6 * history + 8}", sp.QQ)
        self.fresh, self.affine, zero = unused.pop, affine, ring.zero
        # F̃ of a point that we have not seen before is a new symbol.
        self.images = defaultdict(self.fresh, {zero: zero})
        self.points, self.G, self.slopes = {"*": zero}, {"*": zero}, {"*": zero}
        self.vectors = {}
        old, used = self.fresh(), self.fresh()  # The last x, and F̃ at the last z.
        for k in range(history + 1):
            y = self.fresh()
            x = {"aprg": (old + y) / 2, "prg": y}[method]
            z, m, s = 2 * x - old, (old + x) / 2, old - used - y
            d, e, f = (self.F_tilde(point) - used for point in (z, x, m))
            self.points |= {f"x{k}": x, f"y{k}": y, f"z{k}": z, f"m{k}": m}
            self.G[f"y{k}"], self.slopes[f"y{k}"] = self.fresh(), s
            named = {"x": x, "s": s, "a": x - old, "d": d, "e": e, "f": f}
            self.vectors |= {f"{letter}{k}": named[letter] for letter in named}
            old, used = x, self.F_tilde(z)

    def F_tilde(self, p: Poly) -> Poly:
        if self.affine:  # F̃ is linear, so it acts on each symbol by itself.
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
def fact(run: Run, name: str, zeta2: sp.Expr, mu_tau: int = 0) -> Poly:
    kind, first, second = re.split("[(,]", name.removesuffix(")"))
    p, q = run.point(first), run.point(second)
    if kind == "conv":
        return run.G[first] - run.G[second] - run.slopes[second] * (p - q)
    change = run.F_tilde(p) - run.F_tilde(q)
    monotone = change * (p - q) - (p - q) ** 2 * mu_tau
    return {"mono": monotone, "lip": (p - q) ** 2 * zeta2 - change**2}[kind]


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
# **Third, the test.** We complete the square in one symbol after another. For example,
# $p^2 - 2pq + 2q^2 = (p - q)^2 + q^2$ passes. But $p^2 - 4pq + 2q^2 = (p - 2q)^2 - 2q^2$ leaves a
# negative term behind, and fails. A value of $G$ that failed to cancel cannot be part of a square,
# so it is caught too.


# %% tags=["checker"]
def remainder(
    claim: Poly, weights: dict, run: Run, zeta2: sp.Expr, mu_tau: int = 0
) -> Poly:
    for name, weight in weights.items():
        if sp.Rational(weight) < 0:
            raise ValueError(f"the multiplier of {name} is negative")
        try:
            claim -= fact(run, name, zeta2, mu_tau) * sp.Rational(weight)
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
    zeta2, affine = sp.Rational(certificate["zeta2"]), certificate.get("affine", False)
    run = Run(certificate["method"], certificate["history"], affine)
    E, E_next = (energy(run, certificate["energy"], shift) for shift in (0, 1))
    y, y_next = run.points["y0"], run.points["y1"]
    fall = E - E_next - (y_next - y) ** 2 / 1000
    if affine:  # At a sharp limit there is no margin. We ask for one at ζ = 0.
        require_squares(remainder(fall, certificate["fall"], run, 0), "fall")
        fall = E - E_next
    require_squares(remainder(fall, certificate["fall"], run, zeta2), "fall")
    require_squares(
        remainder(E - y**2 / 1000, certificate["floor"], run, zeta2), "floor"
    )


# %% [markdown]
# ### The paper's proof stops at τL = 1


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
# Why does it stop? Before we take any margin from it, the remainder of the paper's fall is
#
# $$\tfrac1\zeta\,\big\|d_n + \zeta\,(y_{n+1} - y_n)\big\|^2 + 2\,(1 - \zeta)\,\|y_{n+1} - y_n\|^2 .$$
#
# The factor $1 - \zeta$ is the whole margin, and at $\zeta = 1$ it is gone.

# %% jupyter={"source_hidden": true} tags=["raises-exception"]
# Confirm the formula at ζ = 0.9.
paper, symbolic = papers_certificate("0.9"), Run("aprg", 1)
nine_tenths = sp.Rational("0.9")
drop = energy(symbolic, paper["energy"]) - energy(symbolic, paper["energy"], shift=1)
move = symbolic.points["y1"] - symbolic.points["y0"]
by_hand = (symbolic.vectors["d0"] + move * nine_tenths) ** 2 / nine_tenths
by_hand += move**2 * 2 * (1 - nine_tenths)
assert remainder(drop, paper["fall"], symbolic, paper["zeta2"]) == by_hand
print("At ζ = 0.9, the remainder is exactly this sum of two squares.")

# %% [markdown]
# ## A computer can choose the multipliers
#
# Could other numbers have done better? Treat the energy's coefficients and all the multipliers as
# unknowns. Each of the two remainders is a quadratic form in a few vectors, such as $a_n$ and
# $d_n$, and its matrix depends linearly on the unknowns. The form is a sum of squares exactly when
# that matrix has no negative eigenvalue. To fix the scale, we give $\|x_n\|^2$ the weight 1. Then
# we make the least eigenvalue of the two matrices as large as we can, and call it the **room**. If
# the room is positive, there is a certificate. This search is a *semidefinite programme*, a convex
# problem that is solved in a fraction of a second.
#
# We can give the search more to work with, in two ways.
#
# - **A longer history.** With a history of $k$, the energy may hold the vectors of $k$ successive
#   iterations.
# - **More values of F.** aPRG evaluates $F$ only at $z_n$. But $F$ also has a value at the average
#   $x_n$, and that value obeys the same facts. A proof may use it, and the method pays nothing. The
#   same goes for the midpoint $m_n$ of the last two averages. In code, the points are `"z"` alone,
#   `"zx"` with the average, or `"zxm"` with the midpoint too.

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
    rooms = [proofs.search.room(setting, zeta) for zeta in grid]
    shade = shades[setting.points]
    ax.plot(grid, rooms, "-" if setting.history == 1 else "--", color=shade, label=name)
    ax.plot(limits[name], 0, "o", color=shade)
ax.axvline(2 / np.sqrt(3), color="#882255", linestyle=":", label="the rotation's limit")
ax.text(0.964, -0.036, "no certificate")
ax.set(xlabel="τL", ylabel="room", xlim=(0.96, 1.17), ylim=(-0.04, 0.1))
figure.legend(loc="outside right center")
lab.show(figure, "Five curves of room cross zero between 1 and 1.14")

# %% [markdown]
# *Each dot is the step at which one kind of proof runs out of room. The first is exactly the
# paper's bound, so no other multipliers improve a proof of that kind. The value of $F$ at the
# average gains the most: it moves the dot to just past 1.1.*
#
# What counts is where a curve crosses zero, and not how high it starts. A longer history has larger
# matrices, whose least eigenvalue may be smaller even though the proof reaches further.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The details of the search

# %% [markdown]
# [The programme](support/checks/proofs/search.py) requires that no multiplier is negative, that the
# values of $G$ cancel, and that every unknown lies between −50 and 50.
#
# A problem may have many solutions. A run that starts at another one never moves, so its energy is
# constant. Then every term of the fall must vanish, the remainder too. That matrix therefore always
# has zero eigenvalues, and we measure the room on the others.
#
# A solver's answer is in floating point, and is not yet a proof. The search drops every term that
# it can do without, scales up the others, and rounds them so that all which must cancel still
# cancels exactly.

# %% [markdown]
# ## The proof for τL ≤ 1.1
#
# We have stored the search's certificates, and `make certificates` finds them again. Here is the
# energy of the smallest one.

# %%
stored = proofs.stored()
small = stored["aprg_1.1"]
check(small)
lab.say(proofs.typeset.identity("E_n", small["energy"]))

# %% [markdown]
# It has the paper's three terms, although $\|a_n\|^2$ has changed its sign. Its two other terms
# hold the value of $F$ at the average, in $e_n = \tilde F(x_n) - \tilde F(z_{n-1})$. The checker
# accepts the certificate, and convergence follows much as in notebook 01: the floor keeps the run
# bounded, and the falls have a finite sum, so the moves die out.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Its multipliers and remainders, and three forgeries

# %% jupyter={"source_hidden": true}
# Typeset the multipliers and both remainders.
E, E_next = (energy(symbolic, small["energy"], shift) for shift in (0, 1))
for part, left, claim, rest, names in [
    ("fall", "E_n - E_{n+1}", E - E_next, "R", ["a0", "d0", "e0", "a1", "d1", "e1"]),
    ("floor", "E_n", E, "R'", ["x0", "s0", "a0", "d0", "e0"]),
]:
    form = remainder(claim, small[part], symbolic, sp.Rational(small["zeta2"]))
    matrix = proofs.typeset.matrix(form, [symbolic.vectors[name] for name in names])
    least = np.linalg.eigvalsh(np.array(matrix, dtype=float))[0]
    lab.say(f"**The {part}.**\n\n" + proofs.typeset.identity(left, small[part], rest))
    lab.say(proofs.typeset.decimals(rest, names, matrix))
    lab.say(f"The least eigenvalue of this matrix is {least:.2f}.")

# %% [markdown]
# The entries of the matrices are exact, and a product of two entries of $w$ means their inner
# product. Both matrices are positive definite. (The fall's $w$ leaves out $x_n$ and $s_n$, which
# carry the zero eigenvalues.) Since $y_n = x_n + a_n$, we have $y_{n+1} - y_n = 2a_{n+1} - a_n$, so
# the fall's margin needs a least eigenvalue of only $5\varepsilon = 0.005$.
#
# A checker that accepts everything would be worthless, so we try three forgeries on it.

# %% tags=["raises-exception"]
fall, key = small["fall"], "mono(y0,*)"
forgeries = {
    "τL = 1.16": small | {"zeta2": sp.Rational("1.16") ** 2},
    "one multiplier raised by 1": small | {"fall": fall | {key: fall[key] + 1}},
    "one multiplier negated": small | {"fall": fall | {key: -fall[key]}},
}
for name, forgery in forgeries.items():
    print(f"{name}: {verdict(forgery)}")
    assert verdict(forgery) != "accepted"

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### From a certificate to convergence: the theorem and its proof

# %% [markdown]
# **The assumptions.** We work in a space of finite dimension. The function $g$ is convex, finite
# somewhere and lower semicontinuous, a solution $x^\star$ exists, and the start $x_0$ lies in the
# domain of $g$. The operator $F$ is monotone and $L$-Lipschitz. For aPRG it need be so only on the
# domain of $g$ together with its boundary, which is called its *closure*. For PRG, and wherever we
# call $F$ affine, it must be so on the whole space. The paper allows any start, and we do not; but
# `solve` moves a start into the domain for you.
#
# **Theorem.** Under the assumptions above, suppose that `check` accepts a certificate for $\zeta$
# that is not marked affine. Then for $0 < \tau L \le \zeta$, the points $x_n$ and $y_n$ converge to
# a solution.
#
# *Proof.* Fix a solution $x^\star$. The fall and the floor hold for every $n \ge 1$.
#
# 1. **The run is bounded.** The energy falls, so $\varepsilon\|y_n - x^\star\|^2 \le E_n \le E_1$.
# 2. **The moves die out.** Add up the falls. Since no energy is negative,
#    $\varepsilon\sum_n \|y_{n+1} - y_n\|^2 \le E_1$, and so $y_{n+1} - y_n \to 0$. For PRG, that
#    difference is $a_{n+1}$. For aPRG, $a_{n+1} = \frac12 a_n + \frac12(y_{n+1} - y_n)$. In both
#    cases $a_n \to 0$. Each of $x_n$, $z_n$ and $m_n$ lies within $\frac32\|a_n\|$ of $y_n$. As $F$
#    is Lipschitz, $d_n$, $e_n$ and $f_n$ tend to zero too.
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
#    and those of step 2, so $E_n \to 0$ along the subsequence. But $E_n$ never rises, so
#    $E_n \to 0$ along the whole sequence. The floor gives $y_n \to \bar x$, and step 2 gives
#    $x_n \to \bar x$. ∎

# %% [markdown]
# ## Search for a proof of your own
#
# We run the search with your parameters, hand its result to the checker, and watch the energy along
# a real run. The problem is a rotation with a small nonlinear term, and $g$ is a multiple of the
# $\ell_1$ norm, so the solution is the origin.
#
# Try `step_times_L = 1.13`, which finds nothing until you also set `history = 2` and
# `points = "zxm"`. Then try `method = "prg"` with `step_times_L = 0.52` and `history = 2`.

# %% tags=["your-run"]
my_setting = proofs.Setting(method, history, points)
my_zeta2 = proofs.squared(step_times_L)
mine = proofs.search.find(my_setting, my_zeta2)
print(f"{lab.label(method)} at τL = {step_times_L}:", end=" ")
if mine:
    print(f"the search found a certificate, and it is {verdict(mine)}.")
    terms = ", ".join(f"${proofs.typeset.term(name)}$" for name in mine["energy"])
    lab.say(f"Its energy is made of {terms}.")
elif my_zeta2 >= proofs.ROTATION_LIMIT[method]:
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
measured = proofs.runs.measure(example, method, float(my_zeta2) ** 0.5, iterations=16)
curves = {"squared distance of $y_n$": (lab.lemmas.squares(measured["y"]), "0.45")}
if mine:
    energies = proofs.runs.energy(mine, measured)
    curves["energy $E_n$"] = energies, lab.color(method)
    falling = "falls" if (np.diff(energies) < 0).all() else "does not fall"
    print(f"The energy {falling} at every iteration.")

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the distance and the energy.
figure, ax = plt.subplots()
for name, (values, color) in curves.items():
    ax.plot(range(1, len(values) + 1), values / values[0], ".-", c=color, label=name)
ax.set(xlabel="iteration $n$", ylabel="as a multiple of its first value")
ax.set_yscale("log" if ax.get_ylim()[1] > 10 else "linear")
ax.set_title(f"{lab.label(method)} with τL = {step_times_L}")
ax.legend()
lab.show(figure, "The distance and the energy along one run")

# %% [markdown]
# *With the default parameters, the distance to the solution rises before it falls, while the energy
# falls from the start. Each curve is divided by its own first value, so the energy's floor does not
# show.*
#
# ## The larger certificates
#
# The other certificates have too many terms to enjoy, but the same checker reads them.

# %% jupyter={"source_hidden": true}
# Check every stored certificate of convergence, and tabulate them.
proved, rows = {}, []
for name, certificate in stored.items():
    if certificate["claim"] == "convergence":
        check(certificate)
        zeta2, affine = certificate["zeta2"], certificate["affine"]
        bound = float(sp.sqrt(sp.Rational(zeta2)))
        kind = lab.label(certificate["method"]), "affine" if affine else "any"
        proved[kind] = max(proved.get(kind, 0), bound)
        steps = f"< √({zeta2})" if affine else f"≤ {bound}"
        count = len(certificate["fall"]) + len(certificate["floor"])
        size = certificate["history"], certificate["points"], count
        rows.append([f"`{name}`", *kind, steps, *size])
lab.table(["accepted", "method", "F", "τL", "history", "points", "facts used"], rows)

# %% [markdown]
# Two of them are for an **affine** $F$. Then $\tilde F$ is linear, so the facts hold at every
# linear combination of the run's vectors. That is enough to reach the rotation's own limit, which
# for PRG is half of aPRG's. These two bounds are therefore **sharp**: no affine operator and no
# convex $g$ forces a shorter step than the plain rotation does.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### How a certificate can reach a sharp limit

# %% [markdown]
# At the limit, the rotation's run goes round the hexagon of our first picture. After six iterations
# it is back where it was, with the same energy, so the fall can have no margin. The checker
# therefore tests the fall twice with the same multipliers: at the limit $\zeta$ with no margin, and
# at 0 with the margin $\varepsilon$. Now take any shorter step, with $(\tau L)^2 = t\,\zeta^2$ and
# $t < 1$. The remainder $R$ depends linearly on $\zeta^2$, so
#
# $$R(t\,\zeta^2) = t\,R(\zeta^2) + (1 - t)\,R(0) \ge (1 - t)\,\varepsilon\,\|y_{n+1} - y_n\|^2 .$$
#
# That is a positive margin, and the theorem's proof goes through.

# %% [markdown]
# ## PRG converges for τL < 1/2, by two identities
#
# The paper's introduction reports that PRG converges for $\tau L < 1/2$ when the proximal map is a
# projection, and leaves open whether it does for a general $g$. The certificate `prg_0.557` says
# yes, with some to spare. For $\zeta < 1/2$ there is also a proof that you can check by hand.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The two identities

# %% [markdown]
# For PRG, $x_n = y_n$, so $a_n = y_n - y_{n-1}$ and $z_n = y_n + a_n$. Write $b_n = z_n - z_{n-1}$
# for the move of the reflected point. The Lipschitz bound says that $\|d_n\| \le \zeta\,\|b_n\|$.
# The energy is
#
# $$E_n = \|y_n\|^2 + 2\langle \tilde F(z_{n-1}), a_n\rangle + \|a_n\|^2 + \zeta\,\|b_n\|^2 .$$
#
# **It falls,** by the first identity:
#
# $$\begin{aligned} & E_n - E_{n+1} - (1 - 2\zeta)\,\|b_{n+1}\|^2 \\ & \quad = 2\langle s_{n+1}, y_{n+1}\rangle + 4\langle s_{n+1} - s_n,\ y_{n+1} - y_n\rangle + 2\langle \tilde F(z_n), z_n\rangle \\ & \qquad + \big[\,\zeta\,\|b_n\|^2 + \zeta\,\|b_{n+1}\|^2 + 2\langle d_n, b_{n+1}\rangle\,\big] . \end{aligned}$$
#
# No term on the right is negative. The first two are each a multiple of a sum
# $\operatorname{conv}(p, q) + \operatorname{conv}(q, p)$, and the third is twice
# $\operatorname{mono}(z_n, x^\star)$. In the bracket, the last term is at most
# $2\zeta\,\|b_n\|\,\|b_{n+1}\|$ in size, and the two squares outweigh that.
#
# **It has a floor,** by the second identity:
#
# $$\begin{aligned} & E_n - (1 - \zeta)\,\|y_n\|^2 - (1 - 2\zeta)\,\|a_n\|^2 \\ & \quad = \langle \tilde F(z_n), z_n\rangle + \big[\,\zeta\,\|b_n\|^2 + \zeta\,\|a_n\|^2 - 2\langle d_n, a_n\rangle\,\big] \\ & \qquad + \big[\,\zeta\,\|y_n\|^2 + \zeta\,\|a_n\|^2 - \langle \tilde F(z_n),\ y_n - a_n\rangle\,\big] . \end{aligned}$$
#
# The first bracket is like the one before. In the second,
# $\|\tilde F(z_n)\| \le \zeta\,\|y_n + a_n\|$, and
# $\|y_n + a_n\|\,\|y_n - a_n\| \le \|y_n\|^2 + \|a_n\|^2$. SymPy confirms both identities, with
# $\zeta$ as a symbol.

# %% tags=["raises-exception"]
zeta, y_old, y, y_new, z_old = sp.symbols("zeta y_old y y_new z_old")
F_tilde_old, F_tilde = sp.symbols("F_tilde_old F_tilde")
a, a_new = y - y_old, y_new - y
z, z_new = y + a, y_new + a_new
b, b_new, d = z - z_old, z_new - z, F_tilde - F_tilde_old
s, s_new = y_old - F_tilde_old - y, y - F_tilde - y_new

E = y**2 + 2 * F_tilde_old * a + a**2 + zeta * b**2
E_new = y_new**2 + 2 * F_tilde * a_new + a_new**2 + zeta * b_new**2
falls = 2 * s_new * y_new + 4 * (s_new - s) * (y_new - y) + 2 * F_tilde * z
falls += zeta * b**2 + zeta * b_new**2 + 2 * d * b_new
floors = F_tilde * z + (zeta * b**2 + zeta * a**2 - 2 * d * a)
floors += zeta * y**2 + zeta * a**2 - F_tilde * (y - a)
assert sp.expand(E - E_new - (1 - 2 * zeta) * b_new**2 - falls) == 0
assert sp.expand(E - (1 - zeta) * y**2 - (1 - 2 * zeta) * a**2 - floors) == 0
print("Both identities hold, for every ζ.")

# %% [markdown]
# For $\zeta < 1/2$, the floor bounds the run, and the falls add up to show that $b_n \to 0$. Since
# $a_{n+1} = \frac12(a_n + b_{n+1})$, also $a_n \to 0$. Steps 3 and 4 of the theorem's proof then
# apply. For step 4, note that $b_n$ and $\tilde F(z_{n-1})$ also tend to zero along the
# subsequence.

# %% [markdown]
# ## The last iterate has a rate
#
# The paper's rate is for the mean of the iterates, but a solver returns the last one. Let $\xi_n$
# be the subgradient of $g$ that the proximal map found at $y_n$. Then $\|F(y_n) + \xi_n\|$ is a
# residual, and at least as large as that of notebook 01. For aPRG with $\tau L \le 1$ there is
# another certificate, with an energy of its own. If that energy is $E_1$ after one iteration, then
#
# $$\|F(y_N) + \xi_N\| \le \frac1\tau\sqrt{\frac{3\,E_1}{N}} .$$
#
# Is $1/\sqrt N$ too pessimistic? We slow the rotation down to the speed $\omega$, and keep the step
# at 1. A slow rotation starts with a small residual, but holds on to it for a long time.

# %% jupyter={"source_hidden": true} tags=["raises-exception"]
# Plot the residuals of four slow rotations under the bound.
last, N = stored["aprg_last_iterate"], np.arange(1, 3001)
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
ax.set(xlabel="iterations $N$", ylabel=r"residual / $\sqrt{3E_1}$", ylim=(1e-3, 1.3))
figure.legend(loc="outside right center")
lab.show(figure, "Four residuals stay under the bound and approach it in turn")


# %% [markdown]
# *Each dot marks where a rotation comes nearest to the bound. The dots lie on a line parallel to
# it, so no bound for all problems can fall faster, although each of these rotations does better in
# the end.*

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The proof of this rate, and why it is the best

# %% [markdown]
# A falling energy can show that the squared residuals have a finite sum. This makes *some* of them
# small, but not the last one, since the residual may rise again. We need a stand-in that bounds the
# residual and never rises:
#
# $$W_n = \|\tilde F(x_n) + s_n + a_n\|^2 + \|a_n\|^2 + \operatorname{conv}(x_n, y_n) .$$
#
# The checker proves four claims. The first two have so few multipliers that we write them into the
# code, and the search supplies the others.
#
# 1. $\|\tilde F(y_n) + s_n\|^2 \le 3W_n$. The left side is the square of $\tau$ times the residual.
# 2. $W_{n+1} \le W_n$.
# 3. A suitable energy falls by at least $W_n$.
# 4. That energy is never negative.
#
# Claim 2 gives $N W_N \le W_1 + \dots + W_N$, and by claims 3 and 4 that sum is at most $E_1$.
# Claim 1 then gives the rate.
#
# This proof also uses the values of $G$ at the averages, which are finite because $x_0$ lies in the
# domain of $g$. They bring one more fact, Jensen's inequality:
# $G(x_{n+1}) \le \frac12 G(x_n) + \frac12 G(y_{n+1})$.


# %% tags=["checker"]
def run_for_a_rate(certificate: dict) -> Run:
    zeta2 = sp.Rational(certificate["zeta2"])
    if (certificate["method"], zeta2, certificate["history"]) != ("aprg", 1, 1):
        raise ValueError("a rate is checked only for aPRG, ζ = 1 and history 1")
    return Run("aprg", history=1)


def check_last_iterate(certificate: dict) -> None:
    run = run_for_a_rate(certificate)
    run.G |= {"x0": run.fresh(), "x1": run.fresh()}
    v, jensen = run.vectors, (run.G["x0"] + run.G["y1"]) / 2 - run.G["x1"]

    def W(k: int) -> Poly:
        x, s, a = v[f"x{k}"], v[f"s{k}"], v[f"a{k}"]
        return (run.F_tilde(x) + s + a) ** 2 + a**2 + fact(run, f"conv(x{k},y{k})", 1)

    residual = run.F_tilde(run.points["y0"]) + v["s0"]
    first = {"mono(x0,y0)": 3, "lip(x0,y0)": "3/2", "conv(x0,y0)": 3}
    require_squares(remainder(3 * W(0) - residual**2, first, run, 1), "first claim")

    second = {"lip(y0,x1)": 1, "mono(x0,x1)": 2, "conv(y1,y0)": 1, "conv(x0,y1)": "1/2"}
    require_squares(remainder(W(0) - W(1) - jensen, second, run, 1), "second claim")

    E, E_next = (energy(run, certificate["energy"], shift) for shift in (0, 1))
    third = dict(certificate["fall"])
    if (share := sp.Rational(third.pop("jensen(1)", 0))) < 0:
        raise ValueError("the multiplier of jensen(1) is negative")
    fall = E - E_next - W(0) - jensen * share
    require_squares(remainder(fall, third, run, 1), "fall")
    require_squares(remainder(E, certificate["floor"], run, 1), "floor")


# %%
check_last_iterate(last)
lab.say("All four claims hold, with this energy:")
lab.say(proofs.typeset.identity("E_n", last["energy"]))

# %% [markdown]
# To see that no bound can fall faster, fix $N$ and take $\omega = 1/\sqrt N$. By the equation for
# the rate in notebook 03, each iteration shrinks the squared distance by a factor of about
# $1 - \omega^2/4$. After $N$ iterations the distance is still about $e^{-1/8}$, and the residual is
# $\omega$ times that.

# %% [markdown]
# ## Strong monotonicity gives a linear rate
#
# $F$ is *strongly monotone*, with the constant $\mu > 0$, if
# $\langle F(p) - F(q), p - q\rangle \ge \mu\,\|p - q\|^2$. This strengthens every fact
# $\operatorname{mono}$. For aPRG with $\tau L \le 1$, an energy with a floor then loses a fixed
# share at every iteration:
#
# $$E_n \ge \big(1 + \tfrac34\mu\tau\big)\,E_{n+1}, \qquad\text{and so}\qquad \varepsilon\,\|y_N - x^\star\|^2 \le \big(1 + \tfrac34\mu\tau\big)^{1-N}\,E_1 .$$
#
# To see how much this gives away, we run aPRG on $F(x) = \mu x$ with the step 1.

# %% jupyter={"source_hidden": true}
# Tabulate the guaranteed and the measured factors.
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

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### One certificate serves every μ

# %% [markdown]
# The stronger facts are $\operatorname{mono}(p, q) - \mu\tau\,\|p - q\|^2$. We first subtract them
# from the claim, with the multipliers under `strong`. What is left depends linearly on $\mu\tau$,
# which lies between 0 and 1 because $\mu \le L$. So if it cannot be negative at either end, it
# cannot be negative in between. The ordinary facts show that, with the multipliers under `fall` for
# 0, and those under `fast` for 1.


# %% tags=["checker"]
def check_linear_rate(certificate: dict) -> None:
    run = run_for_a_rate(certificate)
    E, E_next = (energy(run, certificate["energy"], shift) for shift in (0, 1))
    for mu_tau, part in (0, "fall"), (1, "fast"):
        claim = E - E_next * (4 + 3 * mu_tau) / 4
        claim = remainder(claim, certificate["strong"], run, 1, mu_tau)
        require_squares(remainder(claim, certificate[part], run, 1), "fall")
    floor = E - run.points["y0"] ** 2 / 1000
    require_squares(remainder(floor, certificate["floor"], run, 1), "floor")


# %%
check_linear_rate(stored["aprg_linear_rate"])
print("The checker accepts the linear rate.")

# %% [markdown]
# ## What is proved, refuted and open

# %% jupyter={"source_hidden": true}
# Draw the ranges of the step.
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
# stays open for aPRG, and one of under 4% for PRG. For an affine $F$, PRG is FRB, so its bound of
# 1/2 was known.*
#
# Will a longer history close those strips? Not with the same points. At 1.15 for aPRG, and at 0.575
# for PRG, a computer finds **made-up runs**: vectors that obey the method's formulas and every
# fact, and yet go round in a cycle. No energy can keep falling along a cycle, so those facts allow
# no certificate.
#
# These cycles are **not counterexamples**. Facts about pairs of points do not ensure that one
# operator, both monotone and Lipschitz, passes through all the points. That is also why the values
# of $F$ at further points could help us. We have no nonlinear problem that fails before the
# rotation does, and we do not know whether one exists.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### The search for made-up runs

# %% [markdown]
# Finding a cycle of a given period is
# [another semidefinite programme](support/checks/proofs/cycles.py), with the facts at $z$, $x$ and
# $m$. As a control we also try the two steps that we have proved, where there can be no cycle.

# %%
trials = [("aprg", 1.137, 12), ("aprg", 1.15, 12), ("aprg", 1.15, 60)]
trials += [("prg", 0.557, 12), ("prg", 0.575, 12)]
rows = []
for name, step, period in trials:
    exists = proofs.cycles.least_fact(name, step, period) > 0
    rows.append([lab.label(name), step, period, exists])
lab.table(["method", "τL", "period", "a made-up cycle of this period"], rows)


# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### A second opinion: the worst problem

# %% [markdown]
# Which monotone $F$ with $L = 1$, which convex $g$, and which start within distance 1 of a solution
# leave the largest residual after $N$ iterations? A run meets only a few points and values, and our
# facts are linear in their inner products, so this too is a semidefinite programme.
# [PEPit](https://pepit.readthedocs.io) builds it from the method's formulas, and shares no code
# with our search.
#
# We divide the worst case after 12 iterations by that after 6. A ratio below 1 suggests that the
# step is safe.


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
# Twelve iterations are few, so the ratio can mislead both ways. PRG at 0.557 is proved to converge,
# and yet its ratio is just above 1, because a worst case may rise for a while before it falls. aPRG
# at 1.15 has a ratio below 1, probably because its made-up cycles are much longer than twelve
# iterations.

# %% [markdown]
# ## How far to trust this
#
# | what | how it was checked |
# |:--|:--|
# | each fall and floor, and the inequalities behind both rates | by the checker on this page, in rational arithmetic |
# | the two identities for PRG | by SymPy, for a symbolic $\zeta$ |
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
# The library's default steps remain those of the published bounds, and
# [the manual](../docs/solving.md#longer-fixed-steps) says how to take longer ones.
#
# ## Exercises
#
# ### 1. Safe or fast?
#
# Is the longest safe step also the fastest? Compare $\tau L = 0.99$ with $1.137$ on the rotation,
# and on the operator $F(u, v) = (u,\ v/100)$.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Not always. The rotation needs about eleven times as many iterations at 1.137, which is close to
# the step at which it never arrives. On the second operator the slow unknown sets the pace, so a
# longer step saves iterations in proportion, about 13%.

# %% tags=["raises-exception"]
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
# PRG's two identities never use the values of $G$, but only that its subgradients are monotone. We
# may therefore replace the proximal map by the inverse of $I + \tau A$, for any monotone operator
# $A$ for which that inverse exists. Such an $A$ is called *maximal monotone*. Let both $A$ and $F$
# be the rotation. What happens at $\tau = 1/2$, and why does that not contradict `prg_0.557`?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# In complex numbers the iteration is $(1 + i\tau)\,y_{n+1} = y_n - i\tau(2y_n - y_{n-1})$. At
# $\tau = 1/2$ it has the solution $y_n = (-i)^n$, which goes round a square for ever. For that
# wider class, $1/2$ is sharp. The rotation is not the gradient of any function, so there is no $G$,
# and the facts $\operatorname{conv}$ that the certificate uses are not available.

# %% tags=["raises-exception"]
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
# Only slowly. A history of 4 still falls just short of what the value at the average reaches with a
# history of 1.

# %% tags=["raises-exception"]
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
