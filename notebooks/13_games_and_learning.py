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
# # 13. Games and learning
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **What does aPRG do for a game, or for a generator that learns from a critic?**

# %% jupyter={"source_hidden": true}
# Play rock, paper, scissors with the plain method and with aPRG.
import matplotlib.pyplot as plt
import numpy as np
from numpy.linalg import norm
from support import lab

import vi_core as vi


def running_mean(points: np.ndarray) -> np.ndarray:
    return points.cumsum(axis=0) / np.arange(1, len(points) + 1)[:, None]


def play(hL: float) -> tuple[dict, str]:
    losses, rocky = np.array([[0, 1, -1], [-1, 0, 1], [1, -1, 0]]), [0.6, 0.2, 0.2]
    gradients = (lambda u, v: losses @ v), (lambda u, v: u @ losses)
    problem = vi.problems.saddle(*gradients, rocky, rocky, *[vi.prox.simplex()] * 2)
    shapes, h = {}, hL / norm(losses, 2)
    for name, (path, last, mean) in lines.items():
        step = 2 * h if name == "aprg" else h
        points = lab.trace(problem, 150, method=name, step=step).y
        shapes[path] = points[:80, :3] @ corners
        for curve, iterates in (last, points), (mean, running_mean(points)):
            shapes[curve] = list(enumerate(norm(iterates - 1 / 3, axis=1)))
    covered = "covers" if hL < 0.5 else "does not cover"
    return shapes, f"aPRG's theorem {covered} this advance."


corners = np.array([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])
figure, (left, right) = lab.panels(2, height=4)
left.fill(*corners.T, color="#E4EEF5")
left.plot(*corners.mean(axis=0), "k*", ms=11)
left.plot(*[0.6, 0.2, 0.2] @ corners, "ks", ms=7)
for corner, hand in zip(corners, ("rock", "paper", "scissors"), strict=True):
    lab.write_beside(left, corner, hand, 0, 9 if hand == "scissors" else -10)
left.set(aspect="equal", xlim=(-0.07, 1.07), ylim=(-0.08, 0.95))
left.set_axis_off()
lines = {}
for name in "fb", "aprg":
    color, label = lab.look(name)["color"], lab.look(name)["label"]
    lines[name] = (
        *left.plot([], color=color, linewidth=1.2),
        *right.semilogy([], color=color, label=label),
        *right.semilogy([], ":", color=color, label="mean of its iterates"),
    )
right.set(xlim=(0, 150), ylim=(1e-5, 2), xlabel="iteration")
right.set_ylabel("distance to the equilibrium")
right.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=2, borderaxespad=0)
pace = lab.Slider("advance hL", np.arange(0.15, 0.71, 0.01), start=0.4)
alt = "On a triangle, one path runs out to the rim and one spirals inwards"
lab.live(figure, play, alt, hL=pace)

# %% [markdown]
# *Two people learn rock, paper, scissors. A point of the triangle says how often the first plays
# each hand. Both start at the square, with too much rock. The slider sets the
# [advance](01_method.ipynb#aPRG-has-close-relatives) $h$, in units of $1/L$. The plain method
# always spirals out to the rim. aPRG spirals in to the star, fastest at 0.5, and fails from about
# 0.58.*
#
# Whoever plays too much rock invites paper, which invites scissors, and the plain method overreacts
# each time. The old cure is to take the mean of all the iterates, since the errors of a whole lap
# nearly cancel. But the dotted lines show how slowly that mean comes in, and the players themselves
# never settle. With aPRG they do.
#
# The paper's experiments [hardly rotate](12_why_these_counts.ipynb), but games like this one rotate
# a great deal, and machine learning meets them every day. We play two games from that field, and
# then see what noise and a lack of monotonicity do to the methods. You need notebooks
# [01](01_method.ipynb) and [02](02_adaptive_steps.ipynb). **Nothing on this page is from the
# paper,** except its two methods.

# %% tags=["parameters"]
advance = 0.4  # The advance hL of the fixed steps below. Try 0.2 and 0.49.
data_mean = [1.0, 0.5]  # The centre of the data that the generator must learn.
noise = 0.05  # The standard deviation of the error in each entry of a noisy F.
start = [0.5, 0.5]  # Where the runs begin in the last game. Try [0.2, 0.3].

# %%
from collections.abc import Callable

from scipy.optimize import approx_fprime
from scipy.special import expit, log_expit

