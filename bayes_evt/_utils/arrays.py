"""Type aliases for NumPy arrays."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Times = NDArray[np.datetime64]
Positions = NDArray[np.intp]
