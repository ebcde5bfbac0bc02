"""When two outputs of a cell count as the same. docs/records.md gives the reasons."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest
from typing import Any

# The greatest ratio between two values of each kind of number, and the greatest gap in decibels.
FACTORS = {"count": 1.1, "ratio": 1.1, "residual": 1.5, "erratic": 2.0}
DECIBELS = 0.2
MARKED = re.compile(r"([≈∼])(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?)( s\b| dB)?")


def kind(number: re.Match[str]) -> str:
    """A marked number's kind shows in how it is written."""
    mark, digits, unit = number.groups()
    if unit:
        return "time" if unit == " s" else "psnr"
    if mark == "∼":
        return "erratic"
    return "residual" if "e" in digits else "ratio" if "." in digits else "count"


def is_close(new: re.Match[str], stored: re.Match[str]) -> bool:
    if kind(new) != kind(stored):
        return False
    if kind(stored) == "time":
        return True
    low, high = sorted((Decimal(number[2].replace(",", "")) for number in (new, stored)), key=abs)
    # Two values that all but agree can still round to neighbouring digits.
    last_digit = Decimal(1).scaleb(int(low.as_tuple().exponent))
    if abs(high - low) <= last_digit:
        return True
    if kind(stored) == "psnr":
        return float(abs(high - low)) <= DECIBELS + 1e-9
    return low * high > 0 and high / low <= FACTORS[kind(stored)]


def aligned(new: str, stored: str) -> str:
    """`new`, with each marked number that is within its tolerance replaced by the stored one."""
    stored_numbers = MARKED.finditer(stored)

    def choose(number: re.Match[str]) -> str:
        old = next(stored_numbers, None)
        return old[0] if old and is_close(number, old) else number[0]

    return MARKED.sub(choose, new)


def text_of(outputs: list[Any]) -> str:
    """All that a cell's outputs say in words and numbers."""
    shown = (output["data"] for output in outputs if "data" in output)
    printed = "".join(output.get("text", "") for output in outputs)
    return printed + "\n".join(data.get("text/plain", "") for data in shown)


def first_difference(new: list[Any], stored: list[Any]) -> str | None:
    """The first line that differs between two runs of a cell by more than its tolerances."""
    then = text_of(stored)
    for now, old in zip_longest(aligned(text_of(new), then).splitlines(), then.splitlines()):
        if now != old:
            return f"{now!r}, stored {old!r}"
    return None


def changes(stored: Any, new: Any) -> Iterator[str]:
    """A line for each code cell of `new` whose output is not that of the stored notebook."""
    before = [cell for cell in stored.cells if cell.cell_type == "code"] if stored else []
    for cell in (cell for cell in new.cells if cell.cell_type == "code"):
        twin = next((old for old in before if old.source == cell.source), None)
        if twin is None:
            if cell.outputs:
                yield f"cell {cell.execution_count}: new or edited, so there is none to compare with"
            continue
        before.remove(twin)
        if difference := first_difference(cell.outputs, twin.outputs):
            yield f"cell {cell.execution_count}: {difference}"


def are_alike(stored: Any, new: Any) -> bool:
    return not any(changes(stored, new))
