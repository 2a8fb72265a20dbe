"""The checks of a plant that weigh several of its keys, or a whole list."""

from collections.abc import Sequence, Sized

from omopt.common.errors import FieldError
from omopt.common.schema import show
from omopt.common.time_units import UNITS_A_YEAR
from omopt.plant.entries import MAX_COMPONENTS
from omopt.plant.shutdowns import Shutdown
from omopt.plant.usage import Clocks

MAX_STOPS = 1_000_000


def check_count(key: str, entries: Sized, least: int) -> None:
    if not least <= len(entries) <= MAX_COMPONENTS:
        raise FieldError((key,), f"expected {least} to {MAX_COMPONENTS:,} entries, got {len(entries):,}.")


def check_discount_rate(rate: float, clocks: Clocks) -> None:
    if rate and not clocks.times_a_year:
        problem = f"discount_rate is a year, so it needs one of {', '.join(UNITS_A_YEAR)}"
        raise FieldError(("time_unit",), f"{problem}; got {show(clocks.time_unit)}.")
    if rate > 1:
        raise FieldError(
            ("discount_rate",), f"expected a fraction, such as 0.08 for 8% a year, got {rate:g}."
        )


def check_periods(shutdowns: Sequence[Shutdown], span: float) -> None:
    for index, shutdown in enumerate(shutdowns):
        if shutdown.every and span / shutdown.every > MAX_STOPS:
            problem = f"{shutdown.every:g} gives more than {MAX_STOPS:,} stops. Check its unit."
            raise FieldError(("shutdowns", index, "every"), problem)
