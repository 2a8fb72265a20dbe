"""The source files that machine code can come from.

numba compiles in the helpers that a function calls and the constants that it reads, wherever they are defined, but
notices a change only in the function's own file.
"""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# Parsing the files would take longer than loading the machine code does.
_IMPORT = re.compile(rb"^[ \t]*(?:from|import) omopt\.([\w.]+)", re.MULTILINE)
_USES_COMPILING = re.compile(rb"(?:from|import) omopt\.compiling")


def compiled_sources(package: Path = _PACKAGE) -> dict[Path, bytes]:
    """Each file that uses this folder, and all that it imports from omopt, however indirectly."""
    sources = {path: path.read_bytes() for path in package.rglob("*.py")}
    waiting = [path for path, source in sources.items() if _USES_COMPILING.search(source)]
    found = {}
    while waiting:
        path = waiting.pop()
        if path not in found:
            found[path] = sources[path]
            waiting += _imported(package, sources[path])
    return found


def _imported(package: Path, source: bytes) -> Iterator[Path]:
    for name in _IMPORT.findall(source):
        place = package.joinpath(*name.decode().split("."))
        if place.is_dir():  # what is imported from a folder may be any of its files
            yield from place.glob("*.py")
        elif place.with_suffix(".py").is_file():
            yield place.with_suffix(".py")


def digest_of_compiled_sources(package: Path = _PACKAGE) -> str:
    digest = hashlib.sha256()
    for _, source in sorted(compiled_sources(package).items()):
        digest.update(source)
    return digest.hexdigest()[:16]
