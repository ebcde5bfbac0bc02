"""Sphinx settings for `make site`. The source is the checkout, and the README is the front page."""

import re
import shutil
import sys
from inspect import isclass, ismodule
from operator import attrgetter
from pathlib import Path
from typing import Any

from docutils import nodes

import vi_core.paper

sys.path.append(str(Path(__file__).parent))

project = html_title = "aPRG, reproduced"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "notebooks/[0-9]*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
extensions += ["sphinx-mathjax-offline", "notebook_pages"]
html_theme = "furo"
html_show_copyright = False
myst_enable_extensions = ["dollarmath", "attrs_block"]
myst_heading_anchors = 3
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
html_css_files = ["wide.css"]

# The classes that hide their constructor, or some of their members.
UNUSUAL = {
    "vi_core.Status": "()\n   :members:\n   :undoc-members:",
    "vi_core.History": "",
    "vi_core.Iterate": "",
    "vi_core.Study": "\n   :members: with_methods, run",
    "vi_core.study.Results": "()\n   :members: frame, table, profile, plot, where",
}
CONTENTS = """
```{toctree}
:hidden:
:glob:
:caption: Notebooks
notebooks/*
```
```{toctree}
:hidden:
:caption: Manual
docs/reading
docs/solving
docs/studies
docs/api
docs/records
docs/performance
docs/extending
```
"""


def add_contents(app: Any, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += CONTENTS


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


def add_index(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir) / "README.html", Path(app.outdir) / "index.html")


def setup(app: Any) -> None:
    app.connect("source-read", add_contents)
    app.connect("source-read", add_docstrings)
    app.connect("doctree-resolved", join_numbers)
    app.connect("build-finished", add_index)
