"""Import: a table or a log, as it was read, and the means to put that right."""

from starlette.routing import Route

ROUTES: list[Route] = []
