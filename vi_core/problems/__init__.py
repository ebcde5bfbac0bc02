"""The paper's four problems, and builders for a problem of your own."""

from vi_core.problems.builders import Saddle, affine, saddle
from vi_core.problems.hphard import hphard
from vi_core.problems.nash_cournot import nash_cournot
from vi_core.problems.problem import Problem
from vi_core.problems.rotation import rotation
from vi_core.problems.tomography import tomography

__all__ = [
    "Problem",
    "Saddle",
    "affine",
    "hphard",
    "nash_cournot",
    "rotation",
    "saddle",
    "tomography",
]
