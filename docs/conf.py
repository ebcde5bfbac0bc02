"""Sphinx settings for `make site`. The source is the checkout, and the README is the front page."""

import re
import shutil
import sys
from inspect import isclass, ismodule
from operator import attrgetter
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes

import vi_core.paper

sys.path.append(str(Path(__file__).parent))

project = html_title = "aPRG, reproduced"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "notebooks/[0-9]*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
extensions += ["sphinx-mathjax-offline", "notebook_pages", "download"]
html_theme = "furo"
html_show_copyright = False
myst_enable_extensions = ["dollarmath", "attrs_block"]
myst_heading_anchors = 4
smartquotes = False  # The solver's messages quote code, such as method='auto'.
nb_execution_mode = "off"  # The notebooks are stored with their outputs, and nbval checks those.
nb_render_markdown_format = "myst"
nb_output_folder = "build/outputs"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_attr_annotations = False
default_role = "code"
html_static_path = ["static"]
html_css_files = ["wide.css", "print.css"]
html_js_files = ["folds.js"]
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
templates_path = ["templates"]

# The sidebar, and the order of Previous and Next. The build fails if a notebook is left out.
PARTS = {
    "Learn the method": "00 01 02 03",
    "Check the paper": "15 04 05 06 07",
    "Understand the results": "12 13",
    "Go further": "08 11 10",
    "Use it": "09 14",
    "Manual": "reading solving studies api records performance extending",
}

# The classes that hide their constructor, or some of their members.
UNUSUAL = {
    "vi_core.Status": "()\n   :members:\n   :undoc-members:",
    "vi_core.History": "",
    "vi_core.Iterate": "",
    "vi_core.Study": "\n   :members: with_methods, run",
    "vi_core.study.Results": "()\n   :members: frame, table, profile, plot, where",
}


def add_contents(app: Any, name: str, source: list[str]) -> None:
    if name == root_doc:
        for caption, pages in PARTS.items():
            paths = (f"notebooks/{p}_*" if p.isdigit() else f"docs/{p}" for p in pages.split())
            lines = ["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *paths, "```"]
            source[0] += "\n" + "\n".join(lines)


def add_docstrings(app: Any, name: str, source: list[str]) -> None:
    """GitHub shows the API page's lists as they are. Here each entry gives way to its docstring."""

    def directive(entry: re.Match[str]) -> str:
        thing = attrgetter(entry[1].removeprefix("vi_core."))(vi_core)
        kind = "module" if ismodule(thing) else "class" if isclass(thing) else "function"
        usual = "" if kind == "function" else "\n   :members:"
        return f"```{{eval-rst}}\n.. auto{kind}:: {entry[1]}{UNUSUAL.get(entry[1], usual)}\n```\n"

    if name == "docs/api":
        source[0] = re.sub(r"(?m)^- `(vi_core[\w.]+)`.*\n(  .*\n)*", directive, source[0])


def join_numbers(app: Any, page: Any, name: str) -> None:
    """A browser would break a line at the minus sign of 1e-8."""
    for text in list(page.findall(nodes.Text)):
        parts = re.split(r"([\d.]+e-\d+)", text)
        if len(parts) > 1 and isinstance(text.parent, nodes.paragraph):
            kinds = [[], ["number"]]
            spans = [nodes.inline("", part, classes=kinds[n % 2]) for n, part in enumerate(parts)]
            text.parent.replace(text, spans)


def index_numbered_headings(app: Any, page: Any) -> None:
    """Sphinx's search drops the digits of "Lemma 3.2", unless that is an entry of the index."""
    for _, anchor, title in app.env.metadata[app.env.docname].get("myst_slugs", {}).values():
        for kind, numbers in re.findall(r"([A-Z][a-z]+?)s? (\d(?:[\d.]|, | and )*)", title):
            for number in re.findall(r"\d+(?:\.\d+)*", numbers):
                page += addnodes.index(
                    entries=[("single", f"{kind} {number}", anchor, "main", None)]
                )


def add_index(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir) / "README.html", Path(app.outdir) / "index.html")


def setup(app: Any) -> None:
    app.connect("source-read", add_contents)
    app.connect("source-read", add_docstrings)
    app.connect("doctree-read", index_numbered_headings, priority=600)  # After `name_folds`.
    app.connect("doctree-resolved", join_numbers)
    app.connect("build-finished", add_index)
