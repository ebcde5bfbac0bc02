"""No edit to a notebook or its script is lost, whatever git or another editor has done."""

import asyncio
import os
import time

import jupytext
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_output
from support.tooling import pairs, stamps
from support.tooling.saving import Contents
from tornado.web import HTTPError

from tests.notebooks.clone import ROOT, changed, commit, edit, git

HEADER = (ROOT / "notebooks" / "03_rotation.py").read_text("utf-8").split("# %%")[0]
CELLS = '# %% jupyter={"source_hidden": true}\ntau = 0.9\n\n# %% [markdown]\n# Prose.\n'
PAIR = {"notebooks/03_trial.py", "notebooks/03_trial.ipynb"}


class Desk:
    """A clone with one small pair, and the server's side of `make lab`."""

    def __init__(self, root):
        self.root = root
        self.script = root / "notebooks" / "03_trial.py"
        self.path = self.script.with_suffix(".ipynb")
        self.lab = Contents(root_dir=str(root))

    def store(self, text="≈100"):
        """As `make reproduce` does."""
        notebook = pairs.source(self.script)
        notebook.metadata.jupytext.pop("text_representation")
        notebook.cells[0].outputs = [new_output("stream", text=text)]
        for index, cell in enumerate(notebook.cells):
            cell.id = f"cell-{index}"
        pairs.write(notebook, self.path)
        stamps.store(self.script, (pairs.stamp_of(notebook), "code"))

    def open(self, suffix=".ipynb"):
        model = asyncio.run(self.lab.get(f"notebooks/03_trial{suffix}", type="notebook"))
        return model["content"]

    def save(self, notebook):
        model = {"type": "notebook", "content": notebook}
        asyncio.run(self.lab.save(model, "notebooks/03_trial.ipynb"))

    def experiment(self, source="tau = 0.5", text="≈7"):
        notebook = self.open()
        notebook.cells[0].update(source=source, outputs=[new_output("stream", text=text)])
        self.save(notebook)

    def add_a_cell_elsewhere(self, source="mine = 1"):
        notebook = nbformat.read(self.path, 4)
        notebook.cells.append(new_code_cell(source))
        notebook.metadata.kernelspec.display_name = "That editor's own kernel"
        nbformat.write(notebook, self.path)

    def make_newer(self, path):
        os.utime(path, (time.time() + 60,) * 2)


