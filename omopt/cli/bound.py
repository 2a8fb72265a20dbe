"""omopt bound"""

from omopt.cli.console import print_json, progress_bars, say
from omopt.cli.options import Json
from omopt.cli.plant_source import PlantSource


def bound(source: PlantSource, json: Json = False) -> None:
    """Give a cost that no policy without inspections can beat; up to three components, the optimum."""
    from omopt.bounds.bound import bound
    from omopt.comparison.results import BoundFigures
    from omopt.wording.figures import money_each_period
    from omopt.wording.verdict import bound_in_words

    plant = source.load().on_meter
    with progress_bars():
        least = bound(plant)
    if json:
        print_json(least.to_dict())
        return
    for line in bound_in_words(
        BoundFigures(least.lower_bound, least.optimum, least.declined, gap=None), per=money_each_period(plant)
    ):
        say(line)
