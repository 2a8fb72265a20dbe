"""The app in a process of its own, and a browser to look at it."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support import ROOT

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
WIDE, NARROW = {"width": 1280, "height": 900}, {"width": 375, "height": 740}
PATIENCE = 300_000  # milliseconds; a first search compiles the simulator


@dataclass
class Served:
    process: subprocess.Popen
    folder: Path
    address: str  # with the token

    def at(self, path):
        return self.address.partition("/?")[0] + path


@contextmanager
def serving(folder, *options):
    command = [
        sys.executable,
        "-P",
        "-m",
        "omopt",
        "app",
        str(folder),
        "--no-browser",
        "--port",
        "0",
        *options,
    ]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    )
    try:
        yield Served(process, Path(folder), process.stdout.readline().strip())
    finally:
        process.terminate()
        process.communicate()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def overflows(page):
    """Whether the page is wider than the screen. A table may scroll within it."""
    return page.locator("html").evaluate("html => html.scrollWidth > html.clientWidth")
