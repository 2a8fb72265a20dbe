"""A schedule, for the terminal."""

from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

from omopt.cli.condition_display import show_condition
from omopt.cli.console import heading, say, table
from omopt.cli.fleet_display import show_fleet_work, show_if_units_stopped
from omopt.common.text import duration, number

if TYPE_CHECKING:
    from omopt.planning.timetable import PlannedStop, Timetable

_MOST_STOPS = 40  # that are listed
_MOST_PARTS = 12  # of a fleet, whose condition is listed
_MOST_UNITS = 50  # that have a line in the chart
_MOST_YEARS = 5  # that have a column of spares
_CHART_WIDTH = 48  # characters
_NEXT_CHECKS = 3  # of each kind, that are listed
_MARKS = {"due": "X", "alarm": "!", "watch": "!"}  # and "o" for any other reason


def show_schedule(timetable: "Timetable") -> None:
    from omopt.tables.table import listed

    _show_stops(timetable)
    show_fleet_work(timetable)
    if timetable.has_units:
        show_if_units_stopped(timetable)
    else:
        heading(f"If the plant stops today, replace {', '.join(timetable.if_stopped) or 'nothing more'}.")
    if timetable.fleet.listed:
        say(f"A campaign that began today would take along {listed(timetable.fleet.listed)}.")
    _show_checks(timetable)
    _show_condition(timetable)
    _show_chart(timetable)
    _show_forecast(timetable)


def _show_stops(timetable: "Timetable") -> None:
    from omopt.planning.timetable import BY_MEAN_WEAR
    from omopt.wording.labels import money_title

    plant, forecast, stops = timetable.plant, timetable.forecast, _without_repeats(timetable)
    stretch = f"from {timetable.when(forecast.start)} to {timetable.when(forecast.end)}"
    if not plant.start:
        stretch = f"for the next {duration(forecast.end - forecast.start, plant.time_unit)}"
    say(f"{plant.name}, {f'{plant.sharing.units:,} units, ' * timetable.has_units}{stretch}")
    if stops:
        heading("If nothing fails")
    else:
        heading(f"If nothing fails, no stop {'can start' if timetable.fleet.still_waiting else 'is due'}.")
    header = [
        "Date" if plant.start else f"Time ({timetable.units})",
        "Unit",
        money_title(plant, "Cost"),
        f"Lasts ({timetable.units})",
        "Work" if any(stop.tests for stop in stops) else "Replace",
    ]
    rows = []
    for stop in stops[:_MOST_STOPS]:
        work = ", ".join(f"{name} ({why})" for name, why in stop.tasks) or "nothing"
        opening = {"stop": "", "shutdown": "in the shutdown: ", "online": "while running: "}[stop.kind]
        work = opening + work + (f", {timetable.wait_of(stop)}" if stop.waited else "")
        when, lasts = timetable.when(stop.time), number(stop.duration) * stop.is_stop
        rows.append([when, stop.unit or "", number(stop.cost), lasts, work])
    is_shown = [True, timetable.has_units, True, plant.has_durations, True]
    header, *rows = ([*compress(cells, is_shown)] for cells in (header, *rows))
    if rows:
        table(header, rows, text_columns=(0, int(timetable.has_units), len(header) - 1))
    if len(stops) > _MOST_STOPS:
        say(f"... and {len(stops) - _MOST_STOPS:,} more, which --out writes.")
    if timetable.goes_by_mean_wear:
        say(BY_MEAN_WEAR)


def _without_repeats(timetable: "Timetable") -> list["PlannedStop"]:
    """The units that have nothing done in one shutdown share a line."""
    alike: dict[object, list[PlannedStop]] = {}
    for place, stop in enumerate(timetable.stops):
        is_bare = stop.unit is not None and stop.shutdown and not stop.tasks
        alike.setdefault(timetable.when(stop.time) if is_bare else place, []).append(stop)
    return [
        replace(own[0], unit=f"{len(own):,} units", cost=sum(stop.cost for stop in own))
        if own[1:]
        else own[0]
        for own in alike.values()
    ]


