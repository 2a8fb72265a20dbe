"""How long the app takes to open a plant and to save one edit, in a real browser. It needs Chromium.

python -m experiments.benchmark_app [--rounds N] [PARTS...]
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from experiments.generated_plants import generated_plant, write_plant
from tests.app.serving import WIDE, Served, chromium, serving

# Both give milliseconds by the browser's own clock, up to the frame after the one that shows the result.
_PAINTED = "await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));"
_OPENED = f"async () => {{ {_PAINTED} return performance.now(); }}"
_WATCH = f"""() => {{
    window.edited = new Promise((done) => {{
        let start;
        addEventListener("keydown", (event) => (start = event.timeStamp), {{ once: true, capture: true }});
        new MutationObserver(async () => {{ {_PAINTED} done(performance.now() - start); }})
            .observe(document.getElementById("editor"), {{ attributeFilter: ["data-version"] }});
    }});
}}"""


def one_round(page: Page, served: Served, file: str, cost: int) -> tuple[float, float]:
    """The time to open the plant, and that from Enter in a cell until the page shows it as saved."""
    with page.expect_response(lambda response: "/plant/edit" in response.url):
        page.goto(served.at(f"/plant?file={file}"))
        opening = page.evaluate(_OPENED)
    page.locator("[name$='/failure_surplus']").last.click()
    page.keyboard.type(str(cost))
    page.evaluate(_WATCH)
    page.keyboard.press("Enter")
    editing = page.evaluate("() => window.edited")
    if f"failure_surplus = {cost}\n" not in (served.folder / file).read_text(encoding="utf-8"):
        raise SystemExit(f"{file}: the edit was not saved.")
    return opening, editing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=int, default=[10, 200])
    parser.add_argument("--rounds", type=int, default=9)
    options = parser.parse_args()
    times: dict[int, list[tuple[float, float]]] = {parts: [] for parts in options.parts}
    with tempfile.TemporaryDirectory() as folder, serving(folder) as served, chromium() as browser:
        for parts in times:
            write_plant(generated_plant(parts, seed=1), Path(folder, f"{parts}.toml"))
        page = browser.new_page(viewport=WIDE)
        page.goto(served.address)
        for number in range(options.rounds + 1):  # the first warms up, and the sizes take turns
            for parts, measured in times.items():
                measured.append(one_round(page, served, f"{parts}.toml", 1000 + number))
    print(f"Milliseconds: the median of {options.rounds}, and the range")
    print(f"{'Parts':>5}  {'Opening':>20}  {'One edit':>20}")
    for parts, measured in times.items():
        figures = [
            f"{statistics.median(each):.0f} ({min(each):.0f} to {max(each):.0f})"
            for each in zip(*measured[1:], strict=True)
        ]
        print(f"{parts:>5}  {figures[0]:>20}  {figures[1]:>20}")


if __name__ == "__main__":
    main()
