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
# # 06. Tomography
#
# <small>This file needs the whole project to run: type `make lab` in a clone.</small>
#
# **Does aPRG-adp reconstruct an image faster than aGRAAL, and is the image any good?**
#
# A CT scanner never sees a slice of your head. It sees only shadows, from many directions, and a
# computer has to work out the slice from those. This is the paper's last experiment. We build a
# small scanner that you can change, and then repeat the paper's Figure 7 at its full size. We also
# look at the pictures, which hold a surprise.

# %% tags=["parameters"]
size = 96  # Your image has size × size pixels. The paper has 256.
angles = 48  # The number of directions from which it is seen. The paper has 128.
iterations = 300  # The length of your runs. The paper has 1000.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse
from support import lab

import vi_core as vi
from vi_core import paper

# %% [markdown]
# ## A scanner measures sums along rays
#
# Our patient is the Shepp–Logan *phantom*, a standard cartoon of a head. Each pixel holds a density
# between 0 and 1. From each angle, parallel rays cross the image and reach a row of detector cells.
# Each cell records the sum of the densities along its ray. All these sums together are called the
# **sinogram**.

# %% tags=["your-run"]
lab.whole_number("iterations", iterations)
scan = vi.problems.tomography(size, angles)
phantom, sinogram = scan.data["phantom"], scan.data["sinogram"]

# %% jupyter={"source_hidden": true} tags=["your-run"]
# Draw the phantom, one of its shadows, and the whole sinogram.
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(9, 3))
lab.plot_image(left, phantom, "The phantom, with rays at 0°")
for column in np.linspace(0.1, 0.9, 7) * size:
    lab.plot_arrow(left, (column, 0), (column, size - 1), "#F0E442", linewidth=0.8)
middle.plot(sinogram[0], color="0.2", linewidth=1)
middle.set(title="What the detector sees at 0°", xlabel="detector cell")
middle.set_ylabel("sum along the ray")
lab.plot_sinogram(right, sinogram)
lab.show(figure, "A head with rays through it, its noisy shadow, and all the shadows")

# %% [markdown]
# *One angle gives one noisy shadow, which is the top row of the sinogram. The task is to get from
# the picture on the right back to the picture on the left.*
#
# The sums are linear in the pixels, so they can be written with a matrix $A$. It has a column for
# each pixel, and a row for each detector cell at each angle. If $x$ is the image as one long
# vector, the data are
#
# $$b = Ax + \varepsilon ,$$
#
# where each entry of the noise $\varepsilon$ is drawn from a standard normal distribution.
#
# To build $A$, we ask where the centre of each pixel casts its shadow. At the angle $\theta$, a
# pixel that lies $u$ to the right of the middle and $v$ below it lands at
# $u\cos\theta - v\sin\theta$. We share the pixel's density between the two cells that are nearest
# to this spot.


# %% tags=["your-run"]
def view(theta: float) -> sparse.csr_array:
    """The rows of A for one angle."""
    middle = (size - 1) / 2
    down, right = np.indices((size, size)).reshape(2, -1) - middle
    spot = middle + right * np.cos(theta) - down * np.sin(theta)
    cells = np.append(np.floor(spot), np.floor(spot) + 1).astype(int)
    shares = np.append(1 - spot % 1, spot % 1)
    pixels = np.tile(np.arange(size**2), 2)
    hit = (cells >= 0) & (cells < size)  # Some shadows miss the detector.
    entries = shares[hit], (cells[hit], pixels[hit])
    return sparse.csr_array(entries, shape=(size, size**2))


A = sparse.vstack([view(t) for t in np.linspace(0, np.pi, angles, endpoint=False)])
noise = np.random.RandomState(1).standard_normal(angles * size)
b = A @ phantom.ravel() + noise
print(f"There are {A.shape[0]:,} measurements, for {A.shape[1]:,} unknown pixels.")

