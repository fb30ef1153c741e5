"""Sphinx's settings. `make docs` builds the site."""

import re

from bayes_evt import __version__

project, release = "bayes-evt", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "code"
myst_enable_extensions = ["dollarmath"]  # $...$ and $$...$$, as GitHub reads them
myst_heading_anchors = 3
smartquotes = False  # or two hyphens before a flag would become a dash

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False

html_theme, html_title = "furo", project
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
