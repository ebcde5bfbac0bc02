"""`make reproduce` changes a tracked file when it should, and only then."""

import os
import subprocess

import pytest
from support.tooling import pairs, run_all, stamps

from tests.notebooks.clone import MAKE, ROOT, changed, clone, commit, edit, environment, git
from tests.notebooks.test_pairs import HEADER, Desk

SCRIPTS = sorted((ROOT / "notebooks").glob("[0-9]*.py"))
# No two of its runs have the same text or the same pixels, and all are within tolerance.
TRIAL = """# %%
import os, sys, time
import matplotlib.pyplot as plt
import vi_core as vi
from support import lab

tau = 0.9
residuals = vi.problems.rotation().solve(method="aprg", step=tau).history.residual
print(lab.about(len(residuals)), lab.about(time.time(), ".6f"), "s", os.environ.get("SAYS"))
print(f"A warning from {os.getcwd()}", file=sys.stderr)
figure, ax = plt.subplots(num="trial")
ax.semilogy(residuals)
ax.set_title(str(time.time()))
lab.show(figure, "The residual")
"""
STORED = {"notebooks/03_trial.ipynb", "figures/trial.png", "figures/trial.pdf"}
STAMPS = {"figures/stamps.txt"}


@pytest.mark.long
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_the_stored_files_are_made_from_todays_code(script):
    today = pairs.stamp_of(pairs.source(script)), stamps.of_code(ROOT)
    assert stamps.stored(script) == today, "run make reproduce, or it changes a reader's clone"


def test_an_editors_litter_and_line_ends_are_no_change_to_the_code(tmp_path):
    (tmp_path / "vi_core" / ".ipynb_checkpoints").mkdir(parents=True)
    (tmp_path / "vi_core" / "loop.py").write_text("one\ntwo\n")
    before = stamps.of_code(tmp_path)
    for name in ".ipynb_checkpoints/loop-checkpoint.py", "._loop.py", "loop.py~", "loop.py":
        (tmp_path / "vi_core" / name).write_text("one\ntwo\n", newline="\r\n")
    assert stamps.of_code(tmp_path) == before


@pytest.mark.parametrize("only", ["03,04", "4, 3", "3 04", "03_rotation notebooks/04_nash.ipynb"])
def test_notebooks_are_named_as_people_type_them(only):
    assert [script.stem for script in run_all.chosen(only)] == ["04_nash_cournot", "03_rotation"]
    with pytest.raises(SystemExit, match="No notebook has the number 77"):
        run_all.chosen(f"{only},77")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A clone whose one notebook is quick. Its kernel imports the clone's code."""
    home = tmp_path_factory.mktemp("home")
    desk = Desk(clone(home / "clone", but=["[0-9][0-9]_*"]))
    desk.script.write_text(HEADER + TRIAL, "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run_all, "ROOT", desk.root)
        patch.setenv("JUPYTER_DATA_DIR", str(home / "jupyter"))
        patch.setenv("PYTHONPATH", f"{desk.root}:{desk.root / 'notebooks'}")
        reproduce(desk)
        assert changed(desk.root) == STORED | STAMPS | {"notebooks/03_trial.py"}
        commit(desk.root)
        yield desk


@pytest.fixture
def desk(project):
    yield project
    git(project.root, "reset", "--hard")


def reproduce(desk, replace=False):
    (scratch := desk.root / "build" / os.urandom(4).hex()).mkdir(parents=True)
    return run_all.run(desk.script, scratch, [], replace)


@pytest.mark.slow
def test_a_new_run_goes_into_build_and_its_warning_into_the_verdict(desk):
    found, mine = reproduce(desk), desk.root / run_all.OUT
    assert not changed(desk.root) and not found.changes and not found.replaced
    assert (mine / desk.path.name).read_bytes() != desk.path.read_bytes()
    assert (mine / "figures/trial.png").read_bytes() != (
        desk.root / "figures/trial.png"
    ).read_bytes()
    assert "cell 1 warned: A warning from" in found.notes[0]
    assert 'stderr"' not in desk.path.read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("notebooks/03_trial.py", "tau = 0.9", "tau = 0.901"),
        ("notebooks/03_trial.ipynb", "tau = 0.9", "tau = 0.901"),
        ("vi_core/methods/averaged.py", "yield Iterate(", "step *= 1.00001; yield Iterate("),
        ("vi_core/paper/paper.mplstyle", "lines.linewidth: ", "lines.linewidth: 1"),
    ],
    ids=["parameter", "parameter in the notebook", "solver", "drawing"],
)
def test_a_change_that_no_tolerance_sees_reaches_the_tracked_files(desk, file, old, new):
    edit(desk.root / file, old, new)
    pairs.settle(desk.script)
    assert "have changed" in reproduce(desk).replaced[0]
    assert changed(desk.root) - {"notebooks/03_trial.py"} == STORED | STAMPS | {file} - {
        "notebooks/03_trial.py"
    }
    assert new in (desk.root / file).read_text("utf-8")


