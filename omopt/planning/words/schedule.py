"""A schedule."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from omopt.common.text import duration, number
from omopt.planning.stop_now import costs_of_tests
from omopt.planning.timetable import BY_MEAN_WEAR, PlannedStop, Timetable
from omopt.planning.words.condition import condition_in_words
from omopt.planning.words.fleet import fleet_work_in_words, if_units_stopped_in_words
from omopt.tables.table import listed
from omopt.wording.labels import labelled, money_title
from omopt.wording.passages import Line, Passage, Table, heading

_MOST_STOPS = 40  # that are listed
_MOST_PARTS = 12  # of a fleet, whose condition is listed
_MOST_UNITS = 50  # that have a line in the chart
_MOST_YEARS = 5  # that have a column of spares
_CHART_WIDTH = 48  # characters
_NEXT_CHECKS = 3  # of each kind, that are listed
_MARKS = {"due": "X", "alarm": "!", "watch": "!"}  # and "o" for any other reason


class ScheduleWords(NamedTuple):
    """In the order in which they are read."""

    stops: list[Line | Table]
    fleet_work: list[Line | Table]
    if_stopped: list[Line | Table]
    checks: list[Line | Table]
    condition: list[Line | Table]
    chart: list[Line | Table]  # of letters, for a font of one width
    forecast: list[Line | Table]


def schedule_in_words(timetable: Timetable) -> ScheduleWords:
    return ScheduleWords(
        stops=[*_stops(timetable)],
        fleet_work=[*fleet_work_in_words(timetable)],
        if_stopped=[*_if_stopped(timetable)],
        checks=[*_checks(timetable)],
        condition=[*_condition(timetable)],
        chart=[*_chart(timetable)],
        forecast=[*_forecast(timetable)],
    )


def _if_stopped(timetable: Timetable) -> Passage:
    if timetable.has_units:
        yield from if_units_stopped_in_words(timetable)
    else:
        yield heading(
            f"If the plant stops today, replace {', '.join(timetable.if_stopped) or 'nothing more'}."
        )
    if timetable.fleet.listed:
        yield Line(f"A campaign that began today would take along {listed(timetable.fleet.listed)}.")


def _stops(timetable: Timetable) -> Passage:
    plant, forecast, stops = timetable.plant, timetable.forecast, _without_repeats(timetable)
    stretch = f"from {timetable.when(forecast.start)} to {timetable.when(forecast.end)}"
    if not plant.start:
        stretch = f"for the next {duration(forecast.end - forecast.start, plant.time_unit)}"
    yield Line(f"{plant.name}, {f'{plant.sharing.units:,} units, ' * timetable.has_units}{stretch}")
    if stops:
        yield heading("If nothing fails")
    else:
        yield heading(
            f"If nothing fails, no stop {'can start' if timetable.fleet.still_waiting else 'is due'}."
        )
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
        yield Table(header, rows, text_columns=(0, int(timetable.has_units), len(header) - 1))
    if len(stops) > _MOST_STOPS:
        yield Line(f"... and {len(stops) - _MOST_STOPS:,} more, which --out writes.")
    if timetable.goes_by_mean_wear:
        yield Line(BY_MEAN_WEAR)


def _without_repeats(timetable: Timetable) -> list[PlannedStop]:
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


def _condition(timetable: Timetable) -> Passage:
    """Of a fleet, the parts that are worst off."""
    lives, unseen = timetable.remaining_life, timetable.failed_unseen
    if timetable.has_units:
        lives = dict(sorted(lives.items(), key=lambda item: item[1].p5)[:_MOST_PARTS])
        unseen = dict(sorted(unseen.items(), key=lambda item: -item[1])[:_MOST_PARTS])
    yield from condition_in_words(timetable.plant, lives, unseen)
    if more := len(timetable.remaining_life) + len(timetable.failed_unseen) - len(lives) - len(unseen):
        yield Line(f"These parts are the worst off. --out writes {more:,} more into a workbook.")


def _checks(timetable: Timetable) -> Passage:
    """A line for all rounds, and one for each part's tests, so that they do not drown the stops."""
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
        yield heading("While the plant runs (--out writes every date)")
        header = [
            "",
            "How many",
            money_title(plant, "Cost in all"),
            "Next" if plant.start else f"Next ({timetable.units})",
        ]
        yield Table(header, rows, text_columns=(0, 3))


def _chart(timetable: Timetable) -> Passage:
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
        yield heading(f"X is due{on_condition}, and o goes along")
        first, last = timetable.when(start), timetable.when(end)
        yield Table(["", first + last.rjust(_CHART_WIDTH - len(first))], rows, text_columns=(0, 1))


def _forecast(timetable: Timetable) -> Passage:
    plant, periods = timetable.plant, timetable.periods
    yield heading("With failures: the mean, and in brackets what is enough 95% of the time")
    figures = timetable.figures
    rows = []
    for title, forecast in periods.items():
        needs = [getattr(forecast, key) for key in figures.values()]
        rows.append([title, *(f"{number(need.mean)} ({number(need.p95)})" for need in needs)])
    yield Table(["", *figures], rows)
    yield Line()
    shown = {title: periods[title] for title in dict.fromkeys([*list(periods)[:_MOST_YEARS], "In all"])}
    rows = []
    for name in plant.names:
        rows.append(
            [
                labelled(plant, name),
                *(f"{each.spares[name].mean:.1f} ({each.spares[name].p95})" for each in shown.values()),
            ]
        )
    yield Table(["Spares", *shown], rows)
    if timetable.has_units:
        yield Line("These are the whole fleet's, from futures of all its units together.")
    if plant.discount_rate:
        yield Line("These costs are for a budget, and are not discounted.")
    if timetable.forecast.includes_uncertainty:
        yield Line("These figures include the uncertainty of the lifetimes.")
