"""One table of results, ready to print."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    note: str  # what was measured, and with which weather
    frame: pd.DataFrame  # the index labels the rows
