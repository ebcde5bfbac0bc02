"""Checks that come before an instance is drawn."""

import os

import numpy as np

from vi_core._base.arguments import whole_number


def require_memory(what: str, needed: float) -> None:
    """Refuse at once what would otherwise swap or be killed half built."""
    try:
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        installed = 2**40  # Windows does not say; a terabyte still catches the absurd.
    if needed > installed:
        raise MemoryError(
            f"{what} would need about {needed / 1e9:,.0f} GB of memory, "
            f"and this machine has {installed / 1e9:,.0f} GB"
        )


def legacy_generator(seed: int) -> np.random.RandomState:
    """The paper's instances come from this generator; `default_rng` would give others."""
    return np.random.RandomState(whole_number("seed", seed, 0))
