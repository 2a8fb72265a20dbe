"""Which code is running. Two commits can share a version number."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_DIGITS = 12


@cache
def source_digest() -> str:
    """A short hash of omopt's source, the same on every system and however omopt was installed."""
    files = [*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("*.html")]
    by_name = {path.relative_to(_PACKAGE).as_posix(): path for path in files}
    digest = hashlib.sha256()
    for name in sorted(by_name):
        digest.update(name.encode())
        digest.update(by_name[name].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:_DIGITS]
