"""The package as a user gets it: installed into an empty environment, away from the checkout."""

import csv
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.paper import shrunk

pytestmark = pytest.mark.long
ROOT = Path(__file__).parents[2]
UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A wheel and a git URL, both of the working tree as it is now."""
    copy = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "vi_core", copy / "vi_core")
    for name in "pyproject.toml", "README.md", ".gitignore":
        shutil.copy(ROOT / name, copy)
    run(*UV, "build", "--wheel", cwd=copy)
    found = {"wheel": next((copy / "dist").glob("*.whl")).as_uri(), "git": f"git+{copy.as_uri()}"}
    if shutil.which("git"):
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]:
            run(*git, *command, cwd=copy)
    return found


def install(requirement, home):
    if not (home / "env").exists():
        run(*UV, "venv", "--python", sys.executable, "env", cwd=home)
    pins = ["--constraint", ROOT / "requirements.lock"]
    run(*UV, "pip", "install", "--python", "env", *pins, requirement, cwd=home)
    return home / "env" / "bin" / "python"


def shipped(package):
    files = (path for path in package.rglob("*.*") if "__pycache__" not in path.parts)
    return {path.relative_to(package): path.read_bytes() for path in files}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_readme_example_and_the_command_run(source, sources, tmp_path):
    if source == "git" and not shutil.which("git"):
        pytest.skip("git is not installed")
    python = install(f"vi-core @ {sources[source]}", tmp_path)
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    assert run(python, "-c", example, cwd=tmp_path).strip() == example.rsplit("# ", 1)[1].strip()
    (package,) = tmp_path.glob("env/lib/*/site-packages/vi_core")
    assert shipped(package) == shipped(ROOT / "vi_core") and (package / "py.typed").exists()

    command = [python, "-m", "vi_core.paper", "--out", "out"]
    refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert refused.returncode and "'paper' extra" in refused.stderr
    command = [python, "-c", "from vi_core import paper; paper.table1().run()"]
    assert (
        "'paper' extra"
        in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    )
    install(f"vi-core[paper] @ {sources[source]}", tmp_path)
    if source == "git":  # The same bytes as the wheel's, so one run serves both.
        run(python, "-c", "import vi_core.paper.report, vi_core.paper.verify", cwd=tmp_path)
        return
    page = (ROOT / "docs" / "studies.md").read_text("utf-8")
    (tmp_path / "mine.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)))
    assert re.search(r"(?s)\(published\) +1191.*mine +median", run(python, "mine.py", cwd=tmp_path))
    assert (tmp_path / "profile.png").exists()

    said = run(python, shrunk.__file__, "--out", "out", cwd=tmp_path)
    assert "computed on this machine: 3 of 72, of which 3 agree" in said
    assert {path.name for path in (tmp_path / "out").iterdir()} == shrunk.PAPER_FILES

    def verdicts(folder):
        with (folder / "scorecard.csv").open(encoding="utf-8") as file:
            return {tuple(row.values())[:5]: row["verdict"] for row in csv.DictReader(file)}

    assert verdicts(tmp_path / "out") == verdicts(ROOT / "figures")
