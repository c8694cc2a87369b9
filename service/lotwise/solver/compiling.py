"""How a folder of kernels is compiled and cached.

Kernels call only kernels of their own folder, since no other folder renews their cache.
"""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np

Records: TypeAlias = Any
"""A NumPy record array. Its own type loses the fields' names when sliced."""
Record: TypeAlias = Any
"""One element of a record array. Compiled code holds it by reference."""

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit
# Kernels allocate nothing, so they can do without reference counts, which would cost an atomic
# operation for each array at each call.
_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _fingerprint(folder: Path) -> str:
    digest = hashlib.sha256(str(vars(numba.config)["BOUNDSCHECK"]).encode())
    for source in [Path(__file__), *sorted(folder.glob("*.py"))]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


def kernel(function: Function) -> Function:
    """A step that only compiled code calls."""
    return cast(Function, _njit(no_cpython_wrapper=True, **_COMMON)(function))


def inline(function: Function) -> Function:
    """A kernel so small that passing its arguments would cost more than its work."""
    return cast(Function, _njit(no_cpython_wrapper=True, forceinline=True, **_COMMON)(function))


def pasted(function: Function) -> Function:
    """A kernel that only steers large ones. On its own it would compile them all once more."""
    return cast(Function, _njit(inline="always", **_COMMON)(function))


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is cached on disk and releases the GIL."""
    # Numba does not notice a change to a callee in another file. It names cache files after the
    # function, so a hash there keeps them fresh in whichever cache folder it settles on.
    function.__qualname__ += f"_{_fingerprint(Path(inspect.getfile(function)).parent)}"
    return cast(Function, _njit(cache=True, nogil=True, **_COMMON)(function))


def records(size: int, /, **fields: str) -> Records:
    dtype = np.dtype(list(fields.items()), align=True)
    return np.zeros(size, dtype).view(np.recarray)
