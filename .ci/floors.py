"""Print pip constraints that hold each dependency of the product at its stated lowest version."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
tools = ("test", "lint", "docs")
extras = [lines for name, lines in project["optional-dependencies"].items() if name not in tools]
for requirement in (line for lines in [project["dependencies"], *extras] for line in lines):
    match = re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement)
    if match is None:
        raise SystemExit(f"{requirement} states no lowest version.")
    print(f"{match[1]}=={match[2]}")
