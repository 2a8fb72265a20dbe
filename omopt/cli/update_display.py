"""An update's changes, and what moved, in the terminal."""

from typing import TYPE_CHECKING

from omopt.cli.console import heading, say, table

if TYPE_CHECKING:
    from omopt.comparison.results import Results
    from omopt.plant.plant import Plant


def show_update(plant: "Plant", results: "Results") -> None:
    from omopt.wording.keeping import changes_table, lifetimes_table, what_moved

    if results.moved is None:
        return
    if results.changes:
        heading("The changes")
        table(*changes_table(plant, results), text_columns=(0, 1))
    heading(f"What moved since {results.moved.since}")
    for line in what_moved(plant, results):
        say(line)
    table(*lifetimes_table(plant, results))
