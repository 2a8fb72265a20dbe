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
# A pattern for each keyword, since one that starts with fixed text is several times as quick.
_IMPORTS = (re.compile(rb"from omopt\.([\w.]+)"), re.compile(rb"import omopt\.([\w.]+)"))


def compiled_sources(package: Path = _PACKAGE) -> dict[Path, bytes]:
    """Each file that uses this folder, and all that it imports from omopt, however indirectly."""
    sources = {path: path.read_bytes() for path in package.rglob("*.py")}
    imports = {path: _imported_names(source) for path, source in sources.items()}
    waiting = [path for path, names in imports.items() if any(name.startswith("compiling") for name in names)]
    found, followed = {}, set[str]()
    while waiting:
        path = waiting.pop()
        found[path] = sources[path]
        for name in imports[path] - followed:
            followed.add(name)
            waiting += _files_of(package, name)
    return found


def _imported_names(source: bytes) -> set[str]:
    return {name.decode() for pattern in _IMPORTS for name in pattern.findall(source)}


def _files_of(package: Path, name: str) -> Iterator[Path]:
    place = package.joinpath(*name.split("."))
    if place.is_dir():  # what is imported from a folder may be any of its files
        yield from place.glob("*.py")
    elif place.with_suffix(".py").is_file():
        yield place.with_suffix(".py")


def digest_of_compiled_sources(package: Path = _PACKAGE) -> str:
    digest = hashlib.sha256()
    for _, source in sorted(compiled_sources(package).items()):
        digest.update(source)
    return digest.hexdigest()[:16]
