"""Small arrays inside a kernel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def stack_array(length: int, dtype: type) -> NDArray[Any]:
    """In a kernel: an uninitialized array of constant length, valid until the function returns."""
    return np.empty(length, dtype)
