"""A Sphinx extension that shows a notebook as JupyterLab does: folded, and with its alt texts."""

from typing import Any

import nbformat
from nbformat.v4 import new_markdown_cell

SOLUTION = '<details class="solution"><summary>Solution</summary>'


def describe_picture(cell: Any, following: Any) -> None:
    """MyST-NB takes an alt text from the cell, and Jupyter takes it from the output."""
    for output in cell.get("outputs", []):
        if picture := output.get("metadata", {}).get("image/png"):
            # A phone shrinks a narrow picture or an animation, and scrolls a wide one.
            kind = "wide" if picture["width"] > 600 else "narrow"
            kind = "film" if "lab.animate(" in cell.source else kind
            cell.metadata.setdefault("mystnb", {})["image"] = {
                "alt": picture["alt"],
                "classes": kind,
            }
            following.source = "{.picture-caption}\n" + following.source


def fold_code(cell: Any) -> None:
    """The comment that opens a folded cell becomes the label of its fold."""
    if cell.metadata.get("jupyter", {}).get("source_hidden"):
        label = "Code: " + cell.source.splitlines()[0].removeprefix("# ")
        cell.metadata.setdefault("tags", []).append("hide-input")
        cell.metadata.setdefault("mystnb", {}).update(
            code_prompt_show=label, code_prompt_hide=label
        )


def with_folded_solutions(cells: list[Any]) -> list[Any]:
    """A collapsed heading hides all cells up to the next heading."""
    shown, folding = [], False
    for cell in cells:
        if folding and cell.cell_type == "markdown" and cell.source.startswith("#"):
            shown.append(new_markdown_cell("</details>"))
            folding = False
        if cell.metadata.get("jp-MarkdownHeadingCollapsed"):
            cell.source, folding = SOLUTION, True
        shown.append(cell)
    return shown


def prepare(app: Any, name: str, source: list[str]) -> None:
    if name.startswith("notebooks/"):
        notebook = nbformat.reads(source[0], 4)
        for cell, following in zip(notebook.cells, notebook.cells[1:], strict=False):
            describe_picture(cell, following)
            fold_code(cell)
        notebook.cells = with_folded_solutions(notebook.cells)
        source[0] = nbformat.writes(notebook)


def setup(app: Any) -> None:
    app.connect("source-read", prepare)
