"""The dated work and the spares, on the page of a plan."""

from starlette.routing import Route

ROUTES: list[Route] = []
