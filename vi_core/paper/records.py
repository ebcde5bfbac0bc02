"""Run records: a file for each study, with a line of JSON for each run. See docs/records.md."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from vi_core._base.arrays import Array
from vi_core.paper.run import Run

FORMAT = 1
PACKAGED = Path(__file__).parent / "recorded"


class RecordError(ValueError):
    """A record is missing, cut short, stale or of a newer format."""


@dataclass(frozen=True, eq=False)
class Record:
    """What is kept of one run.

    Attributes:
        name: The run's name.
        settings: Its problem, instance, method and options.
        status: The value of its `Status`.
        iterations: The number of points made.
        evaluations: The number of calls of F.
        rejected: The number of rejected trial steps.
        residual: The final residual, in float64.
        tail_median: The median of the last 300 residuals.
        mean_step: The mean of all steps.
        seconds: The time of the solve.
        series: Named sequences, such as the thinned history.
        environment: The library versions, the hardware, and which product was used.
        computed_now: False if it was read from a file. Not stored.
        images: Reconstructions, for a tomography run that was computed now. Not stored.
    """

    name: str
    settings: dict[str, Any]
    status: str
    iterations: int
    evaluations: int
    rejected: int
    residual: float
    tail_median: float
    mean_step: float
    seconds: float
    series: dict[str, Array] = field(repr=False)
    environment: dict[str, Any] = field(repr=False)
    computed_now: bool = False
    images: dict[str, Array] = field(default_factory=dict, repr=False)

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def subspace(self) -> bool:
        """Whether it used the subspace product, so that its seconds mean little."""
        return bool(self.environment.get("subspace"))


STORED = {f.name: f.type for f in fields(Record) if f.name not in ("computed_now", "images")}
JSON_TYPES: dict[Any, Any] = {float: (int, float), int: int, str: str}


def encode(record: Record) -> str:
    def short(name: str, values: Array) -> list[float]:
        if name.endswith(("iteration", "evaluations")):
            return [int(value) for value in values]
        return [float(f"{value:.{7 if name == 'opening' else 4}g}") for value in values]

    content = {"format": FORMAT} | {name: getattr(record, name) for name in STORED}
    content["series"] = {name: short(name, values) for name, values in record.series.items()}
    return json.dumps(content, separators=(",", ":")) + "\n"


def decode(line: str) -> Record:
    try:
        content = json.loads(line)
        version = content["format"]
        if version > FORMAT:
            raise RecordError(f"has format {version}, newer than this release's {FORMAT}: upgrade")
        values = {name: content[name] for name in STORED}
        values["series"] = {k: np.array(v, dtype=float) for k, v in values["series"].items()}
        for name, kind in STORED.items():
            if not isinstance(values[name], JSON_TYPES.get(kind, dict)):
                raise TypeError(f"{name} is {values[name]!r}")
        return Record(**values)
    except RecordError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise RecordError(f"is cut short or damaged ({type(error).__name__}: {error})") from None


def read(path: Path) -> tuple[dict[str, Record], list[str]]:
    """A file's records by name, and a complaint for each line that cannot be used."""
    records = {}
    complaints = []
    raw = path.read_bytes() if path.exists() else b""
    text = raw.decode(json.detect_encoding(raw), errors="replace")
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if line.strip():
                record = decode(line)
                records[record.name] = record
        except RecordError as error:
            complaints.append(f"{path.name}, line {number}, {error}")
    return records, complaints


def load(runs: Iterable[Run], folder: Path = PACKAGED) -> dict[Run, Record]:
    """The records of these runs. Raises `RecordError` rather than use a doubtful one."""
    found: dict[Run, Record] = {}
    files: dict[str, dict[str, Record]] = {}
    for run in runs:
        path = file_of(run.study, folder)
        if run.study not in files:
            files[run.study], complaints = read(path)
            if complaints:
                raise RecordError(with_remedy(complaints[0], run))
        record = files[run.study].get(run.name)
        if record is None or fault(run, record):
            what = fault(run, record) if record else "is missing"
            raise RecordError(with_remedy(f"{path.name}: the record of '{run.name}' {what}", run))
        found[run] = record
    return found


def fault(run: Run, record: Record) -> str | None:
    """What keeps a readable record from serving this run, if anything."""
    if record.settings != run.settings:
        return "is stale: its settings have changed"
    for group in run.series:
        for name in group:
            values = record.series.get(name, np.empty(0))
            if values.ndim != 1 or not values.size:
                return f"is damaged: it has no list of numbers as series.{name}"
            if len(values) != len(record.series[group[0]]):
                return f"is damaged: series.{name} and series.{group[0]} differ in length"
    missing = [key for key in ("cpu", "threads") if key not in record.environment]
    return f"is damaged: it has no environment.{missing[0]}" if missing else None


def with_remedy(complaint: str, run: Run) -> str:
    return f"{complaint}. Renew it with `make reproduce-full ONLY={run.study}`."


def file_of(study: str, folder: Path) -> Path:
    return folder / f"{study}.jsonl"


def append(run: Run, record: Record, folder: Path) -> None:
    """Add one line. A kill can cut only that line, and the next one starts afresh."""
    folder.mkdir(parents=True, exist_ok=True)
    with file_of(run.study, folder).open("ab+") as file:
        file.seek(max(file.tell() - 1, 0))
        file.write((b"" if file.read(1) in b"\n" else b"\n") + encode(record).encode())
        file.flush()
        os.fsync(file.fileno())


def discard(studies: Iterable[str], folder: Path) -> None:
    """Remove the files of these studies, and the folder if that empties it."""
    for study in studies:
        file_of(study, folder).unlink(missing_ok=True)
    if not any(folder.iterdir()):
        folder.rmdir()


def save(records: dict[Run, Record], folder: Path) -> None:
    """Replace the file of each study among `records`, whole or not at all."""
    folder.mkdir(parents=True, exist_ok=True)
    for study in {run.study for run in records}:
        partial = file_of(study, folder).with_suffix(".partial")
        partial.write_text("".join(encode(r) for run, r in records.items() if run.study == study))
        partial.replace(file_of(study, folder))
