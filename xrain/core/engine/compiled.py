"""The one decorator that compiles a loop."""

import functools
import sys
import threading
import types
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import resources
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.types import Array

Function = TypeVar("Function", bound=Callable[..., Any])

_CREATING = threading.Lock()


@dataclass
class _Notice:
    """Explains the wait of a first call, once. It is for a terminal, unless it is asked for `always`."""

    always: bool = False
    given: bool = False

    def give(self) -> None:
        with suppress(AttributeError, OSError, ValueError):  # There may be no standard error.
            if not self.given and (self.always or sys.stderr.isatty()):
                self.given = True
                print(
                    "Compiling the kernels. This takes some seconds, once for each installation.",
                    file=sys.stderr,
                )


NOTICE = _Notice()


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
        self._options: dict[str, Any] = {
            "nogil": True,
            "error_model": "numpy",
            "fastmath": fastmath,
            "no_cfunc_wrapper": True,
        }
        self._compiled: Any = None

    def __call__(self, *args: Any) -> Any:
        with _CREATING:
            if self._compiled is None:
                self._compiled = self._cached()
        return self._compiled(*map(_canonical, args))

    def _cached(self) -> Any:
        """numba would notice only a change to the kernel's own file, so the name holds all it uses."""
        own = self._function
        parts = own.__code__, own.__globals__, None, own.__defaults__, own.__closure__
        function = types.FunctionType(*parts)
        function.__qualname__ = f"{own.__qualname__}_{self.fingerprint:08x}"
        try:
            return _numba().njit(cache=True, **self._options)(function)
        except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
            return _numba().njit(**self._options)(function)

    @functools.cached_property
    def inner(self) -> Any:
        """For a call from another kernel, which needs no way in from Python, and compiles sooner."""
        return _numba().njit(no_cpython_wrapper=True, **self._options)(self._function)

    @functools.cached_property
    def fingerprint(self) -> int:
        """Of the code, and of the constants and kernels that it names."""
        code, known = self._function.__code__, self._function.__globals__
        fastmath = sorted(self._options["fastmath"])
        parts: list[Any] = [code.co_code, code.co_names, fastmath, _lowering_mark()]
        for value in (*code.co_consts, *(known.get(name) for name in code.co_names)):
            if isinstance(value, _Kernel) and value is not self:
                parts.append(value.fingerprint)
            elif isinstance(value, np.ndarray):
                parts.append(value.tobytes())
            elif isinstance(value, int | float | str | tuple | np.generic):
                parts.append(value)
            else:
                parts.append(getattr(value, "_fields", None))
        return zlib.crc32(repr(parts).encode())

    def __reduce__(self) -> str:
        """Pickle by name: a worker then loads the cached code instead of compiling again."""
        return self._function.__qualname__


@functools.cache
def _numba() -> Any:
    """Load numba, and tell it what a kernel is, so that one kernel can call another."""
    import numba.core.event
    import numba.extending

    if numba.config.DISABLE_JIT:
        raise RainDataError("xrain's vector loops exist only compiled. Unset NUMBA_DISABLE_JIT.")
    from xrain.core.engine import lowering  # noqa: F401

    class Announcer(numba.core.event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            NOTICE.give()

        def on_end(self, _: Any) -> None:
            pass

    numba.core.event.register("numba:compile", Announcer())
    numba.extending.typeof_impl.register(_Kernel, lambda self, _: numba.typeof(self.inner))
    return numba


@functools.cache
def _lowering_mark() -> int:
    return zlib.crc32(resources.files(__package__).joinpath("lowering.py").read_bytes())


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
    """Return a kernel whose sums may be reordered, which lets them vectorise. NaN keeps its meaning."""
    return cast(Function, _Kernel(function, {"reassoc", "contract"}))
