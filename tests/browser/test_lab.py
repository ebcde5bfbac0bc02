"""`make lab` in a real browser, on 127.0.0.1."""

import os
import re
import signal
import socket
import subprocess
import time

import pytest
from playwright.sync_api import expect

from tests.browser.reading import assert_shows, block_all_but, live_pictures, unpack
from tests.notebooks.clone import MAKE, changed, clone, edit, environment

pytestmark = pytest.mark.browser


@pytest.fixture
def lab(tmp_path, request):
    """The address of a server on a copy of the checkout, and that copy."""
    copy = getattr(request, "param", clone)(tmp_path / "project")
    env = environment(tmp_path) | {"JUPYTERLAB_SETTINGS_DIR": str(tmp_path / "settings")}
    # Have every cell rendered, not only those in view.
    settings = tmp_path / "settings" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = f"LAB_FLAGS=--no-browser --allow-root --ip=127.0.0.1 --port={port}"
    flags += " --LabApp.expose_app_in_browser=True"
    flags += " --IdentityProvider.token=test --LabApp.extension_manager=readonly"
    with subprocess.Popen(
        [*MAKE, "lab", flags], cwd=copy, env=env, start_new_session=True
    ) as server:
        for _ in range(120):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.5)
        yield f"http://127.0.0.1:{port}", copy
        os.killpg(server.pid, signal.SIGKILL)  # After SIGTERM, a thread can keep it alive.


def open_notebook(page, address, name):
    if page.url.startswith(address):  # As a double click does. Lab takes seconds to load.
        opening = "async path => { await jupyterapp.commands.execute('docmanager:open', {path}) }"
        page.evaluate(opening, f"notebooks/{name}.ipynb")
    else:
        block_all_but(page, address)
        page.goto(f"{address}/lab/tree/notebooks/{name}.ipynb?reset&token=test")
    expect(page.locator(".jp-NotebookPanel:visible h1")).to_contain_text(f"{name[:2]}. ")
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


def test_each_notebook_opens_with_its_formulas_and_no_dialog(lab, page):
    address, copy = lab
    # Jupytext minds which file of a pair is newer, and git may write either one last.
    for path in *copy.glob("notebooks/0*.ipynb"), *copy.glob("notebooks/1*.py"):
        os.utime(path, (time.time() + 60,) * 2)
    block_all_but(page, address)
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
        expect(notebook.locator(".live-controls")).to_have_count(text.count("lab.live("))
        assert notebook.locator(".jp-OutputArea img").count() == text.count("lab.show(")
        described = notebook.locator(".jp-OutputArea [role=img]").all()
        assert len(described) == text.count("lab.show(") + text.count("lab.live(")
        assert all(len(p.get_attribute("aria-label").split()) >= 5 for p in described)
        assert page.locator(".jp-Dialog, .Toastify__toast").count() == 0
        for anchor in re.findall(r"\]\(#([^)]+)\)", text):
            assert notebook.locator(f':is([id="{anchor}"], [data-jupyter-id="{anchor}"])').count()
        if "#### Solution" in text:
            expect_folded_solutions(notebook)
        choose(page, "File", "application:close")
        expect(notebook).to_have_count(0, timeout=5000)  # It did not ask to be saved.


def test_the_report_leads_to_the_map_and_the_map_to_a_lemma(lab, page):
    open_notebook(page, lab[0], "15_report")
    notebook = page.locator(".jp-NotebookPanel:visible")
    for link, heading in ("its map", "A map of the paper"), ("Lemma 4.2", "Lemma 4.2: the steps"):
        notebook.get_by_role("link", name=link, exact=True).click()
        expect(notebook.get_by_role("heading", name=heading).last).to_be_in_viewport()


def test_reading_and_running_leave_the_clone_clean(lab, page):
    address, copy = lab
    for name in "05_hphard", "00_start_here":
        notebook = open_notebook(page, address, name)
        notebook.locator(".jp-Cell .jp-InputPlaceholder .jp-Placeholder-content").first.click()
        notebook.locator(".jp-showHiddenCellsButton").first.click()
        notebook.locator("h2").first.hover()
        notebook.locator(".jp-Cell:has(h2) .jp-collapseHeadingButton").first.click()
        save(page)  # As the autosave would.
        assert not changed(copy)
        if name != "00_start_here":
            choose(page, "File", "application:close")
    for _ in range(2):  # The second run's cells have other numbers than the stored ones.
        choose(page, "Run", "runmenu:run-all")
        expect(notebook.locator(".jp-InputPrompt", has_text="*")).not_to_have_count(0)
        expect(notebook.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)
    save(page)
    assert not changed(copy)