@pytest.fixture
def upstream(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    for name in "notebooks", "figures":
        (tmp_path / "upstream" / name).mkdir(parents=True)
    desk = Desk(tmp_path / "upstream")
    desk.script.write_text(HEADER + CELLS, "utf-8")
    for name in ".gitignore", ".gitattributes":
        (desk.root / name).write_bytes((ROOT / name).read_bytes())
    desk.store()
    commit(desk.root)
    return desk


@pytest.fixture
def desk(upstream, tmp_path):
    git(tmp_path, "clone", "upstream", "reader")
    return Desk(tmp_path / "reader")


@pytest.mark.parametrize("suffix", [".ipynb", ".py"])
def test_an_edited_script_opens_after_a_pull_that_renews_only_its_notebook(upstream, desk, suffix):
    edit(desk.script, "0.9", "0.5")
    upstream.store("≈200")
    commit(upstream.root)
    git(desk.root, "pull")
    desk.make_newer(desk.path)
    assert desk.open(suffix).cells[0].source == "tau = 0.5"
    assert changed(desk.root) == {"notebooks/03_trial.py"}


@pytest.mark.parametrize("reproduced", [False, True])
def test_a_checkout_of_the_notebook_keeps_the_scripts_edit(desk, reproduced):
    desk.experiment()
    if reproduced:
        desk.store()
    git(desk.root, "checkout", desk.path)
    desk.make_newer(desk.path)
    assert desk.open().cells[0].source == "tau = 0.5"


def test_an_experiment_survives_the_manuals_update_and_is_undone_as_it_says(upstream, desk):
    def follow(comment):
        manual = (ROOT / "docs" / "reading.md").read_text("utf-8").splitlines()
        (line,) = (line for line in manual if line.startswith("git") and comment in line)
        for command in line.split("#")[0].split(";"):
            git(desk.root, *command.split()[1:], check=False)

    desk.experiment()
    edit(upstream.script, "Prose", "Better prose")
    upstream.store("≈200")
    commit(upstream.root)
    follow("# update")
    assert [cell.source for cell in desk.open().cells] == ["tau = 0.5", "Better prose."]
    assert not git(desk.root, "ls-files", "--unmerged")
    follow("# undo")
    assert not changed(desk.root) and desk.open().cells[0].source == "tau = 0.9"
    assert "tau = 0.5" in git(desk.root, "stash", "show", "--patch")


def test_a_conflict_in_the_script_is_named_and_nothing_is_written(upstream, desk):
    desk.experiment()
    edit(upstream.script, "0.9", "0.8")
    upstream.store()
    commit(upstream.root)
    git(desk.root, "pull", "--autostash", check=False)
    before = desk.script.read_bytes(), desk.path.read_bytes()
    with pytest.raises(HTTPError, match=r"03_trial.py met a change in git: open it in a text"):
        desk.open()
    assert (desk.script.read_bytes(), desk.path.read_bytes()) == before
    assert "<<<<<<<" in asyncio.run(desk.lab.get("notebooks/03_trial.py", type="file"))["content"]


@pytest.mark.parametrize("state", ["as cloned", "committed", "without git"])
def test_a_cell_that_was_added_elsewhere_reaches_the_script(desk, state, monkeypatch):
    desk.add_a_cell_elsewhere()
    if state == "committed":
        commit(desk.root)
    if state == "without git":
        monkeypatch.setenv("GIT_DIR", "nowhere")
    desk.make_newer(desk.script)
    assert desk.open().cells[-1].source == "mine = 1"
    assert desk.script.read_text("utf-8") == f"{HEADER}{CELLS}\n# %%\nmine = 1\n"


def test_of_two_different_edits_both_are_kept_and_the_reader_is_told(desk):
    edit(desk.script, "0.9", "0.5")
    for number in 1, 2:
        desk.add_a_cell_elsewhere(f"mine = {number}")
        told = desk.open()
        assert f"kept as notebooks/kept_{number}_03_trial.ipynb" in told.cells[0].source
        desk.save(told)
        assert [cell.source for cell in desk.open().cells] == ["tau = 0.5", "Prose."]
    copies = sorted(desk.root.glob("notebooks/kept_*"))
    assert [jupytext.read(copy).cells[-1].source for copy in copies] == ["mine = 1", "mine = 2"]


def test_a_second_edit_to_a_script_that_has_been_run_needs_no_copy(desk):
    edit(desk.script, "0.9", "0.5")
    desk.store()
    edit(desk.script, "0.5", "0.4")
    assert desk.open().cells[0].source == "tau = 0.4"
    assert changed(desk.root) == PAIR | {"figures/stamps.txt"}


@pytest.mark.parametrize("text", ["<<<<<<< ours\n{}", "", "[]", "{}", '{"nbformat": 4}'])
def test_a_damaged_notebook_is_kept_and_rebuilt(desk, text):
    desk.path.write_text(text)
    assert "was damaged" in pairs.settle(desk.script)
    (copy,) = changed(desk.root)
    assert (desk.root / copy).read_text() == text and desk.open().cells[0].outputs


def test_folding_and_running_change_no_file(desk):
    notebook = desk.open()
    del notebook.cells[0].metadata["jupyter"]
    notebook.cells[1].metadata["jp-MarkdownHeadingCollapsed"] = True
    notebook.cells[0].update(execution_count=9, outputs=[new_output("stream", text="≈103")])
    desk.save(notebook)
    assert not changed(desk.root)


def test_a_fold_that_was_saved_with_an_edit_can_be_unfolded(desk):
    desk.experiment()
    for folded in True, False:
        notebook = desk.open()
        notebook.cells[1].metadata = {"jp-MarkdownHeadingCollapsed": True} if folded else {}
        desk.save(notebook)
        assert ("Collapsed" in desk.script.read_text("utf-8")) == folded


def test_a_fold_that_was_typed_into_the_script_outlasts_a_save(desk):
    edit(desk.script, ' jupyter={"source_hidden": true}', "")
    desk.save(desk.open())
    assert "source_hidden" not in desk.script.read_text("utf-8")


def test_an_edit_and_a_new_output_are_saved_and_taking_them_back_cleans_the_tree(desk):
    desk.experiment("tau = 0.9", "≈200")
    assert changed(desk.root) == {"notebooks/03_trial.ipynb"}
    desk.experiment()
    assert changed(desk.root) == PAIR and desk.open().cells[0].outputs[0].text == "≈7"
    desk.experiment("tau = 0.9", "≈101")
    assert not changed(desk.root)


def test_a_readers_own_notebook_is_saved_as_it_is(desk):
    cell = new_code_cell(metadata={"jupyter": {"source_hidden": True}})
    model = {"type": "notebook", "content": nbformat.v4.new_notebook(cells=[cell])}
    asyncio.run(desk.lab.save(model, "notebooks/20_mine.ipynb"))
    assert asyncio.run(desk.lab.get("notebooks/20_mine.ipynb"))["content"].cells[0].metadata.jupyter
