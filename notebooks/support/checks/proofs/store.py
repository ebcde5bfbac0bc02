"""The certificates on disk."""

import json
from pathlib import Path
from typing import Any

Certificate = dict[str, Any]
FOLDER = Path(__file__).resolve().parents[3] / "certificates"


def stored() -> dict[str, Certificate]:
    """The certificates that `make certificates` wrote, by name."""
    return {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(FOLDER.glob("*.json"))}
