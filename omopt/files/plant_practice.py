"""What a parts table says of today's practice and of its currency, and the doubts about them."""

import math
from collections.abc import Mapping

import numpy as np

from omopt.common.schema import show
from omopt.common.text import duration
from omopt.plant.entries import Component, usable_life
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.tables.cells import is_missing, text_of
from omopt.tables.intervals import says_on_condition
from omopt.tables.numbers import Numbers
from omopt.tables.table import Table, listed

_SHORTEST_USUAL_INTERVAL = 1 / 20  # of a part's median life


def warn_of_practice(table: Table, numbers: Mapping[str, Numbers]) -> None:
    """Warn where the plan `today` is not what the column says."""
    key = "current_interval"
    if key not in numbers:
        return
    column = table.columns[key]
    if np.isnan(numbers[key].values).all():
        if not all(map(is_missing, column.distinct)):
            warn(
                table.grid.place,
                f"{show(column.header)} gives no interval at all, so savings are not against today's practice. "
                "If every part runs to failure, give a plan that says so with --baseline.",
            )
    elif rows := np.flatnonzero(column.rows_where(says_on_condition)).tolist():
        others = f" So are {len(rows) - 1:,} more rows." if len(rows) > 1 else ""
        warn(
            table.place(rows[0], key),
            f'{show(text_of(column.cell(rows[0])))} is no interval, so the plan "today" runs the part to failure, '
            f"which may overstate the saving.{others} Give the age at which it is usually replaced, or a --baseline.",
        )


def _median_life(part: Component) -> float:
    return min(float(part.lifetime.age_at(math.log(2))), usable_life(part))


def warn_of_short_intervals(place: object, plant: Plant) -> None:
    """A maintenance system's frequency is often that of greasing or of a round. It would inflate the saving."""
    short = [
        f"{part.name} ({duration(part.current_interval, plant.clocks.age_unit)})"
        for part in plant.components
        if part.current_interval and part.current_interval < _SHORTEST_USUAL_INTERVAL * _median_life(part)
    ]
    if short:
        warn(
            place,
            f"the current interval is under a twentieth of the usual life for {listed(short, most=5)}. It is the age "
            "at which a part is replaced: check its unit, and leave it out if it is that of an inspection.",
        )
