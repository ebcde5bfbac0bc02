"""A reader's clone, made from the working tree as it is now."""

import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
# `true` stands in for the installer, since the clone borrows this checkout's environment.
MAKE = ["make", "PYTHON=true"]


def git(folder, *arguments, check=True):
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    command = ["git", *author, "-c", "commit.gpgsign=false", *arguments]
    return subprocess.run(command, cwd=folder, check=check, capture_output=True, text=True).stdout


def commit(folder):
    for command in ["init", "-q"], ["add", "."], ["commit", "-qm", "Notebooks"]:
        git(folder, *command)


def changed(folder):
    """The files that `git status` names."""
    return {line[3:] for line in git(folder, "status", "--porcelain", "-uall").splitlines()}


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def clone(copy, but=()):
    ignore = shutil.ignore_patterns("__pycache__", ".*", "records", "kept_*", *but)
    for name in "vi_core", "notebooks", "figures":
        shutil.copytree(ROOT / name, copy / name, ignore=ignore)
    for name in "Makefile", ".gitignore", ".gitattributes":
        shutil.copy(ROOT / name, copy)
    (copy / ".venv").symlink_to(ROOT / ".venv")
    commit(copy)
    return copy


def environment(home):
    """A new reader's, with nothing of the make that runs these tests."""
    ours = "MAKE", "MFLAGS", "XDG_", "ONLY", "REPLACE"
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {"HOME": str(home), "JUPYTER_DATA_DIR": str(home / "jupyter")}
