"""Two laws from outside the package. Each form has only its log survival and its log density."""

import numpy as np
import pytest

import fastrenewal as fr
from fastrenewal.lifetimes.laws.distribution import Distribution
from fastrenewal.lifetimes.laws.forms import Form
from fastrenewal.lifetimes.named import DISTRIBUTIONS, register


class Burr(fr.Lifetime):
    """Burr's twelfth law, S(t) = (1 + (t/scale)^shape)^−tail. SciPy calls it burr12."""

    _has_scale = True

    def __init__(self, shape, scale=1.0, tail=3.0):
        self._set(shape=shape, scale=scale, tail=tail)

    def _cumulative_hazard(self, t):
        return self.tail * np.log1p((t / self.scale) ** self.shape)

    def _cdf(self, t):
        return -np.expm1(-self._cumulative_hazard(t))

    def _sf(self, t):
        return np.exp(-self._cumulative_hazard(t))

    def _pdf(self, t):
        x = t / self.scale
        return self.tail * self.shape / self.scale / (x + x ** (1 - self.shape)) * self._sf(t)


class BurrForm(Form):
    """With two coordinates, the tail keeps its default."""

    def __init__(self, size):
        self.size = size

    def log_survival(self, x, point):
        return -Burr(*self.parameters(point)).cumulative_hazard(np.exp(x))

    def log_density(self, x, point):
        return x + np.log(Burr(*self.parameters(point)).pdf(np.exp(x)))


LAWS = [
    Distribution(name, Burr, plannable_shapes=(1, 30), form=BurrForm(size))
    for name, size in (("burr", 2), ("free-burr", 3))
]


@pytest.fixture
def outside_laws():
    for law in LAWS:
        register(law)
    yield
    for law in LAWS:
        del DISTRIBUTIONS[law.name]
