"""Teaches nbval the tolerances of `outputs`. By itself it can only match a number or ignore it."""

from copy import deepcopy
from functools import partial
from typing import Any

import matplotlib.font_manager  # noqa: F401  A first scan of the fonts is announced, and no cell should do that.
from nbval.plugin import IPyNbCell
from support.tooling import outputs


def pytest_itemcollected(item: Any) -> None:
    if isinstance(item, IPyNbCell):
        item.add_marker("nbval")
        item.compare_outputs = partial(compare, item)


def compare(cell: Any, new: list[Any], stored: list[Any]) -> bool:
    """nbval's own exact comparison, once the numbers that are close enough have been made equal."""
    new = deepcopy(new)  # Later tests read the outputs as they came.
    for data in (output.get("data", {}) for output in (*new, *stored)):
        if "image/png" in data:
            data.pop("text/html", None)  # It holds the same pixels. The picture's outline is compared.
    for now, then in zip(new, stored, strict=False):
        for mine, theirs in (now, then), (now.get("data", {}), then.get("data", {})):
            for key in {"text", "text/plain", "text/markdown", "text/html"} & mine.keys() & theirs.keys():
                mine[key] = outputs.aligned(mine[key], theirs[key])
    return bool(IPyNbCell.compare_outputs(cell, new, stored))
