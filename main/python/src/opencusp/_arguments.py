"""Checks and converts arguments. ctypes and NumPy would wrap or truncate silently."""

import importlib
import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def optional_module(name: str, extra: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{error}. Install it with pip; it is in opencusp's extra [{extra}]."
        ) from None


def whole_number(name: str, value: int, bits: int = 63) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, and not {value!r}") from None
    if not 0 <= number < 2**bits:
        raise ValueError(f"{name} is {number}, which is negative or too large")
    return number


def refuse_mask(name: str, values: Any) -> None:
    if np.ma.is_masked(values):
        raise ValueError(
            f"{name} has masked entries; say what they stand for, as with .filled(0)"
        )


def whole_numbers(
    name: str, values: ArrayLike, dtype: type[Any], count: int | None = None
) -> NDArray[Any]:
    """The values as a flat C array of an unsigned type."""
    refuse_mask(f"the array of {name}", values)
    array = np.asarray(values).ravel()
    if count is not None and array.size != count:
        raise ValueError(f"there are {array.size} {name} for {count} entries")
    if array.size > 0:
        if array.dtype.kind not in "iub":
            raise TypeError(f"{name} must be integers, and not {array.dtype}")
        if int(array.min()) < 0 or int(array.max()) > np.iinfo(dtype).max:
            raise ValueError(f"one of the {name} is negative or too large")
    return np.ascontiguousarray(array, dtype=dtype)


@contextmanager
def on_all_ranks(comm: Any) -> Iterator[None]:
    """If the body raises on one rank it raises on all, so that none is left waiting."""
    if comm is None:
        yield
        return
    try:
        yield
    except BaseException as error:
        comm.allgather(str(error) or type(error).__name__)
        raise
    for rank, text in enumerate(comm.allgather(None)):
        if text is not None:
            raise ValueError(f"on rank {rank}: {text}")