@pytest.mark.slow
def test_a_fold_that_was_typed_into_the_script_reaches_the_notebook(desk):
    edit(desk.script, "# %%\n", '# %% jupyter={"source_hidden": true}\n')
    reproduce(desk)
    assert pairs.on_disk(desk.path).cells[0].metadata.jupyter.source_hidden


@pytest.mark.slow
def test_an_output_that_has_left_its_tolerance_is_replaced(desk, monkeypatch):
    monkeypatch.setenv("SAYS", "otherwise")
    found = reproduce(desk)
    assert changed(desk.root) == STORED and "otherwise" in found.changes[0]


@pytest.mark.slow
def test_the_switch_replaces_all(desk):
    reproduce(desk, replace=True)
    assert changed(desk.root) == STORED
    planned = subprocess.check_output([*MAKE, "-n", "reproduce", "REPLACE=1"], cwd=ROOT, text=True)
    assert "--replace" in planned


@pytest.mark.slow
def test_only_a_missing_file_is_made_and_then_an_edit_during_the_run_is_kept(desk, monkeypatch):
    (desk.root / "figures" / "trial.pdf").unlink()
    desk.path.unlink()
    assert reproduce(desk).replaced == ["03_trial.ipynb, trial.pdf (missing)"]

    def meanwhile(*_):
        desk.add_a_cell_elsewhere()
        return pairs.on_disk(desk.root / run_all.OUT / desk.path.name)

    monkeypatch.setattr(run_all, "execute", meanwhile)
    assert "edited while it ran" in reproduce(desk, replace=True).notes[-1]
    assert all("mine = 1" in file.read_text("utf-8") for file in (desk.script, desk.path))


@pytest.mark.slow
def test_a_first_run_on_another_machine_leaves_the_clone_clean(tmp_path):
    copy, scratch = clone(tmp_path / "my clone"), tmp_path / ("long" * 30)
    scratch.mkdir()
    (tmp_path / "matplotlibrc").write_text("axes.prop_cycle: cycler(color='rgb')")
    (home := tmp_path / "home").write_text("No folder can be made here.")
    otherwise = {
        "OPENBLAS_CORETYPE": "Nehalem" if os.uname().machine == "x86_64" else "ARMV8",
        "LC_ALL": "POSIX",
        "PYTHONUTF8": "0",
        "TMPDIR": str(scratch),
        "MPLBACKEND": "tkagg",
        "MATPLOTLIBRC": str(tmp_path),
    }
    command = [*MAKE, "reproduce", "ONLY=2, 3"]
    env = environment(home) | otherwise
    done = subprocess.run(command, cwd=copy, env=env, capture_output=True, text=True)
    assert done.returncode == 0 and "warned" not in done.stdout, done.stdout + done.stderr
    assert "tolerance: none" in done.stdout and "are in build/reproduce" in done.stdout
    assert not changed(copy) and (copy / "build/reproduce/figures/fig1_rotation.pdf").exists()
