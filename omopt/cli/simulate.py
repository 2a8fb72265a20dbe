"""omopt simulate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omopt.cli.console import heading, print_json, progress_bars, say, table
from omopt.cli.options import AllowCode, Intervals, Json, Machines, Replications, Seed, Settings, assignments
from omopt.cli.plant_source import PlantSource
from omopt.cli.showing import show_plan
from omopt.defaults import SEED
from omopt.errors import InputError
from omopt.strict_json import as_plain
from omopt.text import number, plural

if TYPE_CHECKING:
    from omopt.plant.plant import Plant
    from omopt.simulation.outcome import Outcome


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

    if (policy is None) == (plan is None):
        raise InputError("give either --policy NAME or --plan FILE.")
    plant = source.load()
    if plan is not None:
        _, given = read_plan(plan, plant, allow_code)
    else:
        given = policy_class(policy or "", Path(), allow_code)()
    parameters = {**given.parameters, **assignments("--set", settings)}
    chosen = new_policy(type(given), intervals or given.intervals, parameters)
    with progress_bars():
        outcome = simulate(plant, chosen, replications=replications, seed=seed, **vars(machines))
    description, notes = describe(outcome._plan), _notes(plant, outcome)
    if json:
        data = outcome.to_dict() | as_plain(description) | {"seed": seed, "notes": notes}
        if trace:
            data["trace"] = outcome.trace()
        print_json(data)
        return
    _show_means(plant, outcome)
    show_plan(plant, "The plan", description)
    _show_split(outcome)
    if trace:
        _show_trace(plant, outcome)
    for note in notes:
        say()
        say(note)


def _notes(plant: "Plant", outcome: "Outcome") -> list[str]:
    from omopt.tuning.findings import inspects_for_free

    notes = []
    if inspects_for_free(plant, outcome.parameters):
        notes.append("Inspections are free in this plant, so these figures ignore what they would cost.")
    if plant.graph.notice:
        notes.append(plant.graph.notice)
    return notes


def _show_means(plant: "Plant", outcome: "Outcome") -> None:
    from omopt.wording.figures import with_interval

    histories = f"{outcome.replications:,} histories"
    say(f"{plant.name} under {outcome.policy.name}, from {histories} (± is the 95% interval)")
    say()
    estimates = {"Cost": outcome.cost, "Stops": outcome.stops, "Failures": outcome.failures}
    rows = [[title, with_interval(estimate), number(estimate.std)] for title, estimate in estimates.items()]
    table(["", "Mean", "Standard deviation"], rows)


def _money(amount: float, outcome: "Outcome") -> str:
    """With the decimals that the mean cost gets."""
    return number(amount, 4, outcome.cost.mean)


def _show_split(outcome: "Outcome") -> None:
    from omopt.wording.listings import COST_KINDS

    heading("Where the money goes, on average")
    shares = []
    for kind, amount in outcome.by_kind.items():
        if amount:
            shares.append(f"{COST_KINDS[kind].lower()} {_money(amount, outcome)}")
    say(f"  {', '.join(shares)}")
    say()
    rows = []
    for name, means in outcome.by_component.items():
        counts = f"{means['replacements']:,.2f}", f"{means['failures']:,.2f}"
        rows.append([name, *counts, _money(means["work"], outcome), _money(means["surplus"], outcome)])
    table(["Component", "Replacements", "Failures", "Work", "Surplus"], rows)


def _show_trace(plant: "Plant", outcome: "Outcome") -> None:
    heading("The first history")
    rows = []
    for stop in outcome.trace():
        work = [f"{name} ({why})" for name, why in stop["replaced"].items()]
        if stop["shutdown"]:
            work.insert(0, "shutdown")
        rows.append([number(stop["time"], 5, plant.horizon), _money(stop["cost"], outcome), ", ".join(work)])
    table([f"Time ({plural(plant.time_unit)})", "Cost", "Replaced"], rows, text_columns=(2,))