# %% [markdown]
# The authors publish no code for this experiment, but they say that their matrix comes from
# scikit-learn. Ours is the matrix of scikit-learn's tomography example, except that the image is
# transposed. Our tests compare it with that example, and with scikit-image's Radon transform.
#
# ## Averaged projections give a monotone operator
#
# Each measurement is one linear equation, $\langle A_i, x\rangle = b_i$, where $A_i$ is a row of
# $A$. The images that satisfy it form a hyperplane. Projecting $x$ on that hyperplane gives
#
# $$x - \frac{\langle A_i, x\rangle - b_i}{\|A_i\|^2}\,A_i .$$
#
# This spreads the error of one measurement back along its ray.
#
# Let $T(x)$ project $x$ on each of the $m$ hyperplanes, and take the mean of the results. (The
# paper misprints this $m$ as $n$, the number of pixels.) Applying $T$ again and again is
# **Cimmino's method**. We look for an image that $T$ leaves unchanged, which is a zero of
#
# $$F(x) = x - T(x) = \frac1m \sum_{i=1}^m \frac{\langle A_i, x\rangle - b_i}{\|A_i\|^2}\,A_i .$$
#
# This $F$ is the gradient of $\frac1{2m}\sum_i (\langle A_i, x\rangle - b_i)^2/\|A_i\|^2$, a sum of
# squared errors, which is convex, so $F$ is monotone. There is no constraint, and the residual is
# simply $\|F(x)\|$.

# %% tags=["your-run"]
squared_lengths = A.multiply(A).sum(axis=1)


def F(image: np.ndarray) -> np.ndarray:
    errors = A @ image.ravel() - b
    return (A.T @ (errors / squared_lengths)).reshape(image.shape) / len(b)


# %% [markdown]
# We compare both with the library's scanner.

# %% tags=["your-run", "raises-exception"]
lab.assert_same(b, sinogram.ravel())
lab.assert_same(F(phantom / 2), scan.F(phantom / 2))
print("The data and the operator are the library's.")

# %% [markdown]
# ## Your run
#
# We run aPRG-adp and its rival aGRAAL, both from a black image and with a first step of 1. Since we
# know the true image, we can also score each iterate. The usual score is the **peak signal-to-noise
# ratio**, in decibels:
#
# $$\text{PSNR} = -10\,\log_{10}(\text{mean squared error}) .$$
#
# Higher is better, and a gain of 6 dB means that the typical error has halved.


# %% tags=["your-run"]
def psnr(image: np.ndarray, truth: np.ndarray) -> float:
    return -10 * np.log10(np.mean((image - truth) ** 2))


yours, quality = {}, {}
for method in "agraal", "aprg-adp":
    film = []  # The callback adds each new image. We keep the last method's film.
    rules = {"method": method, "step": 1.0, "tol": 0, "max_iter": iterations}
    yours[method] = vi.solve(F, 0 * phantom, callback=film.append, **rules)
    quality[method] = [psnr(image, phantom) for image in film]

best, last = max(quality["aprg-adp"]), quality["aprg-adp"][-1]
print(f"aPRG-adp's best image has {lab.about(best, '.1f')} dB.")
print(f"Its last image has {lab.about(last, '.1f')} dB.")


# %% jupyter={"source_hidden": true} tags=["your-run"]
# Show aPRG-adp's image at each iteration, beside the residuals and the scores.
def moment(n: int) -> tuple[dict, str]:
    residual = yours["aprg-adp"].history.residual[n - 1]
    score = quality["aprg-adp"][n - 1]
    shapes = {screen: film[n - 1], dots[0]: [n, residual], dots[1]: [n, score]}
    return shapes, f"The image has {lab.about(score, '.1f')} dB."


figure = plt.figure(figsize=(8.4, 4.5))
image_side, curve_side = figure.subfigures(1, 2)
lab.plot_image(head := image_side.subplots(), phantom, "aPRG-adp's image")
(screen,) = head.images
upper, lower = curve_side.subplots(2, sharex=True)
lab.plot_residuals(upper, yours)
for method, scores in quality.items():
    lower.plot(np.arange(1, len(scores) + 1), scores, **lab.line(method))
