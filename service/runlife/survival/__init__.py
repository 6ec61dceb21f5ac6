"""Run-life estimators and models. NumPy and SciPy only."""

from runlife.survival.comparison import LogRank, hazard_ratio, log_rank
from runlife.survival.competing import Incidence, cumulative_incidence, without_cause
from runlife.survival.cox import CoxFit, fit_cox
from runlife.survival.curves import (
    Curve,
    Exponential,
    Lognormal,
    Normal,
    Polynomial,
    Weibull,
    Weibull3,
)
from runlife.survival.estimate import Estimate
from runlife.survival.estimators import StepCurve, herd, kaplan_meier, life_table, nelson_aalen
from runlife.survival.fitting import MODELS, Fit, best_fit, fit_curve
from runlife.survival.least_squares import LeastSquaresFit, fit_least_squares
from runlife.survival.lifetimes import Lifetimes
from runlife.survival.likelihood import FitError
from runlife.survival.trial import Trial, plan_trial

__all__ = [
    "MODELS",
    "CoxFit",
    "Curve",
    "Estimate",
    "Exponential",
    "Fit",
    "FitError",
    "Incidence",
    "LeastSquaresFit",
    "Lifetimes",
    "LogRank",
    "Lognormal",
    "Normal",
    "Polynomial",
    "StepCurve",
    "Trial",
    "Weibull",
    "Weibull3",
    "best_fit",
    "cumulative_incidence",
    "fit_cox",
    "fit_curve",
    "fit_least_squares",
    "hazard_ratio",
    "herd",
    "kaplan_meier",
    "life_table",
    "log_rank",
    "nelson_aalen",
    "plan_trial",
    "without_cause",
]
