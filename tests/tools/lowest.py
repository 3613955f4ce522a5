"""Prints each dependency at the lowest version that pyproject.toml allows, for CI to try."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = (each for name in ("web", "postgres", "notify") for each in project["optional-dependencies"][name])
for requirement in (*project["dependencies"], *extras):
    print(requirement.partition(",")[0].replace(">=", "=="))