upper.set(xlabel="", title=f"{size} × {size} pixels, {angles} angles")
lower.set(xlabel="iteration", ylabel="PSNR (dB)")
dots = [ax.plot([], "ko")[0] for ax in (upper, lower)]
stops = np.ceil(len(film) * np.linspace(0.05, 1, 44) ** 2).astype(int)
when = lab.Slider("iteration", stops, start=stops[stops.size // 2 - 1])
lab.live(figure, moment, "A head comes into focus, and then grows grainy", n=when)

# %% [markdown]
# *Drag the slider from the first iteration to the last. With the default parameters, the head goes
# from blurred to sharp, and then to grainy. The residual keeps falling, apart from the sawtooth's
# spikes, but the score peaks early.*
#
# An iteration whose image first improves and then decays is said to show **semi-convergence**. We
# shall see it again at full size.
#
# **Try it.** With `angles = 12` there are far too few shadows, and streaks appear. With
# `iterations = 20` the run ends before the image is sharp. With `size = 32` the rays are short but
# the noise is as large as before, so the last image is worse than the black start.
#
# ## The paper's experiment
#
# From here on we use the paper's settings: $256 \times 256$ pixels, 128 angles and 1000 iterations.
# These are the defaults of `vi.problems.tomography`, so its
# [study](04_nash_cournot.ipynb#The-paper's-experiment) is a short one. All three methods start from
# the step 1. The third is aPRG-adp-sr, with [the simpler
# rule](02_adaptive_steps.ipynb#Remark-4.1:-a-simpler-rule).

# %%
one_scan = vi.grid(vi.problems.tomography, seed=1)
study = vi.Study(one_scan, ["agraal", "aprg-adp", "aprg-adp-sr"], step=1.0)
print("This is the library's paper.tomography():", study == paper.tomography())

# %% [markdown]
# The next cell computes all three runs, which takes about a minute the first time. None counts as
# solved, since each is meant to use all its iterations.

# %%
scanned = lab.run(study)
scanned

# %%
full = vi.problems.tomography(**scanned.records[0].settings["instance"])
big_A, big_b = full.data["A"], full.data["sinogram"].ravel()
truth = full.data["phantom"]

share = np.linalg.norm(big_b - big_A @ truth.ravel()) / np.linalg.norm(big_b)
print(f"A has {big_A.shape[0]:,} rows and {big_A.shape[1]:,} columns.")
print(f"{big_A.nnz / 1e6:.1f} million of its entries are not zero.")
print(f"The noise is {share:.1%} of the data.")

# %% [markdown]
# ### Figure 7: aPRG-adp lowers the residual faster
#
# The paper labels its curves $\|F(x_n)\|$. We plot $\|F(y_n)\|$, because that is the value which
# the methods compute anyway. In (a), each curve follows the lower edge of an oscillating residual.

# %% jupyter={"source_hidden": true}
# Tabulate when each run first reaches four residuals, and draw Figure 7.
rows = []
for record in scanned.records:
    reached = lab.iterations_to_levels(record)
    never = f"over {record.iterations}"
    counts = [lab.roughly(int(n)) if n < np.inf else never for n in reached]
    rows.append([record.label, *counts, lab.about(record.mean_step)])
titles = [f"{level:.0e}" for level in lab.LEVELS]
lab.table(["iterations to a residual of", *titles, "mean step"], rows)
lab.show(lab.figures.figure7(scanned), "Figure 7: three residuals, and two sawtooths")

# %% [markdown]
# *Figure 7. (a) Both aPRG rules are well ahead of aGRAAL. (b) aPRG-adp's steps swing more widely
# than aGRAAL's, and their moving mean is higher. The lower strip has both means.*
#
# The authors report the same, but [a lower residual is not a better
# image](#The-picture-gets-worse-while-the-residual-gets-better). aPRG-adp is also ahead of its
# simpler rule, although the table shows that this lead shrinks to about a tenth as the run goes on.
#
# Notice that the steps run into the hundreds. A mean over so many projections moves the image very
# little, so $F$ is very flat. Nobody had to tell the methods that: they climbed there from a first
# step of 1. This $F$ is a gradient, and does not rotate at all. On a scan of only 32 × 32 pixels,
# [a tuned plain method is faster
# still](12_why_these_counts.ipynb#Without-rotation,-a-tuned-plain-method-wins); we have not tried
# it at full size.
#
# ### The picture gets worse while the residual gets better

# %% jupyter={"source_hidden": true} tags=["raises-exception"]
# Plot and tabulate the scores.
scores_of = {record.label.lower(): record.series["psnr"] for record in scanned.records}
figure, ax = plt.subplots()
rows = []
for method, scores in scores_of.items():
    assert scores[-1] < scores.max() - 1  # Every method loses more than 1 dB again.
    ax.plot(np.arange(1, 1001), scores, **lab.line(method))
    best, last = (f"{lab.about(s, '.1f')} dB" for s in (scores.max(), scores[-1]))
    rows.append([lab.label(method), best, lab.roughly(scores.argmax() + 1), last])
ax.set(xlabel="iteration", ylabel="PSNR (dB)", ylim=(20, 27))
ax.legend(loc="lower right")
lab.table(["method", "best image", "at iteration", "last image"], rows)
lab.show(figure, "Three curves of image quality rise to one height and then sink")

# %% [markdown]
# *All three methods pass through an equally good image, and then lose it. The faster a method is,
# the sooner that happens.*

# %%
figure = lab.figures.tomography_images(scanned)
lab.show(figure, "The phantom, its data and four images")

# %% [markdown]
# *The yellow frames enlarge the three small spots near the bottom of the head, in more contrast.
# The spots are clear in the best image (top right), and almost lost in the grain of the final ones
# (bottom row).*
#
# The broad shapes converge first. What is left in the residual after that is mostly noise. We can
# see this in the **misfit** $\|Ax - b\|$, which for the true image is just the size of the noise.

# %%
kept = scanned.one(method="aprg-adp").series
candidates = {"The phantom": truth, "The best image": kept["best"]}
for name, image in (candidates | {"The last image": kept["last"]}).items():
    error = np.linalg.norm(big_A @ image.ravel() - big_b)
    print(f"{name} has a misfit of {lab.about(error)}.")

# %% [markdown]
# The last image does not fit the data exactly, but it fits them far better than the truth does. It
# can do so only by fitting the noise, which paints grain over it. The faster method simply gets
# there sooner.
#
# This is not the solver's fault. The fault lies with the model, which trusts the data completely
# and knows nothing about images. The exercises try two quick remedies, and [notebook
# 08](08_beyond_the_paper.ipynb) gives the same method a much better model. The paper itself claims
# only a lower residual, and [the audit](07_audit.ipynb#The-list) finds that its claims about this
# experiment hold.
#
# ## Exercises
#
# ### 1. When should we stop?
#
# With a real patient there is no phantom to compare with, so we cannot stop at the best score. But
# we do know the size of the noise, which is about $\sqrt m$ for $m$ measurements. The *discrepancy
# principle* stops as soon as the misfit $\|Ax - b\|$ is that small. How good is the full-size image
# at that moment? (`vi.solve` takes any function as its `residual`.)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# The rule stops a little before the peak. But its image is better than that of the full run, for a
# small part of the work.


# %% tags=["raises-exception"]
def misfit(image: np.ndarray, F_there: np.ndarray) -> float:
    return np.linalg.norm(big_A @ image.ravel() - big_b)


early = full.solve(step=1.0, residual=misfit, tol=np.sqrt(len(big_b)))
early_score = psnr(early.x, truth)
assert early_score > scores_of["aprg-adp"][-1]
print(f"After {lab.about(early.nit)} iterations: {lab.about(early_score, '.1f')} dB.")

# %% [markdown]
# ### 2. Densities are not negative
#
# Add the constraint $x \ge 0$, and run 200 iterations at full size. What does the constraint gain,
# and where in the image?

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# #### Solution

# %% [markdown]
# The constraint is just one more argument. It gives a better score than the best image without it.

# %% tags=["raises-exception"]
positive = vi.solve(full.F, full.x0, vi.prox.orthant(), step=1.0, max_iter=200).x
assert psnr(positive, truth) > scores_of["aprg-adp"].max()
print(f"With the constraint: {lab.about(psnr(positive, truth), '.1f')} dB.")

# %% jupyter={"source_hidden": true}
# Show both images, and where each is wrong.
pair = {"The best unconstrained": kept["best"], "With the constraint": positive}
figure, axes = plt.subplots(2, 2, figsize=(6.6, 6))
for (top, bottom), (name, image) in zip(axes.T, pair.items(), strict=True):
    lab.plot_image(top, image, f"{name}: {psnr(image, truth):.1f} dB")
    lab.magnify(top, image)
    shown = bottom.imshow(image - truth, cmap="RdBu_r", vmin=-0.2, vmax=0.2)
    bottom.set_title("Its error")
    bottom.set_axis_off()
figure.colorbar(shown, ax=axes[1], label="image − phantom")
lab.show(figure, "Two heads and their errors; the second has a clean background")

# %% [markdown]
# *The constraint clears the grain from the regions that should be black, and the skull comes out
# sharper. In the grey tissue, where the densities are positive anyway, it does not help: the yellow
# frames show that the grain is even stronger there.*

# %% [markdown]
# ## Sources
#
# - The paper, section 5.4: the experiment and Figure 7.
# - Y. Malitsky, *Golden ratio algorithms for variational inequalities*,
#   [arXiv:1803.08832](https://arxiv.org/abs/1803.08832), and [his
#   code](https://github.com/ymalitsky/graal): the same experiment, with the 128 angles and 1000
#   iterations that the paper's text leaves unsaid.
# - E. Gouillart's example *Compressive sensing: tomography reconstruction with L1 prior*, in
#   [scikit-learn](https://github.com/scikit-learn/scikit-learn): the projector's geometry.
# - [scikit-image](https://scikit-image.org): the phantom, which it credits to L. A. Shepp and B. F.
#   Logan.
