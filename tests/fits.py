"""The fits behind the table of `fr.fit_records`."""

import numpy as np

from fastrenewal.fitting.lifetime import fit_at
from fastrenewal.records.asset_fits import AssetFits
from fastrenewal.records.reading import read_lives


def outcomes(source, **options):
    """Each asset's fit, or why it has none."""
    lives = read_lives(source, **options)
    fits = AssetFits(lives, np.arange(len(lives.units)), "weibull", None, None)
    return {asset: fits.causes[at] or fit_at(fits.selection, at) for at, asset in enumerate(lives.units)}
