"""Prints the lowest release that pyproject.toml allows of each dependency, for `make test-lowest`.

They are exact, because a resolver would quietly raise a floor that another package rules out.
"""

import re
import tomllib
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).resolve().parents[1] / "pyproject.toml").read_text())


def lowest(requirement):
    found = re.fullmatch(r"([\w.-]+)[>=]=([\d.]+)(?:,<[\d.]+)?(;.*)?", requirement)
    if not found:
        raise ValueError(f"{requirement!r} states no lowest version.")
    return f"{found[1]}=={found[2]}{found[3] or ''}"


if __name__ == "__main__":
    build = PROJECT["build-system"]["requires"]
    print(*map(lowest, [*build, *PROJECT["project"]["dependencies"]]), sep="\n")
