"""One history in the terminal."""

from typing import TYPE_CHECKING

from omopt.cli.console import heading, say, table
from omopt.common.text import number, plural

if TYPE_CHECKING:
    from omopt.plant.plant import Plant
    from omopt.simulation.outcome import Outcome
    from omopt.wording.traces import Traced

_STOPS_TRACED = 50  # of a plant that goes on


def show_trace(plant: "Plant", outcome: "Outcome") -> None:
    from omopt.wording.traces import what_happened, without_needless_requests

    entries = without_needless_requests(outcome.trace())
    lines, after_the_last = _lines_of(entries)
    some_left_out = len(lines) < len(entries)
    if plant.horizon:
        heading("The first history")
    else:
        lines = lines[:_STOPS_TRACED]
        heading(
            f"The first {len(lines)} {'events' if lines and 'stop' in lines[0] else 'stops'} of the first history"
        )
    end = plant.on_calendar.horizon or max((line["time"] for line in lines), default=1.0)

    def money(amount: float) -> str:
        return number(amount, 4, outcome.cost.mean) if plant.horizon else number(amount)

    is_fleet = plant.sharing.is_fleet
    columns = {f"Time ({plural(plant.clocks.calendar_unit)})": [number(x["time"], 5, end) for x in lines]}
    if plant.has_durations:
        columns["Lasts"] = [number(line["duration"]) if line.get("stop", True) else "" for line in lines]
    if plant.condition.has_events or is_fleet:
        columns["Before it"] = [money(line["between"]) for line in lines]
    columns["Cost"] = [money(line["cost"]) for line in lines]
    numbers = len(columns)
    if plant.sharing.units > 1:
        columns["Unit"] = [line["unit"] or "" for line in lines]
    columns["What happens" if is_fleet else "Replaced"] = [what_happened(plant, line) for line in lines]
    table(list(columns), zip(*columns.values(), strict=True), text_columns=range(numbers, len(columns)))

    if plant.condition.has_events:
        rest = (
            f" After the last line, that is {money(after_the_last)}."
            if plant.horizon and after_the_last
            else ""
        )
        say(
            'Rounds and tests that found nothing are left out. "Before it" is what they cost since the line above, '
            f"with any failed_cost.{rest}"
        )
    elif some_left_out:
        say("Rounds that found nothing are left out.")
    if is_fleet:
        say(
            f'"Before it" {"also " * plant.condition.has_events}has what has run up since the line above: for '
            "spares on the shelf, for standing and waiting, and for a campaign under way."
        )


def _lines_of(entries: "list[Traced]") -> "tuple[list[Traced], float]":
    """The eventful ones, each with the cost `between` it and the one before; and the cost after the last."""
    from omopt.wording.traces import is_eventful

    lines, between = [], 0.0
    for entry in entries:
        run_up = entry.get("failed_cost", 0.0) + entry["accrued"]
        if is_eventful(entry):
            lines.append(entry | {"cost": entry["cost"] - run_up, "between": between + run_up})
        between = 0.0 if is_eventful(entry) else between + entry["cost"]
    return lines, between
