"""A real process, stopped in several ways and at several points."""

import signal
import subprocess
import sys
import time

import pytest

from tests.support import CONFIGS

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

TUNE = [
    "tune",
    CONFIGS / "pair.toml",
    "--policy",
    "opportunistic",
    "--policy",
    "thresholds",
    "--trials",
    "150",
]


def start(folder, **options):
    command = [sys.executable, "-m", "omopt", *TUNE, "--out", folder]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def stop_when(process, reached, how):
    while not reached():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.002)
    process.send_signal(how)
    return process.communicate()[1]


@pytest.mark.slow
def test_a_run_ends_the_same_however_it_is_interrupted(tmp_path, command):
    import resource

    whole, broken = tmp_path / "whole", tmp_path / "broken"
    command(*TUNE, "--out", whole)
    size, log = (whole / "trials.jsonl").stat().st_size, broken / "trials.jsonl"

    def logged(fraction):
        return lambda: log.exists() and log.stat().st_size > fraction * size

    stop_when(start(broken), broken.exists, signal.SIGKILL)
    stop_when(start(broken), logged(0.2), signal.SIGKILL)

    full = int(0.6 * size)
    process = start(broken, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (full, full)))
    message = process.communicate()[1]
    assert (process.returncode, log.stat().st_size) == (1, full)
    assert "trials.jsonl" in message and "Traceback" not in message

    process = start(broken, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    message = stop_when(process, logged(0.7), signal.SIGINT)
    assert process.returncode == 130
    assert "Going on from" in message and "Traceback" not in message

    stop_when(start(broken), (broken / "results.json").exists, signal.SIGKILL)
    command(*TUNE, "--out", broken)
    names = {path.relative_to(whole) for path in whole.rglob("*")}
    assert {path.relative_to(broken) for path in broken.rglob("*")} == names
    for name in ("results.json", "trials.jsonl", "details.json", "plans/thresholds.toml", "results.csv"):
        assert (broken / name).read_bytes() == (whole / name).read_bytes()