# %% [markdown]
# ## A game is an operator
#
# In each of our games, one player chooses $u$ to make a value $\Phi(u, v)$ small, and the other
# chooses $v$ to make it large. Each follows their own gradient, so the point $x = (u, v)$ moves
# along $-F$, with
#
# $$F(u, v) = \big(\nabla_u \Phi,\ -\nabla_v \Phi\big) .$$
#
# We shall write each game's gradients by hand, so this function checks them against finite
# differences before it builds the problem.


# %%
def game(
    value: Callable,
    grad_u: Callable,
    grad_v: Callable,
    starts: tuple,
    prox: Callable | None = None,
) -> vi.Problem:
    problem = vi.problems.saddle(grad_u, grad_v, *starts, prox, prox)
    point = np.random.default_rng(0).standard_normal(problem.x0.size)
    by_u, by_v = problem.split(approx_fprime(point, lambda x: value(*problem.split(x))))
    lab.assert_same(problem.F(point), np.append(by_u, -by_v), tolerance=1e-6)
    print(f"The {point.size} entries of F agree with finite differences.")
    return problem


# %% [markdown]
# In rock, paper, scissors, $u$ and $v$ are the players' probabilities for the three hands. The
# loser of a round pays 1, so the first player expects to lose $\Phi = u^\top\! A v$.

# %%
A = np.array([[0, 1, -1], [-1, 0, 1], [1, -1, 0]])  # Rock, paper, scissors.
triangle = vi.prox.simplex()
hands = game(
    lambda u, v: u @ A @ v,
    lambda u, v: A @ v,
    lambda u, v: u @ A,
    starts=([0.6, 0.2, 0.2], [0.6, 0.2, 0.2]),
    prox=triangle,
)
hands.lipschitz = norm(A, 2)

# %% [markdown]
# The parameter `advance` sets every fixed step. We take $h$ as the advance per call of $F$. aPRG's
# step is then $2h$, since its average takes half. Extragradient's is $2h$ too, since it calls $F$
# twice, and the other methods take $h$. The theorems for aPRG, FRB and extragradient then all ask
# for $hL < 1/2$.


# %% tags=["your-run"]
def rules(problem: vi.Problem, method: str) -> dict:
    h = advance / problem.lipschitz
    step = 2 * h if method in ("aprg", "extragradient") else h
    return {"method": method, "step": step}


# %% [markdown]
# ## The smallest GAN
#
# In a *generative adversarial network*, or GAN, a generator makes fake data and a critic tries to
# tell them from real data. The **Dirac-GAN** of Mescheder, Geiger and Nowozin leaves each side one
# number. The real data are the single point 0, and the generator produces the point $u$. The critic
# has a slope $v$, and gives a point $s$ the probability $\sigma(v \cdot s)$ of being a fake, where
# $\sigma(t) = 1/(1 + e^{-t})$. Its verdict on the real point is always $1/2$, so only the fake
# counts. The critic wants to be right about it, and the generator wants the critic to be wrong:
#
# $$\Phi(u, v) = \log \sigma(u \cdot v) .$$
#
# The solution is $(0, 0)$. This $F$ has no Lipschitz constant, so for $L$ we take its slope there.

# %%
dirac = game(
    lambda u, v: log_expit(u @ v),
    lambda u, v: v * expit(-u * v),
    lambda u, v: u * expit(-u * v),
    starts=([1.0], [1.0]),
)
dirac.lipschitz = 1 / 2
dirac.residual = lambda x, Fx: norm(x)  # The distance to the solution.

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the paths of three methods over the arrows of -F.
figure, axes = plt.subplots(1, 3, figsize=(9, 3.1), sharey=True)
for ax, name in zip(axes, ("fb", "extragradient", "aprg"), strict=True):
    points = lab.trace(dirac, 150, **rules(dirac, name)).y
    lab.plot_field(ax, lambda x: dirac.F(x) / norm(dirac.F(x)), -2.9, 2.9, count=12)
    ax.plot(*points.T, ".-", color=lab.look(name)["color"], ms=3, linewidth=1)
    ax.plot(*dirac.x0, "ks", ms=4)
    ax.plot(0, 0, "k*", ms=6)
    ax.set(title=lab.look(name)["label"], xlabel="the generator's point $u$")
    ax.set(xlim=(-3, 3), ylim=(-3, 3))
axes[0].set_ylabel("the critic's slope $v$")
lab.show(figure, "Three paths on circling arrows: one spirals out, two spiral in")

