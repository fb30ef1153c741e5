"""Sphinx's settings. `make docs` builds the site."""

import re
import sys
from pathlib import Path

from bayes_evt import __version__

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project, release = "bayes-evt", __version__
extensions = ["myst_nb", "notebook_downloads", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "code"
myst_enable_extensions = ["dollarmath"]  # $...$ and $$...$$, as GitHub reads them
myst_heading_anchors = 4
smartquotes = False  # or two hyphens before a flag would become a dash

# The guides run at every build, each in an empty folder.
nb_execution_mode, nb_execution_in_temp, nb_execution_timeout = "force", True, 600
nb_execution_show_tb = True  # an error is a warning, and so fails `make docs`
nb_merge_streams = True
nb_output_stderr = "remove"  # logs, and warnings with their paths; tests/test_guides.py reads them

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False

html_theme, html_title = "furo", project
html_static_path, html_css_files = ["_static"], ["notebooks.css"]
html_show_copyright = html_copy_source = False


def _hide_constructor(app, what, name, *_):
    """Users never construct these, so their arguments are left out."""
    results = ("Backtest", "Decision", "Fit", "PooledFit")
    return ("", None) if name.removeprefix("bayes_evt.") in results else None


def _separate_footnotes(app, what, name, obj, options, lines):
    """Give each docstring's references labels of their own, since all share one page."""
    lines[:] = [
        re.sub(r"(?<=\.\. )\[(\d+)\]|\[(\d+)\](?=_)", rf"[#{name}-\1\2]", line) for line in lines
    ]


def setup(app):
    app.connect("autodoc-process-docstring", _separate_footnotes)
    app.connect("autodoc-process-signature", _hide_constructor)
