"""Which records may stand in for which runs. When in doubt, a run is computed again."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any
from uuid import uuid4

from vi_core.study import records
from vi_core.study.execute import LIBRARIES, Executor, environment, one_thread
from vi_core.study.fingerprint import digest, library
from vi_core.study.instances import SIMPLE, plain
from vi_core.study.records import Record
from vi_core.study.run import Run, by_instance

Say = Callable[[str], object]


def fingerprinted(runs: Sequence[Run], say: Say) -> list[Run]:
    """The runs, each with its fingerprint. Take them before any run can change a global."""
    ours = digest((library(), *map(environment().get, ("python", *LIBRARIES))))
    known: dict[int, str] = {}

    def of(thing: Any) -> Any:
        if isinstance(thing, SIMPLE):
            return thing
        if id(thing) not in known:
            try:
                known[id(thing)] = digest(thing)
            except Exception as error:
                say(f"The cache cannot see into {plain(thing)} ({error}), so it is computed anew")
                known[id(thing)] = uuid4().hex
        return known[id(thing)]

    own = {}
    for run in runs:
        keywords = [*sorted(run.instance.arguments.items()), *sorted(run.options.items())]
        code = run.instance.build, run.method, run.watch, run.shortcut, *run.measures
        own[run] = ours, *map(of, code), *(f"{name}={of(value)!r}" for name, value in keywords)
    # A time counts only beside those that were taken with it.
    heats = by_instance(run for run in runs if run.timed)
    rivals = {run: tuple(own[rival] for rival in heat) for heat in heats for run in heat}
    return [replace(run, fingerprint=digest((own[run], rivals.get(run)))) for run in runs]


def stored(archives: Mapping[Run, Path | None], folder: Path | None, say: Say) -> dict[Run, Record]:
    """The record of each run that has one in `folder`, or in the archive that is given with it."""

    @cache
    def index(path: Path, archived: bool) -> dict[str, Record]:
        found, complaints = records.read(path)
        for complaint in complaints:
            say(f"Not used: {complaint}")
        if complaints and not archived:  # Set aside, so that the damage is named only once.
            with path.with_suffix(".damaged").open("ab") as copy:
                copy.write(path.read_bytes())
            records.save(found, path)
        return {(not archived and r.fingerprint) or key_of(r.settings): r for r in found}

    found = {}
    for run, archive in archives.items():
        own = index(folder / run.file, False) if folder else {}
        record = own.get(run.fingerprint)
        # Without a fingerprint, as earlier releases wrote them, a record serves our code alone.
        if not record and run.instance.is_ours and isinstance(run.method, str):
            others = index(archive / run.file, True) if archive else {}
            record = own.get(key := key_of(run.settings)) or others.get(key)
        if record:
            found[run] = record
    return found


def stale(found: dict[Run, Record]) -> list[Run]:
    """The runs whose record today's code would not give again, by a replay of its opening."""
    is_stale = Executor().is_stale
    return [run for run in chain(*by_instance(found)) if is_stale(run, found[run])]


def usable(runs: Sequence[Run], folder: Path | None, say: Say) -> dict[Run, Record]:
    kept = stored({run: run.archive for run in runs}, folder, say)
    with one_thread():
        for run in stale(kept):
            say(f"Not used: the record of {run} is stale: its problem or its start has changed")
            del kept[run]
    for heat in by_instance(run for run in runs if run.timed):
        if not all(run in kept for run in heat):
            for run in filter(kept.__contains__, heat):
                say(f"Not used: the record of {run} must be timed again beside its rivals")
                del kept[run]
    return kept


def key_of(settings: dict[str, Any]) -> str:
    return json.dumps(settings, sort_keys=True)
