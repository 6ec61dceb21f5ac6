"""The pump on its curve: plain physics, on numbers or arrays, in the contract's units."""

from runlife.pump.curves import Catalogue, Curve
from runlife.pump.frequency import FrequencyForecast, forecast
from runlife.pump.hydraulics import column_bar, friction_bar, inflow_share, mixture_density
from runlife.pump.installed import Pump, pump_of
from runlife.pump.names import Named, read_name
from runlife.pump.point import Gauges, Point, operating_point
from runlife.pump.sizing import NextPump, next_pump
from runlife.pump.study import PumpStudy, study_pump

__all__ = [
    "Catalogue",
    "Curve",
    "FrequencyForecast",
    "Gauges",
    "Named",
    "NextPump",
    "Point",
    "Pump",
    "PumpStudy",
    "column_bar",
    "forecast",
    "friction_bar",
    "inflow_share",
    "mixture_density",
    "next_pump",
    "operating_point",
    "pump_of",
    "read_name",
    "study_pump",
]
