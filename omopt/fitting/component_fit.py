"""One component's fit: the family chosen, and what a user should know before trusting it."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.fitting.known_shape import Shape, fit_with_shape
from omopt.fitting.likelihood import FITTED_FAMILIES, PARAMETERS, NoEstimate
from omopt.fitting.maximum import Maximum, maximise
from omopt.fitting.profile import interval
from omopt.fitting.ranges import with_ranges
from omopt.fitting.sample import Sample
from omopt.fitting.wear import (
    Wear,
    advice,
    interval_text,
    judge_wear,
    warning_about_wear,
    warnings_about_shape,
)
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.lifetimes import Competing

_LEAST_FAILURES_TO_OBJECT = 3  # to a shape that is given
_LEAST_FAILURES_OF_A_MODE = 2  # for a family of two parameters


@dataclass(frozen=True)
class ComponentFit:
    """One component in `Fits`.

    Attributes:
        name: The component's.
        lifetime: Ready for a `Component`. It carries its uncertainty.
        ci: Each parameter's 95% interval. An end that the data do not bound is 0 or infinity.
        failures: Their number, mended or not.
        censored: The number of lives that did not end in one.
        log_likelihood: At the estimate.
        aicc: Of each family that could be fitted; infinite where the sample is too small.
        wears_out: Whether the data show it.
        warnings: What to know before trusting the fit.
        modes: A fit for each failure mode, under the mode's name, if there are several. `lifetime` is then
            `competing`, it wears out if any mode does, and the parameters, `ci` and `aicc` are in the modes.
        repaired: Whether failures were mended, and fitted as minimal repairs.
        noise: The standard deviation of a reading's error, in a fit to readings. Else None.

    Example:
        >>> import omopt, pandas
        >>> lives = pandas.DataFrame({"time": [1, 2, 3, 5, 8, 8], "event": [1, 1, 1, 1, 1, 0], "component": "seal"})
        >>> seal = omopt.fit(lives)["seal"]
        >>> seal.failures, seal.censored, seal.wears_out
        (5, 1, False)
    """

    name: str
    lifetime: Lifetime
    ci: dict[str, tuple[float, float]]
    failures: int
    censored: int
    log_likelihood: float
    aicc: dict[str, float]
    wears_out: bool
    warnings: tuple[str, ...]
    _sample: Sample = field(repr=False, compare=False)
    _wear: Wear = field(repr=False, compare=False)
    modes: tuple["ComponentFit", ...] = ()
    repaired: bool = False
    noise: float | None = None

    @property
    def parameters(self) -> dict[str, float]:
        return {name: getattr(self.lifetime, name) for name in self.ci}

    def to_dict(self) -> dict[str, Any]:
        content = {
            "name": self.name,
            "distribution": self.lifetime.distribution,
            **self.parameters,
            "ci": {name: list(ends) for name, ends in self.ci.items()},
            "failures": self.failures,
            "censored": self.censored,
            "log_likelihood": self.log_likelihood,
            "aicc": self.aicc,
            "wears_out": self.wears_out,
            "warnings": list(self.warnings),
        }
        if self.modes:
            content["modes"] = [mode.to_dict() for mode in self.modes]
        if self.repaired:
            content["repaired"] = True
        return content


def families_for(distribution: str) -> tuple[str, ...]:
    name = str(distribution).strip().lower()
    if name == "best":
        return FITTED_FAMILIES
    if name not in FITTED_FAMILIES:
        raise InputError(
            f"distribution: cannot fit {show(distribution)}. {suggest(name, [*FITTED_FAMILIES, 'best'])}"
        )
    return (name,)


def fit_component(
    name: str, sample: Sample, families: tuple[str, ...], shape: Shape | None = None
) -> ComponentFit:
    """The family with the lowest AICc, for each failure mode. Raises NoEstimate if none can be fitted."""
    by_mode = sample.by_mode()
    if not by_mode:
        return (
            _fit_shaped(name, sample, shape)
            if shape
            else _fit_lifetime(name, sample, families, is_mode=False)
        )
    modes = tuple(
        _fit_shaped(mode, lives, shape) if shape else _fit_mode(mode, lives, families)
        for mode, lives in by_mode.items()
    )
    verdicts = {mode._wear for mode in modes}
    wear = next(verdict for verdict in Wear if verdict in verdicts)
    warnings = [f"mode {show(mode.name)}: {warning}" for mode in modes for warning in mode.warnings]
    if wear is not Wear.SHOWN:
        warnings.append(f"no mode is shown to wear out. {advice(wear)}")
    if sample.has_spans:
        warnings.append(
            "a failure found at an inspection is taken to end the other modes halfway since the last one. "
            "If many parts fail between two inspections, the lifetimes come out too long."
        )
    return ComponentFit(
        name=name,
        lifetime=Competing(modes=tuple(mode.lifetime for mode in modes)),
        ci={},
        failures=sample.failure_count,
        censored=sample.size - sample.failure_count,
        log_likelihood=sum(mode.log_likelihood for mode in modes),
        aicc={},
        wears_out=wear is Wear.SHOWN,
        warnings=tuple(warnings),
        _sample=sample,
        _wear=wear,
        modes=modes,
        repaired=sample.repaired,
    )


def _fit_mode(name: str, sample: Sample, families: tuple[str, ...]) -> ComponentFit:
    """A mode that cannot have its family is exponential, since leaving it out would understate the hazard."""
    reason = "one failure does not show how lifetimes spread."
    if sample.failure_count >= _LEAST_FAILURES_OF_A_MODE or families == ("exponential",):
        try:
            return _fit_lifetime(name, sample, families, is_mode=True)
        except NoEstimate as error:
            reason = str(error)
    fit = _fit_lifetime(name, sample, ("exponential",), is_mode=True)
    return replace(fit, warnings=(f"fitted as exponential, because {reason}", *fit.warnings))


def _fit_lifetime(name: str, sample: Sample, families: tuple[str, ...], *, is_mode: bool) -> ComponentFit:
    maxima: dict[str, Maximum] = {}
    reasons: dict[str, str] = {}
    # Wear is judged by the Weibull shape, whichever family is asked for.
    for family in dict.fromkeys((*families, "weibull")):
        try:
            maxima[family] = maximise(family, sample)
        except NoEstimate as error:
            reasons[family] = str(error)
    aicc = {family: _aicc(maxima[family], sample.size) for family in families if family in maxima}
    if not aicc:
        raise NoEstimate(reasons[families[0]])
    best = min(aicc, key=lambda family: (aicc[family], len(PARAMETERS[family])))
    ci = {key: interval(best, sample, maxima[best].point, key) for key in PARAMETERS[best]}
    warnings = _families_passed_over(families, reasons)

    shape_interval = None
    if "weibull" in maxima:
        weibull = maxima["weibull"]
        shape_interval = (
            ci["shape"] if best == "weibull" else interval("weibull", sample, weibull.point, "shape")
        )
        if sample.failure_count > 1:  # else the shape says nothing about the times
            warnings += warnings_about_shape(math.exp(-weibull.point[1]))
    wear = judge_wear(shape_interval, sample.failure_count)
    if wear is not Wear.SHOWN:
        warning = warning_about_wear(wear, shape_interval, sample.failure_count)
        warnings.append(warning if is_mode else f"{warning} {advice(wear)}")
    elif best == "exponential":
        warnings.append("the data show wear, which an exponential lifetime leaves out. Try weibull.")
    return ComponentFit(
        name=name,
        lifetime=with_ranges(maxima[best], ci, sample),
        ci=ci,
        failures=sample.failure_count,
        censored=sample.size - sample.failure_count,
        log_likelihood=maxima[best].log_likelihood,
        aicc=aicc,
        wears_out=wear is Wear.SHOWN,
        warnings=tuple(warnings),
        _sample=sample,
        _wear=wear,
        repaired=sample.repaired,
    )


def _fit_shaped(name: str, sample: Sample, prior: Shape) -> ComponentFit:
    lifetime, ci, log_likelihood = fit_with_shape(sample, prior)
    warnings = []
    if not sample.failure_count:
        warnings.append(
            "nothing failed, so the scale is a cautious one: that at which one failure would have been expected by now."
        )
    with suppress(NoEstimate):
        if sample.failure_count >= _LEAST_FAILURES_TO_OBJECT:
            low, high = interval("weibull", sample, maximise("weibull", sample).point, "shape")
            if high < prior.low or low > prior.high:
                warnings.append(
                    f"the records alone put the shape at {interval_text((low, high))}, against the one given."
                )
    wear = Wear.SHOWN if ci["shape"][0] > 1 else judge_wear(ci["shape"], sample.failure_count)
    return ComponentFit(
        name=name,
        lifetime=lifetime,
        ci=ci,
        failures=sample.failure_count,
        censored=sample.size - sample.failure_count,
        log_likelihood=log_likelihood,
        aicc={},
        wears_out=wear is Wear.SHOWN,
        warnings=tuple(warnings),
        _sample=sample,
        _wear=wear,
        repaired=sample.repaired,
    )


def _families_passed_over(families: tuple[str, ...], reasons: dict[str, str]) -> list[str]:
    failed_for: dict[str, list[str]] = {}
    for family in families:
        if family in reasons:
            failed_for.setdefault(reasons[family], []).append(family)
    return [f"no estimate for {', '.join(failed)}: {reason}" for reason, failed in failed_for.items()]


def _aicc(maximum: Maximum, size: int) -> float:
    parameters = len(PARAMETERS[maximum.lifetime.distribution])
    if size <= parameters + 1:
        return math.inf
    return 2 * parameters * size / (size - parameters - 1) - 2 * maximum.log_likelihood
