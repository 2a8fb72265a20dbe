"""The stepwise engine: histories in plain Python, on the same random numbers as the kernels.

It runs the policies that users write, and gives the log of a history's stops.
"""

from collections.abc import Iterator
from functools import cache
from itertools import count

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.engines.events import Event
from omopt.simulation.engines.history import History
from omopt.simulation.engines.setting import Setting
from omopt.simulation.engines.state import Totals, copy_into, new_totals
from omopt.simulation.stop_counts import span_of
from omopt.simulation.streams import Stream, draw_hidden, draw_lifetimes

_PAGE = 32  # lifetimes drawn at a time


def event_log(plant: Plant, plan: Plan, seed: int, stream: Stream, history: int) -> Iterator[Event]:
    """What happens in one history."""
    return next(
        _event_logs(Setting(plant, plan, span_of(plant, plan)), seed, stream, range(history, history + 1))
    )


def run_in_python(
    plant: Plant,
    plan: Plan,
    span: float,
    seed: int,
    stream: Stream,
    histories: range,
    multiples: Floats | None = None,
    counts: bool = False,
) -> Totals:
    setting = Setting(plant, plan, span, len(histories), multiples, counts)
    for log in _event_logs(setting, seed, stream, histories):
        for _ in log:
            pass  # each stop adds itself to the setting's totals
    totals = new_totals(plant, len(histories), split=True, counts=counts)
    copy_into(totals, setting.totals, 0)
    return totals


def _event_logs(setting: Setting, seed: int, stream: Stream, histories: range) -> Iterator[Iterator[Event]]:
    components = setting.plant.components

    @cache
    def page(i: int, number: int) -> tuple[list[list[float]], list[list[bool]]]:
        """[history, part]: the lifetimes, and whether their failures show."""
        parts = range(number * _PAGE, (number + 1) * _PAGE)
        hidden = draw_hidden(components[i].name, setting.plant.detections[i], seed, stream, histories, parts)
        return draw_lifetimes(components[i], seed, stream, histories, parts).T.tolist(), (~hidden).T.tolist()

    def lifetimes(i: int, history: int) -> Iterator[tuple[float, bool]]:
        for number in count():
            lives, shows = page(i, number)
            yield from zip(lives[history], shows[history], strict=True)

    def events(history: int) -> Iterator[Event]:
        supplies = [lifetimes(i, history) for i in range(len(components))]
        installed = [0.0 - component.age for component in components]
        return History(setting, installed, history).events(lambda i: next(supplies[i]))

    return map(events, range(len(histories)))
