"""`python installed_app.py OMOPT`: that command's app must plan an example, and serve all that its pages link to."""

import html
import re
import subprocess
import sys
import time

import httpx

PATIENCE = 600  # seconds; the simulator may have to be compiled
SCREENS = {"/import", "/plant", "/plan", "/schedule", "/what-if", "/stop", "/changes"}


def plan_the_example(browser: httpx.Client) -> None:
    page, deadline = browser.post("/example", data={"example": "pump.toml"}), time.monotonic() + PATIENCE
    while "<progress" in page.text and time.monotonic() < deadline:
        time.sleep(1)
        page = browser.get(page.url)
    assert "Best plan" in page.text, page.text


def follow_every_link(browser: httpx.Client) -> None:
    waiting, seen = {"/"}, set()
    while waiting:
        address = waiting.pop()
        seen.add(address)
        answer = browser.get(address).raise_for_status()
        links = re.findall(r'(?:href|src|data-load)="(/[^"]*)"', answer.text)
        waiting |= set(map(html.unescape, links)) - seen
    assert {address.partition("?")[0] for address in seen} >= SCREENS, seen
    print(f"The installed app answered at {len(seen)} addresses.")


def main() -> None:
    command = [sys.argv[1], "app", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            site = address.partition("/?")[0]
            with httpx.Client(
                base_url=site, follow_redirects=True, timeout=PATIENCE, trust_env=False
            ) as browser:
                browser.get(address).raise_for_status()
                plan_the_example(browser)
                follow_every_link(browser)
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
