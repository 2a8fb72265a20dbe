"""Finding a plant's tables in a workbook or a CSV file."""

from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from omopt.common.schema import show
from omopt.common.warnings import Logger
from omopt.files.fleet_layouts import SPARES_FIELDS
from omopt.files.plant_columns import read_plant_table
from omopt.files.plant_fleet import describes_seasons
from omopt.files.plant_headers import Context
from omopt.files.plant_instructions import LEFT_OUT, Instructions
from omopt.files.plant_layouts import LAYOUTS, SHEETS
from omopt.files.plant_settings import read_settings
from omopt.files.unread import warn_of_unread_sheet
from omopt.plant.warnings import warn
from omopt.tables.cells import Grid, keyword
from omopt.tables.options import TableOptions
from omopt.tables.reader import only_sheet, open_grids
from omopt.tables.table import Table, listed

logger = Logger("omopt.tables")

_LEAST_LIKENESS = 0.7  # "Assumptions" is no misspelling of "shutdowns"
_NO_SEASONS = (
    'is not read. If it should count, give it a column "month", and factors such as 1.3 under "downtime" or '
    '"cost", or yes and no under "closed".'
)


def whole_plant_tables(
    path: Path, options: TableOptions, has_start: bool, told: Instructions
) -> dict[str, Table]:
    """Every table of a file that is a plant by itself."""
    grids = open_grids(path, [LAYOUTS["components"]], options)
    sheets = known_sheets(grids, told)
    others = [grid for grid in grids if grid not in (*sheets.values(), *told.titles_of(grids))]
    if "components" not in sheets:
        sheets["components"] = unnamed_sheet(path, others, "components", options)
    if ignored := [str(grid.sheet) for grid in grids if grid not in sheets.values()]:
        _note_ignored_sheets(path, ignored, [title for title in LAYOUTS if title not in sheets])
    for unread in others:
        if unread is not sheets["components"]:
            warn_of_unread_sheet(unread)
    tables, context = {}, Context("groups" in sheets, has_start)
    for title in dict.fromkeys(["settings", *LAYOUTS]):
        # Only the components are needed, so any other sheet may be empty.
        if title in sheets and (title == "components" or sheets[title].head):
            tables[title] = table_on(sheets[title], title, options, context, told)
            context = context_after(tables[title], context)
    return {title: tables[title] for title in LAYOUTS if title in tables}


def named_table(path: Path, title: str, options: TableOptions, context: Context, told: Instructions) -> Table:
    """The one table that a TOML plant takes from a file."""
    grids = open_grids(path, [LAYOUTS[title]], options)
    titles = told.titles_of(grids)
    others = [grid for grid in grids if grid not in titles]
    sheets = _named_sheets(others) | {own: grid for grid, own in titles.items()}
    return table_on(
        sheets.get(title) or unnamed_sheet(path, others, title, options), title, options, context, told
    )


def known_sheets(grids: list[Grid], told: Instructions) -> dict[str, Grid]:
    """By title, the sheets that have been told of, and those whose names say what they hold."""
    told.check_sheets(grids)
    titles = told.titles_of(grids)
    sheets = _named_sheets([grid for grid in grids if grid not in titles]) if len(grids) > 1 else {}
    if "groups" in sheets and not _describes_groups(sheets["groups"]):
        del sheets["groups"]
    if "damages" in sheets and not _describes_damages(sheets["damages"]):
        del sheets["damages"]
    if "seasons" in sheets and not describes_seasons(sheets["seasons"]):
        warn(sheets.pop("seasons").place, _NO_SEASONS)
    return sheets | {title: grid for grid, title in titles.items() if title != LEFT_OUT}


def table_on(grid: Grid, title: str, options: TableOptions, context: Context, told: Instructions) -> Table:
    own = told.for_table(grid, title)
    grid = own.corrected(grid, LAYOUTS[title])
    if title == "settings":
        return read_settings(grid, options, own)
    return read_plant_table(grid, LAYOUTS[title], options, context, own)


def context_after(table: Table, context: Context) -> Context:
    """The settings may give a start."""
    has_start = "start" in table.columns and not table.columns["start"].is_empty
    return context._replace(has_start=context.has_start or has_start)


def _describes_groups(grid: Grid) -> bool:
    """A sheet of that name may as well list groups of equipment."""
    return not grid.head or bool(
        LAYOUTS["groups"].find_header(grid, {}).keys & {"needed", "standby", "online"}
    )


def _describes_damages(grid: Grid) -> bool:
    """A sheet of that name may as well be a log of them."""
    return not grid.head or "chance" in LAYOUTS["damages"].find_header(grid, {}).keys


def _note_ignored_sheets(path: Path, ignored: list[str], unused: list[str]) -> None:
    """`unused` are the titles that no sheet has, of which an ignored name may be a misspelling."""
    hint = ""
    for name in ignored:
        if keyword(name) not in unused and (
            near := get_close_matches(keyword(name), unused, 1, _LEAST_LIKENESS)
        ):
            hint = f' Did you mean "{near[0]}"?'
            break
    noun = "sheet" if len(ignored) == 1 else "sheets"
    logger.warning(f"{path}: ignored the {noun} {listed(map(show, ignored))}.{hint}")


def _named_sheets(grids: list[Grid]) -> dict[str, Grid]:
    """By title, the sheets whose names say which table they hold."""
    sheets: dict[str, Grid] = {}
    # A sheet with the proper name goes before one with another name for the same.
    for grid in sorted(grids, key=lambda grid: keyword(grid.sheet or "") not in LAYOUTS):
        if title := SHEETS.get(keyword(grid.sheet or "")):
            sheets.setdefault(title, grid)
    return sheets


def unnamed_sheet(path: Path, grids: list[Grid], title: str, options: TableOptions) -> Grid:
    """A sheet with only names and lead times is the store's, and no rival of the parts list."""
    fields = tuple(field for field in LAYOUTS[title].fields if field not in SPARES_FIELDS)
    return only_sheet(
        path, grids, [replace(LAYOUTS[title], fields=fields)], options, f'Name the right sheet "{title}".'
    )
