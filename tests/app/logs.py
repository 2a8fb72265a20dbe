"""A log as a maintenance system exports it, and the form in which its reading is put right."""

import html
import re
from html.parser import HTMLParser

from tests.support import CONFIGS

HEADERS = ("Order", "Basic start", "Floc", "Assembly", "OrdTyp")
ROLES = {"role:2": "unit", "role:3": "component", "role:4": "event"}
OPTIONS = {"columns": {"unit": "Floc", "component": "Assembly", "event": "OrdTyp"}, "failed": ["ZM02"]}
_CODES = {"failed": "ZM02", "planned": "ZM01", "installed": "installed"}


def orders(start="0", end="9", parts=("seal", "bearing"), delimiter=";"):
    """The rows of pump-log.csv between two dates, under headers and codes that omopt does not know."""
    rows = [HEADERS]
    for number, line in enumerate((CONFIGS / "pump-log.csv").read_text().splitlines()[2:], start=4000):
        date, unit, part, event = line.split(",")
        if start <= date < end and part in parts:
            rows.append((str(number), ".".join(reversed(date.split("-"))), unit, part, _CODES[event]))
    return "".join(delimiter.join(row) + "\r\n" for row in rows)


def dropped(client, name, text, address="/import"):
    """The page that a dropped file leads to."""
    joiner = "&" if "?" in address else "?"
    return client.post(
        f"{address}{joiner}name={name}", content=text.encode() if isinstance(text, str) else text
    )


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


class Form:
    """The form of records on a page, as a browser would send it."""

    def __init__(self, client, response):
        self.client, self.page = client, response.text
        self.address = html.unescape(re.search(r'id="records" method="post" action="(.*?)"', self.page)[1])
        self.part = client.get(html.unescape(re.search(r'data-load="(.*?)"', self.page)[1])).text
        self.typed = {}

    @property
    def text(self):
        return words_of(self.part)

    @property
    def fields(self):
        parser = _Fields()
        parser.feed(self.page + self.part)
        return parser.fields | self.typed

    def change(self, changes):
        """None takes a tick away."""
        self.typed |= {name: value for name, value in changes.items() if f'name="{name}"' in self.page}
        response = self._send(self.address, changes)
        self.part = response.text
        return response

    def tick(self, kind, word, value=None):
        return self.change({f"{kind}:event:{word}": value or word})

    def press(self, label):
        return self._send(html.unescape(re.search(rf'data-post="([^"]*)"[^>]*>{label}<', self.part)[1]), {})

    def _send(self, address, changes):
        fields = {name: value for name, value in (self.fields | changes).items() if value is not None}
        return self.client.post(address, data=fields, headers={"X-Omopt": "1"})


class _Fields(HTMLParser):
    def __init__(self):
        super().__init__()
        self.fields, self._name = {}, None

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag in ("select", "textarea"):
            self._name = given["name"]
            self.fields[self._name] = ""
        elif tag == "option" and "selected" in given:
            self.fields[self._name] = given["value"]
        elif tag == "input" and (given.get("type") != "checkbox" or "checked" in given):
            self.fields[given["name"]] = given.get("value", "on")

    def handle_data(self, data):
        if self.lasttag == "textarea":
            self.fields[self._name] += data
