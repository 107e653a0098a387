"""Compiles the numeric kernels with numba, and keeps the machine code on disk."""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit` that releases the GIL, and caches wherever that is possible.

    numba notices a change to a kernel's own file only, not to a helper in another. So kernels that
    call each other share a folder, and their cache is named for the contents of that whole folder.
    """

    def decorate(function: Function) -> Function:
        folder = _cache_folder(Path(inspect.getfile(function)).parent)
        if folder is not None:
            numba.config.CACHE_DIR = str(folder)
        settings = {"nogil": True, "error_model": "numpy", "cache": folder is not None, **options}
        return cast(Function, numba.njit(**settings)(function))

    return decorate


@cache
def _cache_folder(sources: Path) -> Path | None:
    """Where to keep the machine code of a folder's kernels, or None if it cannot be written."""
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(sources.glob("*.py"))))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("sojourn")
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
