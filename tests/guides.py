"""Run a guide as its reader would. `python tests/guides.py` redraws the guides' pictures."""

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
    """Run the code blocks in the working folder. Return (quoted, printed) pairs of output."""
    namespace = {"__name__": "guide"}
    printed = io.StringIO()
    quotes = []
    for language, block in re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        if language == "text":
            quotes.append((block, printed.getvalue()))
            continue
        with contextlib.redirect_stdout(printed := io.StringIO()):
            if language == "python":
                exec(block, namespace)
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
