"""Results in the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from omopt.cli.console import complain, heading, print_json, say, say_whole, table

if TYPE_CHECKING:
    from omopt.plant.plant import Plant

_MOST_LINES = 60  # of a plan; a large plant's is in its files


def show_results(plant: "Plant", results: dict[str, Any], json: bool, *, risks: bool = False) -> None:
    """Print a comparison. The exit status is 1 if no plan meets the cap on failures."""
    from omopt.wording import words

    if json:
        print_json(results)
    else:
        _in_words(plant, results, risks)
    if results["best"] is None:
        if json:
            complain(words.recommendation(results))
        raise typer.Exit(1)


def show_plan(plant: "Plant", title: str, result: Any, opening: str = "") -> None:
    from omopt.wording.words import plan_in_words

    heading(title)
    lines = [opening] * bool(opening) + plan_in_words(plant, result)
    if len(lines) > _MOST_LINES and "plan" in result:
        lines = [*lines[:10], f"... and {len(lines) - 10} more lines, in {result['plan']} and plans.csv"]
    for line in lines:
        say(f"  {line}")


def _in_words(plant: "Plant", results: dict[str, Any], risks: bool) -> None:
    from omopt.wording import words
    from omopt.wording.plants import plant_in_words

    best = results["results"][0]
    say(plant_in_words(plant)[0])
    heading(f"Ranking, from {best['replications']:,} fresh histories (± is the 95% interval)")
    table(words.RANKING_HEADER, words.ranking_rows(results))
    if risks:
        heading("History by history")
        table(words.RISK_HEADER, words.risk_rows(results))
    heading(words.recommendation(results))
    for line in words.bound_in_words(results):
        say(line)
    if results["best"] is not None:
        show_plan(plant, f"The plan: {best['label']}", best)
    if rival := words.simpler_rival(results):
        show_plan(
            plant, f"The simpler plan: {rival['label']}", rival, words.price_of_simplicity(results, rival)
        )
    tuned = [result for result in results["results"] if "trials" in result and result["meets_cap"]]
    if tuned and "trials" not in best:
        show_plan(plant, f"The best tuned plan: {tuned[0]['label']}", tuned[0])
    for sweep in results["sweeps"]:
        heading(
            f"Mean cost against {sweep['over']}, with the plans {'tuned again' if sweep['retune'] else 'held'}"
        )
        table(*words.sweep_table(sweep))
    if results["notes"]:
        heading("Notes")
    for note in results["notes"]:
        say(f"  {note}")
    if folder := results.get("run"):
        say()
        say_whole(f"Report: {Path(folder, 'report.html')}")
        if results["best"] is not None:
            say_whole(f"Plan:   {Path(folder, best['plan'])}")
