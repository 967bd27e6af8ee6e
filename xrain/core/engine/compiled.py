"""The one decorator that compiles a loop."""

import functools
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from xrain.core.types import Array

Function = TypeVar("Function", bound=Callable[..., Any])

_CREATING = threading.Lock()


class _AsIs(NamedTuple):
    array: Array


def as_is(array: Array) -> Array:
    """Hand a kernel this very array: one to write to, or one too large to make contiguous."""
    return cast(Array, _AsIs(array))


class _Kernel:
    """A function that numba compiles at its first call, so that importing xrain stays quick."""

    def __init__(self, function: Callable[..., Any], fastmath: set[str]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._fastmath = fastmath
        self._compiled: Any = None

    def _dispatcher(self) -> Any:
        with _CREATING:
            if self._compiled is None:
                numba = _numba()
                options = {"nogil": True, "error_model": "numpy", "fastmath": self._fastmath}
                try:
                    self._compiled = numba.njit(cache=True, **options)(self._function)
                except RuntimeError:  # No folder is writable.
                    self._compiled = numba.njit(**options)(self._function)
        return self._compiled

    def __call__(self, *args: Any) -> Any:
        return self._dispatcher()(*map(_canonical, args))

    def __reduce__(self) -> str:
        """Pickle by name: a worker then loads the cached code instead of compiling again."""
        return self._function.__qualname__


@functools.cache
def _numba() -> Any:
    """Load numba, and tell it what a kernel is, so that one kernel can call another."""
    import numba.extending

    numba.extending.typeof_impl.register(_Kernel, lambda self, _: numba.typeof(self._dispatcher()))
    return numba


def _canonical(argument: Any) -> Any:
    """Make arrays contiguous and read-only: each other layout or flag would cost a compilation."""
    if isinstance(argument, _AsIs):
        return argument.array
    if not isinstance(argument, np.ndarray):
        return argument
    view = np.ascontiguousarray(argument).view()
    view.flags.writeable = False
    return view


def kernel(function: Function) -> Function:
    """Compile a loop over plain arrays. Called from Python, it can change only what is marked `as_is`."""
    return cast(Function, _Kernel(function, set()))


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, which lets them vectorise. NaN keeps its meaning."""
    return cast(Function, _Kernel(function, {"reassoc", "contract"}))
