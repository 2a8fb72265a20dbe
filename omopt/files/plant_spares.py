"""The columns of a parts list that are about the store: which are keys of `spares`, and what the others are for."""

import re
from collections.abc import Iterable, Sequence

from omopt.common.schema import is_no, show
from omopt.common.time_units import time_unit_of
from omopt.files.fleet_layouts import HOLDING_RATE, SPARE_PRICE, SPARES_KEYS
from omopt.files.plant_layouts import or_say_so
from omopt.files.plant_lifetimes import Entry
from omopt.files.plant_modes import rows_by_component
from omopt.files.unit_columns import Sampled
from omopt.plant.warnings import warn
from omopt.tables.cells import NOT_READ, Cell, keyword, same_name_key
from omopt.tables.number_forms import parse_number
from omopt.tables.table import Table, listed
from omopt.tables.units import currency_of, header_words, per_unit_of

_AMOUNTS = ("lead_time", "holding_cost", "order_cost")
_OF_HOLDING = {"holding", "carrying", "storage", "lagerkosten"}
_OF_A_COST = {"cost", "costs", "lagerkosten", "per", "/"}
_OF_SPARES = re.compile(
    r"lead.?time|deliver\w* time|(holding|carrying) (cost|rate)|order\w* cost", re.IGNORECASE
)
_YEARLY = {"annual", "annum", "yearly", "pa"}
_PER_ANNUM = re.compile(r"\bp[./] ?a\b\.?|/ ?a\b", re.IGNORECASE)
_IDLE_WORD = re.compile(
    r"costs?|rate|per|/|a|in|of|each|unit|item|part|piece|pc|spares?|stock|inventory|price|value"
)
_BIN = re.compile(
    r"((rack|bin|row|aisle|shelf|bay|store)\b.*|[a-z]{0,2}[-. ]?\d+([-./ ]?[a-z\d]{1,3})*|[a-z])",
    re.IGNORECASE,
)
_ON_HAND = re.compile(
    r"(qty|quantity|units|spares|stock)?(onhand|instock)(qty|quantity)?|soh|(current)?stock|spares"
)
_STOCK_RULE = re.compile(
    r"(min|max|minimum|maximum|minmax|safety|target|base)(stock)?(level|qty|quantity)?|rop|roq|eoq|moq"
    r"|(re)?order(point|level|qty|quantity)|stock(level|qty|quantity|min|max)|(batch|lot)(size)?"
)


def headers_of_spares(columns: Sequence[Sampled]) -> dict[int, str]:
    """By position, the headers to read in place of those written.

    With no lead time and no holding cost, an "Order cost" may be a work order's, and a "Shelf" is a place.
    """
    headers, keys = {}, {column.position: column.field.key for column in columns if column.field}
    for column in columns:
        if holding := _holding_header(column):
            keys[column.position], headers[column.position] = holding
    filled = {keys[column.position] for column in columns if column.position in keys and column.values}
    has_spares = bool(filled & {"lead_time", "holding_cost", HOLDING_RATE})
    seen = set()
    for column in columns:
        key = keys.get(column.position)
        if key == "quantity" and has_spares and _is_about_stock(column.title):
            headers[column.position] = NOT_READ
        if key not in SPARES_KEYS or not column.texts:
            continue
        name = key, keyword(re.split(r"[(\[]", headers.get(column.position, column.title))[0])
        if (
            name in seen
            or (key in ("order_cost", "shelf") and not has_spares and column.title != key)
            or (key == SPARE_PRICE and HOLDING_RATE not in filled)
            or (keyword(column.title) in ("delivery", "lead") and not _has_time_units(column))
            or (column.title != key and keyword(column.title) == "shelf" and _holds_bins(column))
        ):
            headers[column.position] = NOT_READ
        seen.add(name)
    return headers


def _holding_header(column: Sampled) -> tuple[str, str] | None:
    """The key and the plain header for one such as "Annual carrying cost (EUR/unit)" or "Holding cost %"."""
    words = [word.casefold() for word in header_words(_PER_ANNUM.sub(" pa ", column.title))]
    is_percent = "%" in words or any("%" in text for text in column.texts)
    is_a_cost = is_percent or _OF_A_COST.intersection(words) or any(map(currency_of, words))
    if not _OF_HOLDING.intersection(words) or not is_a_cost:
        return None
    currency, per = "", ""
    for word in words:
        if word in _YEARLY or time_unit_of(word):
            per = time_unit_of(word) or "year"
        elif currency_of(word):
            currency = word
        elif word not in _OF_HOLDING and word != "%" and not _IDLE_WORD.fullmatch(word):
            return None
    if is_percent and per in ("", "year"):
        # A spreadsheet keeps 20% as 0.2, and no store is kept for 0.2% a year.
        return HOLDING_RATE, HOLDING_RATE + " (%)" * ("%" in words and not _holds_fractions(column.values))
    remark = " ".join(filter(None, ["%" if is_percent else currency, per and f"per {per}"]))
    return "holding_cost", f"holding_cost ({remark})" if remark else "holding_cost"


def _holds_fractions(cells: Iterable[Cell]) -> bool:
    numbers = [number.with_point or number.with_comma for number in map(parse_number, cells) if number]
    return any(numbers) and all(number < 1 for number in numbers if number)


def _has_time_units(column: Sampled) -> bool:
    return any(time_unit_of(word) for text in (column.title, *column.values) for word in header_words(text))


def _holds_bins(column: Sampled) -> bool:
    return all(map(_BIN.fullmatch, column.values))


def _is_about_stock(title: str) -> bool:
    return bool(_ON_HAND.fullmatch(keyword(title)) or _STOCK_RULE.fullmatch(keyword(title)))


