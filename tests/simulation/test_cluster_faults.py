"""Each fault of a cluster ends in an error that names it. The waits are shortened here."""

import os
import re
import time

import pytest

import omopt
from omopt.common.errors import OutsideError
from omopt.common.progress import reporting_to
from omopt.simulation.cluster import connection, watch
from omopt.simulation.cluster.installation import require_same_dask
from omopt.simulation.workers import open_workers
from tests.simulation.machines import (
    claiming,
    free_address,
    machines_in,
    wait_until,
    with_an_early_commit,
    with_another_commit,
    without_omopt,
)
from tests.support import CONFIGS

slow = pytest.mark.slow
pytestmark = pytest.mark.filterwarnings("ignore::distributed.versions.VersionMismatchWarning")
INSTALLATIONS = [
    pytest.param(without_omopt, "does not have omopt.*pip install", id="no omopt", marks=slow),
    pytest.param(with_another_commit, r"has another commit of omopt \(source", id="another commit"),
    pytest.param(with_an_early_commit, "has another commit of omopt", id="an early commit", marks=slow),
    pytest.param(claiming("dask", "2025.1.1"), "has Dask 2025.1.1, and this", id="another Dask", marks=slow),
]


@pytest.fixture
def machines(tmp_path_factory):
    with machines_in(tmp_path_factory.mktemp("cluster")) as machines:
        yield machines


def connect_to(machines):
    with open_workers(scheduler=machines.address):
        pass


def interrupt_a_long_task(workers, interruption):
    def work(_, started):
        started()
        time.sleep(600)

    with workers.relay(interruption) as started:
        list(workers.spread(work, [(started,)]))


@pytest.mark.slow
def test_an_unreachable_scheduler(command, tmp_path):
    address = free_address()
    ended = command("tune", CONFIGS / "pair.toml", "--scheduler", address, status=1)
    assert f"no Dask scheduler answered at {address}" in ended.err
    assert not list(tmp_path.iterdir())


@slow
def test_a_scheduler_without_workers(machines):
    machines.start_scheduler()
    with pytest.raises(OutsideError, match=f"has no workers. Start `dask worker {machines.address}`"):
        connect_to(machines)


@slow
@pytest.mark.parametrize(("install", "complaint"), INSTALLATIONS)
def test_a_scheduler_with_another_installation(machines, install, complaint):
    machines.start_scheduler(install)
    with pytest.raises(OutsideError, match=f"the scheduler at {machines.address} {complaint}"):
        connect_to(machines)


@slow
def test_a_scheduler_whose_dask_cannot_even_greet_the_client(machines):
    def install(folder):
        claiming("dask", "2025.1.1")(folder)
        (folder / "sitecustomize.py").write_text(
            "import distributed\ndistributed.Scheduler.identity = lambda self, unknown: None"
        )

    machines.start_scheduler(install)
    with pytest.raises(OutsideError, match=r"version mismatch: the scheduler .* 2025\.1\.1"):
        connect_to(machines)


@pytest.mark.parametrize(("install", "complaint"), INSTALLATIONS)
def test_a_worker_with_another_installation_whenever_it_joins(machines, install, complaint):
    machines.start_scheduler()
    [first] = machines.start_workers(1)
    with open_workers(scheduler=machines.address) as workers:
        machines.start_workers(1, install)
        first.kill()
        with pytest.raises(OutsideError, match=rf"the worker tcp://\S+ {complaint}"):
            list(workers.map(abs, [(-1,)]))
    with pytest.raises(OutsideError, match=rf"the worker tcp://\S+ {complaint}"):
        connect_to(machines)


def test_python_must_match_up_to_its_minor_version():
    ours = {"dask": "1", "distributed": "1", "python": "3.11"}
    require_same_dask("it", ours | {"python": "3.11.9.final.0"}, ours)
    with pytest.raises(OutsideError, match=re.escape("it has Python 3.12, and this machine has 3.11")):
        require_same_dask("it", ours | {"python": "3.12.1.final.0"}, ours)


@slow
def test_another_numerical_library_gets_a_notice(machines, notices):
    machines.start_scheduler()
    machines.start_workers(1, claiming("cmaes", "0.0.1"))
    connect_to(machines)
    assert "has cmaes 0.0.1, and this machine has" in notices.text


@slow
def test_a_task_that_ends_its_worker_does_not_wait_for_the_tasks_before_it(machines):
    machines.start_scheduler()
    machines.start_workers(2, nanny="--nanny")
    tasks = [(time.sleep, 600), (os._exit, 1)]
    with (
        open_workers(scheduler=machines.address) as workers,
        pytest.raises(OutsideError, match="a task ended every worker that tried it"),
    ):
        list(workers.spread(lambda _, function, argument: function(argument), tasks))


@slow
def test_a_cluster_whose_workers_have_all_gone(machines, monkeypatch):
    monkeypatch.setattr(watch, "PATIENCE_FOR_WORKERS", 2)
    machines.start_scheduler()
    machines.start_workers(1)
    with (
        open_workers(scheduler=machines.address) as workers,
        pytest.raises(OutsideError, match=r"lost all of its workers.*Start `dask worker"),
    ):
        list(workers.map(os._exit, [(1,)]))


def test_a_scheduler_that_dies(machines):
    scheduler = machines.start_scheduler()
    machines.start_workers(1)
    with open_workers(scheduler=machines.address) as workers:
        with pytest.raises(OutsideError, match="lost its scheduler"):
            interrupt_a_long_task(workers, scheduler.kill)
        with pytest.raises(OutsideError, match="lost its scheduler"):
            list(workers.map(abs, [(-1,)]))


@slow
def test_a_scheduler_that_freezes(machines, monkeypatch):
    scheduler = machines.start_scheduler()
    machines.start_workers(1)
    with open_workers(scheduler=machines.address) as workers:
        monkeypatch.setattr(watch, "PATIENCE_FOR_SCHEDULER", 3)
        with pytest.raises(OutsideError, match=r"has not answered for 3 s.*restart the cluster"):
            interrupt_a_long_task(workers, scheduler.suspend)
    monkeypatch.setattr(connection, "_PATIENCE_FOR_GREETING", 2)
    with pytest.raises(OutsideError, match="no Dask scheduler answered"):
        connect_to(machines)


@slow
def test_a_lost_worker_changes_no_figure(machines, compressor):
    machines.start_scheduler()
    doomed, _ = machines.start_workers(2)

    def kill_after_the_first_result(task, done, total):
        if 0 < done < total and doomed.poll() is None:
            doomed.kill()
            wait_until(lambda: doomed.poll() is not None)

    with reporting_to(kill_after_the_first_result):
        there = omopt.simulate(
            compressor, omopt.Lookahead(), replications=300_000, scheduler=machines.address
        )
    assert doomed.poll() is not None
    assert there.to_dict() == omopt.simulate(compressor, omopt.Lookahead(), replications=300_000).to_dict()
