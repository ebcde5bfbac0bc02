"""The site's zip, and a small site that is built from it. test_lab.py runs `make lab` in it."""

import os
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell
from playwright.sync_api import expect

from tests.browser.reading import SITE, ZIP, unpack
from tests.notebooks.clone import ROOT, git

pytestmark = pytest.mark.browser
GITHUB = {"GITHUB_SERVER_URL": "https://example.invalid", "GITHUB_REPOSITORY": "owner/project"}
TRIAL = "notebooks/03_rotation"


def contents(path):
    with ZipFile(path) as archive:
        return {name.split("/", 1)[1]: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """An unpacked zip, with a reader's own file and two more headings, built as on GitHub."""
    copy = unpack(tmp_path_factory.mktemp("download") / "project")
    (copy / "notebooks" / "private.txt").write_text("Not for the public.")
    notebook = nbformat.read(copy / f"{TRIAL}.ipynb", 4)
    notebook.cells += [
        new_markdown_cell("### Lemmas 9.1 and 9.2: the energy falls\n\n[Why?](#Lemma-9.3,-folded)"),
        new_markdown_cell("#### Lemma 9.3, folded", metadata={"jp-MarkdownHeadingCollapsed": True}),
        new_markdown_cell("The folded proof."),
        new_markdown_cell("## The end"),
    ]
    nbformat.write(notebook, copy / f"{TRIAL}.ipynb")
    # The front page and one notebook. Their links to the rest only warn.
    command = [sys.executable, "-m", "sphinx", "-Q", "-c", "docs", ".", "build/site"]
    command += ["-D", f"include_patterns=README.md,{TRIAL}.ipynb"]
    subprocess.run(command, cwd=copy, env=os.environ | GITHUB, check=True)
    return copy


def test_the_front_page_and_each_notebook_offer_the_zip_under_their_title():
    for path in SITE / "index.html", *SITE.glob("notebooks/*.html"):
        html = path.read_text("utf-8")
        assert f"{ZIP.name}'>Download" in html.split("</h1>")[1].split("</p>")[0], path
        assert "This file needs the whole project" not in html


def test_the_zip_has_the_tracked_files_and_no_path_of_this_machine():
    files = contents(ZIP)
    assert set(files) == {*git(ROOT, "ls-files").splitlines(), "SHA256SUMS"}
    paths = [f"{folder}/".encode() for folder in (ROOT, Path.home()) if len(folder.parts) > 1]
    assert [name for name in files if any(path in files[name] for path in paths)] == []


def test_an_unpacked_zip_builds_a_site_whose_zip_has_nothing_of_the_readers(copy):
    assert set(contents(copy / "build" / "site" / ZIP.name)) == set(contents(ZIP))


def test_the_site_gives_the_repositorys_address_only_if_github_does(copy):
    link = 'href="https://example.invalid/owner/project"'
    for name in "index.html", f"{TRIAL}.html":
        assert link in (copy / "build" / "site" / name).read_text("utf-8")
        assert ("Or clone" in (SITE / name).read_text("utf-8")) == (set(GITHUB) <= set(os.environ))


def test_a_link_and_a_search_lead_to_a_numbered_heading_and_into_a_fold(copy, page):
    site, proof = (copy / "build" / "site").as_uri(), page.get_by_text("The folded proof.")
    for query in "Lemma 9.3", "lemma 9.2":
        page.goto(f"{site}/search.html?q={query}")
        page.locator("ul.search a").first.click()
        expect(page.locator(":target")).to_have_count(1, timeout=10_000)
        expect(proof).to_be_visible(visible=query == "Lemma 9.3", timeout=10_000)
    page.get_by_role("link", name="Why?").click()
    expect(proof).to_be_visible(timeout=10_000)
