"""The steps of training that NumPy would take many passes over memory for."""

import numpy as np
from numba import njit

from idiolect_engine.units import Floats

_kernel = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")

# erf(x) is 1 - p(x)^-16 within 3e-7 (Abramowitz and Stegun, 7.1.28). With no exp, the loop is vectorised.
_P1, _P2, _P3, _P4, _P5, _P6 = map(
    np.float32, (0.0705230784, 0.0422820123, 0.0092705272, 0.0001520143, 0.0002765672, 0.0000430638)
)
_ROOT_HALF, _HALF, _ONE = np.float32(0.5**0.5), np.float32(0.5), np.float32(1)
_FLAT_FROM = np.float32(6)  # where erf is 1, and the power would soon overflow
_LEAST_PEAK = np.float32(1e-20)
EPSILON = 1e-5
ZERO_LEVEL = 128


@_kernel
def gelu_with_slope(x: Floats) -> Floats:
    """Replaces `x` with its GELU, and gives the derivative."""
    slope = np.empty_like(x)
    values, slopes = x.reshape(-1), slope.reshape(-1)
    for at in range(len(values)):
        value = values[at]
        z = min(abs(value) * _ROOT_HALF, _FLAT_FROM)
        p = _ONE + z * (_P1 + z * (_P2 + z * (_P3 + z * (_P4 + z * (_P5 + z * _P6)))))
        rise = np.float32(4) * _P4 + z * (np.float32(5) * _P5 + z * np.float32(6) * _P6)
        rise = _P1 + z * (np.float32(2) * _P2 + z * (np.float32(3) * _P3 + z * rise))
        inverse = _ONE / p
        tail = inverse * inverse
        tail *= tail
        tail *= tail
        tail *= tail * _HALF
        below = _ONE - tail if value > 0 else tail
        values[at] = value * below
        slopes[at] = below + value * np.float32(16) * _ROOT_HALF * tail * inverse * rise
    return slope


@_kernel
def standardised(x: Floats) -> tuple[Floats, Floats]:
    """Each row with mean 0 and variance 1, and the factor that it was scaled by."""
    y, scales = np.empty_like(x), np.empty(len(x), np.float32)
    width = x.shape[1]
    for row in range(len(x)):
        mean = spread = np.float32(0)
        for column in range(width):
            mean += x[row, column]
        mean /= np.float32(width)
        for column in range(width):
            spread += (x[row, column] - mean) * (x[row, column] - mean)
        scale = scales[row] = np.float32(1 / np.sqrt(spread / width + EPSILON))
        for column in range(width):
            y[row, column] = (x[row, column] - mean) * scale
    return y, scales


@_kernel
def standardised_gradient(dy: Floats, y: Floats, scales: Floats) -> Floats:
    """By the input of `standardised`, given its results and the gradient by its output."""
    dx, width = np.empty_like(dy), dy.shape[1]
    for row in range(len(dy)):
        mean = along = np.float32(0)
        for column in range(width):
            mean += dy[row, column]
            along += dy[row, column] * y[row, column]
        mean, along = mean / np.float32(width), along / np.float32(width)
        for column in range(width):
            dx[row, column] = (dy[row, column] - mean - along * y[row, column]) * scales[row]
    return dx


@_kernel
def softmax_gradient(dy: Floats, y: Floats) -> None:
    """Replaces the gradient by a softmax's output, `y`, with that by its input."""
    for row in range(len(dy)):
        along = np.float32(0)
        for column in range(dy.shape[1]):
            along += dy[row, column] * y[row, column]
        for column in range(dy.shape[1]):
            dy[row, column] = (dy[row, column] - along) * y[row, column]


@_kernel
def quantised_rows(x: Floats) -> tuple[np.ndarray, Floats]:
    """Eight-bit levels about ZERO_LEVEL, and a scale for each row."""
    levels, scales = np.empty(x.shape, np.uint8), np.empty(len(x), np.float32)
    # The bits of positive floats sort as the floats do, and a maximum of integers is vectorised.
    bits, peak = x.view(np.int32), np.empty(1, np.int32)
    for row in range(len(x)):
        most = np.int32(0)
        for column in range(x.shape[1]):
            most = max(most, np.int32(bits[row, column] & 0x7FFFFFFF))
        peak[0] = most
        scales[row] = max(peak.view(np.float32)[0], _LEAST_PEAK) / np.float32(ZERO_LEVEL - 1)
        inverse = _ONE / scales[row]
        for column in range(x.shape[1]):
            levels[row, column] = np.int32(x[row, column] * inverse + np.float32(ZERO_LEVEL + 0.5))
    return levels, scales


@_kernel
def rescaled_sum(
    sums: np.ndarray, row_scales: Floats, scales: Floats, offsets: Floats, narrow: Floats, up: Floats
) -> Floats:
    """`sums * row_scales[:, None] * scales + offsets + narrow @ up`."""
    y = np.empty(sums.shape, np.float32)
    for row in range(len(sums)):
        own, row_scale = y[row], row_scales[row]
        for column in range(len(own)):
            own[column] = np.float32(sums[row, column]) * row_scale * scales[column] + offsets[column]
        for rank in range(len(up)):
            amount = narrow[row, rank]
            for column in range(len(own)):
                own[column] += amount * up[rank, column]
    return y
