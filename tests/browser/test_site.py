"""The pages of `make site`, under a sub-path, with every request to another place blocked."""

import re
from pathlib import Path
from urllib.parse import unquote, urldefrag, urljoin

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from tests.browser.reading import ADDRESS, SITE, block_all_but, visit

pytestmark = pytest.mark.browser
ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(path.stem for path in (ROOT / "notebooks").glob("[0-9]*.ipynb"))
MANUAL = sorted(f"docs/{path.stem}" for path in (ROOT / "docs").glob("*.md"))
PAGES = ["index", *(f"notebooks/{name}" for name in NOTEBOOKS), *MANUAL]

BOXES = "article :is(pre, .highlight, .cell_output, .table-wrapper, div.math)"
SCROLLING = """elements => elements
    .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText.slice(0, 80))"""
BROKEN_NUMBERS = r"""cells => cells.flatMap(cell => {
    const texts = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT), broken = [];
    const numbers = /\d[\d,.]*(e-)?\d+/g;
    while (texts.nextNode()) for (const number of texts.currentNode.data.matchAll(numbers)) {
        const range = new Range();
        range.setStart(texts.currentNode, number.index);
        range.setEnd(texts.currentNode, number.index + number[0].length);
        if (range.getClientRects().length > 1) broken.push(number[0]);
    }
    return broken;
})"""


@pytest.mark.parametrize("name", PAGES)
def test_a_page_reads_offline_on_a_laptop_and_on_a_phone(page, name):
    assert visit(page, name) == []  # Once, since typesetting takes seconds.
    if name.startswith("notebooks/"):
        assert_shows_its_pictures_and_folds_its_solutions(page, name)
    page.locator("details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
    assert_reads_on_a_laptop(page)
    page.set_viewport_size({"width": 390, "height": 800})
    assert_fits_a_phone(page)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4, less its margins.
    assert page.locator(f"html, {BOXES}").evaluate_all(SCROLLING) == []


def assert_reads_on_a_laptop(page):
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert "$" not in "".join(page.locator("article p:not(:has(code))").all_inner_texts())
    assert page.locator(BOXES).evaluate_all(SCROLLING) == []
    for picture in page.locator("article img").all():
        assert picture.evaluate("image => image.naturalWidth") > 0
        assert len(picture.get_attribute("alt").split()) >= 5


def assert_fits_a_phone(page):
    assert page.locator("html").evaluate_all(SCROLLING) == []
    assert page.locator("article td").evaluate_all(BROKEN_NUMBERS) == []
    assert page.locator(".highlight-sh :is(.highlight, pre)").evaluate_all(SCROLLING) == []
    # No live panel and no column of the paper's tables lies out of sight.
    for part in page.locator(".cell_output :is(svg[style], .paper-table td)").all():
        box = part.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= 390
    # A still picture scrolls in its own box, rather than shrink until no label can be read.
    for picture in page.locator(".cell_output img").all():
        assert picture.bounding_box()["width"] > 0.6 * int(picture.get_attribute("width"))
        picture.evaluate("image => image.parentElement.scrollLeft = image.width")
        assert picture.evaluate("image => image.getBoundingClientRect().right") <= 390


def assert_shows_its_pictures_and_folds_its_solutions(page, name):
    notebook = nbformat.read(ROOT / f"{name}.ipynb", 4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pictures = sum("image/png" in output.get("data", {}) for output in outputs)
    assert page.locator(".cell_output :is(img, .live-picture)").count() == pictures
    assert page.locator(".picture-caption").count() == pictures
    assert page.locator("article mjx-container").count() > 0
    assert "=’" not in page.locator("article").inner_text()  # Code keeps its straight quotes.

    folds = page.locator("details.fold").all()
    assert len(folds) == sum("jp-MarkdownHeadingCollapsed" in c.metadata for c in notebook.cells)
    for fold in folds:
        expect(fold.locator("> :not(summary)").first).to_be_hidden()
        fold.locator("> summary").click()
        expect(fold.locator("> :not(summary)").first).to_be_visible()
    assert page.locator("details :is(h2, h3)").count() == 0


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (390, 800)])
@pytest.mark.parametrize("name", ["index", "notebooks/00_start_here"])
def test_the_first_screen_has_the_rotation_and_its_slider(page, name, width, height):
    page.set_viewport_size({"width": width, "height": height})
    visit(page, name)
    expect(page.locator(".live-picture").first).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("slider")).to_be_in_viewport(ratio=1)


def test_a_page_that_is_opened_as_a_file_has_its_formulas_and_sliders(page):
    outside = block_all_but(page, SITE.as_uri())
    page.goto((SITE / "notebooks" / "03_rotation.html").as_uri())
    expect(page.get_by_role("slider")).to_have_count(2)
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0)
    assert outside == []


def test_the_papers_grey_numbers_can_be_read_on_a_light_page_and_on_a_dark_one(page):
    visit(page, "notebooks/04_nash_cournot")
    for scheme in "light", "dark":
        page.emulate_media(color_scheme=scheme)
        ink, paper, opacity = page.locator(".paper-table td span").first.evaluate(
            """number => {
                const {color, opacity} = getComputedStyle(number);
                return [color, getComputedStyle(document.body).backgroundColor, +opacity];
            }"""
        )
        ink, paper = (int(re.findall(r"\d+", grey)[1]) / 255 for grey in (ink, paper))
        greys = opacity * ink + (1 - opacity) * paper, paper
        dark, light = sorted(((grey + 0.055) / 1.055) ** 2.4 + 0.05 for grey in greys)
        assert 4.5 < light / dark < 9  # WCAG's least contrast, and still a grey.


def test_every_link_leads_somewhere_under_the_sub_path():
    pages = {
        path: BeautifulSoup(path.read_text("utf-8"), "html.parser") for path in SITE.rglob("*.html")
    }
    anchors = {path: {tag["id"] for tag in soup(id=True)} for path, soup in pages.items()}
    followed = 0
    for path, soup in pages.items():
        here = ADDRESS + path.relative_to(SITE).as_posix()
        for link in [tag[key] for key in ("href", "src") for tag in soup(attrs={key: True})]:
            if not link.startswith(("https://", "http://", "data:")):
                address, anchor = urldefrag(urljoin(here, link))
                assert address.startswith(ADDRESS), (here, link)
                target = SITE / unquote(address.removeprefix(ADDRESS).split("?")[0])
                assert target.is_file(), (here, link)
                assert not anchor or unquote(anchor) in anchors[target], (here, link)
                followed += 1
    assert followed > 1000


def test_the_api_page_has_examples_and_links_to_the_source(page):
    visit(page, "docs/api")
    assert "site" not in page.locator("article section > p").first.inner_text()  # This is it.
    solve = page.locator('dl:has(> dt[id="vi_core.solve"])')
    expect(solve).to_contain_text(">>>")
    solve.get_by_text("[source]").click()
    expect(page.locator("article")).to_contain_text("def solve(")
