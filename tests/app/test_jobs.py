import json
import os
import shutil
import signal
import time

import httpx
import pytest

import omopt
from omopt.app.folder import Folder
from omopt.app.jobs import Jobs, Order
from tests.app.serving import PATIENCE, serving
from tests.support import CONFIGS

TUNE = Order(command="tune", subject="pump.toml", plant="pump.toml")


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE / 1000
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def ended(jobs, number):
    wait_for(lambda: jobs.get(number).status != "running")
    return jobs.get(number)


def has_trials(folder):
    return any(path.stat().st_size for path in folder.glob("runs/*/trials.*"))


@pytest.fixture
def jobs(client, folder):
    shutil.copy(CONFIGS / "pump.toml", folder)
    return client.site.jobs


def test_a_second_click_starts_no_second_search_and_cancel_ends_the_child(client, jobs):
    for _ in range(2):
        page = client.post("/tune", data={"plant": "pump.toml"})
    assert [(job.number, job.status) for job in jobs.all()] == [(1, "running")]
    assert "omopt tune pump.toml" in page.text
    assert client.get("/plan?plant=pump.toml").url.path == "/job"
    assert "The search was cancelled" in client.post("/job/cancel?number=1").text
    assert jobs._children[1].poll() is not None
    jobs.go_on()
    assert jobs.get(1).status == "cancelled"
    client.post("/job/forget?number=1")
    assert not jobs.all()


def test_limits_become_the_commands_flags(client, jobs):
    fields = {"plant": "pump.toml", "policy": "age", "max-failures": "2.5", "min-availability": "97.5 %"}
    page = client.post("/tune", data=fields).text
    assert "omopt tune pump.toml --policy age --max-failures 2.5 --min-availability 0.975" in page


@pytest.mark.parametrize("value", ["0.975", "101", "high"])
def test_a_bad_limit_is_named_as_its_field_is(client, jobs, value):
    page = client.post("/tune", data={"plant": "pump.toml", "min-availability": value})
    assert page.status_code == 400
    assert "“Least availability”: expected a percentage" in page.text
    assert not jobs.all()


@pytest.mark.parametrize("flag", ["allow-code", "out", "storage", "scheduler"])
def test_a_job_found_in_the_folder_can_give_no_flag_that_runs_code_or_leads_out(jobs, folder, flag):
    (folder / ".omopt/jobs/1").mkdir(parents=True)
    order = TUNE.model_dump() | {"options": [[flag, None]]}
    (folder / ".omopt/jobs/1/order.json").write_text(json.dumps(order))
    jobs.go_on()
    assert jobs.get(1).status == "interrupted"
    assert not jobs._children


@pytest.mark.slow
def test_a_failed_search_says_why_and_imports_nothing_from_the_folder(client, jobs, folder):
    (folder / "numpy.py").write_text("open('it-ran', 'w')")
    (folder / "pump.toml").write_text((CONFIGS / "pump.toml").read_text().replace("2.5", '"<b>tbd"'))
    assert ended(jobs, jobs.start(TUNE).number).status == "failed"
    page = client.get("/job?number=1").text
    assert "pump.toml" in page
    assert "&lt;b&gt;tbd" in page
    assert not (folder / "it-ran").exists()


@pytest.mark.slow
def test_a_search_reads_nothing_outside_the_folder(jobs, folder, tmp_path):
    shutil.copy(CONFIGS / "pump-parts.csv", tmp_path)
    (folder / "pump.toml").write_text('fixed_cost = 100\ncomponents = "../pump-parts.csv"')
    assert "outside the app's folder" in ended(jobs, jobs.start(TUNE).number).problem


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_a_search_goes_on_after_its_server_has_ended_and_finds_the_same_plan(folder, command, ending):
    shutil.copy(CONFIGS / "compressor.toml", folder)
    jobs = Jobs(Folder(folder), allow_code=False)
    with serving(folder) as first, httpx.Client(trust_env=False) as browser:
        browser.get(first.address)
        browser.post(first.at("/tune"), data={"plant": "compressor.toml"})
        wait_for(lambda: has_trials(folder))
        os.kill(first.process.pid, ending)
        first.process.wait()
    assert jobs.get(1).status == ("running" if ending == signal.SIGKILL else "interrupted")
    with serving(folder):
        wait_for(lambda: jobs.get(1).status in ("finished", "failed"))
    [run] = folder.glob("runs/*/")
    assert jobs.get(1).run == f"runs/{run.name}"
    command("tune", CONFIGS / "compressor.toml", "--out", "unbroken")
    assert omopt.Run(run).plan().parameters == omopt.Run("unbroken").plan().parameters
