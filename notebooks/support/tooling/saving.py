"""What a stored notebook leaves out, whether `make reproduce` or JupyterLab writes it."""

import json
from pathlib import Path
from typing import Any

WIDGET = "application/vnd.jupyter.widget-view+json"
FOLDS = ("jupyter", "jp-MarkdownHeadingCollapsed")


def drop_kernel_traces(notebook: Any) -> None:
    """Remove what only a running kernel can use. A widget leaves its picture behind."""
    # A kernel adds its Python version here, so that merely opening a notebook would change it.
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    notebook["metadata"].get("jupytext", {}).pop("text_representation", None)  # As Jupytext's own saves do.
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)


def keep_folds(notebook: Any, stored: Any) -> None:
    """Fold again what a reader has opened. To unfold a cell for good, edit the script."""
    before = {cell["id"]: cell["metadata"] for cell in stored["cells"] if "id" in cell}
    for cell in notebook["cells"]:
        metadata = before.get(cell.get("id"), {})
        folds = {key: metadata[key] for key in FOLDS if key in metadata}
        # Jupytext writes the keys into the script in this order, and the stored ones are sorted.
        cell["metadata"] = dict(sorted((cell["metadata"] | folds).items()))


def before_saving(model: dict[str, Any], path: str, contents_manager: Any) -> None:
    """The `pre_save_hook` of `make lab`. It leaves a reader's own notebooks alone."""
    stored = Path(contents_manager.root_dir, path.strip("/")).with_suffix(".ipynb")
    if model["type"] == "notebook" and stored.match("notebooks/[0-9][0-9]_*") and stored.exists():
        drop_kernel_traces(model["content"])
        keep_folds(model["content"], json.loads(stored.read_bytes()))
