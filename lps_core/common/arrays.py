"""Names for the array types used throughout."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Shifted = Callable[[Floats], Floats]  # values as a function of a constant added to eta
