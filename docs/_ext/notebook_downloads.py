"""A Sphinx extension that offers each guide as an .ipynb file, under the guide's title."""

import os
import re
from pathlib import Path

import nbformat
from myst_nb.core.read import read_myst_markdown_notebook


def notebook_of(text):
    """The notebook of a guide's source, with no outputs.

    The other pages do not come with it, so a link to one becomes that page's path in a clone.
    """
    notebook = read_myst_markdown_notebook(text)
    notebook.metadata.pop("file_format", None)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\[([^]]+)\]\(\.\./([^)#]+)[^)]*\)", r"\1 (docs/\2)", cell.source)
    return notebook


def _offer_download(app, docname, source):
    if not docname.startswith("guides/"):
        return
    path = Path(app.outdir).parent / "notebooks" / f"{Path(docname).name}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook_of(source[0]), path)
    target = Path(os.path.relpath(path, app.srcdir)).as_posix()
    link = f"{{download}}`Download this notebook </{target}>`"
    source[0] = re.sub(
        r"^# .*", lambda title: f"{title[0]}\n\n{link}", source[0], count=1, flags=re.M
    )


def setup(app):
    app.connect("source-read", _offer_download)
    return {"parallel_read_safe": True}
