"""Traces of arrays, sparse matrices and LinearOperators, by opencusp_estimate."""

import ctypes
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from opencusp import _library as c
from opencusp._arguments import (
    on_all_ranks,
    optional_module,
    whole_number,
    whole_numbers,
)
from opencusp._callbacks import Callbacks
from opencusp._operators import Operator

# An explicit matrix is applied to this many vectors at once, if they fit in these bytes.
DEFAULT_BLOCK = 64
BLOCK_BYTES = 2**26

# Without the first two flags, pip keeps the installed package, or one that it built before.
REBUILD_MPI4PY = (
    "pip install --force-reinstall --no-cache-dir --no-binary mpi4py mpi4py"
)


@dataclass(frozen=True)
class Estimate:
    """An unbiased estimate of Re Tr M.

    `error` is its standard error, which has `freedom` degrees of freedom. `products`
    counts the vectors that M was applied to.
    """

    trace: float
    error: float
    freedom: float
    samples: int
    products: int


class NotConvergedError(RuntimeError):
    """The error is above the tolerance after max_products. `estimate` is valid."""

    def __init__(self, text: str, estimate: Estimate) -> None:
        super().__init__(text, estimate)
        self.estimate = estimate

    def __str__(self) -> str:
        return f"{self.args[0]}: {self.estimate}"


def _default_block(operators: list[Operator]) -> int:
    if not all(operator.is_explicit for operator in operators):
        return 1
    fitting = BLOCK_BYTES // (16 * max(operators[0].size, 1))
    return min(max(fitting, 1), DEFAULT_BLOCK)


def _communicator_address(comm: Any) -> int:
    mpi = optional_module("mpi4py.MPI", "mpi")
    if not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise TypeError("comm must be a communicator of mpi4py, such as MPI.COMM_WORLD")
    return int(mpi._addressof(comm))


def _run(task: c.Task, operators: list[Operator]) -> Estimate:
    callbacks = Callbacks(bool(task.real), task.block > 1)
    task.apply = callbacks.of(operators[0])
    if len(operators) > 1:
        task.subtract = callbacks.of(operators[1])
    outcome, message = c.Outcome(), c.Message()
    status = callbacks.run(
        lambda: c.library().opencusp_estimate(
            task, outcome, ctypes.sizeof(outcome), message
        )
    )
    if str(message).startswith("MPI is not running"):
        raise RuntimeError(
            "openCusp finds no MPI running. Either mpi4py has not started it, or it uses "
            "another MPI than openCusp was built with. Then uninstall any MPI that pip has "
            "installed, such as mpich, put the mpicc of openCusp's MPI first in the PATH, "
            f"and run `{REBUILD_MPI4PY}`."
        )
    if status == c.BAD_ARGUMENT:
        raise ValueError(str(message))
    if status == c.FAILURE:
        raise RuntimeError(str(message))
    callbacks.require_all(outcome.products)
    estimate = Estimate(
        outcome.trace, outcome.error, outcome.freedom, outcome.samples, outcome.products
    )
    if status == c.NOT_CONVERGED:
        raise NotConvergedError(str(message), estimate)
    if str(message):
        warnings.warn(str(message), stacklevel=3)
    return estimate


