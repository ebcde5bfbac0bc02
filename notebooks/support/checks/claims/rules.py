"""What a claim is, and how outcomes become a verdict. The audit explains these rules to the reader."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from vi_core.paper.published import COUNT_TOLERANCE
from vi_core.study import Results

HOLDS, NARROWLY, FAILS = "holds", "holds narrowly", "does not hold"
Finding = tuple[str, str]
# A test is given a function from a study's name to its results.
Fetch = Callable[[str], Results]
Test = Callable[[Fetch], Finding]


class Claim(NamedTuple):
    notebook: str
    section: str
    text: str
    test: Test


class Claims(list[Claim]):
    def add(self, notebook: str, section: str, text: str) -> Callable[[Test], None]:
        return lambda test: self.append(Claim(notebook, section, text, test))


def plain(held: Any) -> str:
    return HOLDS if held else FAILS


def tally(outcomes: Iterable[Any], what: str = "random problems") -> Finding:
    """The verdict on a claim that allows no exception."""
    held = [bool(outcome) for outcome in outcomes]
    if not held:
        raise ValueError(f"there are no {what} to judge by")
    if all(held):
        return HOLDS, f"True on all {len(held)} {what}."
    return FAILS, f"False on {held.count(False)} of {len(held)} {what}."


def scatter(*methods: str) -> float:
    """The ratio between two counts that rounding and the first step can make by themselves."""
    return float(np.prod([1 + COUNT_TOLERANCE[method.lower().removesuffix("-sr")] for method in methods]))


def lead(ratios: Any, winner: str, loser: str) -> str:
    """The verdict on "winner beats loser", from the loser's cost over the winner's in each case."""
    ratios, chance = np.asarray(ratios, dtype=float), scatter(winner, loser)
    if ratios.min() > chance:
        return HOLDS
    return NARROWLY if ratios.min() * chance >= 1 and np.log(ratios).mean() > 0 else FAILS


def weakest(*verdicts: str) -> str:
    return max(verdicts, key=(HOLDS, NARROWLY, FAILS).index)
