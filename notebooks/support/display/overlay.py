"""A Matplotlib figure as SVG: a picture of all that stands still, with an element over it for each part that moves."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import ArrayLike
from PIL import Image
from support.display import page

from vi_core._base.arrays import Array

# Places are whole numbers of this unit, a third of a pixel: short to store, and blind to rounding errors.
UNITS_PER_INCH = 288
UNITS_PER_POINT = UNITS_PER_INCH / 72
# In inches: the white that is left above the highest panel.
MARGIN = 0.08
# Panels shrink to this share of their width before they stand under each other.
LEAST_SHARE = 0.8
# In multiples of the line's width, as Matplotlib draws them.
DASHES = {"-": (), "--": (3.7, 1.6), "-.": (6.4, 1.6, 1, 1.6), ":": (1, 1.65)}
# The diameter of a marker, as a share of its size.
DOTS = {"o": 1.0, ".": 0.5}


def require_movable(artist: Any) -> None:
    if not isinstance(artist, Line2D | AxesImage):
        raise TypeError(f"Only a line from `plot` or an image from `imshow` can move, and not {artist!r}.")
    if isinstance(artist, Line2D) and artist.get_marker() not in (*DOTS, "None", ""):
        raise ValueError(f"A moving line can have the marker 'o' or '.', and not {artist.get_marker()!r}.")


def points(data: ArrayLike) -> Array:
    """A line's data as rows (x, y). It may also be one point, or none."""
    found = np.asarray(data, dtype=float)
    if found.size and found.shape[-1:] != (2,):
        raise ValueError(f"A moving line needs rows (x, y), and got an array of shape {found.shape}.")
    return found.reshape(-1, 2)


def values(artist: Any, data: ArrayLike) -> Iterator[str]:
    """What each of an artist's SVG elements must hold to show this data."""
    if isinstance(artist, AxesImage):
        colours = artist.to_rgba(np.asarray(data), bytes=True)
        yield page.data_address(page.encoded(Image.fromarray(colours).convert("RGB")))
        return
    to_units = _to_units(artist.axes)
    places = (artist.get_transform() + to_units).transform(points(data))
    left, top, width, height = _box(artist.axes.bbox, to_units)
    if artist.get_linestyle() in DASHES:
        # A run that diverges has points far outside the panel, where a browser would lose precision.
        pieces = Path(places).iter_segments(clip=(left, top, left + width, top + height), simplify=False)
        yield "".join(f"{'M' if code == Path.MOVETO else ' '}{x:.0f},{y:.0f}" for (x, y), code in pieces)
    if artist.get_marker() in DOTS:
        # One unit more, since the box is rounded and a point may lie on its edge.
        inside = ((places >= (left - 1, top - 1)) & (places <= (left + width + 1, top + height + 1))).all(axis=1)
        # A stroke of no length, with round ends, is a dot.
        yield "".join(f"M{x:.0f},{y:.0f}h0" for x, y in places[inside])


def tiles(figure: Figure, moving: Sequence[Any]) -> list[str]:
    """An SVG for each subfigure, or else one for the whole, without the figure's title.

    `data-slot` numbers the moving elements in the order of their `values`.
    """
    elements = [(artist, element) for artist in moving for element in _elements(artist)]
    for artist in *moving, *figure.texts:
        artist.set_visible(False)
    background = page.pixels(figure)
    to_units = _to_units(figure.axes[0])
    below_title = max((ax.get_tightbbox() or ax.bbox).y1 for ax in figure.axes) + MARGIN * figure.dpi
    found = []
    parts: list[Any] = [*figure.subfigs] or [figure]
    for part in parts:
        bounds = Bbox([part.bbox.min, (part.bbox.x1, min(part.bbox.y1, below_title))])
        left, top, width, height = box = _box(bounds, to_units)
        corners = np.array([left, top, left + width, top + height]) * page.DOTS_PER_INCH / UNITS_PER_INCH
        address = page.data_address(page.encoded(background.crop(tuple(corners.round()))))
        inner = [f'<image href="{address}" {_place(box)} preserveAspectRatio="none"/>']
        for slot, (artist, element) in enumerate(elements):
            if artist.axes in part.axes:
                inner.append(f'<{element} data-slot="{slot}"/>')
        pixels = width * page.PIXELS_PER_INCH // UNITS_PER_INCH
        size = f"flex:1 1 {LEAST_SHARE * pixels:.0f}px;max-width:min({pixels}px,100%)"
        found.append(f'<svg viewBox="{left} {top} {width} {height}" style="{size}">{"".join(inner)}</svg>')
    return found


def _elements(artist: Any) -> Iterator[str]:
    if isinstance(artist, AxesImage):
        box = _box(artist.get_window_extent(), _to_units(artist.axes))
        yield f'image {_place(box)} preserveAspectRatio="none" style="image-rendering:pixelated"'
        return
    ink = f'path fill="none" stroke="{to_hex(artist.get_color())}" opacity="{artist.get_alpha() or 1}"'
    if artist.get_linestyle() in DASHES:
        width = artist.get_linewidth() * UNITS_PER_POINT
        dashes = " ".join(f"{length * width:.0f}" for length in DASHES[artist.get_linestyle()]) or "none"
        yield f'{ink} stroke-width="{width:g}" stroke-linejoin="round" stroke-dasharray="{dashes}"'
    if artist.get_marker() in DOTS:
        diameter = DOTS[artist.get_marker()] * artist.get_markersize() + artist.get_markeredgewidth()
        yield f'{ink} stroke-width="{diameter * UNITS_PER_POINT:g}" stroke-linecap="round"'


def _to_units(ax: Any) -> Affine2D:
    """From Matplotlib's pixels, which count upwards, to the SVG's units, which count downwards."""
    figure = ax.figure.figure  # A subfigure's figure is the whole one, and a whole figure's is itself.
    scale = UNITS_PER_INCH / figure.dpi
    return Affine2D().translate(0, -figure.bbox.height).scale(scale, -scale)


def _box(bounds: Any, to_units: Affine2D) -> tuple[int, int, int, int]:
    (left, top), (right, bottom) = np.sort(to_units.transform(bounds.get_points()), axis=0).round().astype(int)
    return left, top, right - left, bottom - top


def _place(box: tuple[int, int, int, int]) -> str:
    return 'x="{}" y="{}" width="{}" height="{}"'.format(*box)
