"""Print each of omopt's direct dependencies, pinned to the lowest version that pyproject.toml allows."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["dask"] + extras["dashboard"] + extras["gym"]:
    if ">=" not in requirement:
        sys.exit(f'pyproject.toml: "{requirement}" has no lowest version. Give it one with >=.')
    print(requirement.replace(">=", "=="))
