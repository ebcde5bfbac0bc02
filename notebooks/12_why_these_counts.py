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
# # 12. Why these counts
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **Why does a run take 14,778 iterations, and when is aPRG the method to choose?**
#
# That is aPRG's count on the smallest HpHard problem of the paper's Table 2. Here we predict it
# without running the method, from one small model that also explains the other tables. The same
# model answers a question that you may have had all along: why not just use the plain method? It
# helps to have read notebooks [02](02_adaptive_steps.ipynb) to [05](05_hphard.ipynb). The published
# counts are the authors', and **everything else on this page is ours, not the paper's.**

# %% tags=["parameters"]
m = 200  # The number of unknowns in your HpHard problem. Try 100 to 500.
feasible = "C2"  # Its feasible set: "C1" is a simplex, and "C2" is a box.
seed = 7  # It draws the matrix. The paper's tables have seed 1.
cycle = 14  # The number of steps in one cycle of your sawtooth, from 1 to 40.
angle = 78  # The angle of your eigenvalues, from 0 (real) to 90 degrees (imaginary).

# %%
import matplotlib.pyplot as plt
import numpy as np
from numpy.linalg import norm
from scipy.linalg import null_space
from scipy.optimize import approx_fprime, brentq
from support import lab

import vi_core as vi

# %% [markdown]
# ## Begin with one eigenvalue
#
# Read a point of the plane as a complex number $x$, and let $F(x) = \lambda x$. If the eigenvalue
# $\lambda$ is real, the arrows of $-F$ point straight at the solution, as a gradient's would. If it
# is imaginary, they circle the solution: $\lambda = i$ is the rotation.
#
# Take a method whose average gives the newest point the weight $a$, as in [notebook
# 03](03_rotation.ipynb). From $y_{n+1} = x_n - \tau F(y_n)$ and
# $x_{n+1} = (1 - a)\,x_n + a\,y_{n+1}$ we get $x_{n+1} = x_n - a\tau F(y_n)$. The average also
# tells us that $y_n = x_n + \frac{1 - a}{a}(x_n - x_{n-1})$. Together these give
#
# $$x_{n+1} = x_n - h\,F\big(x_n + b\,(x_n - x_{n-1})\big), \qquad h = a\tau, \quad b = \frac{1 - a}{a} .$$
#
# So the methods differ in just two numbers: the [advance](01_method.ipynb#aPRG-has-close-relatives)
# $h$, and the **look-ahead** $b$, which says how many moves ahead they read $F$. PRG has this form
# without any average, and on a linear $F$ so has FRB.
#
# | | the plain method (`fb`) | aPRG | GRAAL | aGRAAL | PRG and FRB |
# |:--|:-:|:-:|:-:|:-:|:-:|
# | weight $a$ | 1 | 1/2 | 3/8 | 1/3 | no average |
# | advance $h$ | $\tau$ | $\tau/2$ | $3\tau/8$ | $\tau/3$ | $\tau$ |
# | look-ahead $b$ | 0 | 1 | 5/3 | 2 | 1 |
#
# Put in $x_n = \nu^n$ and write $z = h\lambda$. A quadratic equation remains:
#
# $$\nu^2 = \big(1 - (1 + b)z\big)\,\nu + bz .$$
#
# The larger $|\nu|$ is the **rate**, the factor by which the error changes in each iteration. The
# values of $z$ with a rate below 1 form the method's **region of stability**. Extragradient and
# Tseng's method, FBF, call $F$ twice instead of remembering a move. They have $h = \tau$ and
# $\nu = 1 - z + z^2$.

# %%
share = {"aprg": 1 / 2, "aprg-adp": 1 / 2, "graal": 3 / 8, "agraal": 1 / 3}  # Else 1.
look_ahead = {"fb": 0, "aprg": 1, "prg": 1, "frb": 1, "graal": 5 / 3, "agraal": 2}


def rate(method: str, z: np.ndarray) -> np.ndarray:
    if method in ("extragradient", "fbf"):
        return abs(1 - z + z**2)
    b = look_ahead[method]
    half = (1 - (1 + b) * z) / 2
    root = np.sqrt(half**2 + b * z + 0j)
    return np.maximum(abs(half + root), abs(half - root))


# %% jupyter={"source_hidden": true}
# Run seven methods at a grid of z, and draw the outcomes over the regions.
def diagonal(eigenvalues: np.ndarray) -> vi.Problem:
    """F multiplies each complex unknown, which is a pair of real ones, by its λ."""
    start = np.tile([1.0, 0.0], np.size(eigenvalues))
    return vi.Problem(
        lambda x: (eigenvalues * x.view(complex)).view(float),
        start,
        residual=lambda x, Fx: np.linalg.norm(Fx),  # A run stops by this alone.
    )


