"""omopt simulate"""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omopt.cli.console import heading, print_json, progress_bars, say, table
from omopt.cli.options import AllowCode, Intervals, Json, Machines, Replications, Seed, Settings
from omopt.cli.plant_source import PlantSource
from omopt.cli.record_options import Records
from omopt.cli.showing import show_plan, show_protection, show_sharing
from omopt.cli.trace_display import show_trace
from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.strict_json import as_plain
from omopt.common.text import number

if TYPE_CHECKING:
    from omopt.plant.plant import Plant
    from omopt.policies.description import Description
    from omopt.simulation.outcome import Outcome

_FEWEST_TO_COUNT_ON = 100  # histories, for the plan's words to say how often


def simulate(
    source: PlantSource,
    policy: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="run_to_failure, age, block, opportunistic, thresholds, risk, grouping, lookahead, or FILE.py:CLASS.",
        ),
    ] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plan file, in place of --policy.")
    ] = None,
    settings: Settings = None,
    intervals: Intervals = None,
    trace: Annotated[bool, typer.Option("--trace", help="Also list the stops of the first history.")] = False,
    records: Records = Records(),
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
    from omopt.wording.protection import protection_table

    if (policy is None) == (plan is None):
        raise InputError("give either --policy NAME or --plan FILE.")
    plant, fixed = source.load_with(settings, records)
    plant = plant.on_meter
    if plan is not None:
        _, given = read_plan(plan, plant, allow_code)
    else:
        given = policy_class(policy or "", Path(), allow_code)()
    parameters = {**given.parameters, **fixed}
    chosen = new_policy(type(given), intervals or given.intervals, parameters)
    with progress_bars():
        outcome = simulate(plant, chosen, replications=replications, seed=seed, **vars(machines))
    description = describe(outcome._plan)
    notes = _notes(plant, outcome, description, chosen.parameters)
    if json:
        data = outcome.to_dict() | as_plain(description) | {"seed": seed, "notes": notes}
        if trace:
            data["trace"] = outcome.trace()
        print_json(data)
        return
    _show_means(plant, outcome)
    counts = outcome.by_component if outcome.replications >= _FEWEST_TO_COUNT_ON else None
    show_plan(plant, "The plan", description, counts=counts)
    if outcome.unavailability:
        show_protection([protection_table(plant, {"Mean": outcome.unavailability})])
    show_sharing(plant, outcome)
    _show_split(plant, outcome)
    if trace:
        show_trace(plant, outcome)
    for note in notes:
        say()
        say(note)


def _notes(plant: "Plant", outcome: "Outcome", plan: "Description", given: Collection[str]) -> list[str]:
    from omopt.policies.default_stock import default_stock
    from omopt.tuning.findings import inspects_for_free
    from omopt.wording.fleet_plan import on_waiting_for_ever
    from omopt.wording.idle_settings import idle_settings
    from omopt.wording.notes import counted_by_hazard, left_open
    from omopt.wording.plants import notes_on_plant

    notes = [on_waiting_for_ever(plant)] if outcome.waits_for_ever else []
    if stock := default_stock(plant, given):
        notes.append(f"In this plan, {stock}")
    notes += idle_settings(plant, plan) + counted_by_hazard(outcome.by_hazard)
    notes += left_open(outcome.unseen, outcome.unsettled)
    if inspects_for_free(plant, outcome.parameters):
        notes.append("Inspections are free in this plant, so these figures ignore what they would cost.")
    return notes + notes_on_plant(plant)


def _show_means(plant: "Plant", outcome: "Outcome") -> None:
    from omopt.wording.figures import availability, rate_with_interval, with_interval
    from omopt.wording.labels import money_title
    from omopt.wording.listings import downtime_title
    from omopt.wording.plants import period_in_words
    from omopt.wording.uncertainty import plausible_cost

    histories = f"{outcome.replications:,} histories"
    say(f"{plant.name} under {outcome.policy.name}, from {histories} (± is the 95% interval)")
    say(period_in_words(plant))
    say()
    estimates = {
        money_title(plant, "Cost"): outcome.cost,
        "Stops": outcome.stops,
        "Failures": outcome.failures,
    }
    if plant.has_durations:
        estimates[downtime_title(plant)] = outcome.downtime
    if plant.sharing.campaign:
        estimates["Campaigns"] = outcome.campaigns
    shown = rate_with_interval if plant.per else with_interval
    rows = [[title, shown(estimate), number(estimate.std)] for title, estimate in estimates.items()]
    if plant.has_durations:
        rows.append(
            ["Availability", availability(outcome.availability), f"{number(100 * outcome.availability.std)}%"]
        )
    header = ["", "Mean", "Standard deviation"]
    # The spread of long-run histories says only how long they are.
    columns = len(header) if plant.horizon else 2
    table(header[:columns], [row[:columns] for row in rows])
    if outcome.plausible:
        say()
        say(plausible_cost(plant, outcome.plausible))


def _money(amount: float, outcome: "Outcome") -> str:
    """With the decimals that the mean cost gets."""
    return number(amount, 4, outcome.cost.mean)


def _show_split(plant: "Plant", outcome: "Outcome") -> None:
    from omopt.wording.cost_split import costs_by_component
    from omopt.wording.labels import money_title
    from omopt.wording.listings import COST_KINDS, causes_of_downtime, downtime_title

    heading(money_title(plant, "Where the money goes, on average"))
    shares = []
    for kind, amount in outcome.by_kind.items():
        if amount:
            shares.append(f"{COST_KINDS[kind].lower()} {_money(amount, outcome)}")
    say(f"  {', '.join(shares)}")
    causes = [
        f"{causes_of_downtime(plant)[cause].lower()} {number(time)}"
        for cause, time in outcome.downtime_by_cause.items()
        if time
    ]
    if causes:
        say(f"  {downtime_title(plant)}: {', '.join(causes)}")
    say()
    rows, costs = [], costs_by_component(plant, outcome.by_kind, outcome.by_component)
    more_kinds = [kind for kind in ("readings", "tests", "failed") if outcome.by_kind.get(kind)]
    for name, means in outcome.by_component.items():
        row = [name, _count(means["replacements"], outcome), _count(means["failures"], outcome)]
        if "repairs" in means:
            row.append(_count(means["repairs"], outcome))
        row += [_money(means["work"], outcome), _money(means["surplus"], outcome)]
        row += [_money(costs[name][kind], outcome) for kind in more_kinds]
        if plant.has_durations:
            row.append(number(means["downtime"], 3, outcome.downtime.mean))
        rows.append(row)
    header = [
        "Component",
        "Replacements",
        "Failures",
        "Work",
        "Surplus",
        *(COST_KINDS[kind] for kind in more_kinds),
    ]
    if plant.mendable.any():
        header.insert(3, "Repairs")
    if plant.has_durations:
        header.append(downtime_title(plant) + ", without waiting" * plant.sharing.is_fleet)
    table(header, rows)


def _count(mean: float, outcome: "Outcome") -> str:
    return number(mean, 3, min(outcome.stops.mean, 1)) if outcome.per else f"{mean:,.2f}"
