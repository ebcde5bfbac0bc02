"""Pictures that follow a slider, with no kernel and no network.

Python computes the curves for every setting beforehand, and stores them in the cell's output as SVG.
`live.js` only shows the ones that the sliders point at. Where no script runs, a still picture remains.
"""

import json
from collections.abc import Callable, Mapping
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from support.display import overlay, page
from support.display.outline import outline

SCRIPT = Path(__file__).with_name("live.js")
# In inches. A panel of this width fits a phone, and two fit a page.
PANEL_WIDTH = 4.2
STILL_NOTE = (
    "This is a still picture. With JavaScript it has sliders, on the site and under <code>make lab</code>."
)
FILM_DOTS_PER_INCH, FILM_MILLISECONDS = 100, 140

Draw = Callable[..., tuple[Mapping[Any, ArrayLike], str]]


class Slider:
    """The values that a slider steps through. It rests at `start`, which need not be among them."""

    def __init__(self, label: str, values: ArrayLike, start: float) -> None:
        self.label = label
        # Rounded, or a start of 0.9 would stand beside a grid's 0.8999999999999999.
        grid = np.append(np.asarray(values), start).round(10)
        if not np.isfinite(grid).all():
            raise ValueError(f"The slider '{label}' has a value that is not finite.")
        self.values = np.unique(grid).tolist()
        self.start = grid[-1].item()


def panels(count: int, height: float = 3.6) -> tuple[Figure, list[Any]]:
    """A figure whose panels stand side by side on a wide page, and under each other on a phone."""
    figure = plt.figure(figsize=(PANEL_WIDTH * count, height))
    tiles = figure.subfigures(1, count, squeeze=False)[0]
    return figure, [tile.subplots() for tile in tiles]


def live(figure: Figure, draw: Draw, alt: str, **sliders: Slider) -> None:
    """Show a figure with a slider for each keyword of `draw`.

    `draw` returns a dictionary and a sentence. The dictionary gives each moving line of the figure its
    points, as rows (x, y), and each moving image its array. The axes keep the limits that they have.
    `make reproduce` also writes a figure that has a label to figures/, as a GIF of the first slider's run.
    """
    start = {name: slider.start for name, slider in sliders.items()}
    moving, opening = _pose(figure, draw, sliders, start)
    ranges = "; ".join(f"{s.label}, from {s.values[0]:g} to {s.values[-1]:g}" for s in sliders.values())
    drawn = f"sliders: {ranges}\n{opening}\n{outline(figure)}"
    still = page.png(figure)
    figure.set_layout_engine("none")  # From here on, a point of the data has one place in the picture.

    frames = []
    for values in product(*(slider.values for slider in sliders.values())):
        setting = dict(zip(sliders, values, strict=True))
        shapes, sentence = draw(**setting)
        if list(shapes) != moving:
            raise ValueError(f"At {setting}, the function gives data for other artists than at the start.")
        frames.append([sentence, *(value for pair in shapes.items() for value in overlay.values(*pair))])
    if figure.get_label() and (out := page.folder("output_dir")):
        _write_film(figure, draw, sliders, out / f"{figure.get_label()}.gif")

    data = {
        "alt": alt,
        "width": page.width(figure),
        "longest": max((frame[0] for frame in frames), key=len),
        "tiles": overlay.tiles(figure, moving),
        "sliders": [vars(slider) for slider in sliders.values()],
        "frames": frames,
    }
    page.show_picture(still, page.width(figure), alt, drawn, _html(still, data))


def _pose(
    figure: Figure, draw: Draw, sliders: Mapping[str, Slider], setting: Mapping[str, float]
) -> tuple[list[Any], str]:
    """Put the figure itself at a setting, which its title then states. Returns what moves, and the sentence."""
    shapes, sentence = draw(**setting)
    for artist, data in shapes.items():
        overlay.require_movable(artist)
        artist.set_data(overlay.points(data).T if isinstance(artist, Line2D) else data)
    values = ", ".join(f"{sliders[name].label} = {value:g}" for name, value in setting.items())
    figure.suptitle(f"{values}\n{sentence}", size=10, parse_math=False)
    return list(shapes), sentence


def _write_film(figure: Figure, draw: Draw, sliders: Mapping[str, Slider], path: Path) -> None:
    start = {name: slider.start for name, slider in sliders.items()}
    name, slider = next(iter(sliders.items()))
    stills = []
    for value in slider.values:
        _pose(figure, draw, sliders, start | {name: value})
        stills.append(page.pixels(figure, FILM_DOTS_PER_INCH))
    # There and back, from the start: a viewer that does not animate shows the first frame.
    first = slider.values.index(slider.start)
    film = [*stills[first:], *stills[-2:0:-1], *stills[:first]]
    film[0].save(path, save_all=True, append_images=film[1:], duration=FILM_MILLISECONDS, loop=0)


def _html(still: str, data: dict[str, Any]) -> str:
    image = f'<img alt="{escape(data["alt"])}" width="{data["width"]}" src="{page.data_address(still)}">'
    # A "<" could end the script early, so JSON writes it by its number.
    stored = json.dumps(data, separators=(",", ":"), ensure_ascii=False).replace("<", r"\u003c")
    return (
        f'<div class="live-picture"><div class="live-still">{image}<p><small>{STILL_NOTE}</small></p></div>\n'
        f'<script type="application/json">{stored}</script>\n'
        f"<script>\n{SCRIPT.read_text('utf-8')}</script></div>"
    )
