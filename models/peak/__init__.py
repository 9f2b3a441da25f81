"""The day's peak."""

from models.forecast import ModelFactory, Product
from models.peak.ensemble import PeakEnsemble
from models.peak.regression import FORMS, Form, Regression
from models.peak.seasonal_naive import SeasonalNaive
from models.peak.special_day import SpecialDay


def _regression(form: Form) -> ModelFactory:
    return lambda lookup: Regression(form)


MODELS: dict[str, ModelFactory] = {
    **{name: _regression(form) for name, form in FORMS.items()},
    "special-day": lambda lookup: SpecialDay(lookup(Product.PEAK, "regression")),
    "seasonal-naive": lambda lookup: SeasonalNaive(),
    "ensemble": PeakEnsemble,
}
