"""Each claim, as forms that are linear in a certificate's numbers and must not be negative."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from support.checks.proofs.setting import LAST_ITERATE, LINEAR_RATE, ROTATION_LIMIT, Setting
from support.checks.proofs.window import Forms, Window

from vi_core._base.arrays import Array

Mask = NDArray[np.bool_]
Unknown = tuple[str, str]  # A part of the certificate, and a name in it.


@dataclass(frozen=True)
class Programme:
    """Numbers v are a certificate if `equations` @ v = 0, each `block` @ v is a positive definite
    matrix, and no multiplier is negative. The first unknown sets the scale."""

    unknowns: list[Unknown]
    equations: Array
    blocks: list[Array]

    @property
    def multipliers(self) -> Mask:
        return np.array([part != "energy" for part, _ in self.unknowns])

    def only(self, kept: Mask) -> "Programme":
        unknowns = [unknown for unknown, keep in zip(self.unknowns, kept, strict=True) if keep]
        return Programme(unknowns, self.equations[:, kept], [block[..., kept] for block in self.blocks])

    def room(self, values: Array) -> float:
        """The least eigenvalue of any block."""
        return min(np.linalg.eigvalsh(block @ values)[0] for block in self.blocks)


@dataclass(frozen=True)
class Condition:
    """A sum of unknowns times forms. It must vanish on the runs `tight`, and be positive off them."""

    size: int
    parts: dict[str, Forms]
    tight: Array


def programme(setting: Setting, zeta2: Fraction) -> Programme:
    wanted = conditions(setting, zeta2)
    pairs = ((part, name) for each in wanted for part, forms in each.parts.items() for name in forms)
    unknowns = list(dict.fromkeys(pairs))
    equations, blocks = [], []
    for each in wanted:
        n, absent = each.size, 0 * each.parts["energy"]["x0.x0"]
        columns = np.array([each.parts.get(part, {}).get(name, absent) for part, name in unknowns]).T
        matrices, heights = columns[: n * n].reshape(n, n, -1), columns[n * n :]
        # A solver only comes near a singular matrix, so what must be singular becomes an equation.
        equations += [heights, *np.tensordot(each.tight, matrices, 1)]
        rest = null_space(each.tight) if len(each.tight) else np.eye(n)
        blocks.append(np.einsum("ia,ijk,jb->abk", rest, matrices, rest, optimize=True))
    return Programme(unknowns, np.vstack(equations), blocks)


def conditions(setting: Setting, zeta2: Fraction) -> list[Condition]:
    step, state = Window(setting, setting.history), Window(setting, setting.history - 1)
    now, later, tight = step.energy_terms(), step.energy_terms(1), step.at_rest()
    if setting.affine and zeta2 == ROTATION_LIMIT[setting.method]:
        tight = np.vstack([tight, step.hexagon()])

    def minus(forms: Forms) -> Forms:
        return {name: -form for name, form in forms.items()}

    fall = {"energy": {term: now[term] - later[term] for term in now}}
    fall["fall"] = minus(step.facts(float(zeta2), resting=True))
    floor = {"energy": state.energy_terms(), "floor": minus(state.facts(float(zeta2)))}
    wanted = [Condition(step.size, fall, tight), Condition(state.size, floor, np.empty((0, state.size)))]

    v, facts = step.vector, step.facts(float(zeta2))
    if setting.claim == LAST_ITERATE:
        W = step.square(step.F["x0"] + v["s0"] + v["a0"]) + step.square(v["a0"]) + facts["conv(x0,y0)"]
        return [Condition(step.size, {"share": {"W": -W}} | fall, tight), wanted[1]]
    if setting.claim == LINEAR_RATE:
        # The claim is linear in μτ, so its two ends, 0 and 1, are enough.
        monotone = {name: form for name, form in facts.items() if name.startswith("mono")}
        ends = {name: name.removeprefix("mono(")[:-1].split(",") for name in monotone}
        strong = {name: monotone[name] - step.square(v[p] - v[q]) for name, (p, q) in ends.items()}
        fall["strong"] = minus(monotone)
        fast = {"energy": {term: now[term] - 7 / 4 * later[term] for term in now}}
        fast |= {"strong": minus(strong), "fast": minus(facts)}
        wanted.append(Condition(step.size, fast, np.empty((0, step.size))))
    return wanted
