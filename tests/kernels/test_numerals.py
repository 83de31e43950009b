import math

import numpy as np
import pandas as pd
import pyarrow as pa

from fastrenewal.tables import write_table


def test_a_large_table_spells_its_numbers_as_a_small_one_does(tmp_path):
    random = np.random.default_rng(0)
    edges = np.array([0, 1, 100, 0.3, 5e-324, 2.0**53, 1.7976931348623157e308, math.inf, math.nan])
    powers = np.append(2.0 ** np.arange(-1074, 1024), [float(f"1e{k}") for k in range(-323, 309)])
    values = np.concatenate(
        [
            *(edges, -edges, powers, np.nextafter(powers, 0), np.nextafter(powers, math.inf)),
            random.integers(0, 0x7FF << 52, 200_000).view(float),
            random.integers(1, 10**6, 100_000) / 10.0 ** random.integers(-6, 14, 100_000),
            -(10 ** random.uniform(-9, 12, 200_000)),
        ]
    )
    write_table(pd.DataFrame({"x": values, "n": 1}), tmp_path / "numbers.csv")
    spelt = pa.array(values, from_pandas=True).cast(pa.string()).fill_null("").to_pylist()
    assert (tmp_path / "numbers.csv").read_text().splitlines() == ["x,n", *(f"{each},1" for each in spelt)]


def test_neighbouring_columns_do_not_spoil_each_other(tmp_path):
    random = np.random.default_rng(1)
    kinds = [0, -100, 1e9, 1e-300, -1.2345678901234567e-6, 0.5, -math.inf, math.nan]
    frame = pd.DataFrame(random.choice(kinds, (100_003, 10)))
    write_table(frame, tmp_path / "large.tsv")
    write_table(frame.tail(1000), tmp_path / "small.tsv")
    large, small = ((tmp_path / name).read_text().splitlines() for name in ("large.tsv", "small.tsv"))
    assert large[-1000:] == small[1:]
