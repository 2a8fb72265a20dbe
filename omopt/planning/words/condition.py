"""Remaining lives, and the chances of failures unseen."""

from collections.abc import Mapping

from omopt.common.text import number, plural
from omopt.planning.levels import AGE, EARLIER_READING, shown
from omopt.planning.outlook import RemainingLife
from omopt.plant.plant import Plant
from omopt.wording.passages import Line, Passage, Table, heading

_LEAST_CHANCE = 0.001  # that is shown as a figure; the model does not know its tails better


def condition_in_words(
    plant: Plant, lives: Mapping[str, RemainingLife], unseen: Mapping[str, float]
) -> Passage:
    if lives:
        yield from _lives(plant, lives)
    if unseen:
        yield heading("May have failed unseen by today")
        yield Table(["Component", "Chance"], [[name, _percent(chance)] for name, chance in unseen.items()])


def _lives(plant: Plant, lives: Mapping[str, RemainingLife]) -> Passage:
    yield heading("Remaining life, if the part stays in place: the median, and the range from 5% to 95%")
    header = ["Component", "Level", f"Life left ({plural(plant.clocks.age_unit)})", "Until"]
    header += ["Fails before next stop", "Fails before next round"]
    marks, rows = {AGE: " (by age)", EARLIER_READING: " (stale)", "plant": " (from time 0)"}, []
    for name, life in lives.items():
        rows.append(
            [
                name,
                shown(life.level) + marks.get(life.source, ""),
                f"{number(life.median)} ({number(life.p5)} to {number(life.p95)})",
                "{median} ({p5} to {p95})".format_map(life.dates) if life.dates else "",
                _percent(life.chance_before_stop),
                _percent(life.chance_before_round),
            ]
        )
    filled = [place for place in range(len(header)) if any(row[place] for row in rows)]
    yield Table([header[place] for place in filled], [[row[place] for place in filled] for row in rows])
    if any(life.includes_uncertainty for life in lives.values()):
        yield Line("These ranges include the uncertainty of the lifetimes.")


def _percent(chance: float | None) -> str:
    if chance is None:
        return ""
    if not _LEAST_CHANCE <= chance <= 1 - _LEAST_CHANCE:
        return f"under {_LEAST_CHANCE:.1%}" if chance < _LEAST_CHANCE else f"over {1 - _LEAST_CHANCE:.1%}"
    return f"{chance:.1%}"
