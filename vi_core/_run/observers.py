"""Those who watch a run: the caller's callback, and a progress bar."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from vi_core._base.arguments import require_callable
from vi_core._base.arrays import Array
from vi_core.methods import Iterate

# It is called with each iterate and its residual.
Observer = Callable[[Iterate, float], None]


def callback_observer(
    callback: Callable[..., object], shaped: Callable[[Array], Array]
) -> Observer:
    require_callable("callback", callback, "x")
    try:
        wants_all = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except ValueError:
        wants_all = False

    def part(value: Any) -> Any:
        return shaped(value) if isinstance(value, np.ndarray) else value

    def observe(iterate: Iterate, residual: float) -> None:
        callback(Iterate(*map(part, iterate)) if wants_all else shaped(iterate.x))

    return observe


class ProgressBar:
    """A text bar, which needs no widgets and so works in a terminal and in JupyterLab alike."""

    def __init__(self, total: int) -> None:
        from tqdm import tqdm

        self._bar = tqdm(total=total, desc="solve")
        self.close = self._bar.close

    def __call__(self, iterate: Iterate, residual: float) -> None:
        self._bar.set_postfix_str(f"residual {residual:.1e}", refresh=False)
        self._bar.update()
