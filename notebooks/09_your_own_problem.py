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
# # 09. Your own problem
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **How do I solve a problem of mine, and know that the answer is right?**
#
# Both take about ten lines. We model a game, a road network, a transport plan and a regression, and
# we check every answer by other means. Then we see what a failure looks like, and race the methods.
# You can read this notebook straight after [notebook 00](00_start_here.ipynb).

# %% tags=["parameters"]
cars = 6.0  # The traffic on your road network, in thousands per hour. More than 0.
shortcut_limit = 1.0  # The most traffic that the town allows on its shortcut.

# %%
import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np
import pyproximal
from scipy.optimize import LinearConstraint, linprog
from support import lab

import vi_core as vi

# %% [markdown]
# ## A problem is an operator, a start and a proximal map
#
# The operator `F` takes an array and returns an array of the same shape. If you want to minimise a
# convex function, `F` is its gradient. The proximal map `prox` holds the constraints, and any term
# that has kinks. For a feasible set it is the projection on that set, and if you have no
# constraints you can leave it out. For a convex term $g$ it is the point $y$ that minimises
# $\tau g(y) + \frac12\|y - x\|^2$, which we write as $\operatorname{prox}_{\tau g}(x)$. [Notebook
# 01](01_method.ipynb) says more about it.
#
# Our first example asks for $x \ge 0$ with $F(x) \ge 0$, where in each coordinate at least one of
# the two is zero. This is called a *complementarity problem*. It is the variational inequality on
# $x \ge 0$: each unknown is either at rest, or pressed against its bound.


# %%
def F(x: np.ndarray) -> np.ndarray:
    return np.array([x[0] ** 3 + x[1] - 8, x[1] - x[0] + 3])


result = vi.solve(F, x0=[1, 1], prox=vi.prox.orthant(), method="auto")
print(result.success, result.x.round(6))
print(result.message)

# %% [markdown]
# **For a problem of your own, pass `method="auto"`.** It needs no step, and its
# [preconditioning](11_any_units.ipynb) learns the scale of each unknown, so you can keep your
# problem in its natural units. If you leave it out, you get the paper's aPRG-adp.
#
# Always look at `result.success`. It is true only if the residual of `result.x` is at most `tol`,
# which is $10^{-8}$ by default. A residual can also be small merely because your numbers are tiny,
# so `solve` checks each unknown in its own units as well. [Notebook 11](11_any_units.ipynb) has an
# example in its first exercise. If the values of $F$ are huge, rounding errors may put `tol` out of
# reach, and the message will say so. You can then pass `rtol=1e-12`, which asks for that share of
# the first residual.
#
# For a long solve, `progress=True` shows a bar, and interrupting the kernel returns the point that
# has been reached. To go on from there, pass that result as `x0`. That can also save work after a
# small change to a parameter.
#
# | your constraint or term | what to pass as `prox` |
# |:--|:--|
# | $x \ge 0$, or other bounds | `vi.prox.orthant()`, `vi.prox.box(lower, upper)` |
# | probabilities, or shares of a total | `vi.prox.simplex(total)` |
# | a ball | `vi.prox.ball(radius, center)` |
# | a half-space, or linear equations | `vi.prox.halfspace(a, b)`, `vi.prox.affine(A, b)` |
# | an $\ell_1$ penalty | `vi.prox.l1(weight)` |
# | a different one for each block of $x$ | `vi.prox.product((prox, size), ...)` |
# | any convex set | `vi.prox.from_cvxpy(variable, constraints)` |
# | anything else | a PyProximal operator, or your own function `prox(v, tau)` |
#
# If you have several constraints at once, do not apply one projection after another. The result is
# not the projection on their intersection, and the answer will be wrong. Use `constraints=`, as the
# road network below does.
#
# ## A zero-sum game, checked by linear programming
#
# One player picks a row of a matrix $A$ at random, with probabilities $u$. The other picks a
# column, with probabilities $v$. The first player then pays the second $u^\top\! A v$ on average.
# Each wants the best probabilities against the other's.
#
# `vi.problems.saddle` builds such a problem from the gradient of the payment for each player, a
# start for each, and a feasible set for each. It takes care of the signs.

