"""A notebook and its script, brought into step so that an edit to neither is lost."""

import json
import os
from itertools import count
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupytext.combine import combine_inputs_with_outputs
from support.tooling import stamps, trust


class PairError(Exception):
    """What the reader must do before this notebook can be used."""


def cells_of(notebook: Any) -> list[tuple[str, str, list[str]]]:
    """What a reader writes, which is neither outputs nor folds."""
    return [(cell["cell_type"], cell["source"], cell["metadata"].get("tags", [])) for cell in notebook["cells"]]


def parsed(text: str | None) -> Any:
    """The notebook that has this text. There is none if, say, git has left the marks of a conflict in it."""
    try:
        return nbformat.reads(text or "", 4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        return None


def on_disk(path: Path) -> Any:
    return parsed(path.read_text("utf-8", "replace")) if path.exists() else None


def write(notebook: Any, path: Path) -> None:
    """All at once, so that a kill leaves the old file whole."""
    nbformat.write(notebook, partial := path.with_name(f".{path.name}.part"))
    partial.replace(path)


def stamp_of(notebook: Any) -> str:
    return stamps.digest(json.dumps(cells_of(notebook)))


def source(script: Path) -> Any:
    """The script as a notebook. Only its author can say which side of a conflict is right."""
    text = script.read_text("utf-8-sig")
    if "\n<<<<<<< " in f"\n{text}":
        raise PairError(
            f"Your edit to notebooks/{script.name} met a change in git: open it in a text editor, "
            "and keep the lines that you want of those between <<<<<<< and >>>>>>>."
        )
    return jupytext.reads(text, "py:percent")


def as_script(notebook: Any) -> str:
    return jupytext.writes(notebook, "py:percent")


def settle(script: Path) -> str:
    """Put an edit that only the .ipynb has into the script, or else into a copy. Says so if it made a copy."""
    path, written, said = script.with_suffix(".ipynb"), source(script), ""
    if not path.exists():
        return said
    if (notebook := on_disk(path)) is None:
        said = f"notebooks/{path.name} was damaged: it is rebuilt from its script, and kept as {_keep(path)}."
        write(parsed(trust.committed(path)) or written, path)
    elif cells_of(notebook) != cells_of(written) and _is_edited(notebook, script):
        if _is_edited(written, script):
            kept = _keep(path)
            said = f"Both files of {script.stem} were edited: the script counts, and the .ipynb is kept as {kept}."
            write(combine_inputs_with_outputs(written, notebook), path)
        else:
            notebook.metadata = written.metadata  # Another editor may have named its own kernel there.
            script.write_text(as_script(notebook), "utf-8")
    if script.stat().st_mtime < path.stat().st_mtime:  # Jupytext would refuse the pair.
        os.utime(script, ns=(path.stat().st_mtime_ns,) * 2)
    return said


def _is_edited(notebook: Any, script: Path) -> bool:
    """Whether its cells are neither the commit's nor those last run. A file's time cannot tell: git renews it."""
    committed = jupytext.reads(trust.committed(script) or "", "py:percent")
    return stamp_of(notebook) not in (stamp_of(committed), stamps.stored(script)[0])


def _keep(path: Path) -> str:
    copy = next(p for n in count(1) if not (p := path.with_name(f"kept_{n}_{path.name}")).exists())
    copy.write_bytes(path.read_bytes())
    return f"notebooks/{copy.name}"