def _show_condition(timetable: "Timetable") -> None:
    """Of a fleet, the parts that are worst off."""
    lives, unseen = timetable.remaining_life, timetable.failed_unseen
    if timetable.has_units:
        lives = dict(sorted(lives.items(), key=lambda item: item[1].p5)[:_MOST_PARTS])
        unseen = dict(sorted(unseen.items(), key=lambda item: -item[1])[:_MOST_PARTS])
    show_condition(timetable.plant, lives, unseen)
    if more := len(timetable.remaining_life) + len(timetable.failed_unseen) - len(lives) - len(unseen):
        say(f"These parts are the worst off. --out writes {more:,} more into a workbook.")


def _show_checks(timetable: "Timetable") -> None:
    """A line for all rounds, and one for each part's tests, so that they do not drown the stops."""
    from omopt.planning.stop_now import costs_of_tests
    from omopt.wording.labels import money_title

    plant, series = timetable.plant, dict[str, list[tuple[float, float]]]()
    rounds = [check for check in timetable.checks if check.kind == "round"]
    read = ", ".join(dict.fromkeys(name for check in rounds for name in check.components))
    for check in timetable.checks_while_running:
        costs = {f"Round: {read}": check.cost}
        if check.kind == "test":
            costs = {f"Test {name}": cost for name, cost in costs_of_tests(plant, check.components).items()}
        for title, cost in costs.items():
            series.setdefault(title, []).append((check.time, cost))
    rows = []
    for title, entries in series.items():
        times, amounts = zip(*entries, strict=True)
        whens = [*map(timetable.when, times)]
        whens = [*dict.fromkeys(whens)] if timetable.has_units else whens
        coming = "; ".join(whens[:_NEXT_CHECKS]) + "; ..." * (len(whens) > _NEXT_CHECKS)
        rows.append([title, f"{len(times):,}", number(sum(amounts)), coming])
    if rows:
        heading("While the plant runs (--out writes every date)")
        header = [
            "",
            "How many",
            money_title(plant, "Cost in all"),
            "Next" if plant.start else f"Next ({timetable.units})",
        ]
        table(header, rows, text_columns=(0, 3))


def _show_chart(timetable: "Timetable") -> None:
    start, end = timetable.forecast.start, timetable.forecast.end
    names = timetable.fleet.units if timetable.has_units else timetable.plant.names
    if timetable.has_units and len(names) > _MOST_UNITS:
        return
    lines: dict[str, list[str]] = {name: ["."] * _CHART_WIDTH for name in names}
    for stop in timetable.stops:
        column = min(int((stop.time - start) / (end - start) * _CHART_WIDTH), _CHART_WIDTH - 1)
        for name, why in stop.replace.items():
            line = lines[stop.unit or name]
            if why in _MARKS or stop.unit is None or line[column] == ".":
                line[column] = _MARKS.get(why, "o")
    rows = [[name, "".join(line)] for name, line in lines.items() if set(line) != {"."}]
    if rows:
        on_condition = ", ! is on condition" * any("!" in line for _, line in rows)
        heading(f"X is due{on_condition}, and o goes along")
        first, last = timetable.when(start), timetable.when(end)
        table(["", first + last.rjust(_CHART_WIDTH - len(first))], rows, text_columns=(0, 1))


def _show_forecast(timetable: "Timetable") -> None:
    from omopt.wording.labels import labelled

    plant, periods = timetable.plant, timetable.periods
    heading("With failures: the mean, and in brackets what is enough 95% of the time")
    figures = timetable.figures
    rows = []
    for title, forecast in periods.items():
        needs = [getattr(forecast, key) for key in figures.values()]
        rows.append([title, *(f"{number(need.mean)} ({number(need.p95)})" for need in needs)])
    table(["", *figures], rows)
    say()
    shown = {title: periods[title] for title in dict.fromkeys([*list(periods)[:_MOST_YEARS], "In all"])}
    rows = []
    for name in plant.names:
        rows.append(
            [
                labelled(plant, name),
                *(f"{each.spares[name].mean:.1f} ({each.spares[name].p95})" for each in shown.values()),
            ]
        )
    table(["Spares", *shown], rows)
    if timetable.has_units:
        say("These are the whole fleet's, from futures of all its units together.")
    if plant.discount_rate:
        say("These costs are for a budget, and are not discounted.")
    if timetable.forecast.includes_uncertainty:
        say("These figures include the uncertainty of the lifetimes.")
