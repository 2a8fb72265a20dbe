"""omopt check"""

from omopt.cli.console import heading, print_json, say, table
from omopt.cli.options import Json
from omopt.cli.plant_source import PlantSource
from omopt.cli.table_options import show_readings
from omopt.text import number, plural


def check(source: PlantSource, json: Json = False) -> None:
    """Validate a plant, and show how it was read, its intervals and what its stops cost."""
    from omopt.plant.intervals import RULES
    from omopt.wording.plants import plant_facts, plant_in_words

    plant, readings = source.read()
    facts = plant_facts(plant)
    if json:
        print_json(facts | {"tables": readings})
        return
    for line in plant_in_words(plant):
        say(line)
    show_readings(readings)
    heading(f"Intervals in {plural(plant.time_unit)} by each rule, and the cost of a stop for one component")
    table(
        ["Component", "Mean life", *RULES, "Planned", "Failed", "Also renews"],
        (
            [
                row["name"],
                number(row["mean_life"]),
                *("none" if age == float("inf") else number(age) for age in row["intervals"].values()),
                number(row["planned_stop"]),
                number(row["failure_stop"]),
                ", ".join(row["also_renews"]),
            ]
            for row in facts["components"]
        ),
        text_columns=(0, 7),
    )
    heading(f"One stop for everything costs {number(facts['full_stop']['cost'])}")
    say(f"  the stop itself: {number(plant.fixed_cost)}")
    for branch in facts["full_stop"]["tree"]:
        beside = f" with {branch['source']}" if branch["source"] else ""
        say(f"  {branch['target']}{beside}: {number(branch['cost'])}")
