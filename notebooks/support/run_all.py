"""Run every notebook with papermill, store it with its outputs, and write figures/."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import jupytext
import nbformat
import papermill
from traitlets.config import Config

NOTEBOOKS = Path(__file__).resolve().parent.parent
# These report on the runs that the others have just computed, so they go last.
SUMMARIES = ("00", "07")
SLOWEST_FIRST = ("08", "06", "05", "01")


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
    source.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    return source


def run(script: Path, scratch: Path, summaries_use_fresh_runs: bool) -> None:
    began, source = time.monotonic(), jupytext.read(script)
    converted = scratch / f"{script.stem}.ipynb"
    nbformat.write(source, converted)
    offered = {"output_dir": str(NOTEBOOKS.parent / "figures")}
    if summaries_use_fresh_runs:
        offered["fresh_dir"] = str(scratch)
    declared = papermill.inspect_notebook(str(converted))
    parameters = {name: value for name, value in offered.items() if name in declared}
    # Local sockets in a private folder: no open ports, and no race for them between kernels.
    sockets = Config({"KernelManager": {"transport": "ipc", "ip": str(scratch / script.name[:2])}})
    executed = papermill.execute_notebook(
        str(converted), None, parameters, progress_bar=False, config=sockets, shutdown_kernel="immediate"
    )
    nbformat.write(tidy(executed, source), script.with_suffix(".ipynb"))
    print(f"{script.stem}: {time.monotonic() - began:.0f} s", flush=True)


def main(only: list[str]) -> None:
    """Run the notebooks whose numbers are in `only`, or all of them."""
    # Notebooks run side by side, so each gets one thread. None of them plots its own timings.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    os.chdir(NOTEBOOKS)
    scripts = [s for s in sorted(NOTEBOOKS.glob("[0-9]*.py")) if not only or s.name[:2] in only]
    if unknown := sorted(set(only) - {script.name[:2] for script in scripts}):
        sys.exit(f"No notebook has the number {' or '.join(unknown)}.")
    rank = {number: place for place, number in enumerate(SLOWEST_FIRST)}
    scripts.sort(key=lambda script: rank.get(script.name[:2], len(rank)))
    with TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        for last in False, True:
            stage = [script for script in scripts if (script.name[:2] in SUMMARIES) == last]
            list(pool.map(lambda script: run(script, Path(scratch), not only), stage))


if __name__ == "__main__":
    main(",".join(sys.argv[1:]).replace(",", " ").split())
