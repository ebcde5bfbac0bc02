"""Run records: files with a line of JSON for each run. See docs/records.md."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, field, fields
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

FORMAT = 1
CURVES = ("iteration", "residual", "seconds", "evaluations")


class RecordError(ValueError):
    """A record is missing, cut short, stale or of a newer format."""


class Series(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        raise RecordError(f"the record of this run has no series {name!r}")


@dataclass(frozen=True, eq=False)
class Record:
    """What is kept of one run. docs/records.md explains the attributes that are stored.

    Attributes:
        computed_now: False if it was read from a file.
        label, published: Those of the run that it serves.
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
    series: Series = field(repr=False)
    environment: dict[str, Any] = field(repr=False)
    fingerprint: str = ""
    computed_now: bool = False
    label: str = ""
    published: Any = None

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def source(self) -> str:
        return "computed now" if self.computed_now else "recorded"

    @property
    def subspace(self) -> bool:
        """Whether it took its run's shortcut, so that its seconds mean little."""
        return bool(self.environment.get("subspace"))

    @property
    def machine(self) -> str:
        """Two runs' seconds can be compared only if they have this in common."""
        known = (name for name in ("cpu", "host", "threads", "load") if name in self.environment)
        return ", ".join(f"{name} {self.environment[name]}" for name in known)


STORED = {f.name: f.type for f in fields(Record) if f.default is MISSING}
NUMBERS = [name for name, kind in STORED.items() if kind in (int, float)]
JSON_TYPES: dict[Any, Any] = {float: (int, float), int: int, str: str}


def encode(record: Record) -> str:
    def short(name: str, values: Any) -> list[float]:
        if name.endswith(("iteration", "evaluations")):
            return values.astype(int).tolist()
        digits = "%.7g " if name == "opening" else "%.4g "
        return list(map(float, (digits * len(values) % tuple(values.tolist())).split()))

    content = {"format": FORMAT} | {name: getattr(record, name) for name in STORED}
    content["series"] = {k: short(k, v) for k, v in record.series.items() if v.ndim == 1}
    content |= {"fingerprint": record.fingerprint, "checksum": _checksum(content)}
    return json.dumps(content, separators=(",", ":")) + "\n"


def _checksum(content: dict[str, Any]) -> int:
    """Of the values and not of their text, so that a file may be saved again in another layout."""
    series = [values for _, values in sorted(content["series"].items())]
    numbers = np.fromiter(chain((content[name] for name in NUMBERS), *series), "<f8")
    return zlib.crc32(content["status"].encode() + np.nan_to_num(numbers).tobytes())


def decode(line: str) -> Record:
    try:
        content = json.loads(line)
        if (version := content["format"]) > FORMAT:
            raise RecordError(f"has format {version}, newer than this release's {FORMAT}: upgrade")
        for name, kind in STORED.items():
            if not isinstance(content[name], JSON_TYPES.get(kind, dict)):
                raise TypeError(f"{name} is {content[name]!r}")
        series = {name: np.array(v, dtype=float, ndmin=1) for name, v in content["series"].items()}
        if len({len(series.get(name, ())) for name in CURVES}) > 1:
            raise ValueError("its curves differ in length")
        for part, name in ("series", "opening"), ("environment", "cpu"), ("environment", "threads"):
            if name not in content[part]:
                raise ValueError(f"it has no {part}.{name}")
        if "checksum" in content and content["checksum"] != _checksum(content):
            raise ValueError("its numbers do not fit their checksum")
        content |= {"series": Series(series), "fingerprint": str(content.get("fingerprint", ""))}
        return Record(**{name: content[name] for name in (*STORED, "fingerprint")})
    except RecordError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise RecordError(f"is cut short or damaged ({type(error).__name__}: {error})") from None


def read(path: Path) -> tuple[list[Record], list[str]]:
    """A file's records, and a complaint for each line that cannot be used."""
    records = []
    complaints = []
    raw = path.read_bytes() if path.exists() else b""
    text = raw.decode(json.detect_encoding(raw), errors="replace")
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if line.strip():
                records.append(decode(line))
        except RecordError as error:
            complaints.append(f"{path}, line {number}, {error}")
    return records, complaints


def append(record: Record, path: Path) -> None:
    """Add one line. A kill can cut only that line, and the next one starts afresh."""
    with path.open("ab+") as file:
        file.seek(max(file.tell() - 1, 0))
        file.write((b"" if file.read(1) in b"\n" else b"\n") + encode(record).encode())


def save(records: Iterable[Record], path: Path) -> None:
    """Replace a file, whole or not at all."""
    partial = path.with_suffix(".partial")
    partial.write_text("".join(map(encode, records)))
    partial.replace(path)
