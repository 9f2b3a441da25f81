"""The interface that every model offers, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from statistics import NormalDist
from typing import Any, Protocol

import numpy as np

from models.data.history import Known
from models.findings import Finding

QUANTILE_LEVELS = (0.05, 0.10, 0.50, 0.90, 0.95)
MEDIAN = QUANTILE_LEVELS.index(0.5)
# Those levels of the standard normal distribution.
NORMAL_SCORES = np.array([NormalDist().inv_cdf(level) for level in QUANTILE_LEVELS])
QUANTILE_NAMES = ("q05", "q10", "q50", "q90", "q95")


class Product(StrEnum):
    PEAK = "peak"
    HOURLY = "hourly"
    MINIMUM = "minimum"
    YEAR = "year"
    SALES = "sales"
    FINE = "fine"


DAY_PRODUCTS = (Product.PEAK, Product.HOURLY, Product.MINIMUM)
LONG_RANGE = (Product.SALES, Product.YEAR)
PRODUCTS = (*DAY_PRODUCTS, Product.FINE, *LONG_RANGE)  # the most urgent first
PUBLISHED = "published"  # in place of a model's name: the first that works


@dataclass(frozen=True, eq=False)
class Forecast:
    times: np.ndarray  # datetime64[m]: the starts of the intervals, days or months
    values: np.ndarray
    quantiles: np.ndarray | None = None  # (time, QUANTILE_LEVELS)
    # Stored with the forecast as JSON: explanation, weights, diagnostics.
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # the findings in English; a model of your own may give these alone
    findings: tuple[Finding, ...] = ()
    model: str = ""  # the name of the one that served, which `models.path` fills in

    def __post_init__(self) -> None:
        # Of two that say the same, the later stands.
        by_text = {str(finding): finding for finding in self.findings}
        by_text |= {note: Finding.of_text(note) for note in self.notes if note not in by_text}
        object.__setattr__(self, "notes", tuple(by_text))
        object.__setattr__(self, "findings", tuple(by_text.values()))

    def noting(self, *findings: Finding) -> Forecast:
        return replace(self, findings=(*self.findings, *findings)) if findings else self


class Model(Protocol):
    def forecast(self, known: Known) -> Forecast:
        """Forecast from `known` alone, or raise `ModelError`.

        A model may keep work from earlier calls to save time, but what it was asked before must
        never change its answer.
        """
        ...


# Gives the shared instance of another model, so that an ensemble does not repeat its members' work.
ModelLookup = Callable[[Product, str], Model]
ModelFactory = Callable[[ModelLookup], Model]
