"""From a method's name or generator, and its options, to something the loop can run."""

import inspect
from collections import deque
from collections.abc import Iterator
from difflib import get_close_matches
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from vi_core._base.arguments import real_number
from vi_core._base.arrays import Array, Operator, Prox
from vi_core.methods import averaged, classical, golden, linesearch
from vi_core.methods.accelerated import anderson, auto
from vi_core.methods.accelerated.scaling import Units
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import Clock, Iteration, Method, Solver

METHODS = {
    method.name: method
    for method in (
        averaged.APRG,
        averaged.APRG_ADP,
        averaged.APRG_ADP_SR,
        anderson.APRG_ACC,
        averaged.AVERAGED_FB,
        classical.PRG,
        golden.GRAAL,
        golden.AGRAAL,
        linesearch.FRB_L,
        linesearch.TFBF_L,
        classical.FB,
        classical.EXTRAGRADIENT,
        classical.POPOV,
        classical.FBF,
        classical.FRB,
        auto.AUTO,
    )
}
NAMES = tuple(METHODS)
# A misspelt keyword of `solve` arrives here as an option.
OFTEN_MISSPELT = ("max_iter", "tol", "bounds", "constraints", "callback", "step", "method")

# A method's parameters begin with F, prox, x0 and step. The rest are its options.
FIRST_OPTION = 4
# A caller's method is believed about F(x) only if x was among this many of its last calls of F.
REMEMBERED_CALLS = 4


def lookup(method: str | Iteration) -> Method:
    """The facts of a method given by its name or generator. A caller's own has a name only."""
    if callable(method):
        name = getattr(method, "__name__", repr(method))
        own = Method(name, method, label=name, color="")
        return next((ours for ours in METHODS.values() if ours.iteration is method), own)
    if not isinstance(method, str) or method.lower() not in METHODS:
        raise ValueError(
            f"method must be a generator function or one of {', '.join(NAMES)}; not {method!r}"
        )
    return METHODS[method.lower()]


def source(method: str) -> str:
    """The source code of the method with this name, to lay beside its formula.

    Example:
        >>> "x = (x + y) / 2" in vi.methods.source("aprg")
        True
    """
    return inspect.getsource(lookup(method).iteration)


def step_limit(method: str | Iteration, options: dict[str, Any]) -> float | None:
    """The bound on τL for a fixed-step method of ours: 0 if none is safe. Otherwise None."""
    facts = lookup(method)
    limit = facts.step_limit
    return limit(**_checked(facts, options)) if callable(limit) else limit


def _checked(method: Method, options: dict[str, Any]) -> dict[str, Any]:
    return {key: check(key, options[key]) for key, check in method.checks.items() if key in options}


def bind(method: Method, step: float | None, options: dict[str, Any]) -> Solver:
    """The method with its step and options checked and filled in."""
    chooses_first_step = step is None
    name = method.name
    parameters = list(inspect.signature(method.iteration).parameters.values())
    if method.learns_units:
        parameters.pop()
    if len(parameters) < FIRST_OPTION:
        raise TypeError(f"method {name!r} must take the arguments (F, prox, x0, step)")
    default_step = parameters[FIRST_OPTION - 1].default
    if step is not None:
        step = real_number("step", step)
    elif default_step is inspect.Parameter.empty:
        raise ValueError(f"step is required: method {name!r} has a fixed step")
    else:
        step = default_step
    known = [parameter.name for parameter in parameters[FIRST_OPTION:]]
    for option in options:
        if option not in known and parameters[-1].kind is not inspect.Parameter.VAR_KEYWORD:
            has = f"its options are {', '.join(known)}" if known else "it has none"
            close = get_close_matches(option, [*known, *OFTEN_MISSPELT], 1)
            hint = f". Did you mean {close[0]}?" if close else ""
            raise TypeError(f"unknown option {option!r} for method {name!r}: {has}{hint}")
    checked = options | _checked(method, options)

    def start(F: Operator, prox: Prox, x0: Array, units: Units) -> Iterator[Iterate]:
        shared = {"units": units} if method.learns_units else {}
        return method.iteration(F, prox, x0, step, **checked, **shared)

    clock = Clock()
    iteration = start if METHODS.get(name) is method else partial(_vetted, name, start, clock)
    return Solver(name, iteration, step_limit(method.iteration, options), chooses_first_step, clock)


def _vetted(
    name: str, start: Iteration, clock: Clock, F: Operator, prox: Prox, x0: Array, units: Units
) -> Iterator[Iterate]:
    """A caller's iterates, checked, and copied because the method may update them in place.

    Their Fx is taken from the method's own recent calls, or else left to the loop: a value from
    another point, which is an easy slip, must not pass for a small residual. Our own methods
    skip all this, so the clock stands still for it.
    """
    recent: deque[tuple[bytes, Array]] = deque(maxlen=REMEMBERED_CALLS)

    def watched_F(x: Array) -> Array:
        Fx = F(x)
        stopped = perf_counter()
        recent.append((np.asarray(x, float).tobytes(), Fx.copy()))
        clock.began += perf_counter() - stopped
        return Fx

    iterates = start(watched_F, prox, x0.copy(), units)
    if not isinstance(iterates, Iterator):
        raise TypeError(f"method {name!r} must yield its iterates, not return them")
    for iterate in iterates:
        stopped = perf_counter()
        if not isinstance(iterate, Iterate):
            raise TypeError(f"method {name!r} must yield vi.Iterate(x, Fx, step)")
        x = np.array(iterate.x, dtype=float)
        if x.shape != x0.shape:
            raise ValueError(f"method {name!r} must yield x of shape {x0.shape}, not {x.shape}")
        Fx, point = None, x.tobytes()
        for called_at, value in recent:
            if called_at == point:
                Fx = value
        iterate = Iterate(x, Fx, *iterate[2:])
        clock.began += perf_counter() - stopped
        yield iterate
