"""The paper's methods: aPRG and its two adaptive forms."""

from collections.abc import Callable, Iterator
from functools import partial

from vi_core._base.arguments import real_number
from vi_core._base.arrays import Array, Operator, Prox
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import Method
from vi_core.methods.steps import SafeSteps, first_step

ZETA = 1 - 1e-6


def aprg(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Averaged proximal reflected gradient (Algorithm 3.1). Converges for step < 1/L."""
    x, Fy = x0, F(x0)
    while True:
        y = prox(x - step * Fy, step)
        x, Fy = (x + y) / 2, F(y)
        yield Iterate(y, Fy, step, anchor=x)


APRG = Method("aprg", aprg, "aPRG", "#0072B2", step_limit=1.0)


def aprg_adp(
    F: Operator, prox: Prox, x0: Array, step: float | None = None, *, r: float = 0.1
) -> Iterator[Iterate]:
    """aPRG with the closed-form adaptive step (Algorithm 4.1). Needs no Lipschitz constant."""

    def rule(step: float, older: float, L: float) -> float:
        return 3 * (4 - r) * step / (8 + 3 * step * L * older * L / (r * ZETA))

    return adaptive_aprg(F, prox, x0, step, rule)


APRG_ADP = Method(
    "aprg-adp", aprg_adp, "aPRG-adp", "#D55E00", checks={"r": partial(real_number, most=1)}
)


def aprg_adp_sr(
    F: Operator,
    prox: Prox,
    x0: Array,
    step: float | None = None,
    *,
    rho: float = 11 / 8,
    r: float | None = None,
) -> Iterator[Iterate]:
    """aPRG with the rule of Remark 4.1: a minimum of two terms, which grows by at most `rho`.

    `r` defaults to the value that allows the longest steps. The defaults give the paper's
    "specific rule", in which r = 1/6 and the divisor is 36.
    """
    room = 12 - 8 * rho
    if not (room > 3 * (r or 0)):
        raise ValueError(f"rho must be below 3(4 − r)/8 = {3 * (4 - (r or 0)) / 8:g}, not {rho:g}")
    divisor = 36 / room**2 if r is None else 3 / (r * (room - 3 * r))

    def rule(step: float, older: float, L: float) -> float:
        return min(rho * step, ZETA / (divisor * older) / L / L) if L else rho * step

    return adaptive_aprg(F, prox, x0, step, rule)


APRG_ADP_SR = Method(
    "aprg-adp-sr",
    aprg_adp_sr,
    "aPRG-adp-sr",
    "#663333",
    "--",
    checks={"rho": partial(real_number, above=1), "r": partial(real_number, most=1)},
)


def adaptive_aprg(
    F: Operator, prox: Prox, x0: Array, step: float | None, rule: Callable[..., float]
) -> Iterator[Iterate]:
    """aPRG whose next step is `rule(τ_n, τ_{n−1}, L_{n+1})`."""
    x, y, Fy = x0, x0, F(x0)
    step, older = step or first_step(F, prox, x0, Fy), 0.0
    steps = SafeSteps(F, prox, Fy)
    while True:
        y, Fy, step, L, rejected = steps.take(x, y, Fy, step)
        x = (x + y) / 2
        yield Iterate(y, Fy, step, x, rejected)
        step, older = rule(step, older or step, L), step


def averaged_fb(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """aPRG without the reflection (Remark 3.2). It diverges on the rotation at every step."""
    x, Fx = x0, F(x0)
    while True:
        x = (x + prox(x - step * Fx, step)) / 2
        Fx = F(x)
        yield Iterate(x, Fx, step)


AVERAGED_FB = Method("averaged-fb", averaged_fb, "averaged FB", "#882255", "--", step_limit=0.0)
