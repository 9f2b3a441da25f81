"""Frames as plain tables on standard output."""

from collections.abc import Mapping

import pandas as pd


def print_table(
    frame: pd.DataFrame, formats: Mapping[str, str] | None = None, default: str = "{:,.4g}"
) -> None:
    """
    >>> print_table(pd.DataFrame({"MAE": [1234.5, None]}, index=["2022", "all"]), {"MAE": "{:,.0f}"})
              MAE
    2022    1,234
    all         -
    """
    formatters = {name: (formats or {}).get(name, default).format for name in frame.select_dtypes("number")}
    print(frame.to_string(formatters=formatters, na_rep="-", col_space=6))
