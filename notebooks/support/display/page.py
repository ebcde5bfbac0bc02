"""How a notebook shows text, tables and pictures, in a form that nbval can compare."""

from base64 import b64encode
from html import escape
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image
from support.display.outline import outline

from vi_core.paper import figures

plt.style.use(figures.STYLE)
# A picture has more dots than it takes pixels on the page, to stay sharp on a fine screen.
DOTS_PER_INCH, PIXELS_PER_INCH = 140, 90


def folder(name: str) -> Path | None:
    """`output_dir` or `fresh_dir`, if papermill has set it. A run by hand writes no file."""
    shell = get_ipython()
    value = shell and shell.user_ns.get(name)
    return Path(value) if value else None


def about(value: float, spec: str = ",.0f") -> str:
    """A number that differs between machines. `outputs` holds it to the tolerance of its kind."""
    return f"≈{value:{spec}}"


def roughly(value: float, spec: str = ",.0f") -> str:
    """An erratic number, which differs by much more: a short run of Anderson steps, for one."""
    return f"∼{value:{spec}}"


def say(text: str) -> None:
    """Show Markdown."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


def table(header: Any, rows: Any) -> None:
    """Show a whole table, unpadded, so that a longer ≈ number does not shift its neighbours.

    If `rows` is a DataFrame, then `header` is only the title above its index.
    """
    if hasattr(rows, "columns"):
        header, rows = [header, *rows], [[name_of(key), *row] for key, *row in rows.itertuples()]
    lines = [header, [":--"] * len(header), *rows]
    say("\n".join("| " + " | ".join(map(_in_words, line)) + " |" for line in lines))


def name_of(problem: Any) -> str:
    """A row's index in one cell: 500/2 for a market's size and seed, C1 1000 for HpHard's set and size."""
    parts = [part for part in (problem if isinstance(problem, tuple) else [problem]) if part != ""]
    return (" " if isinstance(parts[0], str) else "/").join(map(str, parts))


def _in_words(value: object) -> str:
    return {"True": "yes", "False": "no"}.get(str(value), str(value))


def pixels(figure: Figure, dots_per_inch: float = DOTS_PER_INCH) -> Image.Image:
    """The figure as a picture. This closes it, so that Jupyter does not show it too."""
    figure.savefig(stream := BytesIO(), format="png", dpi=dots_per_inch, pil_kwargs={"compress_level": 0})
    plt.close(figure)
    return Image.open(stream).convert("RGB")


def encoded(picture: Image.Image) -> str:
    """A PNG in base 64. With a palette of 256 colours it looks the same, at a third of the size."""
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(stream := BytesIO(), "png")
    return b64encode(stream.getvalue()).decode()


def png(figure: Figure) -> str:
    return encoded(pixels(figure))


def data_address(picture: str) -> str:
    return f"data:image/png;base64,{picture}"


def width(figure: Figure) -> int:
    return round(figure.get_figwidth() * PIXELS_PER_INCH)


def show_picture(picture: str, wide: int, alt: str, drawn: str, html: str | None = None) -> None:
    """Store a PNG, which every viewer shows, unless it prefers `html`. nbval compares only the outline `drawn`."""
    if not html:  # JupyterLab gives a PNG no alt text, so an empty element speaks for it to a screen reader.
        display({"text/html": f'<div role="img" aria-label="{escape(alt)}"></div>', "text/plain": ""}, raw=True)
    data = {"image/png": picture, "text/plain": f"{alt}\n{drawn}"} | ({"text/html": html} if html else {})
    display(data, metadata={"image/png": {"width": wide, "alt": alt}}, raw=True)


def show(figure: Figure, alt: str, *, erratic: bool = False) -> None:
    """Show a figure. `alt` describes it for a reader who cannot see it.

    Under `make reproduce`, a figure that has a label is also written to figures/ by that name.
    If it is `erratic`, the tests compare its words, but not where its points lie.
    """
    drawn = outline(figure, erratic)  # Before any saving, which can move the limits of the axes.
    if figure.get_label() and (out := folder("output_dir")):
        figures.save(figure, out)
    show_picture(png(figure), width(figure), alt, drawn)
