"""The fits of all components: as data, as a parts table and as a plot."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from omopt.common.errors import suggest
from omopt.common.schema import show
from omopt.common.warnings import HasWarnings, Logger
from omopt.common.writing import write_new
from omopt.fitting.component_fit import ComponentFit
from omopt.fitting.parts_table import parts_file
from omopt.fitting.records.lives import Records
from omopt.tables.table import listed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from omopt.fitting.wear_readings.wear_fit import WearFit

logger = Logger("omopt.fit")


@dataclass(frozen=True)
class Fits(HasWarnings):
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

    @property
    def summary(self) -> str:
        """What the records were taken to be, in a sentence or two."""
        return self._records.summary

    @property
    def _of_wear(self) -> list["WearFit"]:
        """The components, if they were fitted to readings."""
        return [cast("WearFit", fit) for fit in self.components if fit.noise is not None]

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
            "summary": self.summary,
            "warnings": self._records.warnings,
            "log": self._records.log or None,
            "tables": self._records.tables,
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row a component, or a failure mode, with each parameter and the ends of its interval."""
        import pandas as pd

        has_modes = any(fit.modes for fit in self.components)
        rows = []
        for component in self.components:
            for fit in component.modes or (component,):
                row: dict[str, Any] = {"name": component.name}
                if has_modes:
                    row["mode"] = fit.name if component.modes else None
                rows.append(row | _figures(fit))
        return pd.DataFrame(rows)

    def plot(self) -> "Figure":
        """Each fitted lifetime against the curve that the data show by themselves, or against the readings."""
        from omopt.fitting.plot import fit_figure

        if self._of_wear:
            from omopt.fitting.wear_readings.plot import wear_figure

            return wear_figure(self._of_wear, self.time_unit)
        return fit_figure(self.components, self.time_unit)

    def write(
        self, *, parts: str | PathLike[str] | None = None, plot: str | PathLike[str] | None = None
    ) -> None:
        """Write a parts table (.csv, .xlsx), a plot (.png, .svg, .pdf) or both. No file is overwritten."""
        contents = {}
        if parts is not None:
            contents[Path(parts)] = parts_file(
                Path(parts),
                self.components,
                self.time_unit,
                self._records.usage(),
                delimiter=self._records.delimiter,
                decimal_mark=self._records.decimal_mark,
            )
        if plot is not None:
            from omopt.common.plot_style import plot_file

            contents[Path(plot)] = plot_file(Path(plot), self.plot())
        write_new(contents)
        if parts is not None and self.no_estimate:
            logger.warning(
                f"{parts}: has no row for {listed(self.no_estimate)}. Add a lifetime from elsewhere."
            )


def _figures(fit: ComponentFit) -> dict[str, Any]:
    figures: dict[str, Any] = {"distribution": fit.lifetime.distribution}
    for key, estimate in fit.parameters.items():
        figures[key] = estimate
        figures[f"{key}_low"], figures[f"{key}_high"] = fit.ci[key]
    return figures | {"failures": fit.failures, "censored": fit.censored, "wears_out": fit.wears_out}
