"""How Lociv compiles its inner loops with Numba, and where the machine code is kept."""

import hashlib
import inspect
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels work in arrays that their callers allocate. That lets Numba drop reference counting
# (_nrt), which otherwise costs more than the arithmetic wherever tuples of arrays are passed.
_njit: Any = numba.njit
_jit = partial(_njit, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
_config: Any = numba.config
_CACHE_SETTING = threading.Lock()
_SHARED_SOURCES = Path(__file__), Path(__file__).parent / "solvers" / "chance.py"


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    A kernel and all that it calls cannot allocate arrays. They must live in one folder, or in
    ``_SHARED_SOURCES``.
    """
    compiled = _jit(nogil=True)(function)
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder is not None and not _config.DISABLE_JIT:
        with _CACHE_SETTING:
            usual, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
            try:
                compiled.enable_caching()
            finally:
                _config.CACHE_DIR = usual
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
