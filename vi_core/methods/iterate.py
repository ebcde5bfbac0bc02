"""What a method hands to the loop."""

from typing import NamedTuple

from vi_core._base.arrays import Array


class Iterate(NamedTuple):
    """One iteration's new point.

    Attributes:
        x: The point that is tested for stopping: the paper's y.
        Fx: F at that point, or None to have the loop evaluate it.
        step: The step that made the point.
        anchor: The method's second sequence, if it has one: the paper's x.
        rejected: The number of trial steps rejected on the way.

    Example:
        A method of your own is a generator of these:

        >>> def plain(F, prox, x, step):
        ...     while True:
        ...         x = prox(x - step * F(x), step)
        ...         yield vi.Iterate(x, None, step)
        >>> vi.solve(lambda x: x - 2, [0], method=plain, step=0.5).x.round(6)
        array([2.])
    """

    x: Array
    Fx: Array | None
    step: float
    anchor: Array | None = None
    rejected: int = 0
