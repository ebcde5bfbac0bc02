"""Run every notebook with papermill, store it with its outputs, write figures/, and give a verdict."""

import logging
import os
import sys
import time
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import jupytext
import nbformat
import pandas as pd
import papermill
from support.tooling import outputs, saving, trust
from traitlets.config import Config

from vi_core.paper import archive, tables
from vi_core.paper.studies import PAPERS, TABLES, runs_of
from vi_core.study.execute import one_thread
from vi_core.study.records import RecordError

NOTEBOOKS = Path(__file__).resolve().parents[2]
# The audit reports on the runs that the experiments have just computed, so it waits for those.
EXPERIMENTS, AUDIT = ("04", "05", "06"), "07"
SLOWEST_FIRST = (*EXPERIMENTS, "08", "12", "10", "13", AUDIT)


def tidy(notebook: nbformat.NotebookNode, source: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """`source` with the outputs of its run. JupyterLab refuses a pair with papermill's traces."""
    ran = [c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", [])]
    count = 0
    for index, (cell, executed) in enumerate(zip(source.cells, ran, strict=True)):
        cell.id = f"cell-{index}"
        if cell.cell_type != "code":
            continue
        cell.execution_count = count = count + 1
        for output in executed.outputs:
            if output.get("name") == "stderr":  # A warning names local paths: mend it instead.
                raise RuntimeError(f"A cell wrote to stderr:\n{cell.source}\n\n{output.text}")
            if "execution_count" in output:
                output.execution_count = count
            if "name" in output and cell.outputs and cell.outputs[-1].get("name") == output.name:
                cell.outputs[-1].text += output.text
            else:
                cell.outputs.append(output)
    saving.drop_kernel_traces(source)
    return source


def stored(path: Path) -> nbformat.NotebookNode | None:
    """The notebook as it was committed, so that a second run is not compared with the first."""
    if text := trust.committed(path):
        return nbformat.reads(text, 4)
    return nbformat.read(path, 4) if path.exists() else None


def run(script: Path, scratch: Path, after: Iterable[Future[list[str]]]) -> list[str]:
    """Run and store one notebook. Returns how its outputs differ from the stored ones."""
    wait(after)
    began, source = time.monotonic(), jupytext.read(script)
    converted, target = scratch / f"{script.stem}.ipynb", script.with_suffix(".ipynb")
    # With no cell of parameters to follow, papermill sets the folders first, before any picture is drawn.
    untagged = deepcopy(source)
    for cell in untagged.cells:
        cell.metadata.pop("tags", None)
    nbformat.write(untagged, converted)
    folders = {"output_dir": str(NOTEBOOKS.parent / "figures"), "fresh_dir": str(scratch)}
    # Local sockets in a private folder: no open ports, and no race for them between kernels.
    sockets = Config({"KernelManager": {"transport": "ipc", "ip": str(scratch / script.name[:2])}})
    executed = papermill.execute_notebook(
        str(converted), None, folders, progress_bar=False, config=sockets, shutdown_kernel="immediate"
    )
    before, notebook = stored(target), tidy(executed, source)
    nbformat.write(notebook, target)
    trust.sign(nbformat.writes(notebook))  # This reader has just computed its outputs.
    print(f"{script.stem}: {time.monotonic() - began:.0f} s", flush=True)
    return [f"{script.stem}, {change}" for change in outputs.changes(before, notebook)]


def verdict(card: pd.DataFrame, changes: list[str], renewed: bool = False) -> tuple[str, bool]:
    """The closing lines, and whether every published run agrees."""
    lines = tables.summary(card).splitlines()
    if renewed:
        lines.insert(0, "After the renewal, the notebooks computed the short runs once more.")
    lines.append(
        f"Outputs that differ from the stored ones by more than their tolerance: {len(changes) or 'none'}."
    )
    lines += [f"  {change}" for change in changes]
    if renewed and changes:
        lines.append("New records change the numbers that are quoted from them, such as times.")
    return "\n".join(lines), bool((card.verdict == "agrees").all())


def main(only: list[str], renewed: bool) -> None:
    """Run the notebooks whose numbers are in `only`, or all of them."""
    # Notebooks run side by side, so each gets one thread. None of them plots its own timings.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    # The folders are for `page.folder`. No notebook declares them, which papermill would remark on.
    logging.getLogger("papermill").setLevel(logging.ERROR)
    scripts = [s for s in sorted(NOTEBOOKS.glob("[0-9]*.py")) if not only or s.name[:2] in only]
    if unknown := sorted(set(only) - {script.name[:2] for script in scripts}):
        sys.exit(f"No notebook has the number {' or '.join(unknown)}.")
    rank = {number: place for place, number in enumerate(SLOWEST_FIRST)}
    scripts.sort(key=lambda script: rank.get(script.name[:2], len(rank)))
    with TemporaryDirectory() as scratch, one_thread(), ThreadPoolExecutor(2) as pool:
        jobs: dict[str, Future[list[str]]] = {}
        long_runs = (run for name in PAPERS for run in runs_of(name) if run.archive)
        replay: list[Future[Any]] = [] if renewed else [pool.submit(archive.replay, long_runs)]
        for script in scripts:
            needs = [jobs[n] for n in EXPERIMENTS if n in jobs and script.name[:2] == AUDIT]
            jobs[script.name[:2]] = pool.submit(run, script, Path(scratch), needs)
        try:
            for job in as_completed([*replay, *jobs.values()]):
                job.result()  # The first error ends the command.
        except RecordError as error:
            sys.exit(f"error: {error}")
        finally:
            pool.shutdown(cancel_futures=True)
        changes = [change for number in sorted(jobs) for change in jobs[number].result()]
        card = tables.scorecard(archive.recorded(name, Path(scratch)) for name in TABLES)
    if AUDIT in jobs:
        tables.write_csv(card, NOTEBOOKS.parent / "figures" / "scorecard.csv")
    text, agreed = verdict(card, changes, renewed)
    print(f"\n{text}")
    sys.exit(0 if agreed else 1)


if __name__ == "__main__":
    numbers = [word for word in sys.argv[1:] if word != "--renewed"]
    main(" ".join(numbers).replace(",", " ").split(), "--renewed" in sys.argv)
