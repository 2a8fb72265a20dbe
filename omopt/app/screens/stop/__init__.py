"""Stop now: what to do in a real stop, and the plant's state today, from which that is worked out."""

from omopt.app.screens.stop import night_call, state_page
from omopt.app.visit import get, post

ROUTES = [
    get("/stop", night_call.question),
    get("/stop/advice", night_call.answer),
    get("/state", state_page.show_state),
    post("/state", state_page.save_state),
]
