"""Run every notebook with papermill into build/, bring the tracked files up to date, and give a verdict."""

import argparse
import logging
import os
import re
import shutil
import sys
import time
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib.font_manager  # noqa: F401  A first scan of the fonts is announced, and no cell should do that.
import nbformat
import pandas as pd
import papermill
from support.tooling import outputs, pairs, stamps, trust
from traitlets.config import Config

from vi_core.paper import archive, batch, tables
from vi_core.paper.studies import PAPERS, STUDIES, TABLES, named, runs_of
from vi_core.study.execute import one_thread
from vi_core.study.records import RecordError

ROOT = Path(__file__).resolve().parents[3]
OUT = Path("build", "reproduce")
# The audit and the report judge the runs that the experiments have just computed, so they wait for those.
EXPERIMENTS, AUDIT, REPORT = ("04", "05", "06"), "07", "15"
SLOWEST_FIRST = (*EXPERIMENTS, "14", "08", "12", "10", "13", AUDIT, REPORT)


@dataclass
class Findings:
    """The lines that a notebook adds to the verdict."""

    changes: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def execute(source: Any, figures: Path, fresh: Path) -> Any:
    """Papermill's run of a notebook, which draws into `figures` and adds its short runs to `fresh`."""
    # With no cell of parameters to follow, papermill sets the folders first, before any picture is drawn.
    untagged = deepcopy(source)
    for cell in untagged.cells:
        cell.metadata.pop("tags", None)
    # Local sockets in a private folder: no open ports, and no race for them between kernels.
    # A socket's path has at most 103 bytes, which a cluster's TMPDIR can exceed.
    with TemporaryDirectory(dir="/tmp") as private:
        nbformat.write(untagged, converted := f"{private}/notebook.ipynb")
        sockets = Config({"KernelManager": {"transport": "ipc", "ip": f"{private}/kernel"}})
        folders = {"output_dir": str(figures), "fresh_dir": str(fresh)}
        return papermill.execute_notebook(
            converted, None, folders, progress_bar=False, config=sockets, shutdown_kernel="immediate"
        )