def trace(
    operator: Any,
    products: int = 64,
    *,
    estimator: str = "safe",
    colours: ArrayLike | None = None,
    deflation: int = 0,
    subtract: tuple[Any, float] | None = None,
    tolerance: float | None = None,
    max_products: int = 1_000_000,
    block: int | None = None,
    seed: int = 1,
    matrix: int = 0,
    bases: ArrayLike | None = None,
    comm: Any = None,
    indices: ArrayLike | None = None,
) -> Estimate:
    """Estimates Re Tr M from at most `products` products of M with a vector.

    operator: M, as an array, a sparse matrix or a LinearOperator, real or complex.
        A LinearOperator in single precision gets such vectors. A mask is refused.
    estimator: "safe" suits any matrix, and "xtrace" one whose singular values decay
        fast. The others are "gauss", "z2", "z4", "mub", "mubw" and "mubq".
    colours: an integer for each entry. Each colour is probed by itself.
    deflation: the dimension of a subspace to trace exactly, at two products each.
    subtract: an approximation to M, and the real part of its exact trace.
    tolerance: go on until the standard error is reliably at most this. If
        `max_products` do not suffice, NotConvergedError is raised.
    block: the most vectors for one call of `matmat`. With 1, `matvec` is called. That
        is the default for a LinearOperator.
    seed, matrix: the same two give the same probes. Number your matrices.
    bases: for "mubq", the bases to draw from, each below prime(n).
    comm: an mpi4py communicator, whose ranks all call this function. `operator` then
        maps this rank's part of a vector to this rank's part of the product.
    indices: the global index of each local entry; by default in the order of the ranks.
    """
    address = None if comm is None else _communicator_address(comm)
    task = c.Task()
    with on_all_ranks(comm):
        c.library().opencusp_init_task(task, ctypes.sizeof(task))
        operators = [Operator("the operator", operator)]
        task.local_size = size = operators[0].size
        if subtract is not None:
            if not isinstance(subtract, tuple) or len(subtract) != 2:
                raise TypeError("subtract must be a pair: an operator and its trace")
            operators.append(Operator("the subtracted operator", subtract[0]))
            if operators[1].size != size:
                raise ValueError("the subtracted operator has another size")
            task.subtract_trace = complex(subtract[1]).real
        if estimator not in c.ESTIMATORS:
            raise ValueError(
                f"there is no estimator {estimator!r}; use {', '.join(c.ESTIMATORS)}"
            )
        task.estimator = c.ESTIMATORS[estimator]
        task.products = whole_number("products", products)
        task.max_products = whole_number("max_products", max_products)
        task.deflation = whole_number("deflation", deflation)
        task.seed = whole_number("seed", seed, 64)
        task.matrix = whole_number("matrix", matrix, 64)
        task.block = whole_number("block", block or _default_block(operators))
        if block == 0 or not (tolerance is None or tolerance > 0):
            raise ValueError("block and tolerance must be positive, or None")
        task.tolerance = tolerance or 0

        # The task only points to these arrays, so they must live until it has run.
        if indices is not None:
            indices = whole_numbers("indices", indices, np.uint64, size)
            task.indices = indices.ctypes.data
        if colours is not None:
            colours = whole_numbers("colours", colours, np.uint32, size)
            task.colours = colours.ctypes.data
        if bases is not None:
            bases = whole_numbers("bases", bases, np.uint64)
            task.bases, task.basis_count = bases.ctypes.data, bases.size

    task.comm = address
    if comm is not None:
        choices = comm.allgather((task.block, [each.is_real for each in operators]))
        for k, each in enumerate(operators):
            each.is_real = all(all(are_real[k : k + 1]) for _, are_real in choices)
        if block is None:
            task.block = min(its_block for its_block, _ in choices)
    task.real = operators[0].is_real
    return _run(task, operators)


def lattice_colours(
    shape: Sequence[int], most: int, sites: ArrayLike | None = None
) -> NDArray[np.uint32]:
    """At most `most` hierarchical colours for the sites of a periodic lattice.

    Sites are numbered as NumPy flattens an array of this shape. The result has the
    colour of each of `sites`, by default of all.
    """
    sizes = whole_numbers("sizes", shape, np.uint64)
    if sites is None:
        count, address = math.prod(sizes.tolist()), None
    else:
        sites = whole_numbers("sites", sites, np.uint64)
        count, address = sites.size, sites.ctypes.data
    colours = np.empty(count, dtype=np.uint32)
    message = c.Message()
    lattice = sizes.size, sizes.ctypes.data, whole_number("most", most)
    status = c.library().opencusp_lattice_colours(
        *lattice, count, address, colours.ctypes.data, message
    )
    if status != c.OK:
        raise ValueError(str(message))
    return colours


def prime(n: int) -> int:
    """The number of bases of "mubw" and "mubq" for a matrix of size n."""
    found = int(c.library().opencusp_prime(whole_number("n", n)))
    if found == 0:
        raise ValueError(f"n is {n}; the range is 1 to 2^48")
    return found
