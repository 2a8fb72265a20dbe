"""Types for the fields of dataclasses that are read back from JSON, where null stands for infinity."""

import math
from typing import Annotated

from pydantic import BeforeValidator


def _null_as(infinity: float) -> BeforeValidator:
    return BeforeValidator(lambda value: infinity if value is None else value)


MayBeInfinite = Annotated[float, _null_as(math.inf)]
Interval = tuple[Annotated[float, _null_as(-math.inf)], MayBeInfinite]
Parameters = dict[str, Annotated[float | int, _null_as(math.inf)]]
