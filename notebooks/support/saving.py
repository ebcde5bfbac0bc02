"""What a stored notebook leaves out, whether `make reproduce` or JupyterLab writes it."""

from typing import Any

WIDGET = "application/vnd.jupyter.widget-view+json"


def drop_kernel_traces(notebook: Any) -> None:
    """Remove what only a running kernel can use. A widget leaves its picture behind."""
    # A kernel adds its Python version here, so that merely opening a notebook would change it.
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    notebook["metadata"].get("jupytext", {}).pop("text_representation", None)  # As Jupytext's own saves do.
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)


def before_saving(model: dict[str, Any], **_: Any) -> None:
    """The `pre_save_hook` of `make lab`."""
    if (
        model["type"] == "notebook"
        and model["content"]["metadata"].get("language_info", {}).get("name") == "python"
    ):
        drop_kernel_traces(model["content"])
