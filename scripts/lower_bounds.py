"""Print pip constraints that pin each dependency, and Dask, to its declared lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["dask"]:
    name, version = re.findall(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)", requirement)[0]
    print(f"{name}=={version}")