# %% [markdown]
# *The arrows, all drawn with one length, circle the solution. With the default advance, the plain
# method drifts out, while extragradient and aPRG come in. But $F$ is steeper away from the
# solution, and at 0.49 that throws them both out.*
#
# The plain method crawls where $uv$ is large. There the critic is sure of itself and $F$ all but
# vanishes, although the generator is far from the data. A small gradient would fool us, which is
# why we judge this game by the distance.
#
# ## A generator learns a Gaussian
#
# Our next generator has a real job. It draws two standard normal numbers $\xi_1$ and $\xi_2$, and
# makes the fake sample $s = U\,(\xi_1, \xi_2, 1)^\top$. Its $2 \times 3$ matrix $U$ thus stretches
# and shifts a round cloud of points. The data are made in the same way, by a matrix $U^\star$ that
# the generator never sees. The critic chooses a $3 \times 3$ matrix $V$, and gives a sample $s$ the
# score $\hat s^\top V \hat s$, where $\hat s = (s_1, s_2, 1)$. The value is the mean score of the
# data minus that of the fakes, which makes this a *Wasserstein GAN*:
#
# $$\Phi(U, V) = \sum_{ij} V_{ij}\,\big(S(U^\star) - S(U)\big)_{ij}, \qquad S(U) = \text{the mean of } \hat s\hat s^\top .$$
#
# The critic has nothing left to gain once both clouds have the same mean and covariance.

# %% tags=["your-run"]
U_star = np.column_stack([[1.0, 0.7], [0.0, 0.5], data_mean])


def moments(U: np.ndarray) -> np.ndarray:
    lifted = np.vstack([U, [0, 0, 1]])
    return lifted @ lifted.T  # For (ξ₁, ξ₂, 1) itself, that mean is the identity.


gaussian = game(
    lambda U, V: np.sum(V * (moments(U_star) - moments(U))),
    lambda U, V: -(V + V.T)[:2] @ np.vstack([U, [0, 0, 1]]),
    lambda U, V: moments(U_star) - moments(U),
    starts=([[0.4, 0, -1], [0, 0.4, 1]], np.zeros((3, 3))),
)
learnt = np.append(U_star, np.zeros(9))
gaussian.lipschitz = norm(approx_fprime(learnt, gaussian.F), 2)  # At the solution.


# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the generator's samples at each iteration, as the two methods train it.
def samples(n: int) -> tuple[dict, str]:
    shapes, errors = {}, []
    for name, (fakes, trail) in clouds.items():
        generators = training[name][: n + 1, :6].reshape(-1, 2, 3)
        shapes[fakes] = (generators[-1] @ draws[1]).T
        shapes[trail] = generators[-12:, :, 2]
        errors.append(f"{norm(moments(generators[-1]) - moments(U_star)):,.2f}")
        if n >= len(training[name]):
            shapes[fakes], shapes[trail], errors[-1] = [], [], "blown up"
    return shapes, "Error in the moments: plain method {}, aPRG {}.".format(*errors)


draws = np.random.default_rng(0).standard_normal((2, 3, 200))
draws[:, 2] = 1
figure, axes = lab.panels(2, height=3.7)
training, clouds = {}, {}
for ax, name in zip(axes, ("fb", "aprg"), strict=True):
    training[name] = lab.trace(gaussian, 2000, **rules(gaussian, name)).y
    color = lab.look(name)["color"]
    ax.plot(*U_star @ draws[0], ".", color="0.7", label="data")
    clouds[name] = (
        *ax.plot([], ".", color=color, ms=6, label="fakes"),
        *ax.plot([], "k", linewidth=0.8, label="their centre's trail"),
    )
    ax.set(xlim=data_mean[0] + np.array([-4.5, 4.5]), xticks=[], yticks=[])
    ax.set(ylim=data_mean[1] + np.array([-3.3, 3.3]))
    ax.set_title(lab.look(name)["label"], color=color, size=12, loc="center")
    ax.spines[:].set(visible=True, color="0.8")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, columnspacing=1)
stops = [*range(40), *np.geomspace(40, 2000, 30).round().astype(int)]
alt = "A cloud of fakes swings about and lands on the data"
lab.live(figure, samples, alt, n=lab.Slider("iteration", stops, start=2000))

