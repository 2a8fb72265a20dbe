import csv
import html
import os
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import pytest
import tomli_w

import omopt
from tests.support import part

NAMES = ["<script>", "=SUM(A1)", "$x^$", "[bold]", "../up", "a.b", "Pumpe Nr. 2 – Öl", "_x\x1b[31m", "泵"]
SHOWN = [name.replace("\x1b", "\\x1b") for name in NAMES]
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    plant = {
        "name": "</title><script>document.title = 'taken'</script>",
        "time_unit": "$y^$ [/red]",
        "horizon": 100,
        "fixed_cost": 5,
        "components": [part(name, scale=30 + 5 * index) for index, name in enumerate(NAMES)],
        "dependencies": [{"component": NAMES[2], "with": NAMES[0], "cost": 0.5}],
    }
    policies = [
        {"label": name, "policy": "opportunistic", "set": {"p": index / 10}}
        for index, name in enumerate(NAMES[:7])
    ]
    policies.append({"label": "A B", "policy": "lookahead", "search": "all", "trials": 3})
    policies.append({"label": "a-b", "policy": "thresholds", "set": {"opportunity": {"a.b": 5}}})
    sweep = {"over": "interval.$x^$", "values": [10, 20]}
    (folder / "plant.toml").write_text(tomli_w.dumps(plant), encoding="utf-8")
    return omopt.run(
        {"plant": folder / "plant.toml", "policies": policies, "replications": 500, "sweep": sweep},
        out=folder / "run",
    )


def test_names_stay_text_in_the_page(run):
    page = (run.folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert all(name in html.unescape(page) for name in SHOWN)
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_names_stay_text_in_the_plots(run):
    plots = {path.stem: set(ET.parse(path).getroot().itertext()) for path in (run.folder / "plots").iterdir()}
    assert len(plots) == 9
    for name in ("money", "timeline", "lifetimes", "ages"):
        assert set(SHOWN) <= plots[name]
    assert set(NAMES[:7]) <= plots["ranking"]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_plots_can_be_saved_from_python(run, tmp_path):
    for path in (run.folder / "plots").iterdir():
        run.plot(path.stem).savefig(tmp_path / f"{path.stem}.png", dpi=30)
    assert len(list(tmp_path.iterdir())) == 9


def test_names_stay_text_in_spreadsheets_and_file_names(run):
    cells = {
        cell
        for path in run.folder.glob("*.csv")
        for row in csv.reader(path.open(encoding="utf-8-sig"))
        for cell in row
    }
    assert {"'=SUM(A1)", "Pumpe Nr. 2 – Öl"} <= cells
    assert not any(cell.startswith(("=", "@", "+")) for cell in cells)
    assert len(list((run.folder / "plans").iterdir())) == 9
    assert {path.name for path in run.folder.parent.iterdir()} == {"plant.toml", "run"}
    assert run.plan("a-b").parameters["opportunity.a.b"] == 5


def test_names_stay_text_in_the_terminal(run, command):
    for arguments in (["run", run.folder], ["check", run.folder / "plant.toml"]):
        out = command(*arguments).out
        assert all(name in out for name in SHOWN)
        assert "\x1b" not in out


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_the_page_in_a_browser(run, tmp_path):
    # A second page frames the report and writes down what the browser made of it.
    (tmp_path / "probe.html").write_text(
        f"""<iframe src="{(run.folder / "report.html").as_uri()}" width="900" onload="
        const page = this.contentDocument, pictures = [...page.images];
        document.body.textContent = ['drawn', pictures.filter(picture => picture.naturalWidth > 0).length,
            'scripts', page.scripts.length, 'overflows', page.documentElement.scrollWidth > 900,
            page.querySelector('.verdict').innerText].join(' ')"></iframe>"""
    )
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags = [
        "--headless",
        *quiet,
        *as_root,
        "--allow-file-access-from-files",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    command = [BROWSER, *flags, "--dump-dom", (tmp_path / "probe.html").as_uri()]
    seen = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert "drawn 9 scripts 0 overflows false Best plan" in seen
