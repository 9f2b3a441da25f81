"""From what is known to a forecast with its findings. Nights, updates, backtests and the API all go this way.

diagnose, repair -> the first model that works -> check -> make coherent -> Forecast
"""

import json
import logging
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.cleaning.faults import Fault, fault_findings
from models.cleaning.repair import covering, long_range_findings, repair, repair_long_range
from models.coherence import (
    above_hours_seen,
    average_to_hours,
    below_hours_seen,
    cap_hours_at_peak,
    cap_minimum_at_hours,
)
from models.data.history import Known
from models.errors import ModelError, NotEnoughHistory, finding_of
from models.findings import Code, Finding
from models.forecast import LONG_RANGE, PUBLISHED, Forecast, ModelLookup, Product
from models.shortfalls import input_findings

# The product that each must agree with, and how it is made to.
_HELD_TO = {
    Product.HOURLY: (Product.PEAK, cap_hours_at_peak),
    Product.MINIMUM: (Product.HOURLY, cap_minimum_at_hours),
    Product.FINE: (Product.HOURLY, average_to_hours),
}
_HELD_TO_HOURS_SEEN = {Product.PEAK: above_hours_seen, Product.MINIMUM: below_hours_seen}
_MOST_TIMES_ANY_LOAD = 5


class Issue:
    """All that is forecast from one `Known`."""

    def __init__(self, known: Known, faults: Sequence[Fault], lookup: ModelLookup) -> None:
        self.known, self._faults, self._lookup = known, faults, lookup
        self.repaired = repair(known, self._faults)
        # What later products are held to. A forecast that was published earlier may be put here.
        self.standing: dict[Product, Forecast] = {}

    def forecast(self, product: Product, name: str = PUBLISHED) -> Forecast:
        """A model that is asked for by name has no fallback, and is held to no other."""
        known = self._far if product in LONG_RANGE else self.repaired
        forecast = self._lookup(product, name).forecast(known)
        if product in LONG_RANGE:
            forecast = forecast.noting(*long_range_findings(known, self._faults))
        else:
            forecast = covering(forecast, self._faults, known.day)
            forecast = (
                _HELD_TO_HOURS_SEEN[product](forecast, known) if product in _HELD_TO_HOURS_SEEN else forecast
            )
        if name == PUBLISHED:
            self.standing[product] = forecast = self._made_coherent(forecast, product)
        faults = fault_findings(self._faults, known.day, known.series.unit)
        return forecast.noting(*faults, *input_findings(self.known, product))

    @cached_property
    def _far(self) -> Known:
        return repair_long_range(self.known, self._faults)

    def _made_coherent(self, forecast: Forecast, product: Product) -> Forecast:
        if product in _HELD_TO:
            other, held_to = _HELD_TO[product]
            with suppress(ModelError):
                return held_to(forecast, self.standing.get(other) or self.forecast(other))
        return forecast


@dataclass(frozen=True)
class FirstThatWorks:
    product: Product
    names: Sequence[str]
    lookup: ModelLookup

    def forecast(self, known: Known) -> Forecast:
        fallbacks: list[Finding] = []
        only_lacks_history = True
        for name in self.names:
            try:
                forecast = _checked(self.lookup(self.product, name).forecast(known), known)
                forecast = forecast if self.product in LONG_RANGE else _within_reach(forecast, known)
                return replace(forecast, model=name, findings=(*fallbacks, *forecast.findings))
            except Exception as error:  # A fault in one model must not cost the night its forecast.
                if not isinstance(error, ModelError):
                    logging.getLogger("peakcast").error("%s", traceback.format_exc())
                only_lacks_history &= isinstance(error, NotEnoughHistory)
                fallbacks.append(Code.FALLBACK.of(product=self.product, model=name, cause=finding_of(error)))
        raise (NotEnoughHistory if only_lacks_history else ModelError)(fallbacks[-1])


def _checked(forecast: Forecast, known: Known) -> Forecast:
    if not len(forecast.values) or not np.isfinite(forecast.values).all():
        raise ModelError(Code.NOT_FINITE.of())
    loads = (known.peak.values, known.hourly.values, known.today, known.fine.values, known.sales)
    if (forecast.values < 0).any() and not any((load < 0).any() for load in loads):
        raise ModelError(Code.NEGATIVE.of())
    json.dumps(forecast.details, allow_nan=False)  # The store would refuse it, too late for a fallback.
    return forecast


def _within_reach(forecast: Forecast, known: Known) -> Forecast:
    """The coming days are never many times all the load of the last year, and nor are their intervals."""
    loads = (known.peak.values[-366:], known.hourly.values[-366:], known.today)
    limit = _MOST_TIMES_ANY_LOAD * max(np.fmax.reduce(np.abs(load), axis=None, initial=0.0) for load in loads)
    if not limit or forecast.quantiles is None or np.abs(forecast.quantiles).max() <= limit:
        return forecast
    if np.abs(forecast.values).max() > limit:
        raise ModelError(Code.IMPLAUSIBLE.of())
    return replace(forecast, quantiles=forecast.quantiles.clip(-limit, limit))
