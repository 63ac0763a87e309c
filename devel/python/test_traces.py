"""opencusp.trace and its helpers. The class Ranks also runs under mpirun."""

import contextlib
import ctypes
import importlib
import os
import signal
import subprocess
import sys
import threading
import unittest
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import opencusp
from numpy.typing import NDArray

sparse: Any = importlib.import_module("scipy.sparse")
linalg: Any = importlib.import_module("scipy.sparse.linalg")

EXAMPLE = Path(__file__).resolve().parents[2] / "main/examples/laplacian.py"

N = 12
REAL, IMAGINARY = np.random.default_rng(1).normal(size=(2, N, N))
COMPLEX = REAL + 1j * IMAGINARY


def operator_of(matvec: Any, n: int = N, dtype: type = float, **more: Any) -> Any:
    return linalg.LinearOperator((n, n), matvec=matvec, dtype=dtype, **more)


def run_python(script: str, **environment: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
    )


class Quiet(unittest.TestCase):
    def setUp(self) -> None:
        warnings.filterwarnings("ignore", "the error rests on few")


class Traces(Quiet):
    def test_every_kind_of_operator_gives_the_same(self) -> None:
        for dense in REAL, COMPLEX, np.round(9 * REAL).astype(int):
            # XTrace tells a matrix from its transpose and from its conjugate.
            expected = opencusp.trace(dense, 8, estimator="xtrace")
            for given in (
                dense.tolist(),
                dense.astype(object),
                np.ma.array(dense),
                np.asfortranarray(dense),
                sparse.csr_matrix(dense),
                sparse.coo_array(dense),
                linalg.aslinearoperator(dense),
                operator_of(dense.dot, dtype=dense.dtype.type),
            ):
                for block in None, 1, 3:
                    found = opencusp.trace(given, 8, estimator="xtrace", block=block)
                    self.assertAlmostEqual(found.trace, expected.trace, 9)
                    self.assertAlmostEqual(found.error, expected.error, 9)

    def test_solvers_get_vectors_of_their_own_dtype(self) -> None:
        for dense, single in (REAL, np.float32), (COMPLEX, np.complex64):
            factors = linalg.splu(sparse.csc_matrix(dense.astype(single)))
            inverse = operator_of(factors.solve, dtype=single, matmat=factors.solve)
            exact = np.trace(np.linalg.inv(dense)).real
            for block in 1, 4:
                found = opencusp.trace(inverse, estimator="xtrace", block=block)
                self.assertAlmostEqual(found.trace, exact, 3)
                # In a complex task, a real solver still gets real vectors.
                found = opencusp.trace(
                    COMPLEX, estimator="xtrace", block=block, subtract=(inverse, 0)
                )
                self.assertAlmostEqual(found.trace, np.trace(COMPLEX).real - exact, 3)

    def test_a_complex_approximation_to_a_real_solver(self) -> None:
        solver = operator_of(lambda x: REAL @ x.astype(float, casting="safe"))
        found = opencusp.trace(solver, subtract=(COMPLEX, np.trace(COMPLEX)))
        self.assertAlmostEqual(found.trace, np.trace(REAL), 12)

    def test_a_product_may_reuse_its_buffer(self) -> None:
        buffer = np.empty(N)
        reusing = operator_of(lambda x: np.dot(REAL, x.ravel(), out=buffer))
        unit = linalg.aslinearoperator(np.eye(N))
        for given, dense in (reusing, REAL), (2 * reusing + unit, 2 * REAL + np.eye(N)):
            found = opencusp.trace(given, block=8)
            self.assertAlmostEqual(found.trace, opencusp.trace(dense).trace, 12)

    def test_a_signal_while_the_library_works_reaches_the_caller(self) -> None:
        def expired(*_: Any) -> None:
            raise TimeoutError

        def starting_timer(x: Any) -> Any:
            if delays:
                signal.setitimer(signal.ITIMER_REAL, delays.pop())
            return x

        self.addCleanup(
            signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, expired)
        )
        hook = sys.unraisablehook
        for moment in range(20):
            delays = [0.001 + 0.0003 * moment]
            with self.assertRaises(TimeoutError):
                opencusp.trace(operator_of(starting_timer, 100_000), 10_000)
            self.assertIs(sys.unraisablehook, hook)

    def test_an_exception_sent_to_a_thread_leaves_no_result(self) -> None:
        def trace_in_thread() -> None:
            with contextlib.suppress(TimeoutError, RuntimeError):
                results.append(opencusp.trace(operator_of(starting, 100_000), 1000))

        def starting(x: Any) -> Any:
            has_started.set()
            return x

        self.addCleanup(setattr, sys, "unraisablehook", sys.unraisablehook)
        sys.unraisablehook = lambda _: None
        results: list[opencusp.Estimate] = []
        has_started = threading.Event()
        thread = threading.Thread(target=trace_in_thread)
        thread.start()
        has_started.wait()
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident or 0), ctypes.py_object(TimeoutError)
        )
        thread.join()
        self.assertEqual(results, [])

    def test_openblas_without_room_fails_and_with_room_works_again(self) -> None:
        script = """if True:
            import resource, opencusp, scipy.sparse.linalg
            M = scipy.sparse.identity(4000, format="csr")
            opencusp.trace(M)
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            hard = resource.getrlimit(resource.RLIMIT_AS)[1]
            for room in 60, 200:
                resource.setrlimit(resource.RLIMIT_AS, (used + room * 2**20, hard))
                for options in {"estimator": "xtrace"}, {"deflation": 8}:
                    try:
                        print(opencusp.trace(M, **options).products)
                    except RuntimeError as error:
                        print("ulimit" in str(error))
        """
        done = run_python(script, OPENBLAS_NUM_THREADS="1")
        self.assertEqual(done.stdout.split(), ["True", "True", "64", "64"], done.stderr)

    def test_the_estimate_is_the_mean_over_the_vectors_given(self) -> None:
        blocks: list[NDArray[Any]] = []

        def spoiling(x: NDArray[Any]) -> Any:
            blocks.append(x.copy())
            image = COMPLEX @ x
            x[...] = 0
            return image

        operator = operator_of(None, dtype=complex, matmat=spoiling)
        found = opencusp.trace(operator, 10, block=4)
        self.assertEqual([block.shape[1] for block in blocks], [4, 4, 2])
        x = np.hstack(blocks)
        samples = (x.conj() * (COMPLEX @ x)).sum(axis=0).real
        self.assertEqual(set(x.flat), {1, -1, 1j, -1j})
        self.assertAlmostEqual(found.trace, samples.mean(), 12)
        self.assertAlmostEqual(found.error, samples.std(ddof=1) / 10**0.5, 12)
        self.assertEqual((found.freedom, found.samples, found.products), (9, 10, 10))

    def test_options_that_leave_no_noise(self) -> None:
        exact = np.trace(COMPLEX).real
        off_diagonal = COMPLEX - np.diag(np.diag(COMPLEX))
        options: dict[str, Any]
        for options in (
            {"colours": np.arange(N)},
            {"deflation": N},
            {"estimator": "xtrace"},
            {"subtract": (off_diagonal, 0)},
            {"subtract": (linalg.aslinearoperator(COMPLEX), np.trace(COMPLEX))},
        ):
            self.assertAlmostEqual(opencusp.trace(COMPLEX, **options).trace, exact, 9)

    def test_options_that_choose_the_probes(self) -> None:
        choices: list[dict[str, Any]] = [
            {},
            {"seed": 2**64 - 1},
            {"matrix": 1},
            {"indices": np.arange(N)[::-1]},
            {"estimator": "mubq", "bases": [2]},
            {"estimator": "mubq", "bases": [opencusp.prime(N) - 1]},
            *({"estimator": name} for name in ("gauss", "z2", "mub", "mubw")),
        ]
        traces = [opencusp.trace(COMPLEX, **options).trace for options in choices]
        self.assertEqual(len(set(traces)), len(choices))
        self.assertEqual(opencusp.trace(COMPLEX, estimator="z4").trace, traces[0])

    def test_tolerance(self) -> None:
        self.assertLessEqual(opencusp.trace(REAL, tolerance=0.5).error, 0.5)
        with self.assertRaises(opencusp.NotConvergedError) as caught:
            opencusp.trace(REAL, tolerance=1e-3, max_products=100)
        self.assertEqual(caught.exception.estimate.products, 100)
        with self.assertWarnsRegex(UserWarning, "no error"):
            opencusp.trace(REAL, 1)
        with self.assertWarnsRegex(UserWarning, "few samples"):
            opencusp.trace(REAL, 4)

    def test_lattice_colours(self) -> None:
        red_black = np.indices((4, 6)).sum(axis=0).ravel() % 2
        np.testing.assert_array_equal(opencusp.lattice_colours((4, 6), 2), red_black)
        some = opencusp.lattice_colours((4, 6), 2, sites=[7, 6])
        np.testing.assert_array_equal(some, [0, 1])
        with self.assertRaisesRegex(ValueError, "no site 24"):
            opencusp.lattice_colours((4, 6), 2, sites=[24])

    def test_mistakes_raise(self) -> None:
        def interrupted(_x: Any) -> None:
            raise KeyboardInterrupt("by the user")

        untyped = operator_of(COMPLEX.dot)
        untyped.dtype = None
        masked = np.ma.masked_greater(REAL, 1)
        mistakes: list[tuple[type[BaseException], str, Any, dict[str, Any]]] = [
            (ValueError, "square", REAL[1:], {}),
            (TypeError, "LinearOperator", np.sin, {}),
            (TypeError, "LinearOperator", linalg.splu(sparse.csc_matrix(REAL)), {}),
            (TypeError, "must hold numbers", [["1", "2"], ["3", "4"]], {}),
            (TypeError, "not numbers", [[1, {}], [3, 4]], {}),
            (TypeError, "no dtype", untyped, {}),
            (ValueError, "masked", masked, {}),
            (ValueError, "masked", list(masked), {}),
            (ValueError, "masked", REAL, {"subtract": (masked, 0)}),
            (ValueError, "masked", REAL, {"colours": np.ma.masked_equal(range(N), 3)}),
            (RuntimeError, "not finite", REAL * np.nan, {}),
            (KeyboardInterrupt, "by the user", operator_of(interrupted), {}),
            (TypeError, "real dtype", operator_of(COMPLEX.dot), {}),
            (ValueError, "no estimator", REAL, {"estimator": "best"}),
            (ValueError, "complex probes", REAL, {"estimator": "z4"}),
            (TypeError, "integer", REAL, {"products": 1.5}),
            (ValueError, "too large", REAL, {"products": 2**64 + 8}),
            (ValueError, "positive", REAL, {"block": 0}),
            (ValueError, "3 colours for 12", REAL, {"colours": [0, 1, 2]}),
            (ValueError, "negative", REAL, {"colours": -np.arange(N)}),
            (TypeError, "integers", REAL, {"colours": REAL[0]}),
            (TypeError, "pair", REAL, {"subtract": REAL}),
            (ValueError, "another size", REAL, {"subtract": (REAL[1:, 1:], 0)}),
        ]
        for kind, text, operator, options in mistakes:
            with self.subTest(text), self.assertRaisesRegex(kind, text):
                opencusp.trace(operator, **options)

    def test_the_example_needs_no_mpi4py(self) -> None:
        script = (
            "import runpy, sys; sys.modules['mpi4py'] = None; "
            f"runpy.run_path({str(EXAMPLE)!r})"
        )
        printed = subprocess.check_output([sys.executable, "-c", script], text=True)
        self.assertIn("from 128 solves", printed)

    def test_a_missing_library_is_explained(self) -> None:
        script = "import opencusp; opencusp.prime(5)"
        done = run_python(script, OPENCUSP_LIBRARY="/absent/libopencusp.so.1")
        self.assertIn("set OPENCUSP_LIBRARY", done.stderr)

    def test_the_cure_for_another_mpi_makes_pip_build_anew(self) -> None:
        script = """if True:
            import sys, unittest.mock, opencusp
            class Alone:  # of an MPI that the library does not see running
                def allgather(self, value):
                    return [value]
            sys.modules["mpi4py.MPI"] = unittest.mock.Mock(Intracomm=Alone, _addressof=id)
            opencusp.trace([[1]], comm=Alone())
        """
        cure = run_python(script).stderr.split("`")[-2].split()
        self.assertEqual(cure[:2], ["pip", "install"])
        # Without an index, pip can only succeed by skipping the installed package.
        command = [sys.executable, "-m", *cure, "--no-index", "--dry-run"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertIn("No matching distribution", done.stderr)


class Ranks(Quiet):
    def setUp(self) -> None:
        super().setUp()
        self.comm = importlib.import_module("mpi4py.MPI").COMM_WORLD
        owners = max(self.comm.size - 1, 1)  # the last of several has no entries
        self.mine = np.flatnonzero(np.arange(N) % owners == self.comm.rank)

    def divided(self, dense: NDArray[Any]) -> Any:
        order = np.concatenate(self.comm.allgather(self.mine))
        rows = dense[np.ix_(self.mine, order)]

        def apply(x: NDArray[Any]) -> Any:
            return rows @ np.concatenate(self.comm.allgather(x))

        return operator_of(apply, self.mine.size, dense.dtype.type, matmat=apply)

    def test_the_ranks_give_the_result_of_one_process(self) -> None:
        options: dict[str, Any]
        for dense in REAL, COMPLEX:
            for options in {"estimator": "xtrace", "block": 3}, {"deflation": 2}:
                colours = np.arange(N) % 3 if "deflation" in options else None
                alone = opencusp.trace(dense, 10, colours=colours, **options)
                shared = opencusp.trace(
                    self.divided(dense),
                    10,
                    colours=None if colours is None else colours[self.mine],
                    comm=self.comm,
                    indices=self.mine,
                    **options,
                )
                self.assertAlmostEqual(shared.trace, alone.trace, 10)
                self.assertAlmostEqual(shared.error, alone.error, 10)

    def test_a_mistake_on_one_rank_raises_on_all(self) -> None:
        is_root = self.comm.rank == 0
        with self.assertRaisesRegex(ValueError, "must be square"):
            opencusp.trace(REAL[1:] if is_root else REAL, comm=self.comm)
        failing = operator_of(lambda x: x * (1 / (not is_root)))
        with self.assertRaises(ZeroDivisionError if is_root else RuntimeError):
            opencusp.trace(failing, comm=self.comm)


if __name__ == "__main__":
    unittest.main()
