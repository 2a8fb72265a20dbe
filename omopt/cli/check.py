"""omopt check"""

import math
from typing import TYPE_CHECKING, Any

from omopt.cli.console import heading, print_json, say, table
from omopt.cli.options import Json
from omopt.cli.plant_source import PlantSource
from omopt.cli.record_options import Records
from omopt.cli.table_options import show_readings
from omopt.common.text import duration, number, plural

if TYPE_CHECKING:
    from omopt.plant.plant import Plant


def check(source: PlantSource, records: Records = Records(), json: Json = False) -> None:
    """Validate a plant, and show how it was read, its intervals and what its stops cost."""
    from omopt.wording.plants import plant_facts, plant_in_words, specials_in_words

    plant, readings, _ = source.load_with_readings(records)
    plant = plant.on_calendar
    facts = plant_facts(plant)
    if json:
        print_json(facts | {"tables": readings})
        return
    for line in plant_in_words(plant):
        say(line)
    show_readings(readings)
    _show_components(facts["components"], plant)
    if specials := specials_in_words(plant):
        say()
        for line in specials:
            say(line)
    if "warning" in facts["components"][0]:
        _show_inspections(facts["components"], plant)
    _show_sharing(plant)
    _show_full_stop(facts["full_stop"], plant)
    for note in facts["notes"]:
        say()
        say(note)


def _show_components(components: list[dict[str, Any]], plant: "Plant") -> None:
    from omopt.plant.intervals import RULES
    from omopt.plant.labels import labels_of
    from omopt.wording.labels import label_titles, money_title

    heading(
        f"Intervals in {plural(plant.clocks.age_unit)} by each rule, and the cost of a stop for one component"
    )
    naming = ["Component", *label_titles(plant)]
    costs = [money_title(plant, title) for title in ("Planned", "Failed")]
    header = [*naming, "Mean life", *RULES, *costs, "Also renews"]
    rows = [[c["name"], *labels_of(plant, c["name"]).values(), *_figures_of(c)] for c in components]
    table(header, rows, text_columns=(*range(len(naming)), len(header) - 1))
    if _has_lengths(plant):
        heading(f"How long those stops take, in {plural(plant.time_unit)}")
        lengths = [
            [c["name"], number(c["planned_duration"]), _after_failure(c["failure_duration"])]
            for c in components
        ]
        table(["Component", "Planned", "Failed"], lengths)


def _has_lengths(plant: "Plant") -> bool:
    """A fleet can have downtime from waiting alone."""
    from omopt.plant.fleet_warnings import stops_take_time

    return stops_take_time(plant) if plant.sharing.is_fleet else plant.has_durations


def _figures_of(component: dict[str, Any]) -> list[str]:
    row = [number(component["mean_life"])]
    for interval in component["intervals"].values():
        row.append("none" if interval == math.inf else number(interval))
    row.append(number(component["planned_stop"]))
    row.append(_after_failure(component["failure_stop"]))
    row.append(", ".join(component["also_renews"]))
    return row


def _after_failure(figure: float | None) -> str:
    """A hidden part has none."""
    return "no stop" if figure is None else number(figure)


def _show_inspections(components: list[dict[str, Any]], plant: "Plant") -> None:
    where = "at stops and in rounds" if plant.inspection.running else "at stops"
    heading(f"What an inspection can see, {where}")
    rows = []
    for component in components:
        warning, detection = component["warning"], f"{number(100 * component['detection'])}%"
        if warning:
            rows.append(
                [component["name"], "no limit" if warning == math.inf else number(warning), detection]
            )
        else:
            rows.append([component["name"], "none", ""])
    table(["Component", f"Warning ({plural(plant.clocks.age_unit)})", "Failures that show"], rows)


def _show_sharing(plant: "Plant") -> None:
    from omopt.wording.fleet_facts import seasons_table, shelves_table, units_in_words

    for line in units_in_words(plant):
        say()
        say(line)
    if plant.sharing.store.shelves:
        heading("Spares" + ", on shelves that all units share" * (plant.sharing.units > 1))
        shelves = shelves_table(plant)
        table(*shelves, text_columns=(0, len(shelves.header) - 1))
    if plant.seasons:
        heading("Seasons" if plant.start else "Seasons. Time 0 is the first of January")
        table(*seasons_table(plant))


def _show_full_stop(full_stop: dict[str, Any], plant: "Plant") -> None:
    from omopt.wording.labels import with_currency

    in_a_unit = " in a unit" if plant.sharing.units > 1 else ""
    heading(f"One stop for everything{in_a_unit} costs {with_currency(plant, number(full_stop['cost']))}")
    say(f"  the stop itself: {number(plant.fixed_cost)}")
    if _has_lengths(plant):
        length = full_stop["duration"]
        say(f"  {duration(length, plant.time_unit)} of downtime: {number(length * plant.downtime_cost)}")
    for branch in full_stop["tree"]:
        beside = f" with {branch['source']}" if branch["source"] else ""
        say(f"  {branch['target']}{beside}: {number(branch['cost'])}")
