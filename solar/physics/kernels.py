"""How kernels are compiled, and the elementary functions that let their loops vectorise.

No fast-math flag is set, so a value is the same whether it falls in a loop's vector part or in its remainder.
Kernels index with unsigned numbers, which numba need not check for wrapping round, and get their scratch arrays from
the caller, which shortens their compilation.

Numba renews a cached kernel only when the kernel's own file changes. After changing a function here, or a constant that
a kernel imports, delete `physics/__pycache__`.
"""

import os
import stat
import tempfile
from collections.abc import Callable
from functools import cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Real = Any  # a float32 in compiled code

f32 = np.float32  # a bare literal would turn the arithmetic into float64
ZERO, ONE, QUARTER_TURN = f32(0), f32(1), f32(np.pi / 2)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _Deferred:
    """Stands for what numba makes of a function, until Python or another kernel first calls it.

    Numba is slow to import, and a run that has nothing to compute calls no kernel.
    """

    def __init__(self, function: Callable[..., Any], make: Callable[[Any], Any]) -> None:
        self._function, self._make = function, make
        update_wrapper(self, function)

    @cached_property
    def compiled(self) -> Any:
        return self._make(self._function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.compiled(*arguments, **keywords)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks this of an object that it meets in a kernel."""
        from numba.core.registry import cpu_target

        compiled = self.compiled
        cpu_target.typing_context.refresh()  # so that it knows an intrinsic that was made just now
        return cpu_target.typing_context.resolve_value_type(compiled)


def kernel(function: Function) -> Function:
    """Compile at the first call, without the GIL, and keep the result on disk wherever that is possible."""
    return cast(Function, _Deferred(function, _as_kernel))


def inlined(function: Function) -> Function:
    """A function of numbers, for use in a kernel's loop."""
    return cast(Function, _Deferred(function, _as_inlined))


def _as_kernel(function: Callable[..., Any]) -> Any:
    import numba

    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    if not _cache(compiled) and (folder := _private_folder()):  # neither the package nor the home can be written
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
        _cache(compiled)
    return compiled


def _as_inlined(function: Callable[..., Any]) -> Any:
    import numba

    return numba.njit(function, forceinline=True, **_OPTIONS)


def _as_intrinsic(function: Callable[..., Any]) -> Any:
    from numba.extending import intrinsic

    return intrinsic(function)


def _cache(compiled: Any) -> bool:
    try:
        compiled.enable_caching()
    except RuntimeError:
        return False
    return True


def _private_folder() -> Path | None:
    """Numba runs what it finds in its cache, so no other user may have had a hand in the folder."""
    try:
        folder = Path(tempfile.gettempdir(), f"solar-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return None
    is_private = status.st_uid == os.getuid() and not status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return folder if stat.S_ISDIR(status.st_mode) and is_private else None


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    import numba
    from llvmlite import ir

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        function = builder.module.declare_intrinsic("llvm.fmuladd", [kind], ir.FunctionType(kind, [kind] * 3))
        return builder.call(function, values)

    return numba.float32(numba.float32, numba.float32, numba.float32), emit


fma: Any = _Deferred(_multiply_add, _as_intrinsic)  # a * b + c, in one instruction where there is one


@inlined
def lerp(first: Real, second: Real, weight: Real) -> Real:
    """Linear interpolation: `first` at a weight of 0, and `second` at 1."""
    return fma(weight, f32(second) - f32(first), f32(first))


@inlined
def maximum(value: Real, floor: Real) -> Real:
    """NaN stays NaN."""
    return floor if value < floor else value


@inlined
def minimum(value: Real, ceiling: Real) -> Real:
    return ceiling if value > ceiling else value


@inlined
def fast_exp_neg(depth: Real) -> Real:
    """exp(-depth) for depth >= 0, within 2e-6: the series of a 32nd of it, squared five times."""
    x = minimum(depth, f32(32)) * f32(-1 / 32)
    y = fma(x, fma(x, fma(x, fma(x, 1 / 24, 1 / 6), 1 / 2), 1), 1)
    y *= y
    y *= y
    y *= y
    y *= y
    return y * y


@inlined
def inverse_fifth_root(value: Real) -> Real:
    """value^-0.2 for value > 0, by Newton's method. The first guess takes a float's bits for its logarithm."""
    bits = f32(f32(value).view(np.int32))
    y = np.int32(f32(1.2 * 0x3F7A3BEA) - f32(0.2) * bits).view(np.float32)  # 0x3F7A3BEA: the bits of nearly 1
    fifth = f32(-0.2) * value
    y *= fma(fifth * y, (y * y) * (y * y), 1.2)
    y *= fma(fifth * y, (y * y) * (y * y), 1.2)
    return y * fma(fifth * y, (y * y) * (y * y), 1.2)


@inlined
def sine(angle: Real) -> Real:
    """By its series, within 2e-7 for angles up to a quarter turn either way."""
    x = angle * angle
    tail = fma(x, fma(x, -1 / 39916800, 1 / 362880), -1 / 5040)
    return angle * fma(x, fma(x, fma(x, tail, 1 / 120), -1 / 6), 1)


@inlined
def arctangent(rise: Real, run: Real) -> Real:
    """Of rise / run for run >= 0, within 3e-6. The angle is halved, to where a short series holds."""
    t = rise / (run + np.sqrt(rise * rise + run * run))
    t = t / (ONE + np.sqrt(ONE + t * t))
    x = t * t
    tail = fma(x, fma(x, -1 / 12.6, 1 / 9), -1 / 7)  # the last term stands in for all the rest
    return f32(4) * t * fma(x, fma(x, fma(x, tail, 1 / 5), -1 / 3), 1)
