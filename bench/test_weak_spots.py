"""Where we lose.

Every figure of this page in which a peer is the quicker, or which misses its must, is repeated here. A call
has a fixed cost, for tables that are good to ten digits and for an estimate of their error. A peer that is
asked for one rough answer pays neither.
"""

import subprocess
import sys
from functools import partial

import fastrenewal as fr
from comparison import Figure
from peers import Erlang2, error, gamma_renewals, voles_on_grid


def test_a_rough_renewal_function(race, report):
    t, theirs = voles_on_grid(Erlang2, 20, 208)
    ours, exact = partial(fr.renewal, type("Solved", (fr.Gamma,), {})(2), 20, tol=1e-4), gamma_renewals(2, t)
    times = race(ours, partial(voles_on_grid, Erlang2, 20, 208), rounds=300)
    detail = f"{times}; errors {error(ours()(t), exact):.0e} and {error(theirs, exact):.0e}"
    report(
        Figure("H to four digits by the solver, Gamma(2), against voles", times.speedup, "×", detail=detail)
    )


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
