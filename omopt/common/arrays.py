"""Names for the array types."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Indices. They are unsigned, so that compiled code needs no test for a negative one.
Place = Annotated[int, "unsigned"]
Places = NDArray[np.uint32]
