"""One name, colour and line style for each method, in every plot."""

from typing import Any

from vi_core.methods.registry import METHODS

_GUESTS = ("#882255", "#999933", "#666666", "#AA4499")


def line(method: str, guest: int = 0) -> dict[str, Any]:
    """Keywords for Matplotlib's `plot`. `guest` numbers the methods that are not ours."""
    if ours := METHODS.get(method.lower()):
        return {"label": ours.label, "color": ours.color, "linestyle": ours.linestyle}
    return {"label": method, "color": _GUESTS[guest % len(_GUESTS)], "linestyle": (0, (3, 1))}


def label(method: str) -> str:
    """The method's name as the paper writes it."""
    return line(method)["label"]