# %%
A = np.random.default_rng(1).standard_normal((8, 10))
game = vi.problems.saddle(
    lambda u, v: A @ v,
    lambda u, v: A.T @ u,
    np.ones(8) / 8,
    np.ones(10) / 10,
    vi.prox.simplex(),
    vi.prox.simplex(),
)
row_mix, column_mix = game.split(game.solve(method="auto"))
value = row_mix @ A @ column_mix
print(f"The value of the game is {value:.6f}.")

# %% [markdown]
# The first player's task is also a linear programme: find the probabilities $u$ and the least
# number $w$ such that no column earns more than $w$. SciPy's solver gives the same answer.

# %% tags=["raises-exception"]
programme = linprog(
    c=[0] * 8 + [1],  # The unknowns are u and then w.
    A_ub=np.c_[A.T, -np.ones(10)],
    b_ub=np.zeros(10),
    A_eq=[[1] * 8 + [0]],
    b_eq=[1],
    bounds=[(0, None)] * 8 + [(None, None)],
)
lab.assert_same([*row_mix, value], programme.x, tolerance=1e-6)
print(f"SciPy finds the same probabilities, and the value {programme.fun:.6f}.")

# %% [markdown]
# ## A road network, with constraints and prices
#
# Cars drive from S to T, at the rate that the parameter `cars` sets. They can go through the town
# A, or through the town B, or through both, by a shortcut from A to B. Every road gets slower as
# its flow $f$ grows. SA and BT are short country lanes, which jam easily. SB and AT are highways,
# which are long but take a lot of traffic.
#
# There is one more effect: cars that come off the shortcut hold up the cars that approach B from S.
# This delay goes only one way. Because of it, the travel times are not the gradient of any
# function, so this is a true variational inequality and not a minimisation in disguise.
#
# The unknowns are the flows on the five roads, in thousands of cars per hour. The operator gives
# each road's travel time. The variational inequality then says that, at the present travel times,
# no other flows would have a smaller total time. That is so when every driver is on a quickest
# route.

# %%
roads = ["SA", "SB", "AB", "AT", "BT"]


def minutes(flows: np.ndarray) -> np.ndarray:
    SA, SB, AB, AT, BT = flows
    lane_SA, lane_BT = 5 + 1.2 * SA**2, 5 + 1.2 * BT**2
    return np.array([lane_SA, 40 + SB + 0.5 * AB, 5 + AB, 40 + AT, lane_BT])


# %% [markdown]
# The flows cannot be negative, which is a *bound*. And no car may get lost. All the cars leave S,
# and at A and at B as many cars leave as arrive. These are three linear equations. `bounds` and
# `constraints` take the same objects as SciPy's optimisers do, and with either of them the default
# method is `auto`.

# %% tags=["your-run", "raises-exception"]
assert cars > 0, "cars must be positive"
# For each town and road: +1 if the road ends in the town, and -1 if it starts there.
arrivals = [[(road[1] == town) - (road[0] == town) for road in roads] for town in "SAB"]
no_car_is_lost = LinearConstraint(arrivals, lb=[-cars, 0, 0], ub=[-cars, 0, 0])

traffic = vi.Problem(minutes, np.zeros(5), bounds=(0, None), constraints=no_car_is_lost)
selfish = traffic.solve()
assert selfish.success, selfish.message
print("The flows are", selfish.x.round(3) + 0)

# %% jupyter={"source_hidden": true}
# The function that draws the network.
places = {"S": (0, 0), "A": (1.5, 1), "B": (1.5, -1), "T": (3, 0)}
offsets = {"SA": (-36, 26), "SB": (-36, -26), "AB": (40, 0), "AT": (36, 26)}
offsets["BT"] = 36, -26
kinds = {"SA": "lane", "SB": "highway", "AB": "shortcut", "AT": "highway", "BT": "lane"}


