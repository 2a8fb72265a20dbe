"""Results in the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from omopt.cli.console import complain, heading, print_json, say, say_whole, table
from omopt.cli.update_display import show_update

if TYPE_CHECKING:
    from omopt.comparison.results import Results
    from omopt.plant.plant import Plant
    from omopt.policies.description import Description
    from omopt.studies.stored import Run
    from omopt.wording.fleet_figures import FleetFigures
    from omopt.wording.frequency import Counts
    from omopt.wording.listings import Listing

_MOST_LINES, _FIRST_LINES = 60, 10  # of a plan; a longer one is cut short if it is in a file


def show_run(run: "Run", json: bool, *, risks: bool = False) -> None:
    show_results(run.plant.on_meter, run._results, json, risks=risks, folder=run.folder)


def show_results(
    plant: "Plant", results: "Results", json: bool, *, risks: bool = False, folder: Path | None = None
) -> None:
    """Print a comparison, recorded in `folder` or not. The exit status is 1 if no plan meets the caps."""
    from omopt.common.strict_json import as_plain
    from omopt.fitting.origin import origins_of
    from omopt.studies.manifest import read_manifest
    from omopt.wording.protection import protection_tables
    from omopt.wording.verdict import recommendation

    if json:
        data = as_plain(results)
        if records := origins_of(plant) if folder is None else read_manifest(folder).records:
            data["records"] = as_plain(records)
        if folder is not None:
            data["run"] = str(folder)
        print_json(data)
    else:
        _show_verdict(plant, results)
        show_update(plant, results)
        _show_plan_to_follow(plant, results)
        _show_ranking(plant, results, risks)
        show_protection(protection_tables(plant, results))
        _show_more_of_the_plans(plant, results)
        _show_sweeps_and_notes(plant, results)
        if folder is not None:
            _show_files(results, folder)
    if results.best is None:
        if json:
            complain(recommendation(plant, results))
        raise typer.Exit(1)


def show_plan(
    plant: "Plant", title: str, plan: "Description", file: str | None = None, counts: "Counts | None" = None
) -> None:
    from omopt.wording.plans import plan_in_words

    heading(title)
    lines = plan_in_words(plant, plan, counts)
    if len(lines) > _MOST_LINES and file:
        rest = f"... and {len(lines) - _FIRST_LINES} more lines, in {file}"
        lines = [*lines[:_FIRST_LINES], rest]
    for line in lines:
        say(f"  {line}")


def show_protection(tables: "list[Listing]") -> None:
    from omopt.wording.protection import ON_UNAVAILABILITY, PROTECTION_TITLE

    if not tables:
        return
    heading(f"{PROTECTION_TITLE}, with the 95% interval")
    for listing in tables:
        table(*listing)
        say()
    say(ON_UNAVAILABILITY)


def show_sharing(plant: "Plant", plan: "FleetFigures") -> None:
    from omopt.wording.fleet_figures import on_spares_table, sharing_title, spares_table, use_in_words

    lines = use_in_words(plant, plan)
    if lines or plan.spares:
        heading(sharing_title(plant))
    for line in lines:
        say(f"  {line}")
    if plan.spares:
        if lines:
            say()
        table(*spares_table(plant, plan))
        say(on_spares_table(plant))


def _show_verdict(plant: "Plant", results: "Results") -> None:
    from omopt.wording.monitoring import worth_of_monitoring
    from omopt.wording.plants import plant_in_words
    from omopt.wording.uncertainty import headline
    from omopt.wording.verdict import further_saving

    for line in plant_in_words(plant):
        say(line)
    first_line, *small_print = headline(plant, results)
    heading(first_line)
    for line in (*small_print, *further_saving(plant, results), *worth_of_monitoring(plant, results)):
        say(line)


def _show_plan_to_follow(plant: "Plant", results: "Results") -> None:
    from omopt.wording.notes import sorted_notes

    if results.best is not None:
        show_plan(plant, "The plan", results.lead, results.lead.plan)
        show_sharing(plant, results.lead)
    _show_notes("Before you act", sorted_notes(results).on_the_plan)


def _show_ranking(plant: "Plant", results: "Results", risks: bool) -> None:
    from omopt.wording.aims import aim_table, effort_table
    from omopt.wording.listings import ranking_table, risk_table
    from omopt.wording.plan_names import key_to_names
    from omopt.wording.plan_table import ages_that_hardly_matter
    from omopt.wording.uncertainty import plausible_table
    from omopt.wording.verdict import bound_of_run

    heading(f"Ranking, from {results.first.replications:,} fresh histories (± is the 95% interval)")
    table(*ranking_table(plant, results))
    remarks = [*key_to_names(results), *bound_of_run(plant, results), *ages_that_hardly_matter(results.lead)]
    if remarks:
        say()
    for line in remarks:
        say(line)
    if plant.sharing.is_fleet:
        _show_waiting(plant, results)
    if risks and plant.horizon:
        heading("History by history")
        table(*risk_table(results))
    if results.first.objective:
        heading("By the objective")
        table(*aim_table(results))
    if results.budget:
        heading(f"What each search used of its {results.budget:,} histories")
        table(*effort_table(results))
    if results.first.plausible:
        heading("With the uncertainty of the lifetimes")
        table(*plausible_table(results))


def _show_waiting(plant: "Plant", results: "Results") -> None:
    from omopt.wording.fleet_figures import period, sharing_table
    from omopt.wording.listings import downtime_table, downtime_title

    if plant.has_durations:
        heading(f"{downtime_title(plant)}{period(plant)}, by cause")
        table(*downtime_table(plant, results))
    shared = sharing_table(plant, results)
    if shared.rows and len(results.results) > 1:
        say()
        table(*shared)


def _show_more_of_the_plans(plant: "Plant", results: "Results") -> None:
    from omopt.wording.uncertainty import data_table

    lead = results.lead
    tuned = [plan for plan in results.results if plan.trials is not None and plan.meets_cap]
    if tuned and lead.trials is None and tuned[0] is not results.first and not results.moved:
        show_plan(plant, f"The best tuned plan: {tuned[0].label}", tuned[0], tuned[0].plan)
    if results.value_of_data:
        heading("Where more data would help")
        table(*data_table(results), text_columns=(0, 3))


def _show_sweeps_and_notes(plant: "Plant", results: "Results") -> None:
    from omopt.wording.aims import design_table, front_table
    from omopt.wording.listings import sweep_table
    from omopt.wording.notes import sorted_notes

    for sweep in results.sweeps:
        treatment = "tuned again" if sweep.retune else "held"
        heading(f"Mean cost against {sweep.over}, with the plans {treatment}")
        table(*sweep_table(sweep, plant.has_durations))
    for front in results.fronts or ():
        heading(f"The front of {front.label}")
        table(*front_table(plant, front))
    if results.design:
        heading(f"Mean cost in the {len(results.design):,} cells of the design")
        table(*design_table(results.design[:_MOST_LINES]))
        if len(results.design) > _MOST_LINES:
            say(f"... and {len(results.design) - _MOST_LINES:,} more, in factors.csv")
    _show_notes("Notes on the ranking", sorted_notes(results).on_the_ranking)


def _show_notes(title: str, notes: list[str]) -> None:
    if notes:
        heading(title)
    for note in notes:
        say(f"  {note}")


def _show_files(results: "Results", folder: Path) -> None:
    from omopt.studies.outputs import WORKBOOK_FILE

    say()
    say_whole(f"Report: {folder / 'report.html'}")
    if results.best is not None and results.lead.plan:
        say_whole(f"Plan:   {folder / results.lead.plan}")
    if results.to_follow and results.first.plan:
        say_whole(f"With a program at each stop: {folder / results.first.plan}")
    if (folder / WORKBOOK_FILE).exists():
        say_whole(f"For the planner: {folder / WORKBOOK_FILE}")
