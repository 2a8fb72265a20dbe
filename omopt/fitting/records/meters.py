"""A unit's meter as a clock: carried on over resets, and estimated for dates that have no reading."""

from dataclasses import dataclass

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.common.text import number
from omopt.fitting.records.stack import Stack
from omopt.tables.dates import DAY

_SLACK = 0.01  # of a unit's highest reading: a step back within this is only careless reading
_BUSIEST = 3.0  # no unit is used more than so many times as much as is usual
_SHORTEST_GAP = 3 * DAY


@dataclass(frozen=True)
class Meter:
    """The readings of all units, by unit and date, each counted from the start of the unit's first meter."""

    rows: Ints
    unit: Ints
    date: Floats
    reading: Floats

    def at(self, units: Ints, dates: Floats) -> tuple[Floats, Flags]:
        """The readings on these dates, and whether each lies between two known ones. Others get the nearest."""
        first = np.searchsorted(self.unit, units)
        last = np.searchsorted(self.unit, units, side="right") - 1
        is_read = first <= last
        earliest, latest = self.date[np.where(is_read, first, 0)], self.date[last]
        # With the units laid end to end on one axis, one interpolation serves them all.
        origin, span = self.date.min(), np.ptp(self.date) + DAY
        wanted = units * span + np.clip(dates, earliest, latest) - origin
        readings = np.interp(wanted, self.unit * span + self.date - origin, self.reading)
        within = is_read & (dates >= earliest - DAY) & (dates <= latest + DAY)
        return np.where(is_read, readings, np.nan), within


def meter_of(stack: Stack, rows: Ints, unit: Ints, date: Floats, reading: Floats, is_reset: Flags) -> Meter:
    """Put the readings of these rows in order, and carry each unit's on where its meter started again."""
    order = _in_order(unit, date, reading)
    rows, unit, date = rows[order], unit[order], date[order]
    reading, is_reset = reading[order], is_reset[order]
    same_unit = np.append(False, unit[1:] == unit[:-1])
    previous = np.roll(reading, 1)
    highest = np.zeros(unit.max() + 1)
    np.maximum.at(highest, unit, reading)
    slack = _SLACK * highest[unit]
    dropped = same_unit & (reading < previous - slack)
    announced = is_reset | np.roll(is_reset, 1)
    unexplained = dropped & ~announced
    if unexplained.any():
        _check_resets(stack, rows, unexplained, same_unit, date, reading, slack)

    carried = np.cumsum(np.where(dropped, previous, 0))
    unit_starts = np.maximum.accumulate(np.where(same_unit, 0, np.arange(len(unit))))
    return Meter(rows, unit, date, reading + (carried - carried[unit_starts]))


def _in_order(unit: Ints, date: Floats, reading: Floats) -> Ints:
    """By unit and date. On the day of a reset, the old meter's reading comes before the new one's."""
    order = np.lexsort((reading, date, unit))
    unit, date, reading = unit[order], date[order], reading[order]
    starts_day = np.append(True, (unit[1:] != unit[:-1]) | (date[1:] != date[:-1]))
    firsts, day = np.flatnonzero(starts_day), np.cumsum(starts_day) - 1
    lowest, highest = reading[firsts], np.maximum.reduceat(reading, firsts)
    has_earlier = np.append(False, unit[firsts][1:] == unit[firsts][:-1])
    was_reset = has_earlier & (lowest < highest / 2) & (lowest < np.roll(lowest, 1))
    is_new_meter = was_reset[day] & (reading < highest[day] / 2)
    return order[np.lexsort((reading, is_new_meter, day))]


def _check_resets(
    stack: Stack, rows: Ints, dropped: Flags, same_unit: Flags, date: Floats, reading: Floats, slack: Floats
) -> None:
    """Warn of each drop that a new meter explains, and refuse one that looks like a slip of the pen."""
    step, gap = reading - np.roll(reading, 1), date - np.roll(date, 1)
    usual = same_unit & (gap > 0) & (step > 0)
    rate = np.median(step[usual] / gap[usual]) if usual.any() else np.inf
    most_use = _BUSIEST * rate * np.maximum(gap, _SHORTEST_GAP) + slack
    leaps = same_unit & (step > most_use)
    leaps_back = np.roll(leaps, -1) & (np.roll(reading, -1) >= np.roll(reading, 1))
    slips = dropped & ((reading > most_use) | leaps_back | np.roll(leaps, 1))
    if slips.any():
        place = int(np.argmax(slips))
        table, index = stack.locate(rows[place])
        earlier_table, earlier = stack.locate(rows[place - 1])
        raise table.fault(
            index,
            "meter",
            f"the meter goes back to {number(reading[place], 6)}, from {number(reading[place - 1], 6)} in row "
            f"{earlier_table.row_numbers[earlier]}. Correct one of them. If the meter was reset, add a row with "
            'the event "reset". To go by the dates instead, give --column meter=',
        )
    resets = np.zeros(len(stack), dtype=np.bool_)
    resets[rows[dropped]] = True
    stack.report(
        resets,
        "where the meter starts again, taken as reset to 0 just after the reading before",
        warn=True,
        remedy='Any use between those two is lost: to count it, add a row "reset" with the old meter\'s last reading.',
    )
