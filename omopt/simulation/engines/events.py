"""What happened in a history."""

from dataclasses import dataclass, field


@dataclass(slots=True, kw_only=True)
class Event:
    """A stop, or something that happened without one. `cost` is discounted, and the amounts that make it up are not."""

    time: float
    cost: float
    # For each part replaced: failed, due, foreseen, opportunity or needed.
    reasons: dict[str, str] = field(default_factory=dict)
    is_stop: bool = True
    shutdown: bool = False
    fixed: float = 0.0
    inspection: float = 0.0
    work: float = 0.0
    repairs: float = 0.0
    surplus: float = 0.0
    lost_production: float = 0.0
    duration: float = 0.0
    mended: tuple[str, ...] = ()
    left_failed: tuple[str, ...] = ()  # members that have failed just now, and stay so until a stop
    found: tuple[str, ...] | None = None  # in a round: the parts whose failures it foresaw
