"""What makes the notebooks one book: its parts, its links, and the map of the paper."""

import re
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
PATHS = sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))
CELLS = {path.name: nbformat.read(path, 4).cells for path in PATHS}
AUDIT = "07_audit.ipynb"
# Every numbered item of the paper but its equations, in its order, and its one unnumbered result.
ITEMS = """Facts 2.1 to 2.4, Algorithm 3.1, Remark 3.1, Remark 3.2, Lemma 3.1, Lemma 3.2, Lemma 3.3,
Theorem 3.1, The ergodic rate, Algorithm 4.1, Remark 4.1, Lemma 4.1, Claim 1, Claim 2, Lemma 4.2,
Theorem 4.1, Figure 1, Figure 2, Table 1, Figure 3, Figure 4, Table 2, Figure 5, Table 3, Figure 6,
Figure 7"""
# How the map names each verdict of the list, other than that a claim holds.
WORDS = {"claim fails": "fails", "gap in a proof": "gap", "misprint": "misprint"}
WORDS |= {"setting differs": "setting", "our caveat": "caveat"}


def prose(name):
    """All that a notebook shows as Markdown, whether written or computed."""
    written = [cell.source for cell in CELLS[name] if cell.cell_type == "markdown"]
    outputs = [out.get("data", {}) for cell in CELLS[name] for out in cell.get("outputs", [])]
    return "\n".join(written + [data.get("text/markdown", "") for data in outputs])


def anchors(name):
    """As JupyterLab names the headings."""
    return [title.replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)$", prose(name))]


def is_named(item, heading):
    spelt = {"Facts 2.1 to 2.4": "Facts 2.1, 2.2, 2.3 and 2.4", "The ergodic rate": "like 1/N"}
    return spelt.get(item, item) in heading


def the_map():
    section = prose(AUDIT).split("## A map of the paper")[1].split("\n## ")[0]
    return re.findall(r"(?m)^\| \[(.*?)\]\((.*?)#(.*?)\) \| .* \| (.*) \|$", section)


@pytest.mark.parametrize("name", CELLS)
def test_every_link_to_a_heading_finds_it(name):
    for target, anchor in re.findall(r"\]\((\w+\.ipynb)?#([^)]+)\)", prose(name)):
        assert anchors(target or name).count(anchor) == 1, (target, anchor)


def test_the_sidebar_notebook_00_and_the_readme_have_the_same_parts():
    settings = (ROOT / "docs" / "conf.py").read_text("utf-8")
    sidebar = re.findall(r'(?m)^    "([\w ]+)": "([\d ]+)",$', settings)
    order = [word for part, numbers in sidebar for word in (part, *numbers.split())]
    assert sorted(filter(str.isdigit, order)) == [name[:2] for name in CELLS]

    table = prose("00_start_here.ipynb").split("## The five parts")[1].split("\n## ")[0]
    assert re.findall(r"(?m)^\| (?:\*\*|\[)(\d\d|[\w ]+)", table) == order
    table = (ROOT / "README.md").read_text("utf-8").split("|:--|:--|")[1].split("\n## ")[0]
    assert re.findall(r"(?m)(?:^\| |\(notebooks/)(\d\d|\w[\w ]+\w)", table) == order


def test_the_map_has_every_item_in_the_papers_order():
    assert [item for item, *_ in the_map()] == re.split(r",\s", ITEMS)


def test_each_item_leads_to_a_heading_that_names_it():
    for item, _, anchor, _ in the_map():
        assert is_named(item, anchor.replace("-", " "))


def test_the_map_gives_the_verdicts_of_the_list():
    entries = re.findall(r"(?m)^\| \*\*(.*?)\*\*: (§.*?) \|", prose(AUDIT))
    for item, _, _, said in the_map():
        found = {kind for kind, where in entries if item.lower() in where.lower().split(", ")}
        assert found, f"the list has no entry on {item}"
        bold = {word.removesuffix("s") for word in re.findall(r"\*\*(.*?)\*\*", said)}
        assert bold == {WORDS[kind].removesuffix("s") for kind in found & WORDS.keys()}, item
