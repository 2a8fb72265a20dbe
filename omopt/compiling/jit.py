"""How functions are compiled with numba, and where the machine code is kept."""

import hashlib
import logging
import os
import pickle
import stat
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.runtime.nrt import rtsys
from numba.extending import register_jitable

from omopt.compiling.sources import digest_of_compiled_sources

Function = TypeVar("Function", bound=Callable[..., Any])
_njit: Any = numba.njit
_config: Any = numba.config
_register_jitable: Any = register_jitable

# NUMBA_DISABLE_JIT=1 runs every compiled function as plain Python, where a debugger can step through it.
COMPILES: bool = not _config.DISABLE_JIT

# Without numba's runtime a function cannot allocate, and so pays for no reference counts on its arrays,
# which otherwise take more time than the simulation. Callers hand in the working space.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INLINED = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return _cached(function, _OPTIONS)


def holding_gil(function: Function) -> Function:
    """The same, but it keeps the GIL."""
    return _cached(function, _OPTIONS | {"nogil": False})


def step(function: Function) -> Function:
    """Compile a function that is called through a pointer, as in `calls.py`. It takes a block, and returns None."""
    return _cached(function, _INLINED)


def _cached(function: Function, options: dict[str, Any]) -> Function:
    if not COMPILES:
        return function
    folder = _cache_folder()
    if folder is None:
        dispatcher = _njit(**options)(function)
        dispatcher._cache = _NoCache()
        return dispatcher
    users_folder = _config.CACHE_DIR
    _config.CACHE_DIR = str(folder)
    try:
        dispatcher = _njit(cache=True, **options)(function)
    finally:
        _config.CACHE_DIR = users_folder
    dispatcher._cache._cache_file = _CheckedCache(dispatcher._cache._cache_file)
    dispatcher._cache.load_overload = partial(_load, dispatcher._cache)
    return dispatcher


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """numba's own first imports all that it could ever compile, which takes a third of a short command's time."""
    rtsys.initialize(context)
    return cache._load_overload(signature, context)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile a helper into each of its callers."""
    return _njit(**_INLINED)(function)


def expanded(function: Function) -> Function:
    """The same for one that returns an array, which without numba's runtime only its caller may hold."""
    return _njit(inline="always", **_INLINED)(function)


def shared(function: Function) -> Function:
    """Let compiled code call a plain function, which is compiled into each caller. Python calls it as it is."""
    return _register_jitable(**_INLINED)(function)


class _NoCache(NullCache):
    def load_overload(self, sig: object, target_context: object) -> None:
        _announce()


class _CheckedCache:
    """numba's cache files of one function, where anything damaged counts as missing and is compiled again.

    numba itself would raise an error on every later run, or run the damaged machine code.
    """

    def __init__(self, files: Any) -> None:
        self._files = files

    def load(self, key: object) -> Any:
        code = self._sound_code(key)
        if code is None:
            _announce()
        return code

    def _sound_code(self, key: object) -> Any:
        try:
            entry = self._files.load(key)
            if entry is None:
                return None
            checksum, content = entry
            if hashlib.sha256(content).digest() == checksum:
                saved_key, code = pickle.loads(content)
                if saved_key == key:
                    return code
        except Exception:  # a damaged pickle can raise nearly anything
            pass
        self.flush()
        return None

    def save(self, key: object, code: object) -> None:
        content = serialize.dumps((key, code))
        with suppress(OSError):  # a full disk costs the next run its compilation, and this one nothing
            self._files.save(key, (hashlib.sha256(content).digest(), content))

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()


@cache
def _cache_folder() -> Path | None:
    name = digest_of_compiled_sources() + ("-checked" if _config.BOUNDSCHECK else "")
    for base in _cache_bases():
        folder = base / name
        # Not tempfile, which on Windows tries name after name in a folder that it may not write to.
        probe = folder / f"probe-{uuid.uuid4().hex}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe.touch()
            probe.unlink()
            return folder
    return None


def _cache_bases() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "omopt"
    yield platformdirs.user_cache_path("omopt")
    if hasattr(os, "getuid"):
        with suppress(OSError):
            # The cache holds code, so a shared place will do only if nobody else can write to it.
            private = Path(tempfile.gettempdir()) / f"omopt-{os.getuid()}"
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
            open_to_others = status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
            if status.st_uid == os.getuid() and not open_to_others:
                yield private


@cache
def _announce() -> None:
    """Says once why the first run takes longer."""
    kept = "Later runs reuse it." if _cache_folder() else "Set NUMBA_CACHE_DIR to keep the result."
    logging.getLogger("omopt.compiling").info("Compiling the simulator: a few seconds. %s", kept)
