"""The methods. Each is a generator that holds its mathematics and nothing else.

The paper's are in `averaged.py`, its rivals beside it, and our own in `accelerated/`. In their
docstrings, prox is the proximal map of τg, F is monotone, L is its Lipschitz constant, and a
solution exists. "The paper" is Chang, Li and Yang's.

    >>> vi.methods.NAMES[:3]
    ('aprg', 'aprg-adp', 'aprg-adp-sr')
"""

from vi_core.methods.iterate import Iterate
from vi_core.methods.registry import NAMES, source

__all__ = ["NAMES", "Iterate", "source"]
