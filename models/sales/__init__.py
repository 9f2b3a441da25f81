"""Monthly energy sales."""

from models.forecast import ModelFactory
from models.sales.model import SalesModel
from models.sales.winters import winters

MODELS: dict[str, ModelFactory] = {
    "winters": lambda _: SalesModel(winters),
}
