"""From what is known to a forecast with its findings. Nights, updates, backtests and the API all go this way.

diagnose, repair -> the first model that works -> check -> make coherent -> Forecast
"""

import json
import logging
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from models.cleaning.faults import find_faults
from models.coherence import average_to_hours, cap_hours_at_peak, cap_minimum_at_hours
from models.data.history import Known
from models.errors import ModelError, NotEnoughHistory, finding_of
from models.findings import Code, Finding, Severity
from models.forecast import PUBLISHED, Forecast, ModelLookup, Product
from models.shortfalls import input_findings

# The product that each must agree with, and how it is made to.
_HELD_TO = {
    Product.HOURLY: (Product.PEAK, cap_hours_at_peak),
    Product.MINIMUM: (Product.HOURLY, cap_minimum_at_hours),
    Product.FINE: (Product.HOURLY, average_to_hours),
}


class Issue:
    """All that is forecast from one `Known`."""

    def __init__(self, known: Known, lookup: ModelLookup) -> None:
        self.known, self._lookup = known, lookup
        self._faults = [Finding.of_text(text, Severity.DEGRADED) for text in find_faults(known)]
        # What later products are held to. A forecast that was published earlier may be put here.
        self.standing: dict[Product, Forecast] = {}

    def forecast(self, product: Product, name: str = PUBLISHED) -> Forecast:
        """A model that is asked for by name has no fallback, and is held to no other."""
        forecast = self._lookup(product, name).forecast(self.known)
        if name == PUBLISHED:
            self.standing[product] = forecast = self._made_coherent(forecast, product)
        return forecast.noting(*self._faults, *input_findings(self.known, product))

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
