"""The manual's map of the library leaves nothing out, and names nothing that is gone."""

import re
from pathlib import Path

import pytest

import vi_core as vi
from vi_core import paper

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "extending.md").read_text("utf-8")
LIBRARY = ROOT / "vi_core"
FOLDERS = sorted(
    path.parent.relative_to(LIBRARY).as_posix() for path in LIBRARY.rglob("__init__.py")
)


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_has_a_row_with_exactly_its_files(folder):
    label = "the top" if folder == "." else f"`{folder}/`"
    (row,) = (line for line in PAGE.splitlines() if line.startswith(f"| {label} |"))
    files = {path.name for path in (LIBRARY / folder).glob("*.py")} - {"__init__.py"}
    assert set(re.findall(r"`(\w+\.py)`", row)) == files


def test_the_thresholds_that_it_names_exist():
    guide = PAGE[PAGE.index("## Find why a run stopped") : PAGE.index("## Add a method")]
    named = set(re.findall(r"`([A-Z_]{2,})`", guide))
    source = "\n".join(path.read_text("utf-8") for path in LIBRARY.rglob("*.py"))
    assert named and named <= set(re.findall(r"^([A-Z_]+) = ", source, re.M))


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    for module in vi, vi.problems, vi.prox, vi.methods, vi.study, paper:
        assert [name for name in module.__all__ if not re.search(rf"[`.]{name}[`.]", page)] == []


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=Path.name.fget
)
def test_a_page_has_nothing_that_only_sphinx_can_show(path):
    assert not re.search(r"(?m)^(```+|:::+)? *\{|\{\w+\}`", path.read_text("utf-8"))
