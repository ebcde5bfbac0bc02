import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

NAMES = ["chromium", "chromium-browser", "google-chrome"]
NAMES += ["/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"]
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


def launch(playwright):
    found = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    assert found, "Chromium was not found: put it on PATH, or give its path in CHROMIUM"
    return playwright.chromium.launch(executable_path=found, args=FLAGS)


@pytest.fixture(scope="module")  # While Playwright is open, no other test can run an event loop.
def chromium():
    with sync_playwright() as playwright:
        browser = launch(playwright)
        expect.set_options(timeout=60_000)
        yield browser
        browser.close()


@pytest.fixture
def page(chromium):
    with chromium.new_context(viewport={"width": 1366, "height": 900}) as context:
        yield context.new_page()
