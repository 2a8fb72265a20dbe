"""The model of docs/model.md in plain Python: the independent check on omopt's kernels.

It was written from the model's description, not from the kernels, and must stay so. It takes from omopt only a
plant's data, a plan's parameters, the random numbers and the tables of `lookahead`. It is slow on purpose: its
clock is the calendar, each part keeps its own age, and a stop is priced by trying every way.
"""

from tests.plain_simulator.condition import ConditionSimulator
from tests.plain_simulator.fleet import PlainFleet
from tests.plain_simulator.history import PlainSimulator
from tests.plain_simulator.prices import WorkPrices

__all__ = ["ConditionSimulator", "PlainFleet", "PlainSimulator", "WorkPrices"]
