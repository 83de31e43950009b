"""Where we lose, or could.

A call has a fixed cost, for tables that are good to ten digits and for an estimate of their error. A peer
that is asked for one rough answer pays neither. A ratio below 1 is a loss.
"""

import subprocess
import sys
from functools import partial

import numpy as np

import fastrenewal as fr
from comparison import Figure
from peers import Erlang2, error, gamma_renewals, relife_age, voles_argmin, voles_on_grid


def test_a_rough_renewal_function(race, report):
    t, theirs = voles_on_grid(Erlang2, 20, 208)
    ours, exact = partial(fr.renewal, fr.Gamma(2), 20, tol=1e-4), gamma_renewals(2, t)
    times = race(ours, partial(voles_on_grid, Erlang2, 20, 208), rounds=300)
    detail = f"{times}; errors {error(ours()(t), exact):.0e} and {error(theirs, exact):.0e}"
    report(Figure("H to four digits, Gamma(2), against voles", times.speedup, "×", detail=detail))


def test_one_block_interval(race, report):
    ours, theirs = partial(fr.block_replacement, fr.Weibull(2), 1, 10), partial(voles_argmin, 2, 1, 10)
    times, exact = race(ours, theirs, rounds=100), 0.3342787682829
    detail = f"{times}; errors {abs(ours().interval / exact - 1):.0e} and {abs(theirs() / exact - 1):.0e}"
    report(Figure("one block interval, against voles and an argmin", times.speedup, "×", detail=detail))


def test_ten_age_intervals(race, report):
    shapes, scales, costs = np.linspace(1.5, 4, 10), np.ones(10), np.full(10, 8.0)
    times = race(
        lambda: fr.age_replacement(fr.Weibull(shapes), 1, costs), partial(relife_age, shapes, scales, costs)
    )
    report(Figure("ten age intervals, against relife", times.speedup, "×", detail=str(times)))


def test_one_call_in_a_new_process(race, report):
    ours = "import fastrenewal as fr; fr.renewal(fr.Gamma(2), 20)"
    theirs = (
        "import numpy as np, voles; t = np.linspace(0, 20, 6337);"
        "voles.solve_VIE_2(kernel_values=t * np.exp(-t),"
        "g_values=1 - (1 + t) * np.exp(-t), time_step=t[1], coll_divs=4, quadrature='collocation')"
    )
    times = race(
        *(partial(subprocess.run, [sys.executable, "-c", each], check=True) for each in (ours, theirs)),
        rounds=3,
    )
    report(Figure("one H in a new process, against voles", times.speedup, "×", detail=str(times)))
