"""What solvers need to know of a law besides its functions. The built-in laws know these exactly."""

import math
from typing import NamedTuple

import numpy as np

from .._core.checks import Array, Values
from .atoms import Atoms, LifeLattice, atoms_of_each
from .atoms import atoms_of as atoms_of
from .base import Lifetime
from .life_table import LifeTable
from .mixture import Mixture


def typical_life(life: Lifetime) -> float:
    """Return a time of the order of one life, where adaptive meshes start."""
    return life._typical()


def mean_or_median(life: Lifetime) -> float:
    """Return the unit of default horizons: the mean life, or the median where the mean is infinite."""
    mean = life.mean()
    return mean if math.isfinite(mean) else life.ppf(0.5)


def standardised(life: Lifetime) -> tuple[Lifetime, Values]:
    """Return a law with fewer free parameters, and the factor that turns its times into those of `life`."""
    return life._standardised()


def never_wears(life: Lifetime) -> Values:
    """Say where the hazard is known never to rise, so that no planned replacement can pay."""
    return life._never_wears()


def cdf_error(life: Lifetime) -> float:
    """Return the absolute error of the cdf, where it is more than rounding."""
    return life._error


def hazard_is_known(life: Lifetime, t: Array) -> np.ndarray:
    """Say at which times, however deep in the tail, the law's hazard can be trusted."""
    survival = life._sf(t)
    # Some laws take the logarithm of a density that is about to underflow.
    return ((survival > 1e-250) | np.isfinite(life._log_pdf(1.5 * t))) & (survival >= life._deepest)


def least_accurate_cdf(life: Lifetime) -> float:
    """Return the least F that keeps its relative accuracy; zero where the law has no such limit."""
    return life._shallowest


def least_accurate_survival(life: Lifetime) -> float:
    """Return the least S that keeps its relative accuracy; zero where the law has no such limit."""
    return life._deepest


def spike_width(life: Lifetime) -> float:
    """Return the width of the spikes that stand for failures at single ages, or zero if the law has none."""
    return life._spike


def lattice_of(life: Lifetime, horizon: float = math.inf) -> LifeLattice | None:
    """Return the step and probabilities of a single law that fails only at multiples of a step; else None.

    Only failures up to the `horizon` count. A life table with ``placement="end"`` that leaves survivors has
    a lattice as far as its last age, after which they fail at any time.
    """
    if type(life) is LifeTable and (lattice := life._even_lattice(horizon)):
        return lattice
    atoms = None if life._batch_shape else atoms_of(life, horizon)
    return LifeLattice.of(atoms, horizon) if atoms else None


class TailedLattice(NamedTuple):
    """A lattice whose survivors, from step `end` on, fail at a constant `hazard`."""

    lattice: LifeLattice
    end: int
    hazard: float


def tailed_lattice_of(life: Lifetime) -> TailedLattice | None:
    """Return the parts of a life table with ``placement="end"`` that leaves survivors; else None."""
    if not isinstance(life, LifeTable) or not (atoms := atoms_of(life, 0.0)) or not atoms.beyond:
        return None
    last_age, _, hazard = life._tail
    # The last age must be a point of the lattice even if no unit fails there.
    listed = Atoms(np.append(atoms.times, last_age), np.append(atoms.chances, 0.0), atoms.beyond)
    lattice = LifeLattice.of(listed, math.inf)
    return TailedLattice(lattice, lattice.chances.size - 1, hazard) if lattice else None


@atoms_of.register
def _(life: Mixture, horizon: float) -> Atoms | None:
    weights, lives = zip(*life._parts, strict=True)
    if not (parts := atoms_of_each(lives, horizon)):
        return None
    chances = np.concatenate([weight * part.chances for weight, part in zip(weights, parts, strict=True)])
    beyond = float(np.dot(weights, [part.beyond for part in parts]))
    return Atoms.merged(np.concatenate([part.times for part in parts]), chances, beyond)
