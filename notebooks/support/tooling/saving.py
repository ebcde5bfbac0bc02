"""How `make lab` opens and saves our notebooks: it loses no edit, and reading changes no file."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
from ipykernel.ipkernel import IPythonKernel
from jupytext import AsyncTextFileContentsManager
from support.tooling import outputs, pairs, stamps, trust
from tornado.web import HTTPError

# The id of a cell that is shown once, and never saved.
NOTICE = "notice"


def to_save(notebook: Any, script: Path) -> Any:
    """The notebook as it was last run or committed, if this one differs only in folds, times and rounding."""
    path, written, cells = script.with_suffix(".ipynb"), pairs.source(script), pairs.stamp_of(notebook)
    last_run = cells == stamps.stored(script)[0] and pairs.on_disk(path)
    for stored in last_run, pairs.parsed(trust.committed(path)):
        if stored and pairs.stamp_of(stored) == cells and outputs.are_alike(stored, notebook):
            folded_by_hand = pairs.stamp_of(written) == cells and pairs.as_script(written) != pairs.as_script(
                stored
            )
            return notebook if folded_by_hand else stored
    return notebook


class Contents(AsyncTextFileContentsManager):
    """Jupytext's manager, which it still is for a reader's own notebooks."""

    def _script(self, path: str) -> Path | None:
        file = Path(self.root_dir, path.strip("/"))
        ours = file.match("notebooks/[0-9][0-9]_*") and file.suffix in (".py", ".ipynb")
        return script if ours and (script := file.with_suffix(".py")).exists() else None

    async def get(self, path: str, content: bool = True, type: str | None = None, **keywords: Any) -> Any:
        if not (content and type != "file" and (script := self._script(path))):
            return await super().get(path, content, type, **keywords)
        try:
            said = pairs.settle(script)
        except pairs.PairError as error:
            raise HTTPError(409, str(error)) from None
        # A project that was unpacked or cloned inside this one must not vouch for itself.
        if script.parent == Path(self.root_dir, "notebooks"):
            trust.sign_committed(script)
        model = await super().get(path, content, type, **keywords)
        # If the kernel added this, Lab would ask to save a notebook that was only read.
        model["content"].metadata.language_info = dict(IPythonKernel.language_info)
        if said:
            model["content"].cells.insert(0, nbformat.v4.new_markdown_cell(f"> **{said}**", id=NOTICE))
        return model

    async def save(self, model: dict[str, Any], path: str = "") -> Any:
        if model["type"] == "notebook" and (script := self._script(path)):
            model["content"] = notebook = nbformat.from_dict(model["content"])
            notebook.cells = [cell for cell in notebook.cells if cell.get("id") != NOTICE]
            with suppress(pairs.PairError):  # Lab has asked before it saves over a changed script.
                model["content"] = to_save(notebook, script)
        return await super().save(model, path)
