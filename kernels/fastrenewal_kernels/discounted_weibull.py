"""Discounted age replacement of Weibull lives, by short quadratures and with no table.

Take the shape k, a scale of 1, the rate d and the age T. Let z = Tᵏ, a = d·T and φ(x) = (1 − exp(−x))/x.
A failure at the share v of z ends the cycle at T·x, where x = v^(1/k). So one integral,
M = z·∫₀¹ exp(−z·v)·x·φ(a·x) dv, gives the present values of the failure and of the cycle's length:

    Nᵈ = F(T) − a·M,    Lᵈ = T·(S(T)·φ(a) + M).

For k > 1 the only minimum is where ψ = k·z·Lᵈ/T − Nᵈ equals r/(1 − r), for the cost ratio r. As a function
of ln z, ln ψ is nearly straight, so Halley's method needs about three steps.

The rules are good to 1e-10 while z, a and d are at most 4. Any other row gets NaN.

References
----------
Golub and Welsch, "Calculation of Gauss quadrature rules".
Takahasi and Mori, "Double exponential formulas for numerical integration".
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, legendre

from .elementary import exp, log
from .jit import Array, inline, kernel, subroutine
from .simd import Lanes, load, total

_LARGEST = 4.0  # Of z, a and d, and of the argument of φ.
_LEAST_SHAPE = 1.01  # Nearer to 1, ψ loses its digits.
_LEAST_RATIO = 1e-200  # Below it, z may underflow.
_POINTS = 16
_LIFE_POINTS = 32
_ABREAST = 64  # Rows take each step together, so that loops over them vectorise.
_WORK_SIZE = 16 * _ABREAST
_MOST_STEPS, _LAST_STEP = 8, 1e-9  # The last one in ln z.
_HALVINGS = 5  # They bring d times the longest life within the range of φ.

# The rows of the results,
INTERVAL, PLANNED, FAILING, DISCOUNTED_PLANNED, DISCOUNTED_FAILING, UNPLANNED = range(6)
# and where those of the work array begin. It is flat, so that the compiler knows its strides.
_STARTS = range(0, _WORK_SIZE, _ABREAST)
_SHAPE, _RATE, _RATIO, _TARGET, _TOP, _LOG_Z, _Z, _AGE, _M, _PLAIN_M, _STEP, _MOVED = _STARTS[:12]
_FAILED, _REPLACED, _FAILURES, _LENGTH = _STARTS[12:]  # The last `_present_values`.


def _rule_for_shares(power: int) -> tuple[Array, Array]:
    """Return Gauss's rule on [0, 1] in the variable v^(1/power), in which v^(1/k) is smooth enough."""
    points, weights = legendre.leggauss(_POINTS + power)
    roots = (points + 1) / 2
    # The nodes are the eigenvalues of multiplication by the variable, in a basis of orthonormal polynomials.
    density = weights * roots ** (power - 1)
    basis = np.linalg.qr(legendre.legvander(points, _POINTS - 1) * np.sqrt(density)[:, None])[0]
    nodes, vectors = np.linalg.eigh(basis.T * roots @ basis)
    return nodes**power, vectors[0] ** 2


def _rule_for_lives(first: float, last: float) -> tuple[Array, Array]:
    """Return ln z and the weights of a double exponential rule for ∫₀^∞ exp(−z)·g(z) dz."""
    t, spacing = np.linspace(first, last, _LIFE_POINTS, retstep=True)
    logs = t - np.exp(-t) - 1
    return logs, spacing * (1 + np.exp(-t)) * np.exp(logs - np.exp(logs))


_SHARES, _SHARE_WEIGHTS = _rule_for_shares(6)
_LOG_SHARES = np.log(_SHARES)
_LOG_HAZARDS, _LIFE_WEIGHTS = _rule_for_lives(-3.2, 4.4)
_PHI = Chebyshev.interpolate(lambda x: -np.expm1(-x) / x, 13, domain=[0, _LARGEST])
_PHI_SERIES = tuple(Chebyshev(_PHI.coef).convert(kind=Polynomial).coef[::-1].tolist())


