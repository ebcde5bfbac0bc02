"""The one module of helpers that the notebooks import. docs/extending.md says what each is for."""

# All that is imported here is meant for the notebooks.
# ruff: noqa: F401

from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from support.checks import lemmas
from support.checks.calls import calls_per_iteration, steps_of_auto
from support.checks.claims import findings, show_findings, show_tally
from support.checks.claims.caveats import over_the_winner
from support.checks.claims.experiments import LEVELS, iterations_to_levels
from support.checks.lemmas import trace
from support.checks.market import market_equilibrium
from support.checks.scanner import classical_images
from support.display.drawing import arrow, pieces, plot_arrow, plot_field, plot_residuals, write_beside
from support.display.live import Slider, live, panels
from support.display.page import about, roughly, say, show, table
from support.display.paper_table import paper_table
from support.runs import recalled, recorded, run

import vi_core as vi
from vi_core._base.arguments import whole_number
from vi_core.methods.registry import step_limit
from vi_core.methods.style import label, line
from vi_core.paper import figures, plots, tables
from vi_core.paper.measures import moving_mean
from vi_core.paper.plots import magnify
from vi_core.paper.plots import picture as plot_image
from vi_core.paper.plots import sinogram as plot_sinogram
from vi_core.paper.published import COUNT_TOLERANCE, RESIDUAL_FACTOR, published
from vi_core.paper.suite import FAMILIES, HELD_OUT, hphard_true_L, suite


def __getattr__(name: str) -> Any:
    """`proofs` is loaded on demand, as its CVXPY and SymPy would double every notebook's start."""
    if name != "proofs":
        raise AttributeError(f"lab has no helper called {name!r}")
    return import_module("support.checks.proofs")


def color(method: str) -> str:
    """The method's colour in every plot."""
    return line(method)["color"]


def look(method: str) -> dict[str, Any]:
    """Like `line`, but FB is "plain method", in the colour that notebook 00 gives it."""
    return line("averaged-fb") | {"label": "plain method"} if method == "fb" else line(method)


def outcome(result: vi.Result) -> str:
    """How a run ended, in a few words."""
    words = {"converged": "solved", "max_iter": "reached the iteration limit"}
    return words.get(result.status, result.status.replace("_", " "))


def assert_same(ours: ArrayLike, theirs: ArrayLike, tolerance: float = 1e-9) -> None:
    """Raise unless two arrays have one shape, and differ by at most this share of the largest entry."""
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    advice = "If you changed the code on purpose, that is as it should be, and you can read on."
    if ours.shape != theirs.shape or not ours.size:
        raise AssertionError(f"Arrays of shapes {ours.shape} and {theirs.shape} cannot be compared. {advice}")
    gap, size = np.abs(ours - theirs).max(), np.abs(theirs).max()
    if not gap <= tolerance * size < np.inf:
        raise AssertionError(f"The two differ by {gap:.1e}, with entries of up to {size:.1e}. {advice}")
