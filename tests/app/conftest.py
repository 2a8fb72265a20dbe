import html
import logging
import re
import shlex
import shutil

import pytest
from starlette.testclient import TestClient

import omopt
from omopt.app.server import new_app, new_site
from tests.app.serving import CHROMIUM, PATIENCE, WIDE, chromium, serving
from tests.support import CONFIGS

PORT, TOKEN = 8750, "the-token"


@pytest.fixture
def folder(tmp_path):
    """The app's. The fixture `command` runs in `tmp_path`, which is outside it."""
    (tmp_path / "work").mkdir()
    return tmp_path / "work"


@pytest.fixture
def new_client(folder, monkeypatch):
    """Each is a browser that has not had the token yet, before a server that has just started."""
    logger, sites = logging.getLogger("omopt"), []
    for name in ("handlers", "propagate"):
        monkeypatch.setattr(logger, name, getattr(logger, name))

    def made(allow_code=False):
        sites.append(new_site(folder, allow_code))
        client = TestClient(new_app(sites[-1], TOKEN, PORT), base_url=f"http://127.0.0.1:{PORT}")
        client.site = sites[-1]
        return client

    level = logger.level
    yield made
    logger.setLevel(level)
    for site in sites:
        site.jobs.stop_all()


@pytest.fixture
def client(new_client):
    client = new_client()
    client.get("/", params={"token": TOKEN})
    return client


@pytest.fixture
def repeated(command, folder, monkeypatch):
    """Run the command that a page shows, in the app's folder, and give its JSON."""

    def run(page, which=0):
        line = re.findall(r"<pre>(omopt .*?)</pre>", page, re.DOTALL)[which]
        monkeypatch.chdir(folder)
        return command(*shlex.split(html.unescape(line))[1:], "--json").json

    return run


@pytest.fixture(scope="session")
def _pump_run(tmp_path_factory):
    policies = [{"policy": "age"}, {"policy": "thresholds", "search": "all", "trials": 30}]
    study = {"plant": CONFIGS / "pump.toml", "policies": policies, "replications": 200, "bound": False}
    return omopt.run(study, out=tmp_path_factory.mktemp("pump") / "run").folder


@pytest.fixture
def pump_run(_pump_run, folder):
    """The name of a finished run of pump.toml, both in the app's folder."""
    shutil.copy2(CONFIGS / "pump.toml", folder)
    shutil.copytree(_pump_run, folder / "runs/pump-1")
    return "runs/pump-1"


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs Chromium")
    with chromium() as started:
        yield started


@pytest.fixture
def served(folder):
    with serving(folder) as server:
        yield server


@pytest.fixture
def page(browser, served):
    """At the start page. A script's error, a breach of the security policy or a dialogue fails the test."""
    context, faults = browser.new_context(viewport=WIDE), []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page = context.new_page()
    page.goto(served.address)
    yield page
    context.close()
    assert not faults
