"""Plant: its parts and settings, to change."""

from starlette.routing import Route

ROUTES: list[Route] = []
