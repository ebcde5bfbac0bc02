"""The kinds of panel that the paper's figures and the notebooks' own pictures are made of."""

from typing import Any

import numpy as np

from vi_core._base.arrays import Array
from vi_core.methods.style import label, line
from vi_core.paper.measures import moving_mean

Look = dict[str, Any]
STEP = r"step $\tau_n$"
# A longer series is drawn by its envelope, since its oscillations would fill the panel with ink.
MOST_POINTS = 300
# The rows and columns around the phantom's three smallest spots, as shares of its side.
CLOSE_UP = ((0.7, 0.88), (0.4, 0.58))


def count_axis(ax: Any, name: str = "iteration") -> None:
    ax.set_xlabel(name)
    ax.xaxis.set_major_formatter(
        lambda count, _: f"{count / 1000:g}k" if count >= 1000 else f"{count:g}"
    )


def edges(x: Array, y: Array) -> tuple[Array, Array]:
    """The lower and the upper envelope of an oscillating positive series."""
    stretches = np.array_split(np.arange(1, len(x) - 1), min(len(x) // 4, 100))
    logs = np.log(np.maximum(y, y[y > 0].min()))
    found = []
    for pick in np.argmin, np.argmax:
        at = [0, *(part[pick(y[part])] for part in stretches), len(x) - 1]
        found.append(np.exp(np.interp(x, x[at], logs[at])))
    return found[0], found[1]


def decay(ax: Any, x: Array, y: Array, look: Look, *, shaded: bool = True) -> None:
    """A falling series. A long one shows its lower envelope, shaded up to the upper one."""
    if len(x) > MOST_POINTS:
        y, upper = edges(x, y)
        if shaded:
            ax.fill_between(x, y, upper, color=look["color"], alpha=0.2, linewidth=0)
    ax.semilogy(x, y, **look | ({"marker": "o"} if len(x) == 1 else {}))


def sawtooth(ax: Any, steps: Array, method: str, window: int | None = None) -> None:
    """Every step of one method, and in black the moving mean of `window` steps."""
    count = np.arange(1, len(steps) + 1)
    marker = "." if len(steps) <= MOST_POINTS else ""
    look = {"marker": marker, "ms": 4, "linewidth": 0.8, "color": line(method)["color"]}
    ax.semilogy(count, steps, label="each step", **look)
    if window and len(steps) >= window:
        means = moving_mean(steps, window)
        ax.plot(count[window - 1 :], means, "k", linewidth=1.2, label=f"mean of {window}")
    ax.set(xlabel="iteration", ylabel=STEP, title=label(method))


def picture(ax: Any, image: Any, title: str) -> None:
    """An image on the phantom's grey scale, from black at 0 to white at 1."""
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set_title(title)
    ax.set_axis_off()


def magnify(ax: Any, image: Any) -> None:
    """Lay a detail of the head over a `picture`, in more contrast, to show its grain."""
    rows, columns = (slice(round(a * len(image)), round(b * len(image))) for a, b in CLOSE_UP)
    inset = ax.inset_axes((0.5, 0.0, 0.5, 0.5), xticks=[], yticks=[])
    inset.imshow(image[rows, columns], cmap="gray", vmin=0, vmax=0.4)
    inset.spines[:].set(visible=True, color="#F0E442")


def sinogram(ax: Any, views: Array) -> None:
    """A scanner's data, with a row for each angle."""
    shown = ax.imshow(views, cmap="gray", aspect="auto", extent=(0, views.shape[1], 180, 0))
    ax.set(title="Noisy sinogram $b$", xlabel="detector cell", ylabel="angle (degrees)")
    ax.grid(False)
    ax.figure.colorbar(shown, label="sum along the ray")