# %% [markdown]
# *With the default parameters, aPRG's fakes end on the data, and the plain method blows up. Drag
# the slider back to 0, and then forward. Both clouds swing past the data and collapse, but aPRG's
# fills out again, while the plain method's swings ever wider.*
#
# ## Many names for one idea
#
# Machine learning has its own names for [aPRG's
# relatives](01_method.ipynb#aPRG-has-close-relatives). It calls the plain method *gradient
# descent–ascent*, and FRB *optimistic gradient*. Its *extrapolation from the past* is **Popov's
# method**. This is extragradient with one call of $F$ saved, because the trial step reuses the
# value from the last trial:
#
# $$y_{n+1} = P_C\big(x_n - h\,F(y_n)\big), \qquad x_{n+1} = P_C\big(x_n - h\,F(y_{n+1})\big) .$$


# %%
def popov(problem: vi.Problem, h: float) -> list:
    F, P, x, points = problem.F, problem.prox, problem.x0, [problem.x0]
    for _ in range(30):
        points.append(P(x - h * F(points[-1]), h))
        x = P(x - h * F(points[-1]), h)
    return points


# %% [markdown]
# Without a projection, we can eliminate $x$ from these two equations, and also from aPRG's with
# $\tau = 2h$. Both times we are left with optimistic gradient,
# $y_{n+1} = y_n - h\,(2F(y_n) - F(y_{n-1}))$. We test whether the points of the library's methods
# obey this formula, without a projection and with one.

# %% tags=["raises-exception"]
cornered = vi.Problem(hands.F, [1, 0, 0, 0, 1, 0], hands.prox)
rows = [["Dirac-GAN, with no projection"], ["rock, paper, scissors, from the corners"]]
steps = {"frb": 0.2, "popov": 0.2, "aprg": 0.4, "extragradient": 0.2}
for row, problem in zip(rows, (dirac, cornered), strict=True):
    made = {n: lab.trace(problem, 30, method=n, step=steps[n]) for n in steps}
    lab.assert_same(popov(problem, 0.2), made["popov"].y)
    for run in made.values():
        aims = run.y[1:-1] - 0.2 * (2 * run.Fy[1:-1] - run.Fy[:-2])
        optimistic = [problem.prox(aim, 0.2) for aim in aims]
        row.append(abs(optimistic - run.y[2:]).max() < 1e-12)
lab.table(["is it optimistic gradient?", *map(lab.label, steps)], rows)

# %% [markdown]
# So without constraints, whoever trains with optimistic gradient is running aPRG, apart from the
# first step. FRB, Popov's method and aPRG part only at a boundary.
#
# ## Which method does best?
#
# The paper's theorems need a monotone $F$. For a game, this means that $\Phi$ is convex in $u$ and
# concave in $v$, as it is in rock, paper, scissors. For each game we let the library search for two
# points that break monotonicity. We also count the calls of $F$ that bring the residual, or the
# Dirac-GAN's distance, to $10^{-6}$, and give up after 10,000. aPRG-adp and its rival aGRAAL choose
# their own steps after the first.

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Test each game's monotonicity, and run six methods on it.
games = {"rock, paper, scissors": hands, "Dirac-GAN": dirac, "Gaussian": gaussian}
players = "fb", "extragradient", "frb", "aprg", "aprg-adp", "agraal"
rows = []
for title, problem in games.items():
    pair = vi.find_nonmonotone_pair(problem.F, problem.x0, problem.prox)
    rows.append([title, pair is None])
    for name in players:
        run = problem.solve(tol=1e-6, max_iter=10_000, **rules(problem, name))
        solved = run.success and run.nfev <= 10_000
        rows[-1].append(lab.about(run.nfev) if solved else "unsolved")
lab.table(["calls of F", "monotone?", *(lab.look(n)["label"] for n in players)], rows)

