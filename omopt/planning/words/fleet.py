"""What a fleet adds to a schedule and to advice."""

from omopt.common.text import duration, number
from omopt.planning.advised import Advice
from omopt.planning.fleet_work import awaited
from omopt.planning.jobs import WHY
from omopt.planning.timetable import Timetable
from omopt.plant.dates import date_of
from omopt.plant.plant import Plant
from omopt.tables.table import listed
from omopt.wording.labels import money_title
from omopt.wording.passages import Line, Passage, Table, bold, heading

_MOST_ROWS = 40
_OBSTACLES = {
    "season": "the month is closed",
    "campaign": "no campaign is under way (if one is, add --campaign now)",
    "spare": "a spare is lacking",
    "bay": "units that come first take every bay",
}


def with_reasons(jobs: dict[str, str]) -> str:
    return ", ".join(f"{name} ({why})" for name, why in jobs.items())


def fleet_work_in_words(timetable: Timetable) -> Passage:
    yield from _waiting(timetable)
    yield from _campaigns(timetable)
    for line in timetable.caveats:
        yield Line(line)
    yield from _orders(timetable)


def _table(header: list[str], rows: list[list[str]], figures: tuple[str, ...] = ()) -> Passage:
    """The first rows, without the columns that are empty."""
    shown = [place for place in range(len(header)) if any(row[place] for row in rows[:_MOST_ROWS])]
    texts = [column for column, place in enumerate(shown) if header[place] not in figures]
    yield Table(
        [header[place] for place in shown],
        [[row[place] for place in shown] for row in rows[:_MOST_ROWS]],
        texts,
    )
    if len(rows) > _MOST_ROWS:
        yield Line(f"... and {len(rows) - _MOST_ROWS:,} more, which --out writes.")


def _waiting(timetable: Timetable) -> Passage:
    rows = [
        [each.unit or "", timetable.when(each.asked), with_reasons(each.parts), awaited(each.waits_for)]
        for each in timetable.fleet.still_waiting
    ]
    if rows:
        yield heading("Still waiting for a stop at the end")
        yield from _table(["Unit", "Since", "For", "Waits for"], rows)


def _campaigns(timetable: Timetable) -> Passage:
    rows, cost = [], money_title(timetable.plant, "Cost")
    for each in timetable.fleet.campaigns:
        times = {"earlier": each.called, "not in this time": each.time, "later": each.end}
        rows.append(
            [otherwise if time is None else timetable.when(time) for otherwise, time in times.items()]
        )
        rows[-1].append(number(each.cost))
    if rows:
        yield heading("Campaigns, if nothing fails")
        yield from _table(["Call", "Begins", "Ends", cost], rows, (cost,))


def _orders(timetable: Timetable) -> Passage:
    fleet = timetable.fleet
    if not fleet.shelf:
        return
    yield heading(
        "Orders, if nothing fails" if fleet.orders else "If nothing fails, nothing is to be ordered."
    )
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
        yield from _table(["Order", "Spare", "Count", "Arrives"], rows, ("Count",))
    yield Line(f"On the shelf today: {listed(f'{name} {count}' for name, count in fleet.shelf.items())}.")
    yield Line(
        "Failures take spares too, and bring orders forward. For the year's needs, see the spares below."
    )


def if_units_stopped_in_words(timetable: Timetable) -> Passage:
    units = timetable.fleet.units
    rows = [[name, ", ".join(own.if_stopped)] for name, own in units.items() if own.if_stopped]
    during = ", in a campaign" if timetable.plant.sharing.campaign else ""
    yield heading(f"If a unit stops today{during}" + ("" if rows else ", replace nothing more."))
    if rows:
        yield from _table(["Unit", "Replace"], rows)


def hold_up_in_words(plant: Plant, advice: Advice) -> Passage:
    if not advice.waits_for:
        return
    reasons = ", and ".join(_OBSTACLES[cause] for cause in advice.waits_for)
    yield bold(f"By the plant's rules, no work can start now: {reasons}.")
    if advice.starts is not None:
        work = with_reasons(advice.starts_with or {}) or "its tests"
        yield Line(
            f"If nothing else fails, the stop starts {_when(plant, advice, advice.starts)}, for {work}. Ask again then."
        )
    elif advice.called_for:
        yield Line("Unless something else fails, the plan gives it no stop in the time ahead.")
    yield from _orders_now(advice)


def spares_in_words(plant: Plant, advice: Advice) -> Passage:
    if advice.no_spare:
        yield bold(f"Left for lack of a spare: {', '.join(advice.no_spare)}")
    for name, why in (advice.no_spare or {}).items():
        arrives = (advice.deliveries or {}).get(name)
        coming = "" if arrives is None else f" The next arrives {_when(plant, advice, arrives)}."
        yield Line(f"  {name}: {WHY[why]}, but no spare is free for it.{coming}")
    if not advice.waits_for:
        yield from _orders_now(advice)


def _orders_now(advice: Advice) -> Passage:
    if advice.orders:
        orders = ", ".join(f"{name} {count}" for name, count in advice.orders.items())
        yield bold(f"Order now: {orders}")


def _when(plant: Plant, advice: Advice, time: float) -> str:
    date, wait = date_of(plant, time), f"in {duration(time - advice.time, plant.time_unit)}"
    return f"on {date}, {wait}" if date else wait