def shrinks(method: str, z: complex) -> bool:
    step = 1 / share.get(method, 1)
    run = diagonal(z).solve(method=method, step=step, tol=1e-30, max_iter=80)
    return run.history.residual[-1] < run.history.residual[run.nit // 2]


def draw_regions(ax: plt.Axes, *methods: str) -> None:
    plane = np.linspace(-0.3, 2.2, 200) + 1j * np.linspace(-1.45, 1.45, 200)[:, None]
    for method in methods:
        surface, color = (plane.real, plane.imag, rate(method, plane)), lab.look(method)
        ax.contourf(*surface, [0, 1], colors=color["color"], alpha=0.13)
        ax.contour(*surface, [1], colors=color["color"], linewidths=1.3)
    ax.axvline(0, color="0.6", linewidth=0.8)
    ax.set(aspect="equal", xlabel="real part of $z$", yticks=[-1, 0, 1])
    ax.grid(False)


grid = (
    np.arange(-0.125, 2.2, 0.25) + 1j * np.arange(-1.375, 1.4, 0.25)[:, None]
).ravel()
tried = "fb", "aprg", "prg", "frb", "graal", "extragradient", "fbf"
shrunk = {name: np.array([shrinks(name, z) for z in grid]) for name in tried}
right = sum(np.sum(shrunk[name] == (rate(name, grid) < 1)) for name in tried)
print(f"The formula foresees the outcome of {right} of {len(tried) * grid.size} runs.")

titles = {"fb": "The plain method", "aprg": "aPRG, PRG and FRB", "graal": "GRAAL"}
titles["extragradient"] = "Extragradient and FBF"
figure, axes = plt.subplots(1, 4, figsize=(8.4, 2.9), sharey=True, layout="compressed")
for ax, (name, title) in zip(axes, titles.items(), strict=True):
    draw_regions(ax, name)
    inside, outside = grid[shrunk[name]], grid[~shrunk[name]]
    ax.plot(inside.real, inside.imag, "o", color=lab.look(name)["color"], ms=3)
    ax.plot(outside.real, outside.imag, "x", color="0.65", ms=3)
    ax.set_title(title)
axes[0].set_ylabel("imaginary part of $z$")
lab.show(figure, "Four regions of the complex plane, with a dot for each stable run")

# %% [markdown]
# *The shaded regions come from the formula. Each mark is a real run of the library: a dot if its
# error shrank, and a cross if it grew.*
#
# The plain method's disc only touches the imaginary axis, so no step is short enough for a
# rotation. Looking ahead wins a piece of that axis, but the region then ends sooner on the real
# axis. That end is the **stability limit**. Putting $\nu = -1$ into the equation shows that it is
# $2/(1 + 2b)$, which is 2 for the plain method and only 2/3 for aPRG.
#
# ## A large problem is many small ones
#
# Near a solution $x^\star$, the unknowns that sit at a bound stay there. The directions in which
# $x$ can still move form the **active face**. On that face $F$ is nearly linear, and the
# eigenvalues $\lambda_i$ of its Jacobian, the matrix of its derivatives, are the problem's
# **spectrum**. Split the start's error along the eigenvectors, as $x_0 - x^\star = \sum_i p_i$.
# Each part $p_i$ is then a problem with one eigenvalue. We take $x^\star$, and nothing else, from
# the library's solver `auto`.
#
# On this page, **$L$ is the largest $|\lambda_i|$ on the face.** Elsewhere $F$ may be steeper.


# %%
def split(problem: vi.Problem, bounds: list, fixed_sum: bool = False) -> tuple:
    """The spectrum on the active face, and a matrix with the parts as its columns."""
    x = problem.solve(method="auto", tol=1e-10).x
    face = np.eye(len(x))[:, ~np.isin(x, bounds)]  # A column for each direction.
    if fixed_sum:  # On a simplex, the entries of a move must add up to zero.
        face = face @ null_space(np.ones((1, face.shape[1])))
    jacobian = approx_fprime(x, problem.F, 1e-4 * abs(x) + 1e-12)
    spectrum, vectors = np.linalg.eig(face.T @ jacobian @ face)
    return spectrum, vectors * np.linalg.solve(vectors, face.T @ (problem.x0 - x))


faces = {"C1": {"bounds": [0], "fixed_sum": True}, "C2": {"bounds": [-2, 5]}}
market, scan = vi.problems.nash_cournot(500, 2), vi.problems.tomography(32, 16)

# %% tags=["your-run"]
yours = vi.problems.hphard(m, feasible, seed)
your_spectrum, your_parts = split(yours, **faces[feasible.upper()])

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Find the other three spectra, and lay all four over two regions.
pixels = np.eye(32 * 32).reshape(-1, 32, 32)
scan_matrix = [(scan.F(pixel) - scan.F(scan.x0)).ravel() for pixel in pixels]
spectra = {
    "The rotation": split(vi.problems.rotation(), [])[0],
    "Your HpHard": your_spectrum,
    "The market 500/2": split(market, [0])[0],
    "Tomography, 32 × 32 pixels": np.linalg.eigvalsh(scan_matrix),
}
figure, axes = plt.subplots(1, 4, figsize=(9, 2.6), sharey=True, layout="compressed")
for ax, (title, values) in zip(axes, spectra.items(), strict=True):
    draw_regions(ax, "fb", "aprg")
    cloud = values / (2 * abs(values).max())
    ax.plot(cloud.real, cloud.imag, "k.", ms=8 if len(cloud) == 2 else 3)
    ax.set(title=title, xlim=(-0.3, 1.2), ylim=(-0.75, 0.75), yticks=[-0.5, 0, 0.5])
axes[0].set_ylabel("imaginary part of $z$")
axes[0].text(0.22, -0.04, "aPRG", color=lab.color("aprg"))
axes[0].text(0.78, -0.15, "plain\nmethod", color=lab.look("fb")["color"])
widest = np.degrees(np.angle(your_spectrum)).max()
print(f"Your HpHard's eigenvalues lie within {widest:.0f}° of the real axis.")
lab.show(figure, "Two imaginary eigenvalues, and three spectra along the real axis")

# %% [markdown]
# *Each dot is a $z = h\lambda_i$, with $h = 1/(2L)$. A method converges from near the solution if
# its region holds all the dots. Only the rotation needs aPRG's region, because the other three
# spectra lie on or near the real axis.*
#
# ## A count is a time divided by an advance
#
# The parts that last longest have a tiny $z$, and there every method has
# $\nu \approx 1 - z \approx e^{-z}$. After $n$ iterations, such a part has shrunk by
# $e^{-\lambda_i t}$, where $t$ is the sum of the advances. We call it the **flow time**, since all
# the methods follow one flow along $-F$, each at its own pace. As $F$ multiplies each part by
# $\lambda_i$, we have
#
# $$\text{residual}(t) = \Big\|\sum_i \lambda_i\, e^{-\lambda_i t}\, p_i\Big\|, \qquad \text{count} = \frac{t_{\text{end}}}{\bar h} .$$
#
# Here $t_{\text{end}}$ is the time at which this residual meets the tolerance, and $\bar h$ is the
# mean advance. That is the whole model.


# %%
def residual(t: float, spectrum: np.ndarray, parts: np.ndarray) -> float:
    return norm(parts @ (spectrum * np.exp(-spectrum * t)))


def flow_time(spectrum: np.ndarray, parts: np.ndarray, tol: float) -> float:
    return brentq(lambda t: residual(t, spectrum, parts) - tol, 0, 1e5)


# %% [markdown]
# The flattest direction, with the eigenvalue $\lambda_{\min}$, sets the time. If its part must
# shrink by the factor $\varepsilon$, then
# $t_{\text{end}} \approx \ln(1/\varepsilon)/\lambda_{\min}$. The steepest direction sets the
# advance, because stability keeps $\bar h L$ from growing much beyond 1. So
#
# $$\text{count} \approx \frac{L}{\lambda_{\min}} \cdot \frac{\ln(1/\varepsilon)}{\bar h L} .$$
#
# The first factor is the problem's **condition number**. All that a method contributes is its
# $\bar h L$. For Table 2 we know the authors' steps, so there is nothing to fit. For an adaptive
# method we measure $\bar h L$ once, on a problem that is in no table.


# %%
def advances(method: str, run: vi.Result) -> np.ndarray:
    return share.get(method, 1) * run.history.step


def mean_advances(problem: vi.Problem, face: dict) -> dict:
    L = abs(split(problem, **face)[0]).max()
    adaptive = "tfbf-l", "frb-l", "agraal", "aprg-adp"
    runs = {name: problem.solve(method=name, tol=1e-10) for name in adaptive}
    return {name: advances(name, run).mean() * L for name, run in runs.items()}


mean_hL = mean_advances(vi.problems.hphard(300, "C2", seed=2), faces["C2"])
print(", ".join(f"{lab.label(n)} {lab.about(mean_hL[n], '.2f')}" for n in mean_hL))

# %% [markdown]
# The line searches TFBF-L and FRB-L settle at the stability limits of FBF and FRB, 1 and 2/3.
# aGRAAL and aPRG-adp go well past theirs, 2/5 and 2/3, and we shall see how they get away with it.
#
# ### Predict your own run
#
# First we predict, and then we run. HpHard has $F(x) = Mx + q$. Like the authors' code, we write
# $\|M\|$ for the Frobenius norm, give aPRG the step $1/\|M\|$, and stop at a residual of
# $10^{-6}\,(1 + \|M\|)$.

# %% tags=["your-run"]
size, L = norm(yours.data["M"]), abs(your_spectrum).max()
t_end = flow_time(your_spectrum, your_parts, 1e-6 * (1 + size))
print(f"t_end = {t_end:.4f}, ‖M‖ = {size:,.0f} and L = {L:,.0f}.")
print(f"The condition number is {L / abs(your_spectrum).min():,.0f}.")
for name, h in ("aPRG", 0.5 / size), ("aPRG-adp", mean_hL["aprg-adp"] / L):
    print(f"We predict {lab.about(t_end / h)} iterations for {name}.")

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Run both methods, and plot them against iterations and against flow time.
your_runs = {name: yours.solve(method=name, tol=1e-6) for name in ("aprg", "aprg-adp")}
for name, run in your_runs.items():
    count = f"{run.nit:,}" if name == "aprg" else lab.about(run.nit)
    print(f"{lab.label(name)}: {lab.outcome(run)} after {count} iterations.")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 2.7), sharey=True)
