"""Against a real scheduler and two worker processes on this machine."""

import socket
import subprocess
import sys
import time
from threading import Thread

import pytest
from distributed import Client

import omopt
from omopt.progress import reporting_to
from tests.support import CONFIGS

POLICY = (
    "import omopt\nclass Mine(omopt.Age):\n    def choose(self, stop):\n        return stop.plant.names\n"
)


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture
def cluster(tmp_path_factory):
    address, elsewhere = free_address(), tmp_path_factory.mktemp("cluster")

    def dask(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        return subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)

    processes = [dask("scheduler", "--port", address.partition(":")[2])]
    processes += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield address, processes, client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_identical_results_even_when_it_loses_a_worker(cluster, compressor, tmp_path):
    address, (scheduler, doomed, _), client = cluster
    (tmp_path / "mine.py").write_text(POLICY)
    study = {
        "plant": CONFIGS / "pair.toml",
        "replications": 300,
        "policies": [
            {"policy": name, "search": "all", "trials": 25} for name in ("opportunistic", "thresholds")
        ],
        "sweep": {"over": "fixed_cost", "values": [900], "retune": True},
    }
    local, remote = (
        omopt.run(study, out=tmp_path / str(bool(at)), scheduler=at).folder for at in (None, address)
    )
    for name in ("results.json", "trials.jsonl"):
        assert (remote / name).read_bytes() == (local / name).read_bytes()
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    (tmp_path / "plan.toml").write_text('policy = "mine.py:Mine"')
    mine = omopt.load_plan(tmp_path / "plan.toml", allow_code=True)
    (tmp_path / "mine.py").unlink()
    there, here = (omopt.simulate(compressor, mine, replications=50, scheduler=at) for at in (address, None))
    assert there.to_dict() == here.to_dict()

    def killing(process):
        def kill_once_busy(task, done, total):
            if done == 0:
                Thread(target=lambda: (wait_until_busy(client), process.kill()), daemon=True).start()

        return reporting_to(kill_once_busy)

    with killing(doomed):
        there = omopt.simulate(compressor, omopt.Lookahead(), replications=300_000, scheduler=address)
    assert doomed.poll() is not None
    assert there.to_dict() == omopt.simulate(compressor, omopt.Lookahead(), replications=300_000).to_dict()

    with killing(scheduler), pytest.raises(RuntimeError, match="lost its scheduler"):
        omopt.simulate(compressor, omopt.Lookahead(), replications=5_000_000, scheduler=address)


def wait_until_busy(client):
    for _ in range(3000):
        if all(client.processing().values()):
            return
        time.sleep(0.01)


def test_an_unreachable_scheduler(command, tmp_path):
    address = free_address()
    assert (
        f"no Dask scheduler answered at {address}"
        in command("tune", CONFIGS / "pair.toml", "--scheduler", address, status=1).err
    )
    assert not list(tmp_path.iterdir())
