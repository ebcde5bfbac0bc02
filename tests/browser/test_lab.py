"""`make lab` in a real browser, on 127.0.0.1."""

import os
import re
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
ROOT = Path(__file__).parents[2]


@pytest.fixture
def lab(request, tmp_path):
    """The address of a server on a copy of the checkout, and that copy."""
    copy, fresh = tmp_path / "project", getattr(request, "param", "fresh clone") == "fresh clone"
    shutil.copytree(ROOT / "notebooks", copy / "notebooks")
    shutil.copy(ROOT / "Makefile", copy)
    (copy / ".venv").symlink_to(ROOT / ".venv")
    make = ["make", "--old-file", ".venv/installed"]
    if not fresh:
        subprocess.run([*make, "reproduce", "ONLY=03"], cwd=copy, check=True)
    # Jupytext minds which file of a pair is newer: git writes the script last, papermill the other.
    for path in (copy / "notebooks").glob("*.py" if fresh else "*.ipynb"):
        os.utime(path, (time.time() + 60,) * 2)
    # Have every cell rendered, not only those in view.
    settings = tmp_path / "settings" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = f"LAB_FLAGS=--no-browser --allow-root --ip=127.0.0.1 --port={port}"
    flags += " --IdentityProvider.token=test --LabApp.extension_manager=readonly"
    env = os.environ | {
        "HOME": str(tmp_path),
        "JUPYTERLAB_SETTINGS_DIR": str(tmp_path / "settings"),
    }
    with subprocess.Popen(
        [*make, "lab", flags], cwd=copy, env=env, start_new_session=True
    ) as server:
        for _ in range(120):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.5)
        yield f"http://127.0.0.1:{port}", copy
        os.killpg(server.pid, signal.SIGTERM)


def open_notebook(page, address, name):
    page.goto(f"{address}/lab/tree/notebooks/{name}.ipynb?reset&token=test")
    wait_for_the_kernel(page)
    return page.locator(".jp-NotebookPanel:visible")


def wait_for_the_kernel(page):
    expect(page.locator(".jp-StatusBar-Widget", has_text=re.compile(r"\| Idle"))).to_be_visible()


def choose(page, menu, command):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(f'.lm-Menu [data-command="{command}"]').click()


def save(page):
    with page.expect_response(
        lambda response: response.request.method == "PUT" and ".ipynb" in response.url
    ):
        choose(page, "File", "docmanager:save")


def expect_folded_solutions(notebook):
    """Each solution's heading shows, and the cell after it does not."""
    headings = notebook.locator(".jp-Cell:has(h4)", has_text="Solution")
    assert headings.count() > 0
    for heading in headings.all():
        expect(heading).to_be_visible()
        expect(heading.locator("+ .jp-Cell")).to_have_count(1)
        expect(heading.locator("+ .jp-Cell")).to_be_hidden()


@pytest.mark.parametrize("lab", ["fresh clone", "after make reproduce"], indirect=True)
def test_each_notebook_opens_with_its_formulas_and_no_dialog(lab, page):
    address, copy = lab
    page.goto(f"{address}/?token=test")
    expect(page.locator(".jp-Notebook h1")).to_contain_text("Start here")
    for script in sorted((copy / "notebooks").glob("[0-9]*.py")):
        text = script.read_text(encoding="utf-8")
        notebook = open_notebook(page, address, script.stem)
        expect(notebook.locator("h1")).to_contain_text(re.search(r"^# # (.*)", text, re.M)[1])
        shown = notebook.locator('.jp-MarkdownCell mjx-container[display="true"]')
        expect(shown).to_have_count(len(re.findall(r"^# +\$\$", text, re.M)))
        expect(
            notebook.locator(".jp-MarkdownCell .jp-RenderedMarkdown", has_text="$")
        ).to_have_count(0)
        assert notebook.locator("mjx-merror").count() == 0
        assert notebook.locator(".jp-RenderedImage img").count() > 0
        assert page.locator(".jp-Dialog, .Toastify__toast").count() == 0
        assert notebook.locator(".jupyter-widgets").count() == 0
        expect_folded_solutions(notebook)


def test_reading_a_notebook_leaves_its_files_as_they_were(lab, page):
    address, copy = lab
    for name in "00_start_here", "03_rotation", "05_hphard":
        notebook = open_notebook(page, address, name)
        notebook.locator(".jp-Cell .jp-InputPlaceholder .jp-Placeholder-content").first.click()
        notebook.locator(".jp-showHiddenCellsButton").first.click()
        save(page)  # As the autosave would.
        for file in f"notebooks/{name}.ipynb", f"notebooks/{name}.py":
            assert (copy / file).read_text("utf-8") == (ROOT / file).read_text("utf-8")


@pytest.mark.parametrize(("name", "count"), [("02_adaptive_steps", 1), ("03_rotation", 2)])
def test_each_slider_redraws_its_picture(lab, page, name, count):
    address, copy = lab
    notebook = open_notebook(page, address, name)
    choose(page, "Run", "runmenu:run-all")
    expect(notebook.locator(".widget-slider")).to_have_count(count)
    expect(notebook.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)
    wait_for_the_kernel(page)
    picture = notebook.locator("img.widget-image")
    pixels = (
        "async image => [...new Uint8Array(await (await fetch(image.src)).arrayBuffer())].join()"
    )
    for slider in notebook.locator(".widget-slider").all():
        source, before = picture.get_attribute("src"), picture.evaluate(pixels)
        slider.locator(".noUi-handle").hover()
        page.mouse.down()
        track = slider.locator(".noUi-base").bounding_box()
        page.mouse.move(track["x"] + 0.8 * track["width"], track["y"], steps=5)
        page.mouse.up()
        expect(picture).not_to_have_attribute("src", source)
        assert picture.evaluate(pixels) != before
    expect_folded_solutions(notebook)

    save(page)
    assert "widget-view" not in (copy / "notebooks" / f"{name}.ipynb").read_text("utf-8")