for name, run in reversed(your_runs.items()):
    left.semilogy(run.history.residual, **lab.look(name))
    right.semilogy(advances(name, run).cumsum(), run.history.residual, **lab.look(name))
times = np.linspace(0, t_end, 200)
model = [residual(t, your_spectrum, your_parts) / (1 + size) for t in times]
right.plot(times, model, "k--", label="the model")
right.plot(t_end, 1e-6, "ko")
lab.write_beside(right, (t_end, 1e-6), r"$t_\mathrm{end}$", -20, -2)
left.set(xlabel="iterations", ylabel="relative residual", ylim=(4e-7, 3e-2))
left.set_title(f"HpHard on {feasible}, with m = {m} and seed {seed}")
right.set(xlabel="flow time: the sum of the advances", title="The same two runs")
right.legend()
lab.show(figure, "Two residuals that differ by iteration coincide by flow time")

# %% [markdown]
# *By flow time, the two runs are one, apart from aPRG-adp's flares at its long steps. At first the
# bounds hold the residual down. After that it follows the model's curve, unless the run is very
# short.*
#
# **Try it.** Choose a `seed` that nobody has tried, and run all cells. Then set `feasible = "C1"`.
# The simplex pins about a third of the unknowns, which removes the flattest directions and lowers
# the condition number. There the prediction for aPRG-adp is too low, as we are about to see.
#
# ### Predict Tables 2 and 3
#
# We do the same for all 42 published runs. For $m \ge 3000$ the eigenvalues take minutes, so
# $t_{\text{end}}$ and $L$ are recorded.

