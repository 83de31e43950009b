"""Where we lose.

Every figure of the whole run in which a peer is quicker, or which misses its must, is repeated here. A call
has a fixed cost, for tables that are good to ten digits and for an estimate of their error. A peer that is
asked for one rough answer pays neither. A failure-free time on any law but Weibull needs a table for each
row, as does imperfect repair with interest or with another law.
"""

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
