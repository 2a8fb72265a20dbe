"""What an update finds to have moved since the run before it, as plain values. The fields are the keys in JSON."""

from dataclasses import dataclass

from omopt.common.json_types import MayBeInfinite

IN_FORCE, UPDATED = "in force", "updated"  # the labels of an update's plans


@dataclass(frozen=True)
class Change:
    """A parameter of the plan in force that is to change. Infinity is no age."""

    parameter: str
    component: str | None
    before: MayBeInfinite
    after: MayBeInfinite


@dataclass(frozen=True)
class MovedLifetime:
    """One component, then and now. It has `failures` only if it was fitted, and the run knows how many."""

    component: str
    median_before: MayBeInfinite
    median: MayBeInfinite
    failures_before: int | None = None
    failures: int | None = None


@dataclass(frozen=True)
class Moved:
    since: str  # the name of the earlier run's folder
    lifetimes: tuple[MovedLifetime, ...]
    records: str  # what they were taken to be
    records_before: str | None = None
    cost_before: float | None = None  # of the plan in force at the earlier lifetimes, if that run had it
