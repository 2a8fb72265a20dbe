"""One component's fit: the family chosen, and what a user should know before trusting it."""

import math
from dataclasses import dataclass, field
from typing import Any

from omopt.errors import InputError, suggest
from omopt.fitting.likelihood import FITTED_FAMILIES, Maximum, NoEstimate, maximise
from omopt.fitting.sample import Sample
from omopt.plant.lifetimes import Lifetime
from omopt.schema import show
from omopt.text import number

FEW_FAILURES = 10  # below this, intervals from the curvature of the likelihood are too narrow


@dataclass(frozen=True)
class ComponentFit:
    """One component in `Fits`.

    Attributes:
        name: The component's.
        lifetime: Ready for a `Component`.
        ci: Each parameter's 95% interval.
        failures: The number of lives that ended in one.
        censored: The number that did not.
        log_likelihood: At the estimate.
        aicc: Of each family that could be fitted; infinite where the sample is too small.
        wears_out: Whether the data show it.
        warnings: What to know before trusting the fit.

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

    @property
    def parameters(self) -> dict[str, float]:
        return {name: getattr(self.lifetime, name) for name in self.ci}

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "distribution": self.lifetime.distribution,
            **self.parameters,
            "ci": {name: list(interval) for name, interval in self.ci.items()},
            "failures": self.failures,
            "censored": self.censored,
            "log_likelihood": self.log_likelihood,
            "aicc": self.aicc,
            "wears_out": self.wears_out,
            "warnings": list(self.warnings),
        }


def families_for(distribution: str) -> tuple[str, ...]:
    name = str(distribution).strip().lower()
    if name == "best":
        return FITTED_FAMILIES
    if name not in FITTED_FAMILIES:
        raise InputError(
            f"distribution: cannot fit {show(distribution)}. {suggest(name, [*FITTED_FAMILIES, 'best'])}"
        )
    return (name,)


def fit_component(name: str, sample: Sample, families: tuple[str, ...]) -> ComponentFit:
    """The family with the lowest AICc. Raises NoEstimate if none can be fitted."""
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
    best = maxima[min(aicc, key=lambda family: (aicc[family], len(maxima[family].intervals)))]
    failed_for: dict[str, list[str]] = {}
    for family in families:
        if family in reasons:
            failed_for.setdefault(reasons[family], []).append(family)
    doubt = _doubt_about_wear(maxima.get("weibull"), sample.failure_count)
    warnings = [f"no estimate for {', '.join(failed)}: {reason}" for reason, failed in failed_for.items()]
    if doubt:
        warnings.append(doubt)
    elif best.lifetime.distribution == "exponential":
        warnings.append("the data show wear, which an exponential lifetime leaves out. Try weibull.")
    return ComponentFit(
        name,
        best.lifetime,
        best.intervals,
        sample.failure_count,
        sample.size - sample.failure_count,
        best.log_likelihood,
        aicc,
        doubt is None,
        tuple(warnings),
        sample,
    )


def _aicc(maximum: Maximum, size: int) -> float:
    parameters = len(maximum.intervals)
    if size <= parameters + 1:
        return math.inf
    return 2 * parameters * size / (size - parameters - 1) - 2 * maximum.log_likelihood


def _doubt_about_wear(weibull: Maximum | None, failures: int) -> str | None:
    too_few = f"too few failures ({failures:,}) to say that it wears out"
    if weibull is None:
        return f"{too_few}." if failures < FEW_FAILURES else "the data cannot show whether it wears out."
    low, high = weibull.intervals["shape"]
    interval = f"the Weibull shape's 95% interval is {number(low)} to {number(high)}"
    if failures < FEW_FAILURES:
        return f"{too_few}: {interval}, and with so few even that is too narrow."
    if high < 1:
        return f"it does not wear out: {interval}, below 1. Planned replacement would do harm."
    if low <= 1:
        return f"{too_few}, if it does at all: {interval}, which includes 1. Planned replacement may not pay."
    return None
