"""Where a chart's lines, labels and cells go, in percent of its width and height.

The template stretches the lines to any screen and sets the labels as text, which keeps its size.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from models.wording import show

Step = Literal["hour", "day", "month", "percent"]

_MOST_TICKS = 6
_LABELS = {"hour": "{:%Y-%m-%d %H:%M}", "day": "{:%Y-%m-%d}", "month": "{:%Y-%m}", "percent": "{:g}%"}
_FREQUENCIES = {"hour": "h", "day": "D", "month": "MS"}
# Frequencies of ticks on a time axis, finest first, and how each is written.
_TIME_TICKS = (
    *((f"{hours}h", "%H:%M") for hours in (3, 6, 12)),
    *((f"{days}D", "%m-%d") for days in (1, 2, 3, 7, 14)),
    *((f"{months}MS", "%Y-%m") for months in (1, 2, 3, 6)),
    *((f"{years}YS", "%Y") for years in (1, 2, 5, 10, 50)),
)


@dataclass(frozen=True, eq=False)
class Trace:
    name: str  # its word in the legend, and its class in the style sheet
    values: pd.Series
    low: pd.Series | None = None
    high: pd.Series | None = None
    as_dots: bool = False

    @classmethod
    def of_forecast(cls, name: str, rows: pd.DataFrame) -> "Trace":
        by_time = rows.set_index("time")
        return cls(name, by_time["forecast"], by_time["q10"], by_time["q90"])


def line_chart(traces: Sequence[Trace], step: Step) -> dict[str, Any] | None:
    """The first trace lies lowest. A missing step breaks a line. None if there is nothing to draw."""
    traces = [trace for trace in traces if trace.values.notna().any()]
    if not traces:
        return None
    index = pd.concat([trace.values.dropna() for trace in traces]).index.unique().sort_values()
    if step != "percent":
        index = index.union(pd.date_range(index[0], index[-1], freq=_FREQUENCIES[step]))
    # (trace, value or low or high, step)
    numbers = np.array([[_on(index, part) for part in (each.values, each.low, each.high)] for each in traces])
    levels = round_levels(np.nanmin(numbers), np.nanmax(numbers))
    heights = 100 * (levels[-1] - numbers) / (levels[-1] - levels[0])

    def across(where: Any) -> Any:
        span = index[-1] - index[0]
        return np.asarray(1 + 98 * ((where - index[0]) / span)) if span else np.full(np.shape(where), 50.0)

    x, largest = across(index), float(np.nanmax(np.abs(numbers)))
    return {
        "traces": [_shapes(trace, x, *own) for trace, own in zip(traces, heights, strict=True)],
        "levels": [f"{level:,.10g}" for level in levels[::-1]],
        "ticks": _ticks(index, step, across),
        "points": [
            [round(float(x[at]), 2), _LABELS[step].format(where), [_text(own, largest) for own in cells]]
            for at, (where, cells) in enumerate(zip(index, np.moveaxis(numbers, 2, 0), strict=True))
            if np.isfinite(cells).any()
        ],
    }


def round_levels(lowest: float, highest: float) -> list[float]:
    """Evenly spaced round numbers that enclose a range.

    >>> round_levels(-3, 41), round_levels(0, 0)
    ([-10.0, 0.0, 10.0, 20.0, 30.0, 40.0, 50.0], [0.0, 0.2, 0.4, 0.6, 0.8, 1.0])
    """
    if highest - lowest <= 1e-6 * abs(highest):
        lowest, highest = lowest - 0.1 * abs(lowest), highest + (0.1 * abs(highest) or 1)
    rough = (highest - lowest) / 5
    power = 10.0 ** np.floor(np.log10(rough))
    gap = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= 0.8 * rough)
    counts = range(int(np.floor(lowest / gap)), int(np.ceil(highest / gap)) + 1)
    return [float(f"{count * gap:.10g}") for count in counts]


def _on(index: pd.Index, values: pd.Series | None) -> np.ndarray:
    return np.full(len(index), np.nan) if values is None else values.reindex(index).to_numpy(float)


def _text(numbers: np.ndarray, beside: float) -> str:
    value, low, high = numbers
    if np.isnan(value):
        return ""
    band = f" ({show(low, beside)} ~ {show(high, beside)})" if np.isfinite(low + high) else ""
    return show(value, beside) + band


def _shapes(trace: Trace, x: np.ndarray, y: np.ndarray, low: np.ndarray, high: np.ndarray) -> dict[str, str]:
    def path(at: np.ndarray, heights: np.ndarray) -> str:
        return " ".join(f"{left:.2f},{top:.1f}" for left, top in zip(x[at], heights[at], strict=True))

    lines = _stretches(y)
    is_dotted = trace.as_dots or len(x) <= 12
    dots = np.flatnonzero(np.isfinite(y)) if is_dotted else [at[0] for at in lines if len(at) == 1]
    return {
        "name": trace.name,
        "band": "".join(f"M{path(at, low)} {path(at[::-1], high)}Z" for at in _stretches(low + high)),
        "line": "" if trace.as_dots else "".join(f"M{path(at, y)}" for at in lines),
        "dots": "".join(f"M{x[at]:.2f},{y[at]:.1f}h.001" for at in dots),
    }


def _stretches(values: np.ndarray) -> list[np.ndarray]:
    """The positions of each run of values without a gap."""
    present = np.flatnonzero(np.isfinite(values))
    return [run for run in np.split(present, np.flatnonzero(np.diff(present) > 1) + 1) if len(run)]


def _ticks(index: pd.Index, step: Step, across: Callable[[Any], Any]) -> list[tuple[float, str]]:
    if step == "percent":
        return [(float(across(share)), f"{share}%") for share in range(0, 101, 25)]
    first, last = index[0], index[-1]
    finest = {"hour": "%H:%M", "day": "%m-%d", "month": "%Y-%m"}[step]
    allowed = _TIME_TICKS[[pattern for _, pattern in _TIME_TICKS].index(finest) :]
    for frequency, pattern in allowed:
        times = pd.date_range(first.normalize(), last, freq=frequency)
        if len(times := times[times >= first]) <= _MOST_TICKS - (pattern == "%Y-%m"):
            break
    return [
        (round(float(across(time)), 2), f"{time:{pattern}}".replace("00:00", f"{time:%m-%d}"))
        for time in times
    ]


def heat_map(hours: pd.Series) -> dict[str, Any]:
    """The mean of each hour of the day in each month, with its shade from 0 to 100."""
    means = hours.groupby([hours.index.to_period("M"), hours.index.hour]).mean().unstack()
    means = means.reindex(columns=range(24))
    lowest, highest = means.min(axis=None), means.max(axis=None)
    shades = (100 * (means - lowest) / (highest - lowest or 1)).round()
    return {
        "lowest": lowest,
        "highest": highest,
        "months": {
            str(month): [
                None if np.isnan(mean) else (mean, int(shade))
                for mean, shade in zip(means.loc[month], shades.loc[month], strict=True)
            ]
            for month in means.index
        },
    }