@inline
def _phi(x: Lanes) -> Lanes:
    """Return φ for a number or for lanes, from 0 to _LARGEST."""
    u = x * (2 / _LARGEST) - 1.0
    value = u * _PHI_SERIES[0] + _PHI_SERIES[1]
    for power in range(2, len(_PHI_SERIES)):
        value = value * u + _PHI_SERIES[power]
    return value


@inline
def _fill_roots(logs: Array, shape: float, roots: Array, first: int) -> None:
    """Write the k-th roots of the numbers that have these logarithms."""
    exponent = 1 / shape
    for point in range(logs.size):
        roots[np.uint64(first + point)] = exp(logs[point] * exponent)


@inline
def _discounted_life(lives: Lanes, d: float) -> Lanes:
    """Return t·φ(d·t), by doubling the time from a short one."""
    lived = lives * 0.5**_HALVINGS
    lived = lived * _phi(lived * d)
    for _ in range(_HALVINGS):
        lived = lived * (2.0 - lived * d)
    return lived


@subroutine
def _fill_unplanned(shapes: Array, scales: Array, rates: Array, lives: Array, failing: Array) -> None:
    for start in range(0, shapes.size, _ABREAST):
        count = min(_ABREAST, shapes.size - start)
        for lane in range(count):
            _fill_roots(_LOG_HAZARDS, shapes[start + lane], lives, lane * _LIFE_POINTS)
        for lane in range(count):
            row = start + lane
            d = rates[row] * scales[row]
            lived = _discounted_life(load(lives, lane * _LIFE_POINTS, _LIFE_POINTS), d)
            length = total(lived * load(_LIFE_WEIGHTS, 0, _LIFE_POINTS))
            is_known = shapes[row] >= 1 and 0 < d <= _LARGEST
            failing[row] = (1 / length - d) / scales[row] if is_known else math.nan


@kernel
def unplanned_rates(shapes: Array, scales: Array, rates: Array) -> Array:
    """Return the discounted failure rates when nothing is planned."""
    failing = np.empty(shapes.size)
    _fill_unplanned(shapes, scales, rates, np.empty(_ABREAST * _LIFE_POINTS), failing)
    return failing


@inline
def _integrate(work: Array, roots: Array, lane: int) -> None:
    """Find a row's M, with and without discounting."""
    z, x = work[_Z + lane], load(roots, lane * _POINTS, _POINTS)
    hazards = load(_SHARES, 0, _POINTS) * z
    weighted = (1.0 - hazards * _phi(hazards)) * x * load(_SHARE_WEIGHTS, 0, _POINTS)
    work[_M + lane] = z * total(weighted * _phi(x * (work[_RATE + lane] * work[_AGE + lane])))
    work[_PLAIN_M + lane] = z * total(weighted)


@inline
def _present_values(work: Array, lane: int) -> tuple[float, float, float, float]:
    """Return F(T), and the present values of the planned replacement, of the failure and of L/T."""
    z, a = work[_Z + lane], work[_RATE + lane] * work[_AGE + lane]
    failed, shrinkage = z * _phi(z), _phi(a)
    planned = (1 - failed) * (1 - a * shrinkage)
    return failed, planned, failed - a * work[_M + lane], (1 - failed) * shrinkage + work[_M + lane]


