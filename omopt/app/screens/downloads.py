"""Files out of the folder. They may come from anyone, so none is ever shown as a page of the app."""

from pathlib import Path
from urllib.parse import quote

from starlette.responses import FileResponse, Response

from omopt import report
from omopt.app.visit import Visit, get

_SHOWN = {".html": "text/html", ".svg": "image/svg+xml", ".png": "image/png"}
_SEALED = {
    "Content-Security-Policy": (
        "sandbox allow-modals; default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'; "
        "base-uri 'none'; frame-ancestors 'none'"
    )
}


def download(visit: Visit) -> Response:
    path = visit.folder.file(visit.text("file"))
    return FileResponse(path, media_type="application/octet-stream", filename=path.name, headers=_SEALED)


def view(visit: Visit) -> Response:
    """A report or a plot, which can run nothing."""
    path = visit.folder.file(visit.text("file"))
    if path.suffix not in _SHOWN:
        return download(visit)
    return FileResponse(path, media_type=_SHOWN[path.suffix], headers=_SEALED)


def picture(svg: bytes) -> Response:
    """A plot that was just drawn."""
    return Response(svg, media_type=_SHOWN[".svg"], headers=_SEALED)


def attachment(name: str, content: bytes) -> Response:
    """A file that was just made, and is not kept."""
    saved_as = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name, safe='')}"}
    return Response(content, media_type="application/octet-stream", headers=_SEALED | saved_as)


def style_of_the_report(visit: Visit) -> Response:
    return FileResponse(Path(report.__file__).parent / "style.css", media_type="text/css")


ROUTES = [get("/download", download), get("/view", view), get("/report.css", style_of_the_report)]
