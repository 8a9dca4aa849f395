import numpy as np
import pytest
from scipy.special import erf

from idiolect_engine.trainer import kernels
from idiolect_engine.trainer.adam import Adam, even_out
from idiolect_engine.trainer.layers import softmax
from idiolect_engine.trainer.products import int8_product

RNG = np.random.default_rng(0)


def normal(*shape, scale=1.0):
    return RNG.normal(0, scale, shape).astype(np.float32)


def slope_along(function, x, dy, step=1e-6):
    """The gradient of `sum(function(x) * dy)`, by differences."""
    x, found = x.astype(float), np.zeros(x.shape)
    for at in np.ndindex(x.shape):
        nudge = np.zeros(x.shape)
        nudge[at] = step
        found[at] = ((function(x + nudge) - function(x - nudge)) * dy).sum() / (2 * step)
    return found


def plain_gelu(x):
    return x * (1 + erf(x / 2**0.5)) / 2


def plain_standardised(x):
    return (x - x.mean(axis=1, keepdims=True)) / np.sqrt(x.var(axis=1, keepdims=True) + kernels.EPSILON)


def plain_softmax(x):
    return np.exp(x) / np.exp(x).sum(axis=1, keepdims=True)


def test_gelu_and_its_slope():
    x = np.array([np.linspace(-9, 9, 61), np.geomspace(1e-3, 900, 61)], np.float32)
    slope = kernels.gelu_with_slope(y := x.copy())
    assert y == pytest.approx(plain_gelu(x.astype(float)), abs=1e-5, rel=1e-5)
    assert slope == pytest.approx(slope_along(plain_gelu, x, 1), abs=1e-4)


def test_standardising_and_its_gradient():
    x, dy = normal(3, 20, scale=4) + 2, normal(3, 20)
    y, scales = kernels.standardised(x)
    assert y == pytest.approx(plain_standardised(x), abs=1e-5)
    expected = slope_along(plain_standardised, x, dy)
    assert kernels.standardised_gradient(dy, y, scales) == pytest.approx(expected, abs=1e-5)


def test_softmax_and_its_gradient():
    x, dy = normal(3, 20, scale=2), normal(3, 20)
    y, expected = softmax(x.copy()), slope_along(plain_softmax, x, dy)
    kernels.softmax_gradient(dy, y)
    assert y == pytest.approx(plain_softmax(x), abs=1e-6)
    assert dy == pytest.approx(expected, abs=1e-5)


def test_each_row_is_quantised_to_its_own_scale():
    x = normal(4, 50) * np.array([[1e-9], [1], [1e6], [0]], np.float32)
    levels, scales = kernels.quantised_rows(x)
    assert scales[:3] == pytest.approx(np.abs(x[:3]).max(axis=1) / 127)
    assert (levels == np.rint(x / scales[:, None]) + kernels.ZERO_LEVEL).all()


def test_the_rescaled_sum():
    sums = RNG.integers(-999, 999, (5, 7), dtype=np.int32)
    rows, columns, offsets, narrow, up = normal(5), normal(7), normal(7), normal(5, 2), normal(2, 7)
    expected = sums * rows[:, None] * columns + offsets + narrow @ up
    assert kernels.rescaled_sum(sums, rows, columns, offsets, narrow, up) == pytest.approx(expected, rel=1e-4)


def test_an_int8_product_is_near_the_exact_one():
    matrix, bias, x, narrow, up = normal(32, 64), normal(32), normal(9, 64), normal(9, 2), normal(2, 32)
    exact = x @ matrix.T + bias + narrow @ up
    assert np.linalg.norm(int8_product(matrix, bias)(x, narrow, up) - exact) < 0.03 * np.linalg.norm(exact)


def test_adam_is_pytorchs():
    torch = pytest.importorskip("torch")
    ours, adam, theirs = np.zeros(6, np.float32), Adam(6), torch.zeros(6, requires_grad=True)
    optimiser = torch.optim.Adam([theirs], lr=0.1, betas=(0.9, 0.98))
    for gradient in normal(5, 6):
        ours -= 0.1 * adam.direction(gradient)
        theirs.grad = torch.tensor(gradient)
        optimiser.step()
    assert ours == pytest.approx(theirs.detach().numpy(), abs=1e-6)


def test_evened_steps_keep_their_size_and_do_not_overlap():
    steps = normal(3, 40) + normal(1, 40)
    size = float(np.linalg.norm(steps))
    even_out(steps)
    assert steps @ steps.T == pytest.approx(np.eye(3) * size**2 / 3, abs=0.01 * size**2)
