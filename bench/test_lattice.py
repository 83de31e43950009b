"""Lives on a lattice.

H over 520 weeks for a table of 52 weeks that is new in every call. Ours is the whole of `fr.renewal`, from a
`LifeTable`, with H called at every week. SciPy's is `lfilter` and a cumulative sum, from the filter's
coefficients. Neither time includes making the table or the coefficients.
"""

import numpy as np
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import fastrenewal as fr
from comparison import Figure

AGES, WEEKS = np.arange(1.0, 53), np.arange(521.0)
IMPULSE = np.eye(1, WEEKS.size)[0]


def test_against_lfilter(race, report):
    random = np.random.default_rng(1)

    def draw():
        failed = fr.Weibull(random.uniform(2, 3), 25).cdf(AGES)
        failed /= failed[-1]
        return fr.LifeTable(AGES, failed, "end"), np.append(1.0, -np.diff(failed, prepend=0.0))

    def ours(life, _):
        return fr.renewal(life, WEEKS[-1])(WEEKS)

    def theirs(_, coefficients):
        return lfilter([1.0], coefficients, IMPULSE).cumsum() - 1

    case = draw()
    assert_allclose(ours(*case), theirs(*case), rtol=1e-12, atol=1e-14)
    times = race(ours, theirs, rounds=200, draw=draw)
    case = "520 weeks on a lattice, time against lfilter"
    report(Figure(case, 1 / times.speedup, "×", must=3, aim=1, lower_is_better=True, detail=str(times)))
