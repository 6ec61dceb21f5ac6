"""From a run log, with no server: which pumps are at risk, and how many will fail."""

from runlife.forecast.counts import Count, Expected, Period, Spares
from runlife.forecast.ranking import PumpRisk
from runlife.forecast.result import Forecast, forecast

__all__ = ["Count", "Expected", "Forecast", "Period", "PumpRisk", "Spares", "forecast"]
