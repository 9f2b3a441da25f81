"""Every hour of this year and the next two."""

from models.forecast import ModelFactory
from models.year.ensemble import YearEnsemble
from models.year.modulation import Modulation
from models.year.sector import SectorModel

MODELS: dict[str, ModelFactory] = {"modulation": Modulation, "sector": SectorModel, "ensemble": YearEnsemble}
