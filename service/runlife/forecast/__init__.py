"""From a run log, with no server: which pumps are at risk, and how many will fail."""

from runlife.forecast.budget import Amount, Budget, Spending
from runlife.forecast.counts import Count, Expected, Period, Spares
from runlife.forecast.kinds import Kind
from runlife.forecast.ranking import PumpRisk
from runlife.forecast.result import Forecast, forecast
from runlife.forecast.track_record import PastYear

__all__ = [
    "Amount",
    "Budget",
    "Count",
    "Expected",
    "Forecast",
    "Kind",
    "PastYear",
    "Period",
    "PumpRisk",
    "Spares",
    "Spending",
    "forecast",
]
