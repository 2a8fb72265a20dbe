"""omopt simulate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from omopt.cli.console import heading, print_json, progress_bars, say, table
from omopt.cli.options import AllowCode, Intervals, Json, Machines, Replications, Seed, Settings, assignments
from omopt.cli.plant_source import PlantSource
from omopt.cli.record_options import Records
from omopt.cli.showing import show_plan
from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.strict_json import as_plain
from omopt.common.text import number, plural

if TYPE_CHECKING:
    from omopt.plant.plant import Plant
    from omopt.simulation.outcome import Outcome

_STOPS_TRACED = 50  # of a plant that goes on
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

    if (policy is None) == (plan is None):
        raise InputError("give either --policy NAME or --plan FILE.")
    plant = source.load(records).on_meter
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
    counts = outcome.by_component if outcome.replications >= _FEWEST_TO_COUNT_ON else None
    show_plan(plant, "The plan", description, counts=counts)
    _show_split(plant, outcome)
    if trace:
        _show_trace(plant, outcome)
    for note in notes:
        say()
        say(note)


def _notes(plant: "Plant", outcome: "Outcome") -> list[str]:
    from omopt.tuning.findings import inspects_for_free
    from omopt.wording.notes import counted_by_hazard, idle_rounds, left_open
    from omopt.wording.plants import notes_on_plant

    notes = idle_rounds(plant, outcome.parameters) + counted_by_hazard(outcome.by_hazard)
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
    from omopt.wording.labels import money_title
    from omopt.wording.listings import CAUSES_OF_DOWNTIME, COST_KINDS, downtime_title

    heading(money_title(plant, "Where the money goes, on average"))
    shares = []
    for kind, amount in outcome.by_kind.items():
        if amount:
            shares.append(f"{COST_KINDS[kind].lower()} {_money(amount, outcome)}")
    say(f"  {', '.join(shares)}")
    causes = [
        f"{CAUSES_OF_DOWNTIME[cause].lower()} {number(time)}"
        for cause, time in outcome.downtime_by_cause.items()
        if time
    ]
    if causes:
        say(f"  {downtime_title(plant)}: {', '.join(causes)}")
    say()
    rows = []
    for name, means in outcome.by_component.items():
        row = [name, _count(means["replacements"], outcome), _count(means["failures"], outcome)]
        if "repairs" in means:
            row.append(_count(means["repairs"], outcome))
        row += [_money(means["work"], outcome), _money(means["surplus"], outcome)]
        if plant.has_durations:
            row.append(number(means["downtime"], 3, outcome.downtime.mean))
        rows.append(row)
    header = ["Component", "Replacements", "Failures", "Work", "Surplus"]
    if plant.mendable.any():
        header.insert(3, "Repairs")
    if plant.has_durations:
        header.append(downtime_title(plant))
    table(header, rows)


def _count(mean: float, outcome: "Outcome") -> str:
    return number(mean, 3, min(outcome.stops.mean, 1)) if outcome.per else f"{mean:,.2f}"


def _show_trace(plant: "Plant", outcome: "Outcome") -> None:
    entries = outcome.trace()
    stops = [stop for stop in entries if not stop.get("round") or stop["found"]]
    rounds_left_out = len(stops) < len(entries)
    if plant.horizon:
        heading("The first history")
    else:
        stops = stops[:_STOPS_TRACED]
        heading(
            f"The first {len(stops)} {'events' if stops and 'stop' in stops[0] else 'stops'} of the first history"
        )
    end = plant.on_calendar.horizon or max((stop["time"] for stop in stops), default=1.0)
    header = [f"Time ({plural(plant.clocks.calendar_unit)})", "Cost", "Replaced"]
    if plant.has_durations:
        header.insert(1, "Lasts")
    rows = []
    for stop in stops:
        cost = _money(stop["cost"], outcome) if plant.horizon else number(stop["cost"])
        row = [number(stop["time"], 5, end), cost, _what_happened(stop)]
        if plant.has_durations:
            row.insert(1, number(stop["duration"]) if stop.get("stop", True) else "")
        rows.append(row)
    table(header, rows, text_columns=(len(header) - 1,))
    if rounds_left_out:
        say("Rounds that found nothing are left out.")


def _what_happened(entry: dict[str, Any]) -> str:
    if entry.get("round"):
        return f"no stop: a round foresees the failure of {', '.join(entry['found'])}"
    work = [f"{name} ({why})" for name, why in entry["replaced"].items()]
    work += [f"{name} (mended)" for name in entry.get("mended", ())]
    work += [f"{name} fails and is left" for name in entry.get("left_failed", ())]
    if entry["shutdown"]:
        work.insert(0, "shutdown")
    if not entry.get("stop", True):
        return f"no stop: {', '.join(work)}"
    return ", ".join(work) or ("a group has too few members" if "left_failed" in entry else "")
