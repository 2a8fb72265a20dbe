"""The entries of `Outcome.trace`, in words."""

from typing import Any

from omopt.plant.plant import Plant
from omopt.wording.checks import shown_level, wear_of

Traced = dict[str, Any]

_EVENTS = {
    "asks": "asks for a stop, and runs on",
    "down": "is down, and waits",
    "order": "an order for",
    "delivery": "a delivery of",
    "call": "a campaign is called",
    "campaign begins": "the campaign begins",
    "campaign ends": "the campaign ends",
    "end": "the end",
}


def is_eventful(entry: Traced) -> bool:
    """A round or a test that finds nothing is not."""
    keys = "replaced", "found", "left_failed", "event"
    return entry.get("stop", True) or any(entry.get(key) for key in keys)


def without_needless_requests(entries: list[Traced]) -> list[Traced]:
    """That a unit asks for a stop is told only if it has to wait. What had accrued goes to the next entry."""
    stops = {(entry.get("unit"), entry["time"]) for entry in entries if entry.get("stop")}
    kept, accrued = [], 0.0
    for entry in entries:
        if entry.get("event") in ("asks", "down") and (entry["unit"], entry["time"]) in stops:
            accrued += entry["cost"]
        else:
            kept.append(
                entry | {"cost": entry["cost"] + accrued, "accrued": entry.get("accrued", 0.0) + accrued}
            )
            accrued = 0.0
    return kept


def what_happened(plant: Plant, entry: Traced) -> str:
    if event := entry.get("event"):
        spares = ", ".join(f"{count:,} × {shelf}" for shelf, count in entry["spares"].items())
        return f"{_EVENTS[event]} {spares}".rstrip()
    if entry.get("round"):
        return f"no stop: a round {' and '.join(_finds_of_round(plant, entry))}"
    work = [f"{name} ({_reason(plant, entry, name)})" for name in entry["replaced"]]
    work += [f"{name} (mended)" for name in entry.get("mended", ())]
    left_failed, tested = entry.get("left_failed", ()), entry.get("tested", ())
    work += [f"{name} {'is found failed' if name in tested else 'fails'} and is left" for name in left_failed]
    work += [f"{name} passes a test" for name in tested if name not in (*entry["replaced"], *left_failed)]
    if entry["shutdown"]:
        work.insert(0, "shutdown")
    if not entry.get("stop", True):
        return f"no stop: {', '.join(work)}"
    return ", ".join(work) or ("a group has too few members" if "left_failed" in entry else "")


def _finds_of_round(plant: Plant, entry: Traced) -> list[str]:
    read = entry.get("read", {})
    alarms = [f"{name} (at {_reading(plant, entry, name)})" for name in entry["found"] if name in read]
    foreseen = [name for name in entry["found"] if name not in read]
    finds = {"raises the alarm for": alarms, "foresees the failure of": foreseen}
    return [f"{words} {', '.join(names)}" for words, names in finds.items() if names]


def _reason(plant: Plant, entry: Traced, name: str) -> str:
    why: str = entry["replaced"][name]
    if why in ("alarm", "watch") and name in entry["read"]:
        return f"{why}, at {_reading(plant, entry, name)}"
    if why == "failed" and name in entry.get("tested", ()):
        return "failed its test"
    return "had failed unseen" if why == "failed" and plant.condition.hidden[plant.positions[name]] else why


def _reading(plant: Plant, entry: Traced, name: str) -> str:
    return shown_level(wear_of(plant.components[plant.positions[name]]), entry["read"][name])
