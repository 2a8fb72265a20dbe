"""What the tests of Stop now and of the schedule share."""

import html
import re
import shlex
import shutil
from html.parser import HTMLParser

import omopt
from tests.support import CONFIGS

TODAY = "2027-01-04"


def new_run(folder, plant, policy="age", name=None, **keys):
    """Of a plant in the folder, or of an example, which is copied there. Its plan is not tuned."""
    if not (folder / plant).exists():
        shutil.copy(CONFIGS / plant, folder)
    entry = policy if isinstance(policy, dict) else {"policy": policy}
    study = {"plant": folder / plant, "policies": [entry], "replications": 20, "bound": False}
    name = name or f"runs/{plant.removesuffix('.toml')}-1"
    omopt.run(study | {"baseline": entry["policy"]} | keys, out=folder / name, allow_code=True)
    return name


def text_of(answer):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", answer.text)).split())


def link(answer, text):
    return html.unescape(re.search(rf'href="([^"]*)"[^>]*>{text}', answer.text)[1])


def arguments_of(answer):
    return shlex.split(html.unescape(re.search(r"<pre>omopt (.*?)</pre>", answer.text, re.DOTALL)[1]))


class _Form(HTMLParser):
    """The values that a browser would send."""

    def __init__(self):
        super().__init__()
        self.values, self._select = {}, None

    def handle_starttag(self, tag, attributes):
        keys = dict(attributes)
        if tag == "select":
            self._select = keys["name"]
        elif tag == "option" and ("selected" in keys or self._select not in self.values):
            self.values[self._select] = keys["value"]
        elif tag == "input" and "name" in keys and (keys["type"] != "checkbox" or "checked" in keys):
            self.values[keys["name"]] = keys["value"]


def form_of(answer):
    form = _Form()
    form.feed(answer.text)
    return form.values


def entered(client, run, typed, on=TODAY, **address):
    """Open the state's page, type into fields that it has, and save."""
    values = form_of(client.get("/state", params={"run": run, "on": on, **address}))
    assert typed.keys() <= values.keys() | {name for name in typed if name.startswith("waiting:")}
    return client.post("/state", data=values | typed, follow_redirects=False)


def advice_page(client, run, **asked):
    return client.get("/stop/advice", params={"run": run, "on": TODAY} | asked)