def tidy(executed: Any, source: Any) -> tuple[Any, list[str]]:
    """`source` with the outputs of its run, and apart from it the warnings, which speak of this machine."""
    ran = [cell for cell in executed.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    count, warnings = 0, []
    for index, (cell, twin) in enumerate(zip(source.cells, ran, strict=True)):
        cell.id = f"cell-{index}"
        if cell.cell_type != "code":
            continue
        cell.execution_count = count = count + 1
        for output in twin.outputs:
            if "execution_count" in output:
                output.execution_count = count
            if output.get("name") == "stderr":
                warnings.append(f"cell {count} warned: {output.text.strip()}")
            elif "name" in output and cell.outputs and cell.outputs[-1].get("name") == output.name:
                cell.outputs[-1].text += output.text
            else:
                cell.outputs.append(output)
    source.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    source.metadata.get("jupytext", {}).pop("text_representation", None)  # As Jupytext's own saves do.
    return source, warnings


def why_outdated(script: Path, notebook: Any, stamp: tuple[str, str]) -> str:
    """Why a notebook's tracked files must give way to a new run. Rounding and timings are no reason."""
    stored, (cells, code) = pairs.on_disk(script.with_suffix(".ipynb")), stamps.stored(script)
    if cells != stamp[0] or (stored and pairs.as_script(stored) != pairs.as_script(notebook)):
        return "its cells have changed"
    if code != stamp[1]:
        return "the code or the records have changed"
    return "an output has left its tolerance" if stored and not outputs.are_alike(stored, notebook) else ""


def publish(script: Path, notebook: Any, figures: list[Path], stamp: tuple[str, str], reason: str) -> list[str]:
    """Replace a notebook's tracked files: all if there is a reason, and else the missing ones."""
    target, folder = script.with_suffix(".ipynb"), ROOT / "figures"
    folder.mkdir(exist_ok=True)
    written = [shutil.copy(file, folder) for file in figures if reason or not (folder / file.name).exists()]
    if reason or not target.exists():
        pairs.write(notebook, target)
        written.insert(0, target)
    if reason:
        stamps.store(script, stamp)
    names = ", ".join(Path(file).name for file in written)
    return [f"{names} ({reason or 'missing'})"] if written else []


def run(script: Path, scratch: Path, after: Iterable[Future[Findings]], replace: bool) -> Findings:
    wait(after)
    began, source, path = time.monotonic(), pairs.source(script), script.with_suffix(".ipynb")
    stamp = pairs.stamp_of(source), stamps.of_code(ROOT)
    (drawn := scratch / script.stem).mkdir()
    notebook, warnings = tidy(execute(source, drawn, scratch), source)
    if script.name[:2] == REPORT:
        tables.write_csv(scorecard(scratch), drawn / "scorecard.csv")
    shutil.copytree(drawn, ROOT / OUT / "figures", dirs_exist_ok=True)
    pairs.write(notebook, ROOT / OUT / path.name)
    trust.sign(nbformat.writes(notebook))  # This reader has just computed its outputs.
    print(f"{script.stem}: {time.monotonic() - began:.0f} s", flush=True)

    # Against the commit, so that a second run is not compared with the first.
    changes = outputs.changes(pairs.parsed(trust.committed(path)) or pairs.on_disk(path), notebook)
    found = Findings([f"{script.stem}, {line}" for line in changes], [], [f"{script.stem}, {w}" for w in warnings])
    found.notes += filter(None, [pairs.settle(script)])
    if pairs.stamp_of(pairs.source(script)) != stamp[0]:
        found.notes.append(f"{script.stem} was edited while it ran, so its tracked files are left as they are.")
    else:
        reason = "you asked" if replace else why_outdated(script, notebook, stamp)
        found.replaced = publish(script, notebook, sorted(drawn.iterdir()), stamp, reason)
    return found


def scorecard(fresh: Path) -> pd.DataFrame:
    return tables.scorecard(archive.recorded(name, fresh) for name in TABLES)


def verdict(card: pd.DataFrame, found: list[Findings], renewed: bool = False) -> tuple[str, bool]:
    """The closing lines, and whether every published run agrees."""
    lines = [note for notebook in found for note in notebook.notes]
    if renewed:
        lines.append("After the renewal, the notebooks computed the short runs once more.")
        lines.append("New records change the numbers that are quoted from them, such as times.")
    lines.append(tables.summary(card))
    changes = [f"  {line}" for notebook in found for line in notebook.changes]
    replaced = [f"  {line}" for notebook in found for line in notebook.replaced]
    lines.append(
        f"Outputs that differ from the stored ones by more than their tolerance: {len(changes) or 'none'}."
    )
    lines += [*changes, f"Tracked files that were replaced:{'' if replaced else ' none.'}", *replaced]
    lines.append(f"Your own notebooks, figures and timings are in {OUT}.")
    return "\n".join(lines), bool((card.verdict == "agrees").all())


def chosen(only: str) -> list[Path]:
    """The scripts that `only` names, as 3, 03 or 03_rotation.ipynb, or else all. The slowest come first."""
    scripts = sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.py"))
    numbers = {re.split("[_.]", Path(word).name)[0].zfill(2) for word in only.replace(",", " ").split()}
    if unknown := sorted(numbers - {script.name[:2] for script in scripts}):
        sys.exit(f"No notebook has the number {' or '.join(unknown)}.")
    rank = {number: place for place, number in enumerate(SLOWEST_FIRST)}
    wanted = (script for script in scripts if not numbers or script.name[:2] in numbers)
    return sorted(wanted, key=lambda script: rank.get(script.name[:2], len(rank)))


def main(only: str, replace: bool = False, renewed: bool = False) -> None:
    # Notebooks run side by side, so each gets one thread. None of them plots its own timings.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    # The folders are for `page.folder`. No notebook declares them, which papermill would remark on.
    logging.getLogger("papermill").setLevel(logging.ERROR)
    scripts = chosen("" if renewed else only)
    for said in filter(None, map(pairs.settle, scripts)):
        print(said, flush=True)
    with TemporaryDirectory() as scratch, one_thread(), ThreadPoolExecutor(2) as pool:
        jobs: dict[str, Future[Findings]] = {}
        long_runs = (run for name in PAPERS for run in runs_of(name) if run.archive)
        unchecked = not renewed and any(script.name[:2] in (*EXPERIMENTS, AUDIT, REPORT) for script in scripts)
        replay: list[Future[Any]] = [pool.submit(archive.replay, long_runs)] if unchecked else []
        for script in scripts:
            needs = [jobs[name] for name in jobs if name[:2] in EXPERIMENTS and script.name[:2] in (AUDIT, REPORT)]
            jobs[script.stem] = pool.submit(run, script, Path(scratch), needs, replace)
        try:
            for job in as_completed([*replay, *jobs.values()]):
                job.result()  # The first error ends the command.
        finally:
            pool.shutdown(cancel_futures=True)
        text, agreed = verdict(scorecard(Path(scratch)), [jobs[n].result() for n in sorted(jobs)], renewed)
    if renewed:  # Only now, so that a kill among the notebooks loses no run.
        batch.discard(
            (run for name in named(only) or STUDIES for run in runs_of(name)), ROOT / "figures" / "records"
        )
    print(f"\n{text}")
    sys.exit(0 if agreed else 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="these notebooks; with --renewed, the renewed studies")
    parser.add_argument("--replace", action="store_true", help="replace the tracked files in any case")
    parser.add_argument("--renewed", action="store_true", help="the records have just been renewed")
    try:
        main(**vars(parser.parse_args()))
    except (RecordError, pairs.PairError) as error:
        sys.exit(f"error: {error}")
