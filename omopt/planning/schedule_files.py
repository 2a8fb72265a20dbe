"""A schedule as a workbook, a CSV file, a calendar or a chart."""

import datetime
import hashlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from omopt.common.errors import InputError
from omopt.common.text import number, plural, printable
from omopt.planning.fleet_work import awaited
from omopt.planning.jobs import WHY
from omopt.planning.timetable import BY_MEAN_WEAR, PlannedCheck, PlannedStop, Timetable
from omopt.plant.dates import date_of
from omopt.plant.labels import labels_of
from omopt.tables.cells import same_name_key
from omopt.tables.writing import Sheet, csv_text, formatted_workbook, rounded
from omopt.wording.labels import label_titles, labelled, money_title, with_currency

_TIME_DIGITS = 6
_UID_LENGTH = 32
_FIRST_DAY = datetime.date(1970, 1, 1)  # a later schedule must have a higher sequence number
_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,", "\n": "\\n"})  # RFC 5545, 3.3.11
_BEFORE_ITS_END = 0.999  # a stop that ends at midnight takes nothing of the next day
_CHARTS = (".png", ".svg", ".pdf")
_KINDS = {"stop": "Stop", "shutdown": "Shutdown", "online": "While running", "test": "Test", "round": "Round"}


def schedule_file(path: Path, timetable: Timetable) -> bytes:
    """The content for `path`, in the format that its name asks for."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        return _workbook(timetable)
    if suffix == ".csv":
        header, rows = timetable.jobs()
        tidy = [
            [rounded(cell, _TIME_DIGITS) if isinstance(cell, float) else cell for cell in row] for row in rows
        ]
        return csv_text(header, tidy).encode()
    if suffix == ".ics":
        return _calendar(path, timetable)
    if suffix in _CHARTS:
        from omopt.common.plot_style import plot_file
        from omopt.planning.chart import chart

        return plot_file(path, chart(timetable))
    raise InputError(
        f"{path}: a schedule is written as .xlsx, .csv or .ics, and its chart as .png, .svg or .pdf. "
        "End the name with one of them."
    )


def _workbook(timetable: Timetable) -> bytes:
    plant, periods = timetable.plant, timetable.periods
    header, rows = timetable.jobs()
    titles = [f"Time ({timetable.units})" if title == "time" else title.capitalize() for title in header]
    figures = timetable.figures
    columns = [f"{title}: {what}" for title in periods for what in ("mean", "enough")]
    enough = ['"Enough" is so 95% of the time. These figures include failures, and costs are not discounted.']
    enough += ["They include the uncertainty of the lifetimes."] * timetable.forecast.includes_uncertainty

    forecast, spares = [], []
    for title, key in figures.items():
        needs = [getattr(period, key) for period in periods.values()]
        forecast.append([title, *(amount for need in needs for amount in (need.mean, need.p95))])
    for name in plant.names:
        counts = [period.spares[name] for period in periods.values()]
        amounts = [amount for count in counts for amount in (count.mean, count.p95)]
        spares.append([name, *labels_of(plant, name).values(), *amounts])
    by_unit = {(unit,): own.if_stopped for unit, own in timetable.fleet.units.items()}
    today = [
        [*unit, name, *labels_of(plant, name).values(), WHY[why]]
        for unit, own in (by_unit.items() if timetable.has_units else [((), timetable.if_stopped)])
        for name, why in own.items()
    ]
    return formatted_workbook(
        {
            "Schedule": Sheet(
                titles,
                rows,
                ["This is what is done if nothing fails. After a failure, make a new schedule."]
                + [BY_MEAN_WEAR] * timetable.goes_by_mean_wear
                + timetable.caveats,
                _TIME_DIGITS,
            ),
            "If stopped today": Sheet(
                [*["Unit"] * timetable.has_units, "Replace", *label_titles(plant), "Why"],
                today,
                [] if today else ["Nothing."],
            ),
            "Forecast": Sheet(["Figure", *columns], forecast, enough),
            "Spares": Sheet(["Component", *label_titles(plant), *columns], spares, enough, digits=3),
        }
        | _sheets_of_fleet(timetable)
        | _sheets_of_condition(timetable)
    )


def _sheets_of_fleet(timetable: Timetable) -> dict[str, Sheet]:
    plant, fleet, sheets = timetable.plant, timetable.fleet, {}

    def when(time: float | None, otherwise: str) -> object:
        return otherwise if time is None else date_of(plant, time) or time

    if fleet.shelf:
        header = ["Order", "Spare", "Count", "Arrives", money_title(plant, "Cost of ordering")]
        rows: list[list[object]] = [
            [when(each.time, "on order"), each.shelf, each.count, when(each.arrives, ""), each.cost]
            for each in (*fleet.on_order, *fleet.orders)
        ]
        today = ", ".join(f"{name} {count}" for name, count in fleet.shelf.items())
        notes = ["This is what is ordered if nothing fails.", f"On the shelf today: {today}."]
        sheets["Orders"] = Sheet(header, rows, notes, _TIME_DIGITS)
    if plant.sharing.campaign:
        rows = [
            [when(each.called, "earlier"), when(each.time, "later"), when(each.end, "later"), each.cost]
            for each in fleet.campaigns
        ]
        header = ["Call", "Begins", "Ends", money_title(plant, "Cost")]
        sheets["Campaigns"] = Sheet(header, rows, timetable.caveats, _TIME_DIGITS)
    if timetable.has_units:
        rows = [
            [name, *[own.usage] * bool(plant.usage), *own.ages.values()] for name, own in fleet.units.items()
        ]
        note = f"The parts' ages today, in {plural(plant.clocks.age_unit)}."
        sheets["Units"] = Sheet(["Unit", *["Usage"] * bool(plant.usage), *plant.names], rows, [note])
    return sheets


def _sheets_of_condition(timetable: Timetable) -> dict[str, Sheet]:
    plant, sheets = timetable.plant, {}
    if timetable.remaining_life:
        unit, quantiles = plural(plant.clocks.age_unit), {"median": "Median", "p5": "5%", "p95": "95%"}
        header = ["Component", "Level", "Known from", *(f"{title} ({unit})" for title in quantiles.values())]
        header += [f"{title} (date)" for title in quantiles.values() if plant.start]
        header += ["Chance of failing before the next stop", "Chance of failing before the next round"]
        rows: list[list[object]] = []
        for name, life in timetable.remaining_life.items():
            lives = [getattr(life, key) for key in quantiles]
            dates = [(life.dates or {}).get(key) for key in quantiles if plant.start]
            chances = life.chance_before_stop, life.chance_before_round
            rows.append([name, life.level, life.source, *lives, *dates, *chances])
        sheets["Remaining life"] = Sheet(
            header, rows, ["Of the part in place, if it stays and runs."], digits=3
        )
    if timetable.failed_unseen:
        rows = [[name, chance] for name, chance in timetable.failed_unseen.items()]
        sheets["Failed unseen"] = Sheet(
            ["Component", "Chance that it has failed by today"], rows, [], digits=3
        )
    return sheets


class _Event(NamedTuple):
    unit: str | None
    kind: tuple[str, ...]  # what tells it from the unit's stops of that day
    first: datetime.date
    last: datetime.date
    summary: str
    lines: list[str]


def _calendar(path: Path, timetable: Timetable) -> bytes:
    import icalendar

    class Text(icalendar.vText):
        def to_ical(self) -> bytes:
            """icalendar's own takes a backslash before N for a line break."""
            return self.translate(_ESCAPES).encode()

    plant = timetable.plant
    today = date_of(plant, timetable.forecast.start)
    if today is None:
        raise InputError(
            f"{path}: a calendar needs dates, and the plant has no start. "
            "Give the date of its time 0, with --start or the key start."
        )
    events = [*_events_of_work(timetable, today), *_events_of_fleet(timetable, today)]
    if not events:
        raise InputError(
            f"{path}: no stop is due in that time, and a calendar must have an event. Look further ahead, or leave "
            "this file out."
        )
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//omopt//schedule//EN")
    calendar.add("version", "2.0")
    earlier = Counter[tuple[str, ...]]()
    for unit, kind, first, last, summary, lines in events:
        event = icalendar.Event()
        # A stop is known by its unit and its day, so a schedule that is made again updates it, and makes no second.
        day = (same_name_key(unit or ""), str(first), *kind)
        identity = ascii([plant.name, *day, earlier[day]])
        earlier[day] += 1
        event.add("uid", hashlib.sha256(identity.encode()).hexdigest()[:_UID_LENGTH])
        event.add("sequence", max((today - _FIRST_DAY).days, 0))
        event.add("dtstamp", datetime.datetime.combine(today, datetime.time(), datetime.UTC))
        event.add("dtstart", first)
        event.add("dtend", last + datetime.timedelta(days=1))
        event["summary"] = Text(printable(f"{' '.join(filter(None, [plant.name, unit]))}: {summary}"))
        event["description"] = Text("\n".join(map(printable, lines)))
        calendar.add_component(event)
    return calendar.to_ical()


