"""Prints the lowest version of each dependency that pyproject.toml allows, for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for dependency in project["dependencies"]:
    bound = re.match(r"([\w-]+)>=([\d.]+)", dependency)
    if not bound:
        raise SystemExit(f"{dependency} has no lower bound")
    print(f"{bound[1]}=={bound[2]}")
