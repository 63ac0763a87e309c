"""Finds libopencusp, and declares to ctypes what opencusp.h declares to C."""

import ctypes
import functools
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from ctypes import POINTER, c_double, c_int, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path

SONAME = "libopencusp.so.1"

OK, FAILURE, BAD_ARGUMENT, NOT_CONVERGED = range(4)

ESTIMATORS = {
    "gauss": 0,
    "z2": 1,
    "z4": 2,
    "mub": 3,
    "mubw": 4,
    "mubq": 5,
    "safe": 16,
    "xtrace": 17,
}

BlockOperator = ctypes.CFUNCTYPE(c_int, c_size_t, c_void_p, c_void_p, c_void_p)


class Task(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("comm", c_void_p),
        ("local_size", c_size_t),
        ("indices", c_void_p),
        ("colours", c_void_p),
        ("apply", BlockOperator),
        ("context", c_void_p),
        ("subtract", BlockOperator),
        ("subtract_context", c_void_p),
        ("subtract_trace", c_double),
        ("real", c_int),
        ("estimator", c_int),
        ("seed", c_uint64),
        ("matrix", c_uint64),
        ("products", c_int64),
        ("tolerance", c_double),
        ("max_products", c_int64),
        ("block", c_int64),
        ("deflation", c_int64),
        ("bases", c_void_p),
        ("basis_count", c_size_t),
    )


class Outcome(ctypes.Structure):
    _fields_ = (
        ("trace", c_double),
        ("error", c_double),
        ("freedom", c_double),
        ("samples", c_int64),
        ("products", c_int64),
    )


class Message(ctypes.Structure):
    _fields_ = (("text", ctypes.c_char * 256),)

    def __str__(self) -> str:
        return bytes(self.text).decode(errors="replace")


def installed_folders() -> Iterator[Path]:
    """Where an installation may have put the library, the likeliest first."""
    if shutil.which("pkg-config"):
        command = ["pkg-config", "--variable=pcfiledir", "opencusp"]
        answer = subprocess.run(command, capture_output=True, text=True, check=False)
        if folder := answer.stdout.strip():
            # Some versions put a backslash before each blank.
            yield Path(folder).parent
            yield Path(folder.replace("\\", "")).parent
    if program := shutil.which("cusp-trace"):
        yield Path(program).resolve().parents[1] / "lib"
    yield Path(sys.prefix) / "lib"


def library_path() -> str:
    if chosen := os.environ.get("OPENCUSP_LIBRARY"):
        return chosen
    files = (folder / SONAME for folder in installed_folders())
    return str(next(filter(Path.exists, files), SONAME))


@functools.cache
def library() -> ctypes.CDLL:
    """The library, which is loaded at its first use: the file readers need none."""
    path = library_path()
    try:
        loaded = ctypes.CDLL(path)
        estimate = loaded.opencusp_estimate
    except (OSError, AttributeError) as error:
        cure = f"set OPENCUSP_LIBRARY to the path of {SONAME}"
        if not os.environ.get("OPENCUSP_LIBRARY"):
            cure += ", or run `make install` and put its bin in the PATH"
        raise OSError(f"cannot use openCusp's library ({error}); {cure}") from None
    estimate.argtypes = [POINTER(Task), POINTER(Outcome), c_size_t, POINTER(Message)]
    loaded.opencusp_init_task.argtypes = [POINTER(Task), c_size_t]
    loaded.opencusp_init_task.restype = None
    loaded.opencusp_lattice_colours.argtypes = [
        *(c_size_t, c_void_p, c_uint64),
        *(c_size_t, c_void_p, c_void_p, POINTER(Message)),
    ]
    loaded.opencusp_prime.argtypes = [c_uint64]
    loaded.opencusp_prime.restype = c_uint64
    return loaded
