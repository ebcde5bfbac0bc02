"""A Sphinx extension that packs the project into one zip, and offers it at the top of the pages."""

import hashlib
import os
import re
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

FOLDER = "aprg-reproduced"
# An unpacked zip has no git. This list stands in for it, here and in support/tooling/trust.py.
LIST = "SHA256SUMS"
NEEDS_THE_PROJECT = r"<small>This file needs the whole project.*?</small>"


def project_files(root: Path) -> list[str]:
    """Those that git tracks, or that the zip came with. Whatever else is here may be private."""
    names = []
    with suppress(OSError):
        listed = subprocess.run(["git", "ls-files", "-z"], cwd=root, capture_output=True)
        names = listed.stdout.decode().split("\0")[:-1]
    if not names and (root / LIST).exists():
        names = [line.split("  ", 1)[1] for line in (root / LIST).read_text("utf-8").splitlines()]
    return sorted(name for name in set(names) if (root / name).is_file())


def pack(root: Path, names: list[str], target: Path) -> None:
    # A zip knows no time zone, and make warns of a file from the future.
    yesterday = time.gmtime(time.time() - 24 * 3600)[:6]
    files = {name: (root / name).read_bytes() for name in names}
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items())
    target.parent.mkdir(parents=True, exist_ok=True)
    with ZipFile(target, "w") as archive:
        for name, data in (files | {LIST: sums.encode()}).items():
            entry = ZipInfo(f"{FOLDER}/{name}", yesterday)
            entry.external_attr = (0o100755 if os.access(root / name, os.X_OK) else 0o100644) << 16
            archive.writestr(entry, data, ZIP_DEFLATED)


def prepare(app: Any, config: Any) -> None:
    if not (names := project_files(Path(app.srcdir))):
        print(f"The site offers no zip: neither git nor {LIST} says which files are the project's.")
        return
    pack(Path(app.srcdir), names, target := Path(app.outdir, f"{FOLDER}.zip"))
    size = target.stat().st_size / 1e6
    config.offer = f"({size:.0f} MB), unpack it, and type `make lab` there."
    server, repository = os.getenv("GITHUB_SERVER_URL"), os.getenv("GITHUB_REPOSITORY")
    if server and repository:
        config.offer += f" Or clone <{server}/{repository}>."


def add_offer(app: Any, name: str, source: list[str]) -> None:
    if not app.config.offer:
        return
    # In single quotes, since a notebook's source is JSON.
    link = f"<a href='{'../' * name.count('/')}{FOLDER}.zip'>Download the project</a>"
    line = f"<small class='take-home'>{link} {app.config.offer}</small>"
    if name == app.config.root_doc:
        source[0] = re.sub(r"(?m)^# .*", lambda title: f"{title[0]}\n\n{line}", source[0], count=1)
    elif name.startswith("notebooks/"):
        source[0] = re.sub(NEEDS_THE_PROJECT, line, source[0], count=1)


def setup(app: Any) -> None:
    app.add_config_value("offer", "", "env")
    app.connect("config-inited", prepare)
    app.connect("source-read", add_offer)
