"""omopt simulate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from omopt.cli.console import heading, print_json, progress_bars, say, table
from omopt.cli.options import AllowCode, Intervals, Json, Machines, Replications, Seed, Settings, assignments
from omopt.cli.plant_source import PlantSource
from omopt.cli.showing import show_plan
from omopt.defaults import SEED
from omopt.errors import InputError
from omopt.text import number, plural

if TYPE_CHECKING:
    from omopt.plant.plant import Plant


def simulate(
    source: PlantSource,
    policy: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="run_to_failure, age, block, opportunistic, thresholds, lookahead, or FILE.py:CLASS.",
        ),
    ] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plan file, in place of --policy.")
    ] = None,
    settings: Settings = None,
    intervals: Intervals = None,
    trace: Annotated[bool, typer.Option("--trace", help="Also list the stops of the first history.")] = False,
    replications: Replications = None,
    seed: Seed = SEED,
    allow_code: AllowCode = False,
    json: Json = False,
    machines: Machines = Machines(),
) -> None:
    """Estimate what one plan costs."""
    from omopt.files.code import policy_class
    from omopt.files.plans import new_policy, read_plan
    from omopt.policies.description import describe
    from omopt.simulation.simulate import simulate
    from omopt.wording.words import with_interval

    if (policy is None) == (plan is None):
        raise InputError("give either --policy NAME or --plan FILE.")
    plant = source.load()
    given = (
        read_plan(plan, plant, allow_code)[1] if plan else policy_class(policy or "", Path(), allow_code)()
    )
    chosen = new_policy(
        type(given), intervals or given.intervals, {**given.parameters, **assignments("--set", settings)}
    )
    with progress_bars():
        outcome = simulate(plant, chosen, replications=replications, seed=seed, **vars(machines))
    result: dict[str, Any] = (
        outcome.to_dict()
        | describe(outcome._plan)
        | {"seed": seed, "notes": _notes(plant, outcome.parameters)}
    )
    if trace:
        result["trace"] = outcome.trace()
    if json:
        print_json(result)
        return
    say(f"{plant.name} under {chosen.name}, from {outcome.replications:,} histories (± is the 95% interval)")
    say()
    table(
        ["", "Mean", "Standard deviation"],
        (
            [key.title(), with_interval(result[key]), number(result[key]["std"])]
            for key in ("cost", "stops", "failures")
        ),
    )
    show_plan(plant, "The plan", result)
    _show_split(plant, result)
    for note in result["notes"]:
        say()
        say(note)


def _notes(plant: "Plant", parameters: dict[str, float]) -> list[str]:
    free = parameters["t_insp"] and not plant.inspection.price
    notes = (
        ["Inspections are free in this plant, so these figures ignore what they would cost."] if free else []
    )
    return [*notes, plant.graph.notice] if plant.graph.notice else notes


def _show_split(plant: "Plant", result: dict[str, Any]) -> None:
    from omopt.wording.words import COST_KINDS

    def cost(amount: float) -> str:
        return number(amount, 4, result["cost"]["mean"])

    heading("Where the money goes, on average")
    say(
        "  "
        + ", ".join(
            f"{COST_KINDS[kind].lower()} {cost(sum_)}" for kind, sum_ in result["by_kind"].items() if sum_
        )
    )
    say()
    table(
        ["Component", "Replacements", "Failures", "Work", "Surplus"],
        (
            [
                name,
                f"{row['replacements']:,.2f}",
                f"{row['failures']:,.2f}",
                cost(row["work"]),
                cost(row["surplus"]),
            ]
            for name, row in result["by_component"].items()
        ),
    )
    if "trace" in result:
        heading("The first history")
        table(
            [f"Time ({plural(plant.time_unit)})", "Cost", "Replaced"],
            (
                [
                    number(stop["time"], 5, plant.horizon),
                    cost(stop["cost"]),
                    ", ".join(
                        ["shutdown"] * stop["shutdown"]
                        + [f"{name} ({why})" for name, why in stop["replaced"].items()]
                    ),
                ]
                for stop in result["trace"]
            ),
            text_columns=(2,),
        )
