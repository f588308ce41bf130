"""Array types, and the conversion of what users pass for them."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]


def as_floats(value: ArrayLike, name: str) -> Floats:
    """Return `value` as an array of doubles, or say why it is none."""
    try:
        if not np.iscomplexobj(value) and value is not None:
            return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{name} is {value!r:.80}, which is no real number and no regular array of them; "
        "pass floats or a NumPy array."
    )


def as_positive(value: ArrayLike, name: str) -> Floats:
    """Return `value` as an array of finite doubles above zero."""
    array = as_floats(value, name)
    bad = ~(np.isfinite(array) & (array > 0))
    if bad.any():
        raise InputError(f"{name} is {array[bad].flat[0]}; pass a finite number above 0.")
    return array
