"""A picture in words and coarse numbers, which nbval compares in place of its pixels.

The numbers carry the marks of `tooling/outputs.py`, and so its tolerances.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from support.tooling.outputs import MARKED

# A place is given in these parts of its axis, and may be off by one.
PARTS = 10
NUMBER = re.compile(r"\d+([.,]\d+)*")


def outline(figure: Figure, erratic: bool = False) -> str:
    """Each panel's title and axes, where the ink of each colour lies, and what the legends call it.

    An `erratic` picture shows the scatter that rounding causes, so only its words are kept.
    """
    lines = [line for ax in figure.axes for line in _panel(ax)]
    for legend in figure.findobj(Legend):
        for sample, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
            lines.append(f"legend: {_look(sample)} is {text.get_text()}")
    whole = "\n".join(lines)
    return MARKED.sub("#", whole) if erratic else whole


def _panel(ax: Any) -> Iterator[str]:
    # A title may quote a result that depends on the machine, so its numbers are left out.
    yield f"panel: {NUMBER.sub('#', ax.get_title('left') or ax.get_title())}".strip()
    yield f"  x: {_axis(ax.get_xlabel(), ax.get_xscale(), *ax.get_xlim())}"
    yield f"  y: {_axis(ax.get_ylabel(), ax.get_yscale(), *ax.get_ylim())}"
    # Pooled, since the number of pieces in one colour can depend on the machine.
    ink = defaultdict(list)
    for artist, pixels in _points(ax):
        ink[_look(artist)].append(ax.transAxes.inverted().transform(pixels))
    for look, pieces in ink.items():
        points = np.concatenate(pieces)
        if len(points := points[np.isfinite(points).all(axis=1)].clip(0, 1)):
            yield f"  {look}: x {_spread(points[:, 0])}, y {_spread(points[:, 1])}"
    for image in ax.images:
        values = np.asarray(image.get_array(), dtype=float)
        size, grain = (np.nanmean(abs(part)) for part in (values, np.diff(values, axis=1)))
        yield f"  image: size ≈{size:.1e}, grain ≈{grain:.1e}"


def _axis(name: str, scale: str, low: float, high: float) -> str:
    if scale == "log":
        return f"[{name}] from 10^≈{round(np.log10(low))} to 10^≈{round(np.log10(high))}"
    return f"[{name}] {scale}, ∼{high - low:.1e} long"


def _points(ax: Any) -> Iterator[tuple[Any, Any]]:
    """Each line, patch and collection, with its points in pixels."""
    for artist in *ax.lines, *ax.patches:
        yield artist, artist.get_transform().transform(artist.get_path().vertices)
    for collection in ax.collections:
        if collection.get_offset_transform() == ax.transData:
            yield collection, ax.transData.transform(np.asarray(collection.get_offsets()))
        else:
            for path in collection.get_paths():
                yield collection, collection.get_transform().transform(path.vertices)


def _look(artist: Any) -> str:
    if isinstance(artist, Line2D):
        return f"{to_hex(artist.get_color())} {artist.get_linestyle()}{artist.get_marker()}".replace("None", "")
    colors = [*np.reshape(artist.get_facecolor(), (-1, 4)), *np.reshape(artist.get_edgecolor(), (-1, 4))]
    return f"{to_hex(colors[0]) if colors else 'no'} area"


def _spread(places: Any) -> str:
    """The least, the mean and the greatest."""
    return " ".join(f"≈{round(PARTS * place)}" for place in (places.min(), places.mean(), places.max()))
