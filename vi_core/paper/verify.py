"""The referee's check: compute the published runs from nothing, and compare them with the paper."""

import hashlib
import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import vi_core
from vi_core.paper import batch, figures, records, report, tables
from vi_core.paper.execute import environment
from vi_core.paper.results import Results
from vi_core.paper.runs import UNTIMED

OUT = Path("build", "verify")
TABLES = ("table1", "table2", "table3")


def verify(studies: Sequence[str], jobs: int, say: Callable[[str], object]) -> bool:
    """Compute the published runs of these tables, report on them, and say whether all agree."""
    if unknown := [study for study in studies if study not in TABLES]:
        raise ValueError(f"{unknown[0]!r} is not one of the paper's tables: {', '.join(TABLES)}")
    folder = _unfinished_runs(say)
    for old in OUT.glob("scorecard.*"):  # If this check is killed, it must leave no older verdict.
        old.unlink()

    awaited = {study: [run for run in UNTIMED if run.study == study] for study in studies}
    runs = [run for table in awaited.values() for run in batch.large_first(table)]
    results = Results()
    for ended in batch.as_they_end(runs, folder, jobs=jobs, say=say):
        results |= {run: replace(record, computed_now=True) for run, record in ended.items()}
        for study in [name for name in awaited if all(run in results for run in awaited[name])]:
            del awaited[study]
            say(f"\n{tables.as_text(int(study[-1]), results)}\n")

    card = tables.scorecard(results)
    tables.write_csv(card, OUT / "scorecard.csv")
    report.write_figures([figures.scorecard_plot], results, OUT)
    records.discard(studies, folder)  # So the next check starts from nothing too.

    say(f"Wrote the scorecard and its plot to {OUT}")
    for line in tables.disagreements(card):
        say(line)
    agreeing = (card.verdict == "agrees").sum()
    say(f"{agreeing} of {len(card)} runs agree with the paper.")
    return bool(agreeing == len(card))


def _unfinished_runs(say: Callable[[str], object]) -> Path:
    """The folder that a killed check resumes from. Those of any other code are removed."""
    folder = OUT / f"runs-{fingerprint()}"
    for other in set(OUT.glob("runs-*")) - {folder}:
        say(f"Not used: {other}, since the code, the libraries or the machine have changed")
        shutil.rmtree(other)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def fingerprint() -> str:
    """A digest of what a run depends on: the package's code, the libraries and the processor."""
    package = Path(vi_core.__file__).parent
    digest = hashlib.sha256(repr(environment()).encode())
    for path in sorted(package.rglob("*.py")):
        digest.update(repr((path.relative_to(package).as_posix(), path.read_bytes())).encode())
    return digest.hexdigest()[:16]
