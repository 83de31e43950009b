"""The fits behind the table of `fr.fit_records`."""

from fastrenewal.records.fits import fit_assets, read_lives


def outcomes(source, **options):
    """Each asset's fit, or why it has none."""
    lives = read_lives(source, **options)
    return fit_assets(lives, lives.rows)
