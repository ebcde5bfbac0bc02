"""From a method's name or generator, and its options, to something the loop can run."""

import inspect
import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from vi_core.arrays import Array, Operator, Prox, real_number, whole_number
from vi_core.methods import anderson, averaged, classical, golden, linesearch
from vi_core.methods.iterate import Iterate

Method = Callable[..., Iterator[Iterate]]

METHODS: dict[str, Method] = {
    "aprg": averaged.aprg,
    "aprg-adp": averaged.aprg_adp,
    "aprg-adp-sr": averaged.aprg_adp_sr,
    "aprg-acc": anderson.aprg_acc,
    "averaged-fb": averaged.averaged_fb,
    "prg": classical.prg,
    "graal": golden.graal,
    "agraal": golden.agraal,
    "frb-l": linesearch.frb_l,
    "tfbf-l": linesearch.tfbf_l,
    "fb": classical.fb,
    "extragradient": classical.extragradient,
    "popov": classical.popov,
    "fbf": classical.fbf,
    "frb": classical.frb,
}
NAMES = tuple(METHODS)

# The proven bound on τL of each fixed-step method but GRAAL, whose bound depends on ψ.
STEP_LIMITS = {"aprg": 1.0, "prg": math.sqrt(2) - 1, "extragradient": 1.0, "popov": 0.5}
STEP_LIMITS |= {"fbf": 1.0, "frb": 0.5, "fb": 0.0, "averaged-fb": 0.0}


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


OPTION_CHECKS: dict[tuple[Method, str], Callable[[str, Any], Any]] = {
    (averaged.aprg_adp, "r"): partial(real_number, above=0, most=1),
    (golden.graal, "psi"): partial(real_number, above=1, most=2),
    (golden.agraal, "psi"): partial(real_number, above=1, most=(1 + math.sqrt(5)) / 2),
    (linesearch.tfbf_l, "project"): _switch,
    (anderson.aprg_acc, "memory"): whole_number,
}


def lookup(method: str | Method) -> Method:
    if callable(method):
        return method
    if not isinstance(method, str) or method.lower() not in METHODS:
        raise ValueError(
            f"method must be a generator function or one of {', '.join(NAMES)}; not {method!r}"
        )
    return METHODS[method.lower()]


def source(method: str) -> str:
    """The source code of the method with this name, to lay beside its formula."""
    return inspect.getsource(lookup(method))


def step_limit(method: str | Method, options: dict[str, Any]) -> float | None:
    """The bound on τL for a fixed-step method of ours: 0 if none is safe. Otherwise None."""
    name = method.lower() if isinstance(method, str) else ""
    if name == "graal":
        return OPTION_CHECKS[golden.graal, "psi"]("psi", options.get("psi", golden.PSI)) / 2
    return STEP_LIMITS.get(name)


def bind(method: str | Method, step: float | None, options: dict[str, Any]) -> Method:
    """The method as a function of (F, prox, x0), with its step and options checked."""
    function = lookup(method)
    name = method if isinstance(method, str) else getattr(method, "__name__", repr(method))
    parameters = list(inspect.signature(function).parameters.values())
    if len(parameters) < 4:
        raise TypeError(f"method {name!r} must take the arguments (F, prox, x0, step)")
    if step is not None:
        step = real_number("step", step)
    elif parameters[3].default is inspect.Parameter.empty:
        raise ValueError(f"step is required: method {name!r} has a fixed step")
    else:
        step = parameters[3].default
    known, checked = [parameter.name for parameter in parameters[4:]], dict(options)
    for option, value in options.items():
        if option not in known and parameters[-1].kind is not inspect.Parameter.VAR_KEYWORD:
            has = f"its options are {', '.join(known)}" if known else "it has none"
            raise TypeError(f"unknown option {option!r} for method {name!r}: {has}")
        if check := OPTION_CHECKS.get((function, option)):
            checked[option] = check(option, value)

    def start(F: Operator, prox: Prox, x0: Array) -> Iterator[Iterate]:
        return function(F, prox, x0, step, **checked)

    return start if function in METHODS.values() else partial(_vetted, name, start)


def _vetted(name: str, start: Method, F: Operator, prox: Prox, x0: Array) -> Iterator[Iterate]:
    """A caller's iterates, checked, and copied because the method may update them in place.

    Their Fx is taken from the method's own recent calls, or else left to the loop: a value from
    another point, which is an easy slip, must not pass for a small residual.
    """
    recent: deque[tuple[Array, Array]] = deque(maxlen=4)

    def watched_F(x: Array) -> Array:
        Fx = F(x)
        recent.appendleft((x.copy(), Fx.copy()))
        return Fx

    iterates = start(watched_F, prox, x0)
    if not isinstance(iterates, Iterator):
        raise TypeError(f"method {name!r} must yield its iterates, not return them")
    for iterate in iterates:
        if not isinstance(iterate, Iterate):
            raise TypeError(f"method {name!r} must yield vi.Iterate(x, Fx, step)")
        x = np.array(iterate.x, dtype=float)
        if x.shape != x0.shape:
            raise ValueError(f"method {name!r} must yield x of shape {x0.shape}, not {x.shape}")
        Fx = next((value for point, value in recent if np.array_equal(point, x)), None)
        yield iterate._replace(x=x, Fx=Fx)