def draw_network(ax: plt.Axes, flows: np.ndarray, title: str, toll: float = 0) -> None:
    for road, flow, time in zip(roads, flows, minutes(flows), strict=True):
        start, end = (np.array(places[town], dtype=float) for town in road)
        width = 0.6 + 14 * flow / flows[:2].sum()
        color = lab.color("aprg-adp" if road == "AB" else "aprg")
        ax.plot(*np.transpose([start, end]), color=color, lw=width, alpha=0.45)
        lab.plot_arrow(
            ax, start + 0.4 * (end - start), start + 0.62 * (end - start), "k"
        )
        text = f"{kinds[road]}\n{1000 * flow:,.0f} cars\n{time:.1f} min"
        text += f"\n+ {toll:.1f} toll" if toll > 0 and road == "AB" else ""
        lab.write_beside(ax, (start + end) / 2, text, *offsets[road])
    for town, place in places.items():
        ax.plot(*place, "o", color="w", markeredgecolor="k", markersize=24)
        lab.write_beside(ax, place, town, 0, -1)
    ax.set(title=title, xlim=(-0.3, 3.3), ylim=(-1.3, 1.3), aspect="equal")
    ax.set_axis_off()


# %% tags=["your-run"]
figure, ax = plt.subplots(figsize=(5.4, 3.9))
draw_network(ax, selfish.x, f"{1000 * cars:,.0f} drivers choose their own routes")
lab.show(figure, "Four towns and five roads, each as wide as its traffic")

# %% [markdown]
# *Each road is drawn as wide as its flow. With the default traffic, most drivers take the shortcut,
# and so they jam both lanes.*
#
# Is this really an equilibrium? By *Wardrop's condition*, it is one if no driver can gain by
# changing route, so every route that is in use must be a quickest one. We never told the solver
# about routes, which makes this a real check.

# %% tags=["your-run", "raises-exception"]
# A row for each route, with a 1 for each road that it uses.
routes = np.array([[1, 0, 0, 1, 0], [0, 1, 0, 0, 1], [1, 0, 1, 0, 1]])
trips = routes @ minutes(selfish.x)
drivers = selfish.x[[3, 1, 2]]  # AT, SB and AB each belong to one route only.

rows = zip(["S-A-T", "S-B-T", "S-A-B-T"], drivers.round(3), trips.round(2), strict=True)
lab.table(["route", "thousand cars per hour", "minutes"], rows)
assert np.allclose(trips[drivers > 1e-6], trips.min())

# %% [markdown]
# ### Multipliers are prices
#
# To enforce a constraint, the solver attaches a price to it, called a **multiplier**. It then
# searches for the flows and the prices together. `result.multipliers` has one array for each
# constraint, and these numbers are often as interesting as the solution.
#
# Here the price at each town is measured in minutes. It is the cost of one more car that appears in
# that town, which is the time that the car still needs to reach T.

# %% tags=["your-run", "raises-exception"]
for town, minutes_left in zip("SAB", selfish.multipliers[0], strict=True):
    print(f"From {town}, it takes {minutes_left:.2f} minutes to reach T.")
lab.assert_same(selfish.multipliers[0][0], trips.min(), tolerance=1e-6)

# %% [markdown]
# Now the towns want less traffic on the shortcut. We add a second constraint, which limits its flow
# to `shortcut_limit`. What does its multiplier mean? It is the extra cost, in minutes, that would
# persuade just enough drivers to stay away. In other words, it is the right **toll**.

# %% tags=["your-run", "raises-exception"]
quiet_shortcut = LinearConstraint([0, 0, 1, 0, 0], ub=shortcut_limit)
limited = traffic.solve(constraints=[no_car_is_lost, quiet_shortcut])
assert limited.success, limited.message

(trip, _, _), (toll,) = limited.multipliers
print(f"The toll is worth {abs(toll):.1f} minutes.")
print(f"A trip now costs {trip:.1f} minutes, with any toll included.")

