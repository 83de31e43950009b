import pytest

import fastrenewal as fr


def test_sums_that_are_too_long_are_refused():
    with pytest.raises(ValueError, match="varies too much"):
        fr.analytic.two_moment(fr.Gamma(1e-6), 1e-6)
    with pytest.raises(ValueError, match="closer rates"):
        fr.analytic.spline_convolution(fr.SplineExponential(1e-6, 1, 1), 2, 1e7)
    with pytest.raises(ValueError, match="at most 500"):
        fr.analytic.series_convolution(fr.Weibull(2), 501, 1)


def test_noisy_numerical_derivatives_warn():
    with pytest.warns(fr.AccuracyWarning) as caught:
        fr.analytic.moment_expansion(fr.TruncatedNormal(1, 1), 1e-9, order=14)
    assert any("are numerical" in str(each.message) for each in caught)
