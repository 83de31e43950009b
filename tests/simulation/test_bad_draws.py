import math

import numpy as np
import pytest

import fastrenewal as fr


@pytest.mark.parametrize(("drawn", "rule"), [(-1.0, "times of zero or more"), (math.inf, "finite times")])
def test_a_sampler_that_yields_no_real_life_is_refused(drawn, rule):
    class Faulty(fr.Gamma):
        def _sample(self, shape, generator):
            return np.full(shape, drawn)

    with pytest.raises(ValueError, match=f"life must yield {rule}"):
        fr.simulate_mean(Faulty(2), 100, seed=1)
