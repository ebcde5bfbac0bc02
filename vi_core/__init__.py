"""Solvers for monotone variational inequalities, built around the aPRG method."""

from vi_core import _legacy, methods, problems, prox  # noqa: F401
from vi_core.iterate import iterate
from vi_core.methods import Iterate
from vi_core.monotone import find_nonmonotone_pair
from vi_core.problems import Problem
from vi_core.race import Race, race
from vi_core.result import History, Result, Status
from vi_core.solve import solve
from vi_core.study import Study, grid

__all__ = [
    "History",
    "Iterate",
    "Problem",
    "Race",
    "Result",
    "Status",
    "Study",
    "find_nonmonotone_pair",
    "grid",
    "iterate",
    "methods",
    "problems",
    "prox",
    "race",
    "solve",
]
