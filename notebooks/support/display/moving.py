"""Pictures that move. Each leaves a still picture for a reader who has no kernel or no animation."""

from collections.abc import Callable, Sequence
from io import BytesIO
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image
from support.display import page
from support.display.outline import outline
from support.tooling.saving import WIDGET


def sliders(draw: Callable[..., Figure], alt: str, **ranges: tuple[float, float, float]) -> None:
    """Show `draw(**values)` with a slider for each keyword, which is given as (low, value, high)."""
    controls = {name: _slider(name, *numbers) for name, numbers in ranges.items()}
    figure = draw(**{name: value for name, (_, value, _) in ranges.items()})
    drawn = outline(figure)
    still, pixels = page.png(figure), page.width(figure)
    picture = ipywidgets.Image(value=still, width=pixels)

    def redraw(change: Any) -> None:
        picture.value = page.png(draw(**{name: control.value for name, control in controls.items()}))

    for control in controls.values():
        control.observe(redraw, "value")
    box = ipywidgets.VBox([*controls.values(), picture])
    page.show_picture(still, pixels, alt, drawn, {WIDGET: box._repr_mimebundle_()[WIDGET]})


def _slider(name: str, low: float, value: float, high: float) -> Any:
    bounds = {"min": min(low, value), "max": max(high, value), "step": 0.01}
    layout = ipywidgets.Layout(width="30em", max_width="100%")
    return ipywidgets.FloatSlider(value, description=name, continuous_update=False, layout=layout, **bounds)


def animate(figure: Figure, draw: Callable[[int], object], frames: Sequence[int], alt: str) -> None:
    """Show the figure after `draw(frame)` for each frame. `make reproduce` also writes a labelled one as a GIF."""
    stills = []
    # The last frame comes first, as a viewer that does not animate shows only that.
    for frame in frames[-1], *frames:
        draw(frame)
        figure.savefig(stream := BytesIO(), format="png", dpi=100)
        stills.append(Image.open(stream).convert("RGB"))
    plt.close(figure)
    palette = stills[0].quantize(128)
    # Pillow matches colours coarsely, and would turn the white ground grey.
    palette.putpalette([255 if level >= 248 else level for level in palette.getpalette() or []])
    first, *rest = (still.quantize(palette=palette, dither=Image.Dither.NONE) for still in stills)
    film: dict[str, Any] = {
        "save_all": True,
        "append_images": rest,
        "duration": [1500, *[180] * len(rest)],
        "loop": 0,
    }
    if figure.get_label() and (out := page.folder("output_dir")):
        first.save(out / f"{figure.get_label()}.gif", **film)
    # An animated PNG, because not every viewer of notebooks shows a GIF.
    first.save(stream := BytesIO(), "png", **film)
    page.show_picture(stream.getvalue(), page.width(figure), alt, outline(figure))
