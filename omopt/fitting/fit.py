"""From failure records to fitted lifetimes, a parts table and a plot."""

import datetime
import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omopt.errors import InputError, suggest
from omopt.fitting.component_fit import ComponentFit, families_for, fit_component
from omopt.fitting.likelihood import NoEstimate
from omopt.fitting.parts_table import parts_file
from omopt.fitting.records.layouts import ONLY_COMPONENT, Records
from omopt.fitting.records.reading import read_records
from omopt.schema import show
from omopt.tables.options import TableOptions
from omopt.tables.table import listed
from omopt.time_units import time_unit_of
from omopt.writing import write_new

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

logger = logging.getLogger("omopt.fit")

_MOST_REASONS = 20


@dataclass(frozen=True)
class Fits:
    """What `fit` returns. `fits["seal"]` is one component's fit, and a loop gives them all.

    Attributes:
        components: A `ComponentFit` for each component that has an estimate.
        no_estimate: By name, why each of the others has none.
        time_unit: Of the lifetimes, if it is known.

    Example:
        >>> import omopt, pandas
        >>> lives = pandas.DataFrame({"time": [1, 2, 3, 5, 8, 8], "event": [1, 1, 1, 1, 1, 0], "component": "seal"})
        >>> omopt.fit(lives).to_frame()["failures"].tolist()
        [5]
    """

    components: tuple[ComponentFit, ...]
    no_estimate: dict[str, str]
    time_unit: str | None
    _records: Records = field(repr=False, compare=False)

    def __getitem__(self, name: str) -> ComponentFit:
        by_name = {fit.name: fit for fit in self.components}
        if name not in by_name:
            raise KeyError(
                f"no fit for {show(name)}: {self.no_estimate.get(name) or suggest(str(name), by_name)}"
            )
        return by_name[name]

    def __iter__(self) -> Iterator[ComponentFit]:
        return iter(self.components)

    def to_dict(self) -> dict[str, Any]:
        """What `omopt fit --json` prints."""
        return {
            "components": [fit.to_dict() for fit in self.components],
            "no_estimate": [{"name": name, "reason": reason} for name, reason in self.no_estimate.items()],
            "time_unit": self.time_unit,
            "log": self._records.log or None,
            "tables": self._records.tables,
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row a component, with each parameter and the ends of its interval."""
        import pandas as pd

        return pd.DataFrame(
            {"name": fit.name, "distribution": fit.lifetime.distribution}
            | {
                f"{key}{end}": value
                for key, estimate in fit.parameters.items()
                for end, value in zip(("", "_low", "_high"), (estimate, *fit.ci[key]), strict=True)
            }
            | {"failures": fit.failures, "censored": fit.censored, "wears_out": fit.wears_out}
            for fit in self.components
        )

    def plot(self) -> "Figure":
        """Each fitted lifetime against its Kaplan-Meier curve."""
        from omopt.fitting.plot import fit_figure

        return fit_figure(self.components, self.time_unit)

    def write(
        self, *, parts: str | PathLike[str] | None = None, plot: str | PathLike[str] | None = None
    ) -> None:
        """Write a parts table (.csv, .xlsx), a plot (.png, .svg, .pdf) or both. No file is overwritten."""
        contents = {}
        if parts is not None:
            lifetimes = {fit.name: fit.lifetime for fit in self.components}
            contents[Path(parts)] = parts_file(Path(parts), lifetimes, self.time_unit)
        if plot is not None:
            from omopt.fitting.plot import plot_file

            contents[Path(plot)] = plot_file(Path(plot), self.plot())
        write_new(contents)
        if parts is not None and self.no_estimate:
            logger.warning(
                f"{parts}: has no row for {listed(self.no_estimate)}. Add a lifetime from elsewhere."
            )


def fit(
    data: "str | PathLike[str] | pd.DataFrame",
    *,
    distribution: str = "weibull",
    failures: "str | PathLike[str] | pd.DataFrame | None" = None,
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    time_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Fits:
    """Fit a lifetime to each component, from a table of lifetimes or a log of replacements.

    The intervals rest on large-sample theory, and are too narrow with fewer than about ten failures.

    Args:
        data: A CSV file, a workbook or a DataFrame.
        distribution: `weibull`, `gamma`, `lognormal`, `exponential`, or `best` for the lowest AICc.
        failures: A second log, of the failures, where `data` lists all replacements.
        since: The date from which the log is complete.
        until: The date on which it ends.
        time_unit: Of the fitted lifetimes.
        columns: Which header is which, as in `{"time": "Hours run"}`, where the headers do not show it.
        sheet: The workbook's sheet to read.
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
    families = families_for(distribution)
    options = TableOptions(decimal, date_order, encoding, dict(columns or {}))
    unit = (time_unit_of(time_unit) or time_unit.strip() or None) if time_unit else None
    records = read_records(
        data, options, failures=failures, since=since, until=until, sheet=sheet, time_unit=unit
    )
    fits, no_estimate = [], {}
    for name, sample in records.samples.items():
        try:
            fits.append(fit_component(name, sample, families))
        except NoEstimate as error:
            no_estimate[name] = str(error)

    def about(name: str, text: str) -> str:
        return f"{records.place if [*records.samples] == [ONLY_COMPONENT] else name}: {text}"

    reasons = [about(name, f"no estimate: {reason}") for name, reason in no_estimate.items()]
    if not fits:
        one_each = len(reasons) > 1 and all(sample.size == 1 for sample in records.samples.values())
        hint = ["Each name has one lifetime. To fit them all as one, give --column component="] * one_each
        raise InputError("\n".join(reasons[:_MOST_REASONS] + hint))
    for text in reasons + [about(fit.name, warning) for fit in fits for warning in fit.warnings]:
        logger.warning(f"Warning: {text}")
    return Fits(tuple(fits), no_estimate, records.time_unit, records)
