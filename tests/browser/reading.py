"""Opening, printing and unpacking the site, and comparing a picture with what Python computes."""

import re
from base64 import b64decode
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from unittest import mock
from urllib.parse import unquote, urlsplit
from zipfile import ZipFile

import jupytext
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.image import AxesImage
from PIL import Image
from support import lab
from support.display import page as notebook_page

SITE = Path(__file__).parents[2] / "build" / "site"
ZIP = SITE / "aprg-reproduced.zip"
# As on GitHub Pages. Playwright answers from the files, so nothing listens at this address.
ADDRESS = "http://127.0.0.1/owner/project/"
UNITS_PER_INCH = 288


def block_all_but(page, address):
    """Returns a list that gathers the requests which were blocked."""
    outside = []

    def block(route):
        outside.append(route.request.url)
        route.abort()

    page.route(re.compile(f"^(?!{re.escape(address)})https?:"), block)
    return outside


def visit(page, name):
    """Open a page and wait for its formulas. Returns the other addresses that it asked for."""

    def serve(route):
        path = urlsplit(route.request.url.removeprefix(ADDRESS)).path
        route.fulfill(path=SITE / unquote(path))

    outside = block_all_but(page, ADDRESS)
    page.route(f"{ADDRESS}**", serve)
    page.goto(f"{ADDRESS}{name}.html")
    page.evaluate(
        "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
    )
    return outside


def sheets(page):
    """Print the open page on A4, and count the sheets."""
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))


def unpack(copy):
    """The site's zip as a reader has it, but with this checkout's environment."""
    with ZipFile(ZIP) as archive:
        archive.extractall(copy.parent)
    (copy.parent / ZIP.stem).rename(copy)
    (copy / ".venv").symlink_to(SITE.parents[1] / ".venv")
    return copy


@dataclass
class Live:
    draw: object
    sliders: dict
    source: str


def live_pictures(script):
    """Run a notebook's script up to its last live picture. Each keeps its function."""
    source, found = script.read_text("utf-8"), []

    def keep(figure, draw, alt, **sliders):
        # The figure is laid out as for its still picture, without any of the stored frames.
        resting = {name: lab.Slider(s.label, [s.start], s.start) for name, s in sliders.items()}
        with mock.patch.object(notebook_page, "display"):
            real(figure, draw, alt, **resting)
        found.append(Live(draw, sliders, source))

    real, names = lab.live, {}
    with mock.patch.multiple(
        lab, live=keep, show=lambda *_, **__: plt.close(), assert_same=mock.DEFAULT
    ):
        for cell in jupytext.reads(source, "py:percent").cells:
            if cell.cell_type == "code" and len(found) < source.count("lab.live("):
                exec(cell.source, names)
                if "lab.live(" in cell.source:  # A later cell may bind the same names again.
                    names = dict(names)
    return found


def assert_shows(picture, python):
    """The browser draws what Python computes for the sliders' values, which this returns."""
    inputs = picture.get_by_role("slider").all()
    values = [control.get_attribute("aria-valuetext") for control in inputs]
    setting = {
        name: type(slider.start)(value)
        for (name, slider), value in zip(python.sliders.items(), values, strict=True)
    }
    shapes, sentence = python.draw(**setting)
    if "≈" not in sentence:
        assert picture.get_by_role("status").inner_text() == sentence
    slots = picture.locator("[data-slot]").evaluate_all(
        "all => all.map(e => [+e.dataset.slot, e.getAttribute('d') ?? e.getAttribute('href')])"
    )
    drawn = (value for _, value in sorted(slots))
    for artist, data in shapes.items():
        if isinstance(artist, AxesImage):
            image = Image.open(BytesIO(b64decode(next(drawn).split(",")[1]))).convert("L")
            np.testing.assert_allclose(np.asarray(image) / 255, np.clip(data, 0, 1), atol=0.01)
            continue
        ours = _well_inside(artist, _in_inches(artist, data))
        for _ in range((artist.get_linestyle() != "None") + (artist.get_marker() != "None")):
            path = np.array(re.findall(r"(-?\d+),(-?\d+)", next(drawn)), float).reshape(-1, 2)
            assert_same_points(ours, path / UNITS_PER_INCH, artist)
    assert next(drawn, None) is None
    return setting


def assert_same_points(ours, theirs, artist):
    """Inside the panel, each point of either list has a twin in the other, within a pixel."""
    for these, those in (ours, theirs), (theirs, ours):
        for point in _well_inside(artist, these, margin=0.03):
            assert np.hypot(*(those - point).T).min(initial=1) < 0.01


def _in_inches(artist, data):
    """From the figure's top left corner."""
    figure = artist.axes.figure.figure
    x, y = artist.axes.transData.transform(np.reshape(data, (-1, 2)).astype(float)).T / figure.dpi
    return np.column_stack([x, figure.get_figheight() - y])


def _well_inside(artist, places, margin=0.01):
    corners = _in_inches(artist, np.transpose([artist.axes.get_xlim(), artist.axes.get_ylim()]))
    low, high = corners.min(axis=0) + margin, corners.max(axis=0) - margin
    return places[((places > low) & (places < high)).all(axis=1)]
