"""What a fleet adds to a schedule and to advice, for the terminal."""

from typing import TYPE_CHECKING

from omopt.cli.console import heading, say, table
from omopt.common.text import duration, number

if TYPE_CHECKING:
    from omopt.planning.advised import Advice
    from omopt.planning.timetable import Timetable
    from omopt.plant.plant import Plant

_MOST_ROWS = 40
_OBSTACLES = {
    "season": "the month is closed",
    "campaign": "no campaign is under way (if one is, add --campaign now)",
    "spare": "a spare is lacking",
    "bay": "units that come first take every bay",
}


def with_reasons(jobs: dict[str, str]) -> str:
    return ", ".join(f"{name} ({why})" for name, why in jobs.items())


def show_fleet_work(timetable: "Timetable") -> None:
    _show_waiting(timetable)
    _show_campaigns(timetable)
    for line in timetable.caveats:
        say(line)
    _show_orders(timetable)


def _table(header: list[str], rows: list[list[str]], figures: tuple[str, ...] = ()) -> None:
    """The first rows, without the columns that are empty."""
    shown = [place for place in range(len(header)) if any(row[place] for row in rows[:_MOST_ROWS])]
    texts = [column for column, place in enumerate(shown) if header[place] not in figures]
    table(
        [header[place] for place in shown],
        [[row[place] for place in shown] for row in rows[:_MOST_ROWS]],
        texts,
    )
    if len(rows) > _MOST_ROWS:
        say(f"... and {len(rows) - _MOST_ROWS:,} more, which --out writes.")


def _show_waiting(timetable: "Timetable") -> None:
    from omopt.planning.fleet_work import awaited

    rows = [
        [each.unit or "", timetable.when(each.asked), with_reasons(each.parts), awaited(each.waits_for)]
        for each in timetable.fleet.still_waiting
    ]
    if rows:
        heading("Still waiting for a stop at the end")
        _table(["Unit", "Since", "For", "Waits for"], rows)


def _show_campaigns(timetable: "Timetable") -> None:
    from omopt.wording.labels import money_title

    rows, cost = [], money_title(timetable.plant, "Cost")
    for each in timetable.fleet.campaigns:
        times = {"earlier": each.called, "not in this time": each.time, "later": each.end}
        rows.append(
            [otherwise if time is None else timetable.when(time) for otherwise, time in times.items()]
        )
        rows[-1].append(number(each.cost))
    if rows:
        heading("Campaigns, if nothing fails")
        _table(["Call", "Begins", "Ends", cost], rows, (cost,))


def _show_orders(timetable: "Timetable") -> None:
    from omopt.tables.table import listed

    fleet = timetable.fleet
    if not fleet.shelf:
        return
    heading("Orders, if nothing fails" if fleet.orders else "If nothing fails, nothing is to be ordered.")
    rows = [
        [
            "on order" if each.time is None else timetable.when(each.time),
            each.shelf,
            str(each.count),
            timetable.when(each.arrives),
        ]
        for each in (*fleet.on_order, *fleet.orders)
    ]
    if rows:
        _table(["Order", "Spare", "Count", "Arrives"], rows, ("Count",))
    say(f"On the shelf today: {listed(f'{name} {count}' for name, count in fleet.shelf.items())}.")
    say("Failures take spares too, and bring orders forward. For the year's needs, see the spares below.")


def show_if_units_stopped(timetable: "Timetable") -> None:
    units = timetable.fleet.units
    rows = [[name, ", ".join(own.if_stopped)] for name, own in units.items() if own.if_stopped]
    during = ", in a campaign" if timetable.plant.sharing.campaign else ""
    heading(f"If a unit stops today{during}" + ("" if rows else ", replace nothing more."))
    if rows:
        _table(["Unit", "Replace"], rows)


def show_hold_up(plant: "Plant", advice: "Advice") -> None:
    if not advice.waits_for:
        return
    reasons = ", and ".join(_OBSTACLES[cause] for cause in advice.waits_for)
    say(f"By the plant's rules, no work can start now: {reasons}.", style="bold")
    if advice.starts is not None:
        work = with_reasons(advice.starts_with or {}) or "its tests"
        say(
            f"If nothing else fails, the stop starts {_when(plant, advice, advice.starts)}, for {work}. Ask again then."
        )
    elif advice.called_for:
        say("Unless something else fails, the plan gives it no stop in the time ahead.")
    _show_orders_now(advice)


def show_spares(plant: "Plant", advice: "Advice") -> None:
    from omopt.planning.jobs import WHY

    if advice.no_spare:
        say(f"Left for lack of a spare: {', '.join(advice.no_spare)}", style="bold")
    for name, why in (advice.no_spare or {}).items():
        arrives = (advice.deliveries or {}).get(name)
        coming = "" if arrives is None else f" The next arrives {_when(plant, advice, arrives)}."
        say(f"  {name}: {WHY[why]}, but no spare is free for it.{coming}")
    if not advice.waits_for:
        _show_orders_now(advice)


def _show_orders_now(advice: "Advice") -> None:
    if advice.orders:
        orders = ", ".join(f"{name} {count}" for name, count in advice.orders.items())
        say(f"Order now: {orders}", style="bold")


def _when(plant: "Plant", advice: "Advice", time: float) -> str:
    from omopt.plant.dates import date_of

    date, wait = date_of(plant, time), f"in {duration(time - advice.time, plant.time_unit)}"
    return f"on {date}, {wait}" if date else wait
