"""What changed: new records, and whether to keep the plan."""

from starlette.routing import Route

ROUTES: list[Route] = []
