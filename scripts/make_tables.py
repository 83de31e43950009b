"""Write the tables that ship in fastrenewal/solvers/tables/.

Run this after any change to the solver's tolerances, the lattice or the files' layout. It takes minutes.
"""

import numpy as np
from numpy.polynomial import chebyshev

from fastrenewal.policies.policy import Policy
from fastrenewal.policies.registry import POLICIES
from fastrenewal.policies.tabulated.lattice import build_cells
from fastrenewal.policies.tabulated.tabulation import EXTENTS, Extent, TableCell
from fastrenewal.solvers import shipped
from fastrenewal.solvers.families import GAMMA, LOGLOGISTIC, LOGNORMAL, WEIBULL, Family
from fastrenewal_kernels.cycle_tables import ENDS_IN_LIMIT, ENDS_IN_LINE

# A narrower life ripples for too long to ship, and the rest are rare.
USUAL = {
    WEIBULL: range(-3, 10),  # Shapes from 0.5 to 10.
    GAMMA: range(-3, 13),  # From 0.5 to 20.
    LOGNORMAL: range(-8, 3),  # From 0.16 to 2.
}
# A plan from records also needs the shapes down to 1/8, for the confidence limits of a few failures, and
# log-logistic rivals, here from 1.6 to 10. Without a table, their H would have it compile the solver.
BLOCK = USUAL | {WEIBULL: range(-9, 10), LOGLOGISTIC: range(2, 10)}
PLACES = {"block": BLOCK, "age": USUAL, "minimal-repair": {WEIBULL: USUAL[WEIBULL]}}
TOLERANCES = {"block": 2e-12, "age": 1e-11, "minimal-repair": 1e-11}  # Block's tables also serve `renewal`.
DIGITS = 1e-3  # Of the tolerance at a panel's least value; finer bits are zeroed, so that the files pack.


def settled_cells(policy: Policy, family: Family, index: int) -> list[TableCell]:
    """Tabulate a place of the lattice as far as its asymptote, if it has one."""
    first = EXTENTS[0][0]
    for horizons in 2.0 ** np.arange(1, 60):
        extent = Extent(first.floor, first.ceiling, horizons, TOLERANCES[policy.name])
        cells = build_cells(policy, family, index, extent)
        if policy.name == "minimal-repair" or all(
            cell.flags & (ENDS_IN_LINE | ENDS_IN_LIMIT) for cell in cells
        ):
            return cells
    raise RuntimeError(f"{family.name} does not settle at place {index}")


def rounded(policy: Policy, cell: TableCell) -> np.ndarray:
    """Return the series that the policy needs, without the bits that mean nothing."""
    series = cell.series[:, : 3 if policy.kappa else 2]
    corners = [chebyshev.chebval2d(v, -1, series.transpose(2, 3, 0, 1)) for v in (-1, 1)]
    least = np.maximum(np.min(corners, axis=0), EXTENTS[0][0].floor)
    least[:, 0] = least[:, 1]  # ψ passes through zero, and is as good as N.
    step = 2.0 ** np.floor(np.log2(DIGITS * TOLERANCES[policy.name] * least))[..., None, None]
    return np.round(series / step) * step + 0.0


def main() -> None:
    """Write every file afresh."""
    for old in shipped.FOLDER.iterdir():
        old.unlink()
    for name, families in PLACES.items():
        for family, indices in families.items():
            for index in indices:
                cells = settled_cells(POLICIES[name], family, index)
                fields = [vars(cell) | {"series": rounded(POLICIES[name], cell)} for cell in cells]
                shipped.write(name, family, index, fields)
                error = max(cell.error for cell in cells)
                print(f"{name}, {family.name}, place {index}: {len(cells)} cells, error {error:.0e}")


if __name__ == "__main__":
    main()
