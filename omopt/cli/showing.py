"""Results in the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from omopt.cli.console import complain, heading, print_json, say, say_whole, table

if TYPE_CHECKING:
    from omopt.comparison.results import Results
    from omopt.plant.plant import Plant
    from omopt.policies.description import Description
    from omopt.studies.stored import Run

_MOST_LINES, _FIRST_LINES = 60, 10  # of a plan; a longer one is cut short if it is in a file


def show_run(run: "Run", json: bool, *, risks: bool = False) -> None:
    show_results(run.plant, run._results, json, risks=risks, folder=run.folder)


def show_results(
    plant: "Plant", results: "Results", json: bool, *, risks: bool = False, folder: Path | None = None
) -> None:
    """Print a comparison, recorded in `folder` or not. The exit status is 1 if no plan meets the caps."""
    from omopt.strict_json import as_plain
    from omopt.wording.verdict import recommendation

    if json:
        data = as_plain(results)
        if folder is not None:
            data["run"] = str(folder)
        print_json(data)
    else:
        _show_ranking(plant, results, risks)
        _show_plans(plant, results)
        _show_sweeps_and_notes(plant, results)
        if folder is not None:
            _show_files(results, folder)
    if results.best is None:
        if json:
            complain(recommendation(plant, results))
        raise typer.Exit(1)


def show_plan(
    plant: "Plant", title: str, plan: "Description", file: str | None = None, opening: str = ""
) -> None:
    from omopt.wording.plans import plan_in_words

    heading(title)
    lines = plan_in_words(plant, plan)
    if opening:
        lines.insert(0, opening)
    if len(lines) > _MOST_LINES and file:
        rest = f"... and {len(lines) - _FIRST_LINES} more lines, in {file} and plans.csv"
        lines = [*lines[:_FIRST_LINES], rest]
    for line in lines:
        say(f"  {line}")


def _show_ranking(plant: "Plant", results: "Results", risks: bool) -> None:
    from omopt.wording.listings import ranking_table, risk_table
    from omopt.wording.plants import plant_in_words
    from omopt.wording.verdict import bound_of_run, recommendation

    for line in plant_in_words(plant):
        say(line)
    heading(f"Ranking, from {results.first.replications:,} fresh histories (± is the 95% interval)")
    table(*ranking_table(plant, results))
    if risks and plant.horizon:
        heading("History by history")
        table(*risk_table(results))
    heading(recommendation(plant, results))
    for line in bound_of_run(plant, results):
        say(line)


def _show_plans(plant: "Plant", results: "Results") -> None:
    from omopt.wording.verdict import price_of_simplicity, simpler_rival

    best = results.first
    if results.best is not None:
        show_plan(plant, f"The plan: {best.label}", best, best.plan)
    rival = simpler_rival(results)
    if rival:
        show_plan(
            plant,
            f"The simpler plan: {rival.label}",
            rival,
            rival.plan,
            price_of_simplicity(plant, results, rival),
        )
    tuned = [plan for plan in results.results if plan.trials is not None and plan.meets_cap]
    if tuned and best.trials is None:
        show_plan(plant, f"The best tuned plan: {tuned[0].label}", tuned[0], tuned[0].plan)


def _show_sweeps_and_notes(plant: "Plant", results: "Results") -> None:
    from omopt.wording.listings import sweep_table

    for sweep in results.sweeps:
        treatment = "tuned again" if sweep.retune else "held"
        heading(f"Mean cost against {sweep.over}, with the plans {treatment}")
        table(*sweep_table(sweep, plant.has_durations))
    if results.notes:
        heading("Notes")
    for note in results.notes:
        say(f"  {note}")


def _show_files(results: "Results", folder: Path) -> None:
    say()
    say_whole(f"Report: {folder / 'report.html'}")
    if results.best is not None and results.first.plan:
        say_whole(f"Plan:   {folder / results.first.plan}")
