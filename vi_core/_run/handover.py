"""What one solve leaves in its result, for another that continues from there."""

from dataclasses import dataclass

from vi_core._base.arrays import Array
from vi_core._run.sizes import Sizes


@dataclass(frozen=True, eq=False)
class Handover:
    """Its vectors are flat, and cover the multipliers too. It is pickled with the result.

    Attributes:
        Fx: F at the result. The next two attributes hold only while that is unchanged.
        sizes: Those of the unknowns and of the rows.
        size_of_F: With constraints, the norm of F near the start.
        first_residual: The residual that `rtol` is a share of.
        units: Those that `auto` has learned, if any.
    """

    Fx: Array
    sizes: Sizes
    size_of_F: float
    first_residual: float
    units: Array | None
