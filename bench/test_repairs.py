"""Imperfect repair.

H(5) of a Weibull law with a shape near 2 and a restoration near 0.5, both new in every call. Ours is solved
to 1e-10 in Kijima's first model and 1e-6 in his second. surpyval simulates 10,000 histories, which give two
or three digits.
"""

import numpy as np
import pytest
import surpyval
from surpyval.recurrent import GeneralizedRenewal

import fastrenewal as fr
from comparison import Figure

HORIZON, HISTORIES = 5.0, 10_000


@pytest.mark.parametrize(("kijima", "numeral", "must", "aim"), [(1, "I", 20, 200), (2, "II", 2, 20)])
def test_against_surpyval(race, report, kijima, numeral, must, aim):
    random = np.random.default_rng(1)

    def draw():
        return random.uniform(1.95, 2.05), random.uniform(0.48, 0.52)

    def ours(shape, restoration):
        return fr.renewal(fr.Weibull(shape), HORIZON, restoration=restoration, kijima=kijima)(HORIZON)

    def theirs(shape, restoration):
        model = GeneralizedRenewal.from_params(
            [1.0, shape], 1 - restoration, kijima=numeral.lower(), dist=surpyval.Weibull
        )
        return model.mcf(HORIZON, items=HISTORIES, random_state=1)

    assert theirs(2, 0.5) == pytest.approx(ours(2, 0.5), rel=0.02)
    times = race(ours, theirs, draw=draw)
    case = f"H(5) under Kijima {numeral}, against surpyval"
    report(Figure(case, times.speedup, "×", must=must, aim=aim, detail=str(times)))
