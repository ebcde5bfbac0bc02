"""One name, colour and line style for each method, in every plot."""

from collections.abc import Collection
from itertools import count
from typing import Any

from vi_core.methods.registry import METHODS

_GUESTS = ("#882255", "#999933", "#666666", "#AA4499", "#44AA99", "#EE3377", "#225588", "#EE9900")


def line(method: str, guest: int = 0) -> dict[str, Any]:
    """Keywords for Matplotlib's `plot`. `guest` numbers the methods that are not ours."""
    if ours := METHODS.get(method.lower()):
        return {"label": ours.label, "color": ours.color, "linestyle": ours.linestyle}
    dots, color = divmod(guest, len(_GUESTS))
    return {"label": method, "color": _GUESTS[color], "linestyle": (0, (3, 1, *[1, 1] * dots))}


def lines(labels: Collection[str]) -> dict[str, dict[str, Any]]:
    """A different `line` for each label. Only a label of ours, to the letter, gets its own."""
    ours = {method.label: line(name) for name, method in METHODS.items()}
    taken = {ours[text]["color"] for text in labels if text in ours}
    guests = (look for guest in count() if (look := line("", guest))["color"] not in taken)
    return {text: ours.get(text) or next(guests) | {"label": text} for text in labels}


def label(method: str) -> str:
    """The method's name as the paper writes it."""
    return line(method)["label"]
