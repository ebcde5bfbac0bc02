"""What nbval does not see: the scripts, the stored outputs' hygiene, and the README's facts."""

import csv
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import jupytext
import nbformat
import pytest
import yaml
from support.tooling import outputs

from vi_core.paper import archive, tables
from vi_core.paper.studies import TABLES

ROOT = Path(__file__).parents[2]
NAMES = sorted({path.stem for path in (ROOT / "notebooks").glob("[0-9]*.*")})


@pytest.mark.parametrize("name", NAMES)
def test_the_pair_is_in_step(name):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    script = (ROOT / "notebooks" / f"{name}.py").read_text(encoding="utf-8")
    assert jupytext.writes(notebook, "py:percent") == script, f"run make reproduce ONLY={name[:2]}"
    tagged = sum("parameters" in cell.metadata.get("tags", []) for cell in notebook.cells)
    assert tagged == (name != "15_report")


@pytest.mark.parametrize("name", NAMES)
def test_the_stored_outputs_are_complete_and_clean(name):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for output in (output for cell in cells for output in cell.outputs):
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert "site-packages" not in output.get("text", "")


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_is_small_enough_for_githubs_preview(name):
    assert (ROOT / "notebooks" / f"{name}.ipynb").stat().st_size < 2_000_000


def test_the_readme_and_the_scorecard_give_the_records_count():
    agree = (tables.scorecard(map(archive.recorded, TABLES)).verdict == "agrees").sum()
    assert f"{agree} of the 72" in (ROOT / "README.md").read_text(encoding="utf-8")
    with (ROOT / "figures" / "scorecard.csv").open(encoding="utf-8") as file:
        assert sum(row["verdict"] == "agrees" for row in csv.DictReader(file)) == agree


def test_the_conda_file_installs_extras_that_exist():
    (pip,) = (
        d["pip"]
        for d in yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
        if isinstance(d, dict)
    )
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    assert (ROOT / pip[0].split()[-1]).is_file()
    assert re.fullmatch(r"--editable \.\[(\w+)\]", pip[1])[1] in extras


@pytest.mark.parametrize("name", NAMES)
def test_it_ends_with_its_sources(name):
    last = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells[-1]
    assert last.source.startswith("## Sources\n\n- ")


def test_the_citation_prefers_the_paper_and_names_none_of_us():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert [list(author) for author in citation["authors"]] == [["name"]]
    authors = citation["preferred-citation"]["authors"]
    assert [author["family-names"] for author in authors] == ["Chang", "Li", "Yang"]


def test_the_workflow_runs_all_checks_on_the_oldest_and_newest_python_and_on_macos():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    claimed = [line.split()[-1] for line in project["classifiers"] if "Python :: 3." in line]
    workflow = yaml.safe_load((ROOT / ".github" / "workflows" / "test.yml").read_text())
    machines = workflow["jobs"]["test"]["strategy"]["matrix"]["include"]
    assert {claimed[0], claimed[-1]} <= {machine["python"] for machine in machines}
    assert {machine["os"] for machine in machines} == {"ubuntu-latest", "macos-latest"}
    assert workflow["jobs"]["test"]["steps"][-1]["run"] == ".ci/run"
    assert project["requires-python"] == f">={claimed[0]}"
    assert f"Python {claimed[0]} to {claimed[-1]}" in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.slow
def test_papermill_sets_a_parameter_from_the_command_line(tmp_path):
    def cells_of(path):
        cells = nbformat.read(path, 4).cells
        return [c for c in cells if "injected-parameters" not in c.metadata.get("tags", [])]

    command = [sys.executable, "-m", "papermill", "03_rotation.ipynb", tmp_path / "mine.ipynb"]
    subprocess.run([*command, "-p", "tau", "0.5"], cwd=ROOT / "notebooks", check=True)
    pairs = zip(
        cells_of(tmp_path / "mine.ipynb"), cells_of(ROOT / "notebooks" / command[3]), strict=True
    )
    moved = [
        usual.metadata.get("tags")
        for mine, usual in pairs
        if outputs.first_difference(mine.get("outputs", []), usual.get("outputs", []))
    ]
    assert moved and all("your-run" in tags for tags in moved)
