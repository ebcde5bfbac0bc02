"""pandas labels. The solvers go by position, so labels in another order are refused."""

from dataclasses import dataclass
from typing import Any

import numpy as np

Labels = tuple[list[Any], ...]


@dataclass(frozen=True)
class Labelled:
    """An array with the labels that it had, for passing on without pandas."""

    values: np.ndarray
    axes: Labels

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype, copy=copy)


def labels_of(value: Any) -> Labels:
    """The labels along each axis of a Series or DataFrame. Anything else has none."""
    return tuple(map(list, value.axes)) if hasattr(value, "axes") else ()


def matching(names: str, first: Labels, second: Labels) -> Labels:
    """The labels of two arrays that meet entry by entry, or an error if they would be mismatched.

    Labels that have nothing in common, or pandas's default 0, 1, …, are taken to mean position.
    """
    for ours, theirs in zip(reversed(first), reversed(second), strict=False):
        if ours == theirs or len(ours) != len(theirs):
            continue
        numbered = list(range(len(ours))) in (ours, theirs)
        if set(ours) == set(theirs) or (set(ours) & set(theirs) and not numbered):
            a, b = next(pair for pair in zip(ours, theirs, strict=True) if pair[0] != pair[1])
            raise ValueError(
                f"the labels of {names} differ: {a!r} would be paired with {b!r}. "
                "Align them with .reindex(...), or pass .to_numpy() to go by position"
            )
    return max(first, second, key=len)