def spares_headers(table: Table) -> list[str]:
    """Of the columns that give a part spares."""
    columns = [table.columns[key] for key in SPARES_KEYS if key in table.columns]
    return [column.header for column in columns if not column.is_empty]


def explain_unread_column(table: Table, column: Sampled) -> bool:
    """Say what to do with a column about the store, if it is one and the table has spares."""
    has_spares = bool(spares_headers(table) and column.values)
    if has_spares and _is_about_stock(column.title):
        table.notice(
            f"column {column.shown} is not read, since stock belongs to the plan, and `tune` searches it. To cost "
            "today's, give --set stock.NAME=N for the level that orders bring it back to, and --set batch.NAME=N "
            "for that less the reorder point. What is on the shelf now goes to `schedule`."
        )
    elif has_spares and keyword(column.title) == "shelf":
        table.notice(
            f"column {column.shown} seems to hold places in the store, so it is not read. If parts with the same "
            'entry use the same spare, head it "Spares pool".'
        )
    elif column.has_numbers and _OF_SPARES.search(column.title) and has_spares:
        warn(
            table.grid.place,
            f"column {column.shown} is not read, so the figures leave it out. If it should count, make it the one "
            'column headed like "Lead time (days)", "Holding cost (per year)" or "Order cost".',
        )
    else:
        return False
    return True


def gather_spares(table: Table, components: list[Entry]) -> None:
    """Move those columns' cells into each component's `spares`. A part with none of them has no such key."""
    if not spares_headers(table):
        return
    _require_known_units(table)
    shelves: dict[str, Entry] = {}
    for component, rows in zip(components, rows_by_component(table), strict=True):
        _work_out_holding_cost(table, rows[0], component)
        spares = {key: component.pop(key) for key in _AMOUNTS if key in component}
        if "lead_time" in spares or any(spares.values()):
            component["spares"] = spares
        if "shelf" in component and is_no(component["shelf"].replace("-", "no")):
            del component["shelf"]
        if "spares" in component:
            shelf = component.get("shelf") or component["name"]
            shelves.setdefault(same_name_key(shelf), spares | {"shelf": shelf})
    for component in components:
        # The lead time and the costs of a shared shelf need to stand on only one of its rows.
        if shared := shelves.get(same_name_key(component.pop("shelf", ""))):
            component["spares"] = shared | component.get("spares", {})
    _say_what_was_read(table, components)


def _require_known_units(table: Table) -> None:
    """To take "working days" for the plant's hours would be far off. Nor is "Lead time (min)" in minutes."""
    for key, example, is_known in (
        ("lead_time", "Lead time (days)", lambda remark: time_unit_of(remark) not in (None, "minute")),
        (
            "holding_cost",
            "Holding cost (per year)",
            lambda remark: per_unit_of(remark) or currency_of(remark),
        ),
    ):
        column = table.columns.get(key)
        if column and not column.is_empty and column.remark and not is_known(column.remark):
            problem = f"{show(column.remark)} is not understood. Give the column as in {show(example)}."
            raise table.fault(0, key, problem)


def _column_of_prices(table: Table) -> str:
    is_given = SPARE_PRICE in table.columns and not table.columns[SPARE_PRICE].is_empty
    return SPARE_PRICE if is_given else "preventive_cost"


def _work_out_holding_cost(table: Table, index: int, component: Entry) -> None:
    rate, price = component.pop(HOLDING_RATE, None), component.get(_column_of_prices(table))
    component.pop(SPARE_PRICE, None)
    if rate is None:
        return
    if price is None or "holding_cost" in component or not 0 <= rate <= 1:
        raise table.unexpected(
            index,
            HOLDING_RATE,
            "a share of the part's price, such as 20%, in a row with a price and no other holding cost",
            'Or give money in all rows, under "Holding cost (per year)".',
        )
    component["holding_cost"] = f"{rate * price!r} per year"
    prices = table.columns[_column_of_prices(table)]
    table.columns[HOLDING_RATE].read_as = f"a share of {show(prices.header)}, for each year"


def _say_what_was_read(table: Table, components: list[Entry]) -> None:
    sharers: dict[str, list[Entry]] = {}
    for component in components:
        if "spares" in component:
            sharers.setdefault(component["spares"].get("shelf", component["name"]), []).append(component)
    for shelf, parts in sharers.items():
        shared = (
            f"{listed(show(part['name']) for part in parts)} use the same spare, from the shelf {show(shelf)}"
        )
        if len({part.get("preventive_cost") for part in parts}) > 1:
            warn(
                table.grid.place,
                f"{shared}, though their costs differ. If it is only a place, rename the column, {or_say_so('none')}",
            )
        elif len(parts) > 1:
            table.notice(f"{shared}.")
    rates, costs = table.columns.get(HOLDING_RATE), table.columns.get("holding_cost")
    if rates and not rates.is_empty and sharers:
        has_prices = _column_of_prices(table) == SPARE_PRICE
        remedy = "" if has_prices else ' If that includes labour, add a column "Spare price".'
        table.notice(f"{show(rates.header)} is taken as {rates.read_as}.{remedy}")
    if costs and per_unit_of(costs.remark) == "year" and _holds_fractions(costs.distinct):
        warn(
            table.grid.place,
            f"{show(costs.header)} is read as money, though all its numbers are below 1. If they are shares of the "
            'price, head it "Holding cost (%)".',
        )


def leave_spares_unread(table: Table) -> None:
    for key in (*SPARES_KEYS, "lead_time_unit"):
        if key in table.columns:
            table.ignored.append(table.columns.pop(key).header)