# %% [markdown]
# We can test that reading. We drop the limit again, and charge the toll in its place. The drivers
# should then choose the same flows of their own free will.

# %% tags=["your-run", "raises-exception"]
tolled = vi.solve(
    lambda flows: minutes(flows) + np.array([0, 0, toll, 0, 0]),
    np.zeros(5),
    bounds=(0, None),
    constraints=no_car_is_lost,
)
lab.assert_same(tolled.x, limited.x, tolerance=1e-6)
print("With the limit and with the toll, the flows are", tolled.x.round(3) + 0)

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the network without and with the toll.
figure, (left, right) = plt.subplots(1, 2, figsize=(9.4, 3.7))
draw_network(left, selfish.x, f"No toll: a trip takes {trips.min():.1f} minutes")
draw_network(right, tolled.x, f"With toll: a trip costs {trip:.1f} minutes", toll)
lab.show(figure, "The same network twice; with the toll the shortcut carries less")

# %% [markdown]
# *With the default parameters, the toll moves drivers from the shortcut to the highways. This
# relieves the lanes so much that everyone gains, even those who pay the toll.*
#
# **Try it.** With `cars = 2` the lanes are free, everyone wants the shortcut, and the toll does
# harm. With `shortcut_limit = 5` the limit is never reached, so its price is zero. If the limit is
# zero, or is exactly all the traffic, then many tolls would do, and the solver returns one of them.
#
# ## A transport plan, checked by linear programming
#
# In Dantzig's textbook example, two canneries can supply 350 and 600 cases, and three markets need
# 325, 300 and 275. The unknown $x_{ij}$ is the number of cases that cannery $i$ sends to market
# $j$. We want the cheapest plan, so $F$ is the gradient of the total cost: simply the cost per
# case, a constant.
#
# The unknowns may have any shape. The constraints act on them as one flat vector, taken row by row.

# %% tags=["raises-exception"]
cost = 90 * np.array([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]])  # Dollars per case.
sent = np.kron(np.eye(2), np.ones(3))  # Adds up each row of the plan.
received = np.kron(np.ones(2), np.eye(3))  # Adds up each column.
supply = LinearConstraint(sent, ub=[350, 600])
demand = LinearConstraint(received, lb=[325, 300, 275])

plan = vi.solve(
    lambda x: cost, np.zeros((2, 3)), bounds=(0, None), constraints=[supply, demand]
)
assert plan.success, plan.message
print(f"The plan costs {(cost * plan.x).sum():,.0f} dollars.")
print("One more case at each market would cost", -plan.multipliers[1].round(2))

# %% [markdown]
# A multiplier is positive at an upper limit and negative at a lower limit, which explains the minus
# sign. SciPy's solver for linear programmes finds the same cost and the same prices.

# %% tags=["raises-exception"]
reference = linprog(cost.ravel(), np.r_[sent, -received], np.r_[supply.ub, -demand.lb])
lab.assert_same((cost * plan.x).sum(), reference.fun, tolerance=1e-6)
lab.assert_same(plan.multipliers[1], reference.ineqlin.marginals[2:], tolerance=1e-6)
print(f"Linear programming finds the same prices, and {reference.fun:,.0f} dollars.")

# %% [markdown]
# Prices need not be unique. If you raise the first demand to 375, which uses up all the supply, the
# two solvers may choose different ones, and then this check fails. A convex `NonlinearConstraint`
# works in the same way as a linear one.
#
# ## A lasso, checked by CVXPY
#
# The *lasso* fits a linear model with only a few non-zero coefficients. It minimises
# $\frac12\|Bx - b\|^2 + \alpha\|x\|_1$, here with $\alpha = 2$. We take the gradient of the smooth
# part as $F$, and give the penalty to the proximal map. This gradient is affine, and
# `vi.problems.affine` accepts its matrix in dense or sparse form, or as a `LinearOperator`.

