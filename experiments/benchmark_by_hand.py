"""How long the app takes to say what a change by hand costs: from the last key to the answer, in a real browser.

python -m experiments.benchmark_by_hand [PLANT.toml ...]
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import Page

from experiments.benchmark_condition import CONFIGS
from experiments.measuring import command
from tests.app.serving import PATIENCE, chromium, serving

EXAMPLES = ("compressor", "kiln", "gearbox", "trucks")
SHARES = (0.95, 0.9, 0.85, 0.8, 0.75)  # of the tuned value


def seconds_for_changes(page: Page) -> list[float]:
    page.get_by_text("These are the values of the tuned plan.").wait_for()
    cell = page.locator('#what-if .grid input:not([value=""])').first
    tuned, seconds = float(cell.input_value()), []
    for share in SHARES:
        typed, start = f"{share * tuned:.4g}", time.perf_counter()
        cell.fill(typed)
        # Playwright's own waiting looks ever more seldom.
        while not page.locator("#what-if-result b").get_by_text(typed, exact=True).count():
            if time.perf_counter() - start > PATIENCE / 1000:
                raise TimeoutError(page.locator("#what-if-result").inner_text())
            time.sleep(0.02)
        seconds.append(time.perf_counter() - start)
    return seconds


def main() -> None:
    plants = [Path(name) for name in sys.argv[1:]] or [CONFIGS / f"{name}.toml" for name in EXAMPLES]
    print("| Plant | Median seconds | Longest |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, serving(folder) as server, chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(PATIENCE)
        page.goto(server.address)
        for plant in plants:
            run = f"runs/{plant.stem}"
            command("-m", "omopt", "tune", shutil.copy(plant, folder), "--out", Path(folder, run))
            page.goto(server.at(f"/plan?run={run}"), wait_until="networkidle")
            seconds = seconds_for_changes(page)
            print(f"| {plant.name} | {median(seconds):.2f} | {max(seconds):.2f} |", flush=True)


if __name__ == "__main__":
    main()
