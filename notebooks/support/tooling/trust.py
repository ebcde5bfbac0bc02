"""Which notebooks may run their sliders' script. JupyterLab runs none in a notebook that it does not trust.

A signature vouches for one exact content, and not for a file. So a notebook that anyone else has changed stays
untrusted, although it has the name of one of ours.

Ours are those of the commit. The site's zip has no commit, and lists its files' digests instead. That list is as
trustworthy as the Makefile that it came with, which the reader has just run.
"""

import hashlib
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path
from threading import Lock

import nbformat
from jupyter_core.paths import jupyter_data_dir
from nbformat.sign import NotebookNotary

# The first signature creates the reader's secret key, which two threads must not do at once.
_SIGNING = Lock()


def committed(path: Path) -> str | None:
    """The text that a file of notebooks/ has in the commit, if git has it, or had in the zip, if it still does."""
    try:
        command = ["git", "show", f"HEAD:./{path.name}"]
        return subprocess.run(command, cwd=path.parent, capture_output=True, check=True).stdout.decode()
    except (OSError, subprocess.CalledProcessError):
        return _as_downloaded(path)


def _as_downloaded(path: Path) -> str | None:
    with suppress(OSError):
        data, listed = path.read_bytes(), (path.parents[1] / "SHA256SUMS").read_text("utf-8").splitlines()
        if f"{hashlib.sha256(data).hexdigest()}  notebooks/{path.name}" in listed:
            return data.decode()
    return None


def sign(text: str) -> None:
    """Trust the notebook that has this text, as `jupyter trust` would."""
    folder = Path(jupyter_data_dir())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _SIGNING:
            notary = NotebookNotary(data_dir=str(folder))
            with closing(notary.store):
                notary.sign(nbformat.reads(text, 4))
    except (OSError, sqlite3.Error) as error:
        print(f"A notebook could not be marked as trusted, so run it to get its sliders: {error}", file=sys.stderr)


def sign_committed(script: Path) -> None:
    """Trust one of the project's notebooks, which are those with a committed script, as it was committed."""
    if committed(script) and (text := committed(script.with_suffix(".ipynb"))):
        sign(text)
    else:
        print(f"Neither a commit nor SHA256SUMS vouches for {script.stem}. Run it to get its sliders.")
