"""Integrals over the cells of a uniform grid, from a function's values at the nodes alone."""

from .jit import Array, kernel


@kernel
def mean_rise(steps: Array, rise: Array, errors: Array) -> None:
    """Write each cell's mean of G(r) − G(left end), by the polynomial through the eight nearest nodes.

    `steps` holds the differences of G over the cells, and over three more on each side. `errors`
    gets the size of the last terms, which is about the error of the rule with six nodes.
    """
    for k in range(rise.size):
        # Second and higher differences of G, at the nodes around the cell.
        a, b, c = steps[k + 1] - steps[k], steps[k + 2] - steps[k + 1], steps[k + 3] - steps[k + 2]
        d, e, f = steps[k + 4] - steps[k + 3], steps[k + 5] - steps[k + 4], steps[k + 6] - steps[k + 5]
        fourth = (b + e) - (c + d)
        sixth_left, sixth_right = a - 4 * b + 6 * c - 4 * d + e, b - 4 * c + 6 * d - 4 * e + f
        correction = 11 / 1440 * fourth - 1 / 24 * (c + d) - 191 / 120960 * (sixth_left + sixth_right)
        rise[k] = steps[k + 3] / 2 + correction
        # Each end is judged alone: the two terms cancel around a jump of G.
        errors[k] = 191 / 120960 * (abs(sixth_left) + abs(sixth_right))
