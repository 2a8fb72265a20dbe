"""The first run compiles the simulator, says so, and keeps the result outside the install folder."""

import os
import shutil
import subprocess
import sys

from tests.support import CONFIGS, ROOT


def test_the_first_run_is_announced_and_cached_without_writing_to_the_install(tmp_path):
    install = shutil.copytree(
        ROOT / "omopt", tmp_path / "site/omopt", ignore=shutil.ignore_patterns("__pycache__")
    )
    # Permissions do not bind root. A file in the place of each __pycache__ binds everyone.
    for folder in [install, *(path for path in install.iterdir() if path.is_dir())]:
        (folder / "__pycache__").touch()
    before = sorted(install.rglob("*"))
    environment = os.environ | {"PYTHONPATH": str(install.parent), "HOME": str(tmp_path)}
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        environment.pop(name, None)
    line = [sys.executable, "-m", "omopt", "simulate", CONFIGS / "pair.toml", "--policy", "age"]

    first, second = (
        subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert first.stdout == second.stdout
    assert sorted(install.rglob("*")) == before
