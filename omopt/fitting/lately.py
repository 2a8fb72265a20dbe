"""Parts that have lately become other parts, as with a new supplier. One fit of a whole log hides that."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scipy.special import betainc

from omopt.common.errors import InputError
from omopt.common.text import number
from omopt.common.warnings import silenced
from omopt.fitting.component_fit import ComponentFit
from omopt.fitting.fit import fit
from omopt.fitting.fits import Fits
from omopt.fitting.sample import Sample
from omopt.tables.dates import DAY, date_text

FITTED_TO_LATE_ROWS = "Its lifetime is fitted to that time alone."  # ends the note on a component
_LATELY = 1 / 3  # of the log's period
_FALSE_ALARMS = 0.002  # the chance of one, in one update of a plant that has not changed


def with_late_changes(fits: Fits, options: Mapping[str, Any]) -> tuple[Fits, list[str]]:
    """A component that has lately failed far more or less often than before is fitted to that time alone.

    `options` are the `file` and the arguments that gave the fits. Also returns a note on each such component.
    """
    if fits._records.dates is None:
        return fits, []
    first, last = fits._records.dates
    since = date_text((last - _LATELY * (last - first)) // DAY * DAY)
    arguments = {"time_unit": fits.time_unit, **options, "since": since}
    try:
        with silenced():
            late_fits = fit(arguments.pop("file"), **arguments)
    except InputError:
        return fits, []  # that time has too little to fit
    late_by_name, components, notes = {each.name: each for each in late_fits}, [], []
    level = _FALSE_ALARMS / len(fits.components)
    for whole in fits:
        late = late_by_name.get(whole.name)
        in_all = _expected(whole, fits._records.samples[whole.name])
        lately = _expected(whole, late_fits._records.samples.get(whole.name))
        can_tell = 0 < lately < in_all
        if late is None or not can_tell or _surprise(late.failures, whole.failures, lately / in_all) > level:
            components.append(whole)
        else:
            components.append(late)
            as_before = (whole.failures - late.failures) * lately / (in_all - lately)
            notes.append(
                f"{whole.name} has changed: since {since} it has failed {late.failures:,} times, where its earlier "
                f"records lead one to expect about {number(as_before, 2)}. {FITTED_TO_LATE_ROWS}"
            )
    return replace(fits, components=tuple(components)), notes


def _expected(fitted: ComponentFit, sample: Sample | None) -> float:
    """The hazard that the parts ran, by the fit: as many failures as they should have had."""
    if sample is None:
        return 0.0
    hazard = fitted.lifetime.cumulative_hazard
    return float(sample.count @ (hazard(sample.time) - hazard(sample.entry)))


def _surprise(late: int, in_all: int, share: float) -> float:
    """The chance of so many or so few, if each failure were a late one with the chance `share`. It is two-sided."""
    at_least = betainc(late, in_all - late + 1, share) if late else 1.0
    at_most = betainc(in_all - late, late + 1, 1 - share) if late < in_all else 1.0
    return 2 * float(min(at_least, at_most))
