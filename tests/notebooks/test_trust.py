"""`make lab` trusts our notebooks as they were committed or downloaded, and nothing else."""

import asyncio
import hashlib
import subprocess

import nbformat
import pytest
from nbformat.sign import NotebookNotary
from nbformat.v4 import new_markdown_cell, new_notebook
from support.tooling import trust
from support.tooling.saving import Contents

from tests.notebooks.clone import commit


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    (tmp_path / "notebooks").mkdir()
    return tmp_path / "notebooks"


def write(folder, name, text="", paired=True):
    nbformat.write(new_notebook(cells=[new_markdown_cell(name + text)]), folder / f"{name}.ipynb")
    if paired:
        (folder / f"{name}.py").write_text(f"# %% [markdown]\n# {name}{text}\n")


def open_in_lab(path):
    asyncio.run(Contents(root_dir=str(path.parents[1])).get(f"notebooks/{path.name}"))


def trusted(folder):
    (data := folder.parent / "jupyter").mkdir(exist_ok=True)
    notary = NotebookNotary(data_dir=str(data))
    found = [p.stem for p in folder.glob("*.ipynb") if notary.check_signature(nbformat.read(p, 4))]
    notary.store.close()
    return sorted(found)


def test_only_the_committed_content_of_our_own_notebooks_is_trusted(folder):
    for name in "00_ours", "01_changed", "02_staged", "download":
        write(folder, name)
    write(folder, "03_unpaired", paired=False)
    commit(folder.parent)
    write(folder, "01_changed", " by a stranger")
    write(folder, "02_staged", " by a stranger")
    subprocess.run(["git", "add", "."], cwd=folder, check=True)
    write(folder, "04_untracked")
    for path in folder.glob("*.ipynb"):
        open_in_lab(path)
    assert trusted(folder) == ["00_ours"]


def list_digests(folder):
    lines = (
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  notebooks/{path.name}\n"
        for path in folder.iterdir()
    )
    (folder.parent / "SHA256SUMS").write_text("".join(lines))


def test_of_a_download_only_the_listed_content_is_trusted(folder):
    for name in "00_ours", "01_changed":
        write(folder, name)
    list_digests(folder)
    write(folder, "01_changed", " by a stranger", paired=False)
    write(folder, "02_unlisted")
    paths = sorted(folder.glob("*.ipynb"))
    assert [bool(trust.committed(path)) for path in paths] == [True, False, False]
    for path in paths:
        open_in_lab(path)
    assert trusted(folder) == ["00_ours"]


@pytest.mark.parametrize("vouch", [list_digests, commit])
def test_a_project_inside_ours_cannot_vouch_for_itself(folder, vouch):
    (inner := folder.parent / "stranger" / "notebooks").mkdir(parents=True)
    write(inner, "00_theirs")
    vouch(inner)
    asyncio.run(Contents(root_dir=str(folder.parent)).get("stranger/notebooks/00_theirs.ipynb"))
    (inner / "00_theirs.ipynb").rename(folder / "00_theirs.ipynb")
    assert trusted(folder) == []


def test_without_git_or_a_list_nothing_is_trusted_and_the_reader_is_told(folder, capsys):
    write(folder, "00_ours")
    open_in_lab(folder / "00_ours.ipynb")
    assert trusted(folder) == [] and "Run it to get its sliders" in capsys.readouterr().out


def test_a_data_folder_that_cannot_be_written_does_not_stop_the_command(folder, capsys):
    (folder.parent / "jupyter").write_text("A file is in the way.")
    trust.sign(nbformat.writes(new_notebook()))
    assert "could not be marked as trusted" in capsys.readouterr().err
