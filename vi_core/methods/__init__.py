"""The methods. Each is a generator that holds its mathematics and nothing else."""

from vi_core.methods.iterate import Iterate
from vi_core.methods.registry import NAMES, source

__all__ = ["NAMES", "Iterate", "source"]
