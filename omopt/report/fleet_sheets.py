"""The workbook's sheets for a fleet: the stock, the ages by the month, and the causes of downtime."""

from omopt.common.text import plural
from omopt.comparison.results import RankedPlan, Results
from omopt.plant.plant import Plant
from omopt.tables.writing import Share, Sheet
from omopt.wording.fleet_figures import on_spares_table, period, spares_titles
from omopt.wording.fleet_plan import WHAT_IS_COUNTED, reordering
from omopt.wording.listings import causes_of_downtime, downtime_title
from omopt.wording.season_ages import season_ages


def fleet_sheets(plant: Plant, results: Results) -> dict[str, Sheet]:
    """By title, those that have anything to show."""
    sheets = {}
    if results.best is not None:
        header, ages = season_ages(plant, results.lead)
        sheets["Stock"] = _stock(plant, results.lead)
        sheets["Ages by month"] = Sheet(header, [[name, kind, *each] for name, kind, each in ages])
    if plant.sharing.is_fleet and plant.has_durations:
        sheets["Downtime"] = _downtime(plant, results)
    return {title: sheet for title, sheet in sheets.items() if sheet.rows}


def _stock(plant: Plant, plan: RankedPlan) -> Sheet:
    titles, rows = spares_titles(plant), []
    for shelf, figures in plan.spares.items():
        stock, batch = int(figures["stock"]), int(figures["batch"])
        cells = figures | {"stock": stock, "batch": batch, "stock_out": Share(figures["stock_out"])}
        level = stock - batch if stock >= batch else None
        lead_time = plant.on_calendar.sharing.store.shelves[shelf].lead_time
        rows.append([shelf, *(cells[key] for key in titles), lead_time, level, reordering(stock, batch)])
    ordering = f"Lead time ({plural(plant.clocks.calendar_unit)})", "Reorder at", "What to do"
    return Sheet(["Spares of", *titles.values(), *ordering], rows, [WHAT_IS_COUNTED, on_spares_table(plant)])


def _downtime(plant: Plant, results: Results) -> Sheet:
    titles = causes_of_downtime(plant)
    splits = {plan.label: plan.downtime_by_cause or {} for plan in results.results}
    causes = [cause for cause in titles if any(split.get(cause) for split in splits.values())]
    rows = [
        [plan.label, *(splits[plan.label][cause] for cause in causes), plan.downtime.mean]
        for plan in results.results
    ]
    note = f"{downtime_title(plant)}{period(plant)}{', added over the units' * (plant.sharing.units > 1)}."
    return Sheet(["Plan", *(titles[cause] for cause in causes), "In all"], rows, [note])
