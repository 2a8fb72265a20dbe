"""Start: the folder's plants and runs, and the examples."""

from typing import NamedTuple

from starlette.responses import Response

from omopt.app.folder import NotFoundError
from omopt.app.jobs import Order
from omopt.app.visit import Visit, get, post, url
from omopt.common.text import number
from omopt.files.examples import EXAMPLES


class Example(NamedTuple):
    title: str
    about: str
    companions: tuple[str, ...] = ()  # files that are copied with it


_EXAMPLES = {
    "pump.toml": Example("Pump", "Two parts and one shared stop. The quickest to try."),
    "compressor.toml": Example("Compressor", "Eight parts, some cheaper to replace together."),
    "kiln.toml": Example("Kiln line", "Jobs that take time, crews, and planned shutdowns."),
    "gearbox.toml": Example(
        "Gearbox", "Measured wear, with alarm levels and rounds.", ("gearbox-readings.csv",)
    ),
    "separator.toml": Example("Separator", "Hidden failures, and how often to test for them."),
    "station.toml": Example("Pump station", "Standby units, and parts that are mended."),
    "trucks.toml": Example("Trucks", "A fleet that shares two bays and a store.", ("trucks-log.csv",)),
    "wind-farm.toml": Example("Wind farm", "Campaigns with a vessel, and a closed winter."),
}


def start(visit: Visit) -> Response:
    library = visit.library
    unfinished = [job for job in library.jobs if job.status in ("running", "failed", "interrupted")]
    return visit.page("start.html", library=library, unfinished=unfinished, examples=_EXAMPLES, number=number)


def take_example(visit: Visit) -> Response:
    """Copy it into the folder, beside any copy that has been changed. Then tune it, or show it."""
    name = visit.text("example")
    if name not in _EXAMPLES:
        raise NotFoundError("There is no such example.")
    file, *_ = [
        visit.folder.add(each, (EXAMPLES / each).read_bytes()) for each in (name, *_EXAMPLES[name].companions)
    ]
    if visit.text("then") == "show":
        return visit.go_to(url("/plant", file=file))
    job = visit.site.jobs.start(Order(command="tune", subject=file, plant=file))
    return visit.go_to(url("/job", number=job.number))


ROUTES = [get("/", start), post("/example", take_example)]