# %% jupyter={"source_hidden": true} tags=["raises-exception"]
# Predict each run, and plot the errors of the predictions.
tolerance, step_times_size = {2: 1e-6, 3: 1e-10}, {"prg": 0.41, "graal": 0.8, "aprg": 1}
on_hphard, flows = [row for row in lab.published() if row.table != 1], {}
flow_records = lab.recorded("flow")
for key in dict.fromkeys((row.set, row.m) for row in on_hphard):
    kept = flow_records.one(feasible=key[0], m=key[1]).series
    scales = kept["largest_eigenvalue"][0], kept["matrix_norm"][0]
    times = dict(zip(kept["flow_tolerance"], kept["flow_time"], strict=True))
    stored = {number: (times[tol], *scales) for number, tol in tolerance.items()}
    if key[1] >= 3000:
        flows[key] = stored
        continue
    instance, flows[key] = vi.problems.hphard(key[1], key[0]), {}
    values, pieces = split(instance, **faces[key[0]])
    for number, tol in tolerance.items():
        time = flow_time(values, pieces, tol * (1 + instance.lipschitz))
        flows[key][number] = time, abs(values).max(), instance.lipschitz
        # The records of the larger sizes come from the same model, to four digits.
        lab.assert_same(np.divide(stored[number], flows[key][number]), np.ones(3), 1e-3)


def predict(row: tuple, mean_hL: dict) -> float:
    t_end, L, size = flows[row.set, row.m][row.table]
    if row.table == 3:
        return t_end / (mean_hL[row.method] / L)
    return t_end / (share.get(row.method, 1) * step_times_size[row.method] / size)


def span(ratios: list) -> str:
    return " to ".join(lab.about(end(ratios), ".2f") for end in (np.min, np.max))


predicted = {row: predict(row, mean_hL) for row in on_hphard}
(famous,) = (row for row in on_hphard if row.iterations == 14_778)
time, _, frobenius = flows["C2", 200][2]
formula = f"{time:.4f} × 2 × {frobenius:,.0f} = {round(predicted[famous], -1):,.0f}"
print(f"For the run of 14,778 iterations, t_end/h is {formula}.")
for number in 2, 3:
    ended = [row for row in on_hphard if row.table == number and row.converged]
    factors = span([predicted[row] / row.iterations for row in ended])
    print(f"For Table {number}'s solved runs we predict {factors} times the count.")
capped = [row for row in on_hphard if not row.converged]
needs = [f"{lab.label(row.method)} {round(predicted[row], -2):,.0f}" for row in capped]
print("For the runs that reached the limit of 100,000:", ", ".join(needs) + ".")

figure, ax = plt.subplots(figsize=(7.5, 3))
ax.axhline(0, color="0.6", linewidth=0.8)
for row, count in predicted.items():
    if row.converged:
        error, mark = 100 * (count / row.iterations - 1), "^s"[row.set == "C2"]
        ax.semilogx(row.iterations, error, mark, color=lab.color(row.method), ms=5)
for name in dict.fromkeys(row.method for row in on_hphard):
    ax.plot([], "o", color=lab.color(name), label=lab.label(name))
ax.set(xlabel="published count", ylabel="error of the prediction (%)", ylim=(-25, 10))
figure.legend(loc="outside right center")
lab.show(figure, "The errors lie near zero, except for the shortest runs")

# %% [markdown]
# *Each mark is a solved run: a triangle on the simplex, and a square on the box. The largest errors
# are adaptive runs on the simplex, which exercise 2 mends.*
#
# The count of 14,778 is thus a long flow time, divided by a cautious advance. But all the methods
# on one problem share its flow time, so Table 2's 15 solved runs are only five independent
# predictions. There is also **one miss.** Of the three runs that reached the iteration limit, the
# model foresees only two: it lets aPRG finish just in time.
#
# ### The model does worse on small problems
#
# The paper's problems are large. Here are small simplices, with ten new seeds for each size. We
# divide each prediction by the real count.


# %% jupyter={"source_hidden": true}
# Predict and run both methods on 30 small simplices.
def try_model(problem: vi.Problem) -> tuple:
    spectrum, parts = split(problem, **faces["C1"])
    size, L = problem.lipschitz, abs(spectrum).max()
    t_end = flow_time(spectrum, parts, 1e-6 * (1 + size))
    fixed, adaptive = (problem.solve(method=n, tol=1e-6) for n in ("aprg", "aprg-adp"))
    assert fixed.success and adaptive.success
    return (
        t_end / (0.5 / size) / fixed.nit,
        t_end / (mean_hL["aprg-adp"] / L) / adaptive.nit,
        advances("aprg-adp", adaptive).mean() * L,
    )


rows = []
for unknowns in 10, 30, 100:
    found = [try_model(vi.problems.hphard(unknowns, "C1", k)) for k in range(2, 12)]
    rows.append([unknowns, *map(span, np.transpose(found))])
