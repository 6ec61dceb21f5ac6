"""Run-life estimators and models. NumPy and SciPy only."""

from runlife.survival.curves import Curve, Exponential, Polynomial, Weibull
from runlife.survival.estimators import StepCurve, kaplan_meier
from runlife.survival.fitting import Fit, FitError, best_fit, fit_curve
from runlife.survival.lifetimes import Lifetimes

__all__ = [
    "Curve",
    "Exponential",
    "Fit",
    "FitError",
    "Lifetimes",
    "Polynomial",
    "StepCurve",
    "Weibull",
    "best_fit",
    "fit_curve",
    "kaplan_meier",
]
