"""Find the stored certificates again: `make certificates`."""

import json
import sys
import time
from fractions import Fraction
from pathlib import Path

from support.checks.proofs.search import find
from support.checks.proofs.setting import LAST_ITERATE, LINEAR_RATE, ROTATION_LIMIT, Setting, squared
from support.checks.proofs.store import FOLDER

WANTED: dict[str, tuple[Setting, Fraction]] = {
    "aprg_1.1": (Setting("aprg"), squared("1.1")),
    "aprg_1.12": (Setting("aprg", 3), squared("1.12")),
    "aprg_1.137": (Setting("aprg", 2, "zxm"), squared("1.137")),
    "aprg_affine": (Setting("aprg", 2, affine=True), ROTATION_LIMIT["aprg"]),
    "aprg_last_iterate": (Setting("aprg", claim=LAST_ITERATE), squared(1)),
    "aprg_linear_rate": (Setting("aprg", claim=LINEAR_RATE), squared(1)),
    "prg_0.53": (Setting("prg", 3), squared("0.53")),
    "prg_0.557": (Setting("prg", 2, "zxm"), squared("0.557")),
    "prg_affine": (Setting("prg", 3, affine=True), ROTATION_LIMIT["prg"]),
}


def main(names: list[str], folder: Path = FOLDER) -> None:
    if unknown := [name for name in names if name not in WANTED]:
        sys.exit(f"No certificate is called {' or '.join(unknown)}. Choose from {', '.join(WANTED)}.")
    for name in names or WANTED:
        began = time.monotonic()
        if (certificate := find(*WANTED[name])) is None:
            sys.exit(f"The search found no room for {name}. Its file is unchanged.")
        (folder / f"{name}.json").write_text(json.dumps(certificate, indent=1) + "\n", "utf-8")
        print(f"{name}: {time.monotonic() - began:.0f} s", flush=True)


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]).lower().replace(",", " ").split())