header = "predicted / real, aPRG", "predicted / real, aPRG-adp"
lab.table(["m", *header, "aPRG-adp's mean advance × L"], rows)

# %% [markdown]
# With a fixed step the predictions are still fair, so the flow time is about right. But **for
# aPRG-adp they are too low, and far too low on the smallest problems.** Its $\bar h L$ is not a
# constant of the method, and here it stays well below the value that we measured on a large box.
#
# ## The same model predicts the markets
#
# The [markets](04_nash_cournot.ipynb) of Table 1 are not linear. But we can still take the Jacobian
# at the solution, and we even keep HpHard's $\bar h L$. On three of the four unsolved markets, we
# have also let aPRG-adp run on to the end.

# %% jupyter={"source_hidden": true}
# Predict the 30 runs of Table 1, and draw each market's spectrum beside its counts.
market_spectra, market_times = {}, {}
on_markets = [row for row in lab.published() if row.table == 1]
market_names = {f"{row.m}/{row.seed}": (row.m, row.seed) for row in on_markets}
for name, key in market_names.items():
    market_spectra[name], pieces = split(vi.problems.nash_cournot(*key), [0])
    market_times[name] = flow_time(market_spectra[name], pieces, 1e-8)
order = sorted(market_spectra, key=lambda name: abs(market_spectra[name]).max())

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True)
needed, ratios = {}, []
for row in on_markets:
    name, color = f"{row.m}/{row.seed}", lab.color(row.method)
    count = market_times[name] * abs(market_spectra[name]).max() / mean_hL[row.method]
    height = order.index(name) + {"frb-l": 0, "agraal": 0.25}.get(row.method, -0.25)
    right.semilogx(count, height, "o", color=color, fillstyle="none", ms=6.5)
    if row.converged:
        right.plot(row.iterations, height, "o", color=color, ms=3.5)
        ratios.append(count / row.iterations)
    elif row.method == "aprg-adp":
        needed[name] = count
for height, name in enumerate(order):
    values = abs(market_spectra[name])
    left.semilogx(values, np.full(len(values), height), "k|", ms=6)
for name in "agraal", "frb-l", "aprg-adp":
    right.plot([], "s", color=lab.color(name), label=lab.label(name))
right.plot([], "ko", fillstyle="none", ms=5, label="predicted")
right.plot([], "ko", ms=4, label="published")
right.axvline(500_000, color="k", linestyle=":", label="iteration limit")
right.set_xlabel("iterations")
right.legend(loc="lower right")
left.set(xlabel="the eigenvalues on the face", ylabel="market")
left.set_yticks(range(len(order)), order)

print(f"On the solved markets, it gives {span(ratios)} times the published count.")
rows = []
for name, count in needed.items():
    (firms, draw), real = market_names[name], "not run"
    if name != "1000/3":
        record = lab.recorded("past-the-limit").one(m=firms, seed=draw)
        real = f"{record.iterations / 1e6:.2f}"
    rows.append([name, lab.about(count / 1e6, ".2f" if count < 1e7 else ".0f"), real])
lab.table(["aPRG-adp, in millions of iterations", "predicted", "recorded"], rows)
lab.show(figure, "The further one eigenvalue lies out, the more iterations")

# %% [markdown]
# *The flat ends of the spectra are alike, but in the hard markets one eigenvalue lies far out. The
# four markets where it lies furthest are exactly the four that Table 1 leaves unsolved.*
#
# That eigenvalue is the slope of [one steep
# firm](04_nash_cournot.ipynb#A-steep-firm-holds-back-the-rest), which alone makes the condition
# number huge. The model knows $F$ only at the solution, and on the hard markets it is up to a third
# too high. That is enough to put one solved run, aGRAAL's on 500/1, past the iteration limit.
#
# ## Where aPRG-adp's lead over aGRAAL comes from
#
# If both methods cover the same flow time, then the lead is the ratio of their mean advances. We
# test this on the market 500/2.

# %% jupyter={"source_hidden": true} tags=["raises-exception"]
# Run both methods, and compare each mean advance with its stability limit.
market_L = abs(market_spectra["500/2"]).max()
duel = {name: market.solve(method=name) for name in ("agraal", "aprg-adp")}
rows = []
for (name, run), limit in zip(duel.items(), (2 / 5, 2 / 3), strict=True):
    taken = advances(name, run)
    mean = taken.mean() * market_L
    rows.append([lab.label(name), lab.about(run.nit), lab.about(taken.sum())])
    rows[-1] += [lab.about(mean, ".2f"), f"{limit:.2f}", lab.about(mean / limit, ".2f")]
header = "flow time", "mean advance × L", "stability limit", "mean / limit"
lab.table(["", "iterations", *header], rows)
lab.assert_same(*(advances(*entry).sum() for entry in duel.items()), tolerance=0.01)
lead = duel["agraal"].nit / duel["aprg-adp"].nit
print(f"The lead is {lab.about(lead, '.2f')} = 5/3 × {lab.about(lead * 3 / 5, '.2f')}.")

