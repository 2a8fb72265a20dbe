"""A page of the plant's editor, without a browser."""

import tomllib
import uuid
from html.parser import HTMLParser


class Tab(HTMLParser):
    def __init__(self, client, file):
        super().__init__()
        self.client, self.file, self.path = client, file, client.site.folder.root / file
        self._take(client.get("/plant", params={"file": file}))
        self.send()

    def _take(self, response):
        assert response.status_code == 200, response.text
        self.html, self.text, self.cells, self.choices = response.text, "", {}, []
        self.feed(response.text)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        if attributes.get("id") == "editor":
            self.version = attributes["data-version"]
        elif tag == "input" and "aria-label" in attributes:
            self.cells[attributes["name"]] = attributes
        elif attributes.get("data-do") == "choose":
            self.choices.append(attributes["data-at"])

    def handle_data(self, data):
        self.text += data

    def send(self, *changes):
        letter = {"version": self.version, "changes": [{"id": uuid.uuid4().hex} | each for each in changes]}
        self._take(self.client.post("/plant/edit", params={"file": self.file}, json=letter))

    def do(self, what, at=""):
        self.send({"do": what, "at": at})

    def type(self, cells):
        self.send(*({"do": "type", "at": cell, "text": text} for cell, text in cells.items()))

    def paste(self, cell, text):
        row = "/".join(cell.split("/")[:2]) + "/"
        names = [name for name in self.cells if name.startswith(row)]
        columns = [name.removeprefix(row) for name in names[names.index(cell) :]]
        self.send({"do": "paste", "at": cell, "text": text, "columns": columns})

    def __getitem__(self, cell):
        return self.cells[cell]["value"]

    @property
    def faults(self):
        return {name: cell["title"] for name, cell in self.cells.items() if "aria-invalid" in cell}

    @property
    def saved(self):
        return tomllib.loads(self.path.read_text(encoding="utf-8-sig"))
