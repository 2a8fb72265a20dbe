"""A real Dask scheduler and its workers, as processes on this machine."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from distributed import Client

import omopt

PACKAGE = Path(omopt.__file__).parent
ONLY_LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
HANG = 120  # seconds after which a wait counts as a hang

HIDE_OMOPT = """
import sys

class Hide:
    def find_spec(name, path=None, target=None):
        if name == "omopt":
            raise ModuleNotFoundError("No module named 'omopt'", name=name)

sys.meta_path.insert(0, Hide)
"""


def without_omopt(folder):
    (folder / "sitecustomize.py").write_text(HIDE_OMOPT)


def with_another_commit(folder):
    shutil.copytree(PACKAGE, folder / "omopt", ignore=shutil.ignore_patterns("__pycache__"))
    with (folder / "omopt" / "defaults.py").open("a") as file:
        file.write("# another commit\n")


def with_an_early_commit(folder):
    """One that has none of the modules that it is asked for."""
    (folder / "omopt").mkdir()
    (folder / "omopt" / "__init__.py").touch()


def claiming(package, version):
    def install(folder):
        metadata = folder / f"{package}-{version}.dist-info" / "METADATA"
        metadata.parent.mkdir()
        metadata.write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: {version}\n")

    return install


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def wait_until(reached):
    deadline = time.monotonic() + HANG
    while not reached():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Machines:
    """`install`, where a method takes it, fills a folder that comes first on that process's path."""

    def __init__(self, folder):
        self.address, self.folder = free_address(), folder
        self.processes = []

    def start_scheduler(self, install=None):
        scheduler = self._start(install, "scheduler", "--port", self.address.partition(":")[2])
        wait_until(self._is_listening)
        return scheduler

    def start_workers(self, count, install=None, nanny="--no-nanny"):
        with self.client() as client:
            wanted = len(client.nthreads()) + count
            arguments = ("worker", self.address, "--nthreads", "1", nanny)
            started = [self._start(install, *arguments) for _ in range(count)]
            client.wait_for_workers(wanted, timeout=HANG)
        return started

    def client(self):
        return Client(self.address, timeout=HANG, set_as_default=False)

    def _is_listening(self):
        host, port = self.address.split(":")
        with socket.socket() as probe:
            return probe.connect_ex((host, int(port))) == 0

    def _start(self, install, *arguments):
        home = self.folder / str(len(self.processes))
        home.mkdir()
        if install:
            install(home)
        path = [str(home), str(PACKAGE.parent), os.environ.get("PYTHONPATH", "")]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(path)}
        command = [sys.executable, "-m", "dask", *arguments, *ONLY_LOCAL]
        self.processes.append(psutil.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@contextmanager
def machines_in(folder):
    machines = Machines(folder)
    try:
        yield machines
    finally:
        for process in machines.processes:
            with suppress(psutil.NoSuchProcess):
                for each in [process, *process.children(recursive=True)]:
                    each.kill()
            process.wait()