# %% [markdown]
# The flow times do agree. We can split the lead into two factors, of which only the first is
# explained.
#
# - **The factor 5/3 is derived.** It is the ratio of the stability limits. aPRG's average takes
#   half of each step and aGRAAL's a third, so aPRG looks only half as far ahead, and bears a longer
#   advance.
# - **The other factor is only measured.** It is whatever is left over, and says how much further
#   aPRG-adp goes past its limit than aGRAAL does. Notebook 04 shows [what the growth cap
#   adds](04_nash_cournot.ipynb#The-growth-cap-explains-about-a-third-of-the-lead).
#
# ### A sawtooth is stable where its mean is not
#
# How can a mean advance of twice the stability limit be safe at all? The steps form a
# [sawtooth](02_adaptive_steps.ipynb#The-steps-form-a-sawtooth). On one eigenvalue, an iteration of
# aPRG multiplies the pair $(x, y)$ by a matrix:
#
# $$\begin{pmatrix} x_{n+1} \\ y_{n+1} \end{pmatrix} = \begin{pmatrix} 1 & -z_n \\ 1 & -2z_n \end{pmatrix} \begin{pmatrix} x_n \\ y_n \end{pmatrix}, \qquad z_n = h_n\lambda .$$
#
# One cycle of the sawtooth multiplies it by a product of such matrices. We build a cycle that
# climbs at the growth cap, and whose mean is twice the limit.


# %%
def rate_over(zs: np.ndarray) -> float:
    """The rate per iteration, if aPRG takes these values of z again and again."""
    product = np.eye(2)
    for z in zs:
        product = np.array([[1, -z], [1, -2 * z]]) @ product
    return abs(np.linalg.eigvals(product)).max() ** (1 / len(zs))


def climb(length: int, mean: float) -> np.ndarray:
    rho = 3 * (4 - 0.1) / 8  # aPRG-adp's growth cap, for its default r = 0.1.
    heights = rho ** np.arange(length)
    return mean * heights / heights.mean()


# %% jupyter={"source_hidden": true} tags=["your-run", "raises-exception"]
# Draw your cycle, and the highest mean that is stable on every eigenvalue.
def highest_mean(length: int) -> float:
    means = np.arange(0.1, 2, 0.01)
    return next(mean for mean in means if rate_over(climb(length, mean)) > 1)


assert lab.whole_number("cycle", cycle) <= 40, "cycle must be at most 40"
your_cycle, orange = climb(cycle, 4 / 3), lab.color("aprg-adp")
real_steps = advances("aprg-adp", duel["aprg-adp"])[1000:2000] * market_L
real_length = len(real_steps) / np.sum(np.diff(np.sign(np.diff(real_steps))) < 0)
assert rate_over(0.9 * real_steps) < 1 < rate_over(1.1 * real_steps)

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3))
left.semilogy(np.arange(1, cycle + 1), your_cycle, "o-", color=orange, ms=4)
left.axhline(4 / 3, color="0.3", linestyle="--", label="mean")
left.axhline(2 / 3, color=lab.color("aprg"), label="stability limit")
geometric = np.exp(np.log(your_cycle).mean())
left.axhline(geometric, color="0.3", linestyle=":", label="geometric mean")
left.set(title="Your cycle", xlabel="step", ylabel="advance $hL$")
left.locator_params(axis="x", integer=True)
left.set_ylim(min(your_cycle[0] / 2, 0.01), 2 * max(your_cycle[-1], 5))
left.yaxis.set_major_formatter("{x:g}")
left.legend(loc="lower right")
lengths = range(1, 41)
highest = [highest_mean(length) for length in lengths]
right.fill_between(lengths, highest, 1.8, color="#FBE9E7")
right.plot(lengths, highest, color="0.3", linewidth=1)
right.plot(cycle, 4 / 3, "o", color=orange, ms=5, label="your cycle")
right.plot(real_length, real_steps.mean(), "k*", ms=9, label="a real run")
right.set(title="The highest stable mean", xlabel="steps in a cycle")
right.set(ylabel="mean advance $hL$", xlim=(0.5, 40.5), ylim=(0, 1.8))
right.legend(loc="lower left")
stable = [length for length in lengths if highest[length - 1] > 4 / 3]
print(f"At this mean, cycles of {stable[0]} to {stable[-1]} steps are stable.")
lab.show(figure, "A rising cycle of steps is stable where its mean step is not")

# %% [markdown]
# *Pink means unstable. A cycle of one step is a fixed step, which is stable only up to 2/3. The
# best cycles bear more than twice that. The star is aPRG-adp's own sawtooth on the market.*
#
# What blows up past the limit is the **parasitic mode**. This is the part of the error that belongs
# to the negative root $\nu$ of our quadratic equation, and so changes its sign in every iteration.
# A very long step multiplies its size by about $2z$, and a very short one by about $z$, which all
# but erases it. These factors *multiply*, so the mode feels roughly the geometric mean of the
# advances. But the flow time *adds* them up, so the speed depends on their ordinary mean. A good
# cycle keeps the first mean below the limit, and the second far above.
#
# Why not an ever longer cycle, then? Each change of the step excites the parasitic mode anew, and
# the next long steps blow that up. This bounds the top of a cycle, and more short steps only lower
# its mean. The real sawtooth would be unstable if its steps were a tenth longer. But we cannot say
# why the rule settles on cycles of this length, and so we cannot derive its $\bar h L$.
#
# ## Without rotation, a tuned plain method wins
#
# If the eigenvalues are nearly real, the plain method should be stable up to $hL = 2$, which is
# more than aPRG-adp's mean advance. We try it on one instance of each experiment. For tomography
# that is a scan of only 32 × 32 pixels, far smaller than the paper's.

