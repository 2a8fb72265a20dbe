"""A schedule, for the terminal."""

from typing import TYPE_CHECKING

from omopt.cli.condition_display import show_condition
from omopt.cli.console import heading, say, table
from omopt.common.text import duration, number

if TYPE_CHECKING:
    from omopt.planning.timetable import Timetable

_MOST_STOPS = 40  # that are listed
_MOST_YEARS = 5  # that have a column of spares
_CHART_WIDTH = 48  # characters
_NEXT_CHECKS = 3  # of each kind, that are listed
_MARKS = {"due": "X", "alarm": "!", "watch": "!"}  # and "o" for any other reason


def show_schedule(timetable: "Timetable") -> None:
    _show_stops(timetable)
    _show_checks(timetable)
    show_condition(timetable.plant, timetable.remaining_life, timetable.failed_unseen)
    _show_chart(timetable)
    _show_forecast(timetable)


def _show_stops(timetable: "Timetable") -> None:
    from omopt.planning.timetable import BY_MEAN_WEAR
    from omopt.wording.labels import money_title

    plant, forecast = timetable.plant, timetable.forecast
    stretch = f"from {timetable.when(forecast.start)} to {timetable.when(forecast.end)}"
    if not plant.start:
        stretch = f"for the next {duration(forecast.end - forecast.start, plant.time_unit)}"
    say(f"{plant.name}, {stretch}")
    heading("If nothing fails" if timetable.stops else "If nothing fails, no stop is due.")
    header = [
        "Date" if plant.start else f"Time ({timetable.units})",
        money_title(plant, "Cost"),
        f"Lasts ({timetable.units})",
        "Work" if any(stop.tests for stop in timetable.stops) else "Replace",
    ]
    rows = []
    for stop in timetable.stops[:_MOST_STOPS]:
        work = ", ".join(f"{name} ({why})" for name, why in stop.tasks) or "nothing"
        opening = {"stop": "", "shutdown": "in the shutdown: ", "online": "while running: "}[stop.kind]
        rows.append(
            [
                timetable.when(stop.time),
                number(stop.cost),
                number(stop.duration) * stop.is_stop,
                opening + work,
            ]
        )
    for cells in (header, *rows) if not plant.has_durations else ():
        del cells[2]
    if rows:
        table(header, rows, text_columns=(0, len(header) - 1))
    if len(timetable.stops) > _MOST_STOPS:
        say(f"... and {len(timetable.stops) - _MOST_STOPS:,} more, which --out writes.")
    if timetable.goes_by_mean_wear:
        say(BY_MEAN_WEAR)
    heading(f"If the plant stops today, replace {', '.join(timetable.if_stopped) or 'nothing more'}.")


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
        coming = "; ".join(map(timetable.when, times[:_NEXT_CHECKS])) + "; ..." * (len(times) > _NEXT_CHECKS)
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
    lines: dict[str, list[str]] = {name: ["."] * _CHART_WIDTH for name in timetable.plant.names}
    for stop in timetable.stops:
        column = min(int((stop.time - start) / (end - start) * _CHART_WIDTH), _CHART_WIDTH - 1)
        for name, why in stop.replace.items():
            lines[name][column] = _MARKS.get(why, "o")
    rows = [[name, "".join(line)] for name, line in lines.items() if set(line) != {"."}]
    if rows:
        on_condition = ", ! is on condition" * any("!" in line for _, line in rows)
        heading(f"X is due{on_condition}, and o goes along")
        first, last = timetable.when(start), timetable.when(end)
        table(["", first + last.rjust(_CHART_WIDTH - len(first))], rows, text_columns=(0, 1))


def _show_forecast(timetable: "Timetable") -> None:
    from omopt.wording.labels import labelled, money_title

    plant, periods = timetable.plant, timetable.periods
    heading("With failures: the mean, and in brackets what is enough 95% of the time")
    figures = {money_title(plant, "Cost"): "cost", "Failures": "failures"}
    if plant.has_durations:
        figures[f"Downtime ({timetable.units})"] = "downtime"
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
    if plant.discount_rate:
        say("These costs are for a budget, and are not discounted.")
    if timetable.forecast.includes_uncertainty:
        say("These figures include the uncertainty of the lifetimes.")