# %% tags=["raises-exception"]
rng = np.random.default_rng(2)
B, truth = rng.standard_normal((40, 100)), np.zeros(100)
truth[[5, 30, 52, 71, 90]] = 2, -1.5, 1, 2.5, -2
b = B @ truth + 0.1 * rng.standard_normal(40)

lasso = vi.problems.affine(B.T @ B, -B.T @ b, vi.prox.l1(2.0)).solve(method="auto")
print("The five largest coefficients are at", np.sort(np.argsort(-abs(lasso.x))[:5]))

z = cp.Variable(100)
objective = cp.Minimize(cp.sum_squares(B @ z - b) / 2 + 2 * cp.norm1(z))
cp.Problem(objective).solve(solver="CLARABEL")
assert np.allclose(lasso.x, z.value, atol=1e-5)
print("CVXPY finds the same coefficients.")

# %% jupyter={"source_hidden": true}
# Plot the true and the fitted coefficients.
figure, ax = plt.subplots(figsize=(7.4, 2.8))
ax.plot(truth, "o", fillstyle="none", color="0.5", label="true coefficients")
ax.plot(lasso.x, ".", color="k", label="the lasso's")
ax.set(xlabel="index", ylabel="coefficient")
figure.legend(loc="outside right center")
lab.show(figure, "Five dots stand out from a row of zeros, each at its true value")

# %% [markdown]
# *From only 40 measurements, the lasso finds which five of the 100 coefficients matter.*
#
# You can also borrow proximal maps from elsewhere. Most of PyProximal's operators can serve as
# `prox`, and [the manual](../docs/solving.md) lists those that need care. A set whose projection
# has no formula can be described in CVXPY's constraints, at the price of a small optimisation in
# every iteration. Here we use that to find the point nearest to $(2, 1, 0)$ in a ball that is cut
# by a plane.

# %% tags=["raises-exception"]
borrowed = vi.problems.affine(B.T @ B, -B.T @ b, pyproximal.L1(sigma=2.0))
assert np.allclose(borrowed.solve(method="auto").x, lasso.x, atol=1e-7)

point = cp.Variable(3)
disc = vi.prox.from_cvxpy(point, [cp.norm(point) <= 1, cp.sum(point) == 0])
nearest = vi.solve(lambda x: x - [2, 1, 0], np.zeros(3), disc, tol=1e-6)
assert nearest.success
assert np.allclose(nearest.x, np.array([1, 0, -1]) / np.sqrt(2), atol=1e-5)
print("PyProximal's penalty gives the same lasso.")
print("The nearest point is", nearest.x.round(3) + 0)

# %% [markdown]
# ## Check that F is monotone
#
# Every guarantee rests on $F$ being monotone, and a wrong sign is the usual way to lose that.
# `vi.find_nonmonotone_pair` samples pairs of feasible points. If it finds a pair with
# $\langle F(x) - F(y), x - y\rangle < 0$, it returns the pair, and you have a disproof. If it
# returns `None`, that is reassuring, but it is no proof.

# %% tags=["raises-exception"]
assert vi.find_nonmonotone_pair(minutes, np.ones(5), vi.prox.orthant()) is None
print("For the roads, no such pair is found.")


def both_minimise(z: np.ndarray) -> np.ndarray:
    """The game's operator, except that the second player's minus sign is missing."""
    return np.append(A @ z[8:], A.T @ z[:8])


p, q = vi.find_nonmonotone_pair(both_minimise, game.x0, game.prox)
assert (both_minimise(p) - both_minimise(q)) @ (p - q) < 0
print("With the wrong sign, there is one.")

# %% [markdown]
# ## A failure says what to try
#
# A hopeless problem does not raise an error. Only a wrong argument does, or a bug inside your `F`.
# The solver returns a finite `x`, a `status`, and a message, which names the cause if the solver
# has found evidence for one, and otherwise says that it is unknown. Here are seven ways to go
# wrong.

