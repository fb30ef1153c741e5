"""Following a guide as its reader would. `python tests/guides.py` redraws the guides' pictures."""

import contextlib
import io
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

from bayes_evt._cli import main

GUIDES = sorted((Path(__file__).resolve().parent.parent / "docs" / "guides").glob("*.md"))


def follow(page):
    """Run its blocks in this folder. Returns each quoted output, with what was really printed."""
    names, printed, quotes = {"__name__": "guide"}, io.StringIO(), []
    for language, block in re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        if language == "text":
            quotes.append((block, printed.getvalue()))
            continue
        with contextlib.redirect_stdout(printed := io.StringIO()):
            if language == "python":
                exec(block, names)
            else:
                program, *arguments = shlex.split(block.replace("\\\n", ""))
                assert program == "bayes-evt"
                assert main(arguments) != 2
    plt.close("all")
    return quotes


if __name__ == "__main__":
    for guide in GUIDES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            follow(guide)
            shutil.copy(f"{guide.stem}.png", guide.parent)
