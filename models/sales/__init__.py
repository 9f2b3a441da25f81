"""Monthly energy sales."""

from models.forecast import ModelFactory
from models.sales.arima import ar_error, sarima
from models.sales.ensemble import ensemble
from models.sales.model import SalesModel
from models.sales.transfer import transfer
from models.sales.winters import winters

MODELS: dict[str, ModelFactory] = {
    "winters": lambda _: SalesModel(winters),
    "ar-error": lambda _: SalesModel(ar_error),
    "sarima": lambda _: SalesModel(sarima),
    "transfer": lambda _: SalesModel(transfer),
    "ensemble": lambda _: SalesModel(ensemble),
}
