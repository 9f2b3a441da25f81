"""One table of results, ready to print."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    note: str  # what was measured, and with which weather
    frame: pd.DataFrame  # the index labels the rows

    def markdown(self) -> str:
        labels = self.frame.index.to_frame().astype(str).agg(", ".join, axis=1)
        corner = ", ".join(name for name in self.frame.index.names if name)
        columns = [_cells(column) for _, column in self.frame.items()]
        rows = [
            [corner, *map(str, self.frame.columns)],
            ["---", *["---:"] * len(columns)],
            *zip(labels, *columns, strict=True),
        ]
        return "\n".join(
            [f"### {self.title}\n\n{self.note}\n", *(f"| {' | '.join(row)} |" for row in rows), ""]
        )


def _cells(column: pd.Series) -> list[str]:
    numbers = pd.to_numeric(column, errors="coerce").dropna()
    is_whole = (numbers == numbers.round()).all()

    def cell(value: object) -> str:
        if not isinstance(value, int | float):
            return "" if value is None else str(value)
        if value != value:
            return ""
        if is_whole or abs(value) >= 1000:
            return f"{value:,.0f}"
        return (
            f"{value:.1e}"
            if 0 < abs(value) < 0.001
            else f"{value:.3f}"
            if abs(value) < 0.1
            else f"{value:.2f}"
        )

    return [cell(value) for value in column.tolist()]
