"""Those who watch a run: the caller's callback, and a progress bar."""

import inspect
from collections.abc import Callable

from vi_core._base.arguments import require_callable
from vi_core._run.system import System
from vi_core.methods import Iterate

# It is called with each iterate and its residual.
Observer = Callable[[Iterate, float], object]


def callback_observer(callback: Callable[..., object], system: System) -> Observer:
    """As in SciPy, a sole parameter named `intermediate_result` asks for the whole iterate."""
    try:
        parameters = dict(inspect.signature(callback).parameters)
    except (TypeError, ValueError):
        parameters = {}
    if list(parameters) != ["intermediate_result"]:
        require_callable("callback", callback, "x")
        return lambda iterate, residual: callback(system.shaped(iterate.x))
    if parameters["intermediate_result"].kind is inspect.Parameter.KEYWORD_ONLY:
        return lambda iterate, residual: callback(intermediate_result=system.shown(iterate))
    return lambda iterate, residual: callback(system.shown(iterate))


class ProgressBar:
    """A text bar, which needs no widgets and so works in a terminal and in JupyterLab alike."""

    def __init__(self, total: int) -> None:
        from tqdm import tqdm

        self._bar = tqdm(total=total, desc="solve")
        self.close = self._bar.close

    def __call__(self, iterate: Iterate, residual: float) -> None:
        self._bar.set_postfix_str(f"residual {residual:.1e}", refresh=False)
        self._bar.update()
