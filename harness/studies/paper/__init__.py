"""The figures that the studies are checked against. The CSV files here are the tables of

Markus Brill, Till Fluschnik, Vincent Froese, Brijnesh Jain, Rolf Niedermeier and David Schultz,
Exact Mean Computation in Dynamic Time Warping Spaces, arXiv:1710.08937,

with the data sets under the names that they have had since 2018.
"""

from pathlib import Path

import pandas as pd

CITATION = (
    "Brill, Fluschnik, Froese, Jain, Niedermeier and Schultz, *Exact Mean Computation in Dynamic Time "
    "Warping Spaces*, [arXiv:1710.08937](https://arxiv.org/abs/1710.08937)"
)
SAMPLES = 1000
SHORT_LENGTHS = tuple(range(5, 41, 5))


def paper_table(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"))
