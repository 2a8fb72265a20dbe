"""A plant whose lifetimes come from failure records."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from omopt.common.errors import InputError, suggest_key
from omopt.common.schema import show
from omopt.common.text import plural
from omopt.common.time_units import NO_UNIT
from omopt.common.warnings import Logger
from omopt.fitting.origin import pass_on_origin
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.usage import Clocks, Usage, usage_of
from omopt.plant.warnings import warn
from omopt.tables.cells import same_name_key
from omopt.tables.table import listed

if TYPE_CHECKING:
    from omopt.fitting.fits import Fits

logger = Logger("omopt.files")

_FILES = ("file", "failures", "units")


def fit_options(records: object, folder: Path, place: str) -> dict[str, Any]:
    """The `file` and the options of `fit`, from a path or a table of keys. Paths start at `folder`."""
    from omopt.fitting.fit import fit

    options: dict[str, Any] = dict(records) if isinstance(records, Mapping) else {"file": records}
    known = ["file", *list(inspect.signature(fit).parameters)[1:]]
    for key in options:
        if key not in known:
            raise InputError(f"{place}.{key}: unknown key. {suggest_key(str(key), known)}")
    if not isinstance(options.get("file"), str | PathLike) and not hasattr(options.get("file"), "columns"):
        raise InputError(
            f'{place}: expected the path of the records, as "log.csv", got {show(options.get("file"))}.'
        )
    for key in _FILES:
        if isinstance(options.get(key), str):
            options[key] = folder / options[key].replace("\\", "/")
    return options


def column_of_names(records: object) -> dict[str, str]:
    """The header that the user gives for the records' components names them in a parts table too."""
    columns = records.get("columns") if isinstance(records, Mapping) else None
    header = columns.get("component") if isinstance(columns, Mapping) else None
    return {"name": str(header)} if header else {}


@dataclass(frozen=True)
class Fitted:
    """Fits, as the lifetimes of a plant's components."""

    fits: "Fits"
    overrule: bool = True  # whether they take the place of lifetimes that the plant has

    @classmethod
    def of(cls, records: "Fits | Mapping[str, Any]", unit: str | None, overrule: bool = True) -> Self:
        from omopt.fitting.fit import fit

        if not isinstance(records, Mapping):
            return cls(records, overrule)
        options = {"time_unit": unit, **records}
        fits = fit(options.pop("file"), **options)
        logger.info(f"{fits._records.place}: {fits.summary}")
        return cls(fits, overrule)

    def usage(self) -> Usage | None:
        """For a plant that states none: the mean of the log's units, if it has both dates and a meter."""
        text = self.fits._records.usage()
        if text is None:
            return None
        logger.info(
            f"{self.fits._records.place}: by the meter, a unit runs {text} on average. Dates and yearly figures "
            "go by that. If the plant is used otherwise, give --usage."
        )
        return usage_of(text)

    def has(self, name: str) -> bool:
        return any(same_name_key(fit.name) == same_name_key(name) for fit in self.fits)

    def put_into(self, path: object, components: object, clocks: Clocks) -> object:
        """The components, which are not validated yet, with their lifetimes. Names that match nothing are reported."""
        if not isinstance(components, list | tuple) or not all(
            isinstance(each, Mapping) for each in components
        ):
            return components
        place, fits = self.fits._records.place, {same_name_key(fit.name): fit for fit in self.fits}
        names = [str(component.get("name")) for component in components]
        if len(names) == 1 and [*self.fits._records.samples] == ["component"]:  # the records name none
            fits = {same_name_key(names[0]): fit for fit in self.fits}
        filled, overruled, kept, lacking = [], [], [], []
        for name, component in zip(names, components, strict=True):
            fit, has_own = fits.get(same_name_key(name)), _has_lifetime(component)
            if fit and (self.overrule or not has_own):
                component = {**component, "lifetime": self._in_unit(fit.lifetime, clocks)}
                component = self._with_noise(component, fit.noise)
                overruled += [name] * has_own
            elif has_own or component.get("max_age"):
                kept.append(name)
            else:
                lacking.append(name)
            filled.append(component)

        used = set(map(same_name_key, names))
        unused = [fit.name for key, fit in fits.items() if key not in used]
        if unused:
            warn(
                place,
                f"has records of {listed(map(show, unused))}, which {path} does not have. They are left out.",
            )
        if lacking:
            raise InputError("\n".join(self._why_lacking(path, name, unused) for name in lacking))
        if overruled:
            logger.warning(
                f"{path}: the lifetimes of {listed(overruled)} are those fitted to {place}, not its own."
            )
        if kept and self.overrule:
            warn(path, f"{place} gives no lifetime for {listed(map(show, kept))}, so the file's own is used.")
        return filled

    def _with_noise(self, component: Mapping[str, Any], noise: float | None) -> Mapping[str, Any]:
        """A `reading` that states no noise takes that of the readings."""
        reading = component.get("reading")
        if not noise or not isinstance(reading, Mapping) or "noise" in reading or reading.get("continuous"):
            return component
        logger.info(
            f"{component.get('name')}: a reading has the noise of {self.fits._records.place}, {noise:.3g}."
        )
        return {**component, "reading": {**reading, "noise": noise}}

    def _why_lacking(self, path: object, name: str, unused: list[str]) -> str:
        place = self.fits._records.place
        for other, reason in self.fits.no_estimate.items():
            if same_name_key(other) == same_name_key(name):
                remedy = "Or give it one." if self.fits._of_wear else "Give it one, or a --shape."
                return f"{path}, {name}: has no lifetime, and {place} gives none: {reason} {remedy}"
        remedy = (
            f"The records have {listed(map(show, unused))}. Spell the names alike, or give"
            if unused
            else "Give"
        )
        return f"{path}, {name}: has no lifetime, and {place} has no records of it. {remedy} it a lifetime."

    def _in_unit(self, lifetime: Lifetime, clocks: Clocks) -> Lifetime:
        own, unit = self.fits.time_unit, clocks.age_unit
        if own is None or unit == NO_UNIT:
            return lifetime
        factor = clocks.ages_in_records(own, self.fits._records.is_by_the_calendar)
        if factor is None:
            raise InputError(
                f"{self.fits._records.place}: is in {plural(own)}, and the plant in {plural(unit)}, which do not "
                "convert. Give both in one unit."
            )
        return lifetime if factor == 1 else pass_on_origin(lifetime, lifetime.scaled(factor))


def _has_lifetime(component: Mapping[str, Any]) -> bool:
    """A row with no parameters is given a distribution all the same, so that the error can ask for them."""
    lifetime = component.get("lifetime")
    return lifetime is not None and not (
        isinstance(lifetime, Mapping) and lifetime.keys() <= {"distribution"}
    )
