"""The ways in which kernel functions are compiled.

Neither uses `fastmath`: draws overflow to infinity for small α, and a reordered sum would make
the bits depend on the processor.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Keys = NDArray[np.uint64]

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_SOURCE_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]
_INTERNAL = {"error_model": "numpy", "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Compile a scalar function into its callers, where a call would stop vectorisation."""
    return cast(Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def compiled(function: Function, **options: bool) -> Function:
    """Compile a loop that releases the GIL, and cache it on disk where a folder is writable."""
    # numba's cache watches only the defining file. The name makes it watch the whole kernel.
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_INTERNAL, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(nogil=True, **_INTERNAL, **options)(function))


def in_place(function: Function) -> Function:
    """`compiled`, for a loop that allocates nothing and so need not count references to arrays.

    Those counts are atomic, and would be paid for each row of each block.
    """
    return compiled(function, _nrt=False)