# %% [markdown]
# The two GANs are not monotone, so no theorem of the paper applies to them. With the default
# parameters, the methods that look ahead solve them all the same, and the table shows three things.
#
# - **aGRAAL does best.** Without knowing $L$, it matches aPRG on the first two games, and it wins
#   the third.
# - **aPRG-adp is several times slower than aPRG on the first two.** These games are equally steep
#   in all directions, so the rule stays at its [resting
#   step](02_adaptive_steps.ipynb#r-trades-a-fast-climb-against-a-long-resting-step). That is about
#   $0.35/L$, where aPRG has $0.8/L$ by default. Progress on a rotation goes with the square of the
#   step, so this costs a factor of five or so. [Notebook 14](14_your_own_method.ipynb) tries to
#   mend the rule.
# - **Extragradient beats aPRG on the Gaussian game,** and aPRG-adp lies between them. This game has
#   flat directions, in which the rule can lengthen its step.
#
# **Try it.** With `advance = 0.2`, aPRG is too slow to finish the Gaussian game. With `advance =
# 0.49`, aPRG needs only half of aGRAAL's calls on the monotone game, but it solves neither GAN. And
# `data_mean = [2, 0]` makes the Gaussian game much slower for every method.
#
# ## Noise stops the adaptive rules
#
# In training, $F$ is estimated from a random batch of data, so every call has a fresh error. We add
# such noise to the rotation.


# %% tags=["your-run"]
def noisy_rotation(size: float, seed: int) -> vi.Problem:
    rng = np.random.default_rng(seed)
    return vi.Problem(lambda x: [-x[1], x[0]] + size * rng.standard_normal(2), [1, 1])


contenders = {"aprg": {"step": 2 * advance}, "aprg-adp": {}, "agraal": {}}
traces = {
    name: [
        lab.trace(noisy_rotation(noise, seed), 1500, method=name, **keywords)
        for seed in range(11)
    ]
    for name, keywords in contenders.items()
}


# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the distances and the steps.
def in_words(distance: float, write: Callable = format) -> str:
    return write(distance, "#.2g") if distance < 1e6 else "blown up"  # NaN too.


figure, (left, right) = plt.subplots(1, 2, figsize=(8, 2.9))
ends = []
for name, runs in traces.items():
    for trace in runs:
        faint = {"color": lab.color(name), "linewidth": 0.5, "alpha": 0.5}
        left.semilogy(norm(trace.y, axis=1), **faint)
        right.semilogy(trace.step, **faint)
    right.plot([], color=lab.color(name), label=lab.label(name))
    ends.append(np.median([norm(run.y[-100:], axis=1).mean() for run in runs]))
header = "median of 11 runs", *map(lab.label, traces)
lab.table(header, [["final distance", *(in_words(end, lab.roughly) for end in ends)]])
left.set(xlabel="iteration", ylabel="distance to the solution", ylim=(3e-3, 3))
right.set(xlabel="iteration", ylabel=r"step $\tau_n$", ylim=(1e-15, 10))
figure.legend(loc="outside right center")
lab.show(figure, "Under noise both adaptive steps fall to nothing, and the runs freeze")

# %% [markdown]
# *With the default parameters, the fixed step hovers near the solution. Both adaptive rules freeze
# further out, because their steps collapse.*
#
# Both rules divide the change in $F$ by the length of the last move, and call that a slope. But two
# noisy values differ however short the move is. A rule sees a steep slope and shortens its step,
# whereupon it sees a steeper slope still. **Do not use aPRG-adp or aGRAAL with a noisy $F$.**
#
# ## The mean of the iterates is the best remedy for noise
#
# We return to aPRG with a fixed step, and try the three usual remedies: a falling step, a larger
# batch, and the mean of the iterates. Each gets 10,000 samples. As in notebook 03, we write a point
# as a complex number and the rotation as $F(x) = ix$. We also try $F(x) = (0.3 + i)\,x$, which
# pulls inwards as it turns.


