"""Stop now: what to do in a real stop."""

from starlette.routing import Route

ROUTES: list[Route] = []
