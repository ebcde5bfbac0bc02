"""Finding one's way on the site: the sidebar, the keyboard, search, and what a fold hides."""

import re
import runpy

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from tests.browser.reading import ADDRESS, SITE, visit
from tests.notebooks.test_book import ITEMS, is_named

pytestmark = pytest.mark.browser


def soup(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def test_the_sidebar_has_its_parts_and_next_follows_it():
    parts = runpy.run_path(str(SITE.parents[1] / "docs" / "conf.py"))["PARTS"]
    captions = soup(here := SITE / "index.html").select(".sidebar-tree .caption")
    links = {c.text: [a["href"] for a in c.find_next("ul")("a")] for c in captions}
    names = [(c, " ".join(re.split("[/_.]", link)[1] for link in links[c])) for c in links]
    assert names == list(parts.items())
    for link in (link for part in links.values() for link in part):
        following = re.search(r'rel="next" [^>]*href="(.*?)"', here.read_text("utf-8"))[1]
        here = (here.parent / following).resolve()
        assert here == (SITE / link).resolve()


@pytest.mark.parametrize(("width", "drawer"), [(390, "navigation"), (1280, "toc")])
def test_tab_passes_over_a_closed_drawer_and_the_keyboard_can_open_it(page, width, drawer):
    page.set_viewport_size({"width": width, "height": 800})
    visit(page, "docs/reading")
    link = page.locator({"navigation": ".sidebar-tree a", "toc": ".toc-tree a"}[drawer]).last
    link.focus()
    expect(link).not_to_be_focused(timeout=10_000)
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    link.focus()
    expect(link).to_be_focused(timeout=10_000)
    expect(link).to_be_in_viewport(timeout=10_000)


def first_hit(page, query):
    page.goto(f"{ADDRESS}search.html?q={query}")
    return page.locator("ul.search a").first.get_attribute("href")


def test_search_puts_the_function_and_the_numbered_heading_first(page):
    visit(page, "search")
    assert first_hit(page, "solve") == "docs/api.html#vi_core.solve"
    for name in "Table 1", "Table 2", "Figure 5":
        path, _, anchor = first_hit(page, name).partition("#")
        assert anchor and name in soup(SITE / path).find(id=anchor).text.split("¶")[0]


def test_a_match_of_a_search_opens_its_fold_and_no_other(page):
    visit(page, "notebooks/03_rotation")
    page.evaluate("localStorage.sphinx_highlight_terms = 'slider'")  # As a search does.
    page.reload()
    matches = page.locator("details > :not(summary) .highlighted")
    expect(matches.first).to_be_visible(timeout=10_000)
    assert matches.count() == matches.locator("visible=true").count()
    assert page.locator("details:not([open])").count() > 0


def test_two_clicks_lead_from_the_front_page_to_each_item_of_the_paper():
    (first,) = soup(SITE / "index.html").article("a", string="the map of the paper")
    path, _, anchor = first["href"].partition("#")
    links = soup(SITE / path).find(id=anchor).table.select("td:first-child a")
    assert [link.text for link in links] == re.split(r",\s", ITEMS)
    for link in links:
        name, _, anchor = link["href"].partition("#")
        heading = soup(SITE / "notebooks" / name if name else SITE / path).find(id=anchor)
        assert is_named(link.text, heading.text.split("¶")[0])
