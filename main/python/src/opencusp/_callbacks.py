"""Lets C call the operators, and carries any exception back past it."""

import ctypes
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opencusp import _library as c
from opencusp._operators import Operator


class Callbacks:
    """The callbacks of one trace.

    ctypes drops an exception that leaves a callback, and carries on without the product.
    No `try` can prevent that: a signal that arrives while C is at work raises on
    entering the callback, before its first line. Such exceptions go to
    sys.unraisablehook, and are collected there.
    """

    def __init__(self, real: bool, by_blocks: bool) -> None:
        self.real = real
        self.by_blocks = by_blocks
        self.raised: list[BaseException] = []
        self.unraisable: list[Any] = []
        self.products: dict[Operator, int] = {}

    def of(self, operator: Operator) -> Any:
        def rows_at(address: int, count: int) -> NDArray[Any]:
            doubles = ctypes.c_double * (
                count * operator.size * (1 if self.real else 2)
            )
            flat = np.ctypeslib.as_array(doubles.from_address(address))
            return flat.view(float if self.real else complex).reshape(
                count, operator.size
            )

        def apply(count: int, source: int, target: int, _context: int | None) -> int:
            try:
                if self._exceptions():
                    return 1
                operator.apply(
                    rows_at(source, count), rows_at(target, count), self.by_blocks
                )
                self.products[operator] += count
            except BaseException as error:  # noqa: BLE001
                self.raised.append(error)
                return 1
            return 0

        self.products[operator] = 0
        return c.BlockOperator(apply)

    def run(self, call: Callable[[], int]) -> int:
        """What `call` returns, unless an exception has met a callback."""
        # Signals raise only in the main thread, and threads cannot share the hook.
        is_main = threading.current_thread() is threading.main_thread()
        hook = sys.unraisablehook
        try:
            if is_main:
                # A hook written in Python could be interrupted in its turn.
                sys.unraisablehook = self.unraisable.append
            status = call()
        finally:
            if is_main:
                sys.unraisablehook = hook
            for report in self.unraisable:
                if not _is_of_callback(report):
                    hook(report)
        for error in self._exceptions():
            raise error
        return status

    def require_all(self, products: int) -> None:
        """For exceptions that were sent to another thread than the main one."""
        if any(done != products for done in self.products.values()):
            raise RuntimeError("an exception has interrupted the trace")

    def _exceptions(self) -> list[BaseException]:
        dropped = filter(_is_of_callback, self.unraisable)
        return [report.exc_value for report in dropped] + self.raised


def _is_of_callback(report: Any) -> bool:
    return "ctypes callback" in (report.err_msg or "")
