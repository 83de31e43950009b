"""Simulated records, and the fits behind the table of `fr.fit_records`."""

import numpy as np

from fastrenewal.fitting.lifetime import fit_at
from fastrenewal.records.asset_fits import AssetFits
from fastrenewal.records.reading import read_lives


def outcomes(source, **options):
    """Each asset's fit, or why it has none."""
    lives = read_lives(source, **options)
    fits = AssetFits(lives, np.arange(len(lives.units)), "weibull", None, None)
    return {asset: fits.causes[at] or fit_at(fits.selection, at) for at, asset in enumerate(lives.units)}


def simulate(kind, seed, size=60):
    generator = np.random.default_rng(seed)
    shape = generator.uniform(0.6, 5)
    entry = generator.uniform(0, 0.8, size) * ("truncated" in kind)
    life = (entry**shape + generator.exponential(size=size)) ** (1 / shape)
    end = entry + generator.uniform(0.1, 1.5, size)
    time, event, last_working = np.minimum(life, end), life <= end, np.full(size, np.nan)
    if "inspected" in kind:
        found = event & (generator.random(size) < 0.8)
        last_working[found] = np.floor(time[found] * 4) / 4
        time[found] = last_working[found] + 0.25
    count = generator.integers(1, 4, size)
    return {"time": time, "event": event, "entry": entry, "count": count, "last_working": last_working}
