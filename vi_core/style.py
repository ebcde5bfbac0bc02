"""One name, colour and line style for each method, in every plot."""

from typing import Any

# Colours are from the Okabe-Ito and Tol palettes, which colour-blind readers can tell apart.
_DASH_DOT_DOT, _LONG_DASH = (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2))
_STYLES: dict[str, tuple[str, str, Any]] = {
    "aprg": ("aPRG", "#0072B2", "-"),
    "aprg-adp": ("aPRG-adp", "#D55E00", "-"),
    "aprg-adp-sr": ("aPRG-adp-sr", "#E69F00", "--"),
    "aprg-acc": ("aPRG-acc", "#000000", "-"),
    "averaged-fb": ("averaged FB", "#882255", "--"),
    "prg": ("PRG", "#CC79A7", "--"),
    "graal": ("GRAAL", "#44AA99", "-."),
    "agraal": ("aGRAAL", "#009E73", "-."),
    "frb-l": ("FRB-L", "#56B4E9", _LONG_DASH),
    "tfbf-l": ("TFBF-L", "#332288", ":"),
    "fb": ("FB", "#999999", ":"),
    "extragradient": ("extragradient", "#999933", _DASH_DOT_DOT),
    "popov": ("Popov", "#AA4499", _DASH_DOT_DOT),
    "fbf": ("FBF", "#666666", _LONG_DASH),
    "frb": ("FRB", "#117733", ":"),
}
_GUESTS = ("#882255", "#999933", "#666666", "#AA4499")


def line(method: str, guest: int = 0) -> dict[str, Any]:
    """Keywords for Matplotlib's `plot`. `guest` numbers the methods that are not ours."""
    fallback = (method, _GUESTS[guest % len(_GUESTS)], (0, (3, 1)))
    name, color, linestyle = _STYLES.get(method.lower(), fallback)
    return {"label": name, "color": color, "linestyle": linestyle}


def label(method: str) -> str:
    """The method's name as the paper writes it."""
    return line(method)["label"]
