"""A healthy cluster gives what a local run gives."""

import json
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import replace

import joblib
import pytest

import omopt
from omopt.common.errors import OutsideError
from omopt.files.code import fault_in_policy
from omopt.simulation.cluster import watch
from omopt.simulation.workers import Workers, open_workers
from omopt.studies.preparing import prepare
from omopt.studies.resolving import resolve
from omopt.tuning.search.dispatch import MemoryLog, solve_each
from tests.simulation.machines import machines_in, wait_until
from tests.support import CONFIGS

POLICY = "import omopt\nclass Mine(omopt.Age):\n    def choose(self, stop):\n        return {}\n"
STUDY = {
    "plant": CONFIGS / "pair.toml",
    "replications": 300,
    "policies": [{"policy": name, "search": "all", "trials": 25} for name in ("opportunistic", "thresholds")],
    "sweep": {"over": "fixed_cost", "values": [900], "retune": True},
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with machines_in(tmp_path_factory.mktemp("cluster")) as machines:
        machines.start_scheduler()
        machines.start_workers(2)
        yield machines


def policy_from_a_file(folder, choice):
    (folder / "mine.py").write_text(POLICY.format(choice))
    (folder / "plan.toml").write_text('policy = "mine.py:Mine"')
    policy = omopt.load_plan(folder / "plan.toml", allow_code=True)
    (folder / "mine.py").unlink()  # workers share no disk
    return policy


def trials_by_search(folder):
    by_search = {}
    for line in (folder / "trials.jsonl").read_text().splitlines():
        by_search.setdefault(json.loads(line)["search"], []).append(line)
    return by_search


def assert_same_run(one, other):
    for name in ("results.json", "details.json"):
        assert (one / name).read_bytes() == (other / name).read_bytes()
    assert trials_by_search(one) == trials_by_search(other)


@pytest.mark.slow
def test_a_run_is_identical(cluster, tmp_path):
    local = omopt.run(STUDY, out=tmp_path / "local")
    remote = omopt.run(STUDY, out=tmp_path / "remote", scheduler=cluster.address)
    assert_same_run(local.folder, remote.folder)
    with cluster.client() as client:
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.slow
def test_an_array_policy_is_tuned_on_the_cluster_as_here(cluster, pair, tmp_path):
    shutil.copy(CONFIGS / "age_exploration.py", tmp_path)
    (tmp_path / "plan.toml").write_text('policy = "age_exploration.py:AgeExploration"')
    policy = omopt.load_plan(tmp_path / "plan.toml", allow_code=True)
    (tmp_path / "age_exploration.py").unlink()  # workers share no disk
    here, there = (
        omopt.tune(pair, policy, trials=20, replications=2000, scheduler=each)
        for each in (None, cluster.address)
    )
    assert (there.parameters, there.cost) == (here.parameters, here.cost)


def test_results_come_in_order(cluster):
    with open_workers(scheduler=cluster.address) as workers:
        assert list(workers.map(pow, [(n, 2) for n in range(1000)])) == [n * n for n in range(1000)]
        assert list(workers.map(pow, [])) == []


def test_a_policy_from_a_file_travels(cluster, compressor, tmp_path):
    mine = policy_from_a_file(tmp_path, "stop.plant.names")
    there = omopt.simulate(compressor, mine, replications=50, scheduler=cluster.address)
    assert there.to_dict() == omopt.simulate(compressor, mine, replications=50).to_dict()


def test_a_fault_in_a_policy_names_its_line(cluster, tmp_path):
    mine = policy_from_a_file(tmp_path, "1 / 0")
    with open_workers(scheduler=cluster.address) as workers, pytest.raises(ZeroDivisionError) as raised:
        list(workers.map(mine.choose, [(None,)]))
    assert fault_in_policy(raised.value).endswith("mine.py, line 4: ZeroDivisionError: division by zero")


def test_work_that_cannot_travel(cluster, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def work(): pass")
    monkeypatch.syspath_prepend(tmp_path)
    import only_here

    with open_workers(scheduler=cluster.address) as workers:
        with pytest.raises(OutsideError, match=r"the worker tcp.* cannot import .*'only_here'"):
            list(workers.map(only_here.work, [()]))
        with pytest.raises(omopt.InputError, match=r"cannot be sent to a cluster .*lock"):
            list(workers.map(print, [(threading.Lock(),)]))


@pytest.mark.parametrize("backend", ["loky", "sequential", "dask"])
def test_a_users_joblib_settings_change_nothing(cluster, pair, backend):
    def simulated(**where):
        return omopt.simulate(pair, omopt.RunToFailure(), replications=100, **where).to_dict()

    expected = simulated()
    with cluster.client() as client:
        settings = {"client": client} if backend == "dask" else {}
        with joblib.parallel_config(backend=backend, n_jobs=2, **settings):
            assert list(Workers(2).map(pow, [(2, 3), (3, 2)])) == [8, 9]
            assert simulated(scheduler=cluster.address) == expected
        assert client.submit(abs, -1).result() == 1


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="calls the C library's sleep")
def test_a_task_may_outlast_every_patience_even_if_it_silences_its_worker(cluster, monkeypatch):
    def hold_the_gil(seconds):
        import ctypes

        ctypes.PyDLL(None).sleep(seconds)
        return "done"

    with open_workers(scheduler=cluster.address) as workers:
        monkeypatch.setattr(watch, "PATIENCE_FOR_SCHEDULER", 6)
        monkeypatch.setattr(watch, "PATIENCE_FOR_WORKERS", 2)
        assert list(workers.map(hold_the_gil, [(10,), (10,)])) == ["done", "done"]


def test_a_message_arrives_while_its_task_runs(cluster, tmp_path):
    reply = tmp_path / "reply"

    def ask(_, tell):
        tell("are you there?")
        for _ in range(3000):
            if reply.exists() and reply.read_text():
                return reply.read_text()
            time.sleep(0.02)

    with open_workers(scheduler=cluster.address) as workers, workers.relay(reply.write_text) as tell:
        assert list(workers.spread(ask, [(tell,)])) == ["are you there?"]


@pytest.mark.slow
def test_a_killed_client_goes_on_from_the_trials_of_an_unfinished_search(cluster, command, tmp_path):
    tune = ["tune", CONFIGS / "pair.toml", "--policy", "thresholds", "--trials", "150"]
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    remotely = [*tune, "--out", broken, "--scheduler", cluster.address]
    command(*tune, "--out", whole)

    log = broken / "trials.jsonl"
    with subprocess.Popen([sys.executable, "-m", "omopt", *remotely], stderr=subprocess.DEVNULL) as client:
        try:
            wait_until(lambda: log.exists() and b'{"search": "thresholds"' in log.read_bytes())
        finally:
            client.kill()
    assert 0 < log.read_text().count('{"search": "thresholds"') < len(trials_by_search(whole)["thresholds"])

    assert "Going on from" in command(*remotely).err
    assert_same_run(whole, broken)


class Restarting(Workers):
    """As a cluster on which each search loses its worker after three generations, and starts again."""

    remote = True

    def first_problem(self, problem):
        return problem

    def spread(self, function, tasks):
        for name, problem, recorded, record in tasks:
            generations = []
            keep = lambda *message: generations.append(message)  # noqa: B023, E731
            function(Workers(1), name, self.first_problem(problem), recorded, keep)
            for message in generations[:3]:
                record(*message)
            yield function(Workers(1), name, problem, recorded, record)


class RestartingElsewhere(Restarting):
    """The first worker's figures differ from the second's."""

    def first_problem(self, problem):
        return replace(problem, seed=problem.seed + 1)


@pytest.fixture
def problems(tmp_path):
    return {"search": prepare(resolve(STUDY, tmp_path, "study"), False).problem("thresholds")}


def test_a_search_that_starts_again_is_logged_once(problems):
    once, twice = MemoryLog(), MemoryLog()
    assert solve_each(problems, twice, Restarting()) == solve_each(problems, once, Workers())
    assert twice.trials == once.trials


def test_a_search_that_starts_again_on_another_path_agrees_with_its_log(problems):
    log = MemoryLog()
    solution = solve_each(problems, log, RestartingElsewhere())["search"]
    assert solution.trials == log.trials["search"]
    assert solution.trials != solve_each(problems, MemoryLog(), Workers())["search"].trials
