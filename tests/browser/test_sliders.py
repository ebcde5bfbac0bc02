"""Every slider of the site, by keyboard, mouse and touch."""

import re
from io import BytesIO
from pathlib import Path

import nbformat
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from support import lab
from support.display import page as notebook_page

from tests.browser.reading import ADDRESS, SITE, assert_shows, live_pictures, visit

pytestmark = pytest.mark.browser
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
SCRIPTS = [s for s in sorted(NOTEBOOKS.glob("[0-9]*.py")) if "lab.live(" in s.read_text("utf-8")]
PAGES = {"index": SCRIPTS[0]} | {f"notebooks/{script.stem}": script for script in SCRIPTS}
# At the far end of this slider, rounding has moved an adaptive run on another processor.
CHAOTIC = {"notebooks/06_tomography"}


def test_these_notebooks_have_sliders():
    assert " ".join(script.name[:2] for script in SCRIPTS) == "00 01 02 03 06 12 13 14"


@pytest.mark.parametrize("name", PAGES)
def test_each_slider_draws_what_python_computes(chromium, name):
    phone = {"viewport": {"width": 390, "height": 800}, "has_touch": True}
    with chromium.new_context(**phone) as context:
        outside = visit(page := context.new_page(), name)
        pictures = page.locator(".live-picture").all()
        for picture, python in zip(pictures, live_pictures(PAGES[name]), strict=True):
            controls = picture.get_by_role("slider").all()
            for control, (key, slider) in zip(controls, python.sliders.items(), strict=True):
                assert assert_shows(picture, python)[key] == slider.start
                control.press("End")
                if name not in CHAOTIC:
                    assert assert_shows(picture, python)[key] == slider.values[-1]
                control.press("Home")
                control.press("ArrowRight")
                assert assert_shows(picture, python)[key] == slider.values[1]
                width = control.bounding_box()["width"]
                assert width > 140  # Room for a finger.
                control.tap(position={"x": 0.3 * width, "y": 15})
                reached = slider.values.index(assert_shows(picture, python)[key])
                assert 0.2 < reached / len(slider.values) < 0.4
        assert outside == []


@pytest.mark.parametrize("name", PAGES)
def test_with_no_script_there_is_a_still_picture_and_no_control(chromium, name):
    with chromium.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((SITE / f"{name}.html").as_uri())
        stills = page.locator(".live-picture img")
        assert stills.count() == PAGES[name].read_text("utf-8").count("lab.live(")
        for still in stills.all():
            assert still.bounding_box()["height"] > 200
        expect(page.locator("article input")).to_have_count(0)
        assert "formulas appear as their TeX source" in page.locator("body").inner_text()


def test_after_back_a_thumb_agrees_with_its_picture(page):
    visit(page, "index")
    (slider := page.get_by_role("slider")).press("End")
    page.goto(f"{ADDRESS}genindex.html")
    page.go_back()
    page.wait_for_timeout(300)  # A browser restores a form after the page has loaded.
    shown = slider.get_attribute("aria-valuetext")
    slider.dispatch_event("input")
    assert slider.get_attribute("aria-valuetext") == shown


def test_two_panels_share_a_row_on_a_laptop_and_their_sliders_stick_on_a_phone(page):
    visit(page, "notebooks/03_rotation")
    first, second = page.locator(".live-picture svg").all()
    for width in 1250, 1280, 1320:
        page.set_viewport_size({"width": width, "height": 720})
        assert first.bounding_box()["y"] == second.bounding_box()["y"]
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.set_viewport_size({"width": 390, "height": 600})
    first.evaluate("panel => panel.scrollIntoView({block: 'center', behavior: 'instant'})")
    expect(second).not_to_be_in_viewport(ratio=1, timeout=10_000)
    expect(page.get_by_role("slider").last).to_be_in_viewport(ratio=1, timeout=10_000)


@pytest.mark.parametrize("width", [1366, 300])
def test_a_moving_point_lies_where_matplotlib_would_draw_it(page, monkeypatch, width):
    """The other tests read coordinates. This one reads pixels, so it sees a shifted background."""
    shown = []
    monkeypatch.setattr(notebook_page, "display", lambda data, **_: shown.append(data))
    figure, (_, ax) = lab.panels(2)
    ax.plot(0.7, 100, "o", color="#FF0000", markersize=20)
    ax.set(xlim=(0, 1), ylim=(1, 1e3), yscale="log")
    (dot,) = ax.plot([], "o", color="#0000FF")
    lab.live(figure, lambda x: ({dot: [x, 100]}, ""), "", x=lab.Slider("x", [0.7], 0.2))
    page.set_viewport_size({"width": width, "height": 900})
    page.set_content(shown[0]["text/html"])
    page.get_by_role("slider").press("End")
    pixels = np.asarray(Image.open(BytesIO(page.screenshot())).convert("RGB"), int)
    red, blue = (
        np.argwhere(abs(pixels - colour).sum(axis=2) < 40).mean(axis=0)
        for colour in ((255, 0, 0), (0, 0, 255))
    )
    assert np.hypot(*(red - blue)) < 1


# What `renderHTML` and `domEval` do, in extensions/notebook-renderers/src/index.ts of VS Code.
AS_IN_VS_CODE = """html => {
    const wrapper = document.body.appendChild(document.createElement("div"));
    wrapper.innerHTML = html;
    for (const { type, innerText } of [...wrapper.querySelectorAll("script")]) {
        const copy = Object.assign(document.createElement("script"), { type, text: innerText });
        wrapper.append(copy);
        copy.parentNode.removeChild(copy);
    }
}"""


def stored_pictures(script):
    cells = nbformat.read(script.with_suffix(".ipynb"), 4).cells
    pages = (o.get("data", {}).get("text/html", "") for c in cells for o in c.get("outputs", []))
    return [html for html in pages if "live-picture" in html]


def test_every_slider_works_as_vs_code_renders_it(page):
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    for html in (pictures := [html for script in SCRIPTS for html in stored_pictures(script)]):
        page.evaluate(AS_IN_VS_CODE, html)
    expect(page.locator(".live-controls")).to_have_count(len(pictures), timeout=1000)
    for picture in page.locator(".live-picture").all():
        drawn = []
        for key in "Home", "ArrowRight":
            picture.get_by_role("slider").first.press(key)
            drawn.append(picture.get_by_role("img").first.inner_html())
        assert drawn[0] != drawn[1]
    assert not errors and page.locator("img").count() == 0


@pytest.mark.parametrize("lost", ["the data", "the tiles", "the last frame"])
def test_any_error_leaves_the_still_picture(page, lost):
    (html,) = stored_pictures(SCRIPTS[0])
    pattern, rest = {
        "the data": ('json">', 'json">?'),
        "the tiles": ('"tiles"', '"gone"'),
        "the last frame": (r',\["[^\[]*\]\]}', "]}"),
    }[lost]
    page.evaluate(AS_IN_VS_CODE, re.sub(pattern, rest, html, count=1))
    if lost == "the last frame":
        page.get_by_role("slider").press("End")
    expect(page.get_by_alt_text("One path spirals out")).to_be_visible(timeout=1000)
    assert page.get_by_role("slider").count() == 0