# %% tags=["your-run"]
def train(eigenvalue: complex, batch: int = 1, falling: bool = False) -> np.ndarray:
    """200 runs of aPRG side by side, with a row for each iteration."""
    rng, points = np.random.default_rng(0), []
    x = y = np.full(200, 1 + 1j)
    for n in range(10_000 // batch):
        h = advance / abs(eigenvalue) / (np.sqrt(1 + n / 10) if falling else 1)
        error = noise / np.sqrt(batch) * rng.standard_normal(400).view(complex)
        y = x - 2 * h * (eigenvalue * y + error)
        x = (x + y) / 2
        points.append(y)
    return np.array(points)


# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot and tabulate the root mean square of the distances.
figure, axes = plt.subplots(1, 2, figsize=(9, 3), sharey=True)
rows, fields = [], {"the rotation": 1j, "the rotation with a pull": 0.3 + 1j}
for ax, (title, eigenvalue) in zip(axes, fields.items(), strict=True):
    with np.errstate(all="ignore"):  # Too long a step overflows.
        usual = train(eigenvalue)
        remedies = {"no remedy": usual, "falling step": train(eigenvalue, falling=True)}
        remedies["batch of 25"] = train(eigenvalue, batch=25)
        remedies["mean of the iterates"] = running_mean(usual)
        spreads = [np.sqrt(np.mean(abs(p) ** 2, axis=1)) for p in remedies.values()]
    looks = (lab.color("aprg"), "-"), ("#6699CC", "--"), ("0.45", "-"), ("k", ":")
    for label, spread, (color, dashes) in zip(remedies, spreads, looks, strict=True):
        shown = np.unique(np.geomspace(1, len(spread), 150).round().astype(int))
        samples, heights = shown * 10_000 / len(spread), spread[shown - 1]
        ax.loglog(samples, heights.clip(1e-9, 1e3), dashes, color=color, label=label)
    ax.set(title=title.capitalize(), xlabel="samples drawn", ylim=(3e-4, 3))
    rows.append([title, *(in_words(spread[-1]) for spread in spreads)])
axes[0].set_ylabel("distance to the solution")
axes[0].legend(loc="lower left")
lab.table(["the final distance on", *remedies], rows)
lab.show(figure, "The mean improves in both panels; a falling step only in one")

# %% [markdown]
# *With the default parameters, the mean does best, and keeps improving. A larger batch lowers the
# level at which a run hovers. A falling step keeps improving only if the field pulls inwards.*
#
# The last point may surprise you, since a falling step is the standard remedy in minimisation. On
# the rotation, aPRG takes about the share $h^2$ off the squared distance in each iteration, and the
# noise adds $2h^2\,\text{noise}^2$. The $h^2$ cancels, so even the shortest steps get no nearer
# than $\sqrt2$ times the noise. They only take longer to get there, and with `advance = 0.2` the
# run is still on its way at the end.
#
# ## Without monotonicity, every method may cycle
#
# The *forsaken* game of Hsieh, Mertikopoulos and Cevher is harder than our GANs. It adds to a
# rotation a term that pulls inwards in some places, and pushes outwards in others:
#
# $$\Phi(u, v) = u\,(v - 0.45) + \varphi(u) - \varphi(v), \qquad \varphi(t) = \tfrac14 t^2 - \tfrac12 t^4 + \tfrac16 t^6, \qquad |u|, |v| \le 1.5 .$$

# %%
phi = np.polynomial.Polynomial([0, 0, 1 / 4, 0, -1 / 2, 0, 1 / 6])
slope, limits = phi.deriv(), vi.prox.box(-1.5, 1.5)
forsaken = game(
    lambda u, v: np.sum(u * (v - 0.45) + phi(u) - phi(v)),
    lambda u, v: v - 0.45 + slope(u),
    lambda u, v: u - slope(v),
    starts=([0.5], [0.5]),
    prox=limits,
)
forsaken.lipschitz = 12.5  # A bound on the slope, which is steepest in the corners.

# %% jupyter={"source_hidden": true} tags=["your-run", "raises-exception"]
# Draw the paths of four methods from your start.
assert vi.find_nonmonotone_pair(forsaken.F, forsaken.x0, limits) is not None
solution = forsaken.solve([0.1, 0.4], method="auto").x
from_start, gaps = vi.Problem(forsaken.F, start, limits), {}
figure, axes = plt.subplots(1, 4, figsize=(9, 2.6), sharey=True)
for ax, name in zip(axes, ("fb", "extragradient", "aprg", "aprg-adp"), strict=True):
    points = lab.trace(from_start, 3000, **rules(forsaken, name)).y
    gap = norm(points[-500:] - solution, axis=1).min()
    gaps[lab.look(name)["label"]] = lab.about(gap, ".2f")
    ax.plot(*points.T, color=lab.look(name)["color"], linewidth=0.6)
    ax.plot(*points[0], "ks", ms=4)
    ax.plot(*solution, "k*", ms=9)
    ax.set(title=lab.look(name)["label"], xlabel="$u$", aspect="equal")
    ax.set(xlim=(-1.6, 1.6), ylim=(-1.6, 1.6), yticks=[-1, 0, 1])
axes[0].set_ylabel("$v$")
lab.table(["the last 500 iterations", *gaps], [["least distance", *gaps.values()]])
lab.show(figure, "Four methods run round the same loop, far from a star inside it")

# %% [markdown]
# *From the default start, all four methods settle on one loop, and none reaches the star, where
# $F = 0$. aPRG-adp's line is ragged because its long steps go too far where the field is steep.*
#
# Looking ahead removes the outward drift that a finite step adds to a circling flow. Here the flow
# of $-F$ itself runs round a loop, and the methods follow it. The three that look ahead do find the
# star from nearby: try `start = [0.2, 0.3]`.
#
# ## Exercises
#
# ### 1. Rock pays double
#
# Change the game so that the loser pays 2 when rock beats scissors. Which hand should you now play
# most often? Guess first, and then solve the game.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Paper, because it beats the hand that has become more tempting. At the equilibrium no hand may do
# better than another, and $Av = 0$ gives $v = (1/4,\ 1/2,\ 1/4)$.

# %%
double = np.array([[0, 1, -2], [-1, 0, 1], [2, -1, 0]])
even = np.full(3, 1 / 3)
richer = vi.problems.saddle(
    lambda u, v: double @ v, lambda u, v: u @ double, even, even, triangle, triangle
)
mix, _ = richer.split(richer.solve(method="aprg", step=0.9 / norm(double, 2)))
print("Rock, paper and scissors:", mix.round(4))

# %% [markdown]
# ### 2. Change the game instead of the method
#
# A *gradient penalty* fines the critic for being steep. In the Dirac-GAN it subtracts $v^2/4$ from
# $\Phi$. Does the plain method now converge? If you have read [notebook
# 12](12_why_these_counts.ipynb), predict the answer from the eigenvalues of the Jacobian at the
# solution.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# The penalty adds $v/2$ to the second entry of $F$, which is a pull inwards. It turns the
# eigenvalues from $90°$ to $60°$ in the complex plane, and there the plain method has stable steps.

# %%
fined = vi.Problem(
    lambda x: dirac.F(x) + np.array([0, x[1] / 2]), dirac.x0, residual=dirac.residual
)
eigenvalues = np.linalg.eigvals(approx_fprime(np.zeros(2), fined.F))
print(f"The angle is {np.degrees(np.angle(eigenvalues)).max():.0f}°.")
run = fined.solve(method="fb", step=0.8, tol=1e-6)
print(f"The plain method: {lab.outcome(run)} after {run.nit} iterations.")

# %% [markdown]
# ### 3. Can anything leave the loop?
#
# Try extragradient on the forsaken game with the step 0.5, which is six times what its theorem
# would allow. Also try `auto`, the library's method of [notebook 11](11_any_units.ipynb).

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# Both reach the star, because neither follows the flow closely. A long trial step cuts across the
# loop, and `auto` extrapolates towards a zero of $F$. No theorem of ours promises either success.

# %%
for name, keywords in ("extragradient", {"step": 0.5}), ("auto", {}):
    run = forsaken.solve(method=name, **keywords)
    print(f"{name}: {lab.outcome(run)}, at {run.x.round(3)}.")

# %% [markdown]
# ## Sources
#
# - L. Mescheder, A. Geiger and S. Nowozin, *Which training methods for GANs do actually converge?*,
#   [arXiv:1801.04406](https://arxiv.org/abs/1801.04406), and [their
#   code](https://github.com/LMescheder/GAN_stability): the Dirac-GAN and its gradient penalty.
# - C. Daskalakis, A. Ilyas, V. Syrgkanis and H. Zeng, *Training GANs with optimism*,
#   [arXiv:1711.00141](https://arxiv.org/abs/1711.00141): optimistic gradient for Wasserstein GANs.
# - G. Gidel and others, *A variational inequality perspective on generative adversarial networks*,
#   [arXiv:1802.10551](https://arxiv.org/abs/1802.10551): averaging, and extrapolation from the
#   past.
# - Y.-G. Hsieh, F. Iutzeler, J. Malick and P. Mertikopoulos, *Explore aggressively, update
#   conservatively*, [arXiv:2003.10162](https://arxiv.org/abs/2003.10162): noise can defeat
#   extragradient on a rotation, and a trial step that is longer than the real one mends it.
# - Y.-P. Hsieh, P. Mertikopoulos and V. Cevher, *The limits of min-max optimization algorithms*,
#   [arXiv:2006.09065](https://arxiv.org/abs/2006.09065): loops that trap a whole class of methods.
#   We took the forsaken game's formula from [the
#   code](https://github.com/LIONS-EPFL/weak-minty-code) of T. Pethick and others, *Escaping limit
#   cycles*, [arXiv:2302.09831](https://arxiv.org/abs/2302.09831).
