"""Keeping OpenBLAS within the stack of a worker thread.

Qt's threads get 512 kB on macOS. OpenBLAS's threaded LU, behind `numpy.linalg.solve` and `inv`,
puts more than that on the stack, and takes QGIS down with it. Its serial code needs little.
"""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any

#: A symbol is looked for in a module's dependencies too, so these lead to each one's own BLAS.
_MODULES = ("numpy.linalg._umath_linalg", "scipy.linalg._flapack")
_SPELLINGS = [
    f"{prefix}openblas_{{}}_num_threads{suffix}"
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
]

_lock = threading.Lock()
#: For each block that is open, the numbers of threads that it found.
_found: list[list[int]] = []


@contextmanager
def small_stack(needed: bool = sys.platform == "darwin") -> Iterator[None]:
    """Run OpenBLAS on one thread until the last of these blocks, in any thread, has ended."""
    controls = _controls() if needed else []
    with _lock:
        _found.append([get() for get, _ in controls])
        for _, set_threads in controls:
            set_threads(1)
    try:
        yield
    finally:
        with _lock:
            counts = _found.pop()
            for (_, set_threads), count in zip(controls, counts) if not _found else ():
                set_threads(count)


@cache
def _controls() -> list[tuple[Any, Any]]:
    """The getter and setter of each OpenBLAS. Another BLAS, such as Accelerate, has none."""
    controls = []
    for module in _MODULES:
        for name in _SPELLINGS:
            with suppress(ImportError, OSError, AttributeError):
                library = ctypes.CDLL(import_module(module).__file__)
                controls.append((library[name.format("get")], library[name.format("set")]))
    return controls
