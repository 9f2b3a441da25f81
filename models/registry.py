"""Every model by product and name, and the order in which the nightly job tries them."""

from dataclasses import dataclass

from models import fine, hourly, minimum, peak, sales, year
from models.cleaning.diagnosis import Diagnoser
from models.data.history import Known
from models.errors import InputError
from models.forecast import PUBLISHED, Forecast, Model, ModelFactory, Product
from models.path import FirstThatWorks, Issue

FACTORIES: dict[Product, dict[str, ModelFactory]] = {
    Product.PEAK: peak.MODELS,
    Product.HOURLY: hourly.MODELS,
    Product.MINIMUM: minimum.MODELS,
    Product.YEAR: year.MODELS,
    Product.SALES: sales.MODELS,
    Product.FINE: fine.MODELS,
}

# The first is the one that is published; the rest are its fallbacks.
PUBLISHING_ORDER: dict[Product, tuple[str, ...]] = {
    Product.PEAK: ("ensemble", "special-day", "seasonal-naive"),
    Product.HOURLY: ("ensemble", "seasonal-naive"),
    Product.MINIMUM: ("ensemble", "seasonal-naive"),
    Product.YEAR: ("ensemble", "modulation"),
    Product.SALES: ("ensemble", "winters"),
    Product.FINE: ("ensemble", "ann"),
}


class Models:
    """One instance of each model, made on first use. Keep one for a series; it is not thread-safe."""

    def __init__(self) -> None:
        self._instances: dict[tuple[Product, str], Model] = {
            (product, PUBLISHED): FirstThatWorks(product, names, self.lookup)
            for product, names in PUBLISHING_ORDER.items()
        }
        self._diagnose = Diagnoser()
        self._issue: Issue | None = None

    def get(self, product: Product, name: str = PUBLISHED) -> Model:
        """The model, at its place in `models.path`."""
        self.lookup(product, name)
        return _OnThePath(self, Product(product), name)

    def issue(self, known: Known) -> Issue:
        if self._issue is None or self._issue.known is not known:
            self._issue = Issue(known, self._diagnose(known), self.lookup)
        return self._issue

    def lookup(self, product: Product, name: str) -> Model:
        """The bare model, as one model asks for another."""
        if (product, name) not in self._instances:
            if name not in FACTORIES[product]:
                choices = ", ".join(FACTORIES[product])
                raise InputError(f"There is no {product} model named '{name}': choose one of {choices}.")
            self._instances[product, name] = FACTORIES[product][name](self.lookup)
        return self._instances[product, name]


@dataclass(frozen=True)
class _OnThePath:
    models: Models
    product: Product
    name: str

    def forecast(self, known: Known) -> Forecast:
        return self.models.issue(known).forecast(self.product, self.name)
