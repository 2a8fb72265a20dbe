"""From failure records to fitted lifetimes."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from omopt.common.errors import InputError
from omopt.common.progress import in_steps, stage
from omopt.common.warnings import Logger, collecting, keeps_warnings
from omopt.fitting.component_fit import ComponentFit, families_for, fit_component
from omopt.fitting.fits import Fits
from omopt.fitting.known_shape import Shape, shape_of
from omopt.fitting.likelihood import NoEstimate
from omopt.fitting.origin import note_origin
from omopt.fitting.records.lives import ONLY_COMPONENT, Records
from omopt.fitting.records.options import RecordOptions, record_options
from omopt.fitting.records.reading import read_records
from omopt.fitting.records.warnings import IF_READINGS
from omopt.fitting.wear_readings.hint import looks_like_readings
from omopt.tables.table import listed

if TYPE_CHECKING:
    import pandas as pd

logger = Logger("omopt.fit")

_MOST_REASONS = 20
_FEW_FAILURES = 2
_NOT_FOR_READINGS = (
    *("distribution", "shape", "failures", "failed", "repaired", "all_failed"),
    *("units", "since", "until"),
)


@keeps_warnings
def fit(
    data: "str | PathLike[str] | pd.DataFrame",
    *,
    distribution: str = "weibull",
    shape: float | tuple[float, float] | str | None = None,
    limit: float | Mapping[str, float] | Sequence[str] | None = None,
    new: float | Mapping[str, float] | Sequence[str] | None = None,
    power: float | Mapping[str, float] | Sequence[str] | None = None,
    failures: "str | PathLike[str] | pd.DataFrame | None" = None,
    failed: str | int | Sequence[str | int] | None = None,
    repaired: str | int | Sequence[str | int] | None = None,
    all_failed: bool = False,
    where: Mapping[str, object] | str | Sequence[str] | None = None,
    units: "str | PathLike[str] | pd.DataFrame | None" = None,
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    time_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Fits:
    """Fit a lifetime to each component, from a table of lifetimes, a log of replacements or readings of wear.

    The result's `summary` says what the records were taken to be, and any doubt about that goes to the
    logger `omopt`. The intervals come from the profile likelihood, and hold with as few as five failures.

    Args:
        data: A CSV file, a workbook or a DataFrame.
        distribution: `weibull`, `gamma`, `lognormal`, `exponential`, or `best` for the lowest AICc.
        shape: A Weibull shape that is known, or a pair between which it lies with a chance of 95%, before the
            records are seen. Two failures are then enough, or none.
        limit: The level at which a part fails, or one for each component, as in `{"bearing": 11}`. With it,
            `data` holds readings, and each lifetime is a `GammaProcess`.
        new: The level of a new part, likewise. Default: estimated.
        power: That of the `GammaProcess`, likewise. Default: fitted where the readings call for it, else 1.
        failures: A second log, of the failures, where `data` lists all replacements.
        failed: The values that mark a failure, such as `"PM01"`. All others are then none.
        repaired: The values that mark a failure that was mended and not replaced, or `"all"`.
        all_failed: Whether every row is a failure.
        where: The rows to fit, as in `{"Site": "North"}`, `{"Site": ["North", "East"]}` or `["Site!=West"]`.
        units: A table of the log's units, with the dates on which each was `installed` and `removed`.
        since: The date from which the log is complete.
        until: The date on which it ends, or `"last-row"` to end each unit with its own last row.
        time_unit: Of the fitted lifetimes.
        columns: Which header is which, as in `{"time": "Hours run"}`, where the headers do not show it.
        sheet: The workbook's sheet to read, or several to read as one table.
        decimal: `point` or `comma`, for a file that does not show it.
        date_order: `dmy`, `mdy` or `ymd`, likewise.
        encoding: Likewise.

    Returns:
        The `Fits`, with a lifetime and its intervals for each component.

    Raises:
        InputError: If the records cannot be read, or no component has an estimate.

    Example:
        >>> import omopt, pandas
        >>> lives = pandas.DataFrame({"time": [1, 2, 3, 5, 8, 8], "event": [1, 1, 1, 1, 1, 0], "component": "seal"})
        >>> round(omopt.fit(lives)["seal"].lifetime.shape, 2)
        1.4
    """
    arguments = {key: value for key, value in locals().items() if key != "data"}
    _refuse_mixed_options(arguments)
    families = families_for(distribution) if limit is None else ()
    prior = shape_of(shape)
    if prior and families != ("weibull",):
        raise InputError(
            f"shape: it is a Weibull shape, and the distribution is {distribution}. Leave one out."
        )
    options = record_options(
        failures=failures,
        failed=failed,
        repaired=repaired,
        all_failed=all_failed,
        where=where,
        units=units,
        since=since,
        until=until,
        time_unit=time_unit,
        columns=columns,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
    )
    with collecting() as notices:
        if limit is None:
            records, fits, no_estimate = _fit_lives(data, options, families, prior)
        else:
            from omopt.fitting.wear_readings.fitting import fit_readings  # here, since it brings in numba

            records, fits, no_estimate = fit_readings(data, options, limit=limit, new=new, power=power)

    def about(remarks: Iterable[tuple[str, str]]) -> list[str]:
        """A line for each different remark, after the names of the components that it is about."""
        names_by_text: dict[str, list[str]] = {}
        for name, text in remarks:
            names_by_text.setdefault(text, []).append(name)
        if [*records.samples] == [ONLY_COMPONENT]:
            return [f"{records.place}: {text}" for text in names_by_text]
        return [f"{listed(names)}: {text}" for text, names in names_by_text.items()]

    reasons = about((name, f"no estimate: {reason}") for name, reason in no_estimate.items())
    if not fits:
        remedies = _remedies(records, prior) if limit is None else []
        raise InputError(
            "\n".join([*reasons[:_MOST_REASONS], *remedies, f"It was read as {records.summary}"])
        )
    warnings = reasons + about((fit.name, warning) for fit in fits for warning in fit.warnings)
    for text in warnings:
        logger.warning(f"Warning: {text}")
    fitted = Fits(tuple(fits), no_estimate, records.time_unit, records)
    note_origin(fitted, [*notices, *warnings], options.where, arguments)
    return fitted


def _refuse_mixed_options(arguments: Mapping[str, Any]) -> None:
    """Readings and failure records each have options of their own."""
    given = [key for key, value in arguments.items() if value is not None and value is not False]
    if "limit" not in given:
        for key in (key for key in given if key in ("new", "power")):
            raise InputError(
                f"--{key} is for readings of wear. Give the level at which a part fails, with --limit."
            )
        return
    if arguments["distribution"] in ("weibull", "gamma_process"):  # the default, and what it gives
        given.remove("distribution")
    for key in (key for key in given if key in _NOT_FOR_READINGS):
        raise InputError(
            f"--{key.replace('_', '-')} is for failure records, and with --limit the file holds readings, which "
            "give a gamma process. Leave one out."
        )


def _fit_lives(
    data: Any, options: RecordOptions, families: tuple[str, ...], prior: Shape | None
) -> tuple[Records, list[ComponentFit], dict[str, str]]:
    """What was read, the fits, and why each of the other components has none."""
    with stage("Reading the records"):
        try:
            records = read_records(data, options)
        except InputError as error:
            if looks_like_readings(data, options):
                raise InputError(f"{error}\n{IF_READINGS}") from None
            raise
    fits, no_estimate = [], {}
    for name, sample in in_steps("Fitting the lifetimes", records.samples.items(), len(records.samples)):
        try:
            fits.append(fit_component(name, sample, families, prior))
        except NoEstimate as error:
            no_estimate[name] = str(error)
    return records, fits, no_estimate


def _remedies(records: Records, prior: Shape | None) -> list[str]:
    """For failure records that give no estimate at all."""
    samples = records.samples.values()
    if len(samples) > 1 and all(sample.size == 1 for sample in samples):
        return ["Each name has one lifetime. To fit them all as one, give --column component="]
    if not prior and any(sample.failure_count < _FEW_FAILURES for sample in samples):
        return ["If the shape is known, or a range for it, give --shape, as in --shape 1.5:4."]
    return []
