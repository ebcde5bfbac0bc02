"""The habits that every notebook keeps. docs/extending.md lists them."""

import ast
from collections import defaultdict
from html import escape
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

from tests.notebooks.experimenting import bound_and_needed

PATHS = sorted((Path(__file__).parents[2] / "notebooks").glob("[0-9]*.ipynb"))


@pytest.fixture(params=PATHS, ids=lambda path: path.stem)
def cells(request):
    found = nbformat.read(request.param, 4).cells
    assert found[0].source.startswith(f"# {request.param.name[:2]}. ")
    return found


def for_a_lesson(test):
    """The report is only read, so it has nothing to change and nothing to try."""
    lessons = [path for path in PATHS if path.stem != "15_report"]
    return pytest.mark.parametrize("cells", lessons, ids=lambda p: p.stem, indirect=True)(test)


def code(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


def test_the_first_cell_says_what_the_notebook_needs(cells):
    assert "needs the whole project to run: type `make lab`" in cells[0].source


@for_a_lesson
def test_the_parameters_are_the_first_code_that_a_reader_sees(cells):
    shown = [cell for cell in code(cells) if "jupyter" not in cell.metadata]
    assert shown[0].metadata.tags == ["parameters"]


@for_a_lesson
def test_a_cell_that_checks_something_says_so_and_does_not_stop_run_all(cells):
    """A reader may edit any formula. JupyterLab goes on past an error only if it has this tag."""

    def checks(node):
        called = isinstance(node, ast.Call) and ast.unparse(node.func) == "lab.assert_same"
        return called or isinstance(node, ast.Assert)

    for cell in code(cells):
        run_now = [s for s in ast.parse(cell.source).body if not isinstance(s, ast.FunctionDef)]
        if any(checks(node) for statement in run_now for node in ast.walk(statement)):
            assert cell.outputs and "raises-exception" in cell.metadata.tags, cell.source


def test_code_lines_have_at_most_88_characters(cells):
    assert [
        line for cell in code(cells) for line in cell.source.splitlines() if len(line) > 88
    ] == []


def test_our_only_imports_are_the_library_and_the_helpers(cells):
    nodes = [node for cell in code(cells) for node in ast.walk(ast.parse(cell.source))]
    imports = [ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)]
    ours = {line for line in imports if line.split()[1].startswith(("vi_core", "support"))}
    assert ours - {"from vi_core import paper", "import vi_core as vi"} == {
        "from support import lab"
    }


def test_every_picture_has_an_alt_text_and_a_caption(cells):
    for cell, following in pairwise(cells):
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                assert output is cell.outputs[-1]
                assert len(output.metadata["image/png"]["alt"].split()) >= 5
                # A picture is stored once, unless its sliders need HTML.
                html = output.data.get("text/html") or cell.outputs[-2].data["text/html"]
                assert f'="{escape(output.metadata["image/png"]["alt"])}"' in html
                assert ("base64" in html) == ("lab.live(" in cell.source)
                caption = following.source.split("\n\n")[0]
                assert caption[0] == caption[-1] == "*", caption


@for_a_lesson
def test_every_exercise_has_a_folded_solution(cells):
    start = next(n for n, cell in enumerate(cells) if "## Exercise" in cell.source)
    exercises = sum(f"\n{cell.source}".count("\n### ") for cell in cells[start:])
    solutions = [cell for cell in cells if cell.source == "#### Solution"]
    assert len(solutions) == exercises > 0
    assert all(cell.metadata["jp-MarkdownHeadingCollapsed"] for cell in solutions)


def test_a_name_that_cells_share_is_not_bound_again_later(cells):
    """Or a cell that is run again would meet a later cell's value."""
    names, binders = [bound_and_needed(cell.source) for cell in code(cells)], defaultdict(list)
    for number, (bound, _) in enumerate(names):
        for name in bound:
            binders[name].append(number)
    stale = {
        name
        for n, (_, needed) in enumerate(names)
        for name in needed
        if any(b > n for b in binders[name])
    }
    assert stale == set()


@pytest.mark.parametrize("cells", [PATHS[0].with_name("15_report.ipynb")], indirect=True)
def test_the_report_has_no_code_in_view(cells):
    for cell in code(cells):
        assert cell.metadata.jupyter.source_hidden and cell.metadata.tags == ["remove-input"]
