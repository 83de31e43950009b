"""A subclass whose functions contradict each other is caught, and a valid one is left in peace."""

import pickle

import numpy as np
import pytest
from scipy import stats

import fastrenewal as fr
from fastrenewal.lifetimes.consistency import check_consistency


class Given(fr.Lifetime):
    def __init__(self, cdf, pdf, sf=None):
        self._set(functions=(cdf, pdf, sf or (lambda t: 1 - cdf(t))))

    def _cdf(self, t):
        return self.functions[0](t)

    def _pdf(self, t):
        return self.functions[1](t)

    def _sf(self, t):
        return self.functions[2](t)


class Unscaled(fr.Weibull):
    """Its density lacks the factor 1/scale, which does no harm at a scale of 1."""

    def _pdf(self, t):
        return super()._pdf(t) * self.scale


def changed(base, method, change):
    return type("Changed", (base,), {method: lambda self, x: change(getattr(base, method)(self, x))})


def histogram(bins):
    random = np.random.default_rng(bins)
    return stats.rv_histogram((random.integers(0, 9, bins), np.linspace(0, 7, bins + 1)), density=False)


class Shifted(fr.Weibull):
    def _reduced(self, t):
        return super()._reduced(t - 0.5)

    def _hazard(self, t):
        return super()._hazard(t) * (t > 0.5)


class Bent(fr.Exponential):
    def _hazard(self, t):
        return 2 * t

    def _cumulative_hazard(self, t):
        return t**2

    def _time_at(self, cumulative_hazard):
        return np.sqrt(cumulative_hazard)


class Rescaled(fr.Exponential):
    def __init__(self, scale):
        self._set(scale=scale, _rate=1 / scale)

    def _cumulative_hazard(self, t):
        return t * self._rate


W = fr.Weibull(2)


@pytest.mark.parametrize(
    ("life", "message"),
    [
        (Given(W.cdf, lambda t: W.pdf(t) / 2), "density _pdf integrates to 0.5"),
        (Given(W.cdf, fr.Weibull(2.05).pdf), "density"),
        (Given(lambda t: np.where(t < 1.5, W.cdf(t), 1), lambda t: W.pdf(t) * (t < 1.5)), "density"),
        (Given(lambda t: np.minimum(t, 1), np.ones_like), "density"),
        (Given(lambda t: 1.1 * W.cdf(t), lambda t: 1.1 * W.pdf(t)), "outside"),
        (Given(lambda t: np.sin(t) ** 2, lambda t: np.sin(2 * t)), "fallen"),
        (Given(stats.norm(2).cdf, stats.norm(2).pdf), "at time 0,"),
        (Given(W.cdf, W.pdf, fr.Weibull(3).sf), "1 - _sf"),
        (Unscaled(2, np.r_[1, 1.5, np.ones(50)]), "scale=1.5"),
        (changed(fr.Weibull, "_hazard", lambda h: h / 2)(2, 1e9), "density"),
        (changed(fr.Gamma, "_hazard", lambda h: h / 2)(2, 1e-9), "_hazard is"),
        (changed(fr.Gamma, "_cumulative_hazard", np.square)(2), "_cumulative_hazard"),
        (changed(fr.Gamma, "pdf", np.square)(2), "define the hook"),
        (Shifted(2), "_ppf"),
        (Bent(), "the mean"),
        (Rescaled(5.0), "_has_scale"),
    ],
)
def test_a_contradiction_is_refused_every_time(life, message):
    for _ in range(2):
        with pytest.raises(ValueError, match=f"cannot use life as a lifetime: .*{message}"):
            check_consistency("life", life)


@pytest.mark.parametrize(
    "use",
    [
        lambda life: fr.age_replacement(life, 1, 5),
        lambda life: fr.renewal(life, 5),
        lambda life: fr.Mixture([life, W], [0.5, 0.5]),
    ],
)
def test_solvers_check_the_law_that_they_are_given(use):
    with pytest.raises(ValueError, match="density"):
        use(Unscaled(2, 3))


def test_a_rounded_constant_is_warned_of():
    with pytest.warns(fr.AccuracyWarning, match="integrates to 1.0001"):
        check_consistency("life", Given(W.cdf, lambda t: 1.0001 * W.pdf(t)))


@pytest.mark.parametrize(
    "law",
    [
        fr.Weibull(0.05),
        fr.Weibull(0.1, location=1),
        fr.Weibull(5000, 1e12),
        fr.Lognormal(12),
        fr.Cosine(1e-9),
        fr.Mixture([fr.Exponential(), fr.TruncatedNormal(3, 1e-7)], [0.99, 0.01]),
        stats.beta(0.2, 0.2),
        stats.uniform(1e6, 1),
        stats.lomax(0.05),
        stats.triang(0.3),
        histogram(40),
        histogram(3000),
    ],
)
def test_a_valid_law_passes(law):
    life = Given(law.cdf, law.pdf, law.sf)
    assert check_consistency("life", life) is life


@pytest.mark.parametrize("base", [fr.Weibull, fr.Gamma, fr.Lognormal, fr.LogLogistic])
def test_the_closed_forms_of_our_laws_pass(base):
    for shape in 0.1, 0.7, 3.0, 40.0:
        life = changed(base, "_pdf", np.asarray)(shape, 1e4)
        assert check_consistency("life", life) is life


def test_a_law_is_probed_once_and_stays_equal_to_its_twin():
    calls = []
    life = Given(W.cdf, lambda t: calls.append(t) or W.pdf(t))
    check_consistency("life", life)
    assert calls
    calls.clear()
    check_consistency("life", life)
    assert not calls
    assert pickle.loads(pickle.dumps(check_consistency("life", Unscaled(2)))) == Unscaled(2)
