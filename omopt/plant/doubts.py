"""What is valid in a plant, but probably not what its author meant."""

import logging
from collections.abc import Iterator

from omopt.plant.lifetimes import Weibull
from omopt.plant.plant import Plant
from omopt.tables.table import listed
from omopt.text import duration, number

logger = logging.getLogger("omopt.files")

_USUAL_SHAPES_END = 10  # of a Weibull lifetime; wear seldom gives more than 6
_CREDIBLE_SHAPES_END = 50  # from here on, nine parts in ten fail within 6% of the scale
_SERIAL_DATES = 36_526, 73_051  # a spreadsheet's numbers for the years 2000 to 2099
_MOST_TIMES_SHOWN = 5


def warn(place: object, text: str) -> None:
    """Tell of something that could change the answer, as a routine notice cannot."""
    logger.warning(f"Warning: {place}: {text}")


def doubt_of_shape(shape: float, scale: float) -> str | None:
    """Why a Weibull shape is hard to believe, if it is. The scale is in the unit that it was written in."""
    if shape >= _USUAL_SHAPES_END > scale:
        return (
            f"the shape {number(shape)} and the scale {number(scale)} look swapped. The shape (beta) is usually "
            "between 0.5 and 6, and the scale (eta) is a time. If they are, swap them back."
        )
    if shape >= _CREDIBLE_SHAPES_END:
        return (
            f"with the shape {number(shape)}, all parts fail at almost the same age. A shape (beta) is usually "
            "between 0.5 and 6. Check its decimal mark, and that it is not swapped with the scale."
        )
    return None


def warn_of_shapes(place: object, plant: Plant) -> None:
    names_by_doubt: dict[str, list[str]] = {}
    for component in plant.components:
        for mode in component.lifetime.failure_modes:
            if isinstance(mode, Weibull) and (doubt := doubt_of_shape(mode.shape, mode.scale)):
                names_by_doubt.setdefault(doubt, []).append(component.name)
    for doubt, names in names_by_doubt.items():
        warn(f"{place}, {listed(names)}", doubt)


def warn_of_shutdowns(place: object, plant: Plant) -> None:
    """Those at or beyond the horizon never happen."""
    if plant.horizon is None:
        return
    times = sorted(set(_first_times_beyond_horizon(plant)))
    if not times:
        return
    remedy = "Check their unit, and the horizon."
    if all(_SERIAL_DATES[0] <= time < _SERIAL_DATES[1] for time in times):
        remedy = "If they are a spreadsheet's dates, give the time from the start of the horizon instead."
    warn(
        place,
        f"shutdowns at {listed(map(number, times), _MOST_TIMES_SHOWN)} lie at or beyond the horizon, "
        f"{duration(plant.span, plant.time_unit)}, so they never happen. {remedy}",
    )


def _first_times_beyond_horizon(plant: Plant) -> Iterator[float]:
    for shutdown in plant.shutdowns:
        for time in [shutdown.every] if shutdown.every else shutdown.at or ():
            if time >= plant.span - plant.instant:
                yield time
