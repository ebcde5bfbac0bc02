"""What an entry of the audit is, and how outcomes become a verdict. The audit explains these rules to the reader."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from support import runs

FAILS, GAP, MISPRINT, SETTING = "claim fails", "gap in a proof", "misprint", "setting differs"
CAVEAT, HOLDS = "our caveat", "claim holds"
Finding = tuple[str, str]  # A verdict, and its evidence in words.
Test = Callable[[], Finding]
results = cache(runs.recalled)


class Entry(NamedTuple):
    where: str  # The paper's section, and then any numbered items.
    text: str
    link: str  # The place that treats it.
    test: Test


ENTRIES: list[Entry] = []


def entry(link: str, where: str, text: str) -> Callable[[Test], None]:
    """Add an entry whose verdict the decorated function computes."""
    return lambda test: ENTRIES.append(Entry(where, text, link, test))


def by_reading(link: str, where: str, text: str, verdict: str, reason: str) -> None:
    """Add an entry that no computation can decide."""
    entry(link, where, text)(lambda: (verdict, f"By reading: {reason}"))


def judged(held: Any, otherwise: str = FAILS) -> str:
    return HOLDS if held else otherwise


def tally(outcomes: Iterable[Any], what: str = "random problems") -> Finding:
    """The verdict on a claim that allows no exception."""
    held = [bool(outcome) for outcome in outcomes]
    if not held:
        raise ValueError(f"there are no {what} to judge by")
    if all(held):
        return HOLDS, f"True on all {len(held)} {what}."
    return FAILS, f"False on {held.count(False)} of {len(held)} {what}."