# %% tags=["your-run"]
experiments = {
    "Your HpHard": (yours, {"tol": 1e-10}),
    "The market 500/2": (market, {"tol": 1e-8}),
    "Tomography, 32 × 32 pixels": (scan, {"rtol": 1e-3}),
}
steps_times_L = np.array([0.5, 0.75, 1, 1.25, 1.5, 1.75, 1.9, 2.05, 2.25])
adaptive, plain = {}, {}
for title, (problem, stop) in experiments.items():
    adaptive[title] = problem.solve(method="aprg-adp", max_iter=100_000, **stop)
    rules = stop | {"method": "fb", "max_iter": 4 * adaptive[title].nit}
    steps = steps_times_L / abs(spectra[title]).max()
    plain[title] = [problem.solve(step=step, **rules) for step in steps]

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Plot the plain method's work against its step, beside that of aPRG-adp.
figure, axes = plt.subplots(1, 3, figsize=(9, 2.7))
rows = []
for ax, (title, runs) in zip(axes, plain.items(), strict=True):
    calls = np.array([run.nfev if run.success else np.nan for run in runs])
    level, failed = adaptive[title].nfev, steps_times_L[np.isnan(calls)]
    pair = adaptive[title], min(runs, key=lambda run: (not run.success, run.nfev))
    costs = (lab.about(run.nfev) if run.success else "unsolved" for run in pair)
    rows.append([title, *costs])
    ax.axvspan(2, 2.4, color="#FBE9E7")
    ax.plot(steps_times_L, calls, "o", ms=4, **lab.look("fb"))
    ax.axhline(level, **lab.look("aprg-adp"))
    top = np.full(len(failed), 3 * level)
    ax.plot(failed, top, "x", color=lab.look("fb")["color"], label="unsolved")
    ax.set(title=title, xlabel=r"the plain method's step $\tau L$")
    ax.set(xlim=(0.35, 2.4), ylim=(0, 3.2 * level))
axes[0].set_ylabel("calls of $F$")
figure.legend(handles=axes[0].lines, loc="outside right center")
lab.table(["calls of F", "aPRG-adp", "the plain method at its best step"], rows)
lab.show(figure, "In three panels the plain method dips below aPRG-adp, and then fails")

# %% [markdown]
# *The plain method gets faster as its step grows, until it fails at $2/L$. With the default
# parameters it overtakes aPRG-adp near $1.4/L$. On the simplex it may fail sooner, since $F$ is
# steeper off the face.*
#
# This race is not fair to aPRG-adp. We tuned the plain method with an $L$ that we got from the
# solution, while aPRG-adp was told nothing. For a monotone $F$ the plain method has no guarantee at
# any step, and the paper never claims to beat it. The lesson is about these experiments: **they
# test the rule for the step, and hardly the reflection.**
#
# ## The reflection pays from about 70°
#
# To test the reflection, we add rotation. We take 20 eigenvalues of sizes 0.02 to 1, and turn them
# all by one angle. Both the plain method and aPRG get 95% of the advance that is best for that
# spectrum, and we race them against aPRG-adp.


# %%
def turned(degrees: float) -> np.ndarray:
    return np.linspace(0.02, 1, 20) * np.exp(1j * np.radians(degrees))


def best_advance(method: str, spectrum: np.ndarray) -> float:
    trials = np.geomspace(1e-3, 2, 500) / abs(spectrum).max()
    return 0.95 * trials[rate(method, trials[:, None] * spectrum).max(axis=1).argmin()]


def race(degrees: float) -> dict:
    problem, rules = diagonal(turned(degrees)), {"tol": 1e-4, "max_iter": 20_000}
    runs = {"aprg-adp": problem.solve(**rules)}
    for method in "fb", "aprg":
        step = best_advance(method, turned(degrees)) / share.get(method, 1)
        runs[method] = problem.solve(method=method, step=step, **rules)
    return runs


races = {degrees: race(degrees) for degrees in (0, 20, 40, 55, 65, 70, 75, 80, 84)}


# %% jupyter={"source_hidden": true} tags=["your-run", "raises-exception"]
# Draw the turned spectrum in both regions, beside the counts of the races.
def slowest(method: str, degrees: float) -> float:
    return rate(method, best_advance(method, turned(degrees)) * turned(degrees)).max()


def stretched(degrees: float) -> tuple[dict, str]:
    shapes, needs = {marker: [(degrees, 100), (degrees, 20_000)]}, []
    for method, (dots, side) in clouds.items():
        z = best_advance(method, turned(degrees)) * turned(degrees)
        shapes[dots] = np.column_stack([z.real, side * z.imag])
        worst = rate(method, z).max()
        needs.append(f"{-1 / np.log10(worst):,.0f}" if worst < 1 else "∞")
    return shapes, "Iterations per digit: plain {}, aPRG {}.".format(*needs)


assert 0 <= angle <= 90, "angle must lie between 0 and 90 degrees"
figure, (left, right) = lab.panels(2, height=4.2)
draw_regions(left, "fb", "aprg")
clouds = {}
for name, sign in ("fb", 1), ("aprg", -1):
    clouds[name] = *left.plot([], ".", color=lab.look(name)["color"], ms=6), sign
left.set(xlim=(-0.2, 2.1), ylim=(-1.05, 1.05), ylabel="imaginary part of $z$")
for name in "fb", "aprg", "aprg-adp":
    counts = [r[name].nit if r[name].success else np.nan for r in races.values()]
    right.semilogy(list(races), counts, "o", ms=3, **lab.look(name))
