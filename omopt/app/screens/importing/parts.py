"""Importing a parts list."""

from starlette.responses import Response
from starlette.routing import Route

from omopt.app.screens.importing.upload import Upload, top_rows
from omopt.app.visit import Visit


def page(visit: Visit, upload: Upload) -> Response:
    return visit.page("import_file.html", upload=upload, kind="parts", top_rows=top_rows)


ROUTES: list[Route] = []
