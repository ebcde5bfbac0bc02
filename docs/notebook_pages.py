"""A Sphinx extension that shows a notebook as JupyterLab does: folded, and with its sliders."""

import re
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from nbformat.v4 import new_markdown_cell

FILM = re.compile(r"^!\[.*\]\(figures/rotation\.gif\)$", re.MULTILINE)
FOLD = re.compile(r'<details class="fold" id="(.*?)"><summary>(.*?)</summary>')
# In pixels. Shrunk to fit a phone, a wider picture has labels that are too small to read.
WIDE = 540


def is_live(output: Any) -> bool:
    return 'class="live-picture"' in output.get("data", {}).get("text/html", "")


def describe_picture(cell: Any, following: Any) -> None:
    """Show a still picture as a file, which a tap enlarges, with the alt text of its output."""
    outputs = cell.get("outputs") or [{}]
    if picture := outputs[-1].get("metadata", {}).get("image/png"):
        following.source = "{.picture-caption}\n" + following.source
        if not is_live(outputs[-1]):
            del outputs[-2]  # It holds that text for JupyterLab.
            wide = {"classes": "wide"} if picture["width"] > WIDE else {}
            cell.metadata.setdefault("mystnb", {})["image"] = {"alt": picture["alt"], **wide}


def fold_code(cell: Any) -> None:
    """The comment that opens a folded cell becomes the label of its fold."""
    if cell.metadata.get("jupyter", {}).get("source_hidden"):
        label = "Code: " + cell.source.splitlines()[0].removeprefix("# ")
        cell.metadata.setdefault("tags", []).append("hide-input")
        cell.metadata.setdefault("mystnb", {}).update(
            code_prompt_show=label, code_prompt_hide=label
        )


def slug(title: str) -> str:
    """Jupyter's anchor for a heading keeps capitals and punctuation, and MyST's does not."""
    return re.sub(r"[^\w-]", "", title.lower().replace(" ", "-"))


def with_folded_sections(cells: list[Any]) -> list[Any]:
    """A collapsed heading hides all cells up to the next heading."""
    shown, folding = [], False
    for cell in cells:
        if folding and cell.cell_type == "markdown" and cell.source.startswith("#"):
            shown.append(new_markdown_cell("</details>"))
            folding = False
        if cell.metadata.get("jp-MarkdownHeadingCollapsed"):
            title = cell.source.lstrip("# ")
            anchor = "" if title == "Solution" else f' id="{slug(title)}"'  # An id must be unique.
            cell.source, folding = f'<details class="fold"{anchor}><summary>{title}</summary>', True
        shown.append(cell)
    return shown


def name_folds(app: Any, page: Any) -> None:
    """A fold is no heading to MyST, which would refuse a link to it."""
    for raw in page.findall(nodes.raw):
        if fold := FOLD.match(raw.astext()):
            app.env.metadata[app.env.docname]["myst_slugs"][fold[1]] = raw.line, fold[1], fold[2]


def use_sphinx_anchors(cell: Any, own_file: str) -> None:
    """Every link gets a file's name, so that MyST looks it up after `name_folds`."""

    def relinked(text: str) -> str:
        link = r"\]\((\w+\.ipynb)?#([^)]+)"
        return re.sub(link, lambda found: f"]({found[1] or own_file}#{slug(found[2])}", text)

    if cell.cell_type == "markdown":
        cell.source = relinked(cell.source)
    for data in (output.get("data", {}) for output in cell.get("outputs", [])):
        if "text/markdown" in data:
            data["text/markdown"] = relinked(data["text/markdown"])


def with_live_rotation(readme: str, root: Path) -> str:
    """On the first page, notebook 00's sliders take the place of the film that GitHub shows."""
    cells = nbformat.read(root / "notebooks" / "00_start_here.ipynb", 4).cells
    picture, caption = cells[1].outputs[0].data["text/html"], cells[2].source.split("\n\n")[0]
    live = f"````{{raw}} html\n{picture}\n````\n\n{{.picture-caption}}\n{caption}"
    return FILM.sub(lambda _: live, readme)


def prepare(app: Any, name: str, source: list[str]) -> None:
    if name == app.config.root_doc:
        source[0] = with_live_rotation(source[0], Path(app.srcdir))
    if name.startswith("notebooks/"):
        notebook = nbformat.reads(source[0], 4)
        for cell, following in zip(notebook.cells, notebook.cells[1:], strict=False):
            describe_picture(cell, following)
            fold_code(cell)
        for cell in notebook.cells:
            use_sphinx_anchors(cell, f"{Path(name).name}.ipynb")
        notebook.cells = with_folded_sections(notebook.cells)
        source[0] = nbformat.writes(notebook)


def setup(app: Any) -> None:
    app.connect("source-read", prepare)
    app.connect("doctree-read", name_folds)