(marker,) = right.plot([], color="0.5", linewidth=1)
right.set(xlabel="angle (°)", ylabel="iterations", xlim=(-2, 92), ylim=(100, 20_000))
right.yaxis.set_major_formatter("{x:,.0f}")
right.legend(loc="upper left")
even = brentq(lambda d: slowest("fb", d) - slowest("aprg", d), 45, 85, xtol=0.01)
print(f"By the formula, aPRG overtakes the plain method at {even:.0f}°.")
alt = "Two rows of dots in two regions, and counts that cross as the angle grows"
lab.live(figure, stretched, alt, degrees=lab.Slider("angle (°)", range(91), angle))

# %% [markdown]
# *Turn the angle up from 0°. Each method stretches the spectrum until it nearly leaves its region:
# the plain method above the axis, and aPRG mirrored below. The longer row is the faster method, and
# the plain method's shrinks to nothing. On the right, the real runs' counts cross where the formula
# says.*
#
# ## Which method for which problem
#
# Here $L$ is the Lipschitz constant again, which holds off the face too.
#
# | your problem | choose | because |
# |:--|:--|:--|
# | it hardly rotates, and you know $L$ or can tune a step | `fb`, a little below $2/L$ | its stability limit is three times aPRG's; but nothing protects you if $F$ does rotate |
# | it rotates, has no constraints, and you know $L$ | `aprg` just below $1/L$, or `frb` with half that step | their region holds a piece of the imaginary axis, for one call of $F$ |
# | a zero-sum game, or a rotation whose $L$ you do not know | `agraal`, [with restarts](14_your_own_method.ipynb#Lend-the-restarts-to-the-rivals) if it circles slowly | in [our race](07_audit.ipynb#A-race-on-other-problems), `aprg`, `frb` and `aprg-adp` each need over three times its calls on games |
# | you know neither $L$ nor whether it rotates | `aprg-adp`, perhaps with `r=0.3` | it is safe either way, and wins most of that race; but `agraal` has the milder worst case |
# | the condition number is huge, or you just want the answer | `auto` | its [preconditioning](11_any_units.ipynb) changes the spectrum itself |
# | $F$ is noisy, or not monotone | see [notebook 13](13_games_and_learning.ipynb) | no theorem of these notebooks applies |
#
# ## Exercises
#
# ### 1. With pencil and paper
#
# Take the $t_{\text{end}}$, $\|M\|$ and $L$ that were printed for your HpHard. Predict the counts
# to $10^{-6}$ of GRAAL with the step $0.8/\|M\|$, and of the plain method with the step $1/L$.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# GRAAL's advance is $3/8$ of its step, so it needs $t_{\text{end}}\,\|M\|/0.3$ iterations. The
# plain method needs $t_{\text{end}}\,L$.

# %% tags=["your-run"]
for name, step in ("graal", 0.8 / size), ("fb", 1 / L):
    guess = lab.about(t_end / (share.get(name, 1) * step))
    run = yours.solve(method=name, step=step, tol=1e-6)
    real = f"{lab.outcome(run)} after {run.nit:,}"
    print(f"{lab.look(name)['label']}: predicted {guess}, {real}.")

# %% [markdown]
# ### 2. Mend the predictions on the simplex
#
# On the simplex, Table 3's predictions are too low. Is the flow time to blame, or the mean advance?
# Measure $\bar h L$ on a simplex with the function `mean_advances`, and predict again.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# TFBF-L and aPRG-adp settle at a shorter advance on the simplex. With the new values the large
# errors vanish, so the flow time was not to blame.

# %%
on_simplex = mean_advances(vi.problems.hphard(300, "C1", seed=2), faces["C1"])
print(", ".join(f"{lab.label(n)} {lab.about(on_simplex[n], '.2f')}" for n in mean_hL))
twelve = [row for row in on_hphard if (row.table, row.set) == (3, "C1")]
ratios = [predict(row, on_simplex) / row.iterations for row in twelve]
print(f"The predictions are now {span(ratios)} times the published count.")

# %% [markdown]
# ### 3. Would a sawtooth help the plain method?
#
# Give the plain method a cycle of 14 steps whose mean is twice its stability limit, `climb(14, 4)`.
# Is that stable on the steepest eigenvalue?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# No. The geometric mean is the wrong guide here, because the plain method has no parasitic mode. It
# multiplies the error by $1 - z$, so a short step leaves it almost as it is, and cannot pay for a
# long one. Long steps can speed up the plain method too, but they must be placed with care, as in
# the silver schedule of Altschuler and Parrilo.

# %%
growth = np.prod(rate("fb", climb(14, 4)))
print(f"One cycle multiplies the steepest part of the error by {growth:.0f}.")

# %% [markdown]
# ## Sources
#
# - The paper, section 5: the problems, and the published counts of Tables 1 to 3.
# - L. Mescheder, S. Nowozin and A. Geiger, *The numerics of GANs* (NeurIPS 2017): the eigenvalues
#   of the Jacobian as the reason why the plain method fails in games.
# - [Interval and region of absolute
#   stability](https://zhihuammu.github.io/ODE-book/_sources/chaps/06/chap06_2_stabilityInterval.md),
#   in an open book on differential equations, the field from which such regions come.
# - J. M. Altschuler and P. A. Parrilo, *Acceleration by stepsize hedging I*,
#   [arXiv:2309.07879](https://arxiv.org/abs/2309.07879): mixing long and short steps speeds up
#   gradient descent.
