"""The Monte Carlo twin of imperfect repair."""

import numpy as np
import pytest
from scipy import stats

import fastrenewal as fr


@pytest.mark.parametrize(
    ("life", "restoration", "kijima", "t", "expected"),
    [
        (fr.Weibull(2), 0.5, 1, 5, 14.189712512),
        (fr.Weibull(0.7), 0.5, 1, 6, 3.810248397),
        (fr.Gamma(3), 0.6, 1, 15, 8.2493696326),
        (fr.Weibull(2), 0.5, 2, 5, 8.1272145),
        (fr.Lognormal(0.5), 0.7, 2, 5, 5.3682493),
    ],
)
def test_reference_values(life, restoration, kijima, t, expected):
    found = fr.simulate_renewals(life, t, 20_000, seed=1, restoration=restoration, kijima=kijima)
    assert found.value == pytest.approx(expected, abs=4 * found.standard_error)


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize(("life", "t"), [(fr.Weibull(2), 30), (fr.Lognormal(0.1), 3)])
def test_no_restoration_gives_poisson_counts_deep_in_the_tail(life, t, kijima):
    found = fr.simulate_renewals(life, t, 500, seed=1, restoration=0, kijima=kijima)
    expected = life.cumulative_hazard(t)
    assert found.value == pytest.approx(expected, abs=4 * found.standard_error)
    assert found.samples * found.standard_error**2 == pytest.approx(expected, rel=0.25)


def test_threads_do_not_change_the_result():
    one, three = (
        fr.simulate_renewals(fr.Weibull(2), [3, 0, 1], 20_000, seed=1, threads=threads, restoration=0.4)
        for threads in (1, 3)
    )
    assert np.array_equal(one.value, three.value)
    assert np.array_equal(one.standard_error, three.standard_error)


def test_full_restoration_draws_what_renewal_draws():
    renewed = fr.simulate_renewals(fr.Weibull(2), 5, 1000, seed=1)
    assert fr.simulate_renewals(fr.Weibull(2), 5, 1000, seed=1, restoration=1, kijima=2) == renewed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"restoration": 1.5}, "restoration"),
        ({"restoration": 0.5, "kijima": 3}, "kijima"),
        ({"restoration": 0.5}, "t must be below 2"),
        ({"restoration": 0, "kijima": 2}, "t must be below 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        fr.simulate_renewals(stats.uniform(), 3, 100, seed=1, **options)
