"""Names for the kinds of NumPy array that the package passes around.

They are for the reader: NumPy's own hints lose track of element types in ordinary arithmetic.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[Any]
Records = NDArray[Any]  # a structured array
Number = int | np.integer[Any]  # the number of a site
