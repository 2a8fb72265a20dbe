"""A pytest plugin for `.ci/lowest`, which notes the packages that the tests import; and the check of those notes.

A lowest version that no test has imported has not been tested.
"""

import os
import re
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

NOTES = Path(os.environ["LOWEST_NOTES"])


def pytest_sessionfinish() -> None:
    """Each of pytest's processes writes a file of its own."""
    imported = [names for module, names in packages_distributions().items() if module in sys.modules]
    (NOTES / str(os.getpid())).write_text("\n".join(name for names in imported for name in names))


def package_names(path: Path) -> set[str]:
    names = re.findall(r"^[\w.-]+", path.read_text(), re.MULTILINE)
    return {re.sub(r"[_.]", "-", name).lower() for name in names}


if __name__ == "__main__":
    unused = package_names(Path(sys.argv[1])).difference(*map(package_names, NOTES.iterdir()))
    if unused:
        sys.exit(f".ci/lowest: no test imported {', '.join(sorted(unused))}. List a test that uses each.")
