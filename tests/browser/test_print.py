"""The site on A4. test_site.py checks of every page that nothing is wider than a sheet."""

import pytest

from tests.browser.reading import sheets, visit

pytestmark = pytest.mark.browser
# One picture, on a sheet that has no room left for its caption. The block after them fits on
# the second sheet with the caption alone, and needs a third if the picture has come along.
AT_THE_FOOT_OF_A_SHEET = """cell => {
    const block = height => Object.assign(
        document.createElement("div"), {style: `height: ${height}; break-inside: avoid`});
    const caption = cell.nextElementSibling, article = cell.closest("article");
    article.replaceChildren(block("0"), cell, caption, block("235mm"));
    const taken = cell.getBoundingClientRect().bottom + scrollY;
    article.firstChild.style.height = `calc(263mm - ${taken}px)`;
}"""


@pytest.fixture
def sheet(page):
    page.set_viewport_size({"width": 680, "height": 1000})
    visit(page, "notebooks/04_nash_cournot")
    page.emulate_media(media="print")
    return page


def test_a_sheet_has_the_prose_and_the_tables_and_nothing_that_serves_a_screen(sheet):
    for left_out in ".skip-to-content", ".take-home", ".sidebar-drawer", "details.hide > summary":
        assert sheet.locator(left_out).count() > 0 == sheet.locator(f"{left_out}:visible").count()
    for shown in "details.fold:not([open]) > p", ".paper-table thead", ".cell_output img":
        assert sheet.locator(shown).count() == sheet.locator(f"{shown}:visible").count() > 0


def test_a_long_line_of_code_wraps(sheet):
    (code := sheet.locator(".cell_input pre:visible").first).evaluate(
        "e => e.append('x '.repeat(99))"
    )
    assert code.evaluate("e => e.scrollWidth <= e.clientWidth && e.clientWidth <= 680")


def test_a_picture_follows_its_caption_to_the_next_sheet(sheet):
    sheet.locator(".tag_hide-input").filter(has=sheet.locator("img")).first.evaluate(
        AT_THE_FOOT_OF_A_SHEET
    )
    assert sheets(sheet) == 3
    sheet.locator(".picture-caption").evaluate("caption => caption.style.breakBefore = 'auto'")
    assert sheets(sheet) == 2


def test_the_report_takes_at_most_five_sheets_and_shows_no_code(page):
    visit(page, "notebooks/15_report")
    assert page.locator("article :is(pre, details)").count() == 0
    assert sheets(page) <= 5
