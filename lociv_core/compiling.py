"""How Lociv compiles its inner loops with Numba, and where the machine code is kept.

This is the one module that leans on what Numba does not document: the options ``_nrt``,
``no_cpython_wrapper`` and ``no_cfunc_wrapper``, and a dispatcher's ``_cache``. So requirements.txt
caps Numba's version, and tests/test_compiling.py tells whether the cap can be raised.
"""

import hashlib
import inspect
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels work in arrays that their callers allocate. That lets Numba drop reference counting
# (_nrt), which otherwise costs more than the arithmetic wherever tuples of arrays are passed.
_njit: Any = numba.njit
_jit = partial(_njit, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
_config: Any = numba.config
_CACHE_SETTING = threading.Lock()
_SOLVERS = Path(__file__).parent / "solvers"
_SHARED_SOURCES = Path(__file__), _SOLVERS / "chance.py", _SOLVERS / "moves.py"


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    A kernel and all that it calls cannot allocate arrays. They must live in one folder, or in
    ``_SHARED_SOURCES``.
    """
    compiled = _jit(nogil=True)(function)
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder is not None and not _config.DISABLE_JIT:
        with suppress(RuntimeError):  # the disk has filled up, and Numba finds no place to write
            compiled._cache = _ForgivingCache(function, folder)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, _jit(no_cpython_wrapper=True)(function))


def inlined(function: Function) -> Function:
    """Like ``inner``, for a few lines in a hot loop: they are copied into each caller."""
    compiler = _jit(no_cpython_wrapper=True, forceinline=True)
    return cast(Function, compiler(function))


def step(function: Function) -> Function:
    """Like ``inner``, for a function with one caller that mostly calls others.

    Numba optimises every function again with all that it calls. A step is compiled only as part of
    its caller, which saves one such pass.
    """
    return cast(Function, _jit(inline="always")(function))


class _ForgivingCache(FunctionCache):
    """Numba's disk cache, in which a damaged file or a full disk only means compiling again."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        with _CACHE_SETTING:
            usual, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
            try:
                super().__init__(function)
            finally:
                _config.CACHE_DIR = usual
        self._file_pattern = f"{Path(inspect.getfile(function)).stem}.{function.__name__}-*.nb[ic]"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            self._discard()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # saving reads the index too
            self._discard()  # the index is written first, and may now point to other code

    def _discard(self) -> None:
        with suppress(OSError):
            for path in list(Path(self.cache_path).glob(self._file_pattern)):
                path.unlink(missing_ok=True)


@cache
def _cache_folder(sources: Path) -> Path | None:
    """A writable folder named for the sources, or None.

    Numba notices a change only in a kernel's own file, not in the functions that it calls, so
    the name covers the whole folder. It is outside the package, which may be read-only.
    """
    digest = hashlib.sha256()
    for path in [*_SHARED_SOURCES, *sorted(sources.glob("*.py"))]:
        digest.update(path.read_bytes())
    root = Path(os.environ.get("LOCIV_CACHE_DIR") or platformdirs.user_cache_dir("lociv"))
    folder = root / f"{sources.name}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
