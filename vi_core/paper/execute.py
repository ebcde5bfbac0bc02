"""From a declared run to its record, and back: does today's code still give that record?"""

import os
import platform
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from vi_core import problems
from vi_core._base.arrays import Array
from vi_core.methods.accelerated import anderson, auto
from vi_core.paper.flow import flow_series
from vi_core.paper.records import Record
from vi_core.paper.run import HISTORY, Run
from vi_core.paper.subspace import SubspaceAffine
from vi_core.paper.suite import suite_problem
from vi_core.problems import Problem, Saddle
from vi_core.problems.compact import DenseAffine, IncrementalAffine, blas_threads
from vi_core.result import Result, Status

OPENING = 50
FIRST_BURST = {"aprg-acc": anderson.BURST, "auto": auto.BURST}


def _hphard_true_L(**arguments: Any) -> Problem:
    problem = problems.hphard(**arguments)
    return replace(problem, lipschitz=float(np.linalg.norm(problem.data["M"], 2)))


BUILDERS: dict[str, Callable[..., Problem]] = {
    "nash_cournot": problems.nash_cournot,
    "hphard": problems.hphard,
    "hphard_true_L": _hphard_true_L,
    "tomography": problems.tomography,
    "suite": suite_problem,
}


@lru_cache(maxsize=1)  # Neighbouring runs share an instance, and the large ones are slow to draw.
def _build(builder: str, **arguments: Any) -> Problem:
    return BUILDERS[builder](**arguments)


def problem_of(run: Run) -> Problem:
    return _build(run.problem, **run.instance)


def solve_run(run: Run, **keywords: Any) -> Result:
    problem = problem_of(run)
    if run.subspace:
        problem = replace(problem, F=SubspaceAffine(**problem.data))
    elif isinstance(F := problem.F, DenseAffine) and F.compact:
        # From the first call on, so that loading the kernel adds to no run's seconds.
        problem = replace(problem, F=IncrementalAffine(F.matrix, F.q))
    options = run.options | keywords
    if "step_times_L" in options:
        options["step"] = options.pop("step_times_L") / problem.lipschitz
    result = problem.solve(method=run.method, **options)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt  # Half a run must not become a record.
    return result


class ImageQuality:
    """A callback that follows the PSNR of a reconstruction, and keeps its best and last image."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.psnr: list[float] = []
        self.images: dict[str, Array] = {}

    def __call__(self, x: Array) -> None:
        image = self.problem.split(x)[0] if isinstance(self.problem, Saddle) else x
        # The phantom's values span [0, 1].
        self.psnr.append(-10 * np.log10(np.mean((image - self.problem.data["phantom"]) ** 2)))
        self.images["last"] = image
        if self.psnr[-1] == max(self.psnr):
            self.images["best"] = image


def execute(run: Run, pause: Callable[[Array], None] | None = None) -> Record:
    """Compute one run. A timed one calls `pause` after each iteration, with its clock stopped."""
    quality = ImageQuality(problem_of(run)) if run.problem == "tomography" else None
    result = solve_run(run, callback=quality or pause)
    history = result.history
    series: dict[str, Any] = {"opening": history.residual[:OPENING]}
    if HISTORY in run.series:
        kept = envelope(history.residual)
        series |= {"iteration": kept + 1, "residual": history.residual[kept]}
        series |= {"seconds": history.seconds[kept], "evaluations": history.nfev[kept]}
    if run.window:
        mean = moving_mean(history.step, run.window)
        kept = envelope(mean)
        series |= {"first_steps": history.step[:500], "mean_step": mean[kept]}
        series |= {"mean_step_iteration": kept + run.window}
    if quality:
        series["psnr"] = np.array(quality.psnr)
    if run.study == "flow":
        series |= flow_series(problem_of(run), run["feasible"], result.x)
    return Record(
        run.name,
        run.settings,
        str(result.status),
        result.nit,
        result.nfev,
        int(history.rejected.sum()),
        result.residual,
        float(np.median(history.residual[-300:])),
        float(history.step.mean()),
        float(history.seconds[-1]),
        series,
        environment() | {"threads": blas_threads(), "subspace": run.subspace},
        computed_now=True,
        images=quality.images if quality else {},
    )


def replay_gaps(run: Run, record: Record) -> Array:
    """The relative differences between a record's opening residuals and today's."""
    length = OPENING
    if run.method in FIRST_BURST and run.problem != "hphard":
        # On small problems, a few Anderson steps can make the weights rest on rounding error alone.
        length = FIRST_BURST[run.method] + 5
    recorded = record.series["opening"][:length]
    today = solve_run(run, max_iter=length).history.residual
    common = min(len(recorded), len(today))
    if not common or abs(len(recorded) - len(today)) > 1:
        return np.array([np.inf])
    recorded = recorded[:common]
    today = today[:common]
    return np.abs(today - recorded) / (recorded + 1e-6 * recorded[0])


def is_stale(run: Run, record: Record) -> bool:
    # Another processor rounds differently, and adaptive steps amplify that as they go.
    gaps = replay_gaps(run, record)
    return not (gaps[:15].max() <= 1e-4 and gaps.max() <= 0.05)


def envelope(values: Array, bins: int = 250) -> Any:
    """The indices of the ends, and of the least and greatest value in each of `bins` stretches."""
    if len(values) <= 4 * bins:
        return np.arange(len(values))
    stretches = np.array_split(np.arange(len(values)), bins)
    extremes = [part[pick(values[part])] for part in stretches for pick in (np.argmin, np.argmax)]
    return np.unique([0, *extremes, len(values) - 1])


def moving_mean(values: Array, window: int) -> Array:
    """The mean of each `window` consecutive values."""
    return np.convolve(values, np.full(window, 1 / window), mode="valid")


@cache
def environment() -> dict[str, Any]:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    hardware = {"cpu": models[0] if models else platform.machine(), "cores": os.cpu_count()}
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {"python": platform.python_version()} | libraries | hardware
