"""Cells that say how often a job is done: "yearly", "6M", "2 per year", or that it is not done: "RTF"."""

import re

from omopt.common.periods import period_in
from omopt.tables.cells import Cell, keyword, plain_text
from omopt.tables.number_forms import Written, parse_number
from omopt.tables.units import per_unit_of

INTERVAL_KEYS = ("current_interval", "every")

_RUN_TO_FAILURE = re.compile(
    r"rtf|otf|r2f|(run|operate)(to|till|until)(fail|failure|breakdown)|(replace|fix)?(on|at)?(fail|failure|breakdown)"
    r"(only|maintenance)?|corrective(only)?|reactive|never|nil|no|no(pm|interval|scheduledmaintenance)|nsm|inf"
)
_ON_CONDITION = re.compile(
    r"(on|by)?condition(based|monitoring|monitored)?|cbm|pdm|oc|predictive|oninspection|(as|when|if)(required|needed)"
)
_MONTHS = ("m", "mon", "mons", "mnth", "mnths")  # elsewhere "m" may be minutes or metres


def says_no_interval(cell: Cell) -> bool:
    return bool(_RUN_TO_FAILURE.fullmatch(keyword(cell))) or says_on_condition(cell)


def says_on_condition(cell: Cell) -> bool:
    return bool(_ON_CONDITION.fullmatch(keyword(cell)))


def parse_period(cell: Cell) -> Written | None:
    """A time in words such as "6-monthly". It raises for a word that has two meanings."""
    period = period_in(plain_text(cell)) if isinstance(cell, str) else None
    length = parse_number(period.length) if period else None
    if period is None or length is None:
        return None
    with_point, with_comma = (each and each / period.times for each in (length.with_point, length.with_comma))
    return Written(with_point, with_comma, period.unit)


def as_interval(written: Written, remark: str) -> Written:
    """The forms that only a column of intervals has: "6M", "2 per year", and 2 under "(per year)"."""
    unit = (written.unit or remark).casefold()
    if unit in _MONTHS:
        return written._replace(unit="month")
    if per := per_unit_of(re.sub(r"^(times|x|no\.?|#) ?", "", unit)):
        with_point, with_comma = (each and 1 / each for each in (written.with_point, written.with_comma))
        return Written(with_point, with_comma, per)
    return written
