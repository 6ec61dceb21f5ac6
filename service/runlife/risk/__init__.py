"""The failure probability: features, interval tables and their weights. NumPy and SciPy only."""

from runlife.risk.model import HORIZONS_DAYS, Model
from runlife.risk.run_history import RunHistory
from runlife.risk.training import fit_model

__all__ = ["HORIZONS_DAYS", "Model", "RunHistory", "fit_model"]
