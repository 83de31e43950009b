"""What the solvers refuse, and where they warn."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from scipy import special

import fastrenewal as fr
from fastrenewal.solvers import families, shipped
from fastrenewal.solvers.counting import demand
from fastrenewal.solvers.grids.cells import Cells
from fastrenewal.solvers.tallies import Tallies


def test_a_service_level_on_a_step_warns():
    with pytest.warns(fr.AccuracyWarning, match="the stock may be off"):
        assert fr.spares(fr.Exponential(1), 1, service_level=2 / math.e) in (1, 2)


def test_a_demand_too_wide_to_list_is_refused():
    with pytest.raises(ValueError, match="units must be few enough"):
        fr.spares(fr.Exponential(1), 1, 0.9, units=10**15)
    with pytest.raises(ValueError, match="too many failures to list"):
        demand.poisson(1e14)


def test_tallies_refuse_too_many_lives():
    with pytest.raises(ValueError, match="at most 500 lives or intervals, got 600"):
        Tallies(fr.Exponential(1), 600)


def test_a_forcing_must_be_a_function():
    with pytest.raises(TypeError, match="forcing must be a function of time"):
        fr.solve_renewal_equation(1.0, fr.Exponential(1), 1)


def test_a_pole_that_the_math_module_refuses_counts_as_infinite():
    solution = fr.solve_renewal_equation(lambda t: 1 / math.sqrt(t), fr.Exponential(1), 4, tol=1e-8)
    assert_allclose(solution([0, 1, 4]), [math.inf, 3, 4.5], rtol=1e-8)  # Z = A + ∫A.
    assert repr(solution).startswith("<RenewalSolution on [0, 4], error ")


def test_a_forcing_that_fails_after_zero_keeps_its_own_error():
    with pytest.raises(ValueError, match="math domain error|expected a nonnegative"):
        fr.solve_renewal_equation(lambda t: math.sqrt(1 - t), fr.Exponential(1), 4)


def test_each_age_has_its_own_density_and_asymptote():
    ages, t = np.array([0.0, 1.0, 3.0]), 0.7
    function = fr.renewal(fr.Gamma(2), 2, age=ages)
    in_last_stage = ages / (1 + ages)  # The life is two exponential stages.
    assert_allclose(function.density(t), 0.5 + (in_last_stage - 0.5) * math.exp(-2 * t), rtol=1e-7)
    assert_allclose(function.asymptote(t), t / 2 + (in_last_stage - 0.5) / 2, rtol=1e-7)
    assert "on [0, 2], error " in repr(function)


def test_a_tolerance_too_fine_for_many_ages_warns():
    with pytest.warns(fr.AccuracyWarning) as caught:
        fr.renewal(fr.Gamma(2), 2, tol=1e-15, age=[0, 1])
    assert any("cannot be met at these ages" in str(each.message) for each in caught)


def test_the_variance_warns_after_very_many_lives():
    with pytest.warns(fr.AccuracyWarning, match="the variance is only good to"):
        fr.renewal(fr.Gamma(2), 1e10).variance(1e10)


def test_a_life_whose_mean_is_far_below_its_typical_one():
    t, shape = np.array([0.5, 2.0]), 0.05
    exact = special.gammainc(shape * np.arange(1, 5000)[:, None], t).sum(axis=0)
    assert_allclose(fr.renewal(fr.Gamma(shape), 2, tol=1e-7)(t), exact, rtol=1e-7)


def test_the_grid_refuses_a_cdf_with_holes():
    class Holed(fr.Weibull):
        def _sf(self, t):
            return np.where(t > 2, math.nan, super()._sf(t))

        def _pdf(self, t):
            return self._hazard(t) * self._sf(t)

    with pytest.raises(ValueError, match="life must have a finite cdf"):
        fr.renewal_on_grid(Holed(2), 3, 30)


def test_cells_report_noise_that_no_refinement_removes():
    noise, step = np.random.default_rng(1), 0.1
    cells = Cells(lambda t: t + 1e-6 * noise.random(t.shape), step, slice(3, 6))
    assert_allclose(cells.mean_rise(), step / 2, atol=2e-6)
    assert 1e-9 < cells.error < 1e-5


def test_a_written_table_reads_back_the_same(tmp_path, monkeypatch):
    read, place = shipped.cells.__wrapped__, ("block", families.WEIBULL, 2)
    cells = read(*place)
    monkeypatch.setattr(shipped, "FOLDER", tmp_path)
    shipped.write(*place, cells)
    assert cells
    assert_equal(read(*place), cells)
