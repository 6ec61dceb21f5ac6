"""The failure probability: features, interval tables, patterns and their calibration."""

from runlife.risk.horizons import HORIZONS_DAYS
from runlife.risk.model import Model
from runlife.risk.paper import paper_probability, paper_table
from runlife.risk.run_history import RunHistory
from runlife.risk.training import fit_model

__all__ = ["HORIZONS_DAYS", "Model", "RunHistory", "fit_model", "paper_probability", "paper_table"]
