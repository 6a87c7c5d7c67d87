"""``exp`` and ``log`` for use inside kernels, written without calls or branches.

The system's own cannot be vectorised, and they take most of the time in a likelihood. These are
good to about 1e-14.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from volbook._numeric import inlined

_LN2 = 0.6931471805599453
_ROOT_HALF = 0x3FE6A09E667F3BCD  # the bits of sqrt(1/2)
_ONE = 0x3FF0000000000000
_FRACTION = (1 << 52) - 1


@intrinsic
def _bits(context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.int64))

    return types.int64(types.float64), emit


@intrinsic
def _from_bits(context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.int64), emit


@inlined
def exp(x: float) -> float:
    """The exponential of a finite number, which is first clipped to [-700, 700]."""
    x = min(max(x, -700.0), 700.0)
    k = np.floor(x * (1 / _LN2) + 0.5)
    r = x - k * _LN2
    p = 1 / 720 + r * (
        1 / 5040
        + r
        * (
            1 / 40320
            + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600))))
        )
    )
    p = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * p)))))
    return p * _from_bits((np.int64(np.int32(k)) + 1023) << 52)  # type: ignore[call-arg]


@inlined
def log(x: float) -> float:
    """The natural logarithm of a finite number above 1e-307."""
    shifted = _bits(x) + (_ONE - _ROOT_HALF)  # type: ignore[call-arg]
    m = _from_bits((shifted & _FRACTION) + _ROOT_HALF)
    s = (m - 1) / (m + 1)
    z = s * s
    p = 1 / 9 + z * (1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19)))))
    p = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * p)))
    return np.int32((shifted >> 52) - 1023) * _LN2 + 2 * s * p