# %%
too_much = LinearConstraint([1, 1], lb=3)
uneven = np.array([1, 1e3, 1e6])
failures = {
    "no solution": vi.solve(lambda x: -np.ones(2), [0, 0], vi.prox.orthant()),
    "no feasible point": vi.solve(F, [1, 1], bounds=(0, 1), constraints=too_much),
    "badly scaled": vi.solve(lambda x: uneven * (x - 1), np.zeros(3), max_iter=3000),
    "too long a step": vi.solve(lambda x: 4 * x, [1.0], method="aprg", step=1),
    "not monotone": vi.solve(lambda x: -x, [1.0]),
    "undefined at the start": vi.solve(lambda x: np.log(x - 5), [0.0]),
    "too small a tolerance": vi.solve(lambda x: x * x - 2, [1.0], tol=1e-20),
}

# %% jupyter={"source_hidden": true}
# Tabulate the messages.
rows = [
    [case, f"`{run.status}`", run.message.replace("<", "&lt;")]
    for case, run in failures.items()
]
lab.table(["the mistake", "status", "message"], rows)

# %% [markdown]
# ## Race the methods on your problem
#
# `vi.race` runs a list of methods on one problem. Each entrant is a name, or a dictionary that adds
# keywords for that entrant alone. We race on the zero-sum game from above.

# %%
step = 0.99 / np.linalg.norm(A, 2)  # Just below one over the game's Lipschitz constant.
fixed = [{"method": name, "step": step} for name in ("extragradient", "aprg")]
race = vi.race(game, [*fixed, "aprg-adp", "agraal", "auto"], tol=1e-6, max_iter=5000)

# %% jupyter={"source_hidden": true}
# Tabulate and plot the race. Shorter, but busier, are race.table() and race.plot().
rows = []
for name, run in race.results.items():
    calls = lab.roughly(run.nfev) if name == "auto" else lab.about(run.nfev)
    rows.append([name, lab.outcome(run), calls if run.success else ""])
lab.table(["method", "outcome", "calls of F"], rows)

figure, ax = plt.subplots(figsize=(7, 3.8))
for guest, (name, run) in enumerate(race.results.items()):
    best_so_far = np.minimum.accumulate(run.history.residual)
    ax.loglog(run.history.nfev, best_so_far, **lab.line(name, guest))
ax.set(xlabel="calls of $F$", ylabel="least residual so far", ylim=(1e-6, None))
ax.legend(loc="lower left")
lab.show(figure, "Five residuals fall; auto's drops first, and then aGRAAL's")

# %% [markdown]
# *`auto` is far ahead on this game, and aGRAAL beats both of the paper's methods. Each of the four
# slower ones ends by gaining a fixed factor per iteration, which bends downwards on these axes.*
#
# Once a method has found out which strategies are in play, only a small linear system is left.
# `auto` solves that almost at once, with its [Anderson steps](08_beyond_the_paper.ipynb).
#
# **A method of your own** can race too. [Notebook
# 14](14_your_own_method.ipynb#A-method-is-a-generator) shows how to write one, put it into the
# paper's tables, and test it on many problems.
#
# ## Exercise
#
# ### Close the shortcut
#
# With 6000 cars per hour, close the road from A to B altogether. Does the trip get longer?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# We give that road an upper bound of zero. The trip gets *shorter*. Adding a road can make every
# driver worse off, which is known as Braess's paradox.

# %%
six_thousand = LinearConstraint(arrivals, lb=[-6, 0, 0], ub=[-6, 0, 0])
for state, most in ("open", None), ("closed", 0):
    limits = [(0, most if road == "AB" else None) for road in roads]
    run = vi.solve(minutes, np.zeros(5), bounds=limits, constraints=six_thousand)
    from_S = run.multipliers[0][0]
    print(f"With the shortcut {state}, a trip takes {from_S:.1f} minutes.")

# %% [markdown]
# ## Sources
#
# - The model TRNSPORT of the GAMS library: the numbers of the transport problem, which it credits
#   to G. B. Dantzig.
# - [The INFORMS
#   glossary](https://glossary.informs.org/ver2/mpgwiki/index.php?title=Braess_paradox): Braess's
#   paradox.