@inline
def _step(work: Array, lane: int) -> None:
    """Move ln z by a step of Halley's method, unless that is negligible."""
    failed, planned, failures, length = _present_values(work, lane)
    work[_FAILED + lane], work[_REPLACED + lane] = failed, planned
    work[_FAILURES + lane], work[_LENGTH + lane] = failures, length
    shape, z, log_z = work[_SHAPE + lane], work[_Z + lane], work[_LOG_Z + lane]
    psi = shape * z * length - failures
    slope = (shape - 1) * z * length / psi
    bend = 1 + (planned / length - 1) / shape - slope  # The second derivative of ln ψ over the first.
    newton = (work[_TARGET + lane] - log(psi)) / slope
    step = newton / max(1 + newton * bend / 2, 0.5)
    moved = min(step, work[_TOP + lane] - log_z)
    moved = moved if abs(moved) > _LAST_STEP else 0.0
    work[_STEP + lane], work[_MOVED + lane], work[_LOG_Z + lane] = step, moved, log_z + moved


@inline
def _start(work: Array, lane: int) -> None:
    """Begin where ψ would be on target for a short life with no discounting."""
    shape, d, ratio = work[_SHAPE + lane], work[_RATE + lane], work[_RATIO + lane]
    target = log(ratio / (1 - ratio))
    top = min(math.log(_LARGEST), shape * log(_LARGEST / d))
    work[_TARGET + lane], work[_TOP + lane] = target, top
    work[_LOG_Z + lane] = min(target - log(shape - 1), top)
    work[_MOVED + lane] = math.inf


@inline
def _iterate(work: Array, roots: Array, count: int) -> None:
    for _ in range(_MOST_STEPS):
        for lane in range(count):
            work[_Z + lane] = exp(work[_LOG_Z + lane])
            work[_AGE + lane] = exp(work[_LOG_Z + lane] / work[_SHAPE + lane])
        for lane in range(count):
            if work[_MOVED + lane] != 0:
                _integrate(work, roots, lane)
        for lane in range(count):
            _step(work, lane)
        moving = 0
        for lane in range(count):
            moving += work[_MOVED + lane] != 0
        if not moving:
            break


@kernel
def optima(shapes: Array, scales: Array, rates: Array, ratios: Array) -> Array:
    """Return each optimum and its rates. Where no plan pays, the interval is infinite and stands alone."""
    results = np.empty((UNPLANNED + 1, shapes.size))
    work, roots = np.empty(_WORK_SIZE), np.empty(_ABREAST * _LIFE_POINTS)
    _fill_unplanned(shapes, scales, rates, roots, results[UNPLANNED])
    for start in range(0, shapes.size, _ABREAST):
        count = min(_ABREAST, shapes.size - start)
        for lane in range(count):
            row = start + lane
            # A row with no root gets an easy problem, so that it does not hold up the others.
            has_root = shapes[row] >= _LEAST_SHAPE and _LEAST_RATIO < ratios[row] < 1
            work[_SHAPE + lane] = shapes[row] if has_root else 2.0
            work[_RATIO + lane] = ratios[row] if has_root else 0.1
            work[_RATE + lane] = rates[row] * scales[row]
            _fill_roots(_LOG_SHARES, work[_SHAPE + lane], roots, lane * _POINTS)
        for lane in range(count):
            _start(work, lane)
        _iterate(work, roots, count)
        for lane in range(count):
            row = start + lane
            failed, interval = work[_FAILED + lane], work[_AGE + lane] * scales[row]
            cycles = 1 / (interval * (1 - failed + work[_PLAIN_M + lane]))
            discounted_cycles = 1 / (interval * work[_LENGTH + lane])
            results[PLANNED, row], results[FAILING, row] = (1 - failed) * cycles, failed * cycles
            results[DISCOUNTED_PLANNED, row] = work[_REPLACED + lane] * discounted_cycles
            results[DISCOUNTED_FAILING, row] = work[_FAILURES + lane] * discounted_cycles
            is_found = abs(work[_STEP + lane]) <= _LAST_STEP and 0 < work[_RATE + lane] <= _LARGEST
            if rates[row] > 0 and (shapes[row] <= 1 or ratios[row] >= 1):
                interval = math.inf
            elif not (is_found and shapes[row] >= _LEAST_SHAPE and ratios[row] > _LEAST_RATIO):
                interval = math.nan
            results[INTERVAL, row] = interval
    return results
