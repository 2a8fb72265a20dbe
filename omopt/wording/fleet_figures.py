"""How a plan uses a fleet's shelves, bays and campaigns."""

from typing import Protocol

from omopt.common.text import number
from omopt.comparison.results import Results
from omopt.plant.plant import Plant
from omopt.simulation.estimate import Estimate
from omopt.tables.table import counted
from omopt.wording.figures import each_period, horizon_in_words, percent
from omopt.wording.labels import money_title
from omopt.wording.listings import WAITS, Listing
from omopt.wording.months import joined

ON_STOCK_OUTS = "A stock-out is a part that fails or comes due and finds no spare free."
_RARE = 0.0005  # a share that would be shown as 0.0%


class FleetFigures(Protocol):
    """An `Outcome`, or a line of a ranking."""

    @property
    def cost(self) -> Estimate: ...
    @property
    def downtime(self) -> Estimate: ...
    @property
    def downtime_by_cause(self) -> dict[str, float] | None: ...
    @property
    def campaigns(self) -> Estimate | None: ...
    @property
    def bay_load(self) -> float | None: ...
    @property
    def spares(self) -> dict[str, dict[str, float]]: ...


def has_bays(plant: Plant) -> bool:
    return bool(plant.fleet and plant.fleet.bays and plant.has_durations)


def share(fraction: float) -> str:
    """One that is small is not shown as none."""
    return "under 0.1%" if 0 < fraction < _RARE else percent(fraction)


def period(plant: Plant) -> str:
    """What follows a count: " a year", or " over 3,650 days"."""
    return f" over {horizon_in_words(plant)}" if plant.horizon else each_period(plant)


def sharing_title(plant: Plant) -> str:
    has = {
        "spares": plant.sharing.store.shelves,
        "bays": has_bays(plant),
        "campaigns": plant.sharing.campaign,
    }
    return joined([*(name for name in has if has[name]), "waiting"]).capitalize()


def use_in_words(plant: Plant, plan: FleetFigures) -> list[str]:
    """The bays' load, the campaigns, and how much of the downtime is waiting."""
    lines, sharing = [], plant.sharing
    if has_bays(plant) and plan.bay_load is not None:
        bays = "The bay is" if sharing.bays == 1 else f"On average, each of the {sharing.bays:,} bays is"
        closed = ", closed months included" if sharing.seasons and sharing.seasons.closed else ""
        lines.append(f"{bays} in use {share(plan.bay_load)} of the time{closed}.")
    if sharing.campaign and plan.campaigns:
        lines.append(f"Campaigns: {number(plan.campaigns.mean)}{period(plant)}, on average.")
    waits = {cause: time for cause, time in (plan.downtime_by_cause or {}).items() if cause in WAITS and time}
    if waits:
        whole = plan.downtime.mean
        causes = [
            f"{share(waits[cause] / whole)} for {WAITS[cause]}"
            for cause in sorted(waits, key=waits.__getitem__, reverse=True)
        ]
        total = share(sum(waits.values()) / whole)
        if len(waits) == 1:
            lines.append(f"Of the downtime, {total} is waiting for {WAITS[next(iter(waits))]}.")
        else:
            lines.append(f"Of the downtime, {total} is waiting: {joined(causes)}.")
    return lines


def spares_titles(plant: Plant) -> dict[str, str]:
    """By the keys of a shelf's figures."""
    return {
        "stock": "Hold",
        "batch": "Batch",
        "stock_out": "Chance of a stock-out",
        "on_shelf": "Mean on the shelf",
        "used": "Used",
        "orders": "Orders",
        "holding": money_title(plant, "Holding"),
        "ordering": money_title(plant, "Ordering"),
    }


def spares_table(plant: Plant, plan: FleetFigures) -> Listing:
    titles, rows = spares_titles(plant), []
    for shelf, figures in plan.spares.items():
        cells = {key: number(value) for key, value in figures.items()}
        cells |= {key: number(figures[key], 4, plan.cost.mean) for key in ("holding", "ordering")}
        cells["stock_out"] = share(figures["stock_out"])
        rows.append([shelf, *(cells[key] for key in titles)])
    return Listing(["Spares of", *titles.values()], rows)


def on_spares_table(plant: Plant) -> str:
    return f"The spares used, the orders and the costs are means{period(plant)}. {ON_STOCK_OUTS}"


def sharing_table(plant: Plant, results: Results) -> Listing:
    """A row for each plan, or none if the plant has no campaigns, bays or shelves."""
    rows, header = [], ["Plan"]
    for plan in results.results:
        cells = {"Plan": plan.label}
        if plant.sharing.campaign and plan.campaigns:
            cells[f"Campaigns{period(plant)}"] = number(plan.campaigns.mean)
        if has_bays(plant) and plan.bay_load is not None:
            cells[f"Load of {counted(plant.sharing.bays, 'bay')}"] = share(plan.bay_load)
        if plan.spares:
            chances = {shelf: figures["stock_out"] for shelf, figures in plan.spares.items()}
            worst = max(chances, key=chances.__getitem__)
            cells["Spares to hold"] = number(sum(figures["stock"] for figures in plan.spares.values()))
            cells["Highest chance of a stock-out"] = share(chances[worst]) + f" ({worst})" * bool(
                chances[worst]
            )
        header = list(cells)
        rows.append(list(cells.values()))
    return Listing(header, rows if len(header) > 1 else [])
