from typing import get_args

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastrenewal as fr
import naive
from fastrenewal.solvers.grids.scheme_names import EngineName, SchemeName
from fastrenewal.solvers.grids.schemes import SCHEMES
from fastrenewal.solvers.grids.toeplitz import ENGINES

LIFE = fr.Gamma(2)


def midpoint(life, left, right):
    return life.cdf((left + right) / 2) - life.cdf(left)


def zigzag(life, left, right):
    """Shares far outside [0, K], which make every second weight negative."""
    sign = (-1) ** np.round(left / (right - left))
    return (life.cdf(right) - life.cdf(left)) * (0.5 + 0.7 * sign)


def test_the_types_list_every_scheme_and_engine():
    assert get_args(SchemeName) == tuple(SCHEMES)
    assert set(get_args(EngineName)) == set(ENGINES)


@pytest.mark.parametrize("scheme", [midpoint, zigzag])
def test_a_function_matches_the_naive_twin(scheme):
    expected = naive.renewal_on_grid(LIFE.cdf, 6, 1100, lambda left, right: scheme(LIFE, left, right))
    for engine in ("direct", "fft"):
        values = fr.renewal_on_grid(stats.gamma(2), 6, 1100, scheme=scheme, engine=engine).values
        assert_allclose(values, expected, rtol=0, atol=1e-12)


def test_values_below_the_cdf_are_the_schemes_own():
    def backwards(life, left, right):
        return -3 * (life.cdf(right) - life.cdf(left))

    solution = fr.renewal_on_grid(LIFE, 2, 10, scheme=backwards)
    expected = naive.renewal_on_grid(LIFE.cdf, 2, 10, lambda left, right: backwards(LIFE, left, right))
    assert solution.values[1] < LIFE.cdf(0.2)
    assert_allclose(solution.values, expected, rtol=1e-13)


def test_engines_agree_on_negative_weights():
    direct, fft = (
        fr.renewal_on_grid(LIFE, 60, 30_000, scheme=zigzag, engine=each) for each in ("direct", "fft")
    )
    assert_allclose(fft.values, direct.values, rtol=1e-12, atol=1e-12)


def test_a_function_is_called_once_and_may_spoil_its_arguments():
    calls = []

    def careless(life, left, right):
        calls.append(left.size)
        shares = midpoint(life, left, right)
        left[:], right[:] = np.nan, np.nan
        shares.flags.writeable = False
        return shares

    own = fr.renewal_on_grid(LIFE, 9, 100_000, scheme=careless, threads=2)
    named = fr.renewal_on_grid(LIFE, 9, 100_000, scheme="midpoint")
    assert calls == [100_000]
    assert_array_equal(own.t, named.t)
    assert_allclose(own.values, named.values, atol=1e-12, rtol=0)


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        (0.01, r"each of the 4 cells, got shape \(\)"),
        ([0.01] * 5, r"each of the 4 cells, got shape \(5,\)"),
        ([[0.01]] * 4, r"got shape \(4, 1\)"),
        ([0, 0, np.nan, 0], r"must be finite, got nan for the cell \(0.5, 0.75\]"),
        ([1] * 4, "first share must be below 1"),
        ([1j] * 4, "shares must be a number or an array"),
        (None, "shares must be a number or an array"),
    ],
)
def test_bad_shares_are_refused(shares, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fr.renewal_on_grid(LIFE, 1, 4, scheme=lambda *_: shares)


@pytest.mark.parametrize("engine", ["direct", "fft"])
def test_an_unstable_scheme_warns(engine):
    with pytest.warns(fr.AccuracyWarning, match="unstable"):
        fr.renewal_on_grid(
            LIFE, 10, 5000, scheme=lambda _, left, __: np.full_like(left, 0.9) * (left == 0), engine=engine
        )


def test_a_solution_is_short_in_print_and_makes_a_table():
    solution = fr.renewal_on_grid(fr.Exponential(2), 4, 500)
    assert repr(solution) == "GridSolution(n=500, H(4)=2)"
    table = solution.to_frame()
    assert list(table) == ["t", "H"]
    assert_allclose(table.H, np.linspace(0, 2, 501), atol=1e-13)
