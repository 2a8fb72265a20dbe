"""The entries of `Outcome.trace`, in words."""

from typing import Any

from omopt.plant.plant import Plant
from omopt.wording.checks import shown_level, wear_of

Traced = dict[str, Any]


def is_eventful(entry: Traced) -> bool:
    """A round or a test that finds nothing is not."""
    return entry.get("stop", True) or any(entry.get(key) for key in ("replaced", "found", "left_failed"))


def what_happened(plant: Plant, entry: Traced) -> str:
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
