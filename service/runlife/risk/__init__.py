"""The failure probability: features, interval tables, patterns and their calibration."""

from runlife.risk.features.run_history import RunHistory
from runlife.risk.model import Model
from runlife.risk.scoring.horizons import HORIZONS_DAYS
from runlife.risk.training.fit import fit_model
from runlife.risk.training.paper import paper_probability, paper_table

__all__ = ["HORIZONS_DAYS", "Model", "RunHistory", "fit_model", "paper_probability", "paper_table"]
