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


def checked_tolerance(rel_tol: float) -> float:
    value = as_floats(rel_tol, "rel_tol")
    if value.ndim or not 0 < value < 1:
        raise InputError(f"rel_tol is {rel_tol!r}; pass a fraction between 0 and 1, such as 0.01.")
    return float(value)
