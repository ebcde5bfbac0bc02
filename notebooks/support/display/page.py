"""How a notebook shows text, tables and pictures, in a form that nbval can compare."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure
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


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Show a whole table, unpadded, so that a longer ≈ number does not shift its neighbours."""
    lines = [header, [":--"] * len(header), *rows]
    say("\n".join("| " + " | ".join(map(_in_words, line)) + " |" for line in lines))


def _in_words(value: object) -> str:
    return {"True": "yes", "False": "no"}.get(str(value), str(value))


def png(figure: Figure) -> bytes:
    """The figure as a picture. This closes it."""
    stream = BytesIO()
    figure.savefig(stream, format="png", dpi=DOTS_PER_INCH, metadata={"Software": None})
    plt.close(figure)
    return stream.getvalue()


def width(figure: Figure) -> int:
    return round(figure.get_figwidth() * PIXELS_PER_INCH)


def show_picture(picture: bytes, pixels: int, alt: str, drawn: str, more: dict[str, Any] | None = None) -> None:
    """`drawn` is the picture's outline. A page shows the picture in place of it."""
    data = {"image/png": b64encode(picture).decode(), "text/plain": f"{alt}\n{drawn}"} | (more or {})
    display(data, metadata={"image/png": {"width": pixels, "alt": alt}}, raw=True)


def show(figure: Figure, alt: str, *, erratic: bool = False) -> None:
    """Show a figure. `alt` describes it for a reader who cannot see it.

    Under `make reproduce`, a figure that has a label is also written to figures/ by that name.
    If it is `erratic`, the tests compare its words, but not where its points lie.
    """
    drawn = outline(figure, erratic)  # Before any saving, which can move the limits of the axes.
    if figure.get_label() and (out := folder("output_dir")):
        figures.save(figure, out)
    show_picture(png(figure), width(figure), alt, drawn)