def test_two_edits_and_a_conflict_are_named_on_the_screen_and_nothing_is_lost(lab, page):
    address, copy = lab
    for suffix, value in (".py", 0.5), (".ipynb", 0.6):
        edit(copy / f"notebooks/03_rotation{suffix}", "tau = 0.9 ", f"tau = {value} ")
    notebook = open_notebook(page, address, "03_rotation")
    expect(notebook.locator("blockquote").first).to_contain_text("notebooks/kept_1_03_rotation")
    expect(notebook.locator(".cm-line", has_text="tau = 0.5 ")).to_be_visible()
    save(page)
    assert "kept_1" not in (copy / "notebooks/03_rotation.py").read_text("utf-8")

    edit(script := copy / "notebooks/01_method.py", "tau = 0.9 ", "<<<<<<< ours\ntau = 0.9 ")
    before = script.read_bytes(), changed(copy)
    page.goto(f"{address}/lab/tree/notebooks/01_method.ipynb?reset&token=test")
    expect(page.locator(".jp-Dialog")).to_contain_text("open it in a text editor")
    page.locator(".jp-Dialog-button").click()
    # Lab offers a copy of the empty tab, and no way to save it over the pair.
    expect(page.locator(".jp-Dialog-button")).to_have_text(["Cancel", "Discard", "Save as"])
    page.get_by_role("button", name="Discard").click()
    expect(page.locator(".jp-NotebookPanel")).to_have_count(0)
    assert (script.read_bytes(), changed(copy)) == before


def test_a_slider_works_in_a_fresh_clone_and_follows_an_edited_formula(lab, page):
    address, copy = lab
    notebook = open_notebook(page, address, "03_rotation")
    (python,) = live_pictures(copy / "notebooks" / "03_rotation.py")
    picture, step = notebook.locator(".live-picture"), notebook.get_by_role("slider").first
    step.hover()
    page.mouse.down()
    box = step.bounding_box()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 5, steps=5)
    assert assert_shows(picture, python)["tau"] < 0.5  # Before the button is let go.
    page.mouse.up()
    for key in "Home", "ArrowRight", "ArrowUp":  # Lab would take these keys for itself.
        page.keyboard.press(key)
    assert assert_shows(picture, python) == {"tau": 0.1, "weight": 0.5}

    formula = "x = (1 - weight) * x + weight * y"
    notebook.locator(".cm-line", has_text=formula).click()
    page.keyboard.press("End")
    page.keyboard.type(" * 0.9")
    choose(page, "Run", "runmenu:run-all")
    expect(notebook.locator(".jp-OutputArea", has_text="on purpose")).to_be_visible()
    expect(notebook.locator(".jp-OutputArea", has_text="Rates:")).to_have_count(1)  # It went on.
    expect(step).to_have_attribute("aria-valuetext", "0.9")  # A new picture, back at its start.
    edited = copy / "edited.py"
    edited.write_text(python.source.replace(formula, f"{formula} * 0.9"), "utf-8")
    assert_shows(picture, *live_pictures(edited))
    expect_folded_solutions(notebook)


@pytest.mark.parametrize("lab", [unpack], indirect=True)
def test_a_slider_works_in_the_sites_zip_which_has_no_git(lab, page):
    notebook = open_notebook(page, lab[0], "03_rotation")
    expect(notebook.get_by_role("slider").first).to_be_visible(timeout=10_000)


def test_a_notebook_from_elsewhere_shows_a_still_picture_and_no_control(lab, page):
    address, copy = lab
    path = copy / "notebooks" / "03_rotation.ipynb"
    path.write_text(path.read_text("utf-8").replace("averaging alone", "tampered with"), "utf-8")
    notebook = open_notebook(page, address, "03_rotation")
    still = notebook.get_by_alt_text("Two paths in the plane")
    expect(still).to_be_visible()
    assert still.evaluate("image => image.naturalWidth") > 0
    assert notebook.locator(".jp-OutputArea :is(input, button, script)").count() == 0
