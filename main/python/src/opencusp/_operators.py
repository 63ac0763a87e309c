"""A caller's matrix, in whatever form SciPy knows, and its products."""

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opencusp._arguments import refuse_mask


def _numeric_array(name: str, given: Any) -> NDArray[Any]:
    try:
        masked = np.ma.asanyarray(given)
    except ValueError as error:
        raise ValueError(f"{name} is not a matrix: {error}") from None
    refuse_mask(name, masked)
    array = np.asarray(masked)
    if array.dtype != object:
        return array
    try:
        array = array.astype(complex)
    except (TypeError, ValueError):
        raise TypeError(f"{name} holds objects that are not numbers") from None
    return array if array.imag.any() else array.real.copy()


def _has_own_matmat(operator: Any, linear_operator: Any) -> bool:
    """Whether no part of an operator leaves its blocks to SciPy's loop over matvec.

    That loop keeps every result until the last, which is wrong if they share a buffer.
    """
    kind = type(operator)
    if kind._matmat is linear_operator._matmat:
        return kind.matmat is not linear_operator.matmat
    if getattr(operator, "_CustomLinearOperator__matmat_impl", True) is None:
        return False
    parts = getattr(operator, "args", ())
    return all(
        _has_own_matmat(part, linear_operator)
        for part in (parts if isinstance(parts, tuple) else ())
        if isinstance(part, linear_operator)
    )


class Operator:
    """`name` is for messages."""

    def __init__(self, name: str, given: Any) -> None:
        sparse: Any = importlib.import_module("scipy.sparse")
        linalg: Any = importlib.import_module("scipy.sparse.linalg")
        self.is_explicit = not (hasattr(given, "matvec") and hasattr(given, "shape"))
        if not self.is_explicit:
            matrix = linalg.aslinearoperator(given)
        elif sparse.issparse(given):
            matrix = given
        elif hasattr(given, "__array__") or isinstance(given, (list, tuple)):
            matrix = _numeric_array(name, given)
        else:
            raise TypeError(
                f"{name} must be an array, a sparse matrix or a LinearOperator, and not "
                f"a {type(given).__name__}. Wrap a function, or the solve of a "
                "factorisation, in LinearOperator(shape, matvec=..., dtype=...)."
            )
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"{name} must be square, but has the shape {matrix.shape}")
        self.dtype = np.dtype(matrix.dtype)
        if self.dtype.kind not in "biufc":
            raise TypeError(f"{name} must hold numbers, but has the dtype {self.dtype}")
        self.name = name
        self.matrix = matrix
        self.size = int(matrix.shape[0])
        self.is_real = self.dtype.kind != "c"
        self.takes_blocks = self.is_explicit or _has_own_matmat(
            matrix, linalg.LinearOperator
        )

    def apply(self, rows: NDArray[Any], images: NDArray[Any], by_blocks: bool) -> None:
        """Sets each of `images` to the matrix times that row, or to its real part."""
        if self.is_real and np.iscomplexobj(rows) and not self.is_explicit:
            # It might refuse a complex vector, or drop its imaginary part.
            self.apply(rows.real, images.real, by_blocks)
            self.apply(rows.imag, images.imag, by_blocks)
        elif self.is_explicit:
            self._store(self.matrix @ rows.T, images.T)
        elif by_blocks and self.takes_blocks:
            self._store(self.matrix.matmat(self._source(rows.T)), images.T)
        else:
            for row, image in zip(rows, images, strict=True):
                self._store(self.matrix.matvec(self._source(row)), image)

    def _source(self, vectors: NDArray[Any]) -> NDArray[Any]:
        """A copy, which a solver may overwrite or keep, in the operator's precision."""
        is_single = self.dtype.char in "fF"
        if self.is_real:
            return np.array(vectors, np.float32 if is_single else float, order="F")
        return np.array(vectors, np.complex64 if is_single else complex, order="F")

    def _store(self, product: Any, target: NDArray[Any]) -> None:
        refuse_mask(f"a product of {self.name}", product)
        product = np.asarray(product)
        if product.shape != target.shape:
            raise ValueError(
                f"{self.name} gave the shape {product.shape}, and not {target.shape}"
            )
        if self.is_real and np.iscomplexobj(product) and not np.iscomplexobj(target):
            has = "no dtype" if self.matrix.dtype is None else "a real dtype"
            raise TypeError(
                f"{self.name} has {has}, but gave a complex vector; give it dtype=complex"
            )
        target[...] = (
            product if self.is_real or np.iscomplexobj(target) else product.real
        )