def _events_of_work(timetable: Timetable, today: datetime.date) -> Iterator[_Event]:
    entries: list[PlannedStop | PlannedCheck] = [*timetable.stops, *timetable.checks_while_running]
    for entry in entries:
        first = last = entry.date or today
        kind: tuple[str, ...] = (entry.kind,)
        if isinstance(entry, PlannedStop):
            end = date_of(timetable.plant, entry.time + entry.duration * _BEFORE_ITS_END)
            kind, last = (), max(end or first, first)
        summary = f"{_KINDS[entry.kind].lower()}, {', '.join(dict(entry.tasks)) or 'no planned work'}"
        yield _Event(entry.unit or timetable.unit, kind, first, last, summary, _description(timetable, entry))


def _events_of_fleet(timetable: Timetable, today: datetime.date) -> Iterator[_Event]:
    """What the units share is of none of them. A single plant may be one of a log's, which each have their own."""
    fleet, unit = timetable.fleet, None if timetable.has_units else timetable.unit
    for order in fleet.orders:
        day, what = order.date or today, f"{order.shelf} ({order.count})"
        yield _Event(
            unit, ("order", order.shelf), day, day, f"order {what}", [f"It arrives on {order.arrival_date}."]
        )
    for order in fleet.on_order:
        day, what = order.arrival_date or today, f"{order.shelf} ({order.count})"
        yield _Event(unit, ("delivery", order.shelf), day, day, f"delivery of {what}", ["It is on order."])
    for campaign in fleet.campaigns:
        if called := campaign.called_date:
            yield _Event(
                unit,
                ("call",),
                called,
                called,
                "call a campaign",
                [f"It begins on {campaign.date}."] * bool(campaign.date),
            )
        if begins := campaign.date:
            yield _Event(unit, ("campaign",), begins, campaign.end_date or begins, "campaign", [])
    for each in fleet.still_waiting:
        day, parts = each.asked_date or today, ", ".join(each.parts) or "a stop"
        line = f"It gets no stop within this schedule: it waits for {awaited(each.waits_for) or 'its turn'}."
        yield _Event(each.unit or unit, ("waiting",), day, day, f"waiting, {parts}", [line])


def _description(timetable: Timetable, entry: PlannedStop | PlannedCheck) -> list[str]:
    plant, lines = timetable.plant, []
    for name, task in entry.tasks:
        part = labelled(plant, name)
        lines.append(f"Replace {part}: {WHY[task]}." if task in WHY else f"{task.capitalize()} {part}.")
    if isinstance(entry, PlannedStop) and entry.by_mean_wear:
        lines.append(BY_MEAN_WEAR)
    if isinstance(entry, PlannedStop) and entry.waited:
        lines.append(f"It starts {timetable.wait_of(entry)}.")
    if plant.currency:
        lines.append(f"Cost: {with_currency(plant, number(entry.cost))}.")
    return lines
