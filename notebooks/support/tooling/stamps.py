"""What each stored notebook and its figures were made from: a digest of its cells, and one of all that they use."""

import hashlib
from pathlib import Path
from threading import Lock

SOURCES = ("vi_core", "notebooks/support", "notebooks/certificates")
SUFFIXES = (".py", ".js", ".json", ".jsonl", ".csv", ".mplstyle")
HEAD = "# Written by `make reproduce`: each notebook, a digest of its cells, and one of the code and data that it used.\n"
_WRITING = Lock()


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def of_code(root: Path) -> str:
    """Leaves out this folder, which draws nothing, and the hidden files that editors leave."""
    files = (file.relative_to(root) for folder in SOURCES for file in (root / folder).rglob("*"))
    used = (f for f in files if f.suffix in SUFFIXES and "/." not in str(f) and f.parent.name != "tooling")
    return digest("".join(f"{file}\n{(root / file).read_text('utf-8')}" for file in sorted(used)))


def _file(script: Path) -> Path:
    return script.parents[1] / "figures" / "stamps.txt"


def _read(file: Path) -> dict[str, tuple[str, str]]:
    """Skips all other lines, so the marks of a conflict do no harm."""
    lines = map(str.split, file.read_text("utf-8").splitlines() if file.exists() else [])
    return {words[0]: (words[1], words[2]) for words in lines if len(words) == 3 and words[0][0].isdigit()}


def stored(script: Path) -> tuple[str, str]:
    with _WRITING:
        return _read(_file(script)).get(script.stem, ("", ""))


def store(script: Path, stamp: tuple[str, str]) -> None:
    with _WRITING:
        stamps = _read(file := _file(script)) | {script.stem: stamp}
        lines = (f"{name} {cells} {code}\n" for name, (cells, code) in sorted(stamps.items()))
        file.write_text(HEAD + "".join(lines), "utf-8")
